"""Which cycle a pair is on, and how sure that is.

A stretch of spectrum fixes the wave's phase only to within whole cycles, so the misfit has a
minimum for each cycle that the phase can slip, at every frequency. Each such choice is a branch. A
grid of K nodes and L velocities visits Lᴷ curves to tell them apart (Menke & Jin 2015).

Here every branch is a normal distribution of curves, and the band is read one segment at a time,
the least ambiguous first. A branch predicts the segment's phase. Multiplied by the segment's
likelihood, that prediction may have several peaks, a cycle apart; each becomes a branch of its own,
weighted by its area and narrowed as a Kalman filter would (a Gaussian-sum filter; Alspach &
Sorenson 1972). By Bayes' rule the final weights are the branches' probabilities, and the product of
the areas is the odds of a wave against noise. Nothing is drawn at random.

It fails where the true curve bends within a segment by more than a radian from the expected one.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from noisetomo.dispersion.pair.branch_filter import AMPLITUDES, OUTPUTS, run_filter
from noisetomo.dispersion.pair.expectation import PairPrior
from noisetomo.dispersion.pair.segments import phase_rows, weighed_samples
from noisetomo.dispersion.spectra.spectrum import Spectrum
from noisetomo.physics.arrays import Floats

_FAINTEST = 0.2
"""A segment whose expected SNR is lower can change no odds by more than a few per cent."""


@cache
def _odds(learnt: bool) -> Floats:
    """Return the odds of a wave against noise, on `AMPLITUDES` and `OUTPUTS`.

    A wave of SNR a gives a matched filter's output y the odds exp(ay − a²/2). The true a is
    log-normal about the expected one: within a factor of 1.6 if the network's pairs have shown what
    to expect, but for one segment in seven; otherwise within a factor of 4.5.
    """
    snr = np.geomspace(0.003, 12, 170)
    apart = np.log(snr / np.maximum(AMPLITUDES, 0.02)[:, None])
    near, far = (np.exp(-0.5 * (apart / spread) ** 2) for spread in (0.5, 1.5))
    near, far = (chances / chances.sum(axis=1, keepdims=True) for chances in (near, far))
    odds = np.exp(np.outer(snr, OUTPUTS) - snr[:, None] ** 2 / 2)
    return np.asarray(((6 * near + far) / 7 if learnt else far) @ odds, np.float32)


@dataclass(frozen=True)
class Branches:
    """The branches' `probability[branch]`, and their curves on [branch, node of each mode].

    A branch's slowness is that of `reference`, a ln(slowness), times 1 + `shift`, give or take
    `sigma`. `gains[mode, segment]` is the ln(odds) of a wave against noise, as predicted before the
    segment was seen. Unlike the SNR along a fitted curve, it cannot be raised by fitting noise.
    `shapes` counts the shapes of the prior that were followed.
    """

    probability: Floats
    reference: Floats
    shift: Floats
    sigma: Floats
    gains: Floats
    shapes: int

    @cached_property
    def log_evidence(self) -> float:
        """The ln(odds) of waves against noise alone, over the whole band."""
        return float(self.gains.sum())

    def likeliest(self, argument: Floats) -> Floats:
        """Return ln(slowness) on the branch that is on the right cycle at the most nodes."""
        near = np.abs(self.shift[:, None] - self.shift) * argument < np.pi / 2
        best = np.argmax(near.sum(axis=2) @ self.probability + self.probability)
        return np.asarray(self.reference + np.log(np.maximum(1 + self.shift[best], 0.3)))


def overlap(argument: Floats, modes: int) -> Floats:
    """Return the share of one mode's power in another's matched filter, as [mode, mode, segment].

    A wave leaks into it as the sinc of the difference of their turns.
    """
    turns = np.diff(argument.reshape(modes, -1))
    return np.asarray(1 / (1 + (turns[:, None] - turns) ** 2 / 4) - np.eye(modes)[..., None])


class BranchSearch:
    """One pair's segments, ready to be searched.

    `data[mode, sample]` is the spectrum, less the other modes if they are known; `weight` is 1 over
    each sample's noise variance. Phases are counted from `reference`, a ln(slowness) at the nodes.
    """

    def __init__(
        self,
        spectrum: Spectrum,
        prior: PairPrior,
        data: Floats,
        weight: Floats,
        reference: Floats,
        log_amplitude: Floats,
    ) -> None:
        band, axis, modes = spectrum.band, spectrum.axis, prior.modes
        self._reference, self._learnt = reference, prior.learnt
        self._shape = modes, len(band) - 1
        self._argument = argument = spectrum.node_argument(reference)
        self._offset = prior.slowness.mean - reference
        self._rows = phase_rows(prior.slowness.factor, self._offset, argument, band.bends)
        self._shapes = prior.slowness.factor[:, : self._rows.shape[2] - 3]
        x = spectrum.argument(reference)
        height = spectrum.height(log_amplitude) * spectrum.observable.envelope(x)
        self._samples, self._spans, self._expected, snr = weighed_samples(
            data, np.ascontiguousarray(weight), height, spectrum.phase(x), axis.position, axis.edges
        )
        # A segment's doubt in radians, over what it can tell.
        doubt = np.sqrt(np.square(self._rows[:, 0, 1:]).sum(axis=1)) + 1
        order = (doubt / np.minimum(np.maximum(snr, 0.1), 2)).argsort(kind="stable")
        self._order = order[snr[order] > _FAINTEST]

    def overlap(self, branches: Branches) -> Floats:
        """Return the modes' `overlap` on the branches that a run found."""
        return overlap(self._argument * (1 + branches.probability @ branches.shift), self._shape[0])

    def _filter(self, most: int, turn_rad: float) -> tuple[Floats, Floats, Floats, Floats]:
        rows = self._rows.copy()
        rows[:, 0, 0] += turn_rad
        segments = (rows, self._spans, self._expected, self._order)
        return run_filter(self._samples, *segments, _odds(self._learnt), most)

    def log_evidence(self, most: int, turn_rad: float = 0.0) -> float:
        """Return just the evidence of a `run`."""
        return float(self._filter(most, turn_rad)[3].sum())

    def run(self, most: int = 32, turn_rad: float = 0.0) -> Branches:
        """Follow the `most` likeliest branches, of a wave whose phase is turned by `turn_rad`."""
        probability, means, covariances, gains = self._filter(most, turn_rad)
        count = self._shapes.shape[1]
        means, covariances = means[:, :count], covariances[:, :count, :count]
        variance = ((self._shapes @ covariances) * self._shapes).sum(axis=2)
        return Branches(
            probability,
            self._reference,
            self._offset + means @ self._shapes.T,
            np.sqrt(np.maximum(variance, 0)),
            gains.reshape(self._shape),
            count,
        )
