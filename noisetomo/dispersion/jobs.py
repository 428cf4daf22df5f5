"""The jobs of the dispersion stage."""

import logging
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.config.tomography import RayChoice
from noisetomo.correlate.store import FORMAT as STACKS
from noisetomo.correlate.store import read_pairs, read_stacks
from noisetomo.dispersion import store
from noisetomo.dispersion.pair.measurements import Curves, Fits
from noisetomo.dispersion.read_out import read_out
from noisetomo.dispersion.selection.advice import advise, warn_of_gap
from noisetomo.dispersion.selection.exclusion import unknown_names
from noisetomo.dispersion.spectra.band import Band
from noisetomo.dispersion.spectra.beam import BACK_AZIMUTH_DEG
from noisetomo.physics.observable import Observable
from noisetomo.runtime.cautions import warn
from noisetomo.runtime.memory import verdict_mb, warn_of_floor

if TYPE_CHECKING:
    from noisetomo.dispersion.selection.verdict import Verdict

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


def judge_paths(
    fits: Path,
    network: Path,
    table: Path,
    curve: Path,
    settings: DispersionSettings,
    memory_mb: int | None = None,
    observable: Observable | None = None,
    rays: RayChoice = "auto",
) -> None:
    """Write one mode's dispersion table, and the network's curve of it as a table."""
    import pandas as pd

    from noisetomo.dispersion.selection.verdict import reach_verdict
    from noisetomo.dispersion.table import write_table
    from noisetomo.tables.write import write_csv

    mode = observable.mode if observable else 0
    regional, fitted = store.read_network(network, mode), store.read_fits(fits, mode)
    pairs, periods = len(fitted.pairs), len(fitted.period_s)
    job = f"Judging {pairs:,} {fitted.observable.stem} pairs at {periods} periods"
    warn_of_floor(job, verdict_mb(pairs, periods), memory_mb)
    verdict = reach_verdict(fitted, regional, settings, rays)
    step = max(_ROWS_AT_ONCE // periods, 1)
    write_table((verdict.table(slice(at, at + step)) for at in range(0, pairs or 1, step)), table)
    names = ("period_s", "velocity_km_s", "sigma_km_s", "spread_km_s")
    columns = {name: getattr(regional, name) for name in names}
    columns["label_probability"] = regional.own(regional.label_probability)
    write_csv(pd.DataFrame(columns).round(5)[::-1].dropna(), curve)
    if pairs:
        _summarise(verdict)
        advise(verdict, regional, table)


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


def _summarise(verdict: "Verdict") -> None:
    for period, codes in zip(verdict.fits.period_s, verdict.code.T, strict=True):
        accepted, *refused = np.bincount(codes, minlength=len(verdict.reasons))
        counts = Counter(dict(zip(verdict.reasons[1:], refused, strict=True))).most_common()
        why = ", ".join(f"{reason}: {count}" for reason, count in counts if count)
        _log.info("%g s: %d of %d accepted (%s)", period, accepted, len(codes), why)
