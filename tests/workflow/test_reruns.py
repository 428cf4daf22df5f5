"""Only the work that a change calls for is done again."""

import copy
import re
import shutil

import pytest

from noisetomo.correlate.store import read_stacks
from tests.workflow.archives import day_files, simulated_study

STAGES = {
    "preprocess": "preprocess_station",
    "correlate": "correlate_block",
    "stack": "stack",
    "dispersion": "network_curve",
    "tomography": "make_maps",
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """Three stations in February and March; April and a fourth station lie aside."""
    folder = tmp_path_factory.mktemp("reruns")
    study, *_ = simulated_study(folder, stations=4, start="2019-02-28", days=2)
    simulated_study(folder / "april", stations=4, start="2019-04-01", days=1)
    shutil.move(study / "data/sds/2019/XX/S0003", study / "fourth")
    study.run("tomography")
    return study


@pytest.fixture
def study(finished):
    config = copy.deepcopy(finished.config)
    yield finished
    shutil.rmtree(finished / "data/sds/added", ignore_errors=True)
    finished.config = config
    finished.configure()


def stages(study):
    jobs = study.planned("tomography")
    return {stage: jobs[rule] for stage, rule in STAGES.items() if jobs[rule]}


def test_a_second_run_does_nothing(study):
    study.configure(resources={"memory_mb": 700})
    assert "Nothing to be done" in study.run("preprocess", "correlate", "dispersion", "tomography")


@pytest.mark.parametrize(
    ("section", "values", "first"),
    [
        ("tomography", {"cell_deg": 0.2}, "tomography"),
        ("dispersion", {"periods_s": [3, 12], "group_velocity_km_s": [0.6, 4]}, "dispersion"),
        ("correlate", {"stack": {"method": "robust"}}, "stack"),
        ("correlate", {"normalization": "onebit", "window_s": 7200}, "correlate"),
        ("preprocess", {"output": "displacement"}, "preprocess"),
    ],
)
def test_a_setting_reruns_its_stage_and_what_follows(study, section, values, first):
    study.configure(**{section: values})
    assert list(stages(study)) == list(STAGES)[list(STAGES).index(first) :]


def test_map_figures_after_a_new_smoothing_makes_the_maps_and_draws_only_them(study):
    study.configure(tomography={"smoothing": 50})
    assert study.planned("map_figures") == {"make_maps": 1, "draw_maps": 1, "map_figures": 1}


def test_a_new_month_leaves_the_old_blocks_alone(study):
    shutil.copytree(study / "april/data/sds", study / "data/sds/added")
    jobs = stages(study)
    assert (jobs["preprocess"], jobs["correlate"], jobs["tomography"]) == (4, 1, 1)


def test_a_new_station_costs_only_its_own_days_and_pairs(study):
    shutil.copytree(study / "fourth", study / "data/sds/added")
    said = study.run("--dry-run", "correlate")
    assert len(re.findall(r"rule preprocess_station:", said)) == 2  # Its two months.
    assert sorted(re.findall(r"output: \S+/substacks/(\S+)", said)) == [
        "2019-02.0-1.h5",
        "2019-03.0-1.h5",
    ]


def test_a_period_beyond_the_nyquist_frequency_is_refused_before_any_work(study):
    study.configure(dispersion={"periods_s": [0.5, 5]}, preprocess={"output": "displacement"})
    said = study.run(succeeds=False)
    assert "dispersion.periods_s" in said
    assert "Nyquist" in said
    assert "Traceback" not in said
    assert "preprocess_station" not in said


def test_an_unknown_key_is_refused_without_a_traceback(study):
    said = study.configure(correlate={"window": 3600}).run(succeeds=False)
    assert "correlate.window: unknown key; did you mean window_s?" in said
    assert "Traceback" not in said


def test_discarded_days_stay_discarded_and_a_removed_file_leaves_the_stack(tmp_path):
    study, *_ = simulated_study(tmp_path, stations=2, days=2)
    study.configure(preprocess={"keep": False}).run("correlate")
    assert not list((study / "results/preprocessed").rglob("*.h5"))
    assert not study.planned("preprocess", "correlate")
    assert read_stacks(study / "results/correlations/ZZ.h5").windows.tolist() == [30]
    day_files(study)[0].unlink()
    study.run("correlate")
    assert read_stacks(study / "results/correlations/ZZ.h5").windows.tolist() == [15]
