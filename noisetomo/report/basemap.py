"""Maps in plain longitude and latitude, true to scale at their middle latitude.

The `draw_` functions take longitudes in any turn. For anything else, plot `longitude_on(ax, …)`.
Layers lie in this order: land 0, grids 1, rays 2, coasts 3, earthquakes 4, stations 5, scale 6.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from noisetomo.physics.arrays import Floats
from noisetomo.physics.geodesy import EARTH_RADIUS_KM, longitude_range, wrap_longitude
from noisetomo.report import style
from noisetomo.report.cells import draw_cells
from noisetomo.report.coast import outlines
from noisetomo.report.labels import draw_names
from noisetomo.report.survey_axes import survey_axes

LAND, SEA = "#e2e2e2", "#f3f6f9"
_LOOKS: dict[str, dict[str, Any]] = {
    "land": {"facecolor": LAND, "linewidth": 0, "zorder": 0},
    "lakes": {"facecolor": SEA, "linewidth": 0, "zorder": 0},
    "islands": {"facecolor": LAND, "linewidth": 0, "zorder": 0},
    "shores": {"fill": False, "edgecolor": "#444444", "linewidth": 0.35, "zorder": 3},
    "borders": {"fill": False, "edgecolor": "#666666", "linewidth": 0.5, "zorder": 3, "ls": "--"},
}


class Bounds(NamedTuple):
    """A map's edges in degrees. East is greater than west, so it may exceed 180."""

    south: float
    north: float
    west: float
    east: float

    @classmethod
    def around(cls, latitude: ArrayLike, longitude: ArrayLike, margin: float = 0.08) -> Self:
        """Hold the points with a margin, in a frame at most twice as long as it is broad."""
        south, north = float(np.min(latitude)), float(np.max(latitude))
        west, east = longitude_range(longitude)
        squeeze = cls(south, north, west, east).squeeze
        height, width = north - south, (east - west) * squeeze
        longest = max(height, width) or 1.0
        up, out = (max(longest / 2 - side, 0) / 2 + margin * longest for side in (height, width))
        out = min(out / squeeze, (360 - east + west) / 2)
        return cls(max(south - up, -90), min(north + up, 90), west - out, east + out)

    @property
    def squeeze(self) -> float:
        """The length of a degree of longitude over that of a degree of latitude."""
        return max(math.cos(math.radians((self.south + self.north) / 2)), 0.02)

    @property
    def shows_coast(self) -> bool:
        """Whether the map is large enough for shorelines, which are good to about 1 km."""
        return max(self.north - self.south, (self.east - self.west) * self.squeeze) > 0.03

    @property
    def aspect(self) -> float:
        """The map's height over its width."""
        return (self.north - self.south) / ((self.east - self.west) * self.squeeze)


def draw_map(ax: Axes, bounds: Bounds, *, scale: bool = True, ticks: int = 4) -> None:
    """Turn a panel into a map with a scale bar: in degrees with coasts, or in a survey's metres."""
    ax.set(xlim=bounds[2:], ylim=bounds[:2], aspect=1 / bounds.squeeze, facecolor=LAND)
    survey, ticks_up = survey_axes(*bounds), round(ticks * np.clip(bounds.aspect, 0.7, 1.5))
    edges = (ax.xaxis, bounds[2:], "WE", ticks), (ax.yaxis, bounds[:2], "SN", ticks_up)
    for side, (axis, span, letters, most) in enumerate(edges):
        if axis.get_visible() and survey:
            style.fix_ticks(axis, *_metres(span, survey.scale[side], survey.shift[side], most))
        elif axis.get_visible():
            style.fix_ticks(axis, *_ticks(span, letters, most))
    if not survey and bounds.shows_coast:
        ax.set_facecolor(SEA)
        for name, path in outlines(bounds).items():
            if len(path):
                ax.add_artist(PathPatch(path, **_LOOKS[name])).set_in_layout(False)
    if scale:
        _draw_scale(ax, bounds)


def map_panels(
    bounds: Bounds, titles: Sequence[str], *, columns: int | None = None, own_bars: bool = False
) -> tuple[Figure, list[Axes]]:
    """Return a figure with a map for each title, as large as a page allows.

    There is room on the right for one `style.colorbar`, or with `own_bars` for one to a map.
    """
    count = len(titles)
    gap_in, beside_in = (0.8, 0.45) if own_bars else (0.1, 1.15)

    def width_in(across: int) -> float:
        tallest = min(4.6, (style.TALLEST_IN - 2) / math.ceil(count / across) - 0.25)
        return min((style.PAGE_IN - beside_in) / across - gap_in, tallest / bounds.aspect)

    def merit(across: int) -> tuple[float, ...]:
        """Legible first; then few empty places, the page's width filled, and large maps."""
        width = width_in(across)
        return min(width, 1.35), -(-count % across), round(across * (width + gap_in), 1), width

    columns = min(count, columns or max(range(1, count + 1), key=merit))
    width = max(width_in(columns), 1.0)
    made, axes = style.panels(
        titles,
        columns=columns,
        width_in=columns * (width + gap_in) + beside_in,
        height_in=math.ceil(count / columns) * (width * bounds.aspect + 0.27) + 0.2,
    )
    for index, ax in enumerate(axes):
        # Only the outer edges are marked, for ticks take most of the time that a map takes to draw.
        ax.xaxis.set_visible(index + columns >= count)
        ax.yaxis.set_visible(index % columns == 0)
        draw_map(ax, bounds, scale=index == 0, ticks=4 if width < 2.5 else 6)
    return made, axes


def longitude_on(ax: Axes, longitude: ArrayLike) -> Floats:
    """Move longitudes by whole turns to where this map shows them."""
    return wrap_longitude(longitude, sum(ax.get_xlim()) / 2)


def draw_stations(
    ax: Axes,
    latitude: ArrayLike,
    longitude: ArrayLike,
    names: Sequence[str] = (),
    **options: Any,
) -> PathCollection:
    """Draw triangles, smaller the more there are; `options` go to `Axes.scatter`."""
    x, y = longitude_on(ax, longitude), np.asarray(latitude, dtype=float)
    size = float(np.clip(500 / max(x.size, 1), 2, 22))
    look: dict[str, Any] = {"s": size, "c": "black", "marker": "^", "zorder": 5}
    look |= {"edgecolors": "white", "linewidths": size / 40}
    if len(names):
        draw_names(ax, x, y, list(names))
    return ax.scatter(x, y, **(look | options))


def draw_grid(
    ax: Axes,
    latitude: ArrayLike,
    longitude: ArrayLike,
    values: ArrayLike,
    *,
    shown: ArrayLike = True,
    cell_deg: float | None = None,
    **options: Any,
) -> ScalarMappable:
    """Colour `values[latitude, longitude]` where they are finite and `shown`.

    The coordinates are rising cell centres; only a grid of one cell needs `cell_deg`.
    `options` are such as `cmap`, `vmin`, `vmax` and `norm`.
    """
    rows, columns = _edges(latitude, longitude, cell_deg)
    middle = (columns[0] + columns[-1]) / 2
    columns = columns + (longitude_on(ax, middle) - middle)
    masked = np.ma.masked_invalid(np.where(shown, np.asarray(values, dtype=float), np.nan))
    options = {"zorder": 1} | options
    if all(np.allclose(np.diff(edges), edges[1] - edges[0], 1e-3) for edges in (rows, columns)):
        return draw_cells(ax, masked, (columns[0], columns[-1], rows[0], rows[-1]), **options)
    return ax.pcolormesh(columns, rows, masked, **options)


def magnitude_area(magnitude: ArrayLike, smallest: float = 4.0) -> Floats:
    """Return the area of an earthquake's circle in points², which triples with each unit."""
    return np.asarray(np.minimum(2.0 * 3.0 ** (np.asarray(magnitude, float) - smallest), 300))


def draw_seismicity(
    ax: Axes, latitude: ArrayLike, longitude: ArrayLike, magnitude: ArrayLike, **options: Any
) -> PathCollection:
    """Draw earthquakes as open circles sized by magnitude; `options` go to `Axes.scatter`."""
    sizes = np.asarray(magnitude, dtype=float)
    known = sizes[np.isfinite(sizes)]
    usual = float(np.median(known)) if known.size else 4.0
    look = {"s": magnitude_area(np.nan_to_num(sizes, nan=usual), usual), "linewidths": 0.3}
    paint = {"edgecolors": "#333333"} | ({} if "c" in options else {"facecolors": "none"})
    merged: dict[str, Any] = look | paint | {"zorder": 4} | options
    return ax.scatter(longitude_on(ax, longitude), np.asarray(latitude, dtype=float), **merged)


def draw_paths(
    ax: Axes,
    latitude_1: ArrayLike,
    longitude_1: ArrayLike,
    latitude_2: ArrayLike,
    longitude_2: ArrayLike,
    **options: Any,
) -> LineCollection:
    """Draw great circles; `options` go to `LineCollection` (`array` and `cmap` colour them)."""
    ends = [
        np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
        for north, east in np.radians(
            np.array([[latitude_1, longitude_1], [latitude_2, longitude_2]])
        )
    ]
    longest = np.linalg.norm(ends[1] - ends[0], axis=0).max(initial=0)
    share = np.linspace(0, 1, min(2 + int(60 * longest), 40))
    x, y, z = ends[0][..., None] * (1 - share) + ends[1][..., None] * share
    east = np.unwrap(longitude_on(ax, np.degrees(np.arctan2(y, x))), period=360)
    points = np.stack([east, np.degrees(np.arctan2(z, np.hypot(x, y)))], axis=-1)
    look: dict[str, Any] = {"linewidths": 0.4, "zorder": 2}
    look |= {} if "array" in options else {"colors": style.INK}
    lines = LineCollection(list(points), **(look | options))
    ax.add_collection(lines, autolim=False)
    return lines


def _edges(
    latitude: ArrayLike, longitude: ArrayLike, cell_deg: float | None = None
) -> tuple[Floats, Floats]:
    centres = np.ravel(latitude).astype(float), np.unwrap(np.ravel(longitude), period=360.0)
    step = cell_deg or next((c[1] - c[0] for c in centres if c.size > 1), 1.0)

    def between(c: Floats) -> Floats:
        steps = np.diff(c) if c.size > 1 else np.array([step])
        return np.array([c[0] - steps[0] / 2, *(c[:-1] + np.diff(c) / 2), c[-1] + steps[-1] / 2])

    return between(centres[0]), between(centres[1])


def _ticks(span: tuple[float, float], letters: str, most: int) -> tuple[list[float], list[str]]:
    """Return round places and their labels: fewer, where long labels would run together."""
    steps = [1, 2, 5, 10] if span[1] - span[0] < 100 else [1, 3, 6, 10]
    places = MaxNLocator(most, steps=steps).tick_values(*span)
    inside = [float(place) for place in places if span[0] <= place <= span[1]]
    labels = [_degrees(place, letters) for place in inside]
    step = 2 if letters == "WE" and sum(len(label) + 1 for label in labels) > 5.5 * most else 1
    return inside[::step], labels[::step]


def _metres(
    span: tuple[float, float], scale: float, shift: float, most: int
) -> tuple[list[float], list[str]]:
    low, high = (scale * edge + shift for edge in span)
    fewer = 2 * (max(abs(low), abs(high)) >= 1e4)  # Long labels would run together.
    places = MaxNLocator(max(most - fewer, 2), steps=[1, 2, 5, 10]).tick_values(low, high)
    inside = [float(place) for place in places if low <= place <= high]
    labels = [f"{place:z.8g} m".replace("-", "−") for place in inside]
    return [(place - shift) / scale for place in inside], labels


def _degrees(value: float, letters: str) -> str:
    value = round(float(wrap_longitude(value)), 6)
    return f"{abs(value):.8g}°{'' if value in (0, -180) else letters[value > 0]}"


def _draw_scale(ax: Axes, bounds: Bounds) -> None:
    width_km = math.radians(bounds.east - bounds.west) * bounds.squeeze * EARTH_RADIUS_KM
    power = 10 ** math.floor(math.log10(0.32 * width_km))
    length_km = max(n * power for n in (1, 2, 5) if n * power <= 0.32 * width_km)
    ends = [0.06, 0.06 + length_km / width_km]
    above: dict[str, Any] = {"transform": ax.transAxes, "zorder": 6, "in_layout": False}
    ax.plot(ends, [0.035] * 2, color="black", lw=1.5, solid_capstyle="butt", **above)
    label = f"{length_km:g} km" if length_km >= 1 else f"{1000 * length_km:g} m"
    if bounds.north - bounds.south > 15:  # The scale then changes visibly across the map.
        label += f" at {_degrees(round((bounds.south + bounds.north) / 2), 'SN')}"
    backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6}
    ax.text(ends[0], 0.05, label, fontsize=6.5, va="bottom", bbox=backing, **above)
