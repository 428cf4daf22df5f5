"""One curve's posterior, by sequential Monte Carlo (Del Moral, Doucet & Jasra 2006).

Earths drawn from the prior meet the data by degrees. At each degree the better ones are copied, and
Metropolis steps then part the copies. No starting model is needed, and separate families of
solutions keep their true weights, unless one is too narrow for any earth to find. Two populations
that never exchange an earth show whether that happened.
"""

from dataclasses import dataclass

import numpy as np

from noisetomo.depth.posterior.likelihood import Problem
from noisetomo.depth.posterior.prior import vs_at
from noisetomo.physics.arrays import Floats, Ints

CONVERGED = 1.1
"""The R̂ under which the populations agree (Gelman & Rubin 1992)."""

_POPULATIONS = 2
_STEPS = 12  # Between two estimates of the populations' shape.
_ACCEPTED = 0.25  # About the best share for Metropolis steps in many dimensions.
# How far earths walk at each degree and at the end, as Σ(step size)² over the accepted steps: in
# those units an earth forgets its start by 1/e in about 2. A bent posterior needs small steps.
_WALK, _LAST_WALK, _MOST_ROUNDS = 0.3, 2.0, 6
_MOST_DEGREES, _ATTEMPTS = 80, 2


@dataclass(frozen=True)
class Ensemble:
    """Draws of one problem's posterior: the prior's numbers and ln(velocity), a row for each."""

    problem: Problem
    numbers: Floats
    predicted: Floats
    r_hat: float


def run_chains(problem: Problem, rng: np.random.Generator) -> Ensemble:
    """Draw four times `samples` earths. If the populations disagree, try again more slowly."""
    for attempt in range(_ATTEMPTS):
        walkers = _Walkers(problem, rng, patience=3**attempt)
        walkers.meet_the_data()
        walkers.walk(_LAST_WALK, 5 * _MOST_ROUNDS)
        if (r_hat := _r_hat(problem, walkers.numbers)) < CONVERGED:
            break
    order = rng.permutation(len(walkers.numbers))
    return Ensemble(problem, walkers.numbers[order], walkers.predicted[order], r_hat)


class _Walkers:
    """Both populations, one after the other, under the likelihood exp(−rᵀ·`precision`·r/2)."""

    def __init__(self, problem: Problem, rng: np.random.Generator, patience: int) -> None:
        self.problem, self.rng, self.patience = problem, rng, patience
        # Fewer than 128 earths could not show the shape of a posterior in 20 dimensions.
        count = max(4 * problem.prior.settings.samples, 128)
        self.numbers = rng.standard_normal((count, problem.prior.size))
        self.roots = problem.roots(self.numbers)
        self.precision = np.zeros((problem.observed.size,) * 2)
        self.step = 0.5

    @property
    def predicted(self) -> Floats:
        """Each earth's ln(velocity) of each measurement."""
        return self.problem.forward.measured(self.roots)

    def meet_the_data(self) -> None:
        """Raise the precision to that of the errors, by degrees that each keep half the earths."""
        problem, widening = self.problem, False
        problem.error = problem.stated
        shares = np.geomspace(1e-9, 1, 120)
        for _ in range(_MOST_DEGREES):
            root = problem.whiten(np.eye(problem.observed.size))
            lacking = root @ root.T - self.precision
            added = self._cost(self.predicted, lacking).reshape(_POPULATIONS, -1)
            weights = np.exp(-shares[:, None, None] * (added - added.min(axis=1, keepdims=True)))
            kept = (weights.sum(axis=2) ** 2 / (weights**2).sum(axis=2)).mean(axis=1)
            degree = int(np.flatnonzero(kept >= min(added.shape[1] / 2, kept[0]))[-1])
            chosen = self._resample(weights[degree])
            self.numbers, self.roots = self.numbers[chosen], self.roots[chosen]
            self.precision = self.precision + shares[degree] * lacking
            self.walk(_WALK, _MOST_ROUNDS)
            # Once even the best earth misfits, the stated errors are too small to go on with.
            best = 2 * self._cost(self.predicted, self.precision).min()
            widening |= shares[degree] == 1 or best > problem.observed.size
            if not (widening and problem.widen(self.predicted)) and shares[degree] == 1:
                return

    def walk(self, distance: float, most_rounds: int) -> None:
        """Take Crank–Nicolson steps (Cotter et al. 2013) about a Gaussian fitted to the earths."""
        count, size = self.numbers.shape
        cost, walked = self._cost(self.predicted, self.precision), 0.0
        for _ in range(most_rounds * self.patience):
            centre = self.numbers.mean(axis=0)
            shape = np.linalg.cholesky(np.cov(self.numbers.T) + 1e-10 * np.eye(size))
            place = np.linalg.solve(shape, (self.numbers - centre).T).T
            trend = place.T @ np.log(self.roots) / count  # A regression, as `place` is whitened.
            for _ in range(_STEPS):
                jump = self.step * self.rng.standard_normal(place.shape)
                moved = np.sqrt(1 - self.step**2) * place + jump
                numbers = centre + moved @ shape.T
                odds = np.sum(self.numbers**2 - numbers**2 + moved**2 - place**2, axis=1) / 2
                allowed = odds + cost - np.log(self.rng.random(count))
                hopeful = allowed > 0  # The others would be refused even if they fitted exactly.
                roots = self.roots * np.exp((moved - place) @ trend)
                roots[hopeful] = self.problem.roots(numbers[hopeful], roots[hopeful])
                new_cost = self._cost(self.problem.forward.measured(roots), self.precision)
                taken = hopeful & (new_cost < allowed)
                self.numbers[taken], self.roots[taken] = numbers[taken], roots[taken]
                place[taken], cost[taken] = moved[taken], new_cost[taken]
                walked += taken.mean() * self.step**2
                self.step = min(self.step * np.exp(taken.mean() - _ACCEPTED), 1.0)
            if walked >= distance * self.patience:
                return

    def _cost(self, predicted: Floats, precision: Floats) -> Floats:
        residual = predicted - self.problem.observed
        return np.asarray(np.sum(residual @ precision * residual, axis=1) / 2)

    def _resample(self, weights: Floats) -> Ints:
        """Choose earths in proportion to their weights, within each population."""
        shares = (weights / weights.sum(axis=1, keepdims=True)).ravel() / _POPULATIONS
        marks = (np.arange(shares.size) + self.rng.uniform(0.001, 0.999)) / shares.size
        return np.asarray(np.searchsorted(np.cumsum(shares), marks))


def _r_hat(problem: Problem, numbers: Floats) -> float:
    """Return the worst R̂ of ln Vs, over depths from a tenth of a wavelength to half of one."""
    prior = problem.prior
    depth_km = np.geomspace(prior.shortest_km / 10, prior.longest_km / 2, 16)
    values = np.log(vs_at(prior.earths(numbers), depth_km)).reshape(_POPULATIONS, -1, depth_km.size)
    between, within = values.mean(axis=1).var(axis=0, ddof=1), values.var(axis=1).mean(axis=0)
    return float(np.sqrt(1 + between / (within + 1e-12)).max())
