"""Settings of the phase-velocity measurement."""

from pydantic import Field

from noisetomo.config.base import (
    Component,
    InputPath,
    Positive,
    PositiveInterval,
    Settings,
    Several,
)


class DispersionSettings(Settings):
    """Stacked cross-spectra to phase velocities."""

    import_: InputPath | None = Field(
        default=None,
        alias="import",
        description="A table of path velocities, instead of correlations.",
    )
    import_component: Component = Field(
        default="ZZ", description="What the imported table measures: ZZ or RR Rayleigh, TT Love."
    )
    periods_s: Several[Positive] = Field(
        default=(2, 3, 4, 5, 6, 8, 10), description="Periods to measure and map."
    )
    phase_velocity_km_s: PositiveInterval = Field(default=(0.8, 4.5), description="Search bounds.")
    group_velocity_km_s: PositiveInterval = Field(default=(0.5, 4.5), description="The lag window.")
