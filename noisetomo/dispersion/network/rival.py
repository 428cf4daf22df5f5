"""One set of curves, learnt for two rounds, and what it leaves of the spectra unexplained."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from noisetomo.dispersion.network.image import Imager
from noisetomo.dispersion.network.learning import Learner
from noisetomo.dispersion.network.trial_curves import STEP, TrialCurves
from noisetomo.dispersion.pair.fit import PairFit
from noisetomo.dispersion.pair.measurements import CLEAR_LOG_EVIDENCE
from noisetomo.dispersion.spectra.band import Band
from noisetomo.physics.arrays import Floats

RIDGE_SNR = 5.0
"""Noise alone reaches this nowhere in an image."""
RIDGE_SEGMENTS = 3
"""A ridge runs for half an octave or so; a shorter one may be an alias."""
STEEP = 0.45
"""A slope c/U − 1 that takes soft sediments; plain crust stays under 0.3."""


@dataclass(frozen=True)
class Check:
    """How well a learner's latest fits of one component explain their spectra.

    `gains[mode, segment]` is their summed evidence, and `left` the image of their residuals.
    `unexplained[segment]` is the highest ridge left below the curves, over the data's highest.
    """

    gains: Floats
    left: Floats
    unexplained: Floats

    @classmethod
    def of(cls, fits: Sequence[PairFit], trials: TrialCurves) -> "Check":
        """Image the fitted spectra and their residuals."""
        data = Imager([fit.spectrum for fit in fits], trials)
        rests = [
            replace(f.spectrum, real=f.spectrum.real - f.solution.waves.sum(axis=0)) for f in fits
        ]
        residual = data.of(rests)
        left = residual.snr()
        # Where energy with no delay is the loudest thing left, the ridges are its aliases.
        ridged = left.max(axis=(1, 2)) > residual.zero_lag_snr()
        left *= ridged[:, None, None]
        before = data.snr().max(axis=(1, 2))
        # A faster ridge may be a body wave or a further overtone, and casts no doubt on the curves.
        fastest = fits[0].prior.slowness.mean[-len(trials.band) :]
        slower = (
            trials.trial[:, None] + trials.rises * STEP / 2
            > (fastest[1:] + fastest[:-1])[:, None, None] / 2
        )
        after = (residual.snr(residual.loudness / data.loudness) * slower).max(axis=(1, 2))
        unexplained = np.where(ridged & (after > RIDGE_SNR), after / np.maximum(before, after), 0)
        return cls(np.sum([fit.branches.gains for fit in fits], axis=0), left, unexplained)


class Rival:
    """One set of curves for some components, and how well it does on each."""

    def __init__(self, learner: Learner, trials: TrialCurves) -> None:
        self.learner = learner
        self.checks = {name: Check.of(fits, trials) for name, fits in learner.fits.items()}
        self.gains = np.sum([check.gains for check in self.checks.values()], axis=0)
        self.log_likelihood = sum(
            fit.log_likelihood for own in learner.fits.values() for fit in own
        )

    def leaves_a_ridge(self) -> bool:
        """Say whether the residuals hold a wave that the pairs share."""
        peaks = [check.left.max(axis=(1, 2)) for check in self.checks.values()]
        return bool(np.count_nonzero(np.greater(peaks, RIDGE_SNR)) >= RIDGE_SEGMENTS)

    def is_doubtful(self, band: Band) -> bool:
        """Say whether a lone ridge may be an overtone: it is steep, or has a slower one below."""
        below = sum(np.count_nonzero(check.unexplained) for check in self.checks.values())
        steep = np.diff(self.learner.curve.mean) > STEEP * band.step
        return bool(below >= RIDGE_SEGMENTS or (steep & (self.gains[0] > CLEAR_LOG_EVIDENCE)).any())

    def restored(self, name: str, trials: TrialCurves) -> Floats:
        """Return a lone mode's image with its aliases taken out: the ridge, and what it leaves."""
        check = self.checks[name]
        height = np.sqrt(2 * np.maximum(check.gains[0], 0))
        image = check.left / np.maximum(check.left.max(axis=(1, 2)), 1e-9)[:, None, None]
        image *= (check.unexplained * height)[:, None, None]
        image[trials.cells(self.learner.curve.mean)] = height
        return np.asarray(image)
