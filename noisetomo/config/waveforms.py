"""Settings of the waveform archive."""

from pydantic import Field

from noisetomo.config.base import InputPath, Settings, Several


class WaveformSettings(Settings):
    """Where the raw recordings are, and which of them to use."""

    paths: Several[InputPath] = Field(description="Files, folders or globs, in any layout.")
    metadata: Several[InputPath] = Field(default=(), description="Station metadata.")
