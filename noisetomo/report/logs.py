"""The warnings that earlier jobs gave on the terminal and keep in no result file."""

import re
from collections.abc import Iterable
from pathlib import Path

_ENTRY = re.compile(r"^\d{4}-\d\d-\d\d [\d:,]+ ([A-Z]+) ", re.MULTILINE)
_LIBRARY_WARNING = re.compile(r":\d+: \w*Warning: ")


def logged_warnings(logs: Iterable[Path]) -> list[str]:
    """Return our own warnings in those of the logs that exist."""
    found = []
    for log in filter(Path.is_file, logs):
        parts = _ENTRY.split(log.read_text(encoding="utf-8", errors="replace"))
        found += [
            " ".join(message.split())
            for level, message in zip(parts[1::2], parts[2::2], strict=True)
            if level == "WARNING" and not _LIBRARY_WARNING.search(message)
        ]
    return found
