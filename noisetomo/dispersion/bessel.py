"""The coherency of an even noise field at x = ωr/c: J₀ for ZZ, and J₀ − J₂ for RR and TT.

Aki (1957); Haney et al. (2012). The horizontal form leaves out the other wave type, whose
J₀ + J₂ is weaker by 1/x.
"""

import numpy as np
from scipy.special import j0, j1, y0, y1

from noisetomo.arrays import Complexes, Floats

_SMALLEST = 1e-3


def bessel(component: str, x: Floats) -> tuple[Floats, Floats]:
    """Return the coherency B(x) and x·B′(x)."""
    x = np.maximum(x, _SMALLEST)
    zeroth, first = j0(x), j1(x)
    if component == "ZZ":
        return zeroth, -x * first
    second = 2 * first / x - zeroth
    return zeroth - second, 2 * (second - x * first)


def carrier(component: str, x: Floats) -> Complexes:
    """Return exp(iθ), where B(x) = |H(x)|·cos θ and H is the matching Hankel function."""
    x = np.maximum(x, _SMALLEST)
    hankel = j0(x) + 1j * y0(x)
    if component != "ZZ":
        hankel -= (j1(x) + 1j * y1(x)) / x
    return np.asarray(hankel / np.abs(hankel))


def envelope(component: str, x: Floats) -> Floats:
    """Return about the height of the oscillations of B near x."""
    if component == "ZZ":
        return np.asarray(1 / np.sqrt(np.hypot(1, np.pi * x / 2)))
    return np.asarray(1 / np.sqrt(np.hypot(1, np.pi * x / 8)))
