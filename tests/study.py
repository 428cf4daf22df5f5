"""A study folder that a test configures and runs through Snakemake."""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import yaml

CHECKOUT = Path(__file__).resolve().parent.parent


class Study:
    def __init__(self, folder):
        self.folder = Path(folder)
        (self.folder / "config").mkdir(parents=True, exist_ok=True)
        self.config = {}

    def __truediv__(self, name):
        return self.folder / name

    def configure(self, **sections):
        """Set keys in the given sections, keeping the others."""
        for name, values in sections.items():
            self.config[name] = {**self.config.get(name, {}), **values}
        (self / "config/config.yaml").write_text(yaml.safe_dump(self.config), encoding="utf-8")
        return self

    def command(self, *arguments):
        snakemake = [sys.executable, "-m", "snakemake", "-s", str(CHECKOUT / "Snakefile")]
        return [*snakemake, "-d", str(self.folder), "--cores", "2", *arguments]

    def run(self, *arguments, succeeds=True):
        """Run Snakemake and return all that it printed."""
        done = subprocess.run(
            self.command(*arguments),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        )
        assert (done.returncode == 0) == succeeds, done.stdout[-6000:]
        return done.stdout

    def planned(self, *targets):
        """Count, by rule, the jobs that a run would start."""
        return Counter(re.findall(r"^(?:local)?rule (\w+):", self.run("-n", *targets), re.M))
