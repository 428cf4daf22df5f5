"""Finds smoothing, path errors and outliers together, each from the others in turn."""

from dataclasses import dataclass

import numpy as np

from noisetomo.arrays import Bools, Floats
from noisetomo.config.tomography import TomographySettings
from noisetomo.tomography.direct import DirectSolver
from noisetomo.tomography.smoothing import SmoothingSearch
from noisetomo.tomography.system import Solver, Validation
from noisetomo.tomography.weights import REJECTED_WEIGHT, robust_weights, theory_variance

PATHS_TO_JUDGE = 10
"""With fewer paths, none is called an outlier."""
_ANISOTROPY_STIFFNESSES = (16.0, 2.0, 128.0, 10_000.0)
_MOST_ROUNDS, _MOST_COSTLY_ROUNDS = 12, 7


@dataclass(frozen=True)
class Fit:
    """Where the rounds ended. The solver is left with these weights."""

    theory_variance: Floats
    variance: Floats
    weights: Floats
    rejected: Bools
    search: SmoothingSearch
    best: int
    validation: Validation


def fit_weights(
    solver: Solver,
    data: Floats,
    measured: Floats,
    distance_km: Floats,
    settings: TomographySettings,
) -> Fit:
    """Iterate until the weights settle; `measured` is the paths' own relative variance.

    Errors start at the scatter about a uniform earth and shrink as the map explains it, so that a
    real anomaly is fitted before its paths can be taken for outliers. A rejected path is judged
    afresh in each round. This fails when bad paths agree, such as all paths of a lone station.
    """
    limit = settings.outlier_sigma if len(data) >= PATHS_TO_JUDGE else None
    cheap = isinstance(solver, DirectSolver)
    theory = _theory(data, measured, distance_km, np.zeros(len(data), bool), settings)
    scatter = theory_variance(data, measured, distance_km, np.arange(len(data)))
    trust = robust_weights(data / np.sqrt(measured + scatter), limit and 2 * limit)
    trust = np.where(trust > REJECTED_WEIGHT, 1.0, trust)
    stiffness, best = _ANISOTROPY_STIFFNESSES[0], None
    for round_ in range(_MOST_ROUNDS if cheap else _MOST_COSTLY_ROUNDS):
        variance = measured + theory
        weights, rejected = trust / variance, trust <= REJECTED_WEIGHT
        if best is not None and round_ in (2, 6) and len(solver.system.kernels) > 1:
            stiffness = _best_stiffness(solver, data, variance, weights, best, limit)
        solver.weigh(weights, stiffness)
        search = SmoothingSearch(solver, data, variance, limit)
        searching = cheap or round_ % 2 == 0
        if best is None or searching:
            best = search.everywhere() if cheap else search.downhill(best, (1,) if round_ else (2,))
        found = search.validation(best)
        fit = Fit(theory, variance, weights, rejected, search, best, found)
        theory = _theory(found.own_error, measured, distance_km, rejected, settings)
        trust = robust_weights(found.own_error / np.sqrt(measured + theory), limit)
        moved = np.abs(np.log((measured + theory) / variance)).mean()
        changed = np.mean((trust <= REJECTED_WEIGHT) != rejected)
        if round_ >= 2 and searching and moved < 0.1 and changed < 0.003:
            break
    if not cheap:
        fit.search.around(fit.best)
    return fit


def _theory(
    error: Floats,
    measured: Floats,
    distance_km: Floats,
    rejected: Bools,
    settings: TomographySettings,
) -> Floats:
    if settings.theory_error_percent != "auto":
        return np.full(len(error), (settings.theory_error_percent / 100) ** 2)
    return theory_variance(error, measured, distance_km, np.flatnonzero(~rejected))


def _best_stiffness(
    solver: Solver, data: Floats, variance: Floats, weights: Floats, index: int, limit: float | None
) -> float:
    """Choose how much more the anisotropy is smoothed: the most that predicts as well as any."""
    losses = {}
    for stiffness in _ANISOTROPY_STIFFNESSES:
        solver.weigh(weights, stiffness)
        search = SmoothingSearch(solver, data, variance, limit)
        losses[stiffness] = search.loss(search.downhill(index, (1,)))
    margin = min(losses.values()) * np.exp(4 / len(data)) + 1e-9
    return max(stiffness for stiffness, loss in losses.items() if loss <= margin)
