import numpy as np
import pytest
from disba import surf96

from noisetomo.config.depth import DepthSettings
from noisetomo.depth.curve import Curve
from noisetomo.depth.linearised.kernels import sensitivity_kernels
from noisetomo.depth.posterior.forward import Forward, kernels
from noisetomo.depth.posterior.likelihood import Problem
from noisetomo.depth.posterior.prior import Prior
from noisetomo.depth.posterior.secular import VSH, VSV, roots
from noisetomo.physics.layered import group_velocity, model_from_vs, phase_velocity
from tests.depth.known import BASIN, CRUST1, SLOW_ZONE, SOIL, any_curve

PERIODS = np.geomspace(1.7, 12, 14)


@pytest.mark.parametrize("earth", [BASIN, CRUST1, SLOW_ZONE], ids=["basin", "crust1", "slow"])
@pytest.mark.parametrize("mode", range(4))
@pytest.mark.parametrize(("component", "water_km"), [("ZZ", 0), ("ZZ", 3), ("TT", 0)])
def test_every_mode_is_disbas_on_land_and_under_water(earth, mode, component, water_km):
    layers = np.array(list(vars(earth).values()))
    layers = np.column_stack([[water_km, 1.5, 0, 1.03], layers]) if water_km else layers
    theirs = surf96(PERIODS, *np.ascontiguousarray(layers), mode, 0, 1 + (component == "ZZ"), 0.001)
    theirs = np.where(theirs > 0, np.minimum(theirs, earth.vs_km_s[-1]), earth.vs_km_s[-1])
    ours = any_curve(earth, component + f"_mode{mode}" * bool(mode), PERIODS, water_km)
    np.testing.assert_allclose(ours.velocity_km_s, theirs, rtol=1e-4)


@pytest.mark.parametrize(("stem", "wave"), [("ZZ_group", "rayleigh"), ("TT_group", "love")])
def test_group_velocity_is_disbas(stem, wave):
    ours = any_curve(CRUST1, stem, PERIODS).velocity_km_s
    np.testing.assert_allclose(ours, group_velocity(CRUST1, PERIODS, wave), rtol=1e-3)


def test_soft_soil_keeps_its_digits_over_crust_and_mantle():
    deep = model_from_vs([*SOIL.thickness_km[:-1], 0.3, 30, 0], [*SOIL.vs_km_s / 2, 3.5, 4.6])
    periods = np.geomspace(0.02, 0.5, 70)
    ours = any_curve(deep, "ZZ", periods).velocity_km_s
    np.testing.assert_allclose(ours, phase_velocity(deep, periods), rtol=1e-4)


def test_love_waves_in_an_anisotropic_layer_obey_the_closed_form():
    earth = model_from_vs([10, 0], [3.0, 4.4])
    c = any_curve(earth, "TT", PERIODS, vsh_factor=np.array([1.1, 1.0])).velocity_km_s
    layer, below = np.sqrt(c**2 - 3.3**2) / 3.0, np.sqrt(4.4**2 - c**2) / 4.4
    moduli = earth.density_g_cm3 * earth.vs_km_s**2
    phase = np.arctan(moduli[1] * below / (moduli[0] * layer))
    np.testing.assert_allclose(2 * np.pi / (c * PERIODS) * 10 * layer, phase, rtol=1e-3)


def test_a_root_depends_neither_on_the_earth_before_it_nor_on_a_guess():
    prior = Prior.suiting(any_curve(BASIN, "ZZ", PERIODS), DepthSettings())
    earths = prior.earths(np.random.default_rng(0).normal(size=(300, prior.size)))
    omega, mode = np.tile(2 * np.pi / PERIODS, 2), np.repeat([0.0, 1.0], PERIODS.size)
    wild = np.random.default_rng(1).uniform(0.1, 6, (len(earths), omega.size))
    for love in (False, True):
        forth, back = (
            roots(earths[::n].copy(), 0.0, omega, mode, love, 0 * wild)[::n] for n in (1, -1)
        )
        assert np.mean(np.abs(forth / back - 1) < 1e-3) > 0.999
        guessed = roots(earths, 0.0, omega, mode, love, wild)
        assert np.mean(np.abs(guessed / back - 1) < 1e-3) > 0.999


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_kernels_are_those_of_rayleighs_principle(wave):
    ours = kernels(Forward(Curve(PERIODS, 1, 0, wave)), CRUST1, [VSV, VSH])
    np.testing.assert_allclose(ours, sensitivity_kernels(CRUST1, PERIODS, wave).vs, atol=5e-3)


def test_slopes_are_the_finite_differences_of_whole_searches():
    curve = any_curve(CRUST1, "ZZ ZZ_mode1 TT_group", PERIODS[::3])
    prior = Prior.suiting(curve, DepthSettings(radial_anisotropy=True))
    problem, numbers = Problem(curve, prior, 1.0), np.full((1, prior.size), 0.3)
    slopes = problem.slopes(numbers, problem.forward.roots(prior.earths(numbers)))[0]
    above, below = (
        problem.predict(numbers + step * np.eye(prior.size)) for step in (0.002, -0.002)
    )
    np.testing.assert_allclose(slopes, (above - below) / 0.004, atol=0.01 * np.abs(slopes).max())
