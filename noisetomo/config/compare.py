"""Settings of the comparison of normalisations."""

import typing
from datetime import date
from typing import Self

from pydantic import Field, field_validator, model_validator

from noisetomo.config.base import Settings, Several
from noisetomo.config.correlate import Normalization, Whitening


class CompareSettings(Settings):
    """The target `compare`. With this section in the config, even empty, the report includes it."""

    normalizations: Several[Normalization] = Field(
        default=typing.get_args(Normalization), description="Those to try; at least two."
    )
    whitening: Whitening | None = Field(
        default=None, description="The whitening to try them with. Left out: that of `correlate`."
    )
    stations: Several[str] = Field(
        default=("*",),
        min_length=1,
        description="Stations to use, as `NET.STA` or `STA`; `*` and `?` match.",
    )
    start: date | None = Field(
        default=None, description="First day to use. Left out: that of `correlate.stack`."
    )
    end: date | None = Field(
        default=None, description="Last day to use. Left out: that of `correlate.stack`."
    )

    @model_validator(mode="before")
    @classmethod
    def _bare_heading(cls, value: object) -> object:
        return {} if value is None else value

    @field_validator("normalizations")
    @classmethod
    def _two_or_more(cls, value: tuple[Normalization, ...]) -> tuple[Normalization, ...]:
        if len(set(value)) < 2:
            raise ValueError("name at least two normalisations to compare")
        return tuple(dict.fromkeys(value))

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) is after end ({self.end}); swap them")
        return self
