"""Sediments of another thickness, which slide all of a path's curves along ln(frequency).

Over a basin a curve has a sharp corner, where the group velocity may fall to a third within half an
octave. A normal distribution about the network's curve can raise or lower that corner but cannot
move it, and a long path that is made to fit it in the wrong place slips cycles. So the prior is a
mixture: the same distribution, slid by whole segments. Each member is searched on its own.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import softmax

from noisetomo.dispersion.pair.branches import Branches, BranchSearch
from noisetomo.dispersion.pair.expectation import Gaussian, PairPrior
from noisetomo.physics.arrays import Floats, Ints

_FARTHEST = 5
"""In segments: sediments 0.6 to 1.65 times as thick as the network's."""
_ODDS = 0.5
"""Of each further segment of sliding; it gives the thickness a scatter of about 15%."""
_BEYOND_SLOWNESS, _BEYOND_AMPLITUDE = 0.01, 0.2
"""What is unknown of either logarithm, for each segment that slides in from beyond the band."""


@dataclass(frozen=True)
class Member:
    """One member of a pair's prior, and what its search found."""

    prior: PairPrior
    search: BranchSearch
    branches: Branches

    @cached_property
    def log_odds(self) -> float:
        """The ln(odds) of this member's waves against noise alone."""
        if not self.prior.slides:
            return self.branches.log_evidence
        # Two modes that arrive together may both have claimed one wave, which counts only once.
        claims, shared = np.maximum(self.branches.gains, 0), self.search.overlap(self.branches)
        twice = (shared * np.minimum(claims[:, None], claims)).sum() / 2
        chance = (1 - _ODDS) / (1 + _ODDS) * _ODDS ** abs(self.prior.slid_by)
        return float(self.branches.log_evidence - twice + np.log(chance))


def sources(prior: PairPrior, segments: int) -> tuple[Ints, Floats]:
    """Return the node that each one takes its value from, and how far beyond the band that lies."""
    nodes = len(prior.band)
    wanted = np.arange(nodes) + segments
    held = wanted.clip(0, nodes - 1)
    rows = (held + nodes * np.arange(prior.modes)[:, None]).ravel()
    return rows, np.tile(wanted - held, prior.modes).astype(float)


@lru_cache(maxsize=64)
def slid(prior: PairPrior, segments: int) -> PairPrior:
    """Return the prior of sediments that are thicker by this many segments."""
    if not segments:
        return prior
    rows, beyond = sources(prior, segments)
    slope = np.ravel(np.gradient(prior.slowness.mean.reshape(prior.modes, -1), axis=1))
    unknown = np.minimum.outer(abs(beyond), abs(beyond)) * np.equal.outer(rows, rows)

    def moved(whole: Gaussian, rise: Floats | float, doubt: float) -> Gaussian:
        part = whole.part(rows)
        return Gaussian(part.mean + rise, part.covariance + doubt**2 * unknown)

    return replace(
        prior,
        slowness=moved(prior.slowness, slope[rows] * beyond, _BEYOND_SLOWNESS),
        amplitude=moved(prior.amplitude, 0.0, _BEYOND_AMPLITUDE),
        unfitted=None if prior.unfitted is None else prior.unfitted[rows[: len(prior.band)]],
        slid_by=segments,
    )


def climb(
    prior: PairPrior, search: Callable[[PairPrior], Member], start: int = 0, margin: float = 0.0
) -> list[Member]:
    """Search outwards from one member; return those within a `margin` of the best, in order."""
    tried = {start: search(slid(prior, start))}
    while True:
        least = max(member.log_odds for member in tried.values()) - margin
        ahead = [
            (tried[end].log_odds, end + step)
            for end, step in ((min(tried), -1), (max(tried), 1))
            if abs(end + step) <= _FARTHEST * prior.slides and tried[end].log_odds >= least
        ]
        if not ahead:
            hopeful = [member for member in tried.values() if member.log_odds >= least]
            return sorted(hopeful, key=lambda member: -member.log_odds)
        further = max(ahead)[1]
        tried[further] = search(slid(prior, further))


def merged(members: Sequence[Member]) -> Branches:
    """Return the branches of all members, counted from the first one's reference."""
    best, found = members[0].branches, [member.branches for member in members]
    if len(found) == 1:
        return best
    shares = softmax([member.log_odds for member in members])
    return replace(
        best,
        probability=np.concatenate([b.probability * s for b, s in zip(found, shares, strict=True)]),
        shift=np.vstack([(1 + b.shift) * np.exp(b.reference - best.reference) - 1 for b in found]),
        sigma=np.vstack([b.sigma for b in found]),
    )
