"""The ISC's bulletin format ISF, and IMS1.0, which it extends. Phase readings are passed over."""

import re

from noisetomo.catalog.readers import reports
from noisetomo.catalog.readers.reports import Entry, Magnitude, Reports
from noisetomo.tables.context import Context

_EVENT = re.compile(r"event +(\S+)", re.IGNORECASE)
_ORIGIN = re.compile(r"\d{4}/\d\d/\d\d ")
_ORIGIN_HEADER = re.compile(r"^ +Date +Time +Err +RMS +Latitude", re.IGNORECASE | re.MULTILINE)
_MAGNITUDE = re.compile(r".{5}[ <>][ \d-]\d\.\d")


def recognises(start: str) -> bool:
    """Say whether a file that starts so is a bulletin."""
    return "DATA_TYPE BULLETIN" in start or _ORIGIN_HEADER.search(start) is not None


def read(text: str, context: Context) -> Reports:
    """Return each event's prime origin, or else its last, and all its magnitudes."""
    lines = text.split("\n")
    starts = [n for n, line in enumerate(lines) if _EVENT.match(line) and not _is_title(lines, n)]
    ends = [*starts[1:], len(lines)]
    entries = [_entry(lines[a:b], a + 1) for a, b in zip(starts, ends, strict=False)]
    return reports.from_entries(entries, context)


def _is_title(lines: list[str], index: int) -> bool:
    """Tell a heading such as "Event bulletin" from an event, which has a number or origins."""
    return not re.search(r"\d", lines[index]) and not recognises("\n".join(lines[index:][:3]))


def _entry(block: list[str], line_number: int) -> Entry:
    entry = Entry(line_number, block[0].split()[1])
    origins: list[str] = []
    magnitudes: list[str] = []
    prime, in_magnitudes = "", False
    for line in block[1:]:
        if _ORIGIN.match(line):
            origins.append(line)
        elif line.strip().upper().startswith("(#PRIME") and origins:
            prime = origins[-1]
        elif line.lower().startswith(("magnitude ", "sta ", "year ")):
            in_magnitudes = line.lower().startswith("magnitude ")
        elif in_magnitudes and _MAGNITUDE.match(line):
            magnitudes.append(line)
    origin = prime or (origins[-1] if origins else "")
    if len(origin) < 54:
        entry.problem = "the event has no origin with an epicentre"
        return entry
    entry.time = origin[:22].strip()
    entry.latitude, entry.longitude = origin[36:44].strip(), origin[45:54].strip()
    entry.depth, entry.event_type = origin[71:76].strip(), origin[115:117].strip()
    for line in magnitudes:
        own = line[20:29].strip() == origin[118:127].strip()
        standing = reports.OF_ORIGIN if own else reports.OTHER
        entry.magnitudes.append(Magnitude(line[6:10], line[:5].strip(), standing))
    return entry
