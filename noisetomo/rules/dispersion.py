"""Planning the jobs that fit the pairs."""

import math
from collections.abc import Callable
from typing import Any

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.physics.observable import Observable

PART = "results/work/dispersion/{component}.{part}-of-{parts}.h5"

_PAIRS_PER_JOB = {"guided": 4000, "grid": 500}
"""Enough to be worth a job's start."""
_FEW_JOBS = 8
"""Beyond this many, the jobs first grow fourfold, to some minutes each over a basin."""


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


def of_component(template: str) -> Callable[[Any], str]:
    """Return the input function that names a file of the component of a job's observable."""
    return lambda wildcards: template.format(Observable.from_stem(wildcards.stem).component)
