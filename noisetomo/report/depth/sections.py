"""Vertical sections through the model, with the earthquakes near them."""

from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from noisetomo.config.depth import VerticalSection
from noisetomo.physics.arrays import Floats
from noisetomo.physics.geodesy import EARTH_RADIUS_KM, WGS84, geodesic, wrap_longitude
from noisetomo.report import basemap, style
from noisetomo.report.cells import draw_cells
from noisetomo.report.depth.units import Units
from noisetomo.tomography.store import grid_of

_SAMPLES = 600
_LINES = {
    "z1p0": ("Vs 1.0 km/s", ":"),
    "z2p5": ("Vs 2.5 km/s", "--"),
    "basement_depth": ("Basement", "-"),
    "moho_depth": ("Moho", "-."),
}


def section_name(index: int) -> str:
    """Return A, B, ... and then A2, B2, ..."""
    turn, letter = divmod(index, len(ascii_uppercase))
    return ascii_uppercase[letter] + (str(turn + 1) if turn else "")


def anomaly_percent(model: xr.Dataset) -> xr.DataArray:
    """Return Vs as per cent from the mean curve's profile.

    A mean over the cells would be biased at depth, where only the fast ones are sensed.
    """
    return 100 * (model["vs"] / model["regional_vs"] - 1)


def units_of(model: xr.Dataset) -> Units:
    """Return the unit of length that suits the model's depth."""
    return Units.reaching(float(model["depth"].max()))


def middle_cell(model: xr.Dataset) -> tuple[int, int]:
    """Return the row and column of the inverted cell nearest the middle."""
    cells = np.argwhere(model["vs"].notnull().any("depth").to_numpy())
    row, column = cells[np.linalg.norm(cells - cells.mean(axis=0), axis=1).argmin()]
    return row, column


def default_sections(model: xr.Dataset) -> list[VerticalSection]:
    """Cut west to east and south to north, through the inverted cell nearest the middle."""
    grid = grid_of(model)
    inverted = model["vs"].notnull().any("depth").to_numpy()
    row, column = middle_cell(model)
    beyond = np.array([-0.5, 0.5]) * grid.cell_deg
    longitudes = grid.longitude[inverted[row]][[0, -1]] + beyond
    # The shortest way between points half a world apart would leave the row.
    longitudes = np.clip(longitudes, grid.longitude[column] - 45, grid.longitude[column] + 45)
    west, east = wrap_longitude(longitudes).round(6)
    south, north = np.clip(grid.latitude[inverted[:, column]][[0, -1]] + beyond, -90, 90)
    latitude, longitude = grid.latitude[row], float(wrap_longitude(grid.longitude[column]))
    return [
        VerticalSection(start=(latitude, west), end=(latitude, east)),
        VerticalSection(start=(south, longitude), end=(north, longitude)),
    ]


def cut(model: xr.Dataset, values: xr.DataArray, section: VerticalSection) -> Floats:
    """Return the cells' own values on (depth, even steps along the section); NaN off the grid."""
    path = geodesic(*section.start, *section.end)
    metres = (np.arange(_SAMPLES) + 0.5) / _SAMPLES * 1000 * path.distance_km
    north, east, azimuth = (np.full(_SAMPLES, x) for x in (*section.start, path.azimuth_deg))
    longitude, latitude, _ = WGS84.fwd(east, north, azimuth, metres)
    cells = grid_of(model).cell_of(latitude, longitude)
    return np.where(cells < 0, np.nan, values.to_numpy().reshape(len(values), -1)[:, cells])


def events_along(section: VerticalSection, events: pd.DataFrame) -> pd.DataFrame:
    """Return the events in the section's strip, with their distance `along_km` it."""
    path = geodesic(*section.start, *section.end)
    to_event = geodesic(*section.start, events["latitude"], events["longitude"])
    arc = to_event.distance_km / EARTH_RADIUS_KM
    turn = np.radians(to_event.azimuth_deg - path.azimuth_deg)
    across = EARTH_RADIUS_KM * np.arcsin(np.sin(arc) * np.sin(turn))
    along = EARTH_RADIUS_KM * np.arctan2(np.sin(arc) * np.cos(turn), np.cos(arc))
    inside = (np.abs(across) <= section.width_km / 2) & (along >= 0) & (along <= path.distance_km)
    return events.assign(along_km=along)[inside]


def section_figure(
    model: xr.Dataset, section: VerticalSection, name: str, near: pd.DataFrame
) -> Figure:
    """Draw Vs with its interfaces, its departure from the mean profile, and σ, under the events."""
    figure, axes = style.panels(
        [f"Vs from {name} to {name}′", "Departure from the mean profile", "Standard error"],
        columns=1,
        height_in=5.2,
        share="xy",
    )
    anomaly, percent = anomaly_percent(model), 100 * model["sigma"] / model["vs"]
    widest, worst = style.symmetric_limit(anomaly), style.symmetric_limit(percent)
    slowest, fastest = np.nanpercentile(model["vs"], [0.5, 99.5])
    units = units_of(model)
    scale = units.per_km
    looks = (
        (
            scale * model["vs"],
            f"Vs ({units.name}/s)",
            style.VELOCITY,
            scale * slowest,
            scale * fastest,
        ),
        (anomaly, "Departure (%)", style.VELOCITY, -widest, widest),
        (percent, "σ of Vs (%)", style.ERROR, 0, worst),
    )
    length = float(geodesic(*section.start, *section.end).distance_km)
    depth = model["depth"].to_numpy()
    edges = (0, length, 0, depth[-1] + depth[1])
    for ax, (values, label, cmap, low, high) in zip(axes, looks, strict=True):
        ax.set(facecolor=basemap.LAND, xlim=edges[:2], ylim=(edges[3], 0))
        shown = draw_cells(ax, cut(model, values, section), edges, cmap=cmap, vmin=low, vmax=high)
        style.colorbar(shown, ax, label, shrink=1.0, aspect=12, extend="both" if low else "max")
        units.label(ax.yaxis, "Depth")
    units.label(axes[-1].xaxis, f"Distance from {name}")
    for ax in axes[:2]:
        _draw_events(ax, near)
    _draw_interfaces(axes[0], model, section, length)
    return figure


def _draw_interfaces(
    ax: Axes, model: xr.Dataset, section: VerticalSection, length_km: float
) -> None:
    """Draw each interface where the data constrain it, in a band of ±σ."""
    along = (np.arange(_SAMPLES) + 0.5) / _SAMPLES * length_km
    for name in (name for name in _LINES if name in model):
        both = xr.concat([model[name], model[f"{name}_sigma"]], "quantity")
        depth, sigma = cut(model, both, section)
        if np.isfinite(depth).any():
            label, line = _LINES[name]
            ax.fill_between(along, depth - sigma, depth + sigma, fc=style.INK, alpha=0.15)
            ax.plot(along, depth, line, color=style.INK, linewidth=0.8, label=label)
    if ax.lines:
        ax.legend(loc="lower right", ncols=len(ax.lines))


def event_paint(count: int) -> dict[str, Any]:
    """Return the look of earthquakes: the more there are, the more the model shows through."""
    opacity = min(0.9, 50 / count)
    edge = (0, 0, 0, min(1.0, max(0.25, 5 * opacity)))
    return {"facecolors": (1, 1, 1, opacity), "edgecolors": edge, "linewidths": 0.35}


def _draw_events(ax: Axes, near: pd.DataFrame) -> None:
    if len(near):
        area = 3 * basemap.magnitude_area(near["magnitude"], near["magnitude"].median())
        ax.scatter(near["along_km"], near["depth_km"], area, **event_paint(len(near)))
