"""Pairs with no wave, or a faint one, in a network whose other pairs are loud."""

from dataclasses import replace

import numpy as np
import pytest

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.dispersion import measure
from noisetomo.dispersion.pair.fit import fit_pair
from noisetomo.dispersion.pair.measurements import CLEAR_LOG_EVIDENCE
from noisetomo.dispersion.selection.verdict import judge
from noisetomo.dispersion.spectra.preparation import prepare
from noisetomo.synthetic.network import random_network
from tests.dispersion.simulated import PERIODS_S, simulate

SETTINGS = DispersionSettings(periods_s=PERIODS_S)


@pytest.fixture(scope="module")
def loud():
    stacks = simulate(random_network(12, 200), component="RR").stacks
    return stacks, measure.network_curves([stacks], SETTINGS)[0]


def drowned(stacks, times):
    """Add to each pair white noise of so many times its own level."""
    noise = np.random.default_rng(0).normal(size=(*stacks.spectra.shape, 2)) @ [1, 1j]
    level = stacks.spectra.real.std(axis=1) * times
    return replace(stacks, spectra=stacks.spectra + noise * level[:, None])


def verdict(stacks, network):
    fits, curves = measure.fit_pairs(stacks, network.prior, SETTINGS)[0]
    return judge(fits, network, SETTINGS), (curves.amplitude < 1e-6 * curves.noise).all(axis=1)


def test_noise_is_seldom_fitted_and_is_refused_for_what_it_is(loud):
    table, skipped = verdict(drowned(loud[0], 1e4), loud[1])
    assert skipped.mean() > 0.8
    reasons = set(table["reason"][skipped.repeat(len(PERIODS_S))])
    assert reasons - {"too few wavelengths"} == {"no signal at this period"}


def test_no_faint_wave_that_a_full_fit_accepts_is_passed_over(loud, monkeypatch):
    stacks = drowned(loud[0], np.geomspace(1, 100, len(loud[0])))
    table, skipped = verdict(stacks, loud[1])
    monkeypatch.setattr(measure, "silent_fit", lambda spectrum, prior: None)
    full, _ = verdict(stacks, loud[1])
    assert skipped.mean() > 0.2
    assert full["accepted"].mean() > 0.17
    assert table["accepted"][full["accepted"]].all()


def test_taking_the_other_wave_from_noise_leaves_no_wave(loud):
    stacks, prior = drowned(loud[0], 1e4), loud[1].prior
    shortest = np.argsort(stacks.pairs.distance_km)[:10]
    louder = replace(prior, amplitude=replace(prior.amplitude, mean=prior.amplitude.mean + 2))
    for batch in prepare(stacks, shortest, prior.band, SETTINGS):
        for spectrum in batch.values():
            fit = fit_pair(spectrum, replace(louder, other_wave=louder))
            assert fit.branches.log_evidence < CLEAR_LOG_EVIDENCE
