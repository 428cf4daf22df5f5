"""The normal equations in full, for grids where their factors fit in memory."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import inv

from noisetomo.arrays import Floats
from noisetomo.rays import row_blocks
from noisetomo.tomography.prior import factorize
from noisetomo.tomography.system import System

DENSE_UNKNOWNS = 3000
_MOST_FILL = 36_000_000


@dataclass(frozen=True)
class NormalEquations:
    """The paths' part GᵀWG and the prior's, over all unknowns."""

    data: sparse.csr_array
    penalty: sparse.csr_array

    @classmethod
    def of(cls, system: System, weights: Floats, mus: Floats) -> "NormalEquations":
        """Sum over the paths in double precision; `mus` holds each map's smoothing weight."""
        data = sparse.csr_array((system.size, system.size))
        for rows in row_blocks(system.kernels[0].indptr // 4):
            parts = [*(kernel[rows] for kernel in system.kernels), system.regional[rows]]
            block = sparse.hstack([sparse.csr_array(part) for part in parts], "csr", dtype=float)
            data = data + block.T.tocsr() @ (block * weights[rows, None])
        penalties = [mu * system.prior.penalty for mu in mus]
        regional = sparse.diags_array(system.regional_precision)
        return cls(data, sparse.block_diag([*penalties, regional], "csr"))


class DenseInverse:
    """The posterior covariance as a whole."""

    def __init__(self, system: System, equations: NormalEquations) -> None:
        self._system, self._data = system, equations.data
        self._covariance = inv((equations.data + equations.penalty).toarray(), overwrite_a=True)

    def solve(self, columns: Floats) -> Floats:
        """Return the covariance times the columns."""
        return np.asarray(self._covariance @ columns)

    def diagonals(self) -> tuple[Floats, Floats]:
        """Return the exact variance (field, cell) and resolution (cell)."""
        system = self._system
        rows = system.fields(self._covariance)
        variance = [np.diag(system.fields(part.T)[field]) for field, part in enumerate(rows)]
        whole_cells = system.subcells @ self._data[: system.prior.grid.size]
        return np.array(variance), np.asarray((whole_cells * rows[0]).sum(axis=1))


class SparseFactor:
    """Sparse factors for the maps, bordered by the regional terms, which touch all cells."""

    def __init__(self, system: System, equations: NormalEquations) -> None:
        matrix, self._mapped = (equations.data + equations.penalty).tocsr(), system.mapped
        border = matrix[self._mapped :].toarray().T
        self._factor = factorize(matrix[: self._mapped, : self._mapped])
        self._response = self._factor.solve(border[: self._mapped])
        self._corner = border[self._mapped :] - border[: self._mapped].T @ self._response

    def solve(self, columns: Floats) -> Floats:
        """Return the covariance times the columns."""
        maps, regional = columns[: self._mapped], columns[self._mapped :]
        regional = np.linalg.solve(self._corner, regional - self._response.T @ maps)
        return np.vstack([self._factor.solve(maps) - self._response @ regional, regional])


def worth_factoring(system: System) -> bool:
    """Say whether the sparse factors would stay within about 400 MB.

    Their size follows the square of the number of cells that separate one part of the map from
    the rest: those that rays tie across a line. The constants are from measured factorizations.
    """
    kernel, grid, fields = system.kernels[0], system.prior.grid, len(system.kernels)
    crossed = kernel.T @ np.ones(system.paths, kernel.dtype) > 0
    separators = []
    for position in np.divmod(np.arange(grid.size), grid.columns):
        for line in np.quantile(position[crossed], [0.25, 0.5, 0.75]):
            sides = np.column_stack([position < line, position >= line])
            crossing = (kernel @ sides.astype(kernel.dtype) > 0).all(axis=1)
            tied = kernel.T @ crossing.astype(kernel.dtype) > 0
            separators.append(sides[tied].sum(axis=0).min())
    separator = fields * max(float(np.median(separators)), max(separators) / 2)
    return bool(10 * separator**2 + 200 * system.mapped <= _MOST_FILL)
