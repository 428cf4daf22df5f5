"""One section of the report: its figures on disk, and a JSON file that the page is built from.

    with write_section("results/figures/sections/maps_ZZ.json", "Maps, ZZ") as page:
        fig, axes = style.panels(["2 s", "4 s"])
        page.figure("velocity", fig, "Phase velocity.")   # results/figures/maps_ZZ_velocity.png

Make the figures inside the block: that is where the style applies. All text is plain text.
"""

import base64
import hashlib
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

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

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
        self._add("figure", caption=caption, **self._save(self._claim(name), figure))

    def figure_of(
        self, name: str, numbers: Sequence[ArrayLike], draw: Callable[[], Figure], caption: str
    ) -> None:
        """Do as `figure` does, but keep the last run's files if they show the same `numbers`.

        Those must be all that `draw` takes from the study.
        """
        stem, digest = self._claim(name), _digest(numbers)
        files = *_, record = self._files(stem)
        stored = json.loads(record.read_bytes()) if all(map(Path.is_file, files)) else {}
        if digest not in stored:
            stored = {digest: self._save(stem, draw())}
            write_text(record, json.dumps(stored))
        self._add("figure", caption=caption, **stored[digest])

    def _claim(self, name: str) -> str:
        """Return a new figure's file name, and note it for the next run to remove."""
        stem = base = f"{self._name}_{re.sub(r'[^A-Za-z0-9_.+-]', '_', name)[:80]}"
        while stem.lower() in map(str.lower, self._drawn):  # Two zones' names may clean up alike.
            stem = f"{base}_{len(self._drawn)}" if stem == base else f"{stem}_"
        self._drawn.append(stem)
        self._ledger.parent.mkdir(parents=True, exist_ok=True)
        with self._ledger.open("a", encoding="utf-8") as ledger:  # Other processes add to it too.
            ledger.write(f"{stem}\n")
        return stem

    def _files(self, stem: str) -> tuple[Path, Path, Path]:
        """Return a figure's PNG and PDF, and the record of what `figure_of` drew in them."""
        png, pdf = (self._folder / f"{stem}.{kind}" for kind in ("png", "pdf"))
        return png, pdf, self._ledger.with_name(f".{stem}.drawn")

    def _save(self, stem: str, figure: Figure) -> dict[str, Any]:
        png, pdf, record = self._files(stem)
        record.unlink(missing_ok=True)
        saving.finish(figure)
        preview = base64.b64encode(saving.save_png(figure, png)).decode()
        saving.save_as(figure, pdf)
        width, height = map(float, figure.get_size_inches())
        return {"file": stem, "width_in": width, "height_in": height, "webp": preview}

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

    def remove_earlier_figures(self, *, spare_recorded: bool) -> None:
        """Delete what this section once drew and does not show now, and nothing else."""
        if not self._ledger.exists():
            return
        stems = {Path(stem).name for stem in self._ledger.read_text(encoding="utf-8").split()}
        kept = {block["file"] for block in self.content["blocks"] if block["kind"] == "figure"}
        kept |= {stem for stem in stems if spare_recorded and self._files(stem)[-1].exists()}
        for path in (path for stem in stems - kept for path in self._files(stem)):
            path.unlink(missing_ok=True)
        write_text(self._ledger, "".join(f"{stem}\n" for stem in sorted(kept)))


def _digest(numbers: Sequence[ArrayLike]) -> str:
    """Sum up what a figure shows, and the code that draws it."""
    digest = hashlib.sha256(mpl.__version__.encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    for array in (np.asarray(part, float) for part in numbers):
        digest.update(str(array.shape).encode() + array.tobytes())
    return digest.hexdigest()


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
    section.remove_earlier_figures(spare_recorded=True)
    with style.styled():
        yield section
    section.remove_earlier_figures(spare_recorded=False)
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
