"""How well earths fit one curve: Gaussian errors in ln(velocity), which neighbouring periods share.

A map's errors come from the same stations and the same smoothing at every period. Taken as
independent, thirty close periods would claim to know five times more than they do.
"""

from functools import cached_property

import numpy as np

from noisetomo.depth.curve import Curve
from noisetomo.depth.posterior.forward import Forward
from noisetomo.depth.posterior.prior import Prior
from noisetomo.physics.arrays import Floats

# This share of the variance is common to one mode's measurements, and fades by 1/e over a factor
# of e^0.3 in period: the width of the band over which a velocity is measured.
_SHARED, _BAND = 0.5, 0.3
_OUTLIER = 2.5  # Chance gives a residual of this many standard errors once in 80.
_NUDGE = 1e-6


class Problem:
    """One curve, the prior, and the errors by which the fit is judged.

    `stated` is each measurement's relative error, and `error` that after `widen`.
    """

    def __init__(self, curve: Curve, prior: Prior, water_km: float = 0.0) -> None:
        self.curve, self.prior, self.forward = curve, prior, Forward(curve, water_km)
        self.observed = np.log(curve.velocity_km_s)
        theory = prior.settings.theory_error_percent / 100
        self.stated = np.hypot(curve.sigma_km_s / curve.velocity_km_s, theory)
        self.error = self.stated

    @cached_property
    def _decorrelate(self) -> Floats:
        """The symmetric inverse square root of the errors' correlation.

        Phase and group velocity come from the same signal, so with both each counts as half.
        """
        curve = self.curve
        same_mode = (curve.wave == curve.wave[:, None]) & (curve.mode == curve.mode[:, None])
        same_kind = curve.velocity == curve.velocity[:, None]
        near = np.exp(-np.abs(np.log(curve.period_s / curve.period_s[:, None])) / _BAND)
        correlation = _SHARED * near * (same_mode & same_kind) + (1 - _SHARED) * np.eye(len(near))
        values, vectors = np.linalg.eigh(correlation)
        twice = (same_mode & ~same_kind).any(axis=1)
        return np.asarray((vectors / np.sqrt(values)) @ vectors.T / np.sqrt(1 + twice))

    def whiten(self, differences: Floats) -> Floats:
        """Turn differences of ln(velocity), on the last axis, into independent standard errors."""
        return (differences / self.error) @ self._decorrelate

    def roots(self, numbers: Floats, guess: Floats | None = None) -> Floats:
        """Return the phase velocities that the curve needs, on (earth, root)."""
        return self.forward.roots(self.prior.earths(numbers), guess)

    def predict(self, numbers: Floats) -> Floats:
        """Return ln(velocity) on (earth, measurement)."""
        return self.forward.measured(self.roots(numbers))

    def chi_squared(self, predicted: Floats) -> Floats:
        """Return −2 ln(likelihood) of each prediction."""
        return np.asarray(np.sum(self.whiten(predicted - self.observed) ** 2, axis=-1))

    def slopes(self, numbers: Floats, roots_km_s: Floats) -> Floats:
        """Return ∂ln(velocity)/∂number on (earth, number, measurement)."""
        count, size = numbers.shape
        nudged = numbers[:, None] + _NUDGE * np.eye(size + 1, size, -1)
        earths = self.prior.earths(nudged.reshape(-1, size))
        earths = earths.reshape(count, size + 1, *earths.shape[1:])
        return self.forward.changes(earths[:, 0], roots_km_s, earths[:, 1:]) / _NUDGE

    def widen(self, predicted: Floats) -> bool:
        """Widen the errors until they explain the best prediction; say if that changed them much.

        All grow by the rms residual if it exceeds 1, outliers aside. An outlier, such as a velocity
        of another mode, gets a wider error still, which leaves it the less weight the worse it is.
        """
        residuals = np.abs(predicted - self.observed) / self.stated
        residual = residuals[np.log1p(residuals**2).sum(axis=1).argmin()]
        usual = _OUTLIER * max(float(np.median(residual)) / 0.675, 1.0)
        scale = max(float(np.sqrt(np.mean(residual[residual <= usual] ** 2))), 1.0)
        own = np.minimum(scale * (residual / (_OUTLIER * scale)) ** 2, 2 * residual)
        error = self.stated * np.maximum(own, scale)
        changed = bool(np.abs(np.log(error / self.error)).max() > 0.25)
        if changed:
            self.error = error
        return changed
