"""The frequency-velocity image of a network: how well each wave matches all pairs together.

In each segment of the band, every pair is matched with a wave of trial phase and group velocity,
and the matches are stacked, as in the frequency-Bessel transform (Wang, Wu & Chen 2019). A path x
radians long is out of step with the network's curve by about εx for lateral variations ε, so it
gets the weight 1/(1 + (εx)²): short paths speak first, and "short" is counted in wavelengths. Where
no path is short, the envelopes still give the group velocity, which is the curve's slope.

Few distances give crossing aliases as strong as the true ridge.
"""

from collections.abc import Sequence
from copy import copy
from typing import Self

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from noisetomo.dispersion.network.curve import Image
from noisetomo.dispersion.network.trial_curves import STEP, TrialCurves
from noisetomo.dispersion.spectra.spectrum import Spectrum
from noisetomo.physics.arrays import Complexes, Floats, Ints
from noisetomo.runtime.compiled import compiled

VARIATION = 0.03
"""ε: how much the velocities of paths differ in an ordinary crust."""

_LOUDEST_PAIR = 4.0
"""No pair counts for more than this SNR, or the loudest would draw the image alone."""


def _weight(x: Floats) -> Floats:
    return np.asarray(1 / (1 + (VARIATION * x) ** 2))


@compiled
def _stack(carrier: Floats, bank: Floats, centre: Ints, delay: Ints) -> Floats:
    """Return the sums of `carrier[segment, fine slowness] × bank[segment, group slowness]`.

    Both hold each pair's real and imaginary part in turn. Only the trials' cells are summed.
    """
    sums = np.empty((len(carrier), centre.shape[0], centre.shape[1]), np.float32)
    for segment in range(len(carrier)):
        for trial in range(centre.shape[0]):
            for rise in range(centre.shape[1]):
                fine, group, total = centre[trial, rise], delay[trial, rise], np.float32(0)
                for n in range(carrier.shape[2]):
                    total += carrier[segment, fine, n] * bank[segment, group, n]
                sums[segment, trial, rise] = total
    return sums


class Imager:
    """Stacks the given pairs of one component, on [segment, trial, rise] of `trials`."""

    def __init__(self, spectra: Sequence[Spectrum], trials: TrialCurves) -> None:
        self.trials, self._spectra = trials, spectra
        self.centre_hz = (trials.band.frequency_hz[1:] + trials.band.frequency_hz[:-1]) / 2
        km = np.array([spectrum.distance_km for spectrum in spectra])
        self._at_1_hz = (2 * np.pi * np.outer(np.exp(trials.fine), km)).astype(np.float32)
        self._carrier = np.empty((len(self.centre_hz), *self._at_1_hz.shape), np.complex64)
        total, squares = np.empty((2, *self._carrier.shape[:2]), np.float32)
        for segment, hz in enumerate(self.centre_hz.tolist()):
            x, carrier = hz * self._at_1_hz, self._carrier[segment]
            weight, phase = _weight(x), spectra[0].observable.phase(x).astype(np.float32)
            carrier.real, carrier.imag = weight * np.cos(phase), weight * np.sin(phase)
            total[segment], squares[segment] = (
                np.einsum("tp,tp->t", v, v) for v in (weight, weight * x)
            )
        self.argument = np.sqrt(squares / (total + 1e-9))
        """The typical x of the pairs that count, as [segment, fine slowness]."""
        # Half a pair of pure noise makes the image fade where no path is short.
        even = total.take(trials.centre, axis=1) + 0.5
        # A segment shorter than a cycle holds more or less of cos² than a half.
        uneven = self._on_trials(self._carrier**2, self._banks([s.weight for s in spectra], 2))
        self._noise = np.sqrt(even + uneven), np.sqrt(even - uneven)
        self._listen(spectra)

    def _listen(self, spectra: Sequence[Spectrum]) -> None:
        self._spectra, self._bank = spectra, self._banks([s.real * s.weight for s in spectra], 1)
        self.loudness = np.maximum(np.abs(self._bank).max(axis=1) / _LOUDEST_PAIR, 1)
        """By how much each [segment, pair] was turned down."""
        self._bank *= 1 / self.loudness[:, None]

    def of(self, spectra: Sequence[Spectrum]) -> Self:
        """Return the imager of other spectra of the same pairs, such as their residuals."""
        other = copy(self)
        other._listen(spectra)
        return other

    def snr(self, factors: Floats | None = None, quarters: int = 0) -> Floats:
        """Return the stack with all phases turned by 90° steps.

        The `factors`, such as signs, are [pair] or [segment, pair].
        """
        factor = 1j**-quarters * (1 if factors is None else factors[..., None, :])
        turned = self._on_trials(self._carrier, self._bank * np.complex64(factor))
        turned /= self._noise[quarters % 2]
        return turned

    def _on_trials(self, carrier: Complexes, bank: Complexes) -> Floats:
        """Return the real part of the pairs' `bank` over their `carrier`'s phase, summed."""
        parts = carrier.view(np.float32), bank.view(np.float32)
        return _stack(*parts, self.trials.centre, self.trials.delay)

    def zero_lag_snr(self) -> Floats:
        """Return each segment's stack of what arrives with no delay, as steep body waves do."""
        sums = [
            s.axis.sums(s.real * s.weight) / np.sqrt(s.axis.sums(s.weight) + 1)
            for s in self._spectra
        ]
        return np.asarray(
            np.abs((np.transpose(sums) / self.loudness).sum(axis=1)) / np.sqrt(len(sums))
        )

    def envelope_snr(self) -> Floats:
        """Return the SNR of the stacked envelopes, which knows nothing of phase."""
        power = np.abs(self._bank) ** 2
        excess = gaussian_filter1d((power - 2).sum(axis=2), VARIATION / STEP, mode="nearest")
        snr = excess / (2 * np.sqrt(len(self._spectra)))
        return np.asarray(snr.take(self.trials.delay, axis=1))

    def typical(self, log_slowness: Floats) -> Floats:
        """Return the typical x of the pairs that count, in each segment of a curve."""
        return np.asarray(self.argument[self._along(log_slowness)])

    def _along(self, log_slowness: Floats) -> tuple[Ints, Ints]:
        segment, trial, rise = self.trials.cells(log_slowness)
        return segment, self.trials.centre[trial, rise]

    def shares(self, log_slowness: Floats) -> Floats:
        """Return each pair's part in the image along a curve."""
        segment, fine = self._along(log_slowness)
        weight = _weight(self.centre_hz[segment, None] * self._at_1_hz[fine]) ** 2
        return np.asarray((weight / (weight.sum(axis=1, keepdims=True) + 1e-9)).mean(axis=0))

    def picture(self, snr: Floats) -> Image:
        """Return a stack at its best group velocity."""
        best = np.zeros((len(snr), len(self.trials.fine)), np.float32)
        for rise, centre in enumerate(self.trials.centre.T):
            best[:, centre] = np.maximum(best[:, centre], snr[:, :, rise])
        return Image(self.centre_hz, np.exp(-self.trials.fine[::-1]), best[:, ::-1])

    def _banks(self, values: Sequence[Floats], harmonic: int) -> Complexes:
        """Return each [segment, group delay, pair]'s correlation, with its phase at the centre."""
        slowness, parts, order = np.exp(self.trials.group)[:, None], [], []
        for axis in dict.fromkeys(spectrum.axis for spectrum in self._spectra):
            pairs = [n for n, spectrum in enumerate(self._spectra) if spectrum.axis is axis]
            count = np.maximum(np.diff(axis.edges), 1)
            first = np.minimum(axis.edges[:-1], len(axis.segment) - 1)
            size = fft.next_fast_len(max(8 * int(count.max()), 64))
            padded = np.zeros((len(count), size, len(pairs)), np.float32)
            place = np.arange(len(axis.segment)) - first[axis.segment]
            padded[axis.segment, place] = np.transpose([values[n] for n in pairs])
            lags = harmonic * np.arange(size // 2 + 1)
            shift = (self.centre_hz - axis.frequency_hz[first])[:, None] / (axis.step_hz * size)
            scale = (count if harmonic == 2 else np.sqrt(count / 2))[:, None]
            turn = (np.exp(2j * np.pi * shift * lags) / scale).astype(np.complex64)
            output = fft.rfft(padded, axis=1) if harmonic == 1 else fft.fft(padded, axis=1)
            output = output.take(lags % size, axis=1)
            output *= turn[..., None]
            delay_s = slowness * [self._spectra[n].distance_km for n in pairs]
            lag = np.rint(delay_s * axis.step_hz * size).astype(int)
            cell = np.minimum(lag, size // 2) * len(pairs) + np.arange(len(pairs))
            held = output.reshape(len(count), -1).take(cell, axis=1)
            parts.append(held * (lag <= size // 2).astype(np.float32))
            order += pairs
        return np.dstack(parts).take(np.argsort(order), axis=2)
