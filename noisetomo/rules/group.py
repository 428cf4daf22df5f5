"""Planning the jobs that measure group velocity."""

import math
from collections.abc import Callable
from typing import Any

GROUP_PART = "results/work/group/{stem}.{part}-of-{parts}.npy"
GROUP_HEARING = "results/work/verdict/{stem}_group.{part}-of-{parts}.npy"

_PAIRS_PER_JOB = 50_000
"""About a minute's work."""


def group_parts(pairs: Callable[[], int]) -> Callable[[Any], list[str]]:
    """Return the input function that names the parts of one mode's group velocities."""

    def files(wildcards: Any) -> list[str]:
        parts = max(math.ceil(pairs() / _PAIRS_PER_JOB), 1)
        return [
            GROUP_PART.format(stem=wildcards.stem, part=part + 1, parts=parts)
            for part in range(parts)
        ]

    return files
