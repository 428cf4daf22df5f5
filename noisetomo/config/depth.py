"""Settings of the depth inversion."""

from noisetomo.config.base import Settings


class DepthSettings(Settings):
    """Maps to shear velocity with depth."""
