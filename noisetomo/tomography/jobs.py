"""The workflow's job for the maps."""

import logging
from pathlib import Path

from noisetomo.config.base import Component
from noisetomo.config.tomography import TomographySettings
from noisetomo.errors import InputError
from noisetomo.tables.write import write_csv
from noisetomo.tomography.maps import make_maps, remarks
from noisetomo.tomography.paths import read_paths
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
) -> None:
    """Map the listed periods of a dispersion table, or all of them, and write every result."""
    try:
        found = make_maps(read_paths(table), settings, periods_s, component)
    except InputError as error:
        raise InputError(f"{table}: {error}") from None
    for remark in remarks(found.maps, found.stations):
        _log.warning("%s maps. %s", component, remark)
    write_csv(cell_table(found.maps), cells)
    write_csv(period_table(found.maps), mean)
    write_csv(found.tradeoff, tradeoff)
    write_csv(found.residuals, residuals)
    write_csv(found.stations, stations)
    write_maps(found.maps, maps, settings.record())
