"""Checks that a reply is whole. A connection can close early without any error."""

import io
import threading
import warnings
from typing import Any
from xml.etree import ElementTree as ET

import obspy

from noisetomo.download.service import DamagedReplyError

# ObsPy's miniSEED reader and Python's warning filters are each shared by all threads.
_READING = threading.Lock()


def check_miniseed(data: bytes) -> None:
    """Refuse anything but whole miniSEED records."""
    try:
        with _READING, warnings.catch_warnings(action="ignore"):
            stream = obspy.read(io.BytesIO(data), format="MSEED", headonly=True)
        shortest = min(trace.stats.mseed.record_length for trace in stream)
    except Exception as error:
        raise DamagedReplyError("the reply is not miniSEED") from error
    if len(data) % shortest:
        raise DamagedReplyError("the reply ends within a record")


def parse_stations(data: bytes) -> Any:
    """Return the ObsPy inventory in a StationXML document."""
    try:
        with _READING, warnings.catch_warnings(action="ignore"):
            return obspy.read_inventory(io.BytesIO(data), format="STATIONXML")
    except Exception as error:
        raise DamagedReplyError("the reply is not whole StationXML") from error


def parse_events(data: bytes) -> list[ET.Element]:
    """Return the `event` elements of a QuakeML document."""
    try:
        root = ET.fromstring(data)
    except ET.ParseError as error:
        raise DamagedReplyError("the reply is not whole QuakeML") from error
    if not root.tag.endswith("quakeml"):
        raise DamagedReplyError("the reply is not QuakeML")
    return root.findall("{*}eventParameters/{*}event")
