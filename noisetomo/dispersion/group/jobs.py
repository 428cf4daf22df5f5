"""The jobs that measure group velocity, from the stacks and the stored phase fits."""

from collections import Counter
from pathlib import Path

import numpy as np

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.config.tomography import RayChoice
from noisetomo.correlate.store import read_stacks
from noisetomo.dispersion import store
from noisetomo.dispersion.group.guide import Guide
from noisetomo.dispersion.group.measure import GroupValues, measure_group, pairs_at_once
from noisetomo.dispersion.spectra.band import Band
from noisetomo.physics.observable import Observable
from noisetomo.runtime.cautions import warn
from noisetomo.runtime.errors import InputError
from noisetomo.runtime.files import atomic_path
from noisetomo.runtime.progress import progress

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
    with atomic_path(output) as scratch, scratch.open("wb") as file:
        np.save(file, values)


def judge(
    parts: list[Path],
    fits: Path,
    phase_table: Path,
    phase: Observable,
    table: Path,
    settings: DispersionSettings,
    rays: RayChoice = "auto",
) -> None:
    """Write the table of group velocities, which has the rows and columns of `phase_table`."""
    import pandas as pd

    from noisetomo.dispersion.group.verdict import judge_group
    from noisetomo.dispersion.selection.verdict import Verdict
    from noisetomo.dispersion.table import write_table

    fitted = store.read_fits(fits, phase.mode)
    values = GroupValues(*np.concatenate([np.load(part) for part in parts], axis=1))
    kinds = {"reason": "category", "wavelengths": "float32", "branch_probability": "float32"}
    rows = pd.read_csv(phase_table, usecols=list(kinds), dtype=kinds)
    shape = values.snr.shape
    if len(rows) != values.snr.size:
        raise InputError(f"{phase_table} is not of the pairs in {fits}. Delete it and run again.")
    guiding = Verdict(
        fitted,
        rows["wavelengths"].to_numpy().reshape(shape),
        rows["branch_probability"].to_numpy().reshape(shape),
        rows["reason"].cat.codes.to_numpy().reshape(shape) + 1,
        ["", *rows["reason"].cat.categories],
    )
    verdict, step = judge_group(guiding, values, settings, rays), _ROWS_AT_ONCE // shape[1] + 1
    write_table(
        (verdict.table(slice(at, at + step)) for at in range(0, shape[0] or 1, step)), table
    )
    empty = [
        f"{period:g} s (mostly {verdict.reasons[Counter(codes).most_common(1)[0][0]]})"
        for period, codes in zip(fitted.period_s, verdict.code.T, strict=True)
        if len(codes) and codes.all()
    ]
    if empty:
        warn(
            "nothing accepted",
            table.stem,
            f"No {table.stem} velocity is accepted at {', '.join(empty)}.",
            f"The reason column of {table} has each refusal; `noisetomo plot` shows a pair's.",
        )
