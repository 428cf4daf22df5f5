# The study's settings, and what every rule file shares.

from noisetomo.config.load import load_study
from noisetomo.rules.common import (
    job_command,
    made_inputs,
    memory_mb,
    refusing,
    runtime_min,
    section,
    settings,
    target,
    watch,
)

with refusing():
    STUDY = load_study(overrides=config)

JOB = job_command()

# Each rule file adds what `all` should make, and the report sections that it draws.
RESULTS = []
SECTIONS = []

# Functions that raise until a checkpoint has filled the waveform archive.
ARCHIVE_CHECKPOINTS = []


wildcard_constraints:
    component="ZZ|RR|TT",
    block=r"\d{4}-\d{2}",
