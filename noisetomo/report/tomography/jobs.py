"""The report's section on one component's maps."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TypeAlias

import pandas as pd
import xarray as xr

from noisetomo.report.section import Section, write_section
from noisetomo.report.tomography import curves, trust, velocity
from noisetomo.report.tomography.atlas import Atlas
from noisetomo.report.tomography.residuals import read_residuals
from noisetomo.tables.write import read_csv
from noisetomo.tomography.store import PATHS_TO_JUDGE, read_maps

_Part: TypeAlias = Callable[[], None]
_HEADINGS = {
    "period": "Period (s)",
    "mean_velocity": "Mean (km/s)",
    "mean_sigma": "σ (km/s)",
    "paths": "Paths",
    "outliers": "Outliers",
    "smoothing": "Smoothing (km)",
    "uniform_rms": "Uniform misfit (%)",
    "residual_rms": "Map misfit (%)",
    "validation_rms": "Held-out misfit (%)",
    "shared_error": "Shared error (%)",
    "bent_rays": "Bent rays",
    "checkerboard_correlation": "Checkerboard r",
}


def draw(
    *,
    maps: Path,
    mean: Path,
    tradeoff: Path,
    residuals: Path,
    stations: Path,
    events: Path | None,
    truth: Path | None,
    skipped: Path | None,
    output: Path,
    processes: int = 1,
) -> None:
    """Draw every figure of one map file."""
    everything = read_maps(maps)
    mapped = everything.isel(period=everything["paths"].to_numpy() > 0)
    atlas = Atlas(mapped, read_csv(stations), read_csv(events) if events else None)
    paths, counts = read_residuals(residuals)
    with write_section(output, f"Maps: {atlas.observable.label}") as page:
        _left_out(page, counts, residuals, skipped)
        if not atlas.periods:
            page.text("No period has a map. The warnings at the top of the report say why.")
            return
        parts = [*_results(page, atlas, truth, mean), *_appraisal(page, atlas, paths, tradeoff)]
        page.draw_all(parts, processes)


def _results(page: Section, atlas: Atlas, truth: Path | None, mean: Path) -> Iterator[_Part]:
    maps = atlas.maps
    yield partial(velocity.draw_anomalies, page, atlas)
    yield partial(velocity.draw_velocity, page, atlas)
    if truth:
        true = xr.load_dataset(truth, engine="h5netcdf", decode_timedelta=False)["velocity"]
        yield partial(velocity.draw_truth, page, atlas, true)
    if "anisotropy" in maps:
        yield partial(velocity.draw_anisotropy, page, atlas)
    if len(atlas.periods) > 1 or "regional_anisotropy" in maps:
        yield partial(curves.draw_mean_curve, page, maps)
    shown = [name for name in _HEADINGS if name in maps]
    summary = maps[shown].to_dataframe().reset_index()[shown]
    summary = summary.astype({name: bool for name in shown if name == "bent_rays"})
    caption = "The maps in figures. Misfits leave out the outliers."
    yield partial(page.table, caption, summary.rename(columns=_HEADINGS), mean)


def _appraisal(page: Section, atlas: Atlas, paths: pd.DataFrame, tradeoff: Path) -> Iterator[_Part]:
    yield partial(page.heading, "Coverage and errors")
    yield partial(trust.draw_rays, page, atlas, paths)
    for name in trust.APPRAISALS:
        yield partial(trust.draw_appraisal, page, atlas, name)
    if atlas.maps["paths"].max() < PATHS_TO_JUDGE:
        text = "There are too few paths for recovery tests or an analysis of residuals."
        yield partial(page.text, text)
        return
    yield partial(trust.draw_recovery, page, atlas)
    yield partial(page.heading, "Smoothing and residuals")
    yield partial(curves.draw_tradeoff, page, atlas, read_csv(tradeoff))
    yield partial(curves.draw_residuals, page, atlas, paths)
    yield partial(curves.draw_station_residuals, page, atlas)


def _left_out(page: Section, counts: pd.DataFrame, file: Path, skipped: Path | None) -> None:
    if skipped and len(lines := read_csv(skipped)):
        page.skipped(f"Unreadable lines of the imported table: {len(lines)}.", lines, skipped)
    if len(unused := counts[counts["status"] != "used"]):
        some, every = unused["paths"].sum(), counts["paths"].sum()
        text = f"{some:,} of {every:,} accepted velocities are not mapped."
        page.skipped(f"{text} {file} lists them.", unused)
