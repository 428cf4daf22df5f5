"""One normalisation, from the preprocessed days to its table of velocities."""

import shutil
import time
from datetime import timedelta
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from noisetomo.compare.settings import Trial
from noisetomo.correlate.block import correlate_block
from noisetomo.correlate.jobs import stack
from noisetomo.correlate.stacks import Stacks
from noisetomo.correlate.store import read_stacks
from noisetomo.dispersion.measure import measure_dispersion
from noisetomo.dispersion.table import write_table
from noisetomo.tables.write import write_csv

_HALF_BAND = 2 ** (1 / 6)


def run_trial(days: list[Path], trial: Trial, folder: Path, memory_mb: int) -> None:
    """Write each component's stacks and dispersion table, and `cost.csv`, into `folder`."""
    settings, scratch = trial.correlate, folder / ".substacks"
    dates = {trial.start + timedelta(n) for n in range((trial.end - trial.start).days + 1)}
    substacks = []
    began = time.process_time()
    try:
        for block, files in groupby(sorted(days), lambda path: path.parent.name):
            substacks.append(scratch / f"{block}.h5")
            correlate_block(list(files), [], substacks[-1], settings, memory_mb, dates)
        cpu_s = time.process_time() - began
        for component in settings.components:
            stack(substacks, component, folder / f"{component}.h5", settings.stack)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    for component in settings.components:
        stacks = read_stacks(folder / f"{component}.h5")
        table = measure_dispersion(stacks, trial.dispersion)
        levels = coherency(stacks, trial.dispersion.periods_s).ravel().round(5)
        table["coherency"] = np.nan if settings.whitening == "off" else levels
        write_table(table, folder / f"{component}.csv")
    write_csv(pd.DataFrame({"cpu_s": [round(cpu_s, 2)]}), folder / "cost.csv")


def coherency(stacks: Stacks, periods_s: tuple[float, ...]) -> np.ndarray:
    """Return the mean |spectrum|, [pair, period], in a third of an octave around each period.

    Only whitened stacks are coherencies. Noise leaves a floor that falls as 1/√(windows).
    """
    levels = []
    for period_s in periods_s:
        low = max(1 / period_s / _HALF_BAND, stacks.band_hz[0])
        high = min(_HALF_BAND / period_s, stacks.band_hz[1])
        first, stop = np.searchsorted(stacks.frequency_hz, [low, high])
        levels.append(np.abs(stacks.spectra[:, first : max(stop, first + 1)]).mean(axis=1))
    return np.column_stack(levels).astype(float)
