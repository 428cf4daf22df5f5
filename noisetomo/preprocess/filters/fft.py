"""Single-precision real FFTs by FFTW, planned once for each size."""

import importlib
import sys
from functools import lru_cache
from types import ModuleType
from typing import Any

import numpy as np


def _import_pyfftw() -> ModuleType:
    """Import pyFFTW as it is when SciPy is absent, which saves a third of a job's start.

    It would import SciPy only to offer look-alikes of SciPy's functions; those can still be
    imported by name.
    """
    if "scipy" in sys.modules:
        return importlib.import_module("pyfftw")
    sys.modules["scipy"] = None  # type: ignore[assignment]
    try:
        return importlib.import_module("pyfftw")
    finally:
        del sys.modules["scipy"]


pyfftw = _import_pyfftw()


def _arrays(size: int) -> tuple[Any, Any]:
    real = pyfftw.zeros_aligned(size, np.float32)
    return real, pyfftw.zeros_aligned(size // 2 + 1, np.complex64)


def _plan(real: Any, half: Any, direction: str) -> Any:
    ends = (real, half) if direction == "FFTW_FORWARD" else (half, real)
    # Measured plans take minutes to make, and their rounding differs from run to run.
    return pyfftw.FFTW(*ends, direction=direction, flags=["FFTW_ESTIMATE", "FFTW_DESTROY_INPUT"])


@lru_cache(maxsize=6)
def forward(size: int) -> Any:
    """Return a plan to fill (`input_array`), run (`execute`) and read (`output_array`).

    Its arrays are shared by all callers, so it is not for use from several threads.
    """
    return _plan(*_arrays(size), "FFTW_FORWARD")


@lru_cache(maxsize=8)
def inverse(size: int) -> Any:
    """Return the plan of the inverse transform, which does not divide by the size."""
    return _plan(*_arrays(size), "FFTW_BACKWARD")


@lru_cache(maxsize=4)
def round_trip(size: int) -> tuple[Any, Any]:
    """Return a forward and an inverse plan on the same two arrays, for filtering in place."""
    arrays = _arrays(size)
    return _plan(*arrays, "FFTW_FORWARD"), _plan(*arrays, "FFTW_BACKWARD")


def tables(size: int) -> object:
    """Return what, while it is held, spares the plans of this size their tables of sines."""
    unused = (
        pyfftw.empty_aligned(size, np.float32),
        pyfftw.empty_aligned(size // 2 + 1, np.complex64),
    )
    return _plan(*unused, "FFTW_FORWARD"), _plan(*unused, "FFTW_BACKWARD")


def fast_size(least: int) -> int:
    """Return the next of a few sizes per octave that FFTW does quickly.

    Round decimal numbers take a quarter less time than high powers of two, whose strides meet in
    the same lines of the processor's cache.
    """
    power: int = 10 ** max(len(str(least)) - 2, 1)
    steps = (10, 12, 15, 18, 20, 24, 30, 36, 40, 48, 60, 72, 80, 90, 100)
    return next(step * power for step in steps if step * power >= least)
