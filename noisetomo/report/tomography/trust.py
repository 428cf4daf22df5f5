"""Maps of coverage, errors and resolution, and the recovery tests."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from noisetomo.dispersion.table import ENDS
from noisetomo.report import basemap, style
from noisetomo.report.section import Section
from noisetomo.report.tomography.atlas import Atlas
from noisetomo.report.tomography.residuals import MOST_PATHS
from noisetomo.tomography.appraisal.recovery import CHECKERBOARD_PERCENT, SPIKE_PERCENT

_DIAGNOSED_PERIODS = 4
APPRAISALS = {
    "density": ("ray_count", "Rays in the cell", style.AMOUNT, "Ray density."),
    "azimuths": (
        "azimuthal_coverage",
        "Azimuthal coverage",
        style.AMOUNT,
        (
            "Azimuthal coverage: 0 where all rays are parallel, so anomalies smear along them, "
            "and 1 where no direction is preferred."
        ),
    ),
    "sigma": (
        "percent",
        "Standard error (%)",
        style.ERROR,
        "Standard error of each cell's velocity, from noise, shared errors and smoothing.",
    ),
    "resolution": (
        "resolution_length",
        "Resolution length (km)",
        style.AMOUNT.reversed(),
        (
            "Resolution, as the diameter of the area that one independent value stands for. It "
            "cannot be less than a cell."
        ),
    ),
}


def draw_rays(page: Section, atlas: Atlas, residuals: pd.DataFrame) -> None:
    """Draw the paths that make the maps, coloured by their own velocity."""
    periods = atlas.some_periods(8)
    counts = [int(atlas.values("paths", period)) for period in periods]
    figure, axes = atlas.panels(
        [f"{p:g} s, {n:,} path{'s' * (n > 1)}" for p, n in zip(periods, counts, strict=True)]
    )
    used = residuals[(residuals["status"] == "used") & residuals["period_s"].isin(periods)]
    anomaly = 100 * (
        used["velocity_km_s"] / used["period_s"].map(atlas.maps["mean_velocity"].to_series()) - 1
    )
    limit, most = max(style.symmetric_limit(anomaly, 95), 0.5), MOST_PATHS // len(periods)
    for ax, period in zip(axes, periods, strict=True):
        rows = used[used["period_s"] == period]
        rows = rows.sample(min(len(rows), most), random_state=0).sort_values(
            "distance_km", ascending=False
        )
        ax.set_facecolor("#c9cdd1")
        look: dict[str, Any] = {
            "linewidths": np.clip(8 / np.sqrt(len(rows)), 0.15, 1.2),
            "rasterized": len(rows) > 2000,
        }
        drawn = basemap.draw_paths(
            ax,
            *rows[ENDS].to_numpy().T,
            array=anomaly[rows.index],
            cmap=style.VELOCITY,
            norm=Normalize(-limit, limit),
            **look,
        )
        for patch in ax.patches[:1]:
            patch.set_facecolor("#b4b4b4")
        atlas.mark_stations(ax, period)
    style.colorbar(drawn, axes, "Path velocity from the map's mean (%)", extend="both")
    sample = f" At most {most:,} are drawn, chosen at random." if max(counts) > most else ""
    page.figure(
        "paths",
        figure,
        f"The paths that make the maps, as great circles, short ones on top.{sample}",
    )


def draw_appraisal(page: Section, atlas: Atlas, name: str) -> None:
    """Draw one of the `APPRAISALS`: ray density, azimuthal coverage, σ or resolution."""
    maps = atlas.maps.assign(percent=100 * atlas.maps["sigma"] / atlas.maps["velocity"])
    variable, label, colours, caption = APPRAISALS[name]
    periods = atlas.some_periods(8 if name == "sigma" else _DIAGNOSED_PERIODS)
    values = maps[variable].where(maps["ray_count"] > 0).sel(period=periods).to_numpy()

    def draw() -> Figure:
        figure, axes = atlas.panels([f"{period:g} s" for period in periods])
        norm, extend = _scale(name, values[np.isfinite(values)])
        for ax, period, layer in zip(axes, periods, values, strict=True):
            drawn = atlas.colour(ax, layer, cmap=colours, norm=norm)
            atlas.mark_stations(ax, period)
        style.colorbar(drawn, axes, label, extend=extend)
        return figure

    estimated = name in ("sigma", "resolution") and not maps["exact"].all()
    caption += estimated * " Estimated, as the grid is large."
    page.figure_of(name, [values, periods, *atlas.setting], draw, caption)


def _scale(name: str, values: Any) -> tuple[Normalize, str]:
    if name == "azimuths":
        return Normalize(0, 1), "neither"
    if name == "density":
        return LogNorm(1, max(values.max(), 10)), "neither"
    if name == "sigma":
        return Normalize(0, np.percentile(values, 98)), "max"
    return LogNorm(values.min(), max(np.percentile(values, 90), 2 * values.min())), "max"


def draw_recovery(page: Section, atlas: Atlas) -> None:
    """Draw what went into the checkerboard and spike tests, and what came out."""
    periods = atlas.some_periods(3)
    sides = {period: float(atlas.values("checkerboard_size", period)) for period in periods}
    if len(set(sides.values())) == 1:
        layers = [("input", periods[0], "Input")]
    else:
        layers = [("input", period, f"Input, {period:g} s") for period in periods]
    layers += [("recovered", period, f"Found, {period:g} s") for period in periods]
    squares = ", ".join(
        f"{float(f'{sides[period]:.3g}'):g}" for stage, period, _ in layers if stage == "input"
    )
    for name, size, caption in (
        ("checkerboard", CHECKERBOARD_PERCENT, f"Checkerboard test, with squares of {squares} km."),
        ("spike", SPIKE_PERCENT, "Spike test, which shows smearing and loss of amplitude."),
    ):
        figure, axes = atlas.panels(
            [title for *_, title in layers], columns=3 if len(layers) == 6 else None
        )
        scale = Normalize(-1.2 * size, 1.2 * size)
        for ax, (stage, period, _) in zip(axes, layers, strict=True):
            values = atlas.values(f"{name}_{stage}", period)
            drawn = atlas.colour(ax, values, cmap=style.VELOCITY, norm=scale)
            atlas.mark_stations(ax, period)
        style.colorbar(drawn, axes, "Velocity anomaly (%)", extend="both")
        how = "It uses the real paths, noise of the size of their errors, and the real smoothing."
        page.figure(name, figure, f"{caption} {how}")
