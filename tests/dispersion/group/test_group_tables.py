import json
import re

import numpy as np
import pandas as pd
import pytest

from noisetomo.config.correlate import CorrelateSettings
from noisetomo.config.dispersion import DispersionSettings
from noisetomo.config.study import StudySettings
from noisetomo.correlate.jobs import import_stacks
from noisetomo.correlate.store import read_stacks, write_stacks
from noisetomo.dispersion import jobs as phase_jobs
from noisetomo.dispersion.group import jobs
from noisetomo.dispersion.measure import measure_dispersion
from noisetomo.dispersion.table import read_table
from noisetomo.physics.observable import Observable
from noisetomo.report.noise.dispersion import draw_group
from noisetomo.report.plot import plot_pair
from noisetomo.synthetic.earth import make_earth
from noisetomo.synthetic.field import NoiseField
from noisetomo.synthetic.network import random_network
from noisetomo.synthetic.stacks import simulate_stacks

SETTINGS = DispersionSettings(periods_s=(3, 5, 8), group=True, exclude_pairs=[("S0000", "S0001")])
NETWORK = random_network(9, 300)
EARTH, PAIRS = make_earth(NETWORK), NETWORK.pairs()
TRUE = PAIRS.distance_km[:, None] / EARTH.arrivals(PAIRS, 1 / np.array([3, 5, 8]))[0].group_time_s


@pytest.fixture(scope="module")
def stacks():
    """The third pair holds only noise."""
    made = simulate_stacks(NoiseField(EARTH), PAIRS)
    made.spectra[2] = np.random.default_rng(0).normal(0, 0.03, len(made.frequency_hz))
    return made


@pytest.fixture(scope="module")
def results(stacks, tmp_path_factory):
    """The workflow's jobs, with the pairs in two parts, for a mode that is there and one not."""
    folder = tmp_path_factory.mktemp("study") / "results/dispersion"
    file, network, fits = (
        folder / n for n in ("../correlations/ZZ.h5", "ZZ_network.h5", "ZZ_fits.h5")
    )
    folder.mkdir(parents=True)
    write_stacks(file, [stacks], {})
    phase_jobs.find_curves([file], [network], SETTINGS)
    phase_jobs.fit_part(file, network, 1, 1, fits, SETTINGS, 1000)
    for phase in (Observable(), Observable(mode=1)):
        table, parts = folder / f"{phase.stem}.csv", [folder / "1.npy", folder / "2.npy"]
        phase_jobs.judge_paths(fits, network, table, folder / "curve", SETTINGS, observable=phase)
        for number, part in enumerate(parts, 1):
            jobs.measure_part(file, fits, phase, [3, 5, 8], number, 2, part)
        jobs.judge(parts, fits, table, phase, folder / f"{phase.stem}_group.csv", SETTINGS)
    return folder


def test_group_velocities_of_plain_crust_are_right_and_within_their_errors(results):
    table = read_table(results / "ZZ_group.csv")
    error, accepted = table["velocity_km_s"] - TRUE.ravel(), table["accepted"]
    assert (accepted & (error.abs() < 0.02 * TRUE.ravel())).mean() > 0.92
    assert 0.6 < np.sqrt(((error / table["sigma_km_s"])[accepted] ** 2).mean()) < 0.9
    assert list(table) == list(read_table(results / "ZZ.csv"))
    assert set(table["observable"]) == {"ZZ_group"}


def test_excluded_pair_noise_and_missing_mode_are_refused(results):
    table = read_table(results / "ZZ_group.csv")
    assert set(table["reason"][:3]) == {"excluded"}
    assert not table["accepted"][6:9].any()
    assert set(read_table(results / "ZZ_mode1_group.csv")["reason"][3:]) == {"mode not found"}


def test_python_gives_the_workflow_s_table(stacks, results):
    both, stored = measure_dispersion(stacks, SETTINGS), read_table(results / "ZZ_group.csv")
    own = both[both["observable"] == "ZZ_group"].reset_index(drop=True)
    assert list(own["reason"]) == list(stored["reason"])
    pd.testing.assert_series_equal(own["velocity_km_s"], stored["velocity_km_s"], rtol=1e-4)


def test_verdict_shared_out_by_period_is_the_same_file(stacks, results, tmp_path):
    fits, part, phase = results / "ZZ_fits.h5", tmp_path / "values.npy", Observable()
    jobs.measure_part(results / "../correlations/ZZ.h5", fits, phase, [3, 5, 8], 1, 1, part)
    values = np.load(part)
    values[0, np.argmax(stacks.pairs.distance_km), 1] *= 1.2
    np.save(part, values)
    given, weighed = ([part], fits, results / "ZZ.csv", phase), [tmp_path / n for n in "ab"]
    for number, file in enumerate(weighed, 1):
        jobs.weigh_periods(*given, [number, 2], file, SETTINGS, "auto")
    jobs.judge(*given, tmp_path / "shared.csv", SETTINGS, weighed=weighed)
    jobs.judge(*given, tmp_path / "whole.csv", SETTINGS)
    assert "disagrees with other paths" in (tmp_path / "whole.csv").read_text()
    assert (tmp_path / "shared.csv").read_text() == (tmp_path / "whole.csv").read_text()


def test_lone_long_pair_is_measured(stacks):
    row = int(np.argmax(PAIRS.distance_km))
    table = measure_dispersion(stacks.take([row]), SETTINGS)
    group = table[table["observable"] == "ZZ_group"]
    assert group["accepted"].all()
    np.testing.assert_allclose(group["velocity_km_s"], TRUE[row], rtol=0.004)


def test_greenland_pair_agrees_with_the_picks_and_is_not_followed_onto_lg(reference_data, tmp_path):
    """Under 5 s the loudest arrival is at 3.55 km/s, and the authors picked 3.03."""
    source = reference_data / "greenland/DK_NRS_DK_NUUG_Sym.SAC"
    import_stacks([tmp_path / "ZZ.h5"], tmp_path / "files", CorrelateSettings(import_=[source]))
    bounds = {"phase_velocity_km_s": (2.5, 4.8), "group_velocity_km_s": (2, 4.8)}
    settings = DispersionSettings(periods_s=(3.5, 5, 10, 20, 30, 50), group=True, **bounds)
    group = measure_dispersion(read_stacks(tmp_path / "ZZ.h5"), settings)[6:]
    files = (source.with_name(f"TestGroupVel_{period}sGLISN.dat") for period in (10, 20, 30, 50))
    picks = [float(re.search(r"NRS NUUG \S+ (\S+)", file.read_text())[1]) for file in files]
    assert group["accepted"].tolist() == [False, False, True, True, True, True]
    np.testing.assert_allclose(group["velocity_km_s"][2:], picks, rtol=0.02)


def test_section_and_plot_show_the_image(results, tmp_path):
    files = results / "ZZ_fits.h5", results / "../correlations/ZZ.h5"
    draw_group(results / "ZZ_mode1_group.csv", *files, tmp_path / "sections/none.json")
    blocks = json.loads((tmp_path / "sections/none.json").read_text())["blocks"]
    assert "0 of 108" in blocks[0]["text"]
    for other, words in (("S0001", "Not fitted: excluded"), ("S0002", "from the phase fit")):
        drawn = plot_pair(results.parents[1], "S0000", other, "ZZ_group", tmp_path / "pair.svg")
        assert words in drawn.read_text()


def test_asking_for_group_velocity_adds_it_to_each_mode():
    study = StudySettings(correlate={"import": "x"}, dispersion={"modes": [0, 1], "group": True})
    stems = ["ZZ", "ZZ_group", "ZZ_mode1", "ZZ_mode1_group"]
    assert [observable.stem for observable in study.observables] == stems
