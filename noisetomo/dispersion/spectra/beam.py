"""The power of the noise by direction, and the kernel and the error that it gives a pair.

Where the power P(θ) is curved, the stationary zone about a path is lopsided, and the phase shifts
by about P″/(2xP) (Weaver, Froment & Campillo 2009). The real part of a spectrum feels only the even
part of P, the mean of opposite directions, whose harmonics go into the kernel
(`physics.noise_field`). That is exact for plane waves in a uniform earth.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from noisetomo.physics.arrays import Floats

BACK_AZIMUTH_DEG = _AROUND = np.arange(0.0, 360, 5)
_EVEN_ORDERS = np.arange(0, 12, 2)
_EDGE_DEG = 15.0
"""How far from a path an edge of the beam still lies in its Fresnel zone, at ten wavelengths."""


def fourier_terms(towards_deg: Floats, orders: int) -> Floats:
    """Return cos nθ from n = 1 to `orders`, then sin nθ, along a new last axis."""
    angle = np.radians(towards_deg)[..., None] * np.arange(1, orders + 1)
    return np.concatenate([np.cos(angle), np.sin(angle)], axis=-1)


@dataclass(frozen=True, eq=False)
class Beam:
    """ln(power) of the waves that travel towards an azimuth, as [node, `fourier_terms`].

    `misfit[node]` is the share by which the pairs' amplitudes stray from it, beyond their noise.
    """

    coefficients: Floats
    covariance: Floats
    misfit: Floats

    def power(self, towards_deg: Floats) -> Floats:
        """Return the power as [node, direction], over its mean round the compass."""
        orders = self.coefficients.shape[1] // 2
        here, around = (
            np.exp(self.coefficients @ fourier_terms(angles, orders).T)
            for angles in (towards_deg, _AROUND)
        )
        return np.asarray(here / around.mean(axis=1, keepdims=True))

    @property
    def source_deg(self) -> Floats:
        """The mean direction from which the power comes at each node, clockwise from north."""
        pull = self.power(_AROUND + 180) @ np.exp(1j * np.radians(_AROUND))
        return np.asarray(np.degrees(np.angle(pull)) % 360)

    @cached_property
    def _even(self) -> Floats:
        """The even part of the power on `_AROUND`, shrunk to 1 as far as it may be chance."""
        power, orders = self.power(_AROUND), self.coefficients.shape[1] // 2
        even = (power + np.roll(power, len(_AROUND) // 2, axis=1)) / 2 - 1
        terms = fourier_terms(_AROUND, orders)
        slopes = power[..., None] * (terms - (power @ terms)[:, None] / len(_AROUND))
        slopes = (slopes + np.roll(slopes, len(_AROUND) // 2, axis=1)) / 2
        chance = ((slopes @ self.covariance) * slopes).sum(axis=(1, 2))
        kept = np.maximum(1 - 2 * chance / ((even**2).sum(axis=1) + 1e-30), 0)
        return np.asarray(1 + even * kept[:, None])

    @cached_property
    def unevenness(self) -> Floats:
        """The rms of the even part about 1, at each node; 0 for noise that biases no phase."""
        return np.asarray(self._even.std(axis=1))

    @cached_property
    def _believed(self) -> Floats:
        """The even part, as far as the beam explains the amplitudes."""
        belief = self.unevenness**2 / (self.unevenness**2 + self.misfit**2 + 1e-30)
        return np.asarray(1 + (self._even - 1) * belief[:, None])

    def series(self, azimuth_deg: Floats | float, *, horizontal: bool) -> Floats:
        """Return each path's factors of J₀, J₂, J₄ and so on, as [..., node, order].

        They are scaled so that the wave has the amplitude that even noise would give it.
        """
        apart = np.radians(_AROUND[:, None] - np.asarray(azimuth_deg)[..., None, None])
        cosines = np.cos(apart * _EVEN_ORDERS)
        seen = cosines * (1 + horizontal * cosines[..., 1:2]) * np.where(_EVEN_ORDERS, 2, 1)
        harmonics = self._believed @ seen
        along = np.maximum(harmonics.sum(axis=-1, keepdims=True), 0.1 * len(_AROUND))
        return np.asarray(harmonics * (-1) ** (_EVEN_ORDERS // 2) * (1 + horizontal) / along)

    def phase_error(self, azimuth_deg: Floats, x: Floats) -> Floats:
        """Return the phase error that the kernel leaves, for paths of `x[path, node]` radians.

        Each order n shifts the phase by n²/(2x) of its size, which is known as well as the
        amplitudes are fitted. What no smooth beam holds, such as the end of a coast, perturbs phase
        as much as it does ln(amplitude), on paths of any length. It lies where the beam is steep,
        and scattering spreads a part of it to all directions.
        """
        factors = self.series(azimuth_deg, horizontal=False)
        shift = np.sqrt(factors**2 @ _EVEN_ORDERS**4) / (2 * np.maximum(x, _EVEN_ORDERS[-1]))
        near = np.exp(-0.5 * (((_AROUND - azimuth_deg[:, None] + 90) % 180 - 90) / _EDGE_DEG) ** 2)
        near /= near.sum(axis=1, keepdims=True)
        log_power = np.log(self._even).T
        change = np.sqrt(np.abs(near @ log_power**2 - (near @ log_power) ** 2))
        return np.asarray(self.misfit * np.sqrt(shift**2 + 4 * change**2 + self.unevenness**2 / 4))
