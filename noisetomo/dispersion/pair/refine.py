"""Gauss-Newton refinement of one pair's curves and amplitudes (Menke & Jin 2015).

The model is d(ω) = Σ A(ω)·B(ωr/c(ω)) over the modes, with ln(1/c) and ln A as splines through the
nodes. One Gaussian prior on each takes the place of the paper's two constraints, smoothness and
nearness to the start. A stays positive, so a reversed trace cannot pass for a fit.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import lapack

from noisetomo.dispersion.pair.bessel_model import (
    add_normal_equations,
    block_powers,
    mirrored,
    modelled,
)
from noisetomo.dispersion.pair.expectation import Gaussian, PairPrior
from noisetomo.dispersion.spectra.band import Band
from noisetomo.dispersion.spectra.spectrum import Axis, Spectrum
from noisetomo.physics.arrays import Floats, Ints

BLOCKS = 2
"""Blocks per segment in which the residual is averaged: it keeps lags within 8 periods."""

_STEPS = 12
_CONVERGED = 1.0
"""A step that would lower χ² by less than this moves nothing by more than a fraction of its σ."""
_RESIDUAL_WIDTH = 0.3
"""In ln(frequency): wide enough for a dozen blocks, which give a variance to 30%."""


@dataclass(frozen=True)
class Solution:
    """The splines' `coefficients[curve, node]`: each mode's ln(slowness), then its ln(amplitude).

    `factor` is the Cholesky factor of their precision, and `weight` 1 over each sample's noise
    variance. `parts[curve, sample]` are the spectrum's derivatives by the curves.
    """

    band: Band
    coefficients: Floats
    factor: Floats
    weight: Floats
    parts: Floats

    @property
    def waves(self) -> Floats:
        """The fitted spectra, as [mode, sample]."""
        return self.parts[len(self.parts) // 2 :]

    @cached_property
    def values(self) -> Floats:
        """All ln(slowness) at the nodes, and all ln(amplitude over noise)."""
        return np.asarray(self.coefficients @ self.band.to_values.T).reshape(2, -1)

    @cached_property
    def covariance(self) -> Floats:
        """The posterior covariance of the coefficients."""
        return mirrored(lapack.dpotri(self.factor, lower=True)[0].T)

    @cached_property
    def slowness(self) -> Gaussian:
        """The posterior of ln(slowness)."""
        return self._posterior(0)

    @cached_property
    def amplitude(self) -> Gaussian:
        """The posterior of ln(amplitude over noise)."""
        return self._posterior(1)

    def _posterior(self, half: int) -> Gaussian:
        size, to_values = self.values.shape[1], self.band.to_values
        own = self.covariance[half * size : (half + 1) * size, half * size : (half + 1) * size]
        for _ in range(2):
            own = (own.reshape(-1, len(to_values)) @ to_values.T).reshape(size, size).T
        return Gaussian(self.values[half], own)


def predict(spectrum: Spectrum, coefficients: Floats) -> Floats:
    """Return the `parts` of a model."""
    axis = spectrum.axis
    parts = modelled(coefficients, axis.local, axis.first, spectrum.omega_r, spectrum.series)
    parts *= axis.step_hz**0.5
    return parts


def refine(spectrum: Spectrum, prior: PairPrior, start: Floats, weight: Floats) -> Solution:
    """Descend from the coefficients `start` to the nearest minimum of misfit plus priors."""
    (mean, precision), axis = prior.of_coefficients, spectrum.axis

    def cost(model: Floats) -> tuple[float, Floats, Floats, Floats]:
        parts, off = predict(spectrum, model), mean - model.ravel()
        residual, pull = spectrum.real - parts[prior.modes :].sum(axis=0), precision @ off
        return float(weight @ residual**2 + off @ pull), parts, residual, pull

    model, state = start, cost(start)
    for _ in range(_STEPS):
        least, parts, residual, downhill = state
        normal = precision.copy()
        add_normal_equations(normal, downhill, parts, axis.local, axis.first, weight, residual)
        factor, step, _ = lapack.dposv(normal.T, downhill, lower=True, overwrite_a=True)
        if not step @ downhill > _CONVERGED:
            break
        step = step.reshape(model.shape) / max(np.abs(step).max(), 1)
        for length in (1, 0.4, 0.1):
            if (trial := cost(model + length * step))[0] < least:
                break
        else:
            break
        model, state = model + length * step, trial
    return Solution(prior.band, model, factor, weight, state[1])


def residual_variance(spectrum: Spectrum, solution: Solution) -> Floats:
    """Return the variance of what the fit leaves near each arrival, as [mode, node].

    Late lags know nothing of scattered waves, body waves or uneven sources, and non-linear
    stacks quieten them. The residual is moved to zero lag and averaged in blocks, and its power
    is set against what would be left of unit noise once the fit has taken its share.
    """
    axis = spectrum.axis
    starts, near = _blocks(axis, spectrum.band)
    parts = solution.parts * np.sqrt(solution.weight)
    residual = (spectrum.real - solution.waves.sum(axis=0)) * np.sqrt(spectrum.weight)
    phase = spectrum.phase(spectrum.argument(solution.values[0]))
    left, room = block_powers(
        parts, axis.local, axis.first, starts, phase, residual, solution.covariance
    )
    # One more block of unit noise keeps a handful of blocks from deciding alone.
    total = room @ near.T + 1
    variance = (left @ near.T + 1) / total
    # An excess within the estimate's own scatter is ignored; a clear one counts in full.
    clear = 2 * (variance - total**-0.5) - 1
    return np.asarray(np.maximum(np.minimum(clear, variance), 1))


@lru_cache(maxsize=64)
def _blocks(axis: Axis, band: Band) -> tuple[Ints, Floats]:
    """Return where the blocks start, with the last one's end, and their weights at each node."""
    block = (axis.position * BLOCKS).astype(int)
    starts = np.flatnonzero(np.diff(block, prepend=-1, append=-1))
    apart = ((block[starts[:-1]] + 0.5) / BLOCKS - np.arange(len(band))[:, None]) * band.step
    return starts, np.exp(-0.5 * (apart / _RESIDUAL_WIDTH) ** 2) * np.minimum(
        np.diff(starts) / 2, 1
    )
