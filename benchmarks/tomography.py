"""The map of Australia against one SeisLib solve, and how the cost grows with the paths.

Run `python -m benchmarks.tomography`; with `--largest` it adds the half a million pairs of 1,000
stations at the default periods, from verdict to maps, and with `--only-largest` it runs just those.
Ours is the whole job: rays, cross-validation, outliers, errors, recovery tests and files.
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Cost, hardware, measure, peer_python, reference_data, scratch
from noisetomo.config.dispersion import DispersionSettings
from noisetomo.config.tomography import TomographySettings
from noisetomo.dispersion.measure import network_curves, network_rows
from noisetomo.dispersion.pair.measurements import Curves, Fits, Measurements, blank
from noisetomo.dispersion.store import count_pairs, read_periods, write_fits, write_network
from noisetomo.dispersion.table import ENDS
from noisetomo.physics.observable import Observable
from noisetomo.physics.rays import Rays, ray_lengths
from noisetomo.rules.dispersion import verdict_jobs
from noisetomo.rules.tomography import MAP_FILES
from noisetomo.synthetic.earth import make_earth
from noisetomo.synthetic.field import NoiseField
from noisetomo.synthetic.network import random_network
from noisetomo.synthetic.stacks import simulate_stacks
from noisetomo.tomography.store import grid_of, read_maps

AUSTRALIA = TomographySettings(cell_deg=0.3, latitude=(-46.2, -8.1), longitude=(110.9, 156.2))
CLEAR_FIT = {
    "snr": 9,
    "local_log_evidence": 10,
    "misfit": 0,
    "cycle_probability": [0, 0, 0.005, 0, 0.99, 0, 0.005, 0, 0],
    "window_snr": 3,
    "log_evidence": 30,
    "reversed_log_odds": -5,
    "clock_s": 0,
    "symmetry": 0.5,
}
JOB = [sys.executable, "-m", "noisetomo.runtime.job"]


def ours(table: Path, settings: TomographySettings, folder: Path) -> tuple[Cost, Cost]:
    """Run the workflow's two jobs, the import and the maps."""
    imported = DispersionSettings(import_=str(table)).model_dump_json(exclude_unset=True)
    reading = [
        *JOB,
        "dispersion.imported.convert.import_job",
        *_shared(folder),
        "--settings",
        imported,
    ]
    return measure([*reading, "--skipped", folder / "skipped.csv"]), mapping(settings, folder)


def _shared(folder: Path) -> list[object]:
    return ["--log", folder / "log", "--table", folder / "ZZ.csv"]


def mapping(settings: TomographySettings, folder: Path) -> Cost:
    """Map every period of the folder's table."""
    job = [*JOB, "tomography.jobs.invert", *_shared(folder)]
    for name, path in MAP_FILES.items():
        job += [f"--{name}", folder / Path(path.format(stem="map")).name]
    job += ["--settings", settings.model_dump_json()]
    return measure([*job, "--observable", "ZZ", "--periods-s"])


def judging(folder: Path) -> Iterator[tuple[str, Cost]]:
    """Make the folder's table from its fits, in the jobs that the workflow would plan."""
    fits = folder / "fits.h5"
    given = ["--log", folder / "log", "--fits", fits, "--network", folder / "network.h5"]
    given += ["--settings", "{}", "--observable", "ZZ", "--rays", "auto"]
    count = verdict_jobs(count_pairs(fits), len(read_periods(fits)))
    parts = [folder / f"hearing{part}.h5" for part in range(count)]
    for part, path in enumerate(parts, 1):
        own = ["--part", part, "--parts", count, "--output", path]
        yield f"verdict {part}", measure([*JOB, "dispersion.jobs.weigh_periods", *given, *own])
    own = ["--table", folder / "ZZ.csv", "--curve", folder / "curve.csv", "--parts", *parts]
    yield "table", measure([*JOB, "dispersion.jobs.judge_paths", *given, *own])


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


def all_pairs(stations: int, folder: Path) -> None:
    """Write made-up fits of every pair of a network 1,500 km across; 1% have skipped a cycle."""
    network, settings = random_network(stations, 1500), DispersionSettings()
    pairs, earth = network.pairs(), make_earth(network, wavelength_km=400)
    stacks = simulate_stacks(NoiseField(earth), pairs.take(network_rows(pairs, settings)), days=300)
    write_network(folder / "network.h5", network_curves([stacks], settings)[0], {})
    period_s = np.array(settings.periods_s, float)
    exact = earth.path_velocity("rayleigh", pairs, period_s)
    cycle = period_s / pairs.distance_km[:, None]
    found = Measurements.unknown(*exact.shape)
    found.sigma_km_s[:] = exact**2 * cycle / 60
    found.velocity_km_s[:] = np.random.default_rng(0).normal(exact, found.sigma_km_s)
    found.velocity_km_s[::100] = 1 / (1 / exact + cycle)[::100]
    for name, value in CLEAR_FIT.items():
        getattr(found, name)[:] = value
    no_curves = Curves(*blank(3, 1, 1), *blank(2, 1, 1, 1))
    write_fits(
        folder / "fits.h5",
        [[(Fits(Observable(), pairs, period_s, found), no_curves)]],
        period_s,
        {},
    )


def largest(stations: int = 1000) -> None:
    """Measure the jobs that must hold all pairs at once."""
    folder = scratch("largest")
    # A job's peak counts its parent's, so the case is made in a process of its own.
    with ProcessPoolExecutor(1) as pool:
        pool.submit(all_pairs, stations, folder).result()
    label = f"{stations:,} stations, {len(DispersionSettings().periods_s)} periods"
    for job, cost in judging(folder):
        print(f"{label + ', ' + job:44}{cost}", flush=True)
    print(f"{label + ', maps':44}{mapping(TomographySettings(), folder)}")
    print("Paths in each map:", *read_maps(folder / "map.nc")["paths"].to_numpy())


def australia() -> None:
    """Measure the real map beside the peer's, then ten times its paths."""
    table, folder = reference_data() / "australia" / "paths.csv", scratch("tomography")
    peer = peer_python("seislib", "seislib==1.2.1")
    measure([peer, "-c", "import seislib.tomography"])
    theirs = measure([peer, Path(__file__).with_name("tomography_seislib.py"), table.parent])
    print(f"{'SeisLib, ' + theirs.output.splitlines()[-1]:44}{theirs}", flush=True)
    report("Australia, 19,177 cells", ours(table, AUSTRALIA, folder))
    report("156,610 paths", ours(tenfold(table, folder), AUSTRALIA, folder))


def main() -> None:
    """Measure each case, on one thread."""
    print(hardware())
    if "--only-largest" not in sys.argv:
        australia()
    if {"--largest", "--only-largest"} & set(sys.argv):
        largest()


if __name__ == "__main__":
    main()
