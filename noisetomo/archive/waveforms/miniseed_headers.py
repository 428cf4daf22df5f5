"""The headers of miniSEED 2 records, read thousands at a time (SEED manual 2.4, chapter 8).

ObsPy decodes the samples. Reading the headers here keeps each record's own time, which ObsPy
drops when it joins records, and lets a damaged record cost no more than itself.
"""

from collections.abc import Iterator
from typing import Any, BinaryIO, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from noisetomo.archive.codes import DAY_S, channel_name
from noisetomo.physics.arrays import Bools, Floats, Ints

Records: TypeAlias = NDArray[np.void]
Bytes: TypeAlias = NDArray[np.uint8]

RECORD = np.dtype(
    [
        ("codes", "S12"),
        ("byte", "i8"),
        ("length", "i8"),
        ("samples", "i8"),
        ("rate_hz", "f8"),
        ("start_s", "f8"),
        ("quality", "u1"),
        ("encoding", "u1"),  # SEED's code for it if the record is big-endian, and otherwise 0.
        ("header_bytes", "u2"),
    ]
)
SHORTEST = 128
"""The length of the shortest record, in bytes."""

_FIXED_BYTES = 48
_READ_BYTES = 1 << 23
_LONGEST_POWER = 20
_FIELDS = {
    "codes": ("S12", 8),
    "year": ("u2", 20),
    "day": ("u2", 22),
    "hour": ("u1", 24),
    "minute": ("u1", 25),
    "second": ("u1", 26),
    "ticks": ("u2", 28),
    "samples": ("u2", 30),
    "factor": ("i2", 32),
    "multiplier": ("i2", 34),
    "activity": ("u1", 36),
    "correction": ("i4", 40),
    "header_bytes": ("u2", 44),
    "blockette": ("u2", 46),
}
_HEADER = np.dtype(cast("Any", _FIELDS))


def _one_of(characters: bytes) -> Bools:
    table = np.zeros(256, dtype=bool)
    table[list(characters)] = True
    return table


_QUALITY, _SEQUENCE, _RESERVED = _one_of(b"DRQM"), _one_of(b"0123456789 \0"), _one_of(b" \0")
# Raw, undetermined, quality-controlled and merged, ranked as miniSEED 3 numbers its versions.
_RANKS = np.zeros(256, np.uint8)
_RANKS[list(b"RDQM")] = 1, 2, 3, 4


def name_of(codes: bytes) -> str:
    """Return `NET.STA.LOC.CHA` for a header's twelve bytes of codes."""
    text = codes.decode("latin-1").ljust(12)
    return channel_name(text[10:], text[:5], text[5:7], text[7:10])


def end_times_s(records: Records) -> Floats:
    """Return the time at which the sample after each record is due."""
    return np.asarray(records["start_s"] + records["samples"] / records["rate_hz"])


def find_records(data: Bytes, stride: int = SHORTEST) -> Records:
    """Return the records that begin at a multiple of `stride` bytes; the last may be cut off."""
    places = np.flatnonzero(_QUALITY[data[6 : max(len(data) - _FIXED_BYTES + 7, 0) : stride]])
    places = places * stride
    places = places[_RESERVED[data[places + 7]]]
    fixed = _gather(data, places, _FIXED_BYTES)
    marked = _SEQUENCE[fixed[:, :6]].all(axis=1)
    found = []
    for order in "><":
        header = fixed.view(_HEADER.newbyteorder(order))[:, 0]
        sound = marked & _has_a_date(header)
        if sound.any():
            found.append(_parse(data, places[sound], header[sound], order))
        marked &= ~sound
    records = np.concatenate(found) if found else np.zeros(0, RECORD)
    records = records[np.argsort(records["byte"])]
    # Early SEED volumes have no blockette that gives the length.
    room = np.diff(records["byte"], append=len(data))
    records["length"] = np.where(records["length"] > 0, records["length"], room)
    return records


def _gather(data: Bytes, places: Ints, count: int) -> Bytes:
    return data.take(places[:, None] + np.arange(count), mode="clip")


def _has_a_date(header: Any) -> Bools:
    year, day = header["year"], header["day"]
    on_calendar = (year >= 1900) & (year <= 2100) & (day >= 1) & (day <= 366)
    on_clock = (header["hour"] < 24) & (header["minute"] < 60) & (header["second"] <= 60)
    return np.asarray(on_calendar & on_clock)


def _parse(data: Bytes, places: Ints, header: Any, order: str) -> Records:
    records = np.zeros(len(places), RECORD)
    records["byte"], records["codes"] = places, header["codes"]
    records["samples"], records["rate_hz"] = header["samples"], _nominal_rates_hz(header)
    records["start_s"], records["quality"] = _header_times_s(header), _RANKS[data[places + 6]]
    records["header_bytes"] = header["header_bytes"]
    link = header["blockette"].astype(np.int64)
    for _ in range(12):
        rows = np.flatnonzero(link >= _FIXED_BYTES)
        if len(rows) == 0:
            break
        body = _gather(data, places[rows] + link[rows], 8)
        kind, following = body.view(f"{order}u2")[:, :2].T
        sized = (kind == 1000) & (body[:, 6] >= 7) & (body[:, 6] <= _LONGEST_POWER)
        records["length"][rows[sized]] = 1 << body[sized, 6].astype(np.int64)
        big_endian = sized & (body[:, 5] == 1) & (order == ">")
        records["encoding"][rows[big_endian]] = body[big_endian, 4]
        timed = kind == 1001
        records["start_s"][rows[timed]] += body[timed, 5].view(np.int8) * 1e-6
        actual = body.view(f"{order}f4")[:, 1]
        rated = (kind == 100) & (actual > 0) & (actual < 1e6)
        records["rate_hz"][rows[rated]] = actual[rated]
        link[rows] = np.where(following > link[rows], following, 0)
    return records


def _nominal_rates_hz(header: Any) -> Floats:
    rate = np.where(header["factor"] == 0, 0.0, 1.0)
    for name in ("factor", "multiplier"):
        value = header[name].astype(float)
        rate = rate * np.where(value > 0, value, 1) / np.where(value < 0, -value, 1)
    return rate


def _header_times_s(header: Any) -> Floats:
    new_year = (header["year"].astype(np.int64) - 1970).astype("M8[Y]").astype("M8[D]")
    days = new_year.astype(np.int64) + header["day"] - 1
    seconds = header["hour"] * 3600.0 + header["minute"] * 60.0 + header["second"]
    pending = np.where(header["activity"] & 2, 0, header["correction"])
    return np.asarray(days * DAY_S + seconds + (header["ticks"] + pending) * 1e-4)


def _whole(records: Records, size: int) -> Records:
    return records[records["length"] <= np.diff(records["byte"], append=size)]


def _damaged_bytes(data: Bytes, records: Records) -> int:
    """Count the bytes outside the records, but for blank filler and SEED control records."""
    starts = np.append(0, records["byte"] + records["length"])
    stops = np.append(records["byte"], len(data))
    holes = [data[a:b] for a, b in zip(starts[stops > starts], stops[stops > starts], strict=True)]
    texts = [hole.tobytes() for hole in holes]
    return sum(
        len(text)
        for text in texts
        if text.strip(b"0123456789 \0\n") and not (text[:6].isdigit() and text[6:7] in b"VAST")
    )


def read_records(handle: BinaryIO, first: int, stop: int) -> Iterator[tuple[Records, int]]:
    """Yield, piece by piece, the whole records of time series and a count of damaged bytes."""
    while first < stop:
        handle.seek(first)
        data = np.frombuffer(handle.read(min(_READ_BYTES, stop - first)), dtype=np.uint8)
        is_last = len(data) < _READ_BYTES or first + len(data) >= stop
        for stride in (SHORTEST, 1):  # After a record cut short, the next may begin anywhere.
            records = _whole(find_records(data, stride), len(data))
            used = len(data)
            if not is_last and len(records):
                used = int(records["byte"][-1] + records["length"][-1])
            damaged = _damaged_bytes(data[:used], records)
            if not damaged and len(records):
                break
        records["byte"] += first
        yield records[(records["samples"] > 0) & (records["rate_hz"] > 0)], damaged
        first = stop if is_last else first + used
