"""The preprocessing rules, through Snakemake."""

import subprocess
import sys
from types import SimpleNamespace

import pytest

from noisetomo.rules.preprocess import PreprocessPlan
from tests.archive.builder import HOUR, Archive, trace
from tests.study import Study


@pytest.fixture
def pair(tmp_path):
    archive = Archive(tmp_path / "a $tudy")
    for number, code in enumerate(("A", "B {x}")):
        name = f"XA.{code}..BHZ"
        archive.describe(name, place=(24, 91 + number)).add(trace(name, length_s=6 * HOUR))
    return archive


def test_only_new_work_is_done_and_discarded_days_are_not_made_again(pair):
    study = Study(pair.folder).configure(
        waveforms={"paths": ["data"], "metadata": ["stations.xml"]},
        preprocess={"keep": False},
        correlate={"band_s": [4, 20]},
    )
    study.run("correlate")
    assert (study / "results/correlations/ZZ.h5").exists()
    assert not list(study.folder.glob("results/preprocessed/*/*.h5"))
    assert pair.table("availability").used.tolist() == [True, True]
    assert not study.planned("preprocess", "correlate")
    pair.add(trace(start_s=30 * 24 * HOUR, length_s=HOUR))
    assert study.planned("preprocess") == {
        "preprocess_station": 1,
        "availability": 1,
        "preprocess": 1,
    }


def test_planning_again_imports_no_reader(pair):
    pair.plan()
    script = """
import sys
from noisetomo.config.study import StudySettings
from noisetomo.rules.preprocess import PreprocessPlan
study = StudySettings(waveforms={"paths": "data", "metadata": "stations.xml"})
assert len(PreprocessPlan(study, [], on_node=False).archive().stations) == 2
print([name for name in ("obspy", "pandas", "scipy") if name in sys.modules])
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=pair.folder).strip() == b"[]"


def test_cluster_node_follows_the_stored_plan_and_writes_nothing(pair, monkeypatch):
    stored = pair.plan()
    pair.add(trace(start_s=30 * 24 * HOUR, length_s=HOUR))
    monkeypatch.chdir(pair.folder)
    before = {path: path.stat().st_mtime_ns for path in pair.folder.rglob("*")}
    planner = PreprocessPlan(pair.settings(), [], on_node=True)
    assert planner.archive() == stored
    assert planner.memory_mb(SimpleNamespace(block="2019-03", station="XA.A"), []) < 300
    assert {path: path.stat().st_mtime_ns for path in pair.folder.rglob("*")} == before
