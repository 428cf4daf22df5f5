"""Preprocessed days made by hand, and their stacks."""

from datetime import date, timedelta

import numpy as np

from noisetomo.config.correlate import CorrelateSettings
from noisetomo.correlate import jobs
from noisetomo.correlate.block import correlate_block
from noisetomo.correlate.store import read_stacks
from noisetomo.preprocess.store import Day, write_days

RATE_HZ = 2.0
DAY = int(86400 * RATE_HZ)
FIRST_DAY = date(2020, 1, 1)


def noise(seed, *shape):
    return np.random.default_rng(seed).standard_normal((*shape, DAY))


def write_station(folder, name, place, days, valid=None, top_hz=1.0):
    """`days` has, for each day, the samples of each channel; `valid` the ranges by day number."""
    path = folder / f"{name}.h5"
    where = {"latitude": place[0], "longitude": place[1], "sampling_rate_hz": RATE_HZ}
    with write_days(path, station=name, **where) as writer:
        for number, channels in enumerate(days):
            ranges = np.array((valid or {}).get(number, [[0, DAY]]))
            for channel, samples in channels.items():
                writer.write(FIRST_DAY + timedelta(number), channel, Day(samples, ranges, top_hz))
    return path


def write_network(folder, network, spectra, top_hz):
    """Write the verticals of a simulated network from `spectra[day, station, frequency]`."""
    stations = zip(network.name.tolist(), network.latitude, network.longitude, strict=True)
    samples = np.fft.irfft(spectra, DAY).swapaxes(0, 1)
    return [
        write_station(folder, name, place, [{"Z": day} for day in days], top_hz=top_hz)
        for (name, *place), days in zip(stations, samples, strict=True)
    ]


def stack_files(folder, substacks, settings, component="ZZ"):
    jobs.stack(substacks, component, folder / f"{component}.h5", settings.stack)
    return read_stacks(folder / f"{component}.h5")


def correlated(folder, paths, component="ZZ", memory_mb=1000, **values):
    settings = CorrelateSettings(**{"max_lag_s": 200, "components": [component]} | values)
    correlate_block(paths, [], folder / "sub.h5", settings, memory_mb)
    return stack_files(folder, [folder / "sub.h5"], settings, component)
