"""Settings of the simulated archive."""

from noisetomo.config.base import Settings


class SimulatedArchiveSettings(Settings):
    """Raw recordings of a known earth."""
