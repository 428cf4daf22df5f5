"""The jobs that measure group velocity, from the stacks and the stored phase fits."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.config.tomography import RayChoice
from noisetomo.correlate.store import read_stacks
from noisetomo.dispersion import store
from noisetomo.dispersion.group.guide import Guide
from noisetomo.dispersion.group.measure import GroupValues, measure_group, pairs_at_once
from noisetomo.dispersion.selection.advice import Tally
from noisetomo.dispersion.spectra.band import Band
from noisetomo.physics.arrays import Bools, Floats
from noisetomo.physics.observable import Observable
from noisetomo.runtime.cautions import warn
from noisetomo.runtime.errors import InputError
from noisetomo.runtime.files import atomic_path
from noisetomo.runtime.progress import progress

if TYPE_CHECKING:
    from noisetomo.dispersion.selection.verdict import Verdict

_Run: TypeAlias = tuple[slice, "Verdict", GroupValues]

_ROWS_AT_ONCE = 50_000


def read_guide(fits: Path | str, stacks: Path | str, rows: slice, mode: int) -> Guide:
    """Read some rows of a stacks file, and their fits, to follow one mode."""
    count = store.count_modes(fits)
    node_hz, modes = zip(*(store.read_curves(fits, rows, m) for m in range(count)), strict=True)
    return Guide(read_stacks(stacks, rows), Band(node_hz[0]), modes, mode)


def measure_part(
    stacks: Path,
    fits: Path,
    phase: Observable,
    periods_s: list[float],
    part: int,
    parts: int,
    output: Path,
) -> None:
    """Measure one of `parts` equal runs of pairs, counted from 1, as [value, pair, period]."""
    count = store.count_pairs(fits)
    first, last = count * (part - 1) // parts, count * part // parts
    step = 4 * pairs_at_once(read_stacks(stacks, slice(0)))
    values = np.zeros((len(GroupValues._fields), last - first, len(periods_s)), np.float32)
    for at in progress(range(first, last, step), "Measuring group velocities"):
        guide = read_guide(fits, stacks, slice(at, min(at + step, last)), phase.mode)
        values[:, at - first : at - first + step] = measure_group(guide, np.array(periods_s))
    _save(output, values)


def _save(path: Path, values: Floats | Bools) -> None:
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        np.save(file, values)


def weigh_periods(
    parts: list[Path],
    fits: Path,
    phase_table: Path,
    phase: Observable,
    share: list[int],
    output: Path,
    settings: DispersionSettings,
    rays: RayChoice,
) -> None:
    """Compare the paths at one run of the periods. `share` is as in 1 of 3."""
    own = store.share_of_periods(fits, *share)
    _save(output, _weigh(_runs(parts, fits, phase_table, phase), fits, own, settings, rays))


def _weigh(
    runs: Iterator[_Run], fits: Path, own: slice, settings: DispersionSettings, rays: RayChoice
) -> Bools:
    from noisetomo.dispersion.group.verdict import disagreeing, sound_values

    kept = []
    for _, guiding, values in runs:
        sound = sound_values(guiding, values, settings)
        columns = (
            whole[:, own].copy() for whole in (values.velocity_km_s, values.sigma_km_s, sound)
        )
        kept.append((*columns, sound.any(axis=1)))
    velocity, sigma, sound, heard = map(np.concatenate, zip(*kept, strict=True))
    pairs, period_s = store.read_fits(fits, periods=slice(0)).pairs, store.read_periods(fits)[own]
    return disagreeing(pairs, period_s, velocity, sigma, sound, heard, settings, rays)


def _runs(parts: list[Path], fits: Path, phase_table: Path, phase: Observable) -> Iterator[_Run]:
    """Yield each part's rows, the verdict on their phase curves, and their group velocities."""
    import pandas as pd

    from noisetomo.dispersion.selection.verdict import Verdict

    kinds = {"reason": "category", "wavelengths": "float32", "branch_probability": "float32"}
    table = pd.read_csv(phase_table, usecols=list(kinds), dtype=kinds)
    shape = store.count_pairs(fits), len(store.read_periods(fits))
    if len(table) != math.prod(shape):
        raise InputError(f"{phase_table} is not of the pairs in {fits}. Delete it and run again.")
    columns = table["wavelengths"], table["branch_probability"], table["reason"].cat.codes + 1
    reasons, rows = ["", *table["reason"].cat.categories], slice(0)
    for part in parts:
        values = GroupValues(*np.load(part))
        rows = slice(rows.stop, rows.stop + len(values.snr))
        wavelengths, probability, code = (own.to_numpy().reshape(shape)[rows] for own in columns)
        fitted = store.read_fits(fits, phase.mode, rows)
        yield rows, Verdict(fitted, wavelengths, probability, code, reasons), values


def judge(
    parts: list[Path],
    fits: Path,
    phase_table: Path,
    phase: Observable,
    table: Path,
    settings: DispersionSettings,
    rays: RayChoice = "auto",
    weighed: list[Path] | None = None,
) -> None:
    """Write the table of group velocities, which has the rows and columns of `phase_table`.

    `weighed` are the files of `weigh_periods`, if the periods were shared out among jobs.
    """
    import pandas as pd

    from noisetomo.dispersion.group.verdict import conclude_group
    from noisetomo.dispersion.table import write_table

    runs, tally = partial(_runs, parts, fits, phase_table, phase), Tally(store.read_periods(fits))
    if weighed:
        disagrees = np.hstack([np.load(path) for path in weighed])
    else:
        disagrees = _weigh(runs(), fits, slice(None), settings, rays)

    def tables() -> Iterator[pd.DataFrame]:
        step = _ROWS_AT_ONCE // len(tally.period_s) + 1
        for rows, guiding, values in runs():
            verdict = conclude_group(guiding, values, disagrees[rows], settings)
            tally.add(verdict)
            for at in range(0, len(verdict.code) or 1, step):
                yield verdict.table(slice(at, at + step))

    write_table(tables(), table)
    empty = [
        f"{period:g} s (mostly {tally.refusals(column)[0][0]})"
        for column, (period, counts) in enumerate(zip(tally.period_s, tally.reasons, strict=True))
        if counts.total() and not counts[""]
    ]
    if empty:
        warn(
            "nothing accepted",
            table.stem,
            f"No {table.stem} velocity is accepted at {', '.join(empty)}.",
            f"The reason column of {table} has each refusal; `noisetomo plot` shows a pair's.",
        )
