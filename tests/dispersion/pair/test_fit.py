"""The parts of the fit against closed forms and slow, obvious computations."""

from itertools import product

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.special import jv

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.dispersion.measure import fit_pairs, network_curves, network_rows
from noisetomo.dispersion.pair.grid_search import grid_search
from noisetomo.dispersion.spectra.band import choose_band
from noisetomo.dispersion.spectra.preparation import prepare
from noisetomo.dispersion.spectra.spectrum import lag_window
from noisetomo.physics.observable import Observable
from noisetomo.synthetic.network import random_network
from tests.dispersion.simulated import PERIODS_S, score, simulate

SETTINGS = DispersionSettings(periods_s=PERIODS_S)


def spectrum_of(stacks, row=0, settings=SETTINGS):
    return next(prepare(stacks, np.array([row]), choose_band([stacks], settings), settings))[row]


@pytest.mark.parametrize(("component", "second"), [("ZZ", 0), ("TT", 1)])
def test_bessel_forms_their_slopes_and_their_phases(component, second):
    x = np.linspace(0.5, 60, 20_000)
    value, slope = Observable(component).kernel(x)
    assert value == pytest.approx(jv(0, x) - second * jv(2, x), abs=1e-12)
    assert slope[1:-1] == pytest.approx((x * np.gradient(value, x))[1:-1], abs=1e-4)
    zeros = x[1:][np.diff(value > 0)]
    assert np.cos(Observable(component).phase(zeros)) == pytest.approx(0, abs=0.05)


def test_prepared_noise_is_white_with_unit_variance_whatever_its_colour():
    stacks = simulate(field={"local_noise": 1e6}, rows=slice(60)).stacks
    stacks.pairs.distance_km[:] = 300
    stacks.spectra[:] *= 1e5 * (stacks.frequency_hz + 0.01) ** -1
    samples = np.concatenate([spectrum_of(stacks, row).real for row in range(60)])
    spectrum = spectrum_of(stacks)
    lag_s = np.linspace(0, 0.5 / spectrum.axis.step_hz, 1000)
    window = lag_window(lag_s, 300, (0.5, 4.5), 1 / spectrum.band.frequency_hz[0])
    assert samples.var() == pytest.approx(np.mean(window**2), rel=0.07)
    assert abs(np.corrcoef(samples[1:], samples[:-1])[0, 1]) < 0.2


def test_grid_search_finds_the_curve_that_trying_each_in_turn_finds():
    spectrum = spectrum_of(simulate(random_network(2, 60)).stacks)
    node_hz, trials = np.linspace(0.1, 0.45, 4), np.linspace(1.8, 3.3, 6)
    hz = spectrum.axis.frequency_hz
    inside = (hz >= 0.1) & (hz < 0.45)

    def misfit(curve):
        x = 2 * np.pi * hz * spectrum.distance_km / np.interp(hz, node_hz, curve)
        predicted, data = jv(0, x[inside]), spectrum.real[inside]
        amplitude = max(predicted @ data / (predicted @ predicted), 0)
        return np.sum((data - amplitude * predicted) ** 2)

    assert tuple(grid_search(spectrum, node_hz, trials)) == min(
        product(trials, repeat=4), key=misfit
    )


def test_plain_search_serves_short_paths_and_its_slips_on_long_ones_are_refused():
    table = simulate(rows=slice(None, None, 7)).measure(search="grid")
    assert score(table[table["distance_km"].between(30, 70)]).good > 0.7
    assert (abs(table["velocity_km_s"] / table["truth"] - 1) > 0.02).mean() > 0.1
    assert score(table).slipped <= 0.01


def test_plain_search_has_a_limit():
    with pytest.raises(ValidationError, match="Lower grid_nodes or grid_velocities"):
        DispersionSettings(grid_nodes=8)


def test_network_curve_is_the_mean_of_the_true_paths():
    case = simulate(random_network(10, 250), "crust1")
    network = network_curves([case.stacks], SETTINGS)[0]
    mean = np.exp(np.log(case.truth()).mean(axis=0))
    assert network.velocity_at(np.array(PERIODS_S)) == pytest.approx(mean, rel=0.01)
    image = network.image
    at_8_s = image.snr[np.argmin(np.abs(image.frequency_hz - 1 / 8))]
    assert image.velocity_km_s[np.argmax(at_8_s)] == pytest.approx(mean[-2], rel=0.05)


def test_resolution_predicts_the_response_to_a_changed_earth():
    network = random_network(2, 150)
    cases = [simulate(network, earth={"anomaly": size}, days=300) for size in (0, 0.01)]
    prior = network_curves([cases[0].stacks], SETTINGS)[0].prior
    before, after = (fit_pairs(case.stacks, prior, SETTINGS)[0][1] for case in cases)
    periods_s = 1 / prior.band.frequency_hz
    change = np.log(cases[1].truth(periods_s) / cases[0].truth(periods_s))[0]
    found = np.log(after.velocity_km_s / before.velocity_km_s)[0]
    inside = (periods_s > 2) & (periods_s < 10)
    assert np.abs(change[inside]).max() > 0.002
    assert found[inside] == pytest.approx((before.resolution[0] @ change)[inside], abs=4e-4)


def test_huge_network_gives_its_curve_a_bounded_sample_rich_in_short_pairs():
    pairs = random_network(200, 1000).pairs()
    chosen = pairs.distance_km[rows := network_rows(pairs, SETTINGS)]
    assert len(set(rows)) == 400
    assert (chosen.min(), chosen.max()) == (pairs.distance_km.min(), pairs.distance_km.max())
    assert np.median(chosen) < np.quantile(pairs.distance_km, 0.3)
