"""All curves that are straight within each segment of a band, and the best of them (Viterbi).

A segment is a trial ln(slowness) at its lower node and a rise to the next. Its slope
d ln(slowness) / d ln(frequency) is c/U − 1, so it fixes the group velocity U too. Scores are
ln(probability), as [segment, trial, rise].
"""

import numpy as np

from noisetomo.dispersion.spectra.band import Band
from noisetomo.physics.arrays import Floats, Ints
from noisetomo.runtime.compiled import compiled

STEP = 0.008
"""Spacing of the trials: under a radian on the paths of up to 20 wavelengths that count most."""

_OVERSHOOT = 0.15
"""How far trials go past the user's bounds, so that a curve outside them is seen to be there."""
_SLOPES = (-0.2, 2.6)
"""From a slow layer at depth, to sediments at their resonance."""
_BEND = 0.15
"""The typical change of slope from one segment to the next, in a layered crust."""
_START_SIGMA = 0.05
"""How far a regional curve from the literature is usually out."""


class TrialCurves:
    """The trials. `centre` and `delay` place each segment on the `fine` and `group` slownesses."""

    def __init__(self, band: Band, bounds_km_s: tuple[float, float]) -> None:
        self.band, self._bounds = band, -np.log(bounds_km_s[::-1])
        least, most = self._bounds[0] - _OVERSHOOT, self._bounds[1] + _OVERSHOOT
        self.trial = np.arange(least, most, STEP)
        low, high = np.rint(np.array(_SLOPES) * band.step / STEP).astype(int)
        self.rises = np.arange(low, high + 1)
        self.slope = self.rises * STEP / band.step
        self._cost = (self.slope / _BEND).astype(np.float32)
        self.fine = least + np.arange(2 * len(self.trial)) * STEP / 2
        lower = 2 * np.arange(len(self.trial))[:, None]
        self.centre = np.clip(lower + self.rises, 0, len(self.fine) - 1)
        slowing = np.log1p(self.slope)
        self.group = np.arange(least + slowing[0], most + slowing[-1], 2 * STEP)
        delay = np.rint((self.fine[self.centre] + slowing - self.group[0]) / (2 * STEP))
        self.delay = np.clip(delay.astype(int), 0, len(self.group) - 1)

    def plausibility(self, start: Floats | None) -> Floats:
        """Return the prior score: velocity rises with period, within bounds, near any start.

        Most slopes lie between 0.1 and a few times that, and a negative one is rare. The start's
        pull has long tails, so that data can overrule it.
        """
        slope = np.where(self.slope < 0.1, ((0.1 - self.slope) / 0.14) ** 2 / 2, 0)
        outside = np.abs(self.trial - np.clip(self.trial, *self._bounds)) / _OVERSHOOT
        level = np.tile(2 * outside, (len(self.band) - 1, 1))
        if start is not None:
            off = np.nan_to_num((self.trial - start[:-1, None]) / _START_SIGMA)
            level += 0.7 * np.log1p(off**2 / 2)
        return np.asarray(-level[:, :, None] - slope - 0.3 * np.maximum(self.slope, 0), np.float32)

    def cells(self, log_slowness: Floats) -> tuple[Ints, Ints, Ints]:
        """Return the segments, trials and rises that one curve passes through."""
        trial = np.rint((log_slowness - self.trial[0]) / STEP).astype(int)
        rise = np.clip(np.diff(trial) - self.rises[0], 0, len(self.rises) - 1)
        return np.arange(len(rise)), np.clip(trial[:-1], 0, len(self.trial) - 1), rise

    def forward(self, score: Floats) -> Floats:
        """Return the score of the best chain up to and including each segment."""
        total = score.astype(np.float32)
        for segment in range(1, len(score)):
            total[segment] += _bent(_moved(total[segment - 1], -self.rises), self._cost)
        return total

    def best(self, score: Floats) -> Floats:
        """Return the best chain's ln(slowness) at the nodes."""
        return np.asarray(self.trial[np.argmax(self.best_through(score), axis=1)])

    def best_through(self, score: Floats) -> Floats:
        """Return the score of the best whole chain through each [node, trial]."""
        forward = self.forward(score)
        best = np.empty((len(score) + 1, len(self.trial)))
        best[-1] = _moved(forward[-1], -self.rises).max(axis=1)
        ahead: Floats = np.zeros(score.shape[1:], np.float32)
        for segment in reversed(range(len(score))):
            ahead = _moved(ahead, self.rises)
            best[segment] = (forward[segment] + ahead).max(axis=1)
            ahead = _bent(ahead + score[segment].astype(np.float32), self._cost)
        return best


@compiled
def _moved(values: Floats, by: Ints) -> Floats:
    """Return `values[trial + by[rise], rise]`, and no chance beyond the trials."""
    moved = np.empty_like(values)
    for trial in range(len(values)):
        for rise in range(len(by)):
            source = trial + by[rise]
            moved[trial, rise] = values[source, rise] if 0 <= source < len(values) else -np.inf
    return moved


@compiled
def _bent(values: Floats, cost: Floats) -> Floats:
    """Overwrite scores with the best after a change of slope, at a cost linear in its size."""
    for rise in range(1, len(cost)):
        step = cost[rise] - cost[rise - 1]
        for trial in range(len(values)):
            values[trial, rise] = max(values[trial, rise], values[trial, rise - 1] - step)
    for rise in range(len(cost) - 1, 0, -1):
        step = cost[rise] - cost[rise - 1]
        for trial in range(len(values)):
            values[trial, rise - 1] = max(values[trial, rise - 1], values[trial, rise] - step)
    return values
