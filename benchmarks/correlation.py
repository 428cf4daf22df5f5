"""What each normalisation costs in the correlation stage, and three components against one."""

import shutil

from benchmarks.archives import START, configure, days_from, snakemake, write_archive
from benchmarks.harness import hardware, scratch
from benchmarks.speed import DIGITIZER_COUNTS
from noisetomo.synthetic.network import tremble_network

DAYS = 3


def main() -> None:
    """Run the benchmark."""
    study = scratch("correlation")
    write_archive(study, tremble_network(), days_from(START, DAYS), 100, "ZNE", DIGITIZER_COUNTS)
    print(f"{hardware()}\n22 stations × {DAYS} days at 100 sps\n\nRaw files to stacks")
    whole = []
    for components in (["ZZ", "RR", "TT"], ["ZZ"]):
        shutil.rmtree(study / "results", ignore_errors=True)
        configure(study, correlate={"components": components})
        whole.append(snakemake(study, "correlate"))
        print(f"{' '.join(components):14}{whole[-1]}", flush=True)
    print(f"Three components take {whole[0].cpu_s / whole[1].cpu_s:.2f} times the CPU of one")
    start_s = snakemake(study, "correlate").cpu_s
    print(f"\nPreprocessed days to stacks; ratios leave out Snakemake's own {start_s:.1f} s")
    own_s = {}
    for name in ("bandpass", "none", "onebit", "running_mean", "tfn"):
        configure(study, correlate={"normalization": name})
        cost = snakemake(study, "correlate", "--forcerun", "correlate_block")
        own_s[name] = cost.cpu_s - start_s
        print(f"{name:14}{cost}   {own_s[name] / own_s['bandpass']:.2f} times bandpass", flush=True)


if __name__ == "__main__":
    main()
