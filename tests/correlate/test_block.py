import h5py
import numpy as np
import pytest
from scipy import signal

from noisetomo.config.correlate import CorrelateSettings
from noisetomo.correlate import block
from noisetomo.correlate.layout import with_range_for_periods, with_stored_range
from noisetomo.correlate.substacks import read_contents
from noisetomo.correlate.windows import tile
from noisetomo.physics.geodesy import geodesic
from noisetomo.runtime.errors import InputError
from tests.correlate.days import DAY, RATE_HZ, correlated, noise, stack_files, write_station

WINDOW = 21600
A, B = (60.0, 10.0), (63.0, 30.0)  # So far north that the path turns by 18° between its ends.


def slow_stack(first, second, starts, lags=400):
    """The mean coherency of the windows, as a correlation."""
    taper = signal.windows.tukey(WINDOW, 0.1)
    total = 0
    for start in starts:
        one, two = (
            np.fft.rfft(signal.detrend(samples[start : start + WINDOW]) * taper)
            for samples in (first, second)
        )
        total += np.conj(one) * two / np.abs(one * two)
    total[0] = 0
    return np.roll(np.fft.irfft(total / len(starts)), lags)[: 2 * lags]


def vertical_pair(folder, first, second, valid=None):
    return [
        write_station(folder, "XX.A", A, [{"Z": day} for day in first]),
        write_station(folder, "XX.B", B, [{"Z": day} for day in second], valid),
    ]


def test_wave_from_first_station_arrives_at_positive_lag(tmp_path):
    wave = noise(0)
    paths = vertical_pair(tmp_path, [wave], [np.roll(wave, round(37 * RATE_HZ))])
    stacks = correlated(tmp_path, paths[::-1])
    lags_s, (correlation,) = stacks.correlations()
    assert (stacks.pairs.station_1[0], stacks.pairs.station_2[0]) == ("XX.A", "XX.B")
    assert lags_s[np.argmax(correlation)] == pytest.approx(37)
    assert correlation.max() > 0.95


def test_stack_is_the_mean_over_whole_windows_not_over_days(tmp_path):
    first, second = noise(1, 2), noise(2, 2) + noise(1, 2)
    paths = vertical_pair(tmp_path, first, second, valid={1: [[0, 30000], [40000, 70000]]})
    stacks = correlated(tmp_path, paths)
    starts = [*range(0, DAY - WINDOW + 1, WINDOW // 2), DAY, DAY + 43200]
    assert stacks.windows.tolist() == [17]
    expected = slow_stack(first.ravel(), second.ravel(), starts)
    np.testing.assert_allclose(stacks.correlations()[1][0], expected, atol=1e-4)


def test_cutting_band_and_lags_leaves_the_spectrum_in_the_band(tmp_path):
    wave = noise(3)
    paths = vertical_pair(tmp_path, [wave], [np.roll(wave, 25)])
    stacks = correlated(tmp_path, paths, max_frequency_hz=0.3)
    inside = (stacks.frequency_hz > 0.02) & (stacks.frequency_hz < 0.25)
    expected = np.exp(-2j * np.pi * stacks.frequency_hz * 12.5)
    assert stacks.band_hz == (0, 0.3)
    np.testing.assert_allclose(stacks.spectra[0, inside], expected[inside], atol=0.02)


@pytest.mark.parametrize(("moving", "still"), [("RR", "TT"), ("TT", "RR")])
def test_motion_along_or_across_the_path_appears_on_its_own_component(tmp_path, moving, still):
    path, wave = geodesic(*A, *B), noise(4)
    turn = 90 * (moving == "TT")
    directions = np.radians([path.azimuth_deg + turn, path.back_azimuth_deg + 180 + turn])
    paths = [
        write_station(tmp_path, name, place, [{"N": np.cos(d) * w, "E": np.sin(d) * w}])
        for name, place, d, w in zip(
            "AB", (A, B), directions, (wave, np.roll(wave, 40)), strict=True
        )
    ]
    values = {"normalization": "none", "whitening": "off"}
    lags_s, (strong,) = correlated(tmp_path, paths, moving, **values).correlations()
    _, (weak,) = correlated(tmp_path, paths, still, **values).correlations()
    assert lags_s[np.argmax(strong)] == pytest.approx(20)
    assert strong.max() == pytest.approx(2 / RATE_HZ, rel=0.02)  # The density of unit white noise.
    assert np.abs(weak).max() < 1e-5


def test_zz_goes_on_where_a_horizontal_is_missing(tmp_path):
    channels = ["ZNE", "ZNE", "ZN"]
    paths = [
        write_station(tmp_path, f"S{i}", (i, 0), [dict(zip(own, noise(i, 3), strict=False))])
        for i, own in enumerate(channels)
    ]
    assert len(correlated(tmp_path, paths, "ZZ", components=["ZZ", "TT"])) == 3
    assert len(correlated(tmp_path, paths, "TT", components=["ZZ", "TT"])) == 1


def test_two_stations_at_one_place_correlate_with_themselves(tmp_path):
    day = dict(zip("NE", noise(5, 2), strict=True))
    paths = [write_station(tmp_path, name, A, [day]) for name in "AB"]
    stacks = correlated(tmp_path, paths, "RR")
    assert stacks.pairs.distance_km[0] == 0
    assert np.median(stacks.spectra.real) == pytest.approx(1, abs=0.05)


def test_a_slow_station_adds_nothing_above_its_band(tmp_path):
    day = [{"Z": noise(6)}]
    paths = [write_station(tmp_path, "A", A, day), write_station(tmp_path, "B", B, day, top_hz=0.4)]
    stacks = correlated(tmp_path, paths)
    assert np.abs(stacks.spectra[0, stacks.frequency_hz > 0.45]).max() < 0.01


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    folder = tmp_path_factory.mktemp("network")
    days = [[dict(zip("ZNE", day, strict=True)) for day in noise(i, 2, 3)] for i in range(7)]
    return [write_station(folder, f"S{i}", (i / 3, i % 3), own) for i, own in enumerate(days)]


@pytest.mark.parametrize("component", ["ZZ", "TT"])
def test_tiles_jobs_and_substack_length_leave_the_stack_alone(
    tmp_path, network, component, monkeypatch
):
    whole = correlated(tmp_path, network, component)
    monkeypatch.setattr(tile, "PRODUCT_BYTES", 400_000)
    settings = CorrelateSettings(components=[component], max_lag_s=200, substack_days=2)
    old, new = network[::2], network[1::2]  # Their names alternate.
    groups = [(old, []), (old, new), (new, [])]
    files = [tmp_path / f"part{i}.h5" for i in range(3)]
    for (first, second), file in zip(groups, files, strict=True):
        block.correlate_block(first, second, file, settings, memory_mb=1)
    pieces = stack_files(tmp_path, files[::-1], settings, component)
    assert len(read_contents(files[1]).spans) == 1
    assert pieces.pairs.station_2.tolist() == whole.pairs.station_2.tolist()
    assert pieces.windows.tolist() == [30] * 21
    np.testing.assert_allclose(pieces.spectra, whole.spectra, atol=1e-5)


def test_two_processes_write_the_same_file_as_one(tmp_path, network):
    settings = CorrelateSettings(components=["ZZ", "TT"], max_lag_s=200)
    for count in (1, 2):
        block.correlate_block(network, [], tmp_path / f"{count}.h5", settings, processes=count)
    assert (tmp_path / "1.h5").read_bytes() == (tmp_path / "2.h5").read_bytes()


@pytest.mark.parametrize("normalization", ["bandpass", "tfn"])
def test_sub_stacks_are_rounded_far_below_their_noise_and_the_stack_not_at_all(
    tmp_path, network, normalization
):
    values = {"normalization": normalization, "max_lag_s": 600}
    exact = correlated(tmp_path, network, substack_days=2, **values)
    np.testing.assert_allclose(
        correlated(tmp_path, network, **values).spectra, exact.spectra, atol=1e-6
    )
    with h5py.File(tmp_path / "sub.h5") as file:
        days = file["ZZ/correlations"]
        assert days.id.get_storage_size() < 0.35 * days.nbytes
        error = days[:].mean(axis=0) - exact.correlations()[1]
    assert error.std() < 0.03 * exact.correlations()[1].std()


def test_rounding_keeps_a_peak_far_above_the_noise_and_an_empty_day(tmp_path):
    wave = noise(10, 2)
    paths = vertical_pair(tmp_path, wave, np.roll(wave, 20, axis=1), valid={1: [[0, 500]]})
    (exact,) = correlated(tmp_path, paths, window_s=600).correlations()[1]
    with h5py.File(tmp_path / "sub.h5") as file:
        np.testing.assert_allclose(file["ZZ/correlations"][0, 0], exact, atol=6e-5)
        assert not file["ZZ/correlations"][1].any()


def test_pairs_are_selected_by_distance(tmp_path, network):
    everything = correlated(tmp_path, network).pairs.distance_km
    chosen = correlated(tmp_path, network, distance_km=[115, 200]).pairs.distance_km
    assert 0 < len(chosen) < 21
    assert chosen.tolist() == [d for d in everything if 115 <= d <= 200]


def test_a_date_range_stacks_only_its_days(tmp_path):
    wave = noise(7, 2)
    paths = vertical_pair(tmp_path, wave, [np.roll(wave[0], 20), np.roll(wave[1], -60)])
    for limits, lag_s in (({"end": "2020-01-01"}, 10), ({"start": "2020-01-02"}, -30)):
        stacks = correlated(tmp_path, paths, stack=limits)
        lags_s, (correlation,) = stacks.correlations()
        assert lags_s[np.abs(correlation) > 0.1] == pytest.approx([lag_s])
        assert stacks.windows.tolist() == [15]
    with pytest.raises(InputError, match="data run from 2020-01-01 to 2020-01-02"):
        correlated(tmp_path, paths, stack={"start": "2021-01-01"})


def test_stations_that_never_overlap_fail_with_the_reason(tmp_path):
    paths = vertical_pair(tmp_path, [noise(8)], [noise(9)], valid={0: [[0, 5000]]})
    with pytest.raises(InputError, match="share a whole window"):
        correlated(tmp_path, paths)


@pytest.mark.parametrize(
    ("aperture_km", "top_hz", "lag_s", "frequency_hz"),
    [(50, 8, 300, 4), (500, 8, 1800, 1), (560, 8, 1800, 1), (3000, 0.4, 3600, 0.4)],
)
def test_default_range_suits_the_network(aperture_km, top_hz, lag_s, frequency_hz):
    filled = with_stored_range(CorrelateSettings(), aperture_km, top_hz)
    assert (filled.max_lag_s, filled.max_frequency_hz) == (lag_s, frequency_hz)


@pytest.mark.parametrize(
    ("aperture_km", "periods_s", "lag_s", "frequency_hz"),
    [(0.05, [0.08, 0.3], 3, 40), (2, [0.2, 1], 100, 12), (2, [0.3], 300, 4), (50, [0.2], 300, 4)],
)
def test_small_array_trades_lags_for_its_periods(aperture_km, periods_s, lag_s, frequency_hz):
    filled = with_range_for_periods(CorrelateSettings(), aperture_km, 40, periods_s)
    assert (filled.max_lag_s, filled.max_frequency_hz) == (lag_s, frequency_hz)


def test_default_band_does_not_forbid_a_short_window():
    assert CorrelateSettings(window_s=5).window_s == 5
    with pytest.raises(ValueError, match="narrow the band"):
        CorrelateSettings(window_s=5, normalization="tfn")
