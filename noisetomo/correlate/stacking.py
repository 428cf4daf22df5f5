"""Ways to combine one pair's sub-stacks, `correlations[sub-stack, lag]`.

A short day does not get a whole day's say: it has fewer windows, and more noise.
"""

import numpy as np

from noisetomo.arrays import Floats, Ints

_ROBUST_ROUNDS = 20
_ROBUST_TOLERANCE = 1e-5


def linear_stack(correlations: Floats, windows: Floats | Ints) -> Floats:
    """Return the mean over all windows."""
    return np.asarray((windows / windows.sum()) @ correlations)


def phase_weighted_stack(correlations: Floats, windows: Ints, power: float = 2) -> Floats:
    """Return the linear stack times |mean e^iφ|^power, φ being the instantaneous phase.

    Schimmel & Paulssen (1997). It lowers the noise between arrivals but not under them, so an
    SNR measured on it is flattering.
    """
    from scipy.signal import hilbert

    phase = np.exp(1j * np.angle(hilbert(correlations)))
    agreement = np.abs((windows / windows.sum()) @ phase)
    return np.asarray(linear_stack(correlations, windows) * agreement**power)


def robust_stack(correlations: Floats, windows: Ints) -> Floats:
    """Weight each sub-stack d by its likeness to the stack s, until s settles.

    Pavlis & Vernon (2010): w = (d·ŝ) / (‖d‖ ‖d − (d·ŝ)ŝ‖), from the median. A sub-stack that
    opposes the rest, such as a day of reversed polarity, gets no weight.
    """
    data = np.asarray(correlations, dtype=float)
    norms = np.linalg.norm(data, axis=1)
    stack = np.median(data, axis=0)
    if len(data) < 3 or not stack.any():
        return linear_stack(data, windows)
    for _ in range(_ROBUST_ROUNDS):
        along = data @ stack / np.linalg.norm(stack)
        across = np.sqrt(np.maximum(norms**2 - along**2, 1e-12 * norms**2))
        weights = np.maximum(along, 0) / np.maximum(norms * across, np.finfo(float).tiny)
        previous, stack = stack, linear_stack(data, weights)
        if np.linalg.norm(stack - previous) <= _ROBUST_TOLERANCE * np.linalg.norm(stack):
            break
    return np.asarray(stack)
