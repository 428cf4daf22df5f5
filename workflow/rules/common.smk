# The study's settings, and what every rule file shares.

from noisetomo.rules import lifecycle
from noisetomo.rules.common import (
    made_inputs,
    memory_mb,
    refusing,
    runtime_min,
    section,
    settings,
    shell_prefix,
    size_mb,
    target,
    watch,
)

with refusing():
    STUDY = lifecycle.study_of_run(config, workflow.config_settings.configfiles)

if workflow.is_main_process:
    lifecycle.release_stale_lock()

SHELL_PREFIX = shell_prefix()
shell.prefix("{SHELL_PREFIX}")

# Each rule file adds what `all` should make, and the report sections that it draws.
RESULTS = []
SECTIONS = []

# Functions that raise until a checkpoint has filled the waveform archive.
ARCHIVE_CHECKPOINTS = []


wildcard_constraints:
    component="ZZ|RR|TT",
    block=r"\d{4}-\d{2}",


onsuccess:
    lifecycle.say_what_was_made()


onerror:
    lifecycle.say_what_went_wrong()
