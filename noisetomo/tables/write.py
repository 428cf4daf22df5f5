"""Our own CSV files: writing them safely, and reading them back with their types.

CSV has no types, so the first row settles them: a text cell there that could pass for a number,
a truth value, a time or a gap is quoted. Text that a spreadsheet would run as a formula gets a
leading apostrophe, which `read_csv` takes off again.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from noisetomo.runtime.errors import FormatError
from noisetomo.runtime.files import atomic_path

_BLOCK_ROWS = 50_000
_NUMBER = r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|inf)"
_TIME = r"-?\d{3,}-\d\d-\d\dT[\d:.]+Z"
_NOT_TEXT = re.compile(f"|True|False|{_NUMBER}|{_TIME}")
_FORMULA = re.compile(rf"(?!(?!.*inf){_NUMBER}\Z)(?:\s*[=+\-@]|['\t\r\n])")
_SPECIAL = re.compile(r'[",;\t\r\n\ufeff]')
_CELL = re.compile(r'("(?:[^"]|"")*"|[^,\n]*)([,\n]|\Z)')
_NUMERIC = {"floating", "integer", "mixed-integer-float", "boolean"}


def write_csv(frame: pd.DataFrame, path: Path | str) -> None:
    """Write a table as UTF-8 CSV, whole or not at all, without its index.

    Numbers keep every digit, times are ISO 8601 in UTC, and a missing value is an empty cell.
    """
    with csv_in_parts(path) as append:
        append(frame)


@contextmanager
def csv_in_parts(path: Path | str) -> Iterator[Callable[[pd.DataFrame], None]]:
    """Yield a function that appends rows as `write_csv` would. Parts have the same columns."""
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as out:
        first = True

        def append(frame: pd.DataFrame) -> None:
            nonlocal first
            columns = [column for _, column in frame.items()]
            kinds = [pd.api.types.infer_dtype(column, skipna=True) for column in columns]
            if not out.tell():
                out.write(",".join(_text_cell(name) for name in frame.columns) + "\n")
            for start in range(0, len(frame), _BLOCK_ROWS):
                cells = [
                    _cells(column.iloc[start : start + _BLOCK_ROWS], kind, first=first)
                    for column, kind in zip(columns, kinds, strict=True)
                ]
                out.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")
                first = False

        yield append


def read_csv(path: Path | str) -> pd.DataFrame:
    """Read one of our CSV files, with its text and times as they were written.

    Missing text comes back empty, whole numbers with gaps as floats, and times as
    `datetime64[us]` in UTC. The columns of a table with no rows have no types.

    Parameters
    ----------
    path
        Any of the CSV files under a study's `results`.

    Returns
    -------
    pandas.DataFrame
        The table. The names of its columns carry their units.

    Examples
    --------
    >>> import noisetomo
    >>> paths = noisetomo.read_table("results/dispersion/ZZ.csv")
    >>> bool(paths.query("accepted")["velocity_km_s"].between(1, 5).all())
    True

    """
    try:
        first = _first_row(Path(path))
        text = [n for n, cell in enumerate(first) if not _NOT_TEXT.fullmatch(cell)]
        frame = pd.read_csv(
            path,
            dtype=dict.fromkeys(text, str),
            keep_default_na=False,
            na_values={n: [""] for n in range(len(first)) if n not in text},
            skip_blank_lines=False,
            low_memory=False,
        )
        for position, name in enumerate(frame.columns if first else ()):
            frame[name] = _restored(frame[name], is_text=position in text)
    except (ValueError, OSError) as error:
        raise FormatError(
            f"{path} is not a table as noisetomo writes them ({error}). Delete it and run again."
        ) from None
    frame.attrs["file"] = str(path)
    return frame.rename(columns=lambda name: name.removeprefix("'"))


def _text_cell(value: object) -> str:
    text = str(value).replace("\x00", "").encode(errors="backslashreplace").decode()
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _SPECIAL.search(text) else text


def _cells(column: pd.Series, kind: str, *, first: bool) -> list[str]:
    if kind in ("datetime64", "datetime"):
        moments = pd.to_datetime(column, utc=True).dt.tz_localize(None).to_numpy("datetime64[us]")
        cells = np.datetime_as_string(moments, timezone="UTC").astype(object)
    elif kind in _NUMERIC:
        cells = _number_cells(column)
    else:
        codes, values = pd.factorize(column.astype(str))
        cells = np.array([*map(_text_cell, values.tolist()), ""], dtype=object)[codes]
        if first and _NOT_TEXT.fullmatch(cells[0]):
            cells[0] = f'"{cells[0]}"'
        return list(cells.tolist())
    cells[column.isna().to_numpy()] = ""
    return list(cells.tolist())


def _number_cells(column: pd.Series) -> np.ndarray:
    values = column.to_numpy()
    if column.dtype not in (np.float32, np.float64, bool):
        return np.array(list(map(str, column.tolist())), object)
    # Printing is slow and most columns repeat themselves. As bits, 0.0 and -0.0 stay apart.
    codes, bits = pd.factorize(values.view(f"u{values.itemsize}"))
    distinct = bits.view(values.dtype)
    printable = distinct if values.dtype == np.float32 else distinct.tolist()
    return np.asarray(np.array(list(map(str, printable)), object)[codes])


def _first_row(path: Path) -> list[str]:
    """Return the cells under the header, quotes and all."""
    with path.open(encoding="utf-8", newline="\n") as stream:
        for _ in range(2):
            row = stream.readline()
            while row.count('"') % 2 and (more := stream.readline()):
                row += more
    cells = []
    for match in _CELL.finditer(row) if row else ():
        cells.append(match[1].removesuffix("\r"))
        if match[2] != ",":
            break
    return cells


def _restored(column: pd.Series, *, is_text: bool) -> pd.Series:
    if is_text:
        return column.str.removeprefix("'")
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind == "boolean" and column.dtype == object:
        return column.astype("boolean")
    if kind == "string":
        return pd.Series(np.array(column.fillna("NaT").str.rstrip("Z").tolist(), "datetime64[us]"))
    return column
