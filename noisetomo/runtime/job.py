"""Runs one workflow job: `python -m noisetomo.runtime.job MODULE.FUNCTION --name VALUE ...`.

Each option becomes the keyword argument of that name, converted as the function's annotation
says: a path, a number, text, a list of those, an observable's stem, or settings as JSON. Two are
the runner's own: `--log FILE`, and `--warnings FILE`, which stores the job's warnings as a result.
"""

import atexit
import errno
import gc
import importlib
import logging
import sys
import types
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any

from noisetomo.runtime.cautions import collecting, write_cautions
from noisetomo.runtime.errors import NoisetomoError
from noisetomo.runtime.events import EventHandler, watched

ERROR_MARK = "noisetomo error: "
# At Python's own 700, looking for cycles takes a tenth of the time of importing and of drawing.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_log = logging.getLogger("noisetomo")


def collect_seldom() -> None:
    """Make this process spend less time looking for garbage, and none on its way out."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def options_of(words: list[str]) -> dict[str, list[str]]:
    """Return the words that follow each option, by the name of its argument."""
    options: dict[str, list[str]] = {}
    values: list[str] = []
    for word in words:
        if word.startswith("--"):
            values = options.setdefault(word[2:].replace("-", "_"), [])
        else:
            values.append(word)
    return options


def _convert(kind: Any, words: list[str]) -> Any:
    origin, inner = typing.get_origin(kind), typing.get_args(kind)
    if origin is list:
        return [_convert(inner[0], [word]) for word in words if word]
    if origin in (types.UnionType, typing.Union):
        return _convert(inner[0], words) if words not in ([], [""], ["None"]) else None
    (word,) = words
    if origin is typing.Literal:
        return word
    if kind is bool:
        return word == "True"
    return getattr(kind, "model_validate_json", getattr(kind, "from_stem", kind))(word)


def _start_log(path: Path) -> None:
    """Send everything to the log file, and what a user should see to the terminal too."""
    path.parent.mkdir(parents=True, exist_ok=True)
    to_file = logging.FileHandler(path, mode="w", encoding="utf-8", errors="backslashreplace")
    to_file.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    to_terminal = EventHandler(str(path)) if watched() else logging.StreamHandler()
    to_terminal.addFilter(
        lambda record: record.levelno >= logging.WARNING or record.name == "noisetomo.progress"
    )
    logging.raiseExceptions = False  # A full disk must not turn each message into a traceback.
    logging.captureWarnings(True)
    logging.getLogger().addHandler(to_file)
    _log.addHandler(to_terminal)
    _log.setLevel(logging.INFO)


def _call(name: str, options: dict[str, list[str]]) -> None:
    module, _, attribute = name.rpartition(".")
    function: Callable[..., None] = getattr(
        importlib.import_module(f"noisetomo.{module}"), attribute
    )
    hints = typing.get_type_hints(function)
    function(**{key: _convert(hints[key], words) for key, words in options.items()})


def _explain(error: Exception, log: Path) -> str:
    if isinstance(error, NoisetomoError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Lower resources.memory_mb or use fewer cores, and run again."
    if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"No room to write ({error}). Free some space and run again; finished work is kept."
    return f"Unexpected {type(error).__name__}: {error}. The traceback is in {log}."


def main(arguments: list[str]) -> int:
    """Run the job and return its exit status."""
    options = options_of(arguments[1:])
    log = Path(options.pop("log")[0])
    stored = options.pop("warnings", [])
    try:
        _start_log(log)
        with collecting() as cautions:
            _call(arguments[0], options)
        for path in stored:
            write_cautions(cautions, path)
    except Exception as error:  # noqa: BLE001
        if not isinstance(error, NoisetomoError):
            _log.info("The job failed here:", exc_info=True)
        _log.error("%s%s", ERROR_MARK, _explain(error, log))
        return 1
    return 0


if __name__ == "__main__":
    collect_seldom()
    sys.exit(main(sys.argv[1:]))
