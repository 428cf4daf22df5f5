"""Studies for the benchmarks, over archives of any size.

Each frequency of a day is one plane wave from a random direction across a uniform earth, plus
local noise. That has the right coherency, and costs far less than a factored covariance.
The earth is also flat, which puts distances up to about 1% out at the edge of a 300 km network:
these archives measure cost, not accuracy.
"""

import shutil
import sys
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import yaml

from benchmarks.harness import CHECKOUT, Cost, measure
from noisetomo.synthetic import archive
from noisetomo.synthetic.earth import RegionalCurves
from noisetomo.synthetic.network import Network

START = date(2019, 1, 1)


def days_from(first: date, count: int) -> list[date]:
    """Return consecutive days."""
    return [first + timedelta(offset) for offset in range(count)]


def write_archive(
    folder: Path,
    network: Network,
    days: Iterable[date],
    rate_hz: float,
    orientations: str = "Z",
    digitizer_counts: int = 0,
    running: Callable[[str, date], bool] = lambda station, day: True,
) -> None:
    """Write `data/sds` and `data/stations.xml`. Digitiser noise sets how well files compress."""
    recorders = archive.make_recorders(network, [rate_hz])
    frequency_hz = np.arange(1, min(86400, int(43200 * rate_hz)) + 1) / 86400
    wavenumber = 2 * np.pi * frequency_hz / RegionalCurves.built_in()("rayleigh", 1 / frequency_hz)
    north_km = 111.2 * (network.latitude - network.latitude.mean())
    east_km = 111.2 * (network.longitude - network.longitude.mean())
    east_km *= np.cos(np.radians(network.latitude))
    for day, orientation in ((day, name) for day in days for name in orientations):
        random = np.random.default_rng([day.toordinal(), ord(orientation)])
        azimuth, phase = random.uniform(0, 2 * np.pi, (2, len(frequency_hz)))
        k_north, k_east = wavenumber * np.cos(azimuth), wavenumber * np.sin(azimuth)
        for recorder, north, east in zip(recorders, north_km, east_km, strict=True):
            if running(recorder.name, day):
                local = 0.2 * random.standard_normal(2 * len(phase)).view(complex)
                ground = np.exp(1j * (phase - k_north * north - k_east * east)) + local
                counts = archive.recorded(np.r_[0, ground].astype(np.complex64), recorder)
                counts += random.integers(
                    -digitizer_counts, digitizer_counts + 1, len(counts), "i4"
                )
                archive.write_day(folder / "data", recorder, orientation, day, counts)
    archive.write_metadata(folder / "data", recorders, orientations, START)


def configure(folder: Path, **sections: dict) -> None:
    """Write the study's config."""
    waveforms = {"paths": ["data/sds"], "metadata": ["data/stations.xml"]}
    (folder / "config").mkdir(exist_ok=True)
    (folder / "config/config.yaml").write_text(yaml.safe_dump({"waveforms": waveforms} | sections))


def snakemake(folder: Path, *arguments: str, code: Path = CHECKOUT) -> Cost:
    """Measure a whole Snakemake process on two cores, with the checkout in `code`."""
    measure([sys.executable, "-m", "compileall", "-q", code / "noisetomo"])  # As installing does.
    command = ["env", f"PYTHONPATH={code}", sys.executable, "-m", "snakemake", "-d", folder]
    return measure([*command, "--cores", "2", *arguments], one_thread=False, cwd=code)


def forget(folder: Path) -> None:
    """Delete all that runs have left in a study."""
    for name in ("results", "logs", ".snakemake"):
        shutil.rmtree(folder / name, ignore_errors=True)


def megabytes(folder: Path) -> float:
    """Return the size of the HDF5 files under a folder."""
    return sum(path.stat().st_size for path in folder.rglob("*.h5")) / 1e6
