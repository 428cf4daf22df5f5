"""The velocity-frequency image of a network, and the smooth ridge through it.

In each segment of the band, every pair is matched with a wave of trial phase and group velocity,
and the matches are stacked. A path x radians long is out of step with the network's curve by
about εx for lateral variations ε, so it gets the weight exp(−(εx)²/2): short paths speak first,
and "short" is counted in wavelengths. Where no path is short, the envelopes still give the group
velocity, which is the curve's slope. The ridge is the best chain of segments (Viterbi).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from noisetomo.arrays import Complexes, Floats
from noisetomo.dispersion.band import Band
from noisetomo.dispersion.spectrum import Spectrum

_STEP = 0.008
"""Spacing of trial phase slownesses, in their logarithm; that of group slownesses is twice it."""
_OVERSHOOT = 0.15
"""How far trials go past the user's bounds, so that a curve outside them is seen to be there."""
_SLOPES = (-0.2, 1.8)
"""Range of d ln(slowness) / d ln(frequency), which is c/U − 1."""
_VARIATION = 0.03
_LOUDEST_PAIR, _LOUDEST_PHASE, _LOUDEST_ENVELOPE = 3.0, 6.0, 3.0
_BEND = 0.15
_START_SIGMA = 0.05


@dataclass(frozen=True)
class Image:
    """The stack's SNR, `snr[frequency, velocity]`, at its best group velocity."""

    frequency_hz: Floats
    velocity_km_s: Floats
    snr: Floats


@dataclass(frozen=True)
class Ridge:
    """ln(slowness) at the nodes, and the spread of all chains about it."""

    log_slowness: Floats
    spread: Floats
    image: Image


def find_ridge(
    spectra: Sequence[Spectrum],
    band: Band,
    bounds_km_s: tuple[float, float],
    start: Floats | None = None,
) -> Ridge:
    """Find the network's curve. `start` is ln(slowness) at the nodes, NaN where unknown."""
    least, most = -np.log(bounds_km_s[1]) - _OVERSHOOT, -np.log(bounds_km_s[0]) + _OVERSHOOT
    trial = np.arange(least, most, _STEP)
    rises = np.arange(*np.rint(np.array(_SLOPES) * band.step / _STEP).astype(int))
    slope = rises * _STEP / band.step
    # A segment is a trial at its lower node and a rise; its centre lies on a grid twice as fine.
    fine = least + np.arange(2 * len(trial)) * _STEP / 2
    centre = np.clip(2 * np.arange(len(trial))[:, None] + rises, 0, len(fine) - 1)
    group = np.arange(least + np.log1p(slope[0]), most + np.log1p(slope[-1]), 2 * _STEP)
    delay = np.rint((fine[centre] + np.log1p(slope) - group[0]) / (2 * _STEP)).astype(int)
    delay = np.clip(delay, 0, len(group) - 1)

    outputs = np.array([_filter_bank(s, group) for s in spectra], np.complex64)
    outputs = outputs.reshape(len(spectra), len(band) - 1, len(group))
    scores, image = [], np.zeros((len(band) - 1, len(fine)))
    for segment, frequency_hz in enumerate(_centres(band)):
        phases = _phase_stack(spectra, outputs[:, segment], frequency_hz, fine)[centre, delay]
        envelopes = _envelope_stack(outputs[:, segment])[delay]
        np.maximum.at(image[segment], centre, phases)
        scores.append(_score(phases, _LOUDEST_PHASE) + _score(envelopes, _LOUDEST_ENVELOPE))
    total = np.array(scores) - np.where(slope < 0, (slope / 0.1) ** 2 / 2, 0.5 * slope)
    if start is not None:
        off = np.nan_to_num((trial - start[:-1, None]) / _START_SIGMA)
        total -= 0.7 * np.log1p(off**2 / 2)[:, :, None]
    best = _best_chains(total, rises, slope)
    ridge = trial[np.argmax(best, axis=1)]
    weight = np.exp((best - best.max()) / 2)
    spread = np.sqrt(np.average((trial - ridge[:, None]) ** 2, axis=1, weights=weight))
    return Ridge(ridge, spread, Image(_centres(band), np.exp(-fine[::-1]), image[:, ::-1]))


def _centres(band: Band) -> Floats:
    return np.asarray((band.frequency_hz[1:] + band.frequency_hz[:-1]) / 2)


def _filter_bank(spectrum: Spectrum, log_group_slowness: Floats) -> Complexes:
    """Return each segment's correlation [segment, delay], with its phase at the centre."""
    axis, segments = spectrum.axis, len(spectrum.band) - 1
    count = np.bincount(axis.segment, minlength=segments)
    first = np.minimum(np.cumsum(count) - count, len(axis.segment) - 1)
    size = fft.next_fast_len(8 * int(count.max()))
    padded = np.zeros((segments, size), np.complex64)
    padded[axis.segment, np.arange(len(axis.segment)) - first[axis.segment]] = spectrum.analytic
    bank = fft.fft(padded) / np.sqrt(2 * np.maximum(count, 1))[:, None]
    step_hz = axis.frequency_hz[0] / axis.rows.start
    lag = np.rint(spectrum.distance_km * np.exp(log_group_slowness) * step_hz * size).astype(int)
    shift = (_centres(spectrum.band) - axis.frequency_hz[first])[:, None] / (step_hz * size)
    output = bank[:, np.minimum(lag, size // 2)] * np.exp(2j * np.pi * shift * lag)
    output[:, lag > size // 2] = 0
    return np.asarray(output / np.maximum(np.abs(output).max(axis=1) / _LOUDEST_PAIR, 1)[:, None])


def _phase_stack(
    spectra: Sequence[Spectrum], outputs: Complexes, frequency_hz: float, log_slowness: Floats
) -> Floats:
    """Return the SNR of the coherent stack, [phase slowness, group slowness]."""
    distance_km = np.array([spectrum.distance_km for spectrum in spectra])
    x = (2 * np.pi * frequency_hz * np.exp(log_slowness)[:, None] * distance_km).astype(np.float32)
    # Under half a wavelength the correlation's two sides merge, and it has no phase to speak of.
    weight = np.exp(-0.5 * np.minimum(_VARIATION * x, 6) ** 2) * np.clip(x / 2 - 1, 0, 1)
    phase = x - np.float32(np.pi / 4)
    stack = (weight * np.cos(phase)) @ outputs.real + (weight * np.sin(phase)) @ outputs.imag
    return np.asarray(stack / np.sqrt((weight**2).sum(axis=1, keepdims=True) + 0.5))


def _envelope_stack(outputs: Complexes) -> Floats:
    """Return the SNR of the stacked envelopes at each group slowness."""
    power = gaussian_filter1d(np.abs(outputs) ** 2, _VARIATION / _STEP, axis=1, mode="nearest")
    return np.asarray((power - 2).sum(axis=0) / (2 * np.sqrt(max(len(outputs), 1))))


def _score(snr: Floats, loudest: float) -> Floats:
    """Return ln(likelihood), with the segment's best SNR held to `loudest`."""
    return np.asarray(np.maximum(snr, 0) ** 2 / 2 / max(snr.max() / loudest, 1) ** 2)


def _best_chains(score: Floats, rises: np.ndarray, slope: Floats) -> Floats:
    """Return the score of the best chain through each trial at each node."""
    segments, trials, _ = score.shape
    bend = -np.abs(slope[:, None] - slope) / _BEND
    way = np.arange(len(rises))

    def moved(values: Floats, by: np.ndarray) -> Floats:
        source = np.arange(trials)[:, None] + by
        inside = (source >= 0) & (source < trials)
        return np.where(inside, values[np.clip(source, 0, trials - 1), way], -np.inf)

    def bent(values: Floats) -> Floats:
        return np.asarray((values.T[:, :, None] + bend[:, None, :]).max(axis=0))

    forward = score.copy()
    for segment in range(1, segments):
        forward[segment] += bent(moved(forward[segment - 1], -rises))
    best = np.empty((segments + 1, trials))
    best[-1] = moved(forward[-1], -rises).max(axis=1)
    ahead: Floats = np.zeros(score.shape[1:])
    for segment in reversed(range(segments)):
        ahead = moved(ahead, rises)
        best[segment] = (forward[segment] + ahead).max(axis=1)
        ahead = bent(ahead + score[segment])
    return best
