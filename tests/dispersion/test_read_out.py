import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.correlate.store import read_stacks, write_stacks
from noisetomo.dispersion import jobs, store
from noisetomo.dispersion.measure import fit_pairs, measure_dispersion, network_curves
from noisetomo.dispersion.read_out import read_out, spanning
from noisetomo.dispersion.table import read_table
from noisetomo.synthetic.network import random_network
from tests.dispersion.simulated import PERIODS_S, simulate
from tests.workflow.archives import simulated_study

SETTINGS = DispersionSettings(periods_s=PERIODS_S)


@pytest.fixture(scope="module")
def fitted():
    stacks = simulate(random_network(5, 200)).stacks
    (network,) = network_curves([stacks], SETTINGS)
    return stacks, network, *fit_pairs(stacks, network.prior, spanning(SETTINGS))[0]


@pytest.mark.parametrize("periods_s", [(5,), (5, 5.0000001), (0.08, 0.3), (2, 3.3, 10)])
def test_fixed_periods_keep_the_ends_and_ignore_the_others(periods_s):
    fixed = spanning(DispersionSettings(periods_s=periods_s)).periods_s
    assert (fixed[0], fixed[-1]) == (periods_s[0], periods_s[-1])
    assert fixed == spanning(DispersionSettings(periods_s=(fixed[0], fixed[-1]))).periods_s


def test_read_out_meets_a_fit_made_at_the_periods_themselves(fitted):
    stacks, network, fits, curves = fitted
    direct = fit_pairs(stacks, network.prior, SETTINGS)[0][0]
    found = read_out(fits, curves, network.prior.band, direct.period_s).measurements
    tolerances = {
        "velocity_km_s": {"rel": 1e-6},
        "sigma_km_s": {"rel": 1e-5},
        "snr": {"rel": 0.03},
        "local_log_evidence": {"abs": 0.3},
        "misfit": {"abs": 0.02},
        "cycle_probability": {"abs": 0.01},
    }
    for name, tolerance in tolerances.items():
        expected = getattr(direct.measurements, name)
        assert getattr(found, name) == pytest.approx(expected, **tolerance), name


def test_no_velocity_is_read_out_beside_a_period_without_data(fitted):
    _, network, fits, curves = fitted
    velocity = fits.measurements.velocity_km_s.copy()
    velocity[:, 3] = np.nan
    gap = replace(fits, measurements=replace(fits.measurements, velocity_km_s=velocity))
    period_s = fits.period_s[[2, 2, 3, 4, 4]] * [1, 1.001, 1, 0.999, 1]
    found = read_out(gap, curves, network.prior.band, period_s).measurements.velocity_km_s
    assert (np.isnan(found) == [False, True, True, True, False]).all()


def test_joined_file_has_the_curves_and_outlives_parts_of_another_count(fitted, tmp_path):
    stacks, network, _, curves = fitted
    files = stored, prior, part, joined, stale, other = [
        tmp_path / f"{name}.h5"
        for name in ("ZZ", "network", "ZZ.1-of-1", "fits", "ZZ.1-of-2", "TT.1-of-2")
    ]
    stale.touch()
    other.touch()
    write_stacks(stored, stacks, {})
    store.write_network(prior, network, {})
    jobs.fit_part(stored, prior, 1, 1, part, spanning(SETTINGS), 1000)
    jobs.join_parts([part], joined, list(PERIODS_S))
    assert [path for path in files if not path.exists()] == [stale]
    assert store.read_settings(joined).periods_s == PERIODS_S
    found = store.read_curves(joined)[1]
    assert found.covariance == pytest.approx(curves.covariance, rel=1e-4, abs=1e-9)
    assert found.resolution == pytest.approx(curves.resolution, rel=1e-3, abs=1e-5)


def test_a_period_inside_the_range_fits_nothing_and_gives_a_fresh_runs_table(tmp_path):
    study, *_ = simulated_study(tmp_path, stations=3, days=1)
    study.configure(dispersion={"periods_s": [3, 8]}).run("dispersion")
    said = study.configure(dispersion={"periods_s": [3, 5, 8]}).run("dispersion")
    assert re.findall(r"rule (\w+):", said) == ["join_fits", "judge_paths", "dispersion"]
    table = read_table(study / "results/dispersion/ZZ.csv")
    stacks = read_stacks(study / "results/correlations/ZZ.h5")
    fresh = measure_dispersion(stacks, DispersionSettings(periods_s=[3, 5, 8]))
    assert table.query("period_s == 5")["accepted"].any()
    pd.testing.assert_frame_equal(table, fresh, check_dtype=False, check_categorical=False)
