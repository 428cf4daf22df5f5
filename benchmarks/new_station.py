"""What one more station costs a finished study of 100, and whether its stacks are a fresh run's."""

import argparse
import shutil

import numpy as np

from benchmarks.archives import START, configure, days_from, megabytes, snakemake, write_archive
from benchmarks.harness import hardware, scratch
from noisetomo.correlate.store import read_stacks
from noisetomo.correlate.substacks import read_contents
from noisetomo.synthetic.network import random_network


def main() -> None:
    """Run the benchmark."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--rate-hz", type=float, default=1)
    options = parser.parse_args()
    study, network = scratch("new_station"), random_network(101, 300)
    correlations = study / "results/correlations"
    write_archive(study, network, days_from(START, options.days), options.rate_hz)
    configure(study, correlate={"band_s": [3, 20]}, dispersion={"periods_s": [5, 8, 12]})
    (late,) = study.glob("data/sds/*/XX/S0050")
    late.rename(study / "aside")
    print(f"{hardware()}\n{options.days} days at {options.rate_hz:g} sps, raw files to stacks")
    whole = snakemake(study, "correlate")
    print(f"100 stations          {whole}", flush=True)
    print(f"nothing to do         {snakemake(study, 'correlate')}", flush=True)
    (study / "aside").rename(late)
    added = snakemake(study, "correlate")
    print(f"one more              {added}   {added.cpu_s / whole.cpu_s:.1%} of that", flush=True)
    grown = read_stacks(correlations / "ZZ.h5").spectra
    shutil.rmtree(correlations)
    again = snakemake(study, "correlate")
    print(f"all 101 from the days {again}   one more is {added.cpu_s / again.cpu_s:.1%} of this")
    fresh = read_stacks(correlations / "ZZ.h5").spectra
    print(f"The stacks differ by {np.abs(grown - fresh).max() / np.abs(fresh).max():.1e} at most")
    files = map(read_contents, correlations.glob("substacks/*.h5"))
    plain_mb = sum(4e-6 * len(one.spans) * len(one.pairs) * len(one.lag_s) for one in files)
    print(
        f"Sub-stacks take {megabytes(correlations / 'substacks'):.0f} MB; unrounded {plain_mb:.0f}"
    )


if __name__ == "__main__":
    main()
