"""The memory of the two jobs that weigh all paths together, and so cannot work in smaller pieces.

The constants match `python -m benchmarks.tomography --largest`; the cost of a further period is
counted from the sizes of the arrays.
"""

import logging

_log = logging.getLogger(__name__)


def verdict_mb(pairs: float, periods: int) -> float:
    """Estimate the peak of the job that accepts or refuses the paths."""
    return 270 + pairs * (500 + 90 * periods) / 1e6


def maps_mb(paths: float) -> float:
    """Estimate the peak of mapping one period's paths. Cells finer than the default add to it."""
    return 300 + paths * 1340 / 1e6


def warn_of_floor(job: str, needed_mb: float, memory_mb: int | None) -> None:
    """Say so if a job cannot keep to the user's limit."""
    if memory_mb is not None and needed_mb > memory_mb:
        _log.warning(
            "%s needs about %d MB, more than resources.memory_mb (%d). "
            "Fewer pairs need less: narrow correlate.distance_km.",
            job,
            -(-needed_mb // 10) * 10,
            memory_mb,
        )
