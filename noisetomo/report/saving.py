"""Writing a figure: laid out once, with the same bytes on every run."""

import io
from pathlib import Path

import numpy as np
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import Collection, QuadMesh
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterMathtext, ScalarFormatter
from PIL import Image, WebPImagePlugin

from noisetomo.report.png import encode_png
from noisetomo.report.ruler import has_plain_numbers, take_over
from noisetomo.report.style import DPI, plain_log_ticks, power_of_ten
from noisetomo.runtime.files import atomic_path

# A PDF with more marks or points than these is slow to write, and to open.
_MOST_VECTOR_MARKS = 1500
_MOST_VECTOR_POINTS = 40_000
_FEW_MARKS = 150  # Fewer are written faster as they are than as pixels.
_NO_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def _marks(layer: Collection) -> int:
    return max(len(layer.get_paths()), len(np.asarray(layer.get_offsets())))


def _rasterize_dense(figure: Figure) -> None:
    """Mark as pixels the meshes, the long lines, and the full layers of a crowded figure."""
    layers = []
    for layer in (layer for ax in figure.axes for layer in ax.collections):
        if isinstance(layer, QuadMesh) or sum(map(len, layer.get_paths())) > _MOST_VECTOR_POINTS:
            layer.set_rasterized(True)
        elif not layer.get_rasterized():
            layers.append(layer)
    if sum(map(_marks, layers)) > _MOST_VECTOR_MARKS:
        for layer in layers:
            layer.set_rasterized(_marks(layer) > _FEW_MARKS)


def _power_into_label(axis: Axis) -> None:
    """Name a common power of ten in the label; above the panel it would run into the title."""
    if type(axis.get_major_formatter()) is ScalarFormatter and not has_plain_numbers(axis):
        unit = 10.0 ** np.floor(np.log10(np.abs(axis.get_view_interval()).max()))
        axis.set_major_formatter(lambda value, _: f"{value / unit:z.6g}".replace("-", "−"))
        axis.set_label_text(f"{axis.get_label_text()} (×{power_of_ten(unit)})".strip())


def finish(figure: Figure) -> None:
    """Fix the layout, and mark dense layers to be pixels in a PDF."""
    _rasterize_dense(figure)
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                plain_log_ticks(axis)
        _power_into_label(ax.yaxis)
        take_over(ax.xaxis)
        take_over(ax.yaxis)
        for frame in (ax.patch, *ax.spines.values()):  # Measuring them is slow, and moves nothing.
            frame.set_in_layout(False)
        for line in ax.lines:
            if line.get_marker() != "None" and np.size(line.get_xdata()) > _MOST_VECTOR_MARKS:
                line.set_rasterized(True)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        # With any engine left, even the idle one, each save would draw the figure twice.
        figure.set_layout_engine(None)


def save_as(figure: Figure, path: Path) -> None:
    """Write a finished figure in the format that the file's suffix names."""
    kind = path.suffix[1:].lower()
    with atomic_path(path) as scratch:
        figure.savefig(scratch, format=kind, dpi=DPI, metadata=_NO_DATE.get(kind))


def save_png(figure: Figure, path: Path) -> bytes:
    """Write a finished figure as PNG, and return the same picture as a small WebP."""
    canvas = figure.canvas if isinstance(figure.canvas, FigureCanvasAgg) else None
    canvas = canvas or FigureCanvasAgg(figure)
    figure.set_dpi(DPI)
    canvas.draw()  # type: ignore[no-untyped-call]
    pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    picture = Image.fromarray(pixels).convert("RGB")
    with atomic_path(path) as scratch:
        scratch.write_bytes(encode_png(picture, DPI))
    small = io.BytesIO()
    # Unless its plugin is imported, Pillow looks for a format by importing all of them.
    picture.save(small, WebPImagePlugin.WebPImageFile.format, quality=65, method=0)
    return small.getvalue()
