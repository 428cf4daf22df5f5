"""Whether Rayleigh and Love waves need radial anisotropy."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from noisetomo.depth.posterior.chains import Ensemble
from noisetomo.depth.posterior.likelihood import Problem
from noisetomo.depth.posterior.prior import UNITS, Prior
from noisetomo.depth.posterior.transport import Descent, Library

_BY_CHANCE, _STARTS = 0.001, 16


def needs_anisotropy(drawn: Ensemble) -> bool:
    """Say whether freeing Vsh lowers the least cost, χ² + |numbers|², by more than chance would.

    The prior's part counts, since outlandish sediments can mimic much of an anisotropic crust.
    """
    problem, settings = drawn.problem, drawn.problem.prior.settings
    if settings.radial_anisotropy or len(set(problem.curve.wave)) < 2:
        return False
    freed = replace(problem.prior, settings=settings.model_copy(update={"radial_anisotropy": True}))
    fall = _least_cost(drawn, problem.prior) - _least_cost(drawn, freed)
    return bool(fall > chdtri(len(UNITS), _BY_CHANCE))


def _least_cost(drawn: Ensemble, prior: Prior) -> float:
    """Let some earths descend with no noise, and judge them by the isotropic fit's errors."""
    judge, count = drawn.problem, drawn.problem.observed.size
    problem = Problem(judge.curve, prior, judge.forward.water_km)
    problem.error = judge.error
    numbers = np.pad(drawn.numbers[:_STARTS], ((0, 0), (0, prior.size - judge.prior.size)))
    slopes = problem.slopes(numbers, problem.roots(numbers))
    library = Library(numbers, 0 * numbers, np.zeros((_STARTS, count)), slopes, drawn.r_hat)
    descent = Descent(problem, library, np.ones(count, bool))
    descent.run()
    return float(np.min(judge.chi_squared(descent.predicted) + np.sum(descent.numbers**2, axis=1)))
