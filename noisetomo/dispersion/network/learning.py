"""The network's curves and the scatter of paths about them, learnt from the pairs.

The shortest pairs are fitted against a first guess; their curves give a better mean and covariance;
then longer pairs join. The result is the prior of every pair's own fit (empirical Bayes). ZZ and RR
carry the same Rayleigh waves, so they learn one set of curves, each with amplitudes of its own.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from noisetomo.dispersion.network.directions import find_beam
from noisetomo.dispersion.network.pooling import Evidence, pool
from noisetomo.dispersion.pair.expectation import (
    Gaussian,
    PairPrior,
    amplitude_scatter,
    path_scatter,
)
from noisetomo.dispersion.pair.fit import PairFit, fit_pair
from noisetomo.dispersion.pair.measurements import CLEAR_LOG_EVIDENCE
from noisetomo.dispersion.pair.segments import NEAR_FIELD_RAD, PHASE_ERROR_RAD
from noisetomo.dispersion.pair.sliding import slid, sources
from noisetomo.dispersion.spectra.spectrum import Spectrum
from noisetomo.physics.arrays import Floats

_ROUNDS = ((0.25, 40), (0.5, 40), (1.0, 100))
"""The share of the pairs, shortest first, that each round admits, and how many of them it fits."""
_ABSENT = 0.01
"""The amplitude, against the other modes', that stands for none where a mode is cut off."""
_FEWEST_PAIRS = 5
"""Fewer say less of a scatter than the default does."""
_FEWEST_FOR_BEAM = 10
"""The pairs of five stations; fewer sample too few directions."""
_LEAST_SIGMA = 0.015
"""Freedom that every pair keeps to be faster or slower throughout, however alike the others are."""


def first_prior(
    spectra: Sequence[Spectrum], guess: Gaussian, shares: Floats | None = None
) -> PairPrior:
    """Return the prior before any pair is fitted.

    The amplitude is that of the power which the spectra hold above their noise, but at least what
    would give a segment an SNR of about 1. Over sediments, `shares[mode, node]` divides it among
    the modes, and is 0 where one is cut off.
    """
    band = spectra[0].band
    excess = capacity = np.zeros(len(band) - 1)
    for spectrum in spectra:
        axis = spectrum.axis
        envelope = spectrum.observable.envelope(spectrum.argument(guess.mean)[0])
        excess = excess + axis.sums(spectrum.weight * (spectrum.real**2 - 1))
        capacity = capacity + axis.sums(envelope**2) * axis.step_hz / 2
    near = band.correlation(0.2)[:, 1:]
    power = near @ np.maximum(excess, len(spectra) / 2) / (near @ capacity)
    sediments = shares is not None
    paths = path_scatter(band, guess.mean, sediments=sediments)
    shares = np.ones((1, len(band))) if shares is None else shares
    heights = np.log(power) / 2 + np.log(np.where(shares > 0, np.hypot(shares, 0.1), _ABSENT))
    # An overtone that is free to be loud where the earth makes it faint, or cuts it off, would take
    # what the fundamental's fit leaves.
    free = np.where(shares > 0, np.clip(2 * shares, 0.4, 1), 0.03)
    free[0] = 1
    scatter = amplitude_scatter(band, len(shares)) * np.outer(free, free)
    slowness = Gaussian(guess.mean, guess.covariance + paths)
    return PairPrior(band, slowness, Gaussian(heights.ravel(), scatter), slides=sediments)


class Learner:
    """Learns one wave's curves from the pairs of its components, each in order of length.

    It takes its first two rounds at once, which is enough to compare it with a rival; `finish`
    takes the last. `curve` is the mean ln(slowness), and `fits` are those of the latest round.
    """

    def __init__(
        self,
        spectra: Mapping[str, Sequence[Spectrum]],
        guess: Gaussian,
        shares: Mapping[str, Floats] | None = None,
    ) -> None:
        self._spectra, self._guess, self.curve = spectra, guess, guess
        self._first = {
            name: first_prior(_spread(own, *_ROUNDS[0]), guess, shares[name] if shares else None)
            for name, own in spectra.items()
        }
        self.priors = dict(self._first)
        self._scatter = next(iter(self._first.values())).slowness.covariance - guess.covariance
        self.fits: dict[str, list[PairFit]] = {}
        for share, most in _ROUNDS[:-1]:
            self._round(share, most)

    def finish(self) -> None:
        """Admit pairs of every length. The components share the round's pairs among them."""
        share, most = _ROUNDS[-1]
        self._round(share, round(most / np.sqrt(len(self._spectra))))
        for name, own in self.fits.items():
            clear = [fit for fit in own if fit.branches.log_evidence > CLEAR_LOG_EVIDENCE]
            if len(clear) >= _FEWEST_FOR_BEAM:
                self.priors[name] = replace(self.priors[name], beam=find_beam(clear))

    def _round(self, share: float, most: int) -> None:
        self.fits = {
            name: [fit_pair(one, self.priors[name], 12) for one in _spread(own, share, most)]
            for name, own in self._spectra.items()
        }
        clear = {
            name: [fit for fit in own if fit.branches.log_evidence > CLEAR_LOG_EVIDENCE]
            for name, own in self.fits.items()
        }
        if all(len(own) < _FEWEST_PAIRS for own in clear.values()):
            return
        together = [fit for own in clear.values() for fit in own]
        curve, slowness = _learn_slowness(together, self._guess, self._scatter)
        for name, own in clear.items():
            enough, first = len(own) >= _FEWEST_PAIRS, self._first[name]
            amplitude = _learn_amplitude(own, first.amplitude) if enough else first.amplitude
            self.priors[name] = replace(
                self.priors[name], slowness=slowness, amplitude=amplitude, learnt=enough
            )
        # The network's curves are the mean of its paths', each slid as far as it was.
        members = [slid(self.priors[name], fit.prior.slid_by) for fit in together]
        mean = np.mean([member.slowness.mean for member in members], axis=0)
        self.curve = Gaussian(mean, curve.covariance)


def _spread(spectra: Sequence[Spectrum], share: float, most: int) -> list[Spectrum]:
    """Return at most `most` pairs, evenly spread over the shortest `share` of them."""
    admitted = spectra[: max(round(share * len(spectra)), 3 * _FEWEST_PAIRS)]
    rows = np.linspace(0, len(admitted) - 1, min(most, len(admitted))).astype(int)
    return [admitted[row] for row in rows]


def _unslid(evidence: Evidence, prior: PairPrior) -> Evidence:
    """Return what a pair says of the curves as they are before any sliding."""
    rows, beyond = sources(prior, prior.slid_by)
    return evidence.moved(rows, beyond == 0) if prior.slid_by else evidence


def _learn_slowness(
    fits: list[PairFit], guess: Gaussian, default: Floats
) -> tuple[Gaussian, Gaussian]:
    """Return the mean curves of the fitted pairs, and what to expect of a further one."""
    band, each = fits[0].prior.band, np.eye(fits[0].prior.modes)
    smooth = np.kron(each, band.correlation(1.0) + 0.2 * band.correlation(0.3))
    seen = []
    for fit in fits:
        # Uneven sources shift phases, most within a wavelength or two. That is no property of
        # the earth, and must not be expected of longer paths as a share of their travel time.
        x = fit.spectrum.node_argument(fit.solution.slowness.mean)
        error = (PHASE_ERROR_RAD + NEAR_FIELD_RAD / x) / x
        # Nor does a pair say anything where its branches disagree.
        branches = fit.branches
        doubt = branches.shift - branches.probability @ branches.shift
        further = np.outer(error, error) * smooth + 4 * (doubt.T * branches.probability) @ doubt
        own = Evidence.between(fit.prior.slowness, fit.solution.slowness)
        seen.append(_unslid(own.blurred(further), fit.prior))
    curve, scatter = pool(seen, guess, default)
    least = _LEAST_SIGMA**2 * np.kron((1 + each) / 2, band.correlation(3.0))
    return curve, Gaussian(curve.mean, scatter + curve.covariance + least)


def _learn_amplitude(fits: list[PairFit], first: Gaussian) -> Gaussian:
    """Return what to expect of a further pair's ln(amplitude)."""
    seen = [
        _unslid(Evidence.between(fit.prior.amplitude, fit.solution.amplitude), fit.prior)
        for fit in fits
    ]
    loose = Gaussian(first.mean, first.covariance + np.diag(first.sigma**2) / 20)
    mean, scatter = pool(seen, loose, first.covariance / 2)
    # Any pair may have fewer days than those that were seen.
    return Gaussian(mean.mean, scatter + mean.covariance + 0.5**2)
