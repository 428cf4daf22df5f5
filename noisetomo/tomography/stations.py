"""Residuals by station, which show a wrong clock, a reversed sensor or wrong coordinates."""

import numpy as np
import pandas as pd

COLUMNS = (
    "station",
    "latitude",
    "longitude",
    "period_s",
    "paths",
    "outliers",
    "delay_s",
    "clock_s",
    "misfit_cycles",
    "misfit_sigmas",
    "suspect",
)
_LEAST_PATHS = 5
_SUSPECT_SIGMAS = 2.0


def station_residuals(paths: pd.DataFrame) -> pd.DataFrame:
    """Take medians of one period's held-out residuals over each station's paths.

    `delay_s` is common to them all. `clock_s` counts a residual as it is where the station is the
    second of the pair and reversed where it is the first, as a late clock shows in a one-sided
    measurement. A station is suspect when its typical path is 2 standard errors out, three times
    what chance gives. At the network's edge the map can absorb a delay, which then goes unseen.
    """
    ends = [
        pd.DataFrame(
            {
                "station": paths[f"station_{end}"],
                "latitude": paths[f"latitude_{end}"],
                "longitude": paths[f"longitude_{end}"],
                "period_s": paths["period_s"],
                "outliers": paths["status"] == "outlier",
                "delay_s": paths["held_out_residual_s"],
                "clock_s": sign * paths["held_out_residual_s"],
                "misfit_cycles": paths["held_out_residual_s"].abs() / paths["period_s"],
                "misfit_sigmas": paths["standardized_residual"].abs(),
            }
        )
        for end, sign in ((1, -1), (2, 1))
    ]
    grouped = pd.concat(ends).groupby("station", observed=True)
    table = grouped.median().assign(paths=grouped.size(), outliers=grouped["outliers"].sum())
    table["suspect"] = (table["paths"] >= _LEAST_PATHS) & (table["misfit_sigmas"] > _SUSPECT_SIGMAS)
    return table.reset_index().astype({"station": str})[list(COLUMNS)]


def suspect_stations(table: pd.DataFrame, most: int = 5) -> list[str]:
    """Word warnings for the worst of the stations that are suspect at half their periods."""
    warnings = {}
    for station, judged in table[table["paths"] >= _LEAST_PATHS].groupby("station"):
        bad = judged[judged["suspect"]]
        if 2 * len(bad) >= len(judged):
            text = (
                f"Station {station} fits the maps badly at {len(bad)} of {len(judged)} periods: "
                f"{_symptom(bad)}. Check it, or list it in dispersion.exclude_stations."
            )
            warnings[text] = (bad["misfit_sigmas"].clip(upper=10) * np.sqrt(bad["paths"])).sum()
    worst = sorted(warnings, key=lambda text: -warnings[text])[:most]
    if more := len(warnings) - len(worst):
        worst.append(f"{more} more stations are suspect; see the station tables in results/maps.")
    return worst


def _symptom(rows: pd.DataFrame) -> str:
    cycles, size_s = rows["misfit_cycles"], (rows["misfit_cycles"] * rows["period_s"]).median()
    clock_s, delay_s = rows["clock_s"].median(), rows["delay_s"].median()
    if np.median(np.abs(cycles - 0.5)) < 0.1:
        return "its paths are half a cycle out, as with a reversed sensor"
    if abs(delay_s) > 0.7 * size_s:
        return f"its paths share a delay of {delay_s:+.2f} s, as with a wrong clock or response"
    if abs(clock_s) > 0.7 * size_s:
        return f"its clock seems to be off by {clock_s:+.2f} s"
    return f"its paths are {size_s:.2f} s out either way, as with wrong coordinates or noisy data"
