"""The look of every figure: sizes, colours and panels. Nothing here needs pyplot or a display.

Labels are plain Unicode. Mathtext is off, so that a `$` in a station's name stays a `$`.
"""

import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import Colormap, ListedColormap
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, DayLocator
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FixedFormatter, FixedLocator, LogLocator, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike

from noisetomo.report.font import families

PAGE_IN = 7.2
"""The width of a figure across a journal's page."""
COLUMN_IN = 3.6
"""The width of a figure in one of its two columns."""
TALLEST_IN = 9.0
DPI = 200

BLUE, RED, GREEN, ORANGE, PURPLE, SKY, YELLOW, INK = PALETTE = (
    "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#f0e442", "#222222",
)  # fmt: skip
"""Okabe and Ito's colours for categories, which colour-blind readers can tell apart."""
GREY = "#9a9a9a"


def _red_to_blue() -> Colormap:
    """Build a diverging map in Oklab (Ottosson 2020), where equal steps look equal.

    Lightness falls evenly to both ends from a cream middle, which no masked cell resembles.
    """
    t = np.linspace(0, 1, 128)[:, None]
    red, blue = (
        (1 - t) ** 2 * [0.97, -0.003, 0.035]
        + 2 * t * (1 - t) * np.array(bend)
        + t**2 * np.array(end)
        for bend, end in (
            ([0.70, 0.125, 0.165], [0.43, 0.15, 0.065]),
            ([0.70, -0.125, -0.095], [0.43, -0.015, -0.16]),
        )
    )
    to_cones = [[1, 0.39634, 0.21580], [1, -0.10556, -0.06385], [1, -0.08948, -1.29149]]
    to_rgb = [
        [4.07674, -3.30771, 0.23097],
        [-1.26844, 2.60976, -0.34132],
        [-0.0042, -0.70342, 1.70761],
    ]
    linear = np.clip(to_rgb @ (to_cones @ np.vstack([red[::-1], blue[1:]]).T) ** 3, 0, 1).T
    encoded = np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)
    return ListedColormap(encoded, name="velocity")


VELOCITY = _red_to_blue()
"""Red slow, blue fast; also for any quantity that has a middle."""
AMOUNT = mpl.colormaps["viridis"]
"""For counts, coverage, resolution and other quantities that only rise."""
ERROR = ListedColormap(mpl.colormaps["magma_r"](np.linspace(0, 0.85, 256)), name="error")
"""For uncertainties: darker is worse."""

_RC: dict[Any, Any] = {
    "font.size": 8,
    "text.parse_math": False,
    "text.hinting": "no_hinting",  # It is slow, and of no use at this resolution.
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.titley": 1.0,  # A fixed place spares measuring every tick label.
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=PALETTE),
    "figure.titlesize": 9,
    "figure.labelsize": 8,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "patch.linewidth": 0.6,
    "grid.linewidth": 0.4,
    "grid.color": "#dddddd",
    "legend.fontsize": 7,
    "legend.framealpha": 0.85,
    "legend.edgecolor": "none",
    "image.interpolation": "nearest",
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "agg.path.chunksize": 20_000,
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in {
            "labelsize": 7,
            "major.size": 2.5,
            "major.width": 0.6,
            "major.pad": 2,
            "minor.size": 1.5,
            "minor.width": 0.4,
        }.items()
    },
}
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@contextmanager
def styled() -> Iterator[None]:
    """Apply our style, whatever the user's matplotlibrc says, to figures made inside the block."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_RC | {"font.family": families()})
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def figure(width_in: float = PAGE_IN, height_in: float = 3.0) -> Figure:
    """Return an empty figure with constrained layout."""
    made = Figure(figsize=(width_in, height_in), dpi=DPI, layout="constrained")
    FigureCanvasAgg(made)
    return made


def panels(
    titles: Sequence[str],
    *,
    columns: int | None = None,
    width_in: float = PAGE_IN,
    height_in: float | None = None,
    share: Literal["", "x", "y", "xy"] = "",
    xlabel: str = "",
    ylabel: str = "",
) -> tuple[Figure, list[Axes]]:
    """Return a figure with a panel for each title, lettered if there are several.

    `height_in` is that of the whole figure. `xlabel` and `ylabel` go on the outer panels,
    as do the tick labels of the axes named in `share`.
    """
    count = len(titles)
    columns = min(count, columns or (count if count < 4 else 2 if count == 4 else 3))
    rows = math.ceil(count / columns)
    made = figure(width_in, height_in or rows * min(3.0, 0.7 * width_in / columns + 0.3))
    grid = made.add_gridspec(rows, columns)
    axes: list[Axes] = []
    for index, title in enumerate(titles):
        shared = {f"share{axis}": axes[0] for axis in share if axes}
        ax = made.add_subplot(grid[divmod(index, columns)], **shared)
        lowest, leftmost = index + columns >= count, index % columns == 0
        ax.tick_params(
            labelbottom=lowest or "x" not in share, labelleft=leftmost or "y" not in share
        )
        ax.set(xlabel=xlabel if lowest else "", ylabel=ylabel if leftmost else "")
        letter = f"({chr(ord('a') + index)}) " if 1 < count <= 26 else ""
        ax.set_title(letter + title)
        axes.append(ax)
    return made, axes


def colorbar(
    shown: ScalarMappable, axes: Axes | Sequence[Axes], label: str, **options: Any
) -> Colorbar:
    """Add one colour bar for one or several panels; `options` go to `Figure.colorbar`."""
    beside = [axes] if isinstance(axes, Axes) else list(axes)
    usual: dict[str, Any] = {"shrink": 0.8 if len(beside) < 4 else 0.6, "aspect": 25, "pad": 0.02}
    bar = beside[0].figure.colorbar(shown, ax=beside, label=label, **(usual | options))
    for arrow in bar.ax.patches:  # They lie within the bar's room, and are slow to measure.
        arrow.set_in_layout(False)
    if isinstance(bar.locator, MaxNLocator):
        bar.locator.set_params(nbins=6, steps=[1, 2, 5, 10])
    return bar


def symmetric_limit(values: ArrayLike, percentile: float = 99.0) -> float:
    """Return L for a colour scale from −L to L that holds nearly all the finite values."""
    sizes = np.abs(np.asarray(values, dtype=float))
    sizes = sizes[np.isfinite(sizes)]
    return (float(np.percentile(sizes, percentile)) if sizes.size else 0.0) or 1.0


def power_of_ten(value: float, _position: object = None) -> str:
    """Write a number as 10⁶ or 2×10⁻⁵."""
    digits, power = f"{value:.2e}".split("e")
    factor = "" if float(digits) == 1 else f"{float(digits):g}×"
    return f"{factor}10{str(int(power)).translate(_SUPERSCRIPT)}" if value else "0"


def plain_log_ticks(axis: Axis, limits: tuple[float, float] | None = None) -> None:
    """Label a logarithmic axis without mathtext, more closely the fewer decades it spans."""
    low, high = sorted(limits or axis.get_view_interval())
    if low > 0 and type(axis.get_major_locator()) is LogLocator:
        decades = math.log10(high / low)
        if decades < 0.5:
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        elif decades < 0.9:
            axis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
        elif decades < 2.7:
            axis.set_major_locator(LogLocator(subs=(1, 2, 3, 5) if decades < 1.2 else (1, 2, 5)))
        elif decades > 4:
            axis.minorticks_off()
    axis.set_major_formatter(power_of_ten if 0 < low <= 1e-4 or high >= 1e5 else "{x:g}")
    axis.set_minor_formatter(NullFormatter())


def fix_ticks(axis: Axis, places: Iterable[float], labels: Iterable[str]) -> None:
    """Label these places. Unlike `Axis.set_ticks`, this makes no artists for each of them."""
    axis.set_major_locator(FixedLocator(list(places)))
    axis.set_major_formatter(FixedFormatter(list(labels)))


def date_axis(axis: Axis) -> None:
    """Label an axis of dates briefly, so that the labels do not collide."""
    few_days = 1 <= np.ptp(axis.get_view_interval()) <= 8
    locator = DayLocator() if few_days else AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
    axis.set_major_locator(locator)
    days = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S.%f"]
    firsts, corner = ["", "%Y", *days[2:3] * 2, *days[4:]], ["", "%Y", "%Y", *["%Y-%m-%d"] * 3]
    axis.set_major_formatter(ConciseDateFormatter(locator, None, days, corner, firsts))  # type: ignore[no-untyped-call]


def length(km: float) -> str:
    """Write a length to two digits or whole units, in metres below a kilometre."""
    value, unit = (1000 * km, "m") if 0 < km < 1 else (km, "km")
    return f"{value:,.0f} {unit}" if value >= 10 else f"{value:.2g} {unit}"


def brief(text: object, most: int = 24) -> str:
    """Make a user's text fit for a label: short, on one line, and not hidden by a legend."""
    shown = "".join(c if c.isprintable() else " " for c in str(text))
    shown = shown if len(shown) <= most else shown[: most - 1] + "…"
    return f" {shown}" if shown.startswith("_") else shown


def note(ax: Axes, text: str) -> None:
    """Say in the middle of a panel why it is empty."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color="#555555")
