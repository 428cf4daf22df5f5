import pytest
from matplotlib.text import Text

from noisetomo.report import saving


@pytest.fixture
def drawn(monkeypatch):
    """The figures that sections save, by file name. They are laid out and rendered, but no PDF."""
    figures = {}
    save_png = saving.save_png

    def keep(figure, path):
        figures[path.stem] = figure
        figure.texts_shown = [text.get_text() for text in figure.findobj(Text)]
        return save_png(figure, path)

    monkeypatch.setattr(saving, "save_png", keep)
    monkeypatch.setattr(saving, "DPI", 50)
    monkeypatch.setattr(saving, "save_as", lambda figure, path: None)
    return figures
