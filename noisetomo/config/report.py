"""Settings of the report."""

from noisetomo.config.base import Settings


class ReportSettings(Settings):
    """Figures and the HTML page."""
