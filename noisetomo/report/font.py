"""The figures' font: the part of Matplotlib's DejaVu Sans that their labels commonly need.

Each PDF embeds the glyphs that it uses. Picking them from the whole font, with its 6,000 glyphs
and its tables for joined scripts, takes longer than drawing a plain figure.
"""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib as mpl
from matplotlib.font_manager import FontEntry, fontManager

_WHOLE, _PART = "DejaVu Sans", "DejaVu Sans Part"
_CHARACTERS = [
    *range(0x20, 0x100),  # Latin-1
    *range(0x391, 0x3CA),  # Greek
    *range(0x2070, 0x208F),  # superscripts and subscripts
    *map(ord, "–—‘’“”…′−√≈≤≥→"),
]


@cache
def families() -> list[str]:
    """Return the font families to draw with. Any other character comes from the whole font."""
    path = Path(mpl.get_cachedir()) / f"noisetomo-{mpl.__version__}-{len(_CHARACTERS)}-unhinted.ttf"
    try:
        if not path.is_file():
            _cut(Path(mpl.get_data_path()) / "fonts/ttf/DejaVuSans.ttf", path)
    except OSError:
        return [_WHOLE]
    fontManager.ttflist.append(FontEntry(str(path), name=_PART, size="scalable"))
    return [_PART, _WHOLE]


def _cut(whole: Path, part: Path) -> None:
    from fontTools import subset

    options = subset.Options(glyph_names=True, legacy_kern=True, notdef_outline=True, hinting=False)
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    options.name_IDs = ["*"]  # The licence is among them.
    cutter = subset.Subsetter(options)
    cutter.populate(unicodes=_CHARACTERS)
    # Several jobs may cut the font at once, so each writes in a folder of its own.
    with subset.load_font(whole, options) as font, TemporaryDirectory(dir=part.parent) as folder:
        cutter.subset(font)
        font.save(scratch := Path(folder) / part.name)
        scratch.replace(part)
