"""How many stations a correlation job can hold at once, within `resources.memory_mb`."""

import math
from collections.abc import Sequence
from itertools import groupby

from noisetomo.correlate.layout import Layout

CHANNELS = {"ZZ": "Z", "RR": "NE", "TT": "NE"}
"""The channels that each component is made from."""

PRODUCT_BYTES = 48 << 20
"""Memory for the cross-spectra held at once."""

_PROGRAM_BYTES = 150 << 20


def made_together(components: Sequence[str]) -> list[list[str]]:
    """Group the components that come from the same channels."""
    return [list(group) for _, group in groupby(components, CHANNELS.__getitem__)]


def tile_side(layout: Layout, components: Sequence[str], memory_mb: int) -> int:
    """Return how many stations a side of a tile may have: 2·side spectra and side² sums fit."""
    channels = len(CHANNELS[components[0]])
    station = 8 * channels * layout.windows_per_day * (layout.bins + 1)
    pair = 16 * layout.lags * len(components)  # A sub-stack, and the sum of those before it.
    fixed = _PROGRAM_BYTES + 4 * PRODUCT_BYTES + 12 * channels * layout.day + 6 * station
    room = max((memory_mb << 20) * 0.95 - fixed, 0)
    return max(int((math.sqrt(station**2 + pair * room) - station) / pair), 4)


def in_one_tile(layout: Layout, components: Sequence[str], stations: int, memory_mb: int) -> bool:
    """Return whether all stations fit at once, so that no window is transformed twice."""
    return all(stations <= tile_side(layout, own, memory_mb) for own in made_together(components))
