"""The table of path velocities, `results/dispersion/ZZ.csv`: a row per pair and period."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from noisetomo.errors import FormatError
from noisetomo.tables.write import csv_in_parts, read_csv

ENDS = ["latitude_1", "longitude_1", "latitude_2", "longitude_2"]
COLUMNS = (
    "station_1",
    "station_2",
    *ENDS,
    "distance_km",
    "period_s",
    "velocity_km_s",
    "sigma_km_s",
    "snr",
    "accepted",
    "reason",
)
"""What every table holds. A table measured here has further columns after these."""


def write_table(frame: pd.DataFrame | Iterable[pd.DataFrame], path: Path | str) -> None:
    """Write a dispersion table, whole or from runs of rows, with `COLUMNS` first."""
    with csv_in_parts(path) as append:
        for part in [frame] if isinstance(frame, pd.DataFrame) else frame:
            append(part[[*COLUMNS, *(name for name in part if name not in COLUMNS)]])


def read_table(path: Path | str) -> pd.DataFrame:
    """Read a dispersion table, refused rows included."""
    frame = read_csv(path)
    if missing := [name for name in COLUMNS if name not in frame]:
        raise FormatError(f"{path} is no dispersion table: it lacks {', '.join(missing)}.")
    return frame
