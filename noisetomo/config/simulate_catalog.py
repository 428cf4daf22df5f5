"""Settings of the simulated catalog."""

from noisetomo.config.base import Settings


class SimulatedCatalogSettings(Settings):
    """A catalog with a known answer."""
