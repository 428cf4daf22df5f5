"""The quick ways of drawing, against Matplotlib's and Pillow's own."""

import io
import re
import zlib

import numpy as np
import pytest
from PIL import Image

from noisetomo.report import saving, style
from noisetomo.report.cells import draw_cells
from noisetomo.report.png import encode_png
from noisetomo.report.ruler import Ruler


def pixels(figure):
    saving.finish(figure)
    figure.canvas.draw()
    return np.asarray(figure.canvas.buffer_rgba(), int)


def axes_of_every_kind():
    figure, (plain, log, named, dated) = style.panels(list("abcd"), width_in=4, height_in=3)
    plain.set(xlim=(-0.3, 0.3), ylim=(7, 0), xlabel="A name that is longer than its panel")
    style.colorbar(plain.scatter([0], [1], c=[2], vmin=1, vmax=9), plain, "Bar (%)", extend="both")
    log.set(xscale="log", yscale="log", xlim=(2, 70), ylim=(1e-6, 1e2), ylabel="Rate")
    named.set_yticks([0.2, 0.8, 1.5], ["XX.A", "XX.Bgy", "outside"], fontsize=6)
    named.set(ylim=(0, 1), xlim=(0, 3e7), ylabel="Station")
    dated.plot(np.array(["2020-01-01", "2020-01-05"], "datetime64"), [0, 1])
    dated.tick_params(labelleft=False)
    style.date_axis(dated.xaxis)
    return figure


def test_rulers_draw_what_matplotlib_draws_and_leave_it_the_corners(monkeypatch):
    with style.styled():
        ours = pixels(figure := axes_of_every_kind())
        monkeypatch.setattr(saving, "take_over", lambda axis: None)
        theirs = pixels(axes_of_every_kind())
    assert [len(ax.findobj(Ruler)) for ax in figure.axes] == [2, 2, 1, 1, 2]
    assert np.sum(np.abs(ours - theirs).max(axis=2) > 64) < 10  # A tick mark has 14 pixels.


@pytest.mark.parametrize("ylim", [(-1, 4), (2.6, 0.3)])
def test_cells_lie_where_imshow_puts_them(ylim):
    values, edges = np.arange(12.0).reshape(3, 4), (1, 9, 0, 3)
    values[1, 2] = np.nan
    with style.styled():
        (ours, (left,)), (theirs, (right,)) = (style.panels([""], width_in=3) for _ in range(2))
        for ax in (left, right):
            ax.set(xlim=(0, 8), ylim=ylim)
        draw_cells(left, values, edges, vmin=2)
        right.imshow(values, origin="lower", extent=edges, aspect="auto", vmin=2)
        ours, theirs = pixels(ours), pixels(theirs)
    # The two may round a cell's edge to different sides of a pixel.
    near = [np.roll(theirs, (up, right), (0, 1)) for up in (-1, 0, 1) for right in (-1, 0, 1)]
    assert np.abs(ours - near).max(axis=3).min(axis=0).max() <= 1


def test_a_pdf_stretches_cells_between_their_exact_edges(tmp_path):
    with style.styled():
        figure = style.figure(2, 1)
        figure.set_layout_engine(None)
        ax = figure.add_axes((0, 0, 1, 1), xlim=(0, 144), ylim=(0, 72))
        draw_cells(ax, np.eye(3), (10, 100, 20, 50))
        saving.save_as(figure, tmp_path / "cells.pdf")
    page = re.search(rb"stream\n(.*?)endstream", (tmp_path / "cells.pdf").read_bytes(), re.DOTALL)
    assert b"1 0 0 1 10 20 cm 90 0 0 30 0 0 cm" in b" ".join(zlib.decompress(page[1]).split())


def test_a_png_holds_every_pixel_and_its_resolution():
    colours = np.random.default_rng(0).integers(0, 256, (7, 5, 3), np.uint8)
    with Image.open(io.BytesIO(encode_png(Image.fromarray(colours), 200))) as read:
        assert np.array_equal(read, colours)
        assert read.info["dpi"] == pytest.approx((200, 200), abs=0.01)
