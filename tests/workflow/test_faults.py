"""A run that is killed, or runs out of room, and is then run again."""

import os
import random
import re
import resource
import shutil
import signal
import subprocess
import time

import pytest

from tests.study import Study
from tests.workflow.archives import results, simulated_study

RULES = ["preprocess_station", "correlate_block", "stack", "fit_pairs", "judge_paths", "make_maps"]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    study, *_ = simulated_study(tmp_path_factory.mktemp("calm"), stations=4, days=2)
    study.run("tomography")
    return study


@pytest.fixture
def study(undisturbed, tmp_path):
    for name in ("config", "data"):
        shutil.copytree(undisturbed / name, tmp_path / name)
    return Study(tmp_path)


def start(study, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(study.command("tomography"), start_new_session=True, **pipes, **options)


def assert_whole_or_absent(study, expected):
    assert {name: expected.get(name) for name in results(study)} == results(study)


def test_a_run_killed_in_each_stage_ends_with_the_undisturbed_results(study, undisturbed):
    expected, delays = results(undisturbed), random.Random(0)
    for rule in RULES:
        with start(study) as run:
            if any(re.match(rf"(local)?rule {rule}:", line) for line in run.stdout):
                time.sleep(delays.uniform(0, 0.8))
                os.killpg(run.pid, signal.SIGKILL)
        assert run.returncode in (-signal.SIGKILL, 0)
        assert_whole_or_absent(study, expected)
    study.run("tomography")
    assert results(study) == expected


def test_a_run_without_room_says_so_and_then_ends_with_the_undisturbed_results(study, undisturbed):
    def no_room_for_days():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))

    with start(study, preexec_fn=no_room_for_days) as run:
        said = run.stdout.read()
    assert run.returncode == 1
    assert "No room to write" in said.split("Exiting because")[-1]
    assert "Traceback" not in said
    assert_whole_or_absent(study, results(undisturbed))
    study.run("tomography")
    assert results(study) == results(undisturbed)
