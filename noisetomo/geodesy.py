"""Distances and directions on the WGS84 ellipsoid. Latitude comes before longitude."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from noisetomo.arrays import Floats

EARTH_RADIUS_KM = 6371.0
WGS84 = Geod(ellps="WGS84")


class Geodesic(NamedTuple):
    """The shortest path from point 1 to point 2; azimuths are clockwise from north."""

    distance_km: Floats
    azimuth_deg: Floats
    back_azimuth_deg: Floats


def geodesic(
    latitude_1: ArrayLike, longitude_1: ArrayLike, latitude_2: ArrayLike, longitude_2: ArrayLike
) -> Geodesic:
    """Return length, azimuth at 1 and azimuth from 2 back to 1. Arguments broadcast."""
    points = np.broadcast_arrays(longitude_1, latitude_1, longitude_2, latitude_2)
    flat = [np.array(values, dtype=float).ravel().tolist() for values in points]
    forward, back, metres = (np.reshape(v, points[0].shape) for v in WGS84.inv(*flat))
    return Geodesic(metres / 1000, forward % 360, back % 360)


def wrap_longitude(longitude: ArrayLike, centre: float = 0.0) -> Floats:
    """Move longitudes by whole turns into [centre − 180, centre + 180)."""
    values = np.asarray(longitude, dtype=float)
    return np.asarray(values - 360 * np.floor((values - centre + 180) / 360))


def longitude_range(longitude: ArrayLike) -> tuple[float, float]:
    """Return the narrowest (west, east) that holds the longitudes; east may exceed 180."""
    values = np.unique(wrap_longitude(longitude))
    gaps = np.diff(values, append=values[0] + 360)
    if gaps[-1] >= gaps.max():
        return float(values[0]), float(values[-1])
    widest = int(np.argmax(gaps))
    return float(values[widest + 1]), float(values[widest] + 360)
