"""Settings of station-day preprocessing."""

from pydantic import Field

from noisetomo.config.base import Positive, Settings


class PreprocessSettings(Settings):
    """Raw recordings to ground motion on one time grid."""

    sampling_rate_hz: Positive | None = Field(
        default=None, description="Left out: 20, or the archive's own rate if that is lower."
    )
    remove_response: bool = Field(default=True, description="Remove the instrument response.")
