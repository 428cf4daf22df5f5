from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from noisetomo.compare.ranking import conclusion, rank, station_jackknife


def table(accepted=0.8, snr=10.0, velocity=3.0, stations=20, seed=0):
    rows = [(f"S{a}", f"S{b}", p) for a, b in combinations(range(stations), 2) for p in (2, 4, 8)]
    frame = pd.DataFrame(rows, columns=["station_1", "station_2", "period_s"])
    draw = np.random.default_rng(seed).uniform(size=len(frame))
    return frame.assign(accepted=draw < accepted, snr=snr, velocity_km_s=velocity, coherency=0.1)


def verdicts(**tables):
    return rank(tables).set_index("normalization")["verdict"].to_dict()


def test_more_accepted_velocities_beat_a_higher_snr():
    ranked = rank({"loud": table(0.5, 20, velocity=3.03), "sure": table(0.9, 10)})
    assert ranked["verdict"].tolist() == ["worse", "best"]
    assert ranked["velocity_difference_percent"].tolist() == [1, 0]
    assert conclusion(ranked, "loud").endswith("Set correlate.normalization to sure.")


def test_snr_decides_where_acceptance_is_level_and_small_gaps_do_not_matter():
    ranked = rank({"a": table(snr=9.8), "b": table(snr=10), "c": table(snr=7)})
    assert ranked["verdict"].tolist() == ["as good", "best", "worse"]
    assert "Too close to it to matter: a." in conclusion(ranked, "a")
    assert "no clear reason to change from a" in conclusion(ranked, "a")


def test_chance_alone_seldom_makes_a_loser():
    trials = [
        verdicts(a=table(stations=7, seed=seed), b=table(stations=7, seed=100 + seed))
        for seed in range(40)
    ]
    assert sum("worse" in trial.values() for trial in trials) <= 3


def test_one_pair_names_a_best_but_proves_nothing():
    assert verdicts(a=table(0, stations=2), b=table(1, stations=2)) == {"a": "unclear", "b": "best"}


def test_a_pair_that_one_trial_lacks_counts_as_refused():
    ranked = rank({"a": table(1), "b": table(1).iloc[::2]})
    assert ranked["accepted_percent"].tolist() == [100, 50]


def test_nothing_accepted_names_no_best():
    ranked = rank({"a": table(0, snr=np.nan), "b": table(0)})
    assert "none is best" in conclusion(ranked, "a")


def test_the_jackknife_gives_the_scatter_that_stations_cause():
    random, (first, second) = np.random.default_rng(0), np.triu_indices(25, 1)
    values = [own[first] + own[second] for own in random.standard_normal((300, 25))]
    errors = [station_jackknife(one, first, second) for one in values]
    assert np.mean(errors) == pytest.approx(2 / np.sqrt(25), 0.05)
