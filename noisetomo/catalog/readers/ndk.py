"""The Global CMT project's NDK format: five lines to an event."""

import math
import re

import numpy as np

from noisetomo.catalog.readers import reports
from noisetomo.catalog.readers.reports import Entry, Magnitude, Reports
from noisetomo.tables.context import Context
from noisetomo.tables.instants import microseconds

_FIRST_LINE = re.compile(r".{4} \d{4}/\d\d/\d\d ")
_NO_CENTROID = (0.0, math.nan, math.nan, math.nan)


def recognises(start: str) -> bool:
    """Say whether a file that starts so has NDK's centroid lines."""
    return "\nCENTROID:" in start


def read(text: str, context: Context) -> Reports:
    """Return the centroids, with Mw = ⅔·(log10 M0 − 16.1) for M0 in dyne·cm.

    A great earthquake's centroid lies minutes and hundreds of kilometres from its hypocentre, so
    the reference hypocentre is kept for matching with other catalogs.
    """
    lines = [(n, line) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    # Either line marks an event, so that one with the other damaged is still counted.
    firsts = {n for n, (_, line) in enumerate(lines) if _FIRST_LINE.match(line)}
    thirds = {n for n, (_, line) in enumerate(lines) if line.startswith("CENTROID:")}
    starts = sorted(firsts | {max(n - 2, 0) for n in thirds if n - 1 not in firsts})
    events = [
        _event([line for _, line in lines[a:b]], lines[a][0])
        for a, b in zip(starts, [*starts[1:], len(lines)], strict=False)
    ]
    found = reports.from_entries([entry for entry, _ in events], context)
    delay_s, *centroid = np.reshape([centroid for _, centroid in events], (-1, 4)).T
    origins = found.origins
    for name in ("time", "latitude", "longitude"):
        origins[f"match_{name}"] = origins[name]
    origins["time"] += microseconds(delay_s)
    origins["latitude"], origins["longitude"], origins["depth_km"] = centroid
    return found


def _event(block: list[str], line: int) -> tuple[Entry, tuple[float, ...]]:
    first = block[0]
    entry = Entry(line, time=first[5:26], latitude=first[26:33], longitude=first[33:41])
    try:
        _, name, centre, tensor, axes = block[:5]
        entry.event_id = name[:16].strip()
        centroid = tuple(float(centre[a:b]) for a, b in ((9, 18), (22, 29), (34, 42), (47, 53)))
        moment_magnitude = (math.log10(float(axes[49:56])) + int(tensor[:2]) - 16.1) * 2 / 3
        whole = len(axes) >= 56 and all(map(math.isfinite, centroid))
        if not (whole and abs(centroid[0]) < 1e4 and abs(centroid[1]) <= 90):
            raise ValueError(centre)
    except ValueError:
        entry.problem = "the event's five lines are damaged or incomplete"
        return entry, _NO_CENTROID
    entry.magnitudes = [Magnitude(f"{moment_magnitude:.2f}", "Mwc", reports.PREFERRED)] + [
        Magnitude(value, kind)
        for value, kind in ((first[48:51], "mb"), (first[52:55], "Ms"))
        if value != "0.0"
    ]
    return entry, centroid
