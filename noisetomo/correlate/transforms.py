"""Single-precision FFTs along the last axis, each planned once."""

from functools import lru_cache
from typing import Any

import numpy as np
import pyfftw

from noisetomo.arrays import Complexes, Floats


@lru_cache(maxsize=16)
def _plan(size: int, kind: str) -> Any:
    # One row at a time stays in the cache, and FFTW_ESTIMATE gives the same bits on every run.
    real = pyfftw.empty_aligned(size, np.float32)
    half = pyfftw.empty_aligned(size // 2 + 1, np.complex64)
    ends = {"rfft": (real, half), "irfft": (half, real)}
    direction = "FFTW_FORWARD" if kind == "rfft" else "FFTW_BACKWARD"
    return pyfftw.FFTW(*ends[kind], direction=direction, flags=["FFTW_ESTIMATE"])


def rfft(rows: Floats, count: int) -> Complexes:
    """Return the first `count` frequencies of each row's real FFT."""
    plan = _plan(rows.shape[-1], "rfft")
    spectra = np.empty((*rows.shape[:-1], count), np.complex64)
    for index in np.ndindex(rows.shape[:-1]):
        plan.input_array[:] = rows[index]
        plan.execute()
        spectra[index] = plan.output_array[:count]
    return spectra


def central_lags(spectra: Complexes, lags: int) -> Floats:
    """Return lags −`lags` to `lags` − 1 of the inverse real FFT of each row."""
    size = 2 * (spectra.shape[1] - 1)
    plan = _plan(size, "irfft")
    correlations = np.empty((len(spectra), 2 * lags), np.float32)
    for spectrum, correlation in zip(spectra, correlations, strict=True):
        plan.input_array[:] = spectrum
        plan.execute()
        correlation[:lags] = plan.output_array[-lags:]
        correlation[lags:] = plan.output_array[:lags]
    correlations *= 1 / size
    return correlations
