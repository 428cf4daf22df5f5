"""The jobs of the dispersion stage."""

import logging
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.config.tomography import RayChoice
from noisetomo.correlate.store import FORMAT as STACKS
from noisetomo.correlate.store import read_pairs, read_stacks
from noisetomo.dispersion import store
from noisetomo.dispersion.network.curve import NetworkCurve
from noisetomo.dispersion.pair.measurements import Curves, Fits, Hearing
from noisetomo.dispersion.read_out import read_out
from noisetomo.dispersion.selection.advice import Tally, advise, warn_of_gap
from noisetomo.dispersion.selection.exclusion import unknown_names
from noisetomo.dispersion.spectra.band import Band
from noisetomo.dispersion.spectra.beam import BACK_AZIMUTH_DEG
from noisetomo.physics.observable import Observable
from noisetomo.runtime.cautions import read_cautions, warn
from noisetomo.runtime.memory import verdict_mb, warn_of_floor

_log = logging.getLogger(__name__)

_ROWS_AT_ONCE = 50_000
_CURVES_AT_ONCE = 2000
"""Their matrices take about 15 MB for each mode."""


def find_curves(
    stacks: list[Path], outputs: list[Path], settings: DispersionSettings, beams: Path | None = None
) -> None:
    """Find the network's curves from all components together, and write each one's."""
    from noisetomo.dispersion.measure import network_curves, network_rows

    chosen = []
    for path in stacks:
        pairs = read_pairs(path)
        for name in unknown_names(pairs, settings):
            message = f"dispersion excludes {name!r}, but {path} has no such station."
            warn("unknown station", name, message, "Check its spelling.", "note")
        rows = network_rows(pairs, settings)
        chosen.append(read_stacks(path, rows if len(rows) else slice(0)))
    networks = network_curves(chosen, settings)
    for output, network in zip(outputs, networks, strict=True):
        store.write_network(output, network, settings.record())
    warn_of_gap({own.component: one for own, one in zip(chosen, networks, strict=True)}, settings)
    if beams:
        write_beams(outputs, beams)


def fit_part(
    stacks: Path,
    network: Path,
    part: int,
    parts: int,
    output: Path,
    settings: DispersionSettings,
    memory_mb: int,
) -> None:
    """Fit one of `parts` equal runs of pairs, counted from 1."""
    from noisetomo.dispersion.measure import fit_pairs

    prior, count = store.read_network(network).prior, store.count_pairs(stacks, STACKS)
    first, last = count * (part - 1) // parts, count * part // parts
    row_bytes = (
        8 * len(read_stacks(stacks, slice(0)).frequency_hz) + 8 * prior.modes * len(prior.band) ** 2
    )
    step = max(memory_mb * 100_000 // row_bytes, 1)
    runs = [slice(at, min(at + step, last)) for at in range(first, last, step)] or [slice(0)]
    fitted = (fit_pairs(read_stacks(stacks, rows), prior, settings) for rows in runs)
    store.write_fits(output, fitted, prior.band.frequency_hz, settings.record(), packed=True)


def join_parts(parts: list[Path], output: Path, periods_s: list[float]) -> None:
    """Put the parts' fits into one file, at the study's periods."""
    band, period_s = Band(store.read_curves(parts[0], slice(0))[0]), np.array(periods_s, float)
    modes = range(store.count_modes(parts[0]))

    def read(part: Path, rows: slice, mode: int) -> tuple[Fits, Curves]:
        curves = store.read_curves(part, rows, mode)[1]
        return read_out(store.read_fits(part, mode, rows), curves, band, period_s), curves

    fitted = (
        [read(part, slice(at, at + _CURVES_AT_ONCE), mode) for mode in modes]
        for part in parts
        for at in range(0, store.count_pairs(part) or 1, _CURVES_AT_ONCE)
    )
    settings = store.read_settings(parts[0]).model_copy(update={"periods_s": tuple(periods_s)})
    store.write_fits(output, fitted, band.frequency_hz, settings.record())
    # Parts are kept for the next change of periods, but not those of another number of pairs.
    component = parts[0].name.partition(".")[0]
    for stale in set(parts[0].parent.glob(f"{component}.*-of-*.h5")) - set(parts):
        stale.unlink()


def weigh_periods(
    fits: Path,
    network: Path,
    observable: Observable,
    part: int,
    parts: int,
    output: Path,
    settings: DispersionSettings,
    rays: RayChoice,
    memory_mb: int | None = None,
) -> None:
    """Hear all pairs at one of `parts` runs of the periods, counted from 1."""
    regional = store.read_network(network, observable.mode)
    hearing = _weigh(fits, regional, settings, rays, memory_mb, (part, parts))[1]
    store.write_hearing(output, hearing)


def _weigh(
    fits: Path,
    network: NetworkCurve,
    settings: DispersionSettings,
    rays: RayChoice,
    memory_mb: int | None,
    share: tuple[int, int] = (1, 1),
) -> tuple[Fits, Hearing]:
    from noisetomo.dispersion.selection.verdict import weigh

    period_s, own = store.read_periods(fits), store.share_of_periods(fits, *share)
    fitted = store.read_fits(fits, network.mode, periods=own)
    pairs, stem = len(fitted.pairs), fitted.observable.stem
    needed_mb = verdict_mb(pairs, math.ceil(len(period_s) / share[1]))
    warn_of_floor(f"Judging {pairs:,} {stem} pairs", needed_mb, memory_mb)
    return fitted, weigh(fitted, period_s, network, settings, rays)


def judge_paths(
    fits: Path,
    network: Path,
    table: Path,
    curve: Path,
    settings: DispersionSettings,
    memory_mb: int | None = None,
    observable: Observable | None = None,
    rays: RayChoice = "auto",
    parts: list[Path] | None = None,
) -> None:
    """Write one mode's dispersion table, and the network's curve of it as a table.

    `parts` are the files of `weigh_periods`, if the periods were shared out among jobs. Then only
    a run of pairs is in memory at a time.
    """
    import pandas as pd

    from noisetomo.dispersion.selection.verdict import conclude
    from noisetomo.dispersion.table import write_table
    from noisetomo.tables.write import write_csv

    mode = observable.mode if observable else 0
    regional, pairs = store.read_network(network, mode), store.count_pairs(fits)
    tally = Tally(store.read_periods(fits))
    step = max(_ROWS_AT_ONCE // len(tally.period_s), 1)
    runs = [slice(at, at + step) for at in range(0, pairs or 1, step)]
    for caution in read_cautions([path for path in parts or [] if path.suffix == ".json"]):
        warn(**caution._asdict())

    def tables() -> Iterator[pd.DataFrame]:
        if hearings := [path for path in parts or [] if path.suffix == ".h5"]:
            for rows in runs:
                heard = store.read_hearing(hearings, rows)
                verdict = conclude(store.read_fits(fits, mode, rows), heard, settings)
                tally.add(verdict)
                yield verdict.table()
        else:
            verdict = conclude(*_weigh(fits, regional, settings, rays, memory_mb), settings)
            tally.add(verdict)
            yield from map(verdict.table, runs)

    write_table(tables(), table)
    names = ("period_s", "velocity_km_s", "sigma_km_s", "spread_km_s")
    columns = {name: getattr(regional, name) for name in names}
    columns["label_probability"] = regional.own(regional.label_probability)
    write_csv(pd.DataFrame(columns).round(5)[::-1].dropna(), curve)
    if pairs:
        _summarise(tally)
        advise(tally, store.read_fits(fits, mode, slice(0)).observable, regional, table)


def write_beams(networks: list[Path], table: Path) -> None:
    """Write the power of the noise by component, period and direction."""
    import pandas as pd

    from noisetomo.tables.write import write_csv

    rows = []
    for path in networks:
        network, component = store.read_network(path), path.name.partition("_")[0]
        if network.prior.beam:
            power = network.prior.beam.power(BACK_AZIMUTH_DEG + 180).round(4)
            for period_s, values in zip(network.period_s[::-1].round(5), power[::-1], strict=True):
                rows += [
                    (component, period_s, *at) for at in zip(BACK_AZIMUTH_DEG, values, strict=True)
                ]
    write_csv(
        pd.DataFrame(rows, columns=["component", "period_s", "back_azimuth_deg", "power"]), table
    )


def _summarise(tally: Tally) -> None:
    for column, (period, counts) in enumerate(zip(tally.period_s, tally.reasons, strict=True)):
        why = ", ".join(f"{reason}: {count}" for reason, count in tally.refusals(column))
        _log.info("%g s: %d of %d accepted (%s)", period, counts[""], counts.total(), why)
