"""`noisetomo run`: Snakemake in a study's folder, with its log reduced to what a user needs."""

import logging
import os
import re
import time
from collections import Counter
from pathlib import Path

from rich.console import Console

from noisetomo.cli.board import Board, Stage
from noisetomo.cli.engine import INTERRUPTED, Event, follow, snakemake_command
from noisetomo.runtime.cautions import read_cautions
from noisetomo.runtime.job import ERROR_MARK

_ASKS_FOR_SNAKEMAKES_OUTPUT = re.compile(
    r"-[fFkrt]*[npqh][a-zA-Z]*|--(dry-?run|printshellcmds|quiet|help|logger|debug.*)(=.*)?"
)
_LABELS = {
    "wrong": ("Warning", "bold red"),
    "lost": ("Left out", "yellow"),
    "note": ("Note", "dim"),
}
_STOPPED = "The run was stopped. Start it again: finished work is kept."
_MOST_OF_A_KIND = 3  # More of one kind would scroll the other kinds away.


def run_study(folder: Path, arguments: list[str], *, verbose: bool = False) -> int:
    """Run a study and return Snakemake's exit status."""
    if not verbose and "--verbose" in arguments:
        verbose, arguments = True, list(arguments)
        arguments.remove("--verbose")  # A second one is Snakemake's, for its debugging output.
    plain = verbose or any(map(_ASKS_FOR_SNAKEMAKES_OUTPUT.fullmatch, arguments))
    warm = not plain and (folder / "results/maps").is_dir()
    command = snakemake_command(folder, arguments, warm=warm)
    if plain:
        os.chdir(folder)
        os.execv(command[0], command)
    watcher = Watcher(folder, Console(stderr=True))
    try:
        status = follow(command, folder, watcher.handle)
    finally:
        watcher.board.close()
    watcher.conclude(status)
    return status


class Watcher:
    """Keeps the board up to date with a run's events, and says at the end how it went."""

    def __init__(self, folder: Path, console: Console) -> None:
        self.board = Board(console)
        self._folder = folder
        self._attached = self._planned = self._refused = False
        self._stage_of_job: dict[int, Stage] = {}
        self._job_of_log: dict[str, int] = {}
        self._stored_warnings: dict[int, list[str]] = {}
        self._failed: dict[int, Event] = {}
        self._held: list[tuple[int, str]] = []
        self._warnings: set[str] = set()
        self._kinds: Counter[str] = Counter()
        self._closing: list[str] = []

    def handle(self, event: Event) -> None:
        """Take one event of `rules.relay` or of a job."""
        getattr(self, f"_on_{event['event']}")(event)

    def conclude(self, status: int) -> None:
        """Say what was made, or why the run failed."""
        if more := sum(max(count - _MOST_OF_A_KIND, 0) for count in self._kinds.values()):
            self.board.say(f"{more:,} more such warnings are in the report and results/warnings.")
        if status == INTERRUPTED:
            lines = [_STOPPED]
        elif status:
            lines = self._causes()
        elif not self._planned:  # Snakemake was asked for something else, such as `--unlock`.
            lines = [text for _, text in self._held]
        else:
            lines = (
                self._closing if self.board.stages else ["Nothing to be done: all is up to date."]
            )
        for line in lines:
            self.board.say(line)

    def _causes(self) -> list[str]:
        from noisetomo.rules.lifecycle import failures

        lines, silent = [], []
        logs = [self._folder / log for job in self._failed.values() for log in job["logs"]]
        if self._refused or (lines := failures(logs, self._folder)):
            return lines
        for job in self._failed.values():
            where = "".join(f" Its log is {self._folder / log}." for log in job["logs"][:1])
            silent.append(
                f"{ERROR_MARK}A job of the rule {job['rule']} failed or was killed, and left no "
                f"message.{where} `--verbose` shows more."
            )
        least = logging.ERROR if self._attached else 0
        said = list(dict.fromkeys(text for level, text in self._held if level >= least))
        return [*said, *silent[:1]] or [_STOPPED]

    def _on_attached(self, event: Event) -> None:
        self._attached = True
        self._held.clear()

    def _on_message(self, event: Event) -> None:
        self._held.append((event["level"], event["text"]))

    def _on_printed(self, event: Event) -> None:
        if not self._attached:
            self._held.append((logging.INFO, event["text"]))
            return
        self._refused |= event["text"].startswith(ERROR_MARK)
        self.board.say(event["text"])

    def _on_remark(self, event: Event) -> None:
        self.board.say(event["text"])

    def _on_closing(self, event: Event) -> None:
        self._closing = event["lines"]

    def _on_warning(self, event: Event) -> None:
        if event["text"] not in self._warnings:
            self._warnings.add(event["text"])
            self._kinds[event["kind"]] += 1
            if self._kinds[event["kind"]] <= _MOST_OF_A_KIND:
                label, style = _LABELS[event["severity"]]
                self.board.say(f"{label}: {event['text']}", style)

    def _on_plan(self, event: Event) -> None:
        self._planned = True
        self.board.plan({stage["name"]: stage["due"] for stage in event["stages"]})

    def _on_started(self, event: Event) -> None:
        self._stored_warnings[event["job"]] = event["warnings"]
        if stage := self.board.stages.get(event["stage"]):
            self._stage_of_job[event["job"]] = stage
            self._job_of_log |= dict.fromkeys(event["logs"], event["job"])
            stage.start(event["job"], time.monotonic())

    def _on_step(self, event: Event) -> None:
        doing = f"{event['what']}: {event['done']:,} of {event['total']:,}"
        job = self._job_of_log.get(event["log"], -1)
        if (stage := self._stage_of_job.get(job)) and job in stage.running:
            stage.running[job], stage.doing = event["done"] / event["total"], doing
            self.board.changed(stage)
        elif not self._planned:
            self.board.planning = doing

    def _on_finished(self, event: Event) -> None:
        self._failed.pop(event["job"], None)  # A retry has succeeded.
        # A job on a cluster node cannot speak to us, so its warnings are read when it ends.
        stored = (self._folder / name for name in self._stored_warnings.pop(event["job"], []))
        for caution in read_cautions(filter(Path.is_file, stored)):
            self._on_warning(caution._asdict() | {"text": str(caution)})
        if stage := self._stage_of_job.get(event["job"]):
            stage.stop(event["job"], time.monotonic(), succeeded=True)
            self.board.changed(stage)

    def _on_failed(self, event: Event) -> None:
        self._failed[event["job"]] = event
        if stage := self._stage_of_job.get(event["job"]):
            stage.stop(event["job"], time.monotonic(), succeeded=False)
