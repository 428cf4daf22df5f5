"""The map of Australia against one SeisLib solve, and how the cost grows with the paths.

Run `python -m benchmarks.tomography`; with `--largest` it adds half a million paths.
Ours is the whole job: rays, cross-validation, outliers, errors, recovery tests and files.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Cost, hardware, measure, peer_python, reference_data, scratch
from noisetomo.config.dispersion import DispersionSettings
from noisetomo.config.tomography import TomographySettings
from noisetomo.rays import Rays, ray_lengths
from noisetomo.rules.tomography import MAP_FILES
from noisetomo.synthetic.earth import make_earth
from noisetomo.synthetic.network import random_network
from noisetomo.tomography.maps import ENDS
from noisetomo.tomography.store import grid_of, read_maps

AUSTRALIA = TomographySettings(cell_deg=0.3, latitude=(-46.2, -8.1), longitude=(110.9, 156.2))


def ours(table: Path, settings: TomographySettings, folder: Path) -> tuple[Cost, Cost]:
    """Run the workflow's two jobs, the import and the maps."""
    job = [sys.executable, "-m", "noisetomo._job"]
    imported = DispersionSettings(import_=str(table)).model_dump_json(exclude_unset=True)
    shared = ["--log", folder / "log", "--table", folder / "ZZ.csv"]
    reading = [*job, "dispersion.imported.import_job", *shared, "--settings", imported]
    mapping = [*job, "tomography.jobs.invert", *shared, "--settings", settings.model_dump_json()]
    for name, path in MAP_FILES.items():
        mapping += [f"--{name}", folder / Path(path.format(component="map")).name]
    first = measure([*reading, "--skipped", folder / "skipped.csv"])
    return first, measure([*mapping, "--component", "ZZ", "--periods-s"])


def report(label: str, costs: tuple[Cost, Cost]) -> None:
    """Print the cost of both jobs."""
    print(f"{label + ', import':44}{costs[0]}\n{label + ', maps':44}{costs[1]}", flush=True)


def tenfold(table: Path, folder: Path) -> Path:
    """Write ten times the paths: each moved by up to 10 km, through the map found, with noise."""
    maps, random = read_maps(folder / "map.nc").isel(period=0), np.random.default_rng(0)
    rows = pd.concat([pd.read_csv(table)] * 10, ignore_index=True)
    for axis in (ENDS[::2], ENDS[1::2]):
        rows[axis] += random.uniform(-0.09, 0.09, (len(rows), 1))
    lengths = ray_lengths(Rays.between(*rows[ENDS].to_numpy().T), grid_of(maps))
    slowness = 1 / maps["velocity"].fillna(maps["mean_velocity"]).to_numpy().ravel()
    noise = 1 + 0.01 * random.standard_t(4, len(rows))
    rows["velocity_km_s"] = noise * lengths.sum(axis=1) / (lengths @ slowness)
    rows.round(5).to_csv(folder / "tenfold.csv", index=False)
    return folder / "tenfold.csv"


def all_pairs(stations: int, folder: Path) -> Path:
    """Write every pair of a network 1,500 km across."""
    network = random_network(stations, 1500)
    pairs = network.pairs()
    exact = make_earth(network, wavelength_km=400).path_velocity("rayleigh", pairs, 10)[:, 0]
    velocity = exact * np.random.default_rng(0).normal(1, 0.005, len(exact))
    rows = pd.DataFrame({name: getattr(pairs, name) for name in ENDS})
    rows.assign(period_s=10, velocity_km_s=velocity).round(5).to_csv(
        folder / "all.csv", index=False
    )
    return folder / "all.csv"


def main() -> None:
    """Measure each case, on one thread."""
    table, folder = reference_data() / "australia" / "paths.csv", scratch("tomography")
    peer = peer_python("seislib", "seislib==1.2.1")
    measure([peer, "-c", "import seislib.tomography"])
    print(hardware())
    theirs = measure([peer, Path(__file__).with_name("tomography_seislib.py"), table.parent])
    print(f"{'SeisLib, ' + theirs.output.splitlines()[-1]:44}{theirs}", flush=True)
    report("15,661 paths, 19,177 cells", ours(table, AUSTRALIA, folder))
    report("156,610 paths", ours(tenfold(table, folder), AUSTRALIA, folder))
    if "--largest" in sys.argv:
        report(
            "499,500 paths of 1,000 stations",
            ours(all_pairs(1000, folder), TomographySettings(), folder),
        )


if __name__ == "__main__":
    main()
