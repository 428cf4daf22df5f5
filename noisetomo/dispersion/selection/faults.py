"""Faults of a station that shift the phase of all its pairs: a wrong clock, a reversed sensor.

On a long path either one passes for a slightly different velocity, so a station's pairs are heard
together. A wrong clock shows without any curve, in the symmetry of the correlations. A reversed
sensor shows only against one, so the search for the network's curve weighs it as a rival.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.special import expit

from noisetomo.correlate.stacks import Pairs, Stacks
from noisetomo.dispersion.spectra.spectrum import Spectrum
from noisetomo.physics.arrays import Bools, Floats, Ints, Strings

REVERSED_CHANCE = 0.02
"""The chance, before the data are seen, that a station is reversed."""

_STRONGEST_VOTE = 8.0
"""The most ln(odds) that one pair casts: enough for a lone pair, too little to outvote two."""
_OVERSAMPLE = 8
_CLEAR = 4.5
"""The SNR that a match of the two sides needs. Any shift must also beat no shift by half of it."""
_SURE_SYMMETRY = 0.85
"""A pair this symmetric about another lag than zero needs no second witness."""
_FEWEST_VOTES = 3
_CLOCK_RAD = 0.6
"""The phase that a clock error may reach; uneven sources alone can feign nearly as much."""


def clock_errors(stacks: Stacks, batch: Mapping[int, Spectrum]) -> tuple[Floats, Floats]:
    """Return the lag about which each correlation is symmetric, and how nearly, from 0 to 1.

    A clock error Δ moves both sides of a correlation the same way, so that one side matches the
    mirror image of the other at a shift of 2Δ. A one-sided correlation cannot show it,
    and a noisy one gives NaN. The batch's spectra, by row, share an axis.
    """
    first = next(iter(batch.values()))
    node_hz, axis = first.band.frequency_hz, first.axis
    frequency_hz = stacks.frequency_hz[stacks.frequency_hz <= node_hz[-1]]
    noise = np.empty((len(batch), len(frequency_hz)))
    for own, spectrum in zip(noise, batch.values(), strict=True):
        own[:] = np.interp(frequency_hz, node_hz, spectrum.noise, left=np.inf)
        if not spectrum.weight.all():
            own[np.interp(frequency_hz, axis.frequency_hz, spectrum.weight) < 1] = np.inf
    size = 2 * fft.next_fast_len(len(frequency_hz), real=True)
    correlation = fft.irfft(stacks.spectra[list(batch), : len(frequency_hz)] * (1 / noise), size)
    step_s = 2 * stacks.max_lag_s / size
    kept = min(round(0.5 / axis.step_hz / step_s), size // 2)
    sides = np.array([correlation[:, 1:kept], correlation[:, :-kept:-1]])
    perfect = np.maximum(np.linalg.norm(sides, axis=2).prod(axis=0), 1e-300)
    late, early = fft.rfft(sides, 2 * kept)
    count = 2 * kept * _OVERSAMPLE
    agreement = late * early.conj() * (_OVERSAMPLE / perfect[:, None])
    match = fft.irfft(agreement.astype(np.complex64), count)
    shift, best = (match.argmax(axis=1) + count // 2) % count - count // 2, match.max(axis=1)
    scatter = 1.48 * np.median(np.abs(match[:, : count // 4]), axis=1)
    shift[best - match[:, 0] < _CLEAR / 2 * scatter] = 0
    unclear = best < _CLEAR * scatter
    return np.where(unclear, np.nan, shift * step_s / _OVERSAMPLE / 2), np.where(unclear, 0.0, best)


def station_numbers(pairs: Pairs) -> tuple[Strings, Ints]:
    """Return the stations' names, and their numbers as [end, pair]."""
    names, ends = np.unique([pairs.station_1, pairs.station_2], return_inverse=True)
    return names, ends.reshape(2, -1)


@dataclass(frozen=True)
class StationFaults:
    """Each station's clock error and chance of being reversed, and what they do to the pairs."""

    names: Strings
    clock_s: Floats
    reversed_chance: Floats
    late: Bools
    """[pair, period]: whether a clock error spoils the value."""
    reversal: Floats
    """[pair]: the chance that just one of its stations is reversed."""
    tolerance_s: float

    def by_station(self) -> tuple[Strings, Floats, Bools, Floats]:
        """Return the names, the clock errors, which of those matter, and the chances."""
        return (
            self.names,
            self.clock_s,
            np.abs(self.clock_s) > self.tolerance_s,
            self.reversed_chance,
        )


def station_faults(
    pairs: Pairs, shift_s: Floats, symmetry: Floats, reversed_log_odds: Floats, period_s: Floats
) -> StationFaults:
    """Hear each station's pairs, on its clock and then on its polarity."""
    names, ends = station_numbers(pairs)
    tolerance_s = _CLOCK_RAD * period_s / (2 * np.pi)
    offset = _clock_offsets(len(names), ends, shift_s, symmetry, period_s.min() / 8)
    # Where a station has no verdict, as in a very small network, a clear pair speaks for itself.
    alone = np.where(symmetry > _SURE_SYMMETRY, shift_s, np.nan_to_num(offset[ends]).T @ [-1, 1])
    between = offset[ends[1]] - offset[ends[0]]
    late = np.abs(np.where(np.isnan(between), alone, between))[:, None] > tolerance_s
    chance = reversed_stations(ends, np.where(late.any(axis=1), 0, reversed_log_odds))
    one, other = chance[ends]
    reversal = one + other - 2 * one * other
    return StationFaults(names, offset, chance, late, reversal, float(tolerance_s.min()))


def _clock_offsets(
    count: int, ends: Ints, shift_s: Floats, symmetry: Floats, tolerance_s: float
) -> Floats:
    """Return each station's clock error where its pairs agree on one, else NaN."""
    known = np.isfinite(shift_s)
    voter, vote = ends[:, known].ravel(), np.concatenate([-shift_s[known], shift_s[known]])
    weight = np.tile(symmetry[known], 2) ** 4
    order = np.lexsort((vote, voter))
    offset = np.full(count, np.nan)
    for station, own in enumerate(np.split(order, np.searchsorted(voter[order], range(1, count)))):
        if len(own) >= _FEWEST_VOTES:
            running = np.cumsum(weight[own])
            median = vote[own[np.searchsorted(running, running[-1] / 2)]]
            agree = own[np.abs(vote[own] - median) < tolerance_s]
            if (
                len(agree) >= max(_FEWEST_VOTES, len(own) / 2)
                and weight[agree].sum() > running[-1] / 2
            ):
                offset[station] = median
    return offset


def reversed_stations(ends: Ints, log_odds: Floats) -> Floats:
    """Return each station's chance of being reversed, given each pair's ln(odds) of being so."""
    votes = np.tile(np.clip(np.nan_to_num(log_odds), -_STRONGEST_VOTE, _STRONGEST_VOTE), 2)
    sign = np.ones(ends.max(initial=-1) + 1)
    while True:
        odds = np.bincount(ends.ravel(), votes * sign[ends[::-1]].ravel(), len(sign))
        odds = odds + np.log(REVERSED_CHANCE)
        gain = odds * sign
        if gain.max(initial=0) <= 0:
            return np.asarray(expit(odds))
        sign[np.argmax(gain)] *= -1
