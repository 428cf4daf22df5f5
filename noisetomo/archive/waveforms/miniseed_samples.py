"""Turning miniSEED records into stretches of samples."""

import itertools
import warnings
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

# The plug-in itself: `obspy.read` looks through the installed packages on every call.
from obspy.io.mseed.core import _read_mseed

from noisetomo.archive.waveforms.miniseed_headers import Records, end_times_s
from noisetomo.archive.waveforms.steim import decode_steim
from noisetomo.archive.waveforms.stretch import Stretch, same_rate

_BATCH_SAMPLES = 400_000
_MANY_RECORDS = 8
_SECOND = 26
_PLAIN_START = b"000001D STA    CHAXX"


def without_repeats(handle: BinaryIO, records: Records) -> Records:
    """Drop the records of one channel that repeat another."""
    records = records[np.lexsort((~records["quality"], records["start_s"]))]
    keep = np.ones(len(records), dtype=bool)
    for later in np.flatnonzero(np.diff(records["start_s"]) == 0) + 1:
        # The first eight bytes hold only a sequence number and a quality mark.
        first, second = (_bytes(handle, records[i : i + 1])[8:] for i in (later - 1, later))
        keep[later] = not np.array_equal(first, second)
    return records[keep]


def decode(
    handle: BinaryIO, records: Records, midnight_s: float, source: str
) -> tuple[list[Stretch], int]:
    """Decode one channel's records. Also count those too damaged to decode."""
    stretches, lost = [], 0
    # Sorting by time mends a shuffled file, but would interleave two overlapping recordings.
    orders = (np.lexsort((records[key], records["quality"])) for key in ("byte", "start_s"))
    for run in min((_runs(records[order]) for order in orders), key=len):
        firsts = np.append(0, np.cumsum(run["samples"]))
        samples, sound = _samples(handle, run, firsts)
        rate_hz = float(run["rate_hz"][0])
        offsets_s = run["start_s"] - midnight_s - firsts[:-1] / rate_hz
        quality = int(run["quality"][0])
        whole = Stretch(samples, rate_hz, firsts[:-1].astype(float), offsets_s, source, quality)
        edges = np.flatnonzero(np.diff(sound, prepend=False, append=False)).reshape(-1, 2)
        stretches += [whole.part(firsts[a], firsts[b]) for a, b in edges]
        lost += int((~sound).sum())
    return stretches, lost


def _runs(records: Records) -> list[Records]:
    """Split records wherever one does not follow the last to within half a sample."""
    rates = records["rate_hz"]
    slips = (records["start_s"][1:] - end_times_s(records)[:-1]) * rates[1:]
    breaks = (np.abs(slips) >= 0.5) | ~same_rate(rates[1:], rates[:-1])
    breaks |= records["quality"][1:] != records["quality"][:-1]
    return np.split(records, np.flatnonzero(breaks) + 1) if len(records) else []


def _samples(handle: BinaryIO, run: Records, firsts: Any) -> tuple[NDArray[Any], Any]:
    """Decode in batches that stay in the processor's cache."""
    samples: NDArray[Any] = np.zeros(firsts[-1], np.int32)
    sound = np.zeros(len(run), dtype=bool)
    cuts = np.flatnonzero(np.diff(firsts[:-1] // _BATCH_SAMPLES)) + 1
    for first, stop in itertools.pairwise([0, *cuts, len(run)]):
        batch = run[first:stop]
        if decode_steim(_bytes(handle, batch), batch, samples[firsts[first] : firsts[stop]]):
            sound[first:stop] = True
            continue
        for a, b, values in _sound_parts(handle, run, first, stop, whole_batch=True):
            if not sound.any():
                samples = np.zeros(firsts[-1], values.dtype)
            elif samples.dtype != values.dtype:
                samples = samples.astype(np.float64, copy=False)
            samples[firsts[a] : firsts[b]] = values
            sound[a:b] = True
    return samples, sound


def _sound_parts(
    handle: BinaryIO, run: Records, first: int, stop: int, *, whole_batch: bool = False
) -> Iterator[tuple[int, int, NDArray[Any]]]:
    """Yield the ranges of records that decode, halving a range until the damage is cornered."""
    values, failed_checks = _unpack(handle, run[first:stop])
    # Some recorders never fill in Steim's check value; then nearly every record fails the check.
    unchecked = whole_batch and failed_checks >= max(0.9 * (stop - first), _MANY_RECORDS)
    if values is not None and (unchecked or not failed_checks):
        yield first, stop, values
    elif stop - first > 1:
        middle = (first + stop) // 2
        yield from _sound_parts(handle, run, first, middle)
        yield from _sound_parts(handle, run, middle, stop)


def _unpack(handle: BinaryIO, records: Records) -> tuple[NDArray[Any] | None, int]:
    data = _bytes(handle, records).copy()
    if len(data) != records["length"].sum():
        return None, 0
    # ObsPy sorts by quality mark, and trips over sequence numbers and codes that are not ASCII.
    starts = np.cumsum(records["length"]) - records["length"]
    data[starts[:, None] + np.arange(len(_PLAIN_START))] = list(_PLAIN_START)
    # It also refuses a leap second. The times are our own, so any other second will do.
    data[starts + _SECOND] = np.minimum(data[starts + _SECOND], 59)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            parts = [trace.data for trace in _read_mseed(data)]
        except MemoryError:
            raise
        except Exception:  # noqa: BLE001  ObsPy raises plain Exceptions among others.
            return None, 0
    is_text = any(part.dtype.kind not in "if" for part in parts)
    if is_text or sum(map(len, parts)) != records["samples"].sum():
        return None, 0
    failed_checks = sum("integrity check" in str(warning.message) for warning in caught)
    return parts[0] if len(parts) == 1 else np.concatenate(parts), failed_checks


def _bytes(handle: BinaryIO, records: Records) -> NDArray[np.int8]:
    starts, stops = records["byte"], records["byte"] + records["length"]
    jumps = np.flatnonzero(starts[1:] != stops[:-1]) + 1
    pieces = []
    for first, stop in itertools.pairwise([0, *jumps, len(records)]):
        handle.seek(starts[first])
        pieces.append(handle.read(stops[stop - 1] - starts[first]))
    return np.frombuffer(b"".join(pieces), dtype=np.int8)
