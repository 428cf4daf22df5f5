"""Settings of downloads."""

from noisetomo.config.base import Settings


class DownloadSettings(Settings):
    """Data fetched from FDSN services."""
