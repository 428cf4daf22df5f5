"""The smooth ridge of one component's image, weighed against its rivals.

The best ridge may be an alias, a cycle off the true one. With few stations it may also be the work
of one reversed sensor, and imported stacks may all be turned in phase. So the image is traced again
under each of these suspicions, every ridge found is put to the pairs themselves, and the one that
they and the prior favour wins. Its share of the total is the chance that it is right.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from noisetomo.dispersion.network.image import Imager
from noisetomo.dispersion.network.learning import first_prior
from noisetomo.dispersion.network.trial_curves import TrialCurves
from noisetomo.dispersion.pair.expectation import Gaussian
from noisetomo.dispersion.pair.fit import first_search
from noisetomo.dispersion.selection.faults import REVERSED_CHANCE, reversed_stations
from noisetomo.dispersion.spectra.spectrum import Spectrum
from noisetomo.physics.arrays import Floats, Ints

_LOUDEST_PHASE, _LOUDEST_ENVELOPE = 6.0, 3.0
"""No segment of the image counts for more than these SNRs; a loud alias is an alias still."""
_WITNESSES = 28
"""The shortest pairs, to which the ridges are put: all those of eight stations."""
_TELLING_SHARE = 0.2
"""A station with less of the image than this cannot turn it, even if reversed."""
_HOPELESS = 40.0
"""A ridge whose score is this far below the best is not worth putting to the pairs."""
_LUCK = 2.0
"""Each ridge was traced through the noise that then judges it, which about doubles chance leads."""
_TURNED_LOG_CHANCE = -12.0
"""Turned stacks are rare, and uneven noise shifts all short pairs' phases a little the same way."""


@dataclass(frozen=True)
class Ridge:
    """A first guess of ln(slowness) at the nodes, and the faults that it rests on.

    `signs` is −1 for the pairs of a reversed station. `phase_offset_deg` is not 0 if all stacks
    fit better when turned. `probability` is the chance that it is on the right cycle.
    """

    guess: Gaussian
    signs: Floats
    phase_offset_deg: int
    probability: float = 1.0


def find_ridge(
    spectra: Sequence[Spectrum], ends: Ints, imager: Imager, start: Floats | None
) -> Ridge:
    """Find the curve of pairs in order of length, whose stations are numbered in `ends[:, pair]`.

    `start` is an optional ln(slowness) at the nodes, NaN where unknown.
    """
    trials = imager.trials
    plausibility = trials.plausibility(start)
    # Beyond 10% lie other ridges, which are rivals of their own. A user's start is trusted further.
    widest = 0.1 if start is None else np.where(np.isnan(start), 0.1, 0.02)
    ridges = [
        Ridge(_trace(trials, score, len(spectra), widest), signs, 90 * quarters)
        for score, signs, quarters in _suspicions(imager, ends, plausibility)
    ]
    heard = [_hear(ridge, spectra[:_WITNESSES], ends[:, :_WITNESSES]) for ridge in ridges]
    log_odds = np.array([plausibility[trials.cells(r.guess.mean)].sum() for r in ridges])
    log_odds += [case.log_evidence for case in heard]
    distinct: list[int] = []
    for one in np.argsort(-log_odds):
        if not any(heard[one].agrees_with(heard[other]) for other in distinct):
            distinct.append(one)
    return replace(ridges[distinct[0]], probability=float(softmax(log_odds[distinct] / _LUCK)[0]))


def _suspicions(
    imager: Imager, ends: Ints, plausibility: Floats
) -> Iterator[tuple[Floats, Floats, int]]:
    """Yield the scores to trace, each with its pairs' signs and its quarter-turns of phase."""
    trials, plain = imager.trials, np.ones(ends.shape[1])
    base = plausibility + _score(imager.envelope_snr(), _LOUDEST_ENVELOPE)
    suspicions, images = [(plain, 0)], [imager.snr()]
    if len(plain) > 1:
        shares = imager.shares(trials.best(base + _score(images[0], _LOUDEST_PHASE)))
        telling = np.flatnonzero(np.bincount(ends.ravel(), np.tile(shares, 2)) > _TELLING_SHARE)
        suspicions += [(1 - 2.0 * (ends == station).any(axis=0), 0) for station in telling]
        suspicions += [(plain, quarters) for quarters in (1, 2, 3)]
        images += [imager.snr(*suspicion) for suspicion in suspicions[1:-2]]
        images += [-images[0], -images[-1]]  # Two more quarter-turns only change the sign.
    loudest = np.max([image.max(axis=(1, 2), keepdims=True) for image in images], axis=0)
    scores = [base + _score(image, _LOUDEST_PHASE, loudest) for image in images]
    totals = np.array([trials.forward(score)[-1].max() for score in scores])
    for number, (score, suspicion) in enumerate(zip(scores, suspicions, strict=True)):
        leading = number in (0, np.argmax(totals))
        if leading or (totals[number] > totals.max() - _HOPELESS and suspicion[1] % 2 == 0):
            yield score, *suspicion
        if leading:
            chain = trials.best(score)
            for side in (-1, 1):
                yield np.where(_beside(imager, chain, side), score, base - 2), *suspicion


def _score(snr: Floats, most: float, loudest: Floats | None = None) -> Floats:
    """Return ln(likelihood), with each segment's `loudest` SNR held to `most`."""
    loudest = snr.max(axis=(1, 2), keepdims=True) if loudest is None else loudest
    score = snr.clip(0, np.inf)  # Twice as quick as `np.maximum` with a number.
    score /= np.maximum(loudest / most, 1)
    return np.asarray(score**2 / 2)


def _beside(imager: Imager, log_slowness: Floats, side: int) -> Floats:
    """Mark the trials that lie over half a cycle to one side of a curve, on the typical path."""
    trials, middle = imager.trials, (log_slowness[1:] + log_slowness[:-1]) / 2
    x = imager.typical(log_slowness)
    cycles = np.expm1(trials.fine - middle[:, None]) * x[:, None] / (2 * np.pi)
    return np.asarray((side * cycles > 0.5)[:, trials.centre])


def _trace(trials: TrialCurves, score: Floats, pairs: int, widest: Floats | float) -> Gaussian:
    """Return the best chain with its steps smoothed away, and how far off it may be."""
    band, best = trials.band, trials.best_through(score)
    chain = trials.trial[np.argmax(best, axis=1)]
    bend = np.diff(np.eye(len(band)), 3, axis=0)
    mean = np.linalg.solve(np.eye(len(band)) + 0.5 * bend.T @ bend, chain)
    apart = (trials.trial - chain[:, None]) ** 2
    variance = np.average(apart, axis=1, weights=np.exp((best - best.max()) / 2))
    near = band.correlation(0.4)
    spread = np.sqrt(near @ variance / near.sum(axis=1))
    # The ridge of a lone pair may be a cycle off, as one of many pairs is not.
    sigma = np.minimum(np.hypot(spread, 0.04 / pairs), widest)
    covariance = np.outer(sigma, sigma) * band.correlation(1.5) + 0.01**2 * near
    # The chain cuts the corners of a steep curve.
    steep = 0.03 * np.abs(np.gradient(mean, band.step))
    covariance += np.outer(steep, steep) * band.correlation(0.2)
    return Gaussian(mean, covariance + 0.001**2 * np.eye(len(band)))


@dataclass(frozen=True)
class _Case:
    """What the pairs make of a ridge: their phases and gains, as [pair, segment]."""

    log_evidence: float
    phase_offset_deg: int
    phase: Floats
    gains: Floats

    def agrees_with(self, other: "_Case") -> bool:
        """Say whether the pairs end on the same cycles, over most of the signal."""
        weight = np.maximum(self.gains, 0) + np.maximum(other.gains, 0)
        near = np.abs(self.phase - other.phase) < np.pi / 2
        alike = self.phase_offset_deg == other.phase_offset_deg
        return alike and bool((weight * near).sum() > 0.75 * weight.sum())


def _hear(ridge: Ridge, spectra: Sequence[Spectrum], ends: Ints) -> _Case:
    """Search each pair about a ridge, upright and reversed, and let the stations take sides."""
    prior, turn = first_prior(spectra, ridge.guess), np.radians(ridge.phase_offset_deg)
    searches = [first_search(spectrum, prior) for spectrum in spectra]
    found = [[search.run(8, turn + flip) for flip in (0, np.pi)] for search in searches]
    # Each pair may also be of no use at all, as with a wrong clock.
    upright, opposite = np.logaddexp(0, [[one.log_evidence for one in both] for both in found]).T
    flipped = reversed_stations(ends, opposite - upright) > 0.5
    odd = flipped[ends[0]] != flipped[ends[1]]
    total = np.where(odd, opposite, upright).sum() + flipped.sum() * np.log(REVERSED_CHANCE)
    chosen = [both[side] for both, side in zip(found, odd.astype(int), strict=True)]
    phases = [
        spectrum.node_argument(branches.likeliest(spectrum.node_argument(branches.reference)))
        for spectrum, branches in zip(spectra, chosen, strict=True)
    ]
    total += _TURNED_LOG_CHANCE * bool(ridge.phase_offset_deg)
    return _Case(
        float(total),
        ridge.phase_offset_deg,
        np.array(phases)[:, 1:],
        np.array([b.gains[0] for b in chosen]),
    )
