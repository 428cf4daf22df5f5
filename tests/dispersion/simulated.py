"""Simulated stacks with their true velocities."""

from dataclasses import dataclass

import numpy as np

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.correlate.stacks import Stacks
from noisetomo.dispersion.measure import measure_dispersion
from noisetomo.synthetic.earth import Earth, make_earth
from noisetomo.synthetic.field import NoiseField
from noisetomo.synthetic.network import tremble_network
from noisetomo.synthetic.score import score_table
from noisetomo.synthetic.stacks import simulate_stacks

PERIODS_S = (2.2, 2.5, 3, 4, 5, 6, 8, 9.5)


@dataclass
class Case:
    earth: Earth
    stacks: Stacks

    def truth(self, periods_s=PERIODS_S):
        wave = "love" if self.stacks.component == "TT" else "rayleigh"
        return self.earth.path_velocity(wave, self.stacks.pairs, periods_s)

    def measure(self, periods_s=PERIODS_S, **settings):
        table = measure_dispersion(self.stacks, DispersionSettings(periods_s=periods_s, **settings))
        return table.assign(truth=self.truth(periods_s).ravel())

    def pairs_of(self, station):
        """Return 1 where the station is a pair's second, −1 where its first, else 0."""
        pairs = self.stacks.pairs
        return (pairs.station_2 == station) * 1 - (pairs.station_1 == station)


def simulate(
    network=None, column="gentle", *, rows=slice(None), seed=0, earth=None, field=None, **options
):
    network = network or tremble_network()
    known = make_earth(network, column, seed=seed, **earth or {})
    noise = NoiseField(known, **field or {})
    return Case(known, simulate_stacks(noise, network.pairs().take(rows), seed=seed, **options))


def score(table):
    return score_table(table, table["truth"].to_numpy())


def involving(table, station):
    return np.asarray((table["station_1"] == station) | (table["station_2"] == station))
