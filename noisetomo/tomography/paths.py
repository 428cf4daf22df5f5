"""Reads from a dispersion table just what the maps need, in a fraction of the memory."""

from collections import defaultdict
from pathlib import Path

import pandas as pd

from noisetomo.dispersion.table import COLUMNS
from noisetomo.errors import FormatError

_TEXT = ("station_1", "station_2", "reason")


def read_paths(path: Path | str) -> pd.DataFrame:
    """Return the table's standard columns, with text as categories."""
    return read_compactly(path, [name for name in COLUMNS if name != "snr"], _TEXT, ("accepted",))


def read_compactly(
    path: Path | str, columns: list[str], text: tuple[str, ...], truth: tuple[str, ...] = ()
) -> pd.DataFrame:
    """Read some columns of one of our CSV files; those not named as text or truth are numbers."""
    kinds = defaultdict(
        lambda: "float64", dict.fromkeys(text, "category") | dict.fromkeys(truth, "bool")
    )
    gaps = {name: [""] for name in columns if name not in (*text, *truth)}
    try:
        table = pd.read_csv(
            path,
            usecols=columns,
            dtype=kinds,
            keep_default_na=False,
            na_values=gaps,
        )
    except (ValueError, OSError) as error:
        raise FormatError(
            f"{path} is not as noisetomo wrote it ({error}). Delete it and run again."
        ) from None
    for name in text:
        # An apostrophe keeps a spreadsheet from running the text as a formula.
        table[name] = table[name].cat.rename_categories(lambda cell: cell.removeprefix("'"))
    return table
