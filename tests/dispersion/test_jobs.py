from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.correlate.store import write_stacks
from noisetomo.dispersion import jobs
from noisetomo.dispersion.measure import measure_dispersion
from noisetomo.dispersion.read_out import spanning
from noisetomo.dispersion.table import COLUMNS, read_table
from noisetomo.physics.observable import Observable
from noisetomo.rules.dispersion import HEARING_FILES, verdict_parts
from noisetomo.synthetic.network import random_network
from tests.dispersion.simulated import simulate


def run_jobs(folder, stacks, settings, parts=1, memory_mb=1000):
    stored, network, fits, table = (folder / name for name in ("s.h5", "n.h5", "f.h5", "t.csv"))
    write_stacks(stored, stacks, {})
    jobs.find_curves([stored], [network], settings)
    files = [folder / f"{part}.h5" for part in range(parts)]
    for part, file in enumerate(files, 1):
        jobs.fit_part(stored, network, part, parts, file, spanning(settings), memory_mb)
    jobs.join_parts(files, fits, settings.periods_s)
    jobs.judge_paths(fits, network, table, folder / "curve.csv", settings, memory_mb)
    return read_table(table)


@pytest.mark.parametrize(("parts", "memory_mb"), [(2, 1), (17, 1000)])
def test_division_into_jobs_leaves_the_table_as_it_is(tmp_path, parts, memory_mb):
    stacks, settings = simulate(random_network(6, 150)).stacks, DispersionSettings()
    table = run_jobs(tmp_path, stacks, settings, parts, memory_mb)
    assert tuple(table)[: len(COLUMNS)] == COLUMNS
    whole = measure_dispersion(stacks, settings)
    pd.testing.assert_frame_equal(table, whole, check_dtype=False, check_categorical=False)


def test_table_written_in_runs_of_pairs_is_the_same_file(tmp_path, monkeypatch, caplog):
    stacks, settings = simulate(random_network(4, 150)).stacks, DispersionSettings()
    run_jobs(tmp_path, stacks, settings)
    assert "memory_mb" not in caplog.text
    monkeypatch.setattr(jobs, "_ROWS_AT_ONCE", 30)
    files = (tmp_path / name for name in ("f.h5", "n.h5", "runs.csv", "curve.csv"))
    jobs.judge_paths(*files, settings, memory_mb=100)
    assert (tmp_path / "runs.csv").read_bytes() == (tmp_path / "t.csv").read_bytes()
    assert "Judging 6 ZZ pairs needs about" in caplog.text
    assert "correlate.distance_km" in caplog.text


def test_run_with_nothing_accepted_writes_its_table_and_says_why(tmp_path, caplog):
    stacks = simulate(random_network(3, 150)).stacks
    stacks.spectra[:] = 0
    table = run_jobs(tmp_path, stacks, DispersionSettings(exclude_stations=["TYPO"]))
    assert len(table) == 21
    assert np.isnan(table["velocity_km_s"]).all()
    assert "No ZZ velocity is accepted at 2, 3, 4, 5, 6, 8, 10 s (mostly no data)" in caplog.text
    assert "'TYPO'" in caplog.text


@pytest.mark.parametrize("component", ["ZZ", "TT"])
def test_short_love_paths_are_said_to_hide_overtones(tmp_path, caplog, component):
    stacks = simulate(random_network(4, 150), component=component).stacks
    run_jobs(tmp_path, stacks, DispersionSettings(periods_s=[2, 8]))
    assert ("At 8 s most TT paths are too short" in caplog.text) == (component == "TT")


@pytest.mark.parametrize("parts", [3, 7])
def test_verdict_shared_out_by_period_is_the_same_file(tmp_path, monkeypatch, faulty, parts):
    folder, settings = faulty
    monkeypatch.setattr(jobs, "_ROWS_AT_ONCE", 100)
    fits, network = folder / "f.h5", folder / "n.h5"
    files = [tmp_path / f"{part}.h5" for part in range(parts)]
    for part, file in enumerate(files, 1):
        jobs.weigh_periods(fits, network, Observable(), part, parts, file, settings, "auto")
    jobs.judge_paths(fits, network, tmp_path / "t.csv", tmp_path / "c.csv", settings, parts=files)
    assert (tmp_path / "t.csv").read_bytes() == (folder / "t.csv").read_bytes()


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    """What ties periods together: a clock that spoils only the short ones, and a stray curve."""
    folder, settings = tmp_path_factory.mktemp("faulty"), DispersionSettings()
    case = simulate(random_network(9, 200))
    spectra, hz = case.stacks.spectra, case.stacks.frequency_hz
    spectra *= np.exp(2j * np.pi * hz * 0.4 * case.pairs_of("XX.S0008")[:, None])
    longest = np.argmax(case.stacks.pairs.distance_km * (case.pairs_of("XX.S0008") == 0))
    spectra[longest] = np.interp(1.05 * hz, hz, spectra[longest])
    reasons = set(run_jobs(folder, case.stacks, settings)["reason"])
    assert reasons >= {"", "clock error", "disagrees with other paths"}
    return folder, settings


@pytest.mark.parametrize(("pairs", "files"), [(24_090, 0), (100_000, 4), (2_000_000, 14)])
def test_only_a_large_verdict_is_shared_out_and_no_further_than_by_period(pairs, files):
    assert (
        len(verdict_parts(HEARING_FILES.values(), 7, lambda: pairs)(SimpleNamespace(stem="ZZ")))
        == files
    )
