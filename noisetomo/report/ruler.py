"""A panel's ticks and labels, drawn as Matplotlib draws them at a fraction of the cost.

Matplotlib makes five artists for each tick, and measures each label a dozen times while a figure is
laid out and saved. That is a third of the time of a figure. A `Ruler` takes the places, the texts
and the look from the axis, measures each text once, and draws a row of marks as one line.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis, Tick, XAxis, YAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FuncFormatter, ScalarFormatter, StrMethodFormatter
from matplotlib.transforms import Bbox

from noisetomo.physics.arrays import Floats
from noisetomo.report.style import DPI

_POINTS_PER_INCH = 72
_ON_THE_EDGE = 1e-10  # A tick that rounding puts this share of the axis outside it is drawn.
_WITHOUT_OFFSET = (FixedFormatter, FuncFormatter, StrMethodFormatter)


class _Look(NamedTuple):
    font: FontProperties
    ha: str
    va: str
    rotation: float
    rotation_mode: str


class _Word(NamedTuple):
    """A text beside the axis: at a share of its length, and some points out from one side."""

    text: str
    look: _Look
    share: float
    side: int
    out: float


def has_plain_numbers(axis: Axis) -> bool:
    """Say whether the axis's numbers are of a size to be written without a power of ten."""
    return bool(1e-3 < np.abs(axis.get_view_interval()).max() < 1e5)


def take_over(axis: Axis) -> None:
    """Hide a finished axis behind a `Ruler`, unless it has what only Matplotlib can draw.

    That is a grid, a curve, a label of several lines, or a year or a power of ten in the corner.
    """
    if type(axis) not in (XAxis, YAxis) or not (axis.get_visible() and axis.axes.axison):
        return
    kind = type(axis.get_major_formatter())
    plain = kind in _WITHOUT_OFFSET or (kind is ScalarFormatter and has_plain_numbers(axis))
    gridded = axis.get_major_ticks(1)[0].gridline.get_visible()
    if plain and not gridded and "\n" not in axis.get_label_text():
        axis.axes.add_artist(Ruler(axis))
        axis.set_visible(False)


class Ruler(Artist):
    """The marks, their labels and the name of one axis. Every tick looks like the first."""

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self.set_zorder(axis.get_zorder())
        self.set_clip_on(False)
        self._axis, self._along = axis, int(isinstance(axis, YAxis))
        self._planned_for: tuple[float, ...] = ()
        self._marks: list[tuple[Tick, Floats]] = []
        self._words: list[_Word] = []

    def get_window_extent(self, renderer: RendererBase | None = None) -> Bbox:
        """Return the room to leave. A long name may overhang the panel, as in Matplotlib."""
        corners = [self._axis.axes.bbox.get_points()]
        scale = self._axis.axes.figure.dpi / _POINTS_PER_INCH
        for word, anchor in self._anchored(scale):
            box = _measure(word.text, word.look)[:2].copy()
            if word is self._words[-1] and self._axis.get_label_text():
                box[:, self._along] = 0
            corners.append(anchor + scale * box)
        points = np.concatenate(corners)
        return Bbox([points.min(axis=0), points.max(axis=0)])

    def draw(self, renderer: RendererBase) -> None:
        """Draw the marks and the texts."""
        scale = self._axis.axes.figure.dpi / _POINTS_PER_INCH
        words = self._anchored(scale)
        for tick, places in self._marks:
            for side, model in enumerate((tick.tick1line, tick.tick2line)):
                if model.get_visible() and places.size:
                    row = Line2D(*(places, np.full(places.size, side))[:: 1 - 2 * self._along])
                    row.update_from(model)
                    row.set_figure(self._axis.axes.figure)
                    row.draw(renderer)
        pen, height = renderer.new_gc(), renderer.get_canvas_width_height()[1]
        pen.set_foreground(self._axis.label.get_color())
        for word, anchor in words:
            x, y = anchor + scale * _measure(word.text, word.look)[2]
            y = height - y if renderer.flipy() else y
            renderer.draw_text(pen, x, y, word.text, word.look.font, word.look.rotation)
        pen.restore()

    def _anchored(self, scale: float) -> list[tuple[_Word, Floats]]:
        """Return each text with its anchor in pixels, of which `scale` make a point."""
        edges = self._axis.axes.bbox.get_points()
        (start, end), sides = edges[:, self._along], edges[:, 1 - self._along]
        # The number of ticks follows the axis's length, which changes during the layout.
        wanted = (round((end - start) / scale, 3), *self._axis.get_view_interval())
        if wanted != self._planned_for:
            self._planned_for = wanted
            self._plan()
        anchors = [
            (start + share * (end - start), sides[side] + (2 * side - 1) * out * scale)
            for _, _, share, side, out in self._words
        ]
        in_order = np.reshape(anchors, (-1, 2))[:, :: 1 - 2 * self._along]
        return list(zip(self._words, in_order, strict=True))

    def _plan(self) -> None:
        axis = self._axis
        tick, places = axis.get_major_ticks(1)[0], np.asarray(axis.get_majorticklocs(), float)
        shares, inside = self._shares(places)
        self._marks, self._words = [(tick, places[inside])], []
        if len(axis.get_minor_locator()()):
            minor = np.asarray(axis.get_minorticklocs(), float)
            self._marks.append((axis.get_minor_ticks(1)[0], minor[self._shares(minor)[1]]))
        out = tick.get_pad() + tick.get_tick_padding()  # type: ignore[func-returns-value, operator]
        for side, model in enumerate((tick.label1, tick.label2)):
            if model.get_visible():
                texts, look = axis.get_major_formatter().format_ticks(list(places)), _look(model)
                labelled = [index for index in np.flatnonzero(inside) if texts[index]]
                self._words += [_Word(texts[i], look, shares[i], side, out) for i in labelled]
        if name := axis.get_label_text():
            side = int(axis.get_label_position() in ("top", "right"))
            marked = inside.any() and (tick.tick1line, tick.tick2line)[side].get_visible()
            reaches = [
                out + (2 * side - 1) * _measure(word.text, word.look)[side, 1 - self._along]
                for word in self._words
                if word.side == side
            ]
            reach = max([marked * tick.get_tick_padding(), *reaches])
            self._words.append(_Word(name, _look(axis.label), 0.5, side, reach + axis.labelpad))

    def _shares(self, places: Floats) -> tuple[Floats, Any]:
        """Return how far along the axis each place lies, and whether it is on it."""
        scaled = self._axis.get_transform().transform(np.r_[self._axis.get_view_interval(), places])
        shares = (scaled[2:] - scaled[0]) / (scaled[1] - scaled[0])
        return shares, np.abs(shares - 0.5) <= 0.5 + _ON_THE_EDGE


def _look(text: Text) -> _Look:
    alignment = text.get_horizontalalignment(), text.get_verticalalignment()
    font = text.get_fontproperties().copy()
    return _Look(font, *alignment, text.get_rotation(), text.get_rotation_mode())


@cache
def _sample() -> Text:
    figure = Figure(figsize=(0.1, 0.1), dpi=DPI)
    FigureCanvasAgg(figure)
    return figure.text(0, 0, "", parse_math=False)


@cache
def _measure(text: str, look: _Look) -> Floats:
    """Return a text's lower left and upper right corners, and where its baseline starts.

    They are in points from its anchor.
    """
    sample, settings = _sample(), look._asdict()
    sample.set(text=text, fontproperties=settings.pop("font"), **settings)
    box = sample.get_window_extent().get_points()
    sample.set(ha="left", va="baseline", rotation_mode="anchor")
    start = box[0] - sample.get_window_extent().p0
    return np.asarray(np.vstack([box, start]) * _POINTS_PER_INCH / DPI)
