"""Settings of the maps."""

from noisetomo.config.base import Settings


class TomographySettings(Settings):
    """Path velocities to maps."""
