from dataclasses import replace

import numpy as np
import pytest

from noisetomo.config.depth import DepthSettings
from noisetomo.depth.linearised.invert import invert_curve
from noisetomo.depth.posterior import chains
from noisetomo.depth.posterior.isotropy import needs_anisotropy
from noisetomo.depth.posterior.likelihood import Problem
from noisetomo.depth.posterior.prior import BASEMENT, MOHO, Prior, tops_km
from noisetomo.depth.posterior.sample import draw, sample_curve
from noisetomo.depth.posterior.transport import Library
from noisetomo.physics.layered import model_from_vs
from noisetomo.runtime.errors import InputError
from tests.depth.known import BASIN, any_curve

CRUST = model_from_vs([1, 14, 20, 0], [2.4, 3.4, 3.8, 4.45])
LONG = np.geomspace(5, 40, 6)


def sampled(curve, **keys):
    return sample_curve(curve, DepthSettings(samples=16, **keys))


class Linear(Problem):
    """A problem whose posterior is a known Gaussian."""

    matrix = np.random.default_rng(0).normal(0, 0.02, (22, 6))

    def roots(self, numbers, guess=None):
        return np.exp(numbers @ self.matrix)[:, ::-1]  # They are in the order of frequency.

    def exact(self):
        jacobian = self.whiten(self.matrix)
        covariance = np.linalg.inv(jacobian @ jacobian.T + np.eye(22))
        return covariance @ jacobian @ self.whiten(self.observed), covariance


def test_chains_find_the_gaussian_posterior_of_a_linear_problem():
    curve = replace(any_curve(CRUST, "ZZ", LONG), velocity_km_s=np.linspace(0.95, 1.1, 6))
    problem = Linear(curve, Prior.suiting(curve, DepthSettings(samples=256)))
    drawn = chains.run_chains(problem, np.random.default_rng(0))
    mean, covariance = problem.exact()
    standard = np.linalg.solve(np.linalg.cholesky(covariance), (drawn.numbers - mean).T)
    assert np.abs(standard.mean(axis=1)).max() < 0.12
    np.testing.assert_allclose(standard.std(axis=1), 1, atol=0.08)
    assert drawn.r_hat < 1.02


def test_populations_that_disagree_are_not_converged():
    curve = any_curve(CRUST, "ZZ", LONG)
    problem = Problem(curve, Prior.suiting(curve, DepthSettings()))
    numbers = np.random.default_rng(0).normal(size=(256, problem.prior.size))
    assert chains._r_hat(problem, numbers) < chains.CONVERGED
    numbers[:128] += 1.5
    assert chains._r_hat(problem, numbers) > chains.CONVERGED


def test_transport_gives_what_chains_give_for_another_crust():
    settings, rng = DepthSettings(), np.random.default_rng(0)
    thicker = model_from_vs([1, 14, 27, 0], [2.4, 3.3, 3.8, 4.45])
    first, second = (any_curve(earth, "ZZ", LONG) for earth in (CRUST, thicker))
    own, drawn = np.ones(6, bool), draw(first, settings, 0)
    library, prior = Library.of(drawn, own, first, rng), drawn.problem.prior
    np.testing.assert_allclose(
        library.carry(drawn.problem, own).numbers, drawn.numbers[:64], atol=0.01
    )
    carried, direct = library.carry(Problem(second, prior), own), draw(second, settings, 0)
    ours, theirs = (tops_km(e.problem.prior.earths(e.numbers))[:, MOHO] for e in (carried, direct))
    assert abs(np.median(ours) - np.median(theirs)) < 0.4 * theirs.std()
    assert ours.std() == pytest.approx(theirs.std(), rel=0.25)


def test_the_basement_is_found_despite_a_velocity_of_the_wrong_mode():
    curve = any_curve(BASIN, "ZZ TT", np.array([1.7, 2.5, 3.5, 5, 7, 10]))
    curve.velocity_km_s[1] = any_curve(BASIN, "ZZ_mode1", [2.5]).velocity_km_s[0]
    found = sampled(curve)
    assert abs(found["z2p5"] - 3) < 2 * found["z2p5_sigma"] < 0.6
    assert float(found["vs"].sel(depth=1.25, method="nearest")) == pytest.approx(1.25, rel=0.05)
    assert np.isnan([found["moho_depth"], found["vs30"]]).all()
    widened = (found["error"] / found["observed"]).to_numpy()
    assert widened[1] > 0.3
    assert np.delete(widened, 1).max() < 0.01
    sigma = found["sigma"].sel(depth=[2, float(found["z2p5"]), 5], method="nearest")
    assert sigma[1] > 4 * max(sigma[0], sigma[2])


def test_the_moho_and_vs_are_found_under_three_km_of_water():
    found = sampled(any_curve(CRUST, "ZZ", LONG, water_km=3), water_km=3)
    assert abs(found["moho_depth"] - 35) < found["moho_depth_sigma"] < 7
    crust = found["vs"].sel(depth=slice(2, 28))
    assert abs((crust / CRUST.vs_km_s[CRUST.layer_at(crust["depth"])]).mean() - 1) < 0.015


def test_anisotropy_is_noticed_and_then_measured():
    curve = any_curve(CRUST, "ZZ TT", LONG, vsh_factor=np.array([1, 1.07, 1.07, 1]))
    settings = DepthSettings(samples=16)
    assert needs_anisotropy(draw(curve, settings, 0))
    assert not needs_anisotropy(draw(any_curve(CRUST, "ZZ TT", LONG), settings, 0))
    found = sampled(curve, radial_anisotropy=True).sel(depth=10, method="nearest")
    assert abs(found["anisotropy"] - 7) < 2 * found["anisotropy_sigma"] < 3.5
    assert float(found["vs"]) == pytest.approx(3.4, rel=0.025)


def test_bounds_hold_and_a_fixed_value_is_not_passed_off_as_measured():
    keys = {"basement_km": [0.5, 2], "moho_km": 35, "mantle": {"top_vs_km_s": [4.4, 4.5]}}
    curve = any_curve(CRUST, "ZZ", LONG)
    prior = Prior.suiting(curve, DepthSettings(**keys))
    top = tops_km(prior.earths(np.random.default_rng(0).normal(0, 3, (200, prior.size))))
    np.testing.assert_allclose(top[:, MOHO], 35)
    assert 0.5 < top[:, BASEMENT].min() < 0.55 < 1.9 < top[:, BASEMENT].max() < 2
    found = sampled(curve, **keys)
    assert np.isnan(found["moho_depth"])
    assert found["sigma"].sel(depth=slice(25, 45)).max() < 0.15


def test_the_linearised_inversion_refuses_what_it_would_misread():
    with pytest.raises(InputError, match="use sample_curve"):
        invert_curve(any_curve(CRUST, "ZZ_group", LONG))
