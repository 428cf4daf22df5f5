"""Raw files to stored stacks: noisetomo, NoisePy and the floor, on 22 stations × 6 days at 100 sps.

Our runs are too short to even out a machine's swings, so the middle one of five counts. The floor
swings even more, and is measured anew before each.
`--against COMMIT` also runs an earlier noisetomo, and compares the stacks.
NoisePy needs Python 3.10: pass `--python PATH` if `python3.10` is not on the PATH.
"""

import argparse
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import obspy
import pyfftw

from benchmarks.archives import (
    START,
    configure,
    days_from,
    forget,
    megabytes,
    snakemake,
    write_archive,
)
from benchmarks.harness import CHECKOUT, WORK, Cost, hardware, measure, peer_python, scratch
from noisetomo.correlate.store import read_stacks
from noisetomo.synthetic.network import tremble_network

# Gives about 14 MB a day, as a real 100 sps channel does.
DIGITIZER_COUNTS = 250
TRIES = 5


def floor_cpu_s(files: list[Path]) -> float:
    """Return the CPU time of decoding each file and taking one single-precision FFT of it."""
    transform = pyfftw.builders.rfft(np.empty(8_640_000, "f4"), planner_effort="FFTW_ESTIMATE")
    obspy.read(str(files[0]), "MSEED")
    start = time.process_time()
    for path in files:
        transform.input_array[:] = obspy.read(str(path), "MSEED")[0].data
        transform.execute()
    return time.process_time() - start


def noisepy(study: Path, files: list[Path], days: int, python: str) -> Cost:
    """Lay the same files out as NoisePy wants them, and measure it."""
    folder = study / "noisepy"
    shutil.rmtree(folder, ignore_errors=True)
    for path in files:
        network, station, _, channel, _, year, day = path.name.split(".")
        link = folder / f"raw/{year}/{year}_{day}/{network}{station:_<5}{channel}___{year}{day}.ms"
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(path)
    (folder / "xml").mkdir()
    inventory = obspy.read_inventory(str(study / "data/stations.xml"))
    for station in inventory[0]:
        name = f"{inventory[0].code}_{station.code}.xml"
        inventory.select(station=station.code).write(str(folder / "xml" / name), "STATIONXML")
    interpreter = peer_python("noisepy", "noisepy-seis==0.9.93", python=python)
    command = [interpreter, Path(__file__).with_name("noisepy_peer.py")]
    measure(command)
    cost = measure([*command, folder, START, days], one_thread=False)
    # It may store a pair in both orders.
    stacked = {frozenset(path.parts[-2:]) for path in (folder / "stacks").glob("*/*")}
    print(f"NoisePy stacked {sum(len(ends) == 2 for ends in stacked)} pairs")
    return cost


def checkout_of(commit: str) -> Path:
    """Return a folder with the code of a commit."""
    folder = scratch(f"noisetomo-{commit}")
    code = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, capture_output=True, check=True)
    subprocess.run(["tar", "-x", "-C", folder], input=code.stdout, check=True)
    return folder


def run(name: str, study: Path, code: Path, files: list[Path]) -> tuple[Cost, np.ndarray]:
    """Make the stacks from nothing, and return the middle try's cost and their spectra."""
    tries, floors_s = [], []
    for _ in range(TRIES):
        forget(study)
        floors_s.append(floor_cpu_s(files))
        tries.append(snakemake(study, "correlate", code=code))
    ratios = np.divide([cost.cpu_s for cost in tries], floors_s)
    tries.sort(key=lambda cost: cost.wall_s)
    cost = tries[TRIES // 2]
    stacks = read_stacks(study / "results/correlations/ZZ.h5")
    spectra = stacks.spectra[:, stacks.frequency_hz > 0.01]  # The pre-filter passes these.
    days, parts = (
        megabytes(study / "results" / n) for n in ("preprocessed", "correlations/substacks")
    )
    print(f"{name:10}{cost}   {np.median(ratios):.2f} times the floor")
    print(
        f"  tries of {tries[0].wall_s:.1f} to {tries[-1].wall_s:.1f} s wall, and {ratios.min():.2f}"
        f" to {ratios.max():.2f} times floors of {min(floors_s):.1f} to {max(floors_s):.1f} s CPU"
    )
    print(
        f"  {len(spectra)} pairs; {days:.0f} MB of days, {parts:.1f} MB of sub-stacks", flush=True
    )
    return cost, spectra


def main() -> None:
    """Run the benchmark."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=6)
    parser.add_argument("--stations", type=int, default=22, help="fewer, for a trial")
    parser.add_argument("--python", default="python3.10")
    parser.add_argument("--no-peer", action="store_true", help="leave NoisePy out")
    parser.add_argument("--against", metavar="COMMIT")
    parser.add_argument("--reuse", action="store_true", help="keep the last run's archive")
    options = parser.parse_args()
    study, days = WORK / "speed", days_from(START, options.days)
    if not options.reuse:
        network = tremble_network().take(slice(options.stations))
        write_archive(scratch("speed"), network, days, 100, "Z", DIGITIZER_COUNTS)
    configure(study)
    files = sorted(path for path in (study / "data/sds").rglob("*") if path.is_file())
    each_mb = np.mean([path.stat().st_size for path in files]) / 1e6
    print(f"{hardware()}\n{len(files)} channel-days of {each_mb:.1f} MB", flush=True)
    costs = {}
    costs["noisetomo"], spectra = run("noisetomo", study, CHECKOUT, files)
    if commit := options.against:
        costs[commit], before = run(commit, study, checkout_of(commit), files)
        print(f"  stacks differ by {np.linalg.norm(spectra - before) / np.linalg.norm(before):.1e}")
    if not options.no_peer:
        theirs = noisepy(study, files, options.days, options.python)
        alone_s = float((study / "noisepy/correlation_s").read_text())
        print(f"NoisePy   {theirs}\n  of which {alone_s:.1f} s wall are its correlation step")
        for name, cost in costs.items():
            print(
                f"{name} is {theirs.wall_s / cost.wall_s:.1f} times as fast as NoisePy, and "
                f"{alone_s / cost.wall_s:.1f} times its correlation step alone"
            )


if __name__ == "__main__":
    main()
