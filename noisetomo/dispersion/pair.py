"""One pair from spectrum to curve: choose the branch, refine it, and measure its quality."""

from dataclasses import dataclass, replace

import numpy as np

from noisetomo.arrays import Floats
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
    spectrum: Spectrum, prior: Prior, *, curves: int = 1024, sure_only: bool = False
) -> PairFit:
    """Fit one pair. With `sure_only`, frequencies whose branch is in doubt get no weight."""
    filters = matched_filters(spectrum, prior)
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
    snr = _at_nodes(np.maximum(along(filters, phase), 0.3))
    values = np.log(snr / _at_nodes(filters.gain))
    variance = 0.05 + 1 / snr**2
    level = np.average(values - prior.amplitude.mean, weights=1 / variance)
    own = Gaussian(prior.amplitude.mean + level, prior.amplitude.covariance + _LEVEL_SIGMA**2)
    return replace(prior, amplitude=own), _smoothed(own, values, variance)


def _at_nodes(by_segment: np.ndarray) -> Floats:
    padded = np.concatenate([by_segment[:1], by_segment, by_segment[-1:]])
    return np.asarray((padded[1:] + padded[:-1]) / 2)
