"""Settings of the comparison of normalisations."""

from noisetomo.config.base import Settings


class CompareSettings(Settings):
    """The normalisations set side by side."""
