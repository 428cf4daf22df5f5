"""The memory of the two jobs that weigh all of a period's paths together, and so have a floor.

The constants match `python -m benchmarks.tomography --largest`; the cost of a further period is
counted from the sizes of the arrays.
"""

from noisetomo.runtime.cautions import warn


def verdict_mb(pairs: float, periods: int) -> float:
    """Estimate the peak of a job that weighs all pairs at so many periods."""
    return 270 + pairs * (500 + 90 * periods) / 1e6


def maps_mb(paths: float) -> float:
    """Estimate the peak of mapping one period's paths. Cells finer than the default add to it."""
    return 300 + paths * 1340 / 1e6


def warn_of_floor(job: str, needed_mb: float, memory_mb: int | None) -> None:
    """Say so if a job cannot keep to the user's limit."""
    if memory_mb is not None and needed_mb > memory_mb:
        warn(
            "memory",
            job,
            f"{job} needs about {-(-needed_mb // 10) * 10:.0f} MB, more than resources.memory_mb "
            f"({memory_mb}).",
            "Fewer pairs need less: narrow correlate.distance_km.",
            "note",
        )
