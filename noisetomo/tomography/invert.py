"""One period's path velocities to a map, with everything that says how far to trust it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from noisetomo.arrays import Bools, Floats, Ints
from noisetomo.config.tomography import TomographySettings
from noisetomo.errors import InputError
from noisetomo.grid import Grid
from noisetomo.rays import Rays, has_course
from noisetomo.tomography import summary
from noisetomo.tomography.coverage import coverage
from noisetomo.tomography.direct import DirectSolver
from noisetomo.tomography.domain import cells_within, divided, map_grid, widened
from noisetomo.tomography.fit import Fit, fit_weights
from noisetomo.tomography.iterative import IterativeSolver
from noisetomo.tomography.normal import DENSE_UNKNOWNS
from noisetomo.tomography.posterior import (
    Posterior,
    anisotropy_maps,
    posterior,
    regional_anisotropy,
)
from noisetomo.tomography.prior import Prior
from noisetomo.tomography.recovery import correlation, recovery_tests
from noisetomo.tomography.smoothing import SmoothingScale
from noisetomo.tomography.system import Solver, System, Validation

DIRECT_PATHS = 1500
_DIRECT_CELLS = 6000


@dataclass(frozen=True)
class PeriodMap:
    """One inversion. `cells` and `summary` are named as in the map file; `paths` are as given."""

    grid: Grid
    cells: dict[str, Floats]
    summary: dict[str, float]
    paths: dict[str, Floats]
    outlier: Bools
    tradeoff: list[dict[str, float]]


def invert_paths(
    rays: Rays,
    velocity_km_s: ArrayLike,
    sigma_km_s: ArrayLike | None = None,
    settings: TomographySettings | None = None,
    grid: Grid | None = None,
) -> PeriodMap:
    """Map phase velocity from its averages along great circles (after Barmin et al. 2001).

    Errors may be missing, wholly or as NaN. Rays may leave `grid`, which by default follows the
    settings. They are straight and thin, which fails for anomalies over about 10% or smaller than
    a wavelength.
    """
    settings = settings or TomographySettings()
    velocity = np.atleast_1d(np.asarray(velocity_km_s, float))
    _check(rays, velocity)
    grid = grid or map_grid(rays, settings)
    reference = float(np.median(velocity))
    data = reference / velocity - 1
    solver = _solver(rays, widened(grid, rays), settings)
    system, published = solver.system, cells_within(grid, solver.system.grid)
    fit = fit_weights(
        solver, data, _measured_variance(velocity, sigma_km_s), rays.distance_km, settings
    )
    scale = SmoothingScale.of(rays, fit.weights)
    mu, found = _smoothing(solver, fit, data, scale, settings)
    unknowns = solver.solve(mu, data[:, None])

    shares = system.cell_shares()
    cells = coverage(rays, system.grid, shares, ~fit.rejected)._asdict()
    area = (
        system.grid.area_km2
        * (cells["ray_count"] > 0)
        * np.isin(np.arange(system.grid.size), published)
    )
    if not area.any():
        raise InputError("No usable path enters the map. Widen tomography.latitude and longitude.")
    result = posterior(solver, fit, data, mu, unknowns, area)
    cells |= _velocity_maps(result, reference, area) | anisotropy_maps(result)
    smoothing_km = scale.wavelength_km(mu)
    tests, square_km = recovery_tests(
        solver, mu, fit.variance, _square_km(settings, smoothing_km, scale, grid)
    )
    slowness_sigma = math.sqrt(abs(result.mean_covariance[0, 0])) / reference
    figures = summary.mean_velocity(cells["velocity"], area, slowness_sigma)
    cells = _masked(cells | tests, published, grid, settings)
    board = (
        cells[f"checkerboard_{name}"][cells["resolved"] > 0] for name in ("input", "recovered")
    )
    figures |= {
        "smoothing": smoothing_km,
        **summary.misfits(data, fit, found),
        "checkerboard_size": square_km,
        "checkerboard_correlation": correlation(*board),
        "exact": int(solver.exact),
        **regional_anisotropy(result),
    }
    time_s = rays.distance_km / reference
    predicted = system.predict(unknowns)[:, 0].astype(float)
    paths = {
        "predicted_km_s": reference / (1 + predicted),
        "residual_s": time_s * (data - predicted),
        "held_out_residual_s": time_s * found.held_out,
        "error_s": time_s * np.sqrt(fit.variance),
        "standardized_residual": fit.validation.own_error / np.sqrt(fit.variance),
    }
    matnoise = summary.matnoise_scale(shares, fit.weights, grid)
    curve = summary.tradeoff_curve(fit, fit.search.trial(mu, found), scale, matnoise)
    return PeriodMap(grid, cells, figures, paths, fit.rejected, curve)


def _check(rays: Rays, velocity: Floats) -> None:
    if not len(rays) or velocity.shape != (len(rays),):
        raise InputError(f"{len(rays)} rays and {velocity.size} velocities make no map.")
    if not has_course(rays.distance_km).all():
        raise InputError("A path joins two stations at one place or at antipodes. Leave it out.")
    if not (np.isfinite(velocity) & (velocity > 0)).all():
        raise InputError("A path's velocity is missing or not positive. Leave it out.")


def _solver(rays: Rays, grid: Grid, settings: TomographySettings) -> Solver:
    few = len(rays) <= DIRECT_PATHS
    length_km = float(np.median(rays.distance_km))
    fields = 3 if settings.anisotropy == "maps" else 1
    fine, split = divided(grid, length_km, (_DIRECT_CELLS if few else DENSE_UNKNOWNS - 3) // fields)
    prior = Prior(fine, length_km / 2, split)
    system = System.along(rays, grid, prior, settings.anisotropy, np.float64 if few else np.float32)
    return DirectSolver(system) if few else IterativeSolver(system)


def _smoothing(
    solver: Solver, fit: Fit, data: Floats, scale: SmoothingScale, settings: TomographySettings
) -> tuple[float, Validation]:
    mus = fit.search.mus
    if settings.smoothing == "auto":
        return float(mus[fit.best]), fit.validation
    # Beyond these the map no longer changes, and the arithmetic loses its digits.
    mu = float(np.clip(scale.weight(settings.smoothing), mus[-1] / 1e3, mus[0] * 1e6))
    return mu, solver.validate(mu, data, fit.variance)


def _velocity_maps(result: Posterior, reference: float, area: Floats) -> dict[str, Floats]:
    velocity = reference / np.where(result.fields[0] > -1, 1 + result.fields[0], np.nan)
    return {
        "velocity": velocity,
        "sigma": np.sqrt(result.variance[0]) * velocity**2 / reference,
        "resolution": result.resolution,
        "resolution_length": 2 * np.sqrt(area / np.pi / np.maximum(result.resolution, 1e-6)),
    }


def _measured_variance(velocity: Floats, sigma_km_s: ArrayLike | None) -> Floats:
    """Return relative variances; a path without an error gets the median of the others."""
    relative = np.asarray(np.nan if sigma_km_s is None else sigma_km_s, float) / velocity
    known = np.isfinite(relative) & (relative > 0)
    return np.where(known, relative, np.median(relative[known]) if known.any() else 0) ** 2


def _square_km(
    settings: TomographySettings, smoothing_km: float, scale: SmoothingScale, grid: Grid
) -> float:
    if settings.checkerboard_km != "auto":
        return settings.checkerboard_km
    return max(min(smoothing_km, math.sqrt(scale.area_km2) / 2), 2 * grid.cell_km)


def _masked(
    cells: dict[str, Floats], published: Ints, grid: Grid, settings: TomographySettings
) -> dict[str, Floats]:
    """Blank what no ray crosses, mark what is resolved, and lay the cells out as the grid."""
    crossed = cells["ray_count"] > 0
    shortest = (
        grid.cell_km / 2 if settings.min_ray_length_km is None else settings.min_ray_length_km
    )
    sure = cells["sigma"] <= cells["velocity"] * settings.max_sigma_percent / 100
    counts = {
        "ray_count": cells["ray_count"],
        "ray_length": cells["ray_length"],
        "resolved": (crossed & sure & (cells["ray_length"] >= shortest)).astype(np.int8),
    }
    blanked = {name: np.where(crossed, values, np.nan) for name, values in cells.items()}
    return {name: values[published] for name, values in (blanked | counts).items()}
