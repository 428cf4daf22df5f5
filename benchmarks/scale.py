"""How each stage grows with stations and with days, at one sample per second.

`--against COMMIT` also gives the same archive to an earlier noisetomo, and compares the CPU times
of the `dispersion` target.
"""

import argparse
import shutil
from pathlib import Path

from benchmarks.archives import START, configure, days_from, snakemake, write_archive
from benchmarks.harness import Cost, hardware, scratch
from benchmarks.speed import checkout_of
from noisetomo.synthetic.network import random_network

SIZES = ["22x2", "22x20", "22x200", "220x2", "220x20", "1000x2"]


def new_study(stations: int, days: int, memory_mb: int) -> Path:
    """Write an archive and its config."""
    study = scratch("scale")
    write_archive(study, random_network(stations, 300), days_from(START, days), 1)
    configure(
        study,
        correlate={"band_s": [3, 20], "max_lag_s": 600, "substack_days": 10},
        dispersion={"periods_s": [5, 8, 12], "group_velocity_km_s": [1, 4.5]},
        resources={"memory_mb": memory_mb},
    )
    return study


def run(stations: int, days: int, options: argparse.Namespace) -> None:
    """Measure one size, stage by stage."""
    study, pairs = new_study(stations, days, options.memory_mb), stations * (stations - 1) // 2
    print(f"\n{stations} stations × {days} days, {pairs:,} pairs", flush=True)
    costs: dict[str, Cost] = {}
    for name, target, count, unit in (
        ("preprocess", "preprocess", stations * days, "station-day"),
        ("correlate", "correlate", pairs * days, "pair-day"),
        ("dispersion", "dispersion", pairs, "pair"),
        ("station checks", "results/correlations/quality.csv", pairs, "pair"),
        ("tomography", "tomography", pairs, "pair"),
        ("report", "all", pairs, "pair"),
    ):
        cost = costs[name] = snakemake(study, target)
        print(f"  {name:14}{cost}  {1000 * cost.cpu_s / count:8.2f} ms per {unit}", flush=True)
    wall_s, cpu_s, peak_mb = zip(
        *((c.wall_s, c.cpu_s, c.peak_mb) for c in costs.values()), strict=True
    )
    total = Cost(sum(wall_s), sum(cpu_s), max(peak_mb), "")
    print(f"  {'all':14}{total} in the largest job; {total.wall_s / 60:.1f} minutes")
    files = [path for path in study.rglob("*") if path.is_file() and "data" not in path.parts]
    gigabytes = sum(path.stat().st_size for path in files) / 1e9
    print(f"  {len(files):,} files with logs and Snakemake's own, {gigabytes:.2f} GB", flush=True)
    if options.against:
        theirs = earlier_dispersion(study, options.against)
        share = costs["dispersion"].cpu_s / theirs.cpu_s
        print(
            f"  dispersion with {options.against}:\n{'':16}{theirs}  ours takes {share:.2f} of it"
        )


def earlier_dispersion(study: Path, commit: str) -> Cost:
    """Measure the `dispersion` target of a commit, on the stacks that it makes of the archive."""
    code, own = checkout_of(commit), scratch("scale-against")
    for name in ("config", "data"):
        shutil.copytree(study / name, own / name)
    snakemake(own, "correlate", code=code)
    return snakemake(own, "dispersion", code=code)


def main() -> None:
    """Run the benchmark."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", default=SIZES, help="STATIONSxDAYS")
    parser.add_argument("--memory-mb", type=int, default=1000)
    parser.add_argument("--against", metavar="COMMIT")
    options = parser.parse_args()
    print(f"{hardware()}; resources.memory_mb is {options.memory_mb}")
    # The first fit after an install compiles its inner loops, once.
    snakemake(new_study(6, 1, options.memory_mb), "dispersion")
    for size in options.sizes:
        run(*map(int, size.split("x")), options)


if __name__ == "__main__":
    main()
