"""The HDF5 file of one station's preprocessed days.

Each day is a group `/YYYY-MM-DD/Z` (also `N`, `E`) with the datasets `samples` and `valid`.
Since version 2, `samples` may be `short_floats`, and hours without data take no room.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from noisetomo.physics.arrays import Floats, Ints
from noisetomo.preprocess.short_floats import ShortFloat, shortest_float
from noisetomo.runtime.provenance import FileFormat

FORMAT = FileFormat("preprocessed days", 2)

_CHUNK_SAMPLES, _MOST_CHUNKS = 1 << 15, 48  # A piece fits the processor's cache.
_LOWEST_HZ = 0.01  # For days written without their settings: the default pre-filter's corner.


class Day(NamedTuple):
    """One component of one day, on the grid that starts at UTC midnight.

    `valid` lists the [start, stop) sample ranges that hold data; `samples` is zero elsewhere.
    `max_frequency_hz` is the top of the band that this sensor really has.
    """

    samples: Floats
    valid: Ints
    max_frequency_hz: float


class DayReader:
    """The days of one station in one block."""

    def __init__(self, handle: Any) -> None:
        self._handle = handle
        self.station = str(handle.attrs["station"])
        self.latitude = float(handle.attrs["latitude"])
        self.longitude = float(handle.attrs["longitude"])
        self.sampling_rate_hz = float(handle.attrs["sampling_rate_hz"])
        self.units = str(handle.attrs["units"])
        self.days = sorted(date.fromisoformat(name) for name in handle)

    def read(self, day: date, orientation: str) -> Day | None:
        """Return the component "Z" (up), "N" or "E" of a day, or None if it is not there."""
        from h5py import h5a

        if (dataset := self._dataset(day, orientation, "samples")) is None:
            return None
        group, top_hz = f"{day}/{orientation}".encode(), np.empty(())
        h5a.open(self._handle.id, b"max_frequency_hz", obj_name=group).read(top_hz)
        return Day(_read_samples(dataset), self.valid(day, orientation), float(top_hz))

    def valid(self, day: date, orientation: str) -> Ints:
        """Return the `valid` ranges of a component alone; none if it is not there."""
        dataset = self._dataset(day, orientation, "valid")
        return np.empty((0, 2), np.int64) if dataset is None else _read(dataset, np.int64)

    def _dataset(self, day: date, orientation: str, name: str) -> Any:
        """Open it at h5py's low level; the high level takes as long as a day's transforms."""
        from h5py import h5d

        try:
            return h5d.open(self._handle.id, f"{day}/{orientation}/{name}".encode())
        except KeyError:
            return None


def _read(dataset: Any, dtype: Any, stored_as: Any = None) -> Any:
    from h5py import h5s

    values = np.zeros(dataset.shape, dtype)
    dataset.read(h5s.ALL, h5s.ALL, values, mtype=stored_as)
    return values


def _read_samples(dataset: Any) -> Floats:
    kind = dataset.get_type()
    if (layout := ShortFloat.of(kind)).size >= 4:
        return np.asarray(_read(dataset, np.float32))
    return layout.decode(_read(dataset, layout.raw, kind))


class DayWriter:
    """Adds days to an open file. `lowest_hz` is the foot of the band that they hold."""

    def __init__(self, handle: Any, lowest_hz: float) -> None:
        self._handle, self._lowest_hz = handle, lowest_hz
        self._rate_hz = float(handle.attrs["sampling_rate_hz"])

    def write(self, day: date, orientation: str, data: Day) -> None:
        """Store one component of one day."""
        group = self._handle.create_group(f"{day}/{orientation}")
        group.attrs["max_frequency_hz"] = data.max_frequency_hz
        group["valid"] = np.asarray(data.valid, dtype=np.int64).reshape(-1, 2)
        _write_samples(group, *_with_layout(data, self._rate_hz, self._lowest_hz))


def _with_layout(data: Day, rate_hz: float, lowest_hz: float) -> tuple[Floats, ShortFloat | None]:
    samples, valid = np.asarray(data.samples, "<f4"), np.reshape(data.valid, (-1, 2)).astype(int)
    band = (lowest_hz / rate_hz, min(data.max_frequency_hz / rate_hz, 0.5))
    return samples, shortest_float(samples, valid, band)


def as_stored(data: Day, rate_hz: float, lowest_hz: float) -> Day:
    """Return a day with its samples rounded as a file would hold them."""
    samples, layout = _with_layout(data, rate_hz, lowest_hz)
    return data._replace(samples=layout.decode(layout.encode(samples)) if layout else samples)


def _write_samples(group: Any, samples: Floats, layout: ShortFloat | None) -> None:
    from h5py import Datatype

    size = math.ceil(len(samples) / np.clip(len(samples) // _CHUNK_SAMPLES, 1, _MOST_CHUNKS))
    kind = Datatype(layout.hdf5_type()) if layout else "<f4"
    dataset = group.create_dataset("samples", samples.shape, kind, chunks=(size,))
    for start in range(0, len(samples), size):
        chunk = samples[start : start + size]
        if chunk[0] or chunk.any():
            chunk = np.pad(chunk, (0, size - len(chunk))) if len(chunk) < size else chunk
            stored = layout.encode(chunk) if layout else chunk
            dataset.id.write_direct_chunk((start,), stored.tobytes())


@contextmanager
def open_days(path: Path | str) -> Iterator[DayReader]:
    """Open one station's preprocessed days for reading.

    Parameters
    ----------
    path
        A file `results/preprocessed/BLOCK/STATION.h5`.

    Yields
    ------
    DayReader
        It has the `station`, its `latitude` and `longitude`, `sampling_rate_hz`, `units` and the
        list of `days`. Its `read(day, "Z")` gives the `samples` from UTC midnight and the `valid`
        ranges of them.

    Examples
    --------
    >>> with open_days("results/preprocessed/2019-03/Z2.TR02.h5") as station:  # doctest: +SKIP
    ...     vertical = station.read(station.days[0], "Z").samples

    """
    with FORMAT.open(path, rdcc_nbytes=0) as handle:  # A day is read whole: no chunk needs keeping.
        yield DayReader(handle)


@contextmanager
def write_days(
    path: Path | str,
    *,
    station: str,
    latitude: float,
    longitude: float,
    sampling_rate_hz: float,
    units: str = "m/s",
    settings: Mapping[str, Any] | None = None,
) -> Iterator[DayWriter]:
    """Open a file for writing; it appears when the block ends without error."""
    with FORMAT.create(path, settings or {}) as handle:
        handle.attrs.update(
            station=station,
            latitude=latitude,
            longitude=longitude,
            sampling_rate_hz=sampling_rate_hz,
            units=units,
        )
        yield DayWriter(handle, (settings or {}).get("pre_filter_hz", (0, _LOWEST_HZ))[1])
