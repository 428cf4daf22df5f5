"""The compiled inner loops of the refinement: the modelled spectrum, and its normal equations.

Curves are cubic B-splines, so a sample depends on four coefficients of each. `local[sample]` holds
their weights, and `first[sample]` the first one's number. `model[curve, coefficient]` has each
mode's ln(slowness), then each mode's ln(amplitude).
"""

import numpy as np
from scipy.special import j0, j1

from noisetomo.physics.arrays import Floats, Ints
from noisetomo.runtime.compiled import compiled

_STEP, _FAR = 1 / 256, 24.0
"""Straight lines through the table are right to 10⁻⁶, as is Hankel's expansion beyond its end."""
_TABLE = np.array([bessel(np.arange(0, _FAR + 2 * _STEP, _STEP)) for bessel in (j0, j1)])


@compiled
def _first_orders(x: float) -> tuple[float, float]:
    """Return J₀(x) and J₁(x)."""
    if x < _FAR:
        at = int(x / _STEP)
        part = x / _STEP - at
        zeroth = _TABLE[0, at] + part * (_TABLE[0, at + 1] - _TABLE[0, at])
        return zeroth, _TABLE[1, at] + part * (_TABLE[1, at + 1] - _TABLE[1, at])
    u, size = 1 / (8 * x), np.sqrt(2 / (np.pi * x))
    cos, sin = size * np.cos(x - np.pi / 4), size * np.sin(x - np.pi / 4)
    return (1 - 4.5 * u * u) * cos + u * sin, (1 + 7.5 * u * u) * sin + 3 * u * cos


@compiled
def modelled(model: Floats, local: Floats, first: Ints, omega_r: Floats, series: Floats) -> Floats:
    """Return [curve, sample]: each mode's derivative by ln(slowness), then each mode's spectrum.

    The kernel is Σ `series[sample, n]`·J₂ₙ(x), with x = `omega_r` × slowness.
    """
    modes = len(model) // 2
    parts = np.empty((2 * modes, len(first)))
    for mode in range(modes):
        for n in range(len(first)):
            log_slowness = log_amplitude = 0.0
            for k in range(4):
                log_slowness += local[n, k] * model[mode, first[n] + k]
                log_amplitude += local[n, k] * model[modes + mode, first[n] + k]
            x = min(max(omega_r[n] * np.exp(log_slowness), 0.02), 1e9)
            even, odd = _first_orders(x)
            value, slope = series[n, 0] * even, -series[n, 0] * x * odd
            # Orders far above x are negligible, and their recurrence is unstable.
            for half in range(1, min(series.shape[1], int(x / 1.5) + 2)):
                even = 2 * (2 * half - 1) / x * odd - even
                value += series[n, half] * even
                slope += series[n, half] * (x * odd - 2 * half * even)
                odd = 4 * half / x * even - odd
            height = np.exp(min(log_amplitude, 30.0))
            parts[mode, n], parts[modes + mode, n] = height * slope, height * value
    return parts


@compiled
def add_normal_equations(
    normal: Floats,
    downhill: Floats,
    parts: Floats,
    local: Floats,
    first: Ints,
    weight: Floats,
    residual: Floats,
) -> None:
    """Add JᵀWJ and JᵀW·residual, where J is `parts` times the splines' weights."""
    curves, size = len(parts), len(downhill) // len(parts)
    row, block = np.empty(4 * curves), np.zeros((4 * curves, 4 * curves))
    for n in range(len(first)):
        for i in range(4 * curves):
            row[i] = parts[i >> 2, n] * local[n, i & 3]
        for i in range(4 * curves):
            weighted = weight[n] * row[i]
            downhill[(i >> 2) * size + first[n] + (i & 3)] += weighted * residual[n]
            for j in range(4 * curves):
                block[i, j] += weighted * row[j]
        if n == len(first) - 1 or first[n + 1] != first[n]:
            for i in range(4 * curves):
                for j in range(4 * curves):
                    here = (
                        (i >> 2) * size + first[n] + (i & 3),
                        (j >> 2) * size + first[n] + (j & 3),
                    )
                    normal[here] += block[i, j]
            block[:] = 0


@compiled
def mirrored(upper: Floats) -> Floats:
    """Copy a square matrix's upper triangle to its lower one, and return it."""
    for i in range(len(upper)):
        for j in range(i):
            upper[i, j] = upper[j, i]
    return upper


@compiled
def block_powers(
    parts: Floats,
    local: Floats,
    first: Ints,
    starts: Ints,
    phase: Floats,
    residual: Floats,
    covariance: Floats,
) -> tuple[Floats, Floats]:
    """Return two powers along each mode's `phase`, as [mode, block], for blocks at `starts`.

    One is the residual's, and the other what the fit would leave of unit noise.
    """
    curves, size = len(parts), len(covariance) // len(parts)
    left, room = np.empty((len(phase), len(starts) - 1)), np.empty((len(phase), len(starts) - 1))
    along, across, at = np.empty(4 * curves), np.empty(4 * curves), np.empty(4 * curves, np.int64)
    for block in range(len(starts) - 1):
        count = starts[block + 1] - starts[block]
        for i in range(4 * curves):
            at[i] = (i >> 2) * size + first[starts[block]] + (i & 3)
        for mode in range(len(phase)):
            along[:], across[:] = 0.0, 0.0
            real = imaginary = taken = 0.0
            for n in range(starts[block], starts[block + 1]):
                cos, sin = np.cos(phase[mode, n]), np.sin(phase[mode, n])
                real, imaginary = real + residual[n] * cos, imaginary + residual[n] * sin
                for i in range(4 * curves):
                    slope = parts[i >> 2, n] * local[n, i & 3]
                    along[i], across[i] = along[i] + slope * cos, across[i] + slope * sin
            for i in range(4 * curves):
                for j in range(4 * curves):
                    both = along[i] * along[j] + across[i] * across[j]
                    taken += both * covariance[at[i], at[j]]
            left[mode, block] = (real**2 + imaginary**2) / count
            room[mode, block] = max(1 - taken / count, 0.02)
    return left, room
