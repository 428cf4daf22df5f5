"""The table of path velocities, `results/dispersion/ZZ.csv`: a row per pair and period."""

from pathlib import Path

import pandas as pd

from noisetomo.errors import FormatError
from noisetomo.tables.write import read_csv, write_csv

COLUMNS = (
    "station_1",
    "station_2",
    "latitude_1",
    "longitude_1",
    "latitude_2",
    "longitude_2",
    "distance_km",
    "period_s",
    "velocity_km_s",
    "sigma_km_s",
    "snr",
    "accepted",
    "reason",
)
"""What every table holds. A table measured here has further columns after these."""


def write_table(frame: pd.DataFrame, path: Path | str) -> None:
    """Write a dispersion table, with `COLUMNS` first."""
    write_csv(frame[[*COLUMNS, *(name for name in frame if name not in COLUMNS)]], path)


def read_table(path: Path | str) -> pd.DataFrame:
    """Read a dispersion table, refused rows included."""
    frame = read_csv(path)
    if missing := [name for name in COLUMNS if name not in frame]:
        raise FormatError(f"{path} is no dispersion table: it lacks {', '.join(missing)}.")
    return frame
