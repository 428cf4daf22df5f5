"""Fitted pairs read out at the periods asked for, a batch at a time."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from noisetomo.dispersion.pair.branch_filter import JITTER_RAD
from noisetomo.dispersion.pair.fit import UNSURE, PairFit, refit_negated
from noisetomo.dispersion.pair.measurements import HALF_CYCLES
from noisetomo.dispersion.pair.refine import BLOCKS
from noisetomo.physics.arrays import Bools, Floats

_WIDTH = np.log(2)
"""Half the width, in ln(frequency), of the Hann filter in which SNR and misfit are taken."""
_EMPTY = 0.1
"""Power under which samples hold no data at all: noise alone has about 1."""
_LEAST_ERROR_RAD = 0.005
"""What a spline through the nodes cannot follow, however quiet the data."""
_OTHER_WAVE = 0.5
"""On RR and TT the other wave type shifts the phase by about this over x, if it is as loud."""
_OTHER_MODES = 0.12
"""The share of a mode's amplitude that its fit leaves, and that is noise to a fainter one."""
_SEGMENT_GAIN = 3.0
"""The most ln(odds) that one segment gives for or against a wave near a period."""
_REVERSED_BRANCHES = 6
"""Enough for the odds of a wave, which its likeliest few branches hold."""


def reversed_log_odds(fit: PairFit) -> float:
    """Return the ln(odds) of the reversed wave against the upright one."""
    if not fit.solution.waves.any():
        return 0.0
    opposite = fit.search.log_evidence(_REVERSED_BRANCHES, np.pi)
    # Odds count only as far as they beat noise, or an empty pair would take sides.
    odds = float(np.logaddexp(0, opposite) - np.logaddexp(0, fit.branches.log_evidence))
    if odds <= 0:
        return odds
    # So would loud scattered energy, which the reversed wave explains no better.
    negated = [refit_negated(fit, fit.search.run(_REVERSED_BRANCHES, np.pi))]
    whole = np.ones((len(fit.spectrum.real), 1))
    misfit = min(FittedMode(negated, m).misfit(whole).item() for m in range(fit.prior.modes))
    return float(odds * (1 - max(misfit, 0)))


def _hann(position: Floats) -> Floats:
    return np.asarray(np.cos(np.pi / 2 * np.clip(position, -1, 1)) ** 2)


class FittedMode:
    """One mode of some fits that share an axis and a network. Arrays have the pair first."""

    def __init__(self, fits: Sequence[PairFit], mode: int) -> None:
        self._fits, self._mode = fits, mode
        self._band, self._axis = fits[0].prior.band, fits[0].spectrum.axis
        self._rows = slice(mode * len(self._band), (mode + 1) * len(self._band))
        values = np.array([fit.solution.values for fit in fits])
        values = values.reshape(len(fits), 2, -1, len(self._band))
        self._slowness, self._heights = values[:, 0], values[:, 1]
        self._km = np.array([[fit.spectrum.distance_km] for fit in fits])
        self._x = 2 * np.pi * self._km[..., None] * self._band.frequency_hz * np.exp(self._slowness)
        self._waves = np.array([fit.solution.waves for fit in fits])
        self._weight = np.array([fit.solution.weight for fit in fits])

    def curves(self) -> dict[str, Floats]:
        """Return the fields of `Curves`."""
        velocity, rows = np.exp(-self._slowness[:, self._mode]), self._rows
        noise = np.array([fit.spectrum.noise for fit in self._fits])
        from_prior = [
            fit.solution.slowness.covariance[rows] @ fit.prior.slowness.precision[:, rows]
            for fit in self._fits
        ]
        return {
            "velocity_km_s": velocity,
            "amplitude": np.exp(self._heights[:, self._mode]) * noise,
            "noise": noise,
            "covariance": self._covariance * velocity[:, None] * velocity[:, :, None],
            "resolution": np.eye(len(self._band)) - from_prior,
        }

    def measurements(self, period_s: Floats) -> dict[str, Floats]:
        """Return the velocities, and the other `Measurements` that come from the fit."""
        band, fits = self._band, self._fits
        basis = band.at_periods(period_s).T
        velocity = np.exp(-self._slowness[:, self._mode] @ basis)
        variance = ((self._covariance @ basis) * basis).sum(axis=1)
        apart = np.log(self._axis.frequency_hz[:, None] * period_s)
        near, close = _hann(apart / _WIDTH), _hann(apart / band.step)
        real = np.array([fit.spectrum.real for fit in fits])
        held = self._stored(period_s) & (real**2 @ close >= _EMPTY * close.sum(axis=0))
        segments = np.arange(len(band) - 1)[:, None] + 0.5 - band.position(1 / period_s)
        gains = np.array([fit.branches.gains[self._mode] for fit in fits])
        gains = gains.clip(-_SEGMENT_GAIN, _SEGMENT_GAIN)
        snr, x = self._snr(real, period_s, near), 2 * np.pi * self._km / (velocity * period_s)
        return {
            "velocity_km_s": np.where(held, velocity, np.nan),
            "sigma_km_s": np.sqrt(variance) * velocity,
            "snr": snr / np.hypot(1, self._masking @ basis * snr),
            "local_log_evidence": gains @ _hann(2 * segments * band.step / _WIDTH),
            "misfit": self.misfit(near),
            "cycle_probability": self._cycle_probability(basis, x),
            "window_snr": np.array([fit.spectrum.window_snr for fit in fits]),
            "log_evidence": np.array([fit.branches.log_evidence for fit in fits]),
        }

    def misfit(self, near: Floats) -> Floats:
        """Return the share of the power in each `near[:, filter]` that is not wave or noise."""
        counts = np.maximum(np.diff(self._axis.edges), 2 * BLOCKS)
        clean = np.array([fit.spectrum.weight for fit in self._fits])
        around = clean * 2 * BLOCKS / counts[self._axis.segment]
        left = (around * clean / np.maximum(self._weight, 1e-30)) @ near
        total = np.maximum(left + (clean * self._waves[:, self._mode] ** 2) @ near, 1e-300)
        return np.asarray((left - around @ near) / total)

    @cached_property
    def _covariance(self) -> Floats:
        """The covariance of ln(slowness), with what the fit leaves out."""
        fits, x, rows = self._fits, self._x[:, self._mode], self._rows
        variance = _LEAST_ERROR_RAD**2 + self._masking**2 + (self._crosstalk() / x) ** 2
        if fits[0].prior.unfitted is not None:
            # A wave of relative amplitude ρ and unknown phase shifts a phase by ρ/√2.
            variance += np.array([fit.prior.unfitted for fit in fits]) ** 2 / 2
        if beam := fits[0].prior.beam:
            variance += beam.phase_error(np.array([f.spectrum.azimuth_deg for f in fits]), x) ** 2
        error = np.sqrt(variance) / x
        unmodelled = error[:, None] * error[:, :, None] * self._band.correlation(_WIDTH)
        return np.asarray(unmodelled + [f.solution.slowness.covariance[rows, rows] for f in fits])

    @cached_property
    def _usual_heights(self) -> Floats:
        return np.reshape([fit.prior.amplitude.mean for fit in self._fits], self._heights.shape)

    @cached_property
    def _masking(self) -> Floats:
        """What the other modes' fits leave at each node, over this mode's amplitude."""
        own, both = [self._mode], (self._heights, self._usual_heights)
        fitted, usual = (np.exp(np.minimum(h - h[:, own], 5)) for h in both)
        # Two modes less than half a cycle apart can share out one wave between them in any way, so
        # there only the network knows which is the louder.
        shared = UNSURE * usual * np.exp(-(((self._x - self._x[:, own]) / np.pi) ** 2))
        others = np.delete(np.maximum(_OTHER_MODES * fitted, shared), own, axis=1)
        return np.asarray(np.linalg.norm(others, axis=1))

    def _crosstalk(self) -> Floats | float:
        """Return x times the phase error that the other wave type leaves at each node."""
        fit = self._fits[0]
        if not (other := fit.prior.other_wave):
            # Where modes take turns, each has but a part of the horizontal power.
            return fit.spectrum.observable.horizontal * _OTHER_WAVE * fit.prior.modes
        loud = np.logaddexp.reduce(2 * other.amplitude.mean.reshape(other.modes, -1)) / 2
        # What was subtracted is right to about a half.
        return np.asarray(_OTHER_WAVE / 2 * np.exp(loud - self._usual_heights[:, self._mode]))

    def _stored(self, period_s: Floats) -> Bools:
        """Say where the wave arrives within the lags at hand, by its curve and the network's."""
        usual = [fit.prior.slowness.mean[self._rows] for fit in self._fits]
        curves = np.array([self._slowness[:, self._mode], usual])
        here, above = (curves @ self._band.at_periods(period_s / ratio).T for ratio in (1, 1.02))
        delay_s = self._km * np.exp(here) * (1 + (above - here) / 0.02)
        return np.asarray(delay_s.max(axis=0) + period_s < 0.5 / self._axis.step_hz)

    def _snr(self, real: Floats, period_s: Floats, near: Floats) -> Floats:
        """Return the data's projection on the fitted wave over the standard error of it.

        Where the wave is fainter at the period and to one side of it, the SNR is lowered in
        proportion, so that a loud neighbour lends none to a period that has no signal.
        """
        log_amplitude, own = self._heights[:, self._mode], self._waves[:, self._mode]
        height = self._fits[0].spectrum.height(log_amplitude)
        wave, alone = own / height * (self._weight > 0), real - self._waves.sum(axis=1) + own
        spread = np.sqrt((wave**2 / np.maximum(self._weight, 1e-30)) @ near**2)
        centre = np.exp(log_amplitude @ self._band.at_periods(period_s).T) * self._axis.step_hz**0.5
        above = near * (self._axis.frequency_hz[:, None] > 1 / period_s)
        around, *sides = (height @ w / (w.sum(axis=0) + 1e-9) for w in (near, above, near - above))
        # One period's amplitude is known only to a factor of 1.5.
        held = 1.5 * np.maximum(centre, np.minimum(*sides))
        projection = (wave * alone) @ near / (spread + 1e-30)
        return np.asarray(projection * held / np.maximum(around, held))

    def _cycle_probability(self, basis: Floats, x: Floats) -> Floats:
        """Return the chance that the true phase lies each of `HALF_CYCLES` from the fit."""
        found, rows = [fit.branches for fit in self._fits], self._rows
        counts = np.array([len(branches.probability) for branches in found])
        ratio = np.exp([b.reference[rows] for b in found] - self._slowness[:, self._mode])
        shift = np.concatenate([branches.shift[:, rows] for branches in found])
        sigma = np.concatenate([branches.sigma[:, rows] for branches in found])
        x, ratio = x.repeat(counts, axis=0), ratio.repeat(counts, axis=0)
        apart = x * (((1 + shift) * ratio - 1) @ basis)
        spread = np.hypot(x * (sigma @ basis), JITTER_RAD / 2)
        below = ndtr((np.pi * (HALF_CYCLES[1:] - 0.5) - apart[..., None]) / spread[..., None])
        below *= np.concatenate([branches.probability for branches in found])[:, None, None]
        below = np.add.reduceat(below, counts.cumsum() - counts)
        chances = np.maximum(np.diff(below, prepend=0, append=1), 0)
        if self._slowness.shape[1] > 1:
            # Each mode was searched with the others' fits taken out: the spectrum has spoken twice.
            chances = np.sqrt(chances)
        return np.asarray(chances / chances.sum(axis=2, keepdims=True))
