"""Where the noise comes from.

A pair's positive lags carry the waves that travel along it one way, and its negative lags those
that travel the other. So the two amplitudes of each fitted pair sample the power P(θ) in two
directions, and a network samples it in all: this is a beam that needs no common velocity. ln P is
fitted as a Fourier series at each frequency.
"""

from collections.abc import Sequence

import numpy as np

from noisetomo.dispersion.pair.fit import PairFit
from noisetomo.dispersion.spectra.beam import Beam, fourier_terms
from noisetomo.physics.arrays import Floats

_ORDERS = 6
"""Of ln P: enough for a beam 15° wide over an even background."""
_WIDTH = 0.2
"""In ln(frequency): storms and coasts change their pattern no faster than this."""
_SITES = 0.25
"""The share by which sites and focusing change a pair's amplitude."""
_STEPS = 8


def find_beam(fits: Sequence[PairFit]) -> Beam:
    """Fit the power by direction to the two sides of pairs that have a clear wave."""
    sides, variance, x = np.array([_sides(fit) for fit in fits]).transpose(1, 3, 0, 2)
    azimuth = np.array([fit.spectrum.azimuth_deg for fit in fits])[:, None] + [0, 180]
    order, waves = np.arange(1, _ORDERS + 1), fourier_terms(azimuth, _ORDERS)
    distance = np.array([fit.spectrum.distance_km for fit in fits])
    # Attenuation must not pass for a direction where the long paths share one.
    fading = np.broadcast_to((distance / distance.mean() - 1)[:, None], azimuth.shape)
    design = np.dstack([waves, np.ones(azimuth.shape), fading])
    # A narrow beam over a background has harmonics that fall off about as 1/n^1.5.
    precision = np.diag(np.r_[np.tile(order**3, 2), 0.01, 1])
    mean, covariance, misfit = _fit_nodes(design, precision, sides, variance, x)
    return Beam(mean[:, :-2], covariance[:, :-2, :-2], misfit)


def _sides(fit: PairFit) -> Floats:
    """Return both sides' amplitudes, their variance and x, as [quantity, side, node]."""
    spectrum, solution, band = fit.spectrum, fit.solution, fit.prior.band
    x, height = spectrum.argument(solution.values[0]), spectrum.height(solution.values[1])
    share = height / np.linalg.norm(height, axis=0)
    size = share * spectrum.observable.envelope(x) * np.sqrt(spectrum.axis.step_hz)
    phase = spectrum.phase(x)
    apart = (spectrum.axis.position - np.arange(len(band))[:, None]) * band.step
    near = np.exp(-0.5 * (apart / _WIDTH) ** 2) * solution.weight
    parts = []
    for data, carrier in ((spectrum.real, np.cos(phase)), (-spectrum.imaginary, np.sin(phase))):
        wave = (size * carrier).sum(axis=0)
        energy = near @ wave**2 + 1e-30
        parts.append((near @ (wave * data) / energy * spectrum.noise, spectrum.noise**2 / energy))
    (even, even_variance), (odd, odd_variance) = parts
    both = np.ones((2, 1))
    own_x = spectrum.node_argument(solution.values[0])[: len(band)]
    return np.array([[even + odd, even - odd], both * (even_variance + odd_variance), both * own_x])


def _fit_nodes(
    design: Floats, precision: Floats, sides: Floats, variance: Floats, x: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return each node's coefficients of ln P, their covariance and the misfit, by Gauss-Newton.

    `design` is [pair, side, coefficient], and the data are [node, pair, side].
    """
    design = design.reshape(-1, len(precision))
    sides, variance, x = (values.reshape(-1, len(design)) for values in (sides, variance, x))
    unit = np.sqrt(np.median(sides**2 + variance, axis=1, keepdims=True))
    sides, variance = sides / unit, variance / unit**2
    model = np.zeros((len(sides), len(precision)))
    for _ in range(_STEPS):
        power = np.exp(model @ design.T)
        level = ((power[:, ::2] + power[:, 1::2]) / 2).repeat(2, axis=1)
        size = power**2 + level**2 / 4
        # Within a wavelength or two a pair hears waves from far off its axis as well.
        weight = 1 / (variance + _SITES**2 * size + (3 / x) ** 2)
        weight /= np.maximum(weight * (sides - power) ** 2 / 4, 1) ** 0.5
        covariance = np.linalg.inv((design.T * (weight * power**2)[:, None]) @ design + precision)
        downhill = (weight * power * (sides - power)) @ design - model @ precision
        step = np.einsum("nij,nj->ni", covariance, downhill)
        model = model + step / np.abs(step @ design.T).max(axis=1, keepdims=True, initial=1)
    # The fit has followed each side by its leverage, so the residuals understate the misfit.
    leverage = ((design @ covariance) * design).sum(axis=2) * power**2 * weight
    squares = (sides - power) ** 2 / (1 - leverage)
    excess = (weight * (squares - variance)).sum(axis=1) / (weight * size).sum(axis=1)
    return model, covariance, np.sqrt(np.maximum(excess, 0))
