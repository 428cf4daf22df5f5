"""One pair from spectrum to curve: choose the branch, refine it, and measure its quality."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from noisetomo.arrays import Floats
from noisetomo.dispersion.bessel import carrier, envelope
from noisetomo.dispersion.branches import (
    Branches,
    Filters,
    along,
    matched_filters,
    search_branches,
)
from noisetomo.dispersion.prior import Gaussian, Prior
from noisetomo.dispersion.refine import Solution, refine, residual_variance
from noisetomo.dispersion.spectrum import Spectrum

_LEVEL_SIGMA = 2.0
_REVERSED_CHANCE = 0.02
_SNR_WIDTH = 0.45
"""Half the width, in ln(frequency), of the Hann filter in which SNR and misfit are taken."""


@dataclass(frozen=True)
class PairFit:
    """A pair's posterior at the nodes, the prior behind it, and the search that found it."""

    spectrum: Spectrum
    prior: Prior
    solution: Solution
    filters: Filters
    branches: Branches

    @property
    def slowness(self) -> Gaussian:
        """The posterior of ln(slowness)."""
        part = slice(len(self.prior.band))
        return Gaussian(self.solution.model[part], self.solution.covariance[part, part])

    @property
    def amplitude(self) -> Gaussian:
        """The posterior of ln(amplitude over noise)."""
        part = slice(len(self.prior.band), None)
        return Gaussian(self.solution.model[part], self.solution.covariance[part, part])


def fit_pair(
    spectrum: Spectrum, prior: Prior, *, curves: int = 512, sure_only: bool = False
) -> PairFit:
    """Fit one pair. With `sure_only`, frequencies whose branch is in doubt get no weight."""
    filters = matched_filters(spectrum, prior.slowness.mean)
    branches = search_branches(filters, prior.slowness, curves)
    phase = branches.likeliest()
    weight = np.ones(len(spectrum.real))
    if sure_only:
        sure = (np.abs(branches.phase - phase[:, None]) < np.pi / 2).mean(axis=1) > 0.9
        weight *= (sure[1:] & sure[:-1])[spectrum.axis.segment]
    ratio = np.log(np.maximum(1 + phase / filters.argument, 0.3))
    start = _smoothed(prior.slowness, prior.slowness.mean + ratio, (0.3 / filters.argument) ** 2)
    prior, amplitude = _first_amplitude(spectrum, prior, filters, phase)
    solution = refine_twice(spectrum, prior, np.concatenate([start, amplitude]), weight)
    return PairFit(spectrum, prior, solution, filters, branches)


def refit_from(fit: PairFit, log_slowness: Floats) -> PairFit:
    """Refine from another start, held near it. The branch search then only judges the result."""
    band = fit.prior.band
    loose = 0.1**2 * band.correlation(1.5) + 0.02**2 * band.correlation(0.4)
    level = Gaussian(np.full(len(band), log_slowness.mean()), 25 * loose)
    start = _smoothed(level, log_slowness, np.full(len(band), 0.002**2))
    prior = replace(fit.prior, slowness=Gaussian(start, loose))
    model, weight = np.concatenate([start, fit.amplitude.mean]), np.ones(len(fit.spectrum.real))
    return replace(fit, prior=prior, solution=refine_twice(fit.spectrum, prior, model, weight))


def refine_twice(spectrum: Spectrum, prior: Prior, start: Floats, weight: Floats) -> Solution:
    """Refine, and again with lower weights wherever the residual exceeds the noise."""
    solution = refine(spectrum, prior, start, weight)
    variance = residual_variance(spectrum, solution)
    if variance.max() < 1.05:
        return solution
    variance = np.interp(spectrum.axis.position, np.arange(len(variance)), variance)
    return refine(spectrum, prior, solution.model, weight / variance)


def _smoothed(prior: Gaussian, values: Floats, variance: Floats) -> Floats:
    pull = np.linalg.solve(prior.covariance + np.diag(variance), values - prior.mean)
    return np.asarray(prior.mean + prior.covariance @ pull)


def _first_amplitude(
    spectrum: Spectrum, prior: Prior, filters: Filters, phase: Floats
) -> tuple[Prior, Floats]:
    """Return the prior moved to this pair's level, and ln(amplitude) to start from."""
    count = np.maximum(np.bincount(spectrum.axis.segment, minlength=len(phase) - 1), 1)
    snr, count = _at_nodes(np.maximum(along(filters, phase), 0.3)), _at_nodes(count)
    values = np.log(snr / np.sqrt(count / 2) / envelope(spectrum.component, filters.argument))
    variance = 0.05 + 1 / snr**2
    level = np.average(values - prior.amplitude.mean, weights=1 / variance)
    own = Gaussian(prior.amplitude.mean + level, prior.amplitude.covariance + _LEVEL_SIGMA**2)
    return replace(prior, amplitude=own), _smoothed(own, values, variance)


def _at_nodes(by_segment: np.ndarray) -> Floats:
    padded = np.concatenate([by_segment[:1], by_segment, by_segment[-1:]])
    return np.asarray((padded[1:] + padded[:-1]) / 2)


def quality(fit: PairFit, period_s: Floats) -> dict[str, Floats]:
    """Return, at each period, the velocity and what the verdict on it rests on."""
    spectrum, band, solution = fit.spectrum, fit.prior.band, fit.solution
    basis = band.basis(1 / period_s)
    velocity = np.exp(-basis @ fit.slowness.mean)
    sigma = np.sqrt(((basis @ fit.slowness.covariance) * basis).sum(axis=1))

    apart = (spectrum.axis.position - band.position(1 / period_s)[:, None]) * band.step
    wave = carrier(spectrum.component, spectrum.argument(fit.slowness.mean)).real

    def snr(width: float) -> Floats:
        near = np.cos(np.pi / 2 * np.clip(apart / width, -1, 1)) ** 2
        spread = np.sqrt(near**2 @ (wave**2 / solution.weight))
        return np.asarray(near @ (wave * spectrum.real) / np.maximum(spread, 1e-9))

    near = np.cos(np.pi / 2 * np.clip(apart / _SNR_WIDTH, -1, 1)) ** 2
    unexplained = near @ (1 / solution.weight - 1)
    reversed_odds = (
        search_branches(fit.filters, fit.prior.slowness, 128, polarity=-1).log_evidence
        - fit.branches.log_evidence
    )
    own = fit.filters.argument * np.expm1(fit.slowness.mean - fit.filters.log_slowness)
    share = (np.abs(basis @ (fit.branches.phase - own[:, None])) < np.pi / 2).mean(axis=1)
    return {
        "velocity_km_s": velocity,
        "sigma_km_s": sigma * velocity,
        "snr": snr(_SNR_WIDTH),
        "narrow_snr": snr(_SNR_WIDTH / 3),
        "window_snr": np.full(len(period_s), spectrum.window_snr),
        "misfit": unexplained / np.maximum(unexplained + near @ solution.predicted**2, 1e-300),
        "branch_probability": share * expit(-reversed_odds - np.log(_REVERSED_CHANCE)),
        "log_evidence": np.full(len(period_s), fit.branches.log_evidence),
        "reversed_log_odds": np.full(len(period_s), reversed_odds),
    }
