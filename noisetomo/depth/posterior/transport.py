"""One curve's posterior, carried over to a similar curve at a hundredth of the cost of chains.

In a linear problem a draw of the posterior is the minimum of

    |r(u) + ε|² + |u − ξ|²

where r is the whitened residual, and ε and ξ are standard normal (Oliver, He & Reynolds 1996). Each
earth of a library is given the ε and ξ that make it such a minimum for the library's curve. For
another curve it descends to the new minimum, with the full forward model.

That is exact at the library's curve and for a linear problem. Between them it keeps the library's
weights for separate families of solutions, and only drops the earths that cease to fit. Since all
cells share ε and ξ, chance does not speckle the maps.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import chdtri

from noisetomo.depth.curve import Curve
from noisetomo.depth.posterior.chains import Ensemble
from noisetomo.depth.posterior.likelihood import Problem
from noisetomo.physics.arrays import Bools, Floats

_MOST_STEPS = 16
_SETTLED = 0.5  # A step that promises a smaller fall in χ² is well under a σ long, and is the last.
_UNLIKELY = 1e-4


@dataclass(frozen=True)
class Library:
    """Earths with their ξ (`centres`), and their ε and slopes for every measurement of a study."""

    numbers: Floats
    centres: Floats
    noise: Floats
    slopes: Floats
    r_hat: float

    @classmethod
    def of(cls, drawn: Ensemble, own: Bools, whole: Curve, rng: np.random.Generator) -> Self:
        """Make a library of draws that rest on the measurements `own` of the curve `whole`."""
        problem = drawn.problem
        prior, count = problem.prior, problem.prior.settings.samples
        numbers, every = drawn.numbers[:count], Problem(whole, prior, problem.forward.water_km)
        slopes = every.slopes(numbers, every.roots(numbers))
        centres, noise = rng.standard_normal(numbers.shape), rng.standard_normal((count, own.size))
        residual = problem.whiten(drawn.predicted[:count] - problem.observed) + noise[:, own]
        jacobian = problem.whiten(slopes[..., own])
        gap = _step(jacobian, residual, numbers - centres, np.zeros(count))[0]
        noise[:, own] += np.einsum("enm,en->em", jacobian, gap)
        return cls(numbers, centres - gap, noise, slopes, drawn.r_hat)

    def carry(self, problem: Problem, own: Bools) -> Ensemble:
        """Return the earths that still fit, moved to a problem of the measurements `own`."""
        descent = Descent(problem, self, own)
        descent.run()
        for _ in range(3):
            if not problem.widen(descent.predicted):
                break
            descent.run()
        # Over a posterior, χ² exceeds its least as a χ² of the directions that the data fix.
        misfit = problem.chi_squared(descent.predicted)
        strength = np.linalg.svd(problem.whiten(descent.slopes[misfit.argmin()]), compute_uv=False)
        freedom = max(np.sum(strength**2 / (1 + strength**2)), 1)
        kept = misfit < misfit.min() + chdtri(freedom, _UNLIKELY)
        return Ensemble(problem, descent.numbers[kept], descent.predicted[kept], self.r_hat)


class Descent:
    """Levenberg–Marquardt steps of all earths, the first with the library's slopes.

    Later steps need new slopes, dear as they are: old ones fit the data just as well, but move an
    interface only part of the way.
    """

    def __init__(self, problem: Problem, library: Library, own: Bools) -> None:
        self.problem, self.centres, self.noise = problem, library.centres, library.noise[:, own]
        self.numbers, self.slopes = library.numbers.copy(), library.slopes[..., own]
        self.roots = problem.roots(self.numbers)
        self.predicted = problem.forward.measured(self.roots)

    def run(self) -> None:
        """Step until every earth has settled."""
        problem, active = self.problem, np.arange(len(self.numbers))
        damping = np.zeros(active.size)
        for steps in range(_MOST_STEPS):
            offset, noise = self.numbers[active] - self.centres[active], self.noise[active]
            residual = problem.whiten(self.predicted[active] - problem.observed) + noise
            jacobian = problem.whiten(self.slopes[active])
            step, promised = _step(jacobian, residual, offset, damping[active])
            roots = problem.roots(self.numbers[active] + step, self.roots[active])
            predicted = problem.forward.measured(roots)
            after = problem.whiten(predicted - problem.observed) + noise
            fall = np.sum(residual**2 - after**2, 1) + np.sum(offset**2 - (offset + step) ** 2, 1)
            better = fall > 0
            moved = active[better]
            self.numbers[moved] += step[better]
            self.roots[moved], self.predicted[moved] = roots[better], predicted[better]
            if steps:
                poor = fall < promised / 4
                damping[active] = np.where(poor, 4 * damping[active] + 2, damping[active] / 2)
                active, better = active[promised > _SETTLED], better[promised > _SETTLED]
            if not active.size:
                return
            if (stale := active[better] if steps else active).size:
                self.slopes[stale] = problem.slopes(self.numbers[stale], self.roots[stale])


def _step(
    jacobian: Floats, residual: Floats, offset: Floats, damping: Floats
) -> tuple[Floats, Floats]:
    """Return each earth's Gauss–Newton step, and the fall of its cost that the step promises."""
    gradient = (jacobian @ residual[..., None])[..., 0] + offset
    prior = (1 + damping)[:, None, None] * np.eye(offset.shape[1])
    curvature = jacobian @ jacobian.transpose(0, 2, 1) + prior
    step = -np.linalg.solve(curvature, gradient[..., None])[..., 0]
    return step, np.sum(step * (damping[:, None] * step - gradient), axis=1)
