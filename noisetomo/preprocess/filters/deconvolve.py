"""Trend, taper, response and filters for one resampled stretch, in one pair of transforms."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from noisetomo.archive.metadata.response import Response
from noisetomo.config.recipe import PASS_SHARE, Recipe
from noisetomo.physics.arrays import Complexes, Floats
from noisetomo.preprocess.filters import fft
from noisetomo.preprocess.filters.gain import spectral_gain
from noisetomo.preprocess.noise import PERIODS_S, raw_density

_PIECE = 1 << 15
_TAPER_PERIODS = 0.6
_LONGEST_PAD_S = 7200.0


class Motion(NamedTuple):
    """A filtered stretch, with by-products of its spectrum.

    `density` is the power spectral density at `noise.PERIODS_S`. `band` is the velocity within
    `transient_band_s`, sampled every `band_step` samples.
    """

    samples: Floats
    density: Floats
    band: Floats
    band_step: float


class Deconvolver:
    """Removes one response from stretches recorded at `rate_hz`, reusing its gains."""

    def __init__(self, settings: Recipe, response: Response | None, rate_hz: float) -> None:
        self._settings, self._response, self._rate_hz = settings, response, rate_hz
        self._common_hz = settings.sampling_rate_hz
        self._gain = lru_cache(maxsize=3)(
            lambda size: spectral_gain(size, settings, response, rate_hz)
        )

    def __call__(self, samples: Floats) -> Motion:
        """Filter samples at the common rate. The result's samples last until the next call.

        Each end is tapered over 0.6 of the longest period passed in full (60 s by default). An
        abrupt end would leak the microseism into long periods, which deconvolution amplifies.
        """
        count, high = len(samples), self._settings.pre_filter_hz[1]
        taper = max(min(round(_TAPER_PERIODS / high * self._common_hz), count // 4), 1)
        size = padded_size(count, self._settings)
        forward, inverse = fft.round_trip(size)
        _detrend_and_taper(samples, taper, forward.input_array)
        forward.execute()
        density = self._density(forward.output_array, size, count - 1.25 * taper)
        np.multiply(forward.output_array, self._gain(size), out=inverse.input_array)
        band, band_step = self._band(inverse.input_array, size)
        inverse.execute()
        return Motion(
            inverse.output_array[:count], density, band[: math.ceil(count / band_step)], band_step
        )

    def _density(self, spectrum: Complexes, size: int, weight: float) -> Floats:
        top_hz = PASS_SHARE * min(self._rate_hz, self._common_hz)
        density = raw_density(spectrum, self._common_hz / size, top_hz) / weight / self._common_hz
        if self._response is None:
            return density
        amplitude, _ = self._response.at(1 / PERIODS_S)
        return np.asarray(density * (2 * np.pi / PERIODS_S / amplitude) ** 2)

    def _band(self, spectrum: Complexes, size: int) -> tuple[Floats, float]:
        """Invert the band of transients alone, at its own low rate."""
        step_hz = self._common_hz / size
        shortest_s, longest_s = self._settings.transient_band_s
        top_hz = min(1 / shortest_s, 0.5 * self._rate_hz, 0.5 * self._common_hz)
        foot_hz = min(1 / longest_s, top_hz / 2)
        stop = max(math.floor(top_hz / step_hz), 1)
        part = spectrum[:stop] * _band_shape(stop, foot_hz / step_hz)
        if self._response is not None and self._settings.output == "displacement":
            part *= 1j * np.arange(stop, dtype=np.float32) * step_hz
        plan = fft.inverse(fft.fast_size(2 * stop + 2))
        plan.input_array[:stop], plan.input_array[stop:] = part, 0
        plan.execute()
        return plan.output_array.copy(), size / len(plan.output_array)


def padded_size(count: int, settings: Recipe) -> int:
    """Return the length of the transform of so many samples, with room for the filters to ring."""
    low, high = settings.pre_filter_hz[:2]
    ringing = math.ceil(min(4 / (high - low), _LONGEST_PAD_S) * settings.sampling_rate_hz)
    return fft.fast_size(count + ringing)


@lru_cache(maxsize=4)
def _band_shape(stop: int, foot: float) -> Floats:
    edges = (foot / 2, foot, max(0.8 * stop, foot), max(stop, foot))
    ramp = np.interp(np.arange(stop), edges, (0, 1, 1, 0)).astype(np.float32)
    return np.asarray(ramp * ramp * (3 - 2 * ramp))


def _detrend_and_taper(samples: Floats, taper: int, out: Floats) -> None:
    """Fill `out` with the samples less their trend, tapered and padded with zeros.

    The trend is the line through the mean levels of the two ends, which leaves the least step
    for the taper to smooth.
    """
    count = len(samples)
    rise = np.sin(np.pi / 2 * (np.arange(taper) + 0.5) / taper) ** 2
    weights = np.append(rise, rise[::-1]) / taper
    first, last = samples[: 2 * taper] @ weights, samples[-2 * taper :] @ weights
    slope = (last - first) / (count - 2 * taper)
    body = out[:count]
    ramp = (slope * np.arange(min(count, _PIECE))).astype(np.float32)
    for start in range(0, count, _PIECE):  # In pieces that stay in the processor's cache.
        piece = body[start : start + _PIECE]
        np.subtract(samples[start : start + _PIECE], ramp[: len(piece)], out=piece)
        piece -= np.float32(first + slope * (start - taper + 0.5))
    body[:taper] *= rise
    body[-taper:] *= rise[::-1]
    out[count:] = 0
