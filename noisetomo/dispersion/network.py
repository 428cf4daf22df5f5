"""The network's curve and the scatter of paths about it, learnt from the data.

The ridge of the image is the first guess. The shortest pairs are fitted against it; their curves,
wherever the branch is beyond doubt, give a better mean and covariance; then longer pairs join.
The result is the prior of every pair's own fit (empirical Bayes).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from noisetomo.arrays import Floats
from noisetomo.dispersion.band import Band
from noisetomo.dispersion.pair import fit_pair
from noisetomo.dispersion.prior import Gaussian, Prior, amplitude_scatter, path_scatter
from noisetomo.dispersion.ridge import Image, Ridge, find_ridge
from noisetomo.dispersion.spectrum import Spectrum

MIN_LOG_EVIDENCE = 5.0
"""Noise alone reaches this evidence in fewer than e⁻⁵ of pairs (Markov's inequality)."""

_ROUNDS = (0.25, 0.6, 1.0)
_PAIRS_PER_ROUND = 60
_FEWEST_PAIRS = 5
"""With fewer, a pair would mostly be its own prior."""
_DEFAULT_WEIGHT = 6.0
"""The default scatter counts as this many pairs."""
_LONE_SIGMA, _GUIDED_SIGMA = 0.15, 0.04
_LEAST_SIGMA = 0.015


@dataclass(frozen=True)
class NetworkCurve:
    """The mean ln(slowness) of the network with its uncertainty, and what it was found from."""

    curve: Gaussian
    prior: Prior
    image: Image

    @property
    def period_s(self) -> Floats:
        """The periods of the nodes, longest first."""
        return 1 / self.prior.band.frequency_hz

    @property
    def velocity_km_s(self) -> Floats:
        """The curve at the nodes."""
        return np.exp(-self.curve.mean)

    @property
    def sigma_km_s(self) -> Floats:
        """The standard error of the curve."""
        return self.velocity_km_s * self.curve.sigma

    @property
    def spread_km_s(self) -> Floats:
        """The standard deviation about the curve that each pair's search allows."""
        return self.velocity_km_s * self.prior.slowness.sigma

    def velocity_at(self, period_s: Floats) -> Floats:
        """Return the curve at periods within its band."""
        return np.exp(-self.prior.band.basis(1 / period_s) @ self.curve.mean)


def find_network_curve(
    spectra: Sequence[Spectrum],
    band: Band,
    bounds_km_s: tuple[float, float],
    start: Floats | None = None,
) -> NetworkCurve:
    """Learn the curve. `start` is an optional ln(slowness) at the nodes, NaN where unknown."""
    ridge = find_ridge(spectra, band, bounds_km_s, start)
    curve = guess = _first_guess(ridge, band, len(spectra), start)
    flat = Gaussian(np.zeros(len(band)), amplitude_scatter(band))
    prior = Prior(band, Gaussian(guess.mean, guess.covariance + path_scatter(band)), flat)
    ordered = sorted(spectra, key=lambda spectrum: spectrum.distance_km)
    for share in _ROUNDS:
        admitted = ordered[: max(round(share * len(ordered)), 3 * _FEWEST_PAIRS)]
        most = _PAIRS_PER_ROUND * (2 if share == 1 else 1)
        rows = np.unique(np.linspace(0, len(admitted) - 1, min(most, len(admitted))).astype(int))
        fits = [fit_pair(admitted[row], prior, curves=256, sure_only=True) for row in rows]
        fits = [fit for fit in fits if fit.branches.log_evidence > MIN_LOG_EVIDENCE]
        if len(fits) < _FEWEST_PAIRS:
            continue
        curve, scatter = _pool(
            [(fit.slowness, fit.prior.slowness) for fit in fits], guess, path_scatter(band)
        )
        shape, spread = _pool(
            [(fit.amplitude, fit.prior.amplitude) for fit in fits], flat, flat.covariance / 2, 9.0
        )
        least = _LEAST_SIGMA**2 * band.correlation(3.0)
        centring = np.eye(len(band)) - 1 / len(band)
        spread = centring @ (spread + shape.covariance) @ centring + 1e-5 * np.eye(len(band))
        slowness = Gaussian(curve.mean, scatter + curve.covariance + least)
        prior = Prior(band, slowness, Gaussian(shape.mean, spread))
    return NetworkCurve(curve, prior, ridge.image)


def _first_guess(ridge: Ridge, band: Band, pairs: int, start: Floats | None) -> Gaussian:
    """Smooth the ridge's steps away, and say how far off it may be."""
    second = np.diff(np.eye(len(band)), 3, axis=0)
    mean = np.linalg.solve(np.eye(len(band)) + 0.5 * second.T @ second, ridge.log_slowness)
    # A few pairs find a ridge in their own data whether or not it is the right one.
    doubt = np.full(len(band), _LONE_SIGMA)
    if start is not None:
        doubt[np.isfinite(start)] = _GUIDED_SIGMA
    near = band.correlation(0.4)
    sigma = np.sqrt(near @ (ridge.spread**2 + (doubt / max(pairs, 1)) ** 2) / near.sum(axis=1))
    covariance = np.outer(sigma, sigma) * band.correlation(1.5) + 0.01**2 * band.correlation(0.4)
    return Gaussian(mean, covariance + 0.001**2 * np.eye(len(band)))


def _pool(
    fits: list[tuple[Gaussian, Gaussian]], guess: Gaussian, default: Floats, level: float = 0.0
) -> tuple[Gaussian, Floats]:
    """Return the mean curve and the scatter about it, by expectation-maximisation.

    Each (posterior, prior) is first reduced to what the pair's data alone say, so that an
    earlier round's prior is not counted again. `level` is the variance of a free offset per pair.
    """
    information = np.array([after.precision - before.precision for after, before in fits])
    pull = np.array([a.precision @ a.mean - b.precision @ b.mean for a, b in fits])[:, :, None]
    identity = np.eye(len(default))
    scatter = default
    for _ in range(8):
        total = scatter + level
        damping = np.linalg.inv(identity + information @ total)
        weight = damping @ information
        covariance = np.linalg.inv(guess.precision + weight.sum(axis=0))
        mean = covariance @ (guess.precision @ guess.mean + (damping @ pull).sum(axis=0)[:, 0])
        off = (damping @ pull)[:, :, 0] - weight @ mean
        lack = (weight - weight @ covariance @ weight).sum(axis=0)
        seen = len(fits) * scatter + scatter @ (off.T @ off - lack) @ scatter
        scatter = (seen + _DEFAULT_WEIGHT * default) / (len(fits) + _DEFAULT_WEIGHT)
        scatter = (scatter + scatter.T) / 2
    return Gaussian(mean, (covariance + covariance.T) / 2), scatter
