"""Settings of station-day preprocessing."""

import itertools
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from noisetomo.config.base import (
    NonNegative,
    Number,
    Positive,
    PositiveInterval,
    Settings,
    Several,
)

DEFAULT_RATE_HZ = 20.0
PASS_SHARE = 0.4
"""The top of the band that resampling leaves untouched, as a share of the sampling rate."""


class PreprocessSettings(Settings):
    """Raw recordings to ground motion on one time grid."""

    sampling_rate_hz: Annotated[Positive, Field(ge=0.05, le=1000)] | None = Field(
        default=None,
        description="The common rate. Left out: 20, or the archive's own rate if that is lower.",
    )
    remove_response: bool = Field(default=True, description="Remove the instrument response.")
    output: Literal["velocity", "displacement"] = Field(
        default="velocity", description="The ground motion that removing the response gives."
    )
    pre_filter_hz: Several[Positive] = Field(
        default=(0.005, 0.01),
        description="Corners of a cosine taper on the spectrum: two where it rises, and "
        "optionally two where it falls.",
    )
    water_level_db: Positive | None = Field(
        default=60,
        description="How far below its peak the velocity response is still inverted in full; "
        "`null` for no limit. The phase is always corrected.",
    )
    lowpass_hz: Positive | None = Field(
        default=None,
        description="Corner of a zero-phase two-pole Butterworth low-pass. Aliasing is "
        "prevented with or without it.",
    )
    highpass_hz: Positive | None = Field(
        default=None, description="Corner of a zero-phase two-pole Butterworth high-pass."
    )
    min_coverage: Annotated[NonNegative, Field(le=1)] = Field(
        default=0, description="Skip a channel-day with less than this share recorded."
    )
    max_gap_s: Annotated[NonNegative, Field(le=3600)] | None = Field(
        default=None,
        description="Longest gap bridged by a straight line. Left out: 10 samples or 1 s, "
        "whichever is longer.",
    )
    transient_threshold: Annotated[Number, Field(ge=2)] | None = Field(
        default=10,
        description="Leave out spikes, and minutes whose amplitude is this many times the "
        "usual; `null` keeps spikes and earthquakes.",
    )
    transient_band_s: PositiveInterval = Field(
        default=(1, 50), description="Periods in which that amplitude is measured."
    )
    keep: bool = Field(
        default=True,
        description="Keep the preprocessed days. If false they are deleted once correlated, "
        "and made again when correlation is.",
    )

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

    def max_frequency_hz(self, rate_hz: float) -> float:
        """Return the top of the band that the filters pass at a sampling rate."""
        tops = (PASS_SHARE * rate_hz, sum(self.pre_filter_hz[2:]) / 2, self.lowpass_hz)
        return min(top for top in tops if top)

    @field_validator("sampling_rate_hz")
    @classmethod
    def _divides_a_day(cls, value: float | None) -> float | None:
        if value and abs(value * 86400 - round(value * 86400)) > 1e-6:
            raise ValueError("a day must hold a whole number of samples; try 1, 2.5, 5, 10 or 20")
        return value

    @field_validator("pre_filter_hz")
    @classmethod
    def _corners(cls, value: tuple[float, ...]) -> tuple[float, ...]:
        if len(value) not in (2, 4) or any(a >= b for a, b in itertools.pairwise(value)):
            raise ValueError("give two or four rising frequencies, such as [0.005, 0.01, 10, 30]")
        return value

    @model_validator(mode="after")
    def _passes_something(self) -> Self:
        top = self.max_frequency_hz(self.sampling_rate_hz or DEFAULT_RATE_HZ)
        if self.min_frequency_hz >= top:
            raise ValueError(
                f"the filters pass nothing: they start at {self.min_frequency_hz:g} Hz and end at "
                f"{top:g} Hz. Change pre_filter_hz, highpass_hz, lowpass_hz or sampling_rate_hz"
            )
        return self
