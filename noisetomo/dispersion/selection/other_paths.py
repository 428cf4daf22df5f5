"""What the other paths add to a pair's own case.

A pair is fitted with only the network's curve for a prior. A map of the other paths knows more,
so by Bayes' rule it revises the odds of the fitted branch against its rivals, and of a wave
against noise. It never changes a velocity: paths stay independent data for the tomography.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from noisetomo.config.dispersion import SelectionSettings
from noisetomo.config.tomography import RayChoice
from noisetomo.dispersion.network.curve import NetworkCurve
from noisetomo.dispersion.pair.measurements import HALF_CYCLES, Fits
from noisetomo.dispersion.selection.crosscheck import PathMap
from noisetomo.physics.arrays import Bools, Floats, Ints

_SLIP_CYCLES = 0.2
"""A path nearer than this to the map of the others does not disagree, however sure the map."""
_CHAOS = 0.02
"""If most paths miss the others' map by this share and by a slip, they are on no common wave."""
_ROUNDS = 2
"""The paths that the first map vouches for make a better second one."""


@dataclass(frozen=True)
class Consensus:
    """What speaks for each value once the other paths are heard, as [pair, period].

    `log_gain` is what they add to the ln(odds) of a wave against noise. `departure` is the signed
    number of standard deviations from their map.
    """

    branch_probability: Floats
    log_gain: Floats
    departure: Floats
    disagrees: Bools


def hear_other_paths(
    fits: Fits, network: NetworkCurve, sound: Bools, limits: SelectionSettings, rays: RayChoice
) -> Consensus:
    """Compare each value with a map of the others at its period, made of the `sound` and sure."""
    own = fits.measurements.branch_probability
    heard = Consensus(own.copy(), np.zeros_like(own), np.zeros_like(own), np.zeros_like(sound))
    rows = np.flatnonzero(~np.isnan(fits.measurements.log_evidence))
    limit = limits.max_disagreement or np.inf
    if not sound.any():
        return heard
    paths = PathMap.under(fits.pairs, rays, rows)
    for column in range(len(fits.period_s)):
        mapped = None
        for _ in range(_ROUNDS):
            trusted = sound[:, column] & ~heard.disagrees[:, column]
            trusted &= heard.branch_probability[:, column] >= limits.min_branch_probability
            if mapped is None or (trusted != mapped).any():  # The same paths make the same map.
                _revise(heard, fits, network, paths, (rows, column), trusted[rows], limit)
            mapped = trusted
    return heard


def spread_disagreement(disagrees: Bools, departure: Floats, limits: SelectionSettings) -> Bools:
    """Follow a curve that has gone astray to the periods where it is still on its way back."""
    disagrees, periods = disagrees.copy(), departure.shape[1]
    limit = (limits.max_disagreement or np.inf) / 2
    for column, beside in [*pairwise(range(periods)), *pairwise(reversed(range(periods)))]:
        leans = departure[:, beside] * np.sign(departure[:, column]) > limit
        disagrees[:, beside] |= disagrees[:, column] & leans
    return disagrees


def _revise(
    heard: Consensus,
    fits: Fits,
    network: NetworkCurve,
    paths: PathMap,
    at: tuple[Ints, int],
    trusted: Bools,
    limit: float,
) -> None:
    m, (rows, column) = fits.measurements, at
    period_s, velocity = fits.period_s[[column]], m.velocity_km_s[at]
    anomaly, sigma = np.log(network.velocity_at(period_s) / velocity), m.sigma_km_s[at] / velocity
    if (prediction := paths.predict(anomaly, sigma, trusted)) is None:
        return
    expected, doubt = prediction[0], np.hypot(prediction[1], sigma)
    cycles = fits.pairs.distance_km[rows] / (velocity * period_s)
    heard.departure[at] = (anomaly - expected) / doubt
    disagrees = np.abs(anomaly - expected) > np.maximum(limit * doubt, _SLIP_CYCLES / cycles)
    miss = np.abs(anomaly - expected)[trusted]
    disagrees |= np.median(miss) > _CHAOS and np.median(miss * cycles[trusted]) > _SLIP_CYCLES
    heard.disagrees[at] = disagrees

    spread = network.at(network.spread_km_s / network.velocity_km_s, period_s)

    def revised(index: int) -> Floats:
        trial = anomaly + HALF_CYCLES[index] / (2 * cycles)
        ratio = _density(trial - expected, doubt) / _density(trial, spread)
        ratio[disagrees] = 1  # That is a reason of its own, and should be given as such.
        return np.asarray(m.cycle_probability[rows, column, index] * ratio)

    total = sum(map(revised, range(len(HALF_CYCLES))))
    heard.branch_probability[at] = revised(len(HALF_CYCLES) // 2) / total
    heard.log_gain[at] = np.log(total)


def _density(value: Floats, scale: Floats) -> Floats:
    """Return Student's density with 5 degrees of freedom, unnormalised: no map is ever sure."""
    base = 1 + (value / scale) ** 2 / 5
    return np.asarray(1 / (base**2 * base * scale))
