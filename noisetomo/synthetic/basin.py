"""Layered earths that vary across the map, with all the modes that they carry.

One smooth pattern changes the depth of the basement, and another the speed of the sediments. Each
mode keeps its number along a path, and its travel time is the integral of its local slowness. Its
amplitude is that of the two stations' own columns, less what attenuation takes on the way.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from noisetomo.correlate.stacks import Pairs
from noisetomo.physics.arrays import Floats
from noisetomo.physics.layered import LayeredModel, typical_density, typical_vp
from noisetomo.physics.modes import surface_modes
from noisetomo.physics.observable import Wave
from noisetomo.physics.rays import Rays, unit_vectors
from noisetomo.synthetic.earth import Arrival, Earth, make_earth
from noisetomo.synthetic.network import Network

Kind: TypeAlias = Literal["thin", "deep", "buried", "crust"]
KINDS: tuple[Kind, ...] = get_args(Kind)

MODES = 3
_FREQUENCY_HZ = np.geomspace(0.01, 2.5, 130)
_NODES = (np.linspace(-1, 1, 9), np.linspace(-1, 1, 2))
"""The values of the two patterns at which columns are solved; between them they are blended."""
_SEDIMENT_LAYERS = 8


@dataclass(frozen=True)
class Basin:
    """Sediments over a two-layer crust and the mantle. See `random_basin`.

    In the sediments Vs = `surface_km_s` + `gain`·(depth in km)^`exponent`, and the fifth and sixth
    of their eight layers are slower by the share `dip`. Their Vp is `vp_factor` times the typical.
    The basement's depth varies by the share `relief`, and the sediments' Vs by `variation`.
    """

    patterns: Earth
    basement_km: float = 3.0
    surface_km_s: float = 0.6
    gain: float = 0.5
    exponent: float = 0.7
    dip: float = 0.0
    vp_factor: float = 1.0
    crust_km_s: float = 3.3
    moho_km: float = 33.0
    relief: float = 0.25
    variation: float = 0.03
    quality: float = 150.0

    def column(self, latitude: float, longitude: float) -> LayeredModel:
        """Return the layers under one place."""
        return self._column(*self.patterns.at(unit_vectors(latitude, longitude)))

    def basement(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """Return the depth of the basement in km. Coordinates broadcast."""
        points = unit_vectors(*np.broadcast_arrays(latitude, longitude))
        return np.asarray(self.basement_km * (1 + self.relief * self.patterns.at(points)[0]))

    def velocity(
        self, wave: Wave, period_s: float, latitude: ArrayLike, longitude: ArrayLike, mode: int = 0
    ) -> Floats:
        """Return the true map of phase velocity at one period. Coordinates broadcast."""
        shares = self._shares(unit_vectors(*np.broadcast_arrays(latitude, longitude)))
        return np.asarray(1 / (shares @ self._tabled(wave, 1 / period_s)[0, mode]))

    def path_velocity(
        self, wave: Wave, pairs: Pairs, period_s: ArrayLike, mode: int = 0, *, group: bool = False
    ) -> Floats:
        """Return distance over travel time, as [pair, period]; below a cut-off, the mantle's Vs."""
        hz = 1 / np.atleast_1d(np.asarray(period_s, float))
        slowness = self._tabled(wave, hz)[0, mode]
        if group:
            slowness = slowness + self._tabled(wave, hz, derivative=1)[0, mode]
        return np.asarray(1 / (self._path_shares(pairs) @ slowness))

    def arrivals(self, pairs: Pairs, frequency_hz: Floats) -> list[Arrival]:
        """Return each mode of each wave. On the vertical their powers add up to about 1."""
        along, km = self._path_shares(pairs), pairs.distance_km[:, None]
        first = self._shares(unit_vectors(pairs.latitude_1, pairs.longitude_1))
        second = self._shares(unit_vectors(pairs.latitude_2, pairs.longitude_2))
        found = []
        for wave in get_args(Wave):
            slowness, *powers = self._tabled(wave, frequency_hz)
            group = slowness + self._tabled(wave, frequency_hz, derivative=1)[0]
            for mode in range(MODES):
                delay_s = km * (along @ group[mode])
                left = np.exp(-np.pi * frequency_hz * delay_s / self.quality)
                # Where the mode is cut off on part of the way, it leaks into the mantle.
                left *= (along @ (powers[1][mode] + powers[0][mode] > 0)) ** 4
                heights = (left * np.sqrt((first @ p[mode]) * (second @ p[mode])) for p in powers)
                found.append(Arrival(wave, km * (along @ slowness[mode]), delay_s, *heights))
        return found

    def _column(self, deeper: float, faster: float) -> LayeredModel:
        base, count = self.basement_km * (1 + self.relief * deeper), _SEDIMENT_LAYERS
        depth = (np.arange(count) + 0.5) * base / count
        soft = (self.surface_km_s + self.gain * depth**self.exponent) * (
            1 + self.variation * faster
        )
        soft[4:6] *= 1 - self.dip
        middle = (self.basement_km + self.moho_km) / 2
        vs = np.r_[np.minimum(soft, self.crust_km_s), self.crust_km_s, self.crust_km_s + 0.4, 4.45]
        vp = typical_vp(vs) * np.r_[np.full(count, self.vp_factor), 1, 1, 1]
        thickness = np.r_[np.full(count, base / count), middle - base, self.moho_km - middle, 0]
        return LayeredModel(thickness, vp, vs, typical_density(vp))

    @cached_property
    def _tables(self) -> dict[Wave, PchipInterpolator]:
        """Those solved so far: a true map needs only its own wave's."""
        return {}

    def _table(self, wave: Wave) -> PchipInterpolator:
        """Slowness, vertical and horizontal power, as [quantity, mode, column, ln(frequency)]."""
        columns = [self._column(a, b) for a in _NODES[0] for b in _NODES[1]]
        solved = [surface_modes(column, _FREQUENCY_HZ, wave, MODES) for column in columns]
        table = np.array([list(vars(modes).values()) for modes in solved]).transpose(1, 2, 0, 3)
        table[0] = 1 / np.nan_to_num(table[0], nan=columns[0].vs_km_s[-1])
        table[1:] /= np.maximum(table[1:].sum(axis=1, keepdims=True), 1e-30)
        return PchipInterpolator(np.log(_FREQUENCY_HZ), table, axis=-1)

    def _tabled(self, wave: Wave, frequency_hz: ArrayLike, derivative: int = 0) -> Floats:
        if wave not in self._tables:
            self._tables[wave] = self._table(wave)
        inside = np.log(np.clip(frequency_hz, *_FREQUENCY_HZ[[0, -1]]))
        values = self._tables[wave](inside, derivative)
        return np.asarray(values if derivative else np.maximum(values, 0))

    def _shares(self, points: Floats) -> Floats:
        """Return the weight of each solved column at each point, as [..., column]."""
        one, other = (
            np.maximum(1 - np.abs(values[..., None] - nodes) / (nodes[1] - nodes[0]), 0)
            for values, nodes in zip(self.patterns.at(points), _NODES, strict=True)
        )
        return np.asarray((one[..., :, None] * other[..., None, :]).reshape(*one.shape[:-1], -1))

    def _path_shares(self, pairs: Pairs) -> Floats:
        ends = (pairs.latitude_1, pairs.longitude_1, pairs.latitude_2, pairs.longitude_2)
        rays = Rays.between(*ends)
        angle = rays.angle_rad * (np.arange(48)[:, None] + 0.5) / 48
        points = rays.start[:, None] * np.cos(angle) + rays.tangent[:, None] * np.sin(angle)
        return np.asarray(self._shares(points).mean(axis=0))


def random_basin(network: Network, kind: Kind = "deep", seed: int = 0) -> Basin:
    """Draw an earth under a network.

    `thin` has 0.8 to 2 km of sediments, `deep` 2 to 6 km, `buried` the same with a slow layer in
    them, and `crust` only a weathered top.
    """
    uniform = np.random.default_rng([seed, 3]).uniform
    rock = kind == "crust"
    return Basin(
        make_earth(network, seed=seed),
        basement_km=uniform(0.8, 2) if kind in ("thin", "crust") else uniform(2, 6),
        surface_km_s=uniform(2.3, 2.8) if rock else uniform(0.45, 0.9),
        gain=uniform(0.3, 0.6),
        exponent=uniform(0.5, 0.8),
        dip=uniform(0.2, 0.35) * (kind == "buried"),
        vp_factor=uniform(0.93, 1.1),
        crust_km_s=uniform(3.1, 3.5),
        moho_km=uniform(28, 42),
        relief=uniform(0.12, 0.3),
        quality=uniform(300, 600) if rock else uniform(80, 250),
    )
