"""Helpers that every rule file uses."""

import math
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from noisetomo.config.base import Settings, lies_in
from noisetomo.config.study import StudySettings
from noisetomo.runtime import client
from noisetomo.runtime.errors import ConfigError, NoisetomoError
from noisetomo.runtime.files import find_files, fingerprint
from noisetomo.runtime.job import ERROR_MARK

Size = float | Callable[[Any, Any], float]
"""A number, or a function of a job's wildcards and input files that gives one."""

_STAMPS = Path(".snakemake/noisetomo_stamps.json")  # Beside the parameters that it explains.
_SNAKEMAKE_MB = 300  # On a cluster node, two Snakemake processes stand beside each job.


def shell_prefix(*, main_process: bool) -> str:
    """Return the shell lines that define `noisetomo_job`, which every rule calls.

    With the interpreter's path in the rules themselves, a new venv would redo every job. Only
    the main process hands its jobs to the server: a cluster's job must stay in its allocation.
    """
    how = ["-I", "-S", client.__file__] if main_process else ["-P", "-m", "noisetomo.runtime.job"]
    return f'set -euo pipefail; noisetomo_job() {{ {shlex.join([sys.executable, *how])} "$@"; }};'


@contextmanager
def refusing() -> Iterator[None]:
    """End Snakemake with our message alone when planning meets a user's error."""
    try:
        yield
    except NoisetomoError as error:
        print(f"{ERROR_MARK}{error}", file=sys.stderr, flush=True)
        raise SystemExit(1) from None  # Snakemake wraps any other exception in a traceback.


def settings(model: Settings, *, without: Iterable[str] = ()) -> Callable[[Any], str]:
    """Return a rule parameter that holds the settings as JSON.

    It is a function because Snakemake would read the braces of a plain string as wildcards.
    """
    text = model.model_dump_json(exclude=set(without))
    return lambda wildcards: text


def made_inputs(study: StudySettings, paths: Iterable[str | None]) -> list[str]:
    """Return those of the paths that another rule makes, to be listed as a rule's input."""
    return [path for path in paths if path and lies_in(path, study.made_folders)]


def watch(study: StudySettings, paths: Iterable[str | None]) -> Callable[[Any], str]:
    """Return a rule parameter that changes when one of the user's files does.

    As rule inputs, names with braces would be wildcards, and a file removed or replaced by an
    older one would pass unnoticed.
    """
    own = [path for path in paths if path and not lies_in(path, study.made_folders)]
    return lambda wildcards: fingerprint(find_files(own), _STAMPS)


def size_mb(*paths: str | None) -> float:
    """Return the size of files, folders or globs; one that is not there yet counts as 0."""
    files = find_files(filter(None, paths))
    return sum(file.stat().st_size for file in files if file.exists()) / 1e6


def section(name: str) -> str:
    """Return the file that describes one section of the report."""
    return f"results/figures/sections/{name}.json"


def warnings_of(job: str) -> str:
    """Return the file in which a job stores its warnings; pass it as `--warnings`."""
    return f"results/warnings/{job}.json"


def target(possible: object, missing: str, files: Any) -> Callable[[Any], Any]:
    """Return a target rule's input: `files` (a list or an input function), or a refusal."""

    def inputs(wildcards: Any) -> Any:
        with refusing():
            if not possible:
                raise ConfigError(missing)
        return files(wildcards) if callable(files) else files

    return inputs


def memory_mb(size: Size) -> Callable[..., int]:
    """Return a rule's `mem_mb` resource, which doubles with each retry."""
    return _growing(size, unknown=1000, added=_SNAKEMAKE_MB)


def runtime_min(size: Size) -> Callable[..., int]:
    """Return a rule's `runtime` resource in minutes, which doubles with each retry."""
    return _growing(size, unknown=30)


def _growing(size: Size, unknown: int, added: int = 0) -> Callable[..., int]:
    def resource(wildcards: Any, input: Any, attempt: int) -> int:  # noqa: A002
        try:
            with refusing():
                first = size(wildcards, input) if callable(size) else size
        except Exception as error:
            # A dry run asks before a checkpoint has filled the archive, and needs some number.
            if type(error).__name__ != "IncompleteCheckpointException":
                raise
            first = unknown
        return math.ceil(first + added) << (attempt - 1)

    return resource
