"""Settings of the catalog rules."""

from noisetomo.config.base import Settings


class CatalogSettings(Settings):
    """Earthquake catalogs and their statistics."""
