"""Alias-free resampling onto the grid that starts at midnight.

The samples are cut into overlapping pieces (overlap-save). Each is transformed, cut off below the
lower of the two Nyquist frequencies, shifted by a phase ramp to its place on the grid, and
transformed back at the new rate. Pieces fit the processor's cache, which makes this faster than
one transform of the day, and each has its own shift, so a drifting clock is followed.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from noisetomo.archive.waveforms.stretch import Stretch
from noisetomo.config.recipe import PASS_SHARE
from noisetomo.physics.arrays import Complexes, Floats
from noisetomo.preprocess.filters import fft

_MARGIN = 96
"""Samples at the lower rate after which the filter's impulse response is below 10⁻⁶."""

_SLIP = 0.005
"""The timing error allowed at the ends of a piece, in samples at the lower rate."""

_SHIFT_STEPS = 2048


class Resampled(NamedTuple):
    """Samples on the common grid; `first` counts from midnight."""

    first: int
    samples: Floats


def resample(stretch: Stretch, rate_hz: float) -> Resampled:
    """Return the grid points within half a sample of a stretch, less a constant offset.

    Up to 0.4 of the lower rate the gain is 1 to 10⁻⁵ and there is no phase error; from 0.5 it
    is zero. The stretch is mirrored at its ends, which disturbs their last few samples.
    """
    own_hz = _true_rate_hz(stretch)
    half_s = 0.5 / stretch.rate_hz
    first = math.ceil((stretch.start_s - half_s) * rate_hz - 1e-6)
    count = max(math.ceil((stretch.end_s - half_s) * rate_hz - 1e-6) - first, 0)
    size_in, size_out = _sizes(round(own_hz / rate_hz, 9), rate_hz, steady=len(stretch.knots) == 1)
    margin = math.ceil(_MARGIN * max(size_out / size_in, 1))
    step = size_out - 2 * margin
    starts = np.arange(0, count, step)
    # Each piece is timed at the middle of the part of it that is kept.
    middles = np.minimum(step, count - starts) / 2
    places = stretch.indices((first + starts + middles) / rate_hz)
    places = places - (margin + middles) * size_in / size_out
    ticks = _SHIFT_STEPS // math.ceil(size_in / size_out) or 1
    wholes, parts = np.divmod(np.rint(places * ticks).astype(np.int64), ticks)
    forward, inverse = fft.forward(size_in), fft.inverse(size_out)
    sparse = np.sort(stretch.samples[:: len(stretch) // 101 + 1])
    level, passed = sparse[len(sparse) // 2], (min(size_in, size_out) + 1) // 2
    given, spectrum = forward.input_array, forward.output_array[:passed]
    shifted, beyond = inverse.input_array[:passed], inverse.input_array[passed:]
    kept = inverse.output_array[margin : margin + step]
    result = np.empty((len(starts), step), np.float32)
    for row, whole, part in zip(result, wholes.tolist(), parts.tolist(), strict=True):
        piece = _mirrored(stretch.samples, whole, whole + size_in)
        np.subtract(piece, level, given, casting="unsafe")
        forward.execute()
        np.multiply(spectrum, _shifted_gain(size_in, size_out, part / ticks), shifted)
        beyond.fill(0)
        inverse.execute()
        row[:] = kept
    return Resampled(first, result.reshape(-1)[:count])


def _true_rate_hz(stretch: Stretch) -> float:
    """Return the rate that the records' times show, not counting steps of the clock."""
    lag = len(stretch.knots) // 16
    if lag == 0:
        return stretch.rate_hz
    rise_s = stretch.offsets_s[lag:] - stretch.offsets_s[:-lag]
    slopes = np.sort(rise_s / (stretch.knots[lag:] - stretch.knots[:-lag]))
    return 1 / (1 / stretch.rate_hz + float(slopes[len(slopes) // 2]))


@lru_cache(maxsize=64)
def _sizes(ratio: float, rate_hz: float, *, steady: bool) -> tuple[int, int]:
    """Return the lengths of a piece before and after, as nearly as can be in this ratio."""
    slow_hz = rate_hz * min(ratio, 1)
    factor = max(ratio, 1 / ratio)
    # Long pieces waste less on margins, but must fit the cache, and follow a clock's drift.
    long = (steady or slow_hz > 4) and factor < 20
    quick = (2048, 2000, 1920, 1800) if long else (1024, 1000, 960, 900)
    slow = np.concatenate([quick, np.arange(512, 65536)])
    fast = np.rint(slow * factor)
    slips = np.abs(fast / factor - slow) / 2
    best = int(np.argmax(slips <= max(_SLIP, slips.min())))
    return (int(fast[best]), int(slow[best])) if ratio >= 1 else (int(slow[best]), int(fast[best]))


def _mirrored(samples: NDArray[Any], first: int, stop: int) -> NDArray[Any]:
    if first >= 0 and stop <= len(samples):
        return samples[first:stop]
    period = max(2 * len(samples) - 2, 1)
    index = np.arange(first, stop) % period
    return samples[np.minimum(index, period - index)]


@lru_cache(maxsize=16)
def _anti_alias(size: int) -> Floats:
    """Return an error-function edge, whose impulse response dies away as a Gaussian."""
    middle, width = (PASS_SHARE + 0.5) / 2, (0.5 - PASS_SHARE) / 6.6
    edge = [math.erfc((bin_ / size - middle) / width) / 2 for bin_ in range((size + 1) // 2)]
    return np.array(edge)


@lru_cache(maxsize=64)
def _shifted_gain(size_in: int, size_out: int, shift: float) -> Complexes:
    edge = _anti_alias(min(size_in, size_out))
    ramp = np.exp(2j * np.pi * shift / size_in * np.arange(len(edge)))
    return np.asarray(edge * ramp / size_in, dtype=np.complex64)
