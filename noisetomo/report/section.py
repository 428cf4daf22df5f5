"""One section of the report: its figures on disk, and a JSON file that the page is built from.

    with write_section("results/figures/sections/maps_ZZ.json", "Maps, ZZ") as page:
        fig, axes = style.panels(["2 s", "4 s"])
        page.figure("velocity", fig, "Phase velocity.")   # results/figures/maps_ZZ_velocity.png

Make the figures inside the block: that is where the style applies. All text is plain text.
"""

import base64
import json
import math
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from noisetomo.physics.arrays import Floats
from noisetomo.report import saving, style
from noisetomo.runtime.files import write_text

TABLE_ROWS = 40
_CELL_CHARACTERS = 400


class Section:
    """Collects what one section shows, in the order given."""

    def __init__(self, path: Path, title: str) -> None:
        self._name = path.stem
        self._folder = path.parent.parent
        self._ledger = path.with_name(f".{path.stem}.figures")
        self._drawn: list[str] = []
        self.content: dict[str, Any] = {"title": title, **_empty()}

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        """Write `SECTION_name.png` and `.pdf`, and show the figure with its caption."""
        stem = base = f"{self._name}_{re.sub(r'[^A-Za-z0-9_.+-]', '_', name)[:80]}"
        while stem.lower() in map(str.lower, self._drawn):  # Two zones' names may clean up alike.
            stem = f"{base}_{len(self._drawn)}" if stem == base else f"{stem}_"
        self._drawn.append(stem)
        self._ledger.parent.mkdir(parents=True, exist_ok=True)
        with self._ledger.open("a", encoding="utf-8") as ledger:  # Other processes add to it too.
            ledger.write(f"{stem}\n")
        saving.finish(figure)
        preview = saving.save_png(figure, self._folder / f"{stem}.png")
        saving.save_as(figure, self._folder / f"{stem}.pdf")
        width, height = figure.get_size_inches()
        self._add(
            "figure",
            file=stem,
            caption=caption,
            width_in=float(width),
            height_in=float(height),
            webp=base64.b64encode(preview).decode(),
        )

    def draw_all(self, parts: Sequence[Callable[[], None]], processes: int) -> None:
        """Call functions that add to this section, side by side, and keep their order."""
        if processes < 2 or sys.platform != "linux":  # Elsewhere, forking is not safe.
            for part in parts:
                part()
            return
        with ProcessPoolExecutor(processes, get_context("fork"), _inherit, (self, parts)) as pool:
            for added in pool.map(_added_by, range(len(parts))):
                for name, items in added.items():
                    self.content[name] += items

    def table(
        self,
        caption: str,
        frame: pd.DataFrame,
        file: Path | str | None = None,
        *,
        rows: int = TABLE_ROWS,
    ) -> None:
        """Show the first `rows` of a table, without its index; `file` is where all of it is."""
        self.content["blocks"].append(table_block(caption, frame, file, rows))

    def text(self, text: str) -> None:
        """Add a paragraph."""
        self._add("text", text=text)

    def heading(self, text: str) -> None:
        """Start a subsection."""
        self._add("heading", text=text)

    def warn(self, text: str) -> None:
        """Put a warning at the top of the report: something that may make a result wrong."""
        self.content["warnings"].append(text)

    def skipped(
        self, text: str, frame: pd.DataFrame | None = None, file: Path | str | None = None
    ) -> None:
        """Say, near the top of the report, what was left out and why, with an optional table."""
        listed = None if frame is None or frame.empty else table_block("", frame, file, TABLE_ROWS)
        self.content["skipped"].append({"text": text, "table": listed})

    def _add(self, kind: str, **fields: Any) -> None:
        self.content["blocks"].append({"kind": kind, **fields})

    def remove_earlier_figures(self) -> None:
        """Delete what the last run of this section drew, and nothing else."""
        if self._ledger.exists():
            for stem in self._ledger.read_text(encoding="utf-8").split():
                for suffix in (".png", ".pdf"):
                    (self._folder / f"{Path(stem).name}{suffix}").unlink(missing_ok=True)
            self._ledger.unlink()


_inherited: list[tuple[Section, Sequence[Callable[[], None]]]] = []


def _inherit(section: Section, parts: Sequence[Callable[[], None]]) -> None:
    """Keep a forked process's copy of the work, which need not be pickled then."""
    _inherited.append((section, parts))


def _added_by(number: int) -> dict[str, list[Any]]:
    section, parts = _inherited[-1]
    section.content = _empty()
    parts[number]()
    return section.content


def _empty() -> dict[str, list[Any]]:
    return {"blocks": [], "warnings": [], "skipped": []}


@contextmanager
def write_section(path: Path | str, title: str) -> Iterator[Section]:
    """Yield an empty section, and write it to `path` when the block ends without error."""
    section = Section(Path(path), title)
    section.remove_earlier_figures()
    with style.styled():
        yield section
    write_text(path, json.dumps(section.content, indent=1))


def table_block(
    caption: str, frame: pd.DataFrame, file: Path | str | None, rows: int
) -> dict[str, Any]:
    """Return the first rows of a table as text, for the page's template."""
    columns = [column for _, column in frame.head(rows).items()]
    return {
        "kind": "table",
        "caption": caption,
        "columns": [str(name) for name in frame.columns],
        "numeric": [column.dtype.kind in "iuf" for column in columns],
        "rows": list(zip(*map(_cells, columns), strict=True)),
        "total": len(frame),
        "file": file and str(file),
    }


def _cells(column: pd.Series) -> list[str]:
    if column.dtype.kind == "f":
        values = column.to_numpy(float, na_value=np.nan)
        is_place = str(column.name).lower().startswith(("latitude", "longitude"))
        return _numbers(values, 4 if is_place else None)
    if column.dtype.kind == "M":
        whole_days = (column.dropna() == column.dropna().dt.normalize()).all()
        return list(
            column.dt.strftime("%Y-%m-%d" if whole_days else "%Y-%m-%d %H:%M:%S").fillna("")
        )
    return [_cell(value) for value in column.tolist()]


def _numbers(values: Floats, most: int | None) -> list[str]:
    """Write a column with one count of decimals: three or four digits, and no needless zeros."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    power = math.floor(math.log10(np.median(sizes))) if sizes.size else 0
    if power < -4 or sizes.max(initial=0) >= 1e9:
        return [_cell(value) for value in values.tolist()]
    most = most or max(0, 3 - power - (power < 0))
    rounded = np.round(sizes, most)
    decimals = next(n for n in range(most + 1) if np.allclose(np.round(sizes, n), rounded, 0, 1e-9))
    return ["" if math.isnan(value) else f"{value:z.{decimals}f}" for value in values.tolist()]


def _cell(value: object) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    text = f"{value:.4g}" if isinstance(value, float) else str(value)
    return text if len(text) <= _CELL_CHARACTERS else text[:_CELL_CHARACTERS] + "…"
