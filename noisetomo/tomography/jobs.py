"""The workflow's job for the maps."""

import logging
from pathlib import Path
from tempfile import TemporaryFile

from noisetomo.config.base import Component
from noisetomo.config.tomography import TomographySettings
from noisetomo.errors import InputError
from noisetomo.memory import maps_mb, warn_of_floor
from noisetomo.tables.write import csv_in_parts, write_csv
from noisetomo.tomography.maps import chosen_periods, map_periods, why_nothing
from noisetomo.tomography.notes import remarks
from noisetomo.tomography.paths import PathsByPeriod, read_compactly
from noisetomo.tomography.store import write_maps
from noisetomo.tomography.text import cell_table, period_table

_log = logging.getLogger(__name__)


def invert(
    *,
    table: Path,
    component: Component,
    periods_s: list[float],
    settings: TomographySettings,
    maps: Path,
    cells: Path,
    mean: Path,
    tradeoff: Path,
    residuals: Path,
    stations: Path,
    memory_mb: int | None = None,
) -> None:
    """Map the listed periods of a dispersion table, or all of them, and write every result."""
    # The scratch file lies beside the results, since a system's temporary folder may be in memory.
    with csv_in_parts(residuals) as append, TemporaryFile(dir=residuals.parent) as scratch:
        paths = PathsByPeriod(table, scratch)
        periods = chosen_periods(periods_s, paths.counts)
        most = max((paths.counts[period] for period in periods), default=0)
        if not most:
            refused = read_compactly(table, ["period_s", "reason"], ("reason",))
            raise InputError(f"{table}: {why_nothing(refused, periods)}")
        warn_of_floor(f"A map of {most:,} {component} paths", maps_mb(most), memory_mb)
        try:
            found, curves, by_station = map_periods(paths.at, append, periods, settings, component)
        except InputError as error:
            raise InputError(f"{table}: {error}") from None
    for remark in remarks(found, by_station):
        _log.warning("%s maps. %s", component, remark)
    write_csv(cell_table(found), cells)
    write_csv(period_table(found), mean)
    write_csv(curves, tradeoff)
    write_csv(by_station, stations)
    write_maps(found, maps, settings.record())
