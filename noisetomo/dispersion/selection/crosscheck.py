"""What a smooth map of the other paths predicts for each path.

Relative slowness on a coarse grid is a Gaussian process, and a path sees its mean. The prediction
for a path leaves that path out, and comes with a standard deviation that is large where no other
path passes. Detail finer than the map, which short paths feel most, is estimated from the
residuals. Rays bend through this map as they do in the tomography, but it serves only this check.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular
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

    `patterns[cell, pattern]`, with independent unit weights, add up to a likely map. `detour` is
    the share by which a ray is longer than the great circle.
    """

    rays: Rays
    choice: RayChoice
    grid: Grid
    crossed: Ints
    shares: Any
    detour: Floats
    patterns: Floats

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
        patterns = np.linalg.cholesky(_covariance(grid, crossed, crossed))
        if len(rays) < len(crossed):  # Few paths see few patterns; the others need no solving for.
            patterns = patterns @ np.linalg.qr((shares @ patterns).T)[0]
        return cls(rays, choice, grid, crossed, shares, rays.detour(), patterns)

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
        shares, values = self.shares[rows].astype(float), (slowness - 1 - self.detour)[rows]
        spread = max(_spread(values - np.median(values)), 0.005)
        precision = np.eye(self.patterns.shape[1]) / spread**2
        shape = 1 / np.sqrt(1 + self.rays.distance_km / self.grid.cell_km)
        detail, weight = spread, np.ones(len(rows))
        for _ in range(5):
            variance = (sigma[rows] ** 2 + (detail * shape[rows]) ** 2) / weight
            weighted = shares.T @ sparse.diags_array(1 / variance)
            normal = self.patterns.T @ (weighted @ shares).toarray() @ self.patterns + precision
            root = solve_triangular(np.linalg.cholesky(normal), self.patterns.T, lower=True)
            covariance = root.T @ root
            model = covariance @ (weighted @ values)
            own = _variances(shares, covariance)
            kept = np.maximum(1 - own / variance, 1e-6)
            residual = values - shares @ model
            score = residual / kept / np.sqrt(own / kept + variance * weight)
            weight = 1 / (1 + (score / 3) ** 4)
            detail = float(np.clip(detail * _spread(score) ** 2, 0.1 * spread, 3 * spread))
        mean, doubt = self.shares @ model, _variances(self.shares, covariance)
        mean[rows], doubt[rows] = values - residual / kept, own / kept
        # The map is carried on to the cells that no ray crosses, since a bent ray may.
        pull = spread**2 * (shares.T @ (residual / variance))
        cells = _covariance(self.grid, np.arange(self.grid.size), self.crossed) @ pull
        # A ray saves about as much time as it adds length, and a coarse map knows that to half.
        return _Prediction(
            np.maximum(1 + mean + self.detour, _LEAST_SLOWNESS),
            np.sqrt(doubt + (detail * shape) ** 2 + (self.detour / 2) ** 2),
            np.maximum(1 + cells, _LEAST_SLOWNESS),
        )


def _covariance(grid: Grid, first: Ints, second: Ints) -> Floats:
    """Return a Matérn 3/2 field's covariance, plus an unknown mean's and a little for each cell."""
    points = unit_points(grid.latitude[:, None], grid.longitude).reshape(-1, 3)
    cells_apart = np.degrees(cdist(points[first], points[second])) / grid.cell_deg
    apart = np.sqrt(3) * cells_apart / _CORRELATED_CELLS
    return np.asarray(2 * (1 + apart) * np.exp(-apart) + 1 + 0.02 * (first[:, None] == second))


def _spread(values: Floats) -> float:
    """Return a standard deviation about zero that a tenth of outliers cannot spoil."""
    return float(np.quantile(np.abs(values), 0.8) / 1.28)


def _variances(shares: Any, covariance: Floats) -> Floats:
    parts = (shares[at : at + _ROWS_AT_ONCE] for at in range(0, shares.shape[0], _ROWS_AT_ONCE))
    return np.concatenate([part.multiply(part @ covariance).sum(axis=1) for part in parts])
