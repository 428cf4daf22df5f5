# The study's settings, and what every rule file shares.

from noisetomo.runtime.job import collect_seldom

collect_seldom()  # Before the other imports, which it speeds up.

from noisetomo.physics.observable import COMPONENTS, STEM_PATTERN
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
    warnings_of,
    watch,
)
from noisetomo.rules.relay import relay_events
from noisetomo.runtime import server

if workflow.is_main_process:
    relay_events(workflow, logger)

with refusing():
    STUDY = lifecycle.study_of_run(config, workflow.config_settings.configfiles)

if workflow.is_main_process:
    lifecycle.release_stale_lock()

SHELL_PREFIX = shell_prefix(main_process=workflow.is_main_process)
shell.prefix("{SHELL_PREFIX}")

# Each rule file adds what `all` should make, and the sections and warnings of the report.
RESULTS = []
SECTIONS = []
WARNINGS = []

# The priority of the jobs that wait on each other in turn. Figures and the catalog fill the gaps.
CHAIN = 1

# The names of the tables of path velocities, and of their maps.
STEMS = [observable.stem for observable in STUDY.observables]

# Functions that raise until a checkpoint has filled the waveform archive.
ARCHIVE_CHECKPOINTS = []


wildcard_constraints:
    component="|".join(COMPONENTS),
    stem=STEM_PATTERN,
    block=r"\d{4}-\d{2}",


onstart:
    server.start()


onsuccess:
    lifecycle.cancel_timers()
    lifecycle.say_what_was_made()


onerror:
    lifecycle.say_what_went_wrong()
