"""Each stacking method gives true velocities with honest errors, from weak days."""

import numpy as np
import pytest

from noisetomo.config.correlate import CorrelateSettings
from noisetomo.dispersion.measure import measure_dispersion
from noisetomo.synthetic.earth import make_earth
from noisetomo.synthetic.field import NoiseField, make_sampler
from noisetomo.synthetic.network import random_network
from tests.correlate.days import correlated, stack_files, write_network


@pytest.fixture(scope="module")
def weak_days(tmp_path_factory):
    folder, network = tmp_path_factory.mktemp("weak"), random_network(9, 180, seed=5)
    earth, random = make_earth(network, seed=5), np.random.default_rng(5)
    sampler = make_sampler(NoiseField(earth, local_noise=1.4), network, 86400, 0.8)
    spectra = np.array([sampler.draw(random) for _ in range(10)])
    correlated(folder, write_network(folder, network, spectra, top_hz=0.8), max_lag_s=900)
    return folder, network, earth


@pytest.mark.parametrize(("method", "least"), [("robust", 0.9), ("phase_weighted", 0.8)])
def test_a_non_linear_stack_does_not_flatter_sigma(weak_days, method, least):
    folder, network, earth = weak_days
    stacks = stack_files(folder, [folder / "sub.h5"], CorrelateSettings(stack={"method": method}))
    table = measure_dispersion(stacks).sort_values(["station_1", "station_2", "period_s"])
    truth = earth.path_velocity("rayleigh", network.pairs(), table["period_s"].unique()).ravel()
    error = np.abs(table["velocity_km_s"] - truth)
    covered = (error < 2 * table["sigma_km_s"])[table["accepted"]].mean()
    right = (table["accepted"] & (error < 0.01 * truth)).mean()
    print(f"{method}: {right:.0%} accepted and within 1%, {covered:.0%} within 2σ")
    assert right >= least
    assert covered >= 0.88
