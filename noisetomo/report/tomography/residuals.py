"""What the figures need of a table of residuals, in memory that does not grow with the table."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from noisetomo.dispersion.table import ENDS

MOST_PATHS = 20_000
"""More than this in one figure would hide each other."""
_ROWS_AT_ONCE = 200_000  # Some 50 MB while they are parsed.
_NUMBERS = [*ENDS, "distance_km", "period_s", "velocity_km_s", "held_out_residual_s"]


class Residuals(NamedTuple):
    """Up to `MOST_PATHS` random rows of each period; and all `paths` by period and status."""

    sample: pd.DataFrame
    counts: pd.DataFrame


def read_residuals(path: Path) -> Residuals:
    """Read the table in one pass, keeping the rows that draw the lowest lots."""
    kinds = dict.fromkeys(_NUMBERS, "float64") | {"status": "str"}
    lots, counts = np.random.default_rng(0), []
    kept: list[pd.DataFrame] = []
    with pd.read_csv(path, usecols=list(kinds), dtype=kinds, chunksize=_ROWS_AT_ONCE) as parts:
        for part in parts:
            counts.append(part.groupby(["period_s", "status"]).size())
            rows = pd.concat([*kept, part.assign(lot=lots.random(len(part)))])
            kept = [rows[rows.groupby("period_s")["lot"].rank() <= MOST_PATHS]]
    totals = pd.concat(counts).groupby(["period_s", "status"]).sum()
    return Residuals(kept[0].drop(columns="lot"), totals.reset_index(name="paths"))
