"""Settings of the report."""

from pydantic import Field

from noisetomo.config.base import Settings


class ReportSettings(Settings):
    """Figures and the HTML page."""

    title: str = Field(default="noisetomo report", description="The page's heading.")
