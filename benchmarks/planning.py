"""Planning and reruns at the size of the TREMBLE archive: 3,371 station-days of three components.

The files are real ones at a low rate, since planning does not depend on their length.
"""

import re
from collections import Counter
from datetime import date
from pathlib import Path

from benchmarks.archives import START, configure, days_from, snakemake, write_archive
from benchmarks.harness import hardware, scratch
from noisetomo.synthetic.network import tremble_network, tremble_table

RATE_HZ = 0.25


def planned(study: Path) -> str:
    """Say which jobs a run would start."""
    rules = re.findall(r"^(?:local)?rule (\w+):", snakemake(study, "-n", "tomography").output, re.M)
    return ", ".join(f"{count} {rule}" for rule, count in Counter(rules).items())


def main() -> None:
    """Run the benchmark."""
    study, network = scratch("planning"), tremble_network(whole=True)
    running = {
        f"{row['network']}.{row['station']}": set(
            days_from(date.fromisoformat(row["start"] or str(START)), int(row["days"]))
        )
        for row in tremble_table()
    }

    def write(days: list[date], rule: object) -> None:
        write_archive(study, network, days, RATE_HZ, "ZNE", running=rule)

    write(days_from(START, 181), lambda station, day: day in running[station])
    configure(
        study,
        correlate={"components": ["ZZ", "RR", "TT"], "band_s": [10, 30]},
        dispersion={"periods_s": [12, 16, 20]},
    )
    print(f"{hardware()}\n{len(list(study.glob('data/sds/*/*/*/*/*')))} day files")
    print(f"first dry run, which indexes {snakemake(study, '-n')}", flush=True)
    print(f"next dry run                 {snakemake(study, '-n')}", flush=True)
    print(f"the run                      {snakemake(study)}", flush=True)
    print(f"run with nothing to do       {snakemake(study)}", flush=True)
    write(days_from(date(2019, 7, 1), 31), lambda station, day: len(running[station]) > 150)
    print(f"after a month is added: {planned(study)}", flush=True)
    snakemake(study, "tomography")
    write(days_from(date(2019, 3, 1), 31), lambda station, day: not running[station])
    print(f"after a station is added for March: {planned(study)}")


if __name__ == "__main__":
    main()
