"""What a smooth map of the other paths predicts for each path.

Relative slowness on a coarse grid is a Gaussian process, and a path sees its mean. The prediction
for a path leaves that path out, and comes with a standard deviation that is large where no other
path passes. Detail finer than the map, which short paths feel most, is estimated from the
residuals. Rays bend through this map as they do in the tomography, but it serves only this check.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from noisetomo.config.tomography import RayChoice
from noisetomo.correlate.stacks import Pairs
from noisetomo.physics.arrays import Bools, Floats, Ints
from noisetomo.physics.bending import bend, bending_shows
from noisetomo.physics.geodesy import unit_points
from noisetomo.physics.grid import Grid
from noisetomo.physics.rays import Rays, ray_lengths

_FEWEST_PATHS = 12
_MOST_PATHS = 6000
_CELLS = 450
_CORRELATED_CELLS = 3
_ROWS_AT_ONCE = 2000
_REWEIGHTINGS = 5
"""By then the weights of outliers have settled."""
_LEAST_SLOWNESS = 0.2
"""Relative to the network's. Wild paths must not make a map through which no ray can be traced."""


class _Prediction(NamedTuple):
    """Each path's slowness and its σ, and each cell's slowness, all relative to the network's."""

    paths: Floats
    sigma: Floats
    cells: Floats


@dataclass(frozen=True)
class PathMap:
    """Rays on a coarse grid, with each one's share in the cells that any of them crosses.

    `covariance[cell, crossed cell]` is that of a map of unit spread. `detour` is the share by which
    a ray is longer than the great circle.
    """

    rays: Rays
    choice: RayChoice
    grid: Grid
    crossed: Ints
    shares: Any
    detour: Floats
    covariance: Floats

    @classmethod
    def under(
        cls, pairs: Pairs, rays: RayChoice = "auto", rows: Ints | slice = slice(None)
    ) -> Self:
        """Lay a coarse grid under rows of non-zero length; `rays` is `tomography.rays`."""
        ends = pairs.latitude_1, pairs.longitude_1, pairs.latitude_2, pairs.longitude_2
        straight = Rays.between(*(values[rows] for values in ends))
        height, width = (high - low for low, high in straight.extent())
        cell_deg = max(np.sqrt(height * width / _CELLS), max(height, width) / 60, 1e-7)
        return cls._along(straight, rays, cell_deg)

    @classmethod
    def _along(cls, rays: Rays, choice: RayChoice, cell_deg: float) -> Self:
        grid = Grid.covering(*rays.extent(), cell_deg)
        lengths = ray_lengths(rays, grid, np.float32)
        crossed = np.flatnonzero(lengths.sum(axis=0))
        # In place, since this is the largest array of a verdict.
        per_km = (1 / np.maximum(rays.distance_km, 1e-9)).astype(np.float32)
        lengths.data *= np.repeat(per_km, np.diff(lengths.indptr))
        number = np.searchsorted(crossed, np.arange(grid.size)).astype(np.int32)
        entries = lengths.data, number[lengths.indices], lengths.indptr
        shares = sparse.csr_array(entries, shape=(len(rays), len(crossed)))
        return cls(rays, choice, grid, crossed, shares, rays.detour(), _covariance(grid, crossed))

    def predict(
        self, anomaly: Floats, sigma: Floats, trusted: Bools
    ) -> tuple[Floats, Floats] | None:
        """Return what the trusted paths other than itself expect of each, and its σ.

        `anomaly` is ln(slowness) less the network's. Too few paths give None.
        """
        rows = np.flatnonzero(trusted)
        if len(rows) < _FEWEST_PATHS:
            return None
        rows = rows[:: -(-len(rows) // _MOST_PATHS)]
        slowness = np.exp(anomaly)
        found = self._fit(slowness, sigma * slowness, rows)
        late, error = anomaly - np.log(found.paths), np.hypot(found.sigma, sigma)
        if self.choice == "bent" or (
            self.choice == "auto"
            and bending_shows(self.rays[rows], self.grid, found.cells, late[rows], error[rows])
        ):
            bent = bend(self.rays, self.grid, found.cells)
            traced = self._along(bent, self.choice, self.grid.cell_deg)
            found = traced._fit(slowness, sigma * slowness, rows)
        return np.log(found.paths), found.sigma / found.paths

    def _fit(self, slowness: Floats, sigma: Floats, rows: Ints) -> _Prediction:
        """Fit the map to the given rows, which count for less the farther they lie from it."""
        values = (slowness - 1 - self.detour)[rows]
        spread = max(_spread(values - np.median(values)), 0.005)
        solve = self._by_paths if len(self.rays) < len(self.crossed) else self._by_cells
        shape = 1 / np.sqrt(1 + self.rays.distance_km / self.grid.cell_km)
        detail, weight = spread, np.ones(len(rows))
        for left in reversed(range(_REWEIGHTINGS)):
            variance = (sigma[rows] ** 2 + (detail * shape[rows]) ** 2) / weight
            residual, doubt = solve(rows, values, variance / spread**2, not left)
            doubt *= spread**2
            own = doubt if left else doubt[rows]
            kept = np.maximum(1 - own / variance, 1e-6)
            score = residual / kept / np.sqrt(own / kept + variance * weight)
            weight = 1 / (1 + (score / 3) ** 4)
            detail = float(np.clip(detail * _spread(score) ** 2, 0.1 * spread, 3 * spread))
        # The map is carried on to the cells that no ray crosses, since a bent ray may.
        cells = self.covariance @ (self.shares[rows].T @ (spread**2 * residual / variance))
        mean = self.shares @ cells[self.crossed]
        mean[rows], doubt[rows] = values - residual / kept, own / kept
        # A ray saves about as much time as it adds length, and a coarse map knows that to half.
        return _Prediction(
            np.maximum(1 + mean + self.detour, _LEAST_SLOWNESS),
            np.sqrt(doubt + (detail * shape) ** 2 + (self.detour / 2) ** 2),
            np.maximum(1 + cells, _LEAST_SLOWNESS),
        )

    def _by_paths(
        self, rows: Ints, values: Floats, variance: Floats, everywhere: bool
    ) -> tuple[Floats, Floats]:
        """Return the rows' residuals, and the map's variance along them, or along all paths."""
        shared = self._between_paths[rows]
        inverse = np.linalg.inv(shared[:, rows] + np.diag(variance))
        if everywhere:
            doubt = np.diag(self._between_paths) - (inverse @ shared * shared).sum(axis=0)
        else:
            doubt = variance * (1 - variance * np.diag(inverse))
        return variance * (inverse @ values), doubt

    def _by_cells(
        self, rows: Ints, values: Floats, variance: Floats, everywhere: bool
    ) -> tuple[Floats, Floats]:
        """Return the same as `_by_paths`, at less cost where paths outnumber cells."""
        shares = self.shares[rows].astype(float)
        weighted = shares.T @ sparse.diags_array(1 / variance)
        covariance = np.linalg.inv((weighted @ shares).toarray() + self._precision)
        residual = values - shares @ (covariance @ (weighted @ values))
        return residual, _variances(self.shares if everywhere else shares, covariance)

    @cached_property
    def _between_paths(self) -> Floats:
        return np.asarray(self.shares @ (self.shares @ self.covariance[self.crossed]).T)

    @cached_property
    def _precision(self) -> Floats:
        return np.linalg.inv(self.covariance[self.crossed])


def _covariance(grid: Grid, crossed: Ints) -> Floats:
    """Return a Matérn 3/2 field's covariance, plus an unknown mean's and a little for each cell."""
    points = unit_points(grid.latitude[:, None], grid.longitude).reshape(-1, 3)
    cells_apart = np.degrees(cdist(points, points[crossed])) / grid.cell_deg
    apart, same = (
        np.sqrt(3) * cells_apart / _CORRELATED_CELLS,
        np.arange(grid.size)[:, None] == crossed,
    )
    return np.asarray(2 * (1 + apart) * np.exp(-apart) + 1 + 0.02 * same)


def _spread(values: Floats) -> float:
    """Return a standard deviation about zero that a tenth of outliers cannot spoil."""
    sizes = np.sort(np.abs(values))  # For few values, `np.quantile` takes ten times as long.
    return float(np.interp(0.8 * (len(sizes) - 1), np.arange(len(sizes)), sizes) / 1.28)


def _variances(shares: Any, covariance: Floats) -> Floats:
    parts = (shares[at : at + _ROWS_AT_ONCE] for at in range(0, shares.shape[0], _ROWS_AT_ONCE))
    return np.concatenate([part.multiply(part @ covariance).sum(axis=1) for part in parts])
