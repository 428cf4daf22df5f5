"""One pair from spectrum to curves: choose the branch of every mode, and refine them together."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import j1

from noisetomo.dispersion.pair.branches import Branches, BranchSearch, overlap
from noisetomo.dispersion.pair.expectation import Gaussian, PairPrior
from noisetomo.dispersion.pair.refine import Solution, predict, refine, residual_variance
from noisetomo.dispersion.pair.sliding import Member, climb, merged
from noisetomo.dispersion.spectra.spectrum import Spectrum
from noisetomo.physics.arrays import Floats

UNSURE = 0.6
"""The share of a mode's fit that may belong to another mode that arrives with it."""
_SCOUTS = 12
"""Branches enough for a first fit of several modes, whose search is made again in any case."""
_HOPELESS = 6.0
"""A member of the prior whose ln(odds) are this far behind holds under 0.3% of the probability."""
_LOUD_RESIDUAL = 2.0
"""A residual variance that would double the ln(odds) of a search that did not know of it."""


@dataclass(frozen=True)
class PairFit:
    """A pair's posterior, the prior behind it, and the search that found it."""

    spectrum: Spectrum
    prior: PairPrior
    solution: Solution
    search: BranchSearch
    branches: Branches

    @property
    def log_likelihood(self) -> float:
        """The ln(likelihood) of the spectrum under the prior, on this branch (Laplace's method)."""
        solution, (mean, precision) = self.solution, self.prior.of_coefficients
        residual = self.spectrum.real - solution.waves.sum(axis=0)
        off, weight = solution.coefficients.ravel() - mean, solution.weight
        misfit = weight @ residual**2 + off @ precision @ off - np.log(weight[weight > 0]).sum()
        narrowing = 2 * np.log(np.diag(solution.factor)).sum() - np.linalg.slogdet(precision)[1]
        return float(-(misfit + narrowing) / 2)


def first_search(
    spectrum: Spectrum, prior: PairPrior, heights: Floats | None = None
) -> BranchSearch:
    """Return the search of a pair not yet fitted, in which each mode is noise to the others."""
    expected, heights = prior.slowness.mean, prior.amplitude.mean if heights is None else heights
    data = spectrum.real[None].repeat(prior.modes, axis=0)
    weight = spectrum.weight / (1 + _leak(spectrum, expected, heights))
    return BranchSearch(spectrum, prior, data, weight, expected, heights)


def _leak(spectrum: Spectrum, log_slowness: Floats, log_amplitude: Floats) -> Floats:
    """Return the other modes' power in each [mode, sample]'s matched filter, over the noise's."""
    if len(log_slowness) == len(spectrum.band):
        return np.zeros((1, len(spectrum.real)))
    x = spectrum.argument(log_slowness)
    height = spectrum.height(log_amplitude) * spectrum.observable.envelope(x)
    shared = overlap(spectrum.node_argument(log_slowness), len(x))
    leak = (shared * spectrum.axis.sums(height**2) / 2).sum(axis=1) / 2
    return np.asarray(np.minimum(leak, 1e6)[:, spectrum.axis.segment])


def fit_pair(spectrum: Spectrum, prior: PairPrior, most: int = 32) -> PairFit:
    """Fit one pair, following at most `most` branches.

    The first fit shows how loud the scattered energy is, which a search takes for signal, and
    what each mode adds to the others. Where either matters, the search is made again knowing them.
    """
    if prior.beam and prior.beam.unevenness.any():
        series = prior.beam.series(spectrum.azimuth_deg, horizontal=spectrum.observable.horizontal)
        spectrum = replace(spectrum, series=spectrum.axis.basis @ series)
    if prior.other_wave:
        spectrum = replace(
            spectrum,
            real=spectrum.real
            - _loudness(spectrum, prior) * _crosstalk(spectrum, prior.other_wave),
        )

    def first(own: PairPrior) -> Member:
        search = first_search(spectrum, own)
        return Member(own, search, search.run(min(most, _SCOUTS) if own.modes > 1 else most))

    members = climb(prior, first, margin=_HOPELESS * (prior.modes == 1))
    fit = _fit(spectrum, members, spectrum.weight, members[0].prior.amplitude.mean)
    variance = residual_variance(spectrum, fit.solution)
    if prior.modes > 1 or variance.max() > _LOUD_RESIDUAL:
        before = fit.solution
        alone = spectrum.real - before.waves.sum(axis=0) + before.waves
        weights = np.array([_weights(spectrum, row) for row in variance])
        weights /= 1 + UNSURE**2 * _leak(spectrum, *before.values) * weights

        def again(own: PairPrior) -> Member:
            # A lone mode needs no help from its first fit, which may follow a scattered wave.
            reference = before.values[0] if own.modes > 1 else own.slowness.mean
            search = BranchSearch(spectrum, own, alone, weights, reference, before.values[1])
            return Member(own, search, search.run(most))

        members = climb(prior, again, fit.prior.slid_by, _HOPELESS)
        fit = _fit(spectrum, members, _weights(spectrum, variance.max(axis=0)), before.values[1])
        variance = residual_variance(spectrum, fit.solution)
    return _reweighted(fit, _weights(spectrum, variance.max(axis=0)))


def _crosstalk(spectrum: Spectrum, other: PairPrior) -> Floats:
    """Return what the network expects of Love waves on RR, or of Rayleigh waves on TT.

    That is A·(J₀ + J₂) = 2A·J₁(x)/x. It matters within a few wavelengths, where the network's curve
    gives its phase; on longer paths the expectation fades as that phase grows uncertain.
    """
    x = np.maximum(spectrum.argument(other.slowness.mean), 1e-3)
    known = np.exp(-0.5 * (x * spectrum.axis.between(other.spread)) ** 2)
    return np.asarray((spectrum.height(other.amplitude.mean) * known * 2 * j1(x) / x).sum(axis=0))


def _loudness(spectrum: Spectrum, prior: PairPrior) -> Floats:
    """Return the share of the network's crosstalk that each sample can hold.

    Taken in full from a pair that is much noisier than the rest, it would leave a wave where there
    was none. σ allows for a factor of two, so a pair at least half as loud as expected takes all.
    """
    axis, near = spectrum.axis, spectrum.band.correlation(0.3)[:, 1:]
    x = spectrum.argument(prior.slowness.mean)
    wave = spectrum.height(prior.amplitude.mean) * spectrum.observable.envelope(x)
    expected = near @ axis.sums(spectrum.weight * (wave**2).sum(axis=0)) / 2
    held = near @ axis.sums(spectrum.weight * (spectrum.real**2 - 1))
    share = np.sqrt(np.clip(4 * held / (expected + 1e-30), 0, 1))
    return np.asarray(np.interp(axis.position, np.arange(len(share)), share))


def _fit(spectrum: Spectrum, members: list[Member], weight: Floats, heights: Floats) -> PairFit:
    """Refine the likeliest branch of the first member."""
    prior, branches = members[0].prior, members[0].branches
    argument = spectrum.node_argument(branches.reference)
    # Taken to logarithms, the branch is not quite among the prior's shapes.
    start = prior.slowness.nearest(branches.likeliest(argument), branches.shapes)
    model = _coefficients(prior, start, heights)
    wave = predict(spectrum, model)[prior.modes :].sum(axis=0)
    level = (weight * wave) @ spectrum.real / max((weight * wave) @ wave, 1e-30)
    model[prior.modes :] += np.log(max(level, 0.2))
    solution = refine(spectrum, prior, model, weight)
    return PairFit(spectrum, prior, solution, members[0].search, merged(members))


def _coefficients(prior: PairPrior, log_slowness: Floats, log_amplitude: Floats) -> Floats:
    values = np.concatenate([log_slowness, log_amplitude]).reshape(-1, len(prior.band))
    return np.asarray(values @ prior.band.to_coefficients.T)


def refit_negated(fit: PairFit, branches: Branches) -> PairFit:
    """Fit the negated spectrum, on the `branches` that a search found for a reversed wave."""
    spectrum = replace(fit.spectrum, real=-fit.spectrum.real)
    member = Member(fit.prior, fit.search, branches)
    return _settled(_fit(spectrum, [member], fit.solution.weight, fit.prior.amplitude.mean))


def _settled(fit: PairFit) -> PairFit:
    """Refine once more with the noise that the residual shows, if that would change a σ."""
    weight = _weights(fit.spectrum, residual_variance(fit.spectrum, fit.solution).max(axis=0))
    return _reweighted(fit, weight)


def refit_from(fit: PairFit, log_slowness: Floats) -> PairFit:
    """Refine the fundamental from another start, held near it. The search then only judges it."""
    band, before = fit.prior.band, fit.solution
    loose = 0.1**2 * band.correlation(1.5) + 0.02**2 * band.correlation(0.4)
    level = Gaussian(np.full(len(band), log_slowness.mean()), 25 * loose)
    start = before.slowness.mean.copy()
    start[: len(band)] = _smoothed(level, log_slowness, np.full(len(band), 0.002**2))
    prior = replace(fit.prior, slowness=Gaussian(start, np.kron(np.eye(fit.prior.modes), loose)))
    solution = refine(
        fit.spectrum, prior, _coefficients(prior, start, before.values[1]), fit.spectrum.weight
    )
    return _settled(replace(fit, prior=prior, solution=solution))


def _weights(spectrum: Spectrum, variance: Floats) -> Floats:
    return spectrum.weight / np.interp(spectrum.axis.position, np.arange(len(variance)), variance)


def _reweighted(fit: PairFit, weight: Floats) -> PairFit:
    """Refine once more with other weights, if they differ enough to change a σ."""
    if (np.abs(weight - fit.solution.weight) <= 0.1 * fit.solution.weight).all():
        return fit
    return replace(fit, solution=refine(fit.spectrum, fit.prior, fit.solution.coefficients, weight))


def _smoothed(prior: Gaussian, values: Floats, variance: Floats) -> Floats:
    pull = np.linalg.solve(prior.covariance + np.diag(variance), values - prior.mean)
    return np.asarray(prior.mean + prior.covariance @ pull)
