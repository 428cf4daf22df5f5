"""Run `snakemake --lint` on the demo and on every example, which between them define every rule.

One notice is passed over: no rule has a conda environment or container of its own, because every
job runs in the environment that holds noisetomo.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from noisetomo.config.yaml_file import read_yaml

CHECKOUT = Path(__file__).resolve().parent.parent
PASSED_OVER = "Specify a conda environment or container for each rule."


def input_paths(values):
    """Yield the study's own paths that a config names."""
    if isinstance(values, dict | list):
        for value in values.values() if isinstance(values, dict) else values:
            yield from input_paths(value)
    elif isinstance(values, str) and values.startswith(("data/", "config/")):
        yield values


def lints(config):
    """Yield the linter's findings for a study with this config."""
    with tempfile.TemporaryDirectory() as study:
        for name in ["config/config.yaml", *input_paths(read_yaml(config))]:
            Path(study, name).mkdir(parents=True, exist_ok=True)
        Path(study, "config/config.yaml").rmdir()
        Path(study, "config/config.yaml").write_bytes(config.read_bytes())
        command = [sys.executable, "-m", "snakemake", "-s", CHECKOUT / "Snakefile", "-d", study]
        done = subprocess.run([*command, "--lint"], capture_output=True, text=True, check=False)
    _, *reports = done.stderr.split("Lints for ")
    if done.returncode and not reports:
        sys.exit(f"{config.name}: {done.stderr}")
    for report in reports:
        where = report.splitlines()[0]
        yield from (f"{where} {title}" for title in re.findall(r"^ +\* (.*)", report, re.MULTILINE))


configs = [CHECKOUT / "config/config.yaml", *sorted(CHECKOUT.glob("config/examples/*.yaml"))]
found = sorted({lint for config in configs for lint in lints(config) if PASSED_OVER not in lint})
print("\n".join(found) or f"The workflow is clean with {len(configs)} configs.")
sys.exit(bool(found))
