"""The start and end of a run: its settings, a killed run's lock, and the closing lines."""

import fcntl
import os
import shutil
import socket
import sys
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from noisetomo.config.load import checked, load_study
from noisetomo.config.study import StudySettings
from noisetomo.runtime.events import tell, watched
from noisetomo.runtime.files import find_files
from noisetomo.runtime.job import ERROR_MARK

FINDINGS = Path("results/findings.txt")
_STARTED = time.time()
_LOCKS = Path(".snakemake/locks")
_CLAIM = Path(".snakemake/noisetomo.host")
_MADE = {
    "availability.csv": "which channel-days were used, and why not",
    "correlations": "stacked cross-spectra",
    "dispersion": "phase velocities of each pair",
    "maps": "velocity maps",
    "depth": "shear velocity with depth",
    "compare": "the normalisations side by side",
    "catalog": "catalog statistics",
    "figures": "each figure as PNG and PDF",
    "report.html": "the report: open this first",
}


def study_of_run(overrides: Mapping[str, Any], config_files: Sequence[object]) -> StudySettings:
    """Load the working folder's study under Snakemake's `--config` and `--configfile`.

    A `--configfile` that names an input is a whole config; anything else is laid over the study's.
    """
    sections = [overrides.get(name) or {} for name in ("correlate", "dispersion")]
    imports = any("import" in section for section in sections)
    catalog = "sources" in (overrides.get("catalog") or {})
    if config_files and (imports or catalog or "paths" in (overrides.get("waveforms") or {})):
        return checked(dict(overrides), Path(), str(config_files[-1]))
    return load_study(overrides=overrides)


def release_stale_lock() -> None:
    """Remove the lock that a killed run on this machine left, and mark this run as alive.

    Every run holds a shared `flock` until it ends, however it ends, so an exclusive one can be
    had only when none is left. A lock made on another machine stays, for `--unlock`.
    """
    with suppress(OSError):  # Some file systems have no flock; Snakemake's own lock still guards.
        _CLAIM.parent.mkdir(exist_ok=True)
        claim, host = os.open(_CLAIM, os.O_RDWR | os.O_CREAT, 0o666), socket.gethostname()
        with suppress(BlockingIOError):
            fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if os.read(claim, 1000).decode() == host:
                for lock in _LOCKS.glob("*.lock"):
                    lock.unlink()
            elif not any(_LOCKS.glob("*.lock")):
                os.ftruncate(claim, os.pwrite(claim, host.encode(), 0))
        fcntl.flock(claim, fcntl.LOCK_SH)


def cancel_timers() -> None:
    """Let a finished run end now. Snakemake's scheduler leaves timers that hold it for a second."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()


def say_what_was_made() -> None:
    """Name the results that this run wrote; to `noisetomo run`, after the report's findings."""
    lines = [
        f"  {'results/' + name:<26}{what}"
        for name, what in _MADE.items()
        if any(map(_is_new, find_files([Path("results") / name])))
    ]
    lines[:0] = [f"\nnoisetomo made, in {Path.cwd()}:"] if lines else []
    if watched():
        found = FINDINGS.read_text(encoding="utf-8").splitlines() if _is_new(FINDINGS) else []
        tell("closing", lines=["\nFindings:"] * bool(found) + [f"  {f}" for f in found] + lines)
    elif lines:
        print(*lines, sep="\n", file=sys.stderr)


def say_what_went_wrong() -> None:
    """Repeat the failed jobs' messages, which Snakemake's own lines bury or a cluster hides."""
    if not watched():
        for failure in failures(filter(_is_new, find_files(["logs"])), Path()):
            print(failure, file=sys.stderr)


def failures(logs: Iterable[Path], folder: Path) -> list[str]:
    """Return the first few different errors in a study's logs, each with its log's path."""
    messages: dict[str, Path] = {}
    for log in filter(Path.is_file, logs):
        _, mark, message = log.read_text(encoding="utf-8", errors="replace").partition(ERROR_MARK)
        if mark:
            messages.setdefault(message.strip(), log)
    found = [
        f"\n{ERROR_MARK}{message}" + f"\n  (from {log})" * (log.name not in message)
        for message, log in list(messages.items())[:5]
    ]
    if shutil.disk_usage(folder).free < 1 << 20:
        found.append(f"\n{ERROR_MARK}The disk is full. Free some space and run again.")
    return found


def _is_new(path: Path) -> bool:
    return path.exists() and path.stat().st_mtime >= _STARTED
