"""The font that is cut for the figures, in a cache that all jobs share."""

from pathlib import Path

import matplotlib as mpl
from fontTools.ttLib import TTFont

from noisetomo.report import font


def test_a_job_that_is_overtaken_while_cutting_the_font_still_gets_it(tmp_path, monkeypatch):
    whole, part = Path(mpl.get_data_path()) / "fonts/ttf/DejaVuSans.ttf", tmp_path / "part.ttf"

    def overtaken(own, path):
        monkeypatch.undo()
        own.save(path)
        font._cut(whole, part)

    monkeypatch.setattr(TTFont, "save", overtaken)
    font._cut(whole, part)
    assert list(tmp_path.iterdir()) == [part]
    with TTFont(part) as cut:
        assert ord("σ") in cut.getBestCmap()
