"""The stations and pairs that a user has ruled out."""

from fnmatch import fnmatchcase

import numpy as np

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.correlate.stacks import Pairs
from noisetomo.physics.arrays import Bools, Strings


def excluded(pairs: Pairs, settings: DispersionSettings) -> Bools:
    """Say which pairs the settings exclude."""
    out = np.zeros(len(pairs), bool)
    if not (settings.exclude_stations or settings.exclude_pairs):
        return out
    names, ends = np.unique([pairs.station_1, pairs.station_2], return_inverse=True)
    first, second = ends.reshape(2, -1)
    for pattern in settings.exclude_stations:
        named = _named(names, pattern)
        out |= named[first] | named[second]
    for patterns in settings.exclude_pairs:
        one, other = (_named(names, pattern) for pattern in patterns)
        out |= one[first] & other[second] | one[second] & other[first]
    return out


def unknown_names(pairs: Pairs, settings: DispersionSettings) -> list[str]:
    """Return the excluded names that match no station, most likely by a slip of the pen."""
    names = np.unique([pairs.station_1, pairs.station_2])
    given = [*settings.exclude_stations, *(n for pair in settings.exclude_pairs for n in pair)]
    return [pattern for pattern in dict.fromkeys(given) if not _named(names, pattern).any()]


def _named(names: Strings, pattern: str) -> Bools:
    forms = [(name, name.partition(".")[2]) for name in np.char.upper(names)]
    wanted = pattern.upper()
    return np.array([any(f == wanted or fnmatchcase(f, wanted) for f in n) for n in forms], bool)
