"""From stacks to `Spectrum`s, a batch of pairs of like length at a time.

Arrays are [pair, frequency] or [pair, lag], and what each pair has one of is [pair, 1].
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.ndimage import binary_dilation, binary_propagation, maximum_filter

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.correlate.stacks import Stacks
from noisetomo.dispersion.spectra.band import Band
from noisetomo.dispersion.spectra.spectrum import Axis, Spectrum, axis_within, lag_window, rise
from noisetomo.physics.arrays import Bools, Complexes, Floats, Ints
from noisetomo.physics.geodesy import geodesic

_NOISE_WIDTH = 0.2
"""Standard deviation, in ln(frequency), of the average that gives the noise level."""
_FEWEST_SAMPLES = 12
"""Across the band, however short the lag window: fewer could not show a curve."""
_LINE_POWER = 30.0
"""Times the geometric mean of the power nearby. Noise exceeds it in under one sample in 10⁷."""
_NOISE_FLOOR = 0.01
"""The least noise, as a share of the spectrum's own level. Some stacks are zero at long lags."""
_BATCH_SAMPLES = 2**15
"""So many samples of all pairs together stay in a core's cache."""


def prepare(
    stacks: Stacks, rows: Ints, band: Band, settings: DispersionSettings
) -> Iterator[dict[int, Spectrum]]:
    """Yield the spectra of some rows, in batches that share an axis.

    A pair with no length, or no data in the band, has none.
    """
    step_hz, distance_km = float(stacks.frequency_hz[1]), stacks.pairs.distance_km
    size = fft.next_fast_len(int(1.3 * band.frequency_hz[-1] / step_hz) + 1, real=True)
    axis = axis_within(band, step_hz, min(len(stacks.frequency_hz), size + 1))
    rows = rows[distance_km[rows] > 0]
    shortest_s = _FEWEST_SAMPLES / (2 * np.ptp(band.frequency_hz))
    lags = np.maximum(_window_end(distance_km[rows], band, settings), shortest_s)
    # Lengths are rounded up to three an octave, so that pairs share their axes.
    rungs = np.ceil(3 * np.log2(lags / (stacks.max_lag_s / size)))
    step = max(_BATCH_SAMPLES // size, 1)
    for rung in np.unique(rungs):
        kept = min(fft.next_fast_len(int(np.ceil(2 ** (rung / 3))), real=True), size)
        own = rows[rungs == rung]
        for batch in np.split(own, range(step, len(own), step)):
            stored = stacks.spectra[batch, : size + 1]
            usable = np.isfinite(stored).all(axis=1) & stored.real[:, axis.rows].any(axis=1)
            if usable.any():
                spectra = _windowed(stacks, batch[usable], size, kept, band, settings)
                yield dict(zip(batch[usable].tolist(), spectra, strict=True))


def _window_end(distance_km: Floats, band: Band, settings: DispersionSettings) -> Floats:
    return np.asarray(distance_km / settings.group_velocity_km_s[0] + 3 / band.frequency_hz[0])


def _windowed(
    stacks: Stacks, rows: Ints, size: int, kept: int, band: Band, settings: DispersionSettings
) -> list[Spectrum]:
    """Return the spectra that come of keeping `kept` lags out of `size`."""
    pairs, step_hz = stacks.pairs.take(rows), float(stacks.frequency_hz[1])
    stored, spectra = stacks.spectra[rows, : size + 1], np.zeros((len(rows), size + 1), complex)
    count, distance_km = stored.shape[1], pairs.distance_km.astype(float)[:, None]
    axis = axis_within(band, step_hz, count)
    spectra[:, :count] = stored
    lines = _lines(spectra[:, axis.rows], axis)
    spectra[:, axis.rows][lines] = 0
    skirt = _skirt(np.arange(size + 1) * step_hz, band)
    real, imaginary = spectra.real * skirt, spectra.imag * skirt
    lag_s, margin_s = np.linspace(0, stacks.max_lag_s, size + 1), 1 / float(band.frequency_hz[0])
    window = lag_window(lag_s[: kept + 1], distance_km, settings.group_velocity_km_s, margin_s)

    noise = _noise_level(real, lag_s, _window_end(distance_km, band, settings), band, axis)
    noise *= np.array([[stacks.noise_factor(row)] for row in rows])
    nearest = np.clip(np.arange(size + 1) - axis.rows.start, 0, len(axis.segment) - 1)
    scale = np.exp(-np.log(noise) @ axis.basis.T)[:, nearest]
    even = fft.idct(real * scale, type=1)
    even -= _near_zero_lag(even, lag_s, step_hz, distance_km / settings.group_velocity_km_s[1])
    gain = np.sqrt(size / kept)
    coarse = axis_within(band, step_hz * size / kept, (count - 1) * kept // size + 1)
    samples = fft.dct(even[:, : kept + 1] * window, type=1)[:, coarse.rows] * gain
    odd = fft.idst((imaginary * scale)[:, 1:-1], type=1)[:, : kept - 1] * window[:, 1:-1]
    other = np.pad(fft.dst(odd, type=1), [(0, 0), (1, 1)])[:, coarse.rows] * gain

    noise *= np.sqrt(step_hz)
    path = geodesic(pairs.latitude_1, pairs.longitude_1, pairs.latitude_2, pairs.longitude_2)
    ratio, seen = _window_snr(real, step_hz, lag_s, distance_km, settings), stacks.observable
    weight, series = _clear_of(lines, axis, coarse), np.tile(seen.series, (samples.shape[1], 1))
    excess = _excess(samples * weight, window, band, coarse)
    return [
        Spectrum(
            seen,
            float(distance_km[n, 0]),
            float(path.azimuth_deg[n]),
            band,
            coarse,
            samples[n],
            other[n],
            weight[n],
            noise[n],
            float(ratio[n]),
            series,
            float(excess[n]),
        )
        for n in range(len(rows))
    ]


def _lines(spectra: Complexes, axis: Axis) -> Bools:
    """Mark the samples of spectral lines, such as the microseism at 26 s from the Gulf of Guinea.

    A source that rings at one period comes from one place, so its phase says nothing of the path.
    """
    power, count = spectra.real**2 + spectra.imag**2 + 1e-300, np.diff(axis.edges)
    level = np.where(count > 0, np.exp(axis.sums(np.log(power)) / np.maximum(count, 1)), 0)
    around = maximum_filter(level, footprint=[[1, 1, 0, 1, 1]], mode="mirror")[:, axis.segment]
    peaks = (power > _LINE_POWER * around) & (around > 0)
    for n in np.flatnonzero(peaks.any(axis=1)):
        peaks[n] = binary_dilation(binary_propagation(peaks[n], mask=power[n] > 4 * around[n]))
    return np.asarray(peaks)


def _clear_of(lines: Bools, fine: Axis, coarse: Axis) -> Floats:
    """Return 1 for each coarse sample, or 0 where lines have taken over a tenth of it."""
    taken, (pair, sample) = np.zeros((len(lines), len(coarse.segment))), np.nonzero(lines)
    place = np.rint((fine.frequency_hz[sample] - coarse.frequency_hz[0]) / coarse.step_hz)
    np.add.at(taken, (pair, place.clip(0, len(coarse.segment) - 1).astype(int)), 1)
    return np.asarray(taken * fine.step_hz <= 0.1 * coarse.step_hz, float)


def _near_zero_lag(even: Floats, lag_s: Floats, step_hz: float, first_arrival_s: Floats) -> Floats:
    """Return what lies around zero lag, at the periods short enough to tell it from the wave.

    Steep body waves and noise that two digitisers share arrive there.
    """
    early = rise(1.4 - lag_s / (0.4 * first_arrival_s))
    short = rise(step_hz * first_arrival_s / 1.5 * np.arange(len(lag_s), dtype=float) - 1)
    return np.asarray(fft.idct(fft.dct(even * early, type=1) * short, type=1))


def _skirt(frequency_hz: Floats, band: Band) -> Floats:
    """Fade out what lies outside the band, however loud, before it can leak in."""
    low, high = band.frequency_hz[[0, -1]]
    outside = np.maximum((low - frequency_hz) / (0.7 * low), (frequency_hz - high) / (0.3 * high))
    return rise(1 - outside)


@lru_cache(maxsize=4)
def _smoother(band: Band, axis: Axis) -> Floats:
    apart = (axis.position[:, None] - np.arange(len(band))) * band.step
    weights = np.exp(-0.5 * (apart / _NOISE_WIDTH) ** 2)
    return np.asarray(weights / weights.sum(axis=0))


def _noise_level(real: Floats, lag_s: Floats, end_s: Floats, band: Band, axis: Axis) -> Floats:
    """Return the standard deviation of a stored sample, from the lags that follow the window."""
    even, smoother, last_s = fft.idct(real, type=1), _smoother(band, axis), lag_s[-1]

    def power_between(lags: Floats, first: Floats, last: Floats) -> Floats:
        taper = rise(np.minimum(lag_s - first, last - lag_s) / (0.15 * (last - first)))
        part = fft.dct(lags * taper, type=1)[:, axis.rows]
        return np.asarray(part**2 @ smoother / np.mean(taper**2, axis=-1, keepdims=True))

    first = np.minimum(end_s, 0.6 * last_s)
    last = np.minimum(first + np.maximum(2 * first, 60 / band.frequency_hz[0]), last_s)
    late = power_between(even, first, last)
    # Where the stack ends too soon, no lag is surely free of the wave.
    if (cut := (first < end_s)[:, 0]).any():
        middle = power_between(even[cut], 0.15 * last_s, 0.55 * last_s)
        late[cut] = np.minimum(late[cut], 2 * middle)
    total = real[:, axis.rows] ** 2 @ smoother
    power = late + _NOISE_FLOOR**2 * total
    return np.asarray(np.sqrt(power + 1e-10 * total.max(axis=1, keepdims=True)))


def _excess(samples: Floats, window: Floats, band: Band, axis: Axis) -> Floats:
    """Return by how many standard deviations the power beats the noise's, in the best octave."""
    inside = np.abs(axis.position[:, None] - np.arange(len(band))) * band.step < np.log(2) / 2
    # The lag window keeps this share of the noise, and as much of its degrees of freedom.
    noise = np.mean(window**2, axis=1, keepdims=True) * inside.sum(axis=0)
    return np.asarray(((samples**2 @ inside - noise) / np.sqrt(2 * noise + 1e-9)).max(axis=1))


def _window_snr(
    real: Floats, step_hz: float, lag_s: Floats, distance_km: Floats, settings: DispersionSettings
) -> Floats:
    """Return mean power between the group arrivals over that at other lags, as MATnoise does."""
    frequency_hz = np.arange(len(lag_s)) * step_hz
    low, high = 1 / max(settings.periods_s) / 1.05, 1.05 / min(settings.periods_s)
    power = fft.idct(real * ((frequency_hz >= low) & (frequency_hz <= high)), type=1) ** 2
    slowest, fastest = settings.group_velocity_km_s
    inside = (lag_s >= distance_km / fastest - lag_s[1]) & (lag_s <= distance_km / slowest)
    over = (power * inside).sum(axis=1) * (~inside).sum(axis=1)
    under = (power * ~inside).sum(axis=1) * inside.sum(axis=1)
    return np.asarray(over / np.where(under > 0, under, np.nan))
