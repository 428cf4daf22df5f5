"""Starting Snakemake in a study's folder, and reading its events."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from noisetomo.runtime.bundle import snakefile
from noisetomo.runtime.errors import ConfigError
from noisetomo.runtime.events import PIPE_VARIABLE, parse, pipe_name

Event = dict[str, Any]
INTERRUPTED = 128 + signal.SIGINT
_ANSWER_S = 2.0
_SETS_CORES = ("--cores", "-c", "--jobs", "-j", "--profile", "--workflow-profile")


def snakemake_command(folder: Path, arguments: list[str], *, warm: bool = False) -> list[str]:
    """Return the command that runs a study from its own folder, perhaps through `cli.warm`."""
    if not folder.is_dir():
        raise ConfigError(f"{folder} is not a folder. `noisetomo init DIR` starts a study.")
    command = [sys.executable, "-P", "-m", "noisetomo.cli.warm" if warm else "snakemake"]
    if not (folder / "Snakefile").is_file():
        command += ["--snakefile", str(snakefile())]
    if not any(word.startswith(_SETS_CORES) for word in arguments):
        command += ["--cores", "all"]
    return command + arguments


def follow(
    command: list[str], folder: Path, handle: Callable[[Event], None], stdout: int | None = None
) -> int:
    """Run Snakemake, hand over each event, and return its exit status as a shell would give it.

    Any other line of standard error becomes an event `printed`. Signals are passed on.
    """
    reading, writing = os.pipe()
    environment = os.environ | {PIPE_VARIABLE: pipe_name(writing)}
    child = subprocess.Popen(command, cwd=folder, env=environment, stdout=stdout, stderr=writing)
    os.close(writing)

    # Ctrl-C has reached Snakemake too, and a second one would break its cleaning up. So an
    # interrupt is passed on only if Snakemake has not spoken soon after.
    interrupts: list[threading.Timer] = []

    def pass_on(number: int, _frame: object) -> None:
        if number == signal.SIGINT:
            interrupts.append(threading.Timer(_ANSWER_S, child.send_signal, [number]))
            interrupts[-1].daemon = True
            interrupts[-1].start()
        else:
            child.send_signal(number)

    heeded = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) != signal.SIG_IGN]
    earlier = {number: signal.signal(number, pass_on) for number in heeded}
    try:
        with os.fdopen(reading, encoding="utf-8", errors="replace") as lines:
            for text, event in map(parse, lines):
                if interrupts and event and event["event"] == "message":
                    interrupts[-1].cancel()
                if (text or not event) and not interrupts:  # Then only tracebacks would follow.
                    handle({"event": "printed", "text": text})
                if event:
                    handle(event)
        status = child.wait()
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
    return INTERRUPTED if interrupts and status else status if status >= 0 else 128 - status
