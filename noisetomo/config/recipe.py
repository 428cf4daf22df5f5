"""Preprocessing settings as plain values, so that a job starts without importing pydantic."""

from collections.abc import Sequence
from typing import NamedTuple

PASS_SHARE = 0.4
"""The top of the band that resampling leaves untouched, as a share of the sampling rate."""


class Recipe(NamedTuple):
    """The values of `PreprocessSettings` that shape a day, with the rate filled in."""

    sampling_rate_hz: float
    remove_response: bool
    output: str
    pre_filter_hz: Sequence[float]
    water_level_db: float | None
    lowpass_hz: float | None
    highpass_hz: float | None
    min_coverage: float
    max_gap_s: float | None
    transient_threshold: float | None
    transient_band_s: Sequence[float]

    @property
    def units(self) -> str:
        """The units of the preprocessed samples."""
        if not self.remove_response:
            return "as recorded"
        return "m/s" if self.output == "velocity" else "m"

    @property
    def min_frequency_hz(self) -> float:
        """The foot of the band that the filters pass."""
        return max(sum(self.pre_filter_hz[:2]) / 2, self.highpass_hz or 0)

    def max_frequency_hz(self, recorded_hz: float = float("inf")) -> float:
        """Return the top of the band that the filters pass, for a recording at this rate."""
        resampling_hz = PASS_SHARE * min(recorded_hz, self.sampling_rate_hz)
        tops = (resampling_hz, sum(self.pre_filter_hz[2:]) / 2, self.lowpass_hz)
        return min(top for top in tops if top)
