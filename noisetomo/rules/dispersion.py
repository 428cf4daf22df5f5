"""Planning the jobs that fit the pairs."""

import math
from collections.abc import Callable, Collection
from typing import Any

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.physics.observable import Observable
from noisetomo.runtime.memory import verdict_mb

PART = "results/work/dispersion/{component}.{part}-of-{parts}.h5"
HEARING_FILES = {
    "hearing": "results/work/verdict/{stem}.{part}-of-{parts}.h5",
    "warnings": "results/work/verdict/{stem}.{part}-of-{parts}.json",
}

_PAIRS_PER_JOB = {"guided": 4000, "grid": 500}
"""Enough to be worth a job's start."""
_FEW_JOBS = 8
"""Beyond this many, the jobs first grow fourfold, to some minutes each over a basin."""
_VALUES_PER_JOB = 500_000
"""Pairs times periods. They add 50 MB to a verdict's job, and take about as long as its rays."""


def fit_parts(settings: DispersionSettings, pairs: Callable[[], int]) -> Callable[[Any], list[str]]:
    """Return the input function that names one component's parts."""

    def files(wildcards: Any) -> list[str]:
        small = max(math.ceil(pairs() / _PAIRS_PER_JOB[settings.search]), 1)
        parts = max(min(small, _FEW_JOBS), math.ceil(small / 4))
        return [
            PART.format(component=wildcards.component, part=part + 1, parts=parts)
            for part in range(parts)
        ]

    return files


def verdict_jobs(pairs: int, periods: int) -> int:
    """Say among how many jobs the periods of a verdict are shared out."""
    return max(min(math.ceil(pairs * periods / _VALUES_PER_JOB), periods), 1)


def verdict_parts(
    templates: Collection[str], periods: int, pairs: Callable[[], int]
) -> Callable[[Any], list[str]]:
    """Return the input function that names those jobs' files. A small study has none."""

    def files(wildcards: Any) -> list[str]:
        parts = verdict_jobs(pairs(), periods)
        return [
            path.format(stem=wildcards.stem, part=part + 1, parts=parts)
            for part in range(parts if parts > 1 else 0)
            for path in templates
        ]

    return files


def verdict_request_mb(pairs: int, periods: int, *, last: bool = False) -> float:
    """Return the memory to ask for. After others, the `last` job only writes the table."""
    jobs = verdict_jobs(pairs, periods)
    return 1.2 * verdict_mb(0 if last and jobs > 1 else pairs, math.ceil(periods / jobs))


def of_component(template: str) -> Callable[[Any], str]:
    """Return the input function that names a file of the component of a job's observable."""
    return lambda wildcards: template.format(Observable.from_stem(wildcards.stem).component)
