from datetime import date

import h5py
import numpy as np
import obspy
import pytest
from scipy import signal

from noisetomo.archive.waveforms.stretch import Stretch
from noisetomo.preprocess.filters.resample import resample
from noisetomo.preprocess.short_floats import ShortFloat
from noisetomo.preprocess.store import Day, open_days, write_days

DAY = date(2020, 1, 1)
NOISE = np.random.default_rng(0).standard_normal(4 * 86400).astype("f4")


def stored(path, samples, valid=None, rate_hz=4.0):
    """Return the samples as they are read back, and the bytes that each takes."""
    with write_days(path, station="A", latitude=1, longitude=2, sampling_rate_hz=rate_hz) as days:
        days.write(DAY, "Z", Day(samples, np.array(valid or [[0, len(samples)]]), 0.4 * rate_hz))
    with open_days(path) as days:
        return days.read(DAY, "Z").samples, path.stat().st_size / len(samples)


@pytest.mark.parametrize("scale", [1e-18, 1e-7, 1.0, 4000.0, 1e6])
def test_a_day_takes_half_the_room_and_plain_hdf5_reads_the_same(tmp_path, scale):
    samples = scale * NOISE
    samples[:5000] /= 1e3
    found, size = stored(tmp_path / "a.h5", samples)
    np.testing.assert_allclose(found, samples, rtol=2**-11, atol=scale * 2**-16)
    assert size < 2.04
    with h5py.File(tmp_path / "a.h5") as file:
        plain = file[f"{DAY}/Z/samples"][:20000]
    assert plain.dtype == found.dtype == np.float32
    np.testing.assert_array_equal(plain, found[:20000])


@pytest.mark.parametrize(
    ("shape", "bytes_each"),
    [
        (lambda noise: signal.sosfilt(signal.butter(1, 0.3, fs=4, output="sos"), noise), 2),
        (lambda noise: signal.sosfilt(signal.butter(4, 0.3, fs=4, output="sos"), noise), 3),
        (lambda noise: signal.sosfilt(signal.butter(4, 0.2, "high", fs=4, output="sos"), noise), 3),
        (lambda noise: signal.sosfilt(signal.butter(8, 0.3, fs=4, output="sos"), noise), 4),
        (lambda noise: noise * np.where(np.arange(len(noise)) > 340_000, 1e6, 1), 2),
    ],
    ids=["red", "low-passed", "high-passed", "cut off", "earthquake"],
)
def test_a_day_gets_the_bits_that_its_weakest_band_needs(tmp_path, shape, bytes_each):
    samples = (1e-7 * shape(NOISE)).astype("f4")
    found, size = stored(tmp_path / "a.h5", samples)
    quiet = [1e7 * record[:300_000].astype(float) for record in (samples, found)]
    frequency_hz, coherence = signal.coherence(*quiet, 4, nperseg=2**12)
    assert int(size) == bytes_each
    assert coherence[(frequency_hz > 0.01) & (frequency_hz < 1.4)].min() > 0.98
    with h5py.File(tmp_path / "a.h5") as file:
        np.testing.assert_array_equal(file[f"{DAY}/Z/samples"][:9000], found[:9000])


@pytest.mark.parametrize("layout", [(2, 3, 30), (2, 5, 1), (3, 5, 1), (3, 5, 50), (3, 5, 120)])
def test_any_bits_are_decoded_as_hdf5_decodes_them(layout):
    short, count = ShortFloat(*layout), 100_001
    raw = np.random.default_rng(0).integers(0, 256, 4 * count, np.uint8)
    found = short.decode(raw[: short.size * count].view(short.raw))
    h5py.h5t.convert(short.hdf5_type(), h5py.h5t.IEEE_F32LE, count, raw)
    plain = raw.view("<f4")
    usual = np.isfinite(plain) & (np.abs(found) >= np.finfo("f4").tiny)
    assert usual.mean() > 0.85
    np.testing.assert_array_equal(found[usual], plain[usual])


def test_hours_without_data_take_no_room(tmp_path):
    samples = np.where(np.arange(len(NOISE)) < 9000, NOISE, 0)
    found, size = stored(tmp_path / "a.h5", samples, [[0, 9000]])
    assert size < 0.45
    assert not found[9000:].any()


def test_a_real_day_stays_coherent_at_every_frequency(tmp_path, reference_data):
    path = max((reference_data / "reunion").iterdir(), key=lambda path: path.stat().st_size)
    samples = resample(Stretch.regular(obspy.read(path)[0].data, 100), 20).samples
    found, size = stored(tmp_path / "a.h5", samples, rate_hz=20)
    frequency_hz, coherence = signal.coherence(samples, found, 20, nperseg=2**14)
    assert size < 2.01
    assert coherence[(frequency_hz > 0.01) & (frequency_hz < 8)].min() > 0.998
