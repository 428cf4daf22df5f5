import json

import numpy as np
import pytest

from noisetomo.config.load import checked
from noisetomo.correlate.store import read_stacks
from noisetomo.errors import ConfigError
from noisetomo.tables.write import read_csv
from tests.study import Study

STATIONS_SECTION = "results/figures/sections/stations.json"


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("compare")).configure(
        simulate={
            "waveforms": {"stations": 4, "extent_km": 100, "days": 2, "sampling_rates_hz": [2]}
        },
        waveforms={"paths": "data/simulated/sds", "metadata": "data/simulated/stations.xml"},
        preprocess={"keep": False},
        dispersion={"periods_s": [3, 5, 8, 16]},
        compare={"normalizations": ["none", "bandpass", "tfn"]},
    )
    study.printed = study.run("compare", "correlate")
    return study


def test_the_trial_of_the_studys_own_normalisation_repeats_its_stacks(compared):
    own, trial, unfiltered, tfn = (
        read_stacks(compared / f"results/{folder}/ZZ.h5").spectra
        for folder in ("correlations", "compare/bandpass", "compare/none", "compare/tfn")
    )
    assert np.abs(trial - own).max() < 1e-5
    assert np.array_equal(trial, unfiltered)
    assert np.abs(tfn - own).max() > 0.01


def test_the_table_and_figure_set_the_trials_side_by_side_and_name_the_best(compared):
    summary = read_csv(compared / "results/compare/summary.csv").set_index("normalization")
    assert summary.index.tolist() == ["none", "bandpass", "tfn"]
    assert summary["coherency"].between(0.05, 1).all()
    assert (summary["accepted_percent"] > 50).all()
    assert (summary["velocity_difference_percent"] < 0.5).all()
    assert (summary["cpu_s"] > 0).all()
    (best,) = summary.index[summary["verdict"] == "best"]
    words = (compared / "results/compare/conclusion.txt").read_text()
    for said in (f"The best is {best}", "bandpass is the same as none", "at 3, 5, 8 s"):
        assert said in words
        assert said in compared.printed
    assert (compared / "results/compare/comparison.pdf").read_bytes().startswith(b"%PDF")


def test_figures_of_the_days_need_no_new_preprocessing_when_the_days_are_not_kept(compared):
    assert not list((compared / "results/preprocessed").rglob("*.h5"))
    assert "preprocess_station" not in compared.run(STATIONS_SECTION)
    blocks = json.loads((compared / STATIONS_SECTION).read_text())["blocks"]
    assert "stations_day" in [block.get("file") for block in blocks]


def test_a_subset_is_compared_on_its_own_stations_and_days(compared, tmp_path):
    names = read_csv(compared / "results/stations.csv")["station"][:2].tolist()
    subset = {"normalizations": ["none", "onebit"], "stations": names, "end": "2019-03-01"}
    paths = {key: str(compared / path) for key, path in compared.config["waveforms"].items()}
    study = Study(tmp_path).configure(waveforms=paths, compare=subset | {"whitening": "off"})
    study.run("compare")
    stacks = read_stacks(study / "results/compare/onebit/ZZ.h5")
    assert (len(stacks), stacks.windows[0]) == (1, 15)
    assert read_csv(study / "results/compare/summary.csv")["coherency"].isna().all()
    study.configure(compare={"stations": ["NOSUCH"]})
    assert "'NOSUCH' matches none" in study.run("-n", "compare", succeeds=False)


def test_a_bare_heading_asks_for_the_section_and_one_normalisation_is_refused():
    start = {"waveforms": {"paths": "a"}}
    assert "compare" in checked(start | {"compare": None}, None, "config").model_fields_set
    assert "compare" not in checked(start, None, "config").model_fields_set
    with pytest.raises(ConfigError, match="at least two"):
        checked(start | {"compare": {"normalizations": "tfn"}}, None, "config")
