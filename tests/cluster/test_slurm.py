"""A simulated study on the real Slurm that `make test-slurm` starts."""

import os
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from tests.study import CHECKOUT, Study

pytestmark = [
    pytest.mark.slurm,
    # Never submit to a Slurm that merely happens to be there.
    pytest.mark.skipif("NOISETOMO_TEST_SLURM" not in os.environ, reason="run `make test-slurm`"),
]

TARGET = "depth"
ON_SLURM = (
    *("--profile", str(CHECKOUT / "workflow/profiles/slurm"), "--cores", "8"),
    *("--slurm-status-command", "squeue", "--slurm-no-account"),
    *("--slurm-init-seconds-before-status-checks", "1", "--seconds-between-status-checks", "1"),
)


def small_study(folder):
    archive = {"stations": 5, "extent_km": 120, "days": 2, "sampling_rates_hz": [2]}
    return Study(folder).configure(
        simulate={"waveforms": archive},
        waveforms={"paths": "data/simulated/sds", "metadata": "data/simulated/stations.xml"},
        dispersion={"periods_s": [3, 4, 6, 8]},
    )


def results(study):
    """Every result's bytes, but for the records that hold the input files' times."""
    files = (path for path in (study / "results").rglob("*") if path.is_file())
    named = {str(path.relative_to(study / "results")): path for path in files}
    return {
        name: path.read_bytes()
        for name, path in named.items()
        if not name.startswith("work/") and path.suffix != ".json"
    }


def assert_same_results(study, local):
    ours, expected = results(study), results(local)
    assert {"correlations/ZZ.h5", "dispersion/ZZ.csv", "maps/ZZ.nc", "depth/vs.nc"} <= set(expected)
    assert pd.read_csv(local / "results/dispersion/ZZ.csv").accepted.sum() > 20
    assert set(ours) == set(expected)
    assert [name for name in expected if ours[name] != expected[name]] == []


def jobs(rule):
    """Slurm's own account of a rule's jobs, oldest first."""
    fields = "JobID:|,State:|,MinMemory:|,TimeLimit:|,Comment:"
    command = ["squeue", "--states=all", "--noheader", "--sort=i", f"--Format={fields}"]
    rows = [line.split("|") for line in subprocess.check_output(command, text=True).splitlines()]
    return [row[:4] for row in rows if row[4].startswith(f"rule_{rule}")]


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    study = small_study(tmp_path_factory.mktemp("local"))
    study.run(TARGET)
    return study


@pytest.fixture(scope="module")
def clustered(tmp_path_factory):
    study = small_study(tmp_path_factory.mktemp("slurm"))
    study.run(TARGET, *ON_SLURM)
    return study


def test_slurm_gives_the_local_results(local, clustered):
    assert_same_results(clustered, local)
    assert [state for _, state, *_ in jobs("preprocess_station")] == ["COMPLETED"] * 5
    assert not clustered.planned(TARGET)


def test_a_cancelled_job_is_retried_with_twice_the_resources(local, clustered):
    rule = "make_maps"
    earlier = len(jobs(rule))
    with ThreadPoolExecutor() as pool:
        run = pool.submit(clustered.run, TARGET, *ON_SLURM, "--forcerun", rule)
        while not run.done() and [job[1] for job in jobs(rule)[earlier:]] != ["RUNNING"]:
            time.sleep(0.1)
        subprocess.run(["scancel", jobs(rule)[earlier][0]], check=True)
        run.result()
    cancelled, retried = jobs(rule)[earlier:]
    assert (cancelled[1], retried[1]) == ("CANCELLED", "COMPLETED")
    assert megabytes(retried[2]) == pytest.approx(2 * megabytes(cancelled[2]), rel=0.01)
    assert minutes(retried[3]) == pytest.approx(2 * minutes(cancelled[3]), abs=1)
    assert_same_results(clustered, local)


def test_a_second_slurm_is_refused_and_the_first_is_unharmed():
    done = subprocess.run(
        [CHECKOUT / "scripts/with-slurm", "true"], capture_output=True, check=False
    )
    assert done.returncode == 1
    assert b"is running" in done.stderr
    assert b"UP" in subprocess.check_output(["scontrol", "ping"])


def megabytes(text):
    return float(text[:-1]) * {"M": 1, "G": 1024}[text[-1]]


def minutes(text):
    *hours, whole, _ = map(int, text.split(":"))
    return 60 * sum(hours) + whole
