"""The fits of many pairs, as arrays."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from noisetomo.correlate.stacks import Pairs
from noisetomo.physics.arrays import Bools, Floats, Ints
from noisetomo.physics.observable import Observable

CLEAR_LOG_EVIDENCE = 4.0
"""Noise alone reaches this evidence in fewer than e⁻⁴ of pairs (Markov's inequality)."""
HALF_CYCLES = np.arange(-4, 5)
"""By how much a fitted phase may be out. The ends stand for all beyond them."""


@dataclass(frozen=True)
class Measurements:
    """What the verdict on one mode rests on; NaN for a pair that was not fitted.

    The first five are [pair, period]. `cycle_probability` adds an axis of `HALF_CYCLES`, and the
    others are [pair]. `log_evidence` is the ln(odds) of waves against noise alone, and
    `local_log_evidence` the part of it that this mode gives near one period.
    """

    velocity_km_s: Floats
    sigma_km_s: Floats
    snr: Floats
    local_log_evidence: Floats
    misfit: Floats
    cycle_probability: Floats
    window_snr: Floats
    log_evidence: Floats
    reversed_log_odds: Floats
    clock_s: Floats
    symmetry: Floats

    @classmethod
    def unknown(cls, pairs: int, periods: int) -> Self:
        """Return measurements to be filled in."""
        shapes = [(pairs, periods)] * 5 + [(pairs, periods, len(HALF_CYCLES))] + [(pairs,)] * 5
        return cls(*(blank(*shape) for shape in shapes))

    @property
    def branch_probability(self) -> Floats:
        """The chance, from the pair alone, that its phase is right within a quarter-cycle."""
        return self.cycle_probability[..., len(HALF_CYCLES) // 2]


@dataclass(frozen=True)
class Curves:
    """One mode's whole curves at the band's nodes, as [pair, node] and [pair, node, node].

    Between nodes, ln(velocity) and ln(amplitude) are cubic splines in ln(frequency). `amplitude`
    and `noise` are in the stack's units. `covariance` is that of velocity, in (km/s)². Row k of
    `resolution` says how ln(velocity) at node k averages the true curve; what its sum lacks of 1
    comes from the prior, or from the other modes.
    """

    velocity_km_s: Floats
    amplitude: Floats
    noise: Floats
    covariance: Floats
    resolution: Floats

    @classmethod
    def unknown(cls, pairs: int, nodes: int) -> Self:
        """Return curves to be filled in."""
        return cls(*blank(3, pairs, nodes), *blank(2, pairs, nodes, nodes))


@dataclass(frozen=True)
class Fits:
    """Pairs with one mode's measurements at `period_s`."""

    observable: Observable
    pairs: Pairs
    period_s: Floats
    measurements: Measurements

    def without_values(self, mode: int) -> "Fits":
        """Return the same pairs and periods, for a mode that was not found."""
        unknown = Measurements.unknown(len(self.pairs), len(self.period_s))
        return Fits(Observable(self.observable.component, mode), self.pairs, self.period_s, unknown)


@dataclass(frozen=True)
class Hearing:
    """What is known of each [pair, period] before a pair's periods are put side by side.

    `code` indexes `reasons`. `departure` is the signed number of standard deviations from the map
    of the other paths, with which a value may disagree.
    """

    wavelengths: Floats
    probability: Floats
    code: Ints
    disagrees: Bools
    departure: Floats
    reasons: list[str]


def blank(*shape: int) -> Floats:
    """Return an array of unknowns."""
    return np.full(shape, np.nan, np.float32)
