"""Settings of the waveform archive."""

from datetime import date
from typing import Self

from pydantic import Field, field_validator, model_validator

from noisetomo.config.base import InputPath, Settings, Several

_SEISMIC_CHANNELS = ("HH?", "BH?", "EH?", "SH?", "MH?", "LH?", "?[HPLX]?", "?N?", "?", "??")


class WaveformSettings(Settings):
    """Where the raw recordings are, and which of them to use. Codes may hold `*` and `?`."""

    paths: Several[InputPath] = Field(
        min_length=1, description="Files, folders or globs, in any layout: miniSEED, SEED, SAC."
    )
    metadata: Several[InputPath] = Field(
        default=(),
        description="StationXML, dataless SEED, RESP, SAC pole-zero files and station tables. "
        "Optional where the waveform files carry their own.",
    )
    networks: Several[str] = Field(
        default=("*",),
        min_length=1,
        description="Networks to use. Their order settles the network of a file that names none.",
    )
    stations: Several[str] = Field(
        default=("*",), min_length=1, description="Stations to use, as `STA` or `NET.STA`."
    )
    exclude_stations: Several[str] = Field(default=(), description="Stations to leave out.")
    channels: Several[str] = Field(
        default=_SEISMIC_CHANNELS,
        min_length=1,
        description="Channels to use, the preferred sensor first.",
    )
    locations: Several[str] = Field(
        default=("*",),
        min_length=1,
        description="Location codes to use, the preferred first; `--` is the empty code. "
        "Among equals the lowest code is chosen.",
    )
    start: date | None = Field(default=None, description="First day to use (UTC).")
    end: date | None = Field(default=None, description="Last day to use, itself included.")
    full_scan: bool = Field(
        default=False,
        description="Index every record of every miniSEED file, not a sample of each. "
        "The availability table says when this is needed.",
    )

    @field_validator("locations")
    @classmethod
    def _two_digits(cls, value: tuple[str, ...]) -> tuple[str, ...]:
        # YAML reads a bare 00 as the number 0.
        return tuple(code.zfill(2) if code.isdigit() else code for code in value)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) is after end ({self.end}); swap them")
        return self
