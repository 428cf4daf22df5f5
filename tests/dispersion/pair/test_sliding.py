"""A long path whose sediments are thicker or thinner than the network's."""

from dataclasses import replace

import numpy as np
import pytest

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.dispersion.network.learning import first_prior
from noisetomo.dispersion.network.pooling import Evidence
from noisetomo.dispersion.pair.expectation import Gaussian
from noisetomo.dispersion.pair.fit import fit_pair
from noisetomo.dispersion.pair.quality import FittedMode
from noisetomo.dispersion.spectra.band import choose_band
from noisetomo.dispersion.spectra.preparation import prepare
from noisetomo.synthetic.basin import Basin
from noisetomo.synthetic.earth import make_earth
from noisetomo.synthetic.field import NoiseField
from noisetomo.synthetic.network import Network
from noisetomo.synthetic.stacks import simulate_stacks

SETTINGS = DispersionSettings(periods_s=(2, 10), group_velocity_km_s=(0.3, 4.5))
TOO_THIN = pytest.mark.xfail(reason="a known limit: sliding moves the shallow part too, wrongly")
ENDS = Network(np.array(["XX.A", "XX.B"]), np.array([0.0, 0.0]), np.array([0.0, 0.9]))


@pytest.mark.parametrize("basement_km", [pytest.param(2, marks=TOO_THIN), 2.4, 3.6, 4.5])
def test_the_corner_slides_with_the_basement_and_no_wrong_cycle_is_sure(basement_km):
    usual = Basin(make_earth(ENDS), relief=0, variation=0, quality=1000)
    own, pairs = replace(usual, basement_km=basement_km), ENDS.pairs()
    stacks = simulate_stacks(NoiseField(own), pairs, days=200)
    band = choose_band([stacks], SETTINGS)
    spectrum, period_s = (
        next(prepare(stacks, np.array([0]), band, SETTINGS))[0],
        1 / band.frequency_hz,
    )
    expected, true = (
        -np.log([earth.path_velocity("rayleigh", pairs, period_s, m) for m in (0, 1)]).ravel()
        for earth in (usual, own)
    )
    shares = np.array([mode.vertical[0] for mode in usual.arrivals(pairs, band.frequency_hz)[:2]])
    prior = first_prior([spectrum], Gaussian(expected, 0.002**2 * np.eye(len(true))), shares)
    slid = fit_pair(spectrum, prior)
    cycles = (slid.solution.values[0] - true) * spectrum.node_argument(true) / 2 / np.pi
    measured = FittedMode([slid], 0).measurements(period_s)
    sure = (measured["cycle_probability"][0, :, 4] > 0.9) & (measured["snr"][0] > 2)
    assert slid.prior.slid_by * (basement_km - 3) > 0
    assert np.abs(cycles[: len(band)][sure]).max() < 0.25


def test_evidence_that_slides_beyond_the_band_is_integrated_out():
    factor = np.random.default_rng(0).normal(size=(4, 4))
    covariance, mean = factor @ factor.T / 100, np.arange(4.0)
    whole = Evidence(np.linalg.inv(covariance), np.linalg.solve(covariance, mean))
    moved = whole.moved(np.array([1, 2, 3, 3]), np.array([True, True, True, False]))
    assert not moved.information[0].any()
    assert np.linalg.inv(moved.information[1:, 1:]) == pytest.approx(covariance[:3, :3], rel=1e-3)
    found = np.linalg.solve(moved.information[1:, 1:], moved.pull[1:])
    assert found == pytest.approx(mean[:3], abs=1e-3)
