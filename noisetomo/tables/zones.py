"""Time zones as people write them. Standard library only."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

# fmt: off
ABBREVIATION_HOURS: dict[str, tuple[float, ...]] = {
    "Z": (0,), "UT": (0,), "UTC": (0,), "GMT": (0,), "WET": (0,), "WEST": (1,), "CET": (1,),
    "CEST": (2,), "MEZ": (1,), "MESZ": (2,), "EET": (2,), "EEST": (3,), "TRT": (3,), "MSK": (3,),
    "WAT": (1,), "CAT": (2,), "SAST": (2,), "EAT": (3,), "IRST": (3.5,), "AFT": (4.5,),
    "PKT": (5,), "NPT": (5.75,), "BTT": (6,), "BDT": (6,), "MMT": (6.5,), "ICT": (7,),
    "WIB": (7,), "WITA": (8,), "WIT": (9,), "HKT": (8,), "SGT": (8,), "PHT": (8,), "JST": (9,),
    "KST": (9,), "AWST": (8,), "ACST": (9.5,), "AEST": (10,), "AEDT": (11,), "NZST": (12,),
    "NZDT": (13,), "HST": (-10,), "AKST": (-9,), "AKDT": (-8,), "PDT": (-7,), "MST": (-7,),
    "MDT": (-6,), "CDT": (-5,), "EST": (-5,), "EDT": (-4,), "COT": (-5,), "PET": (-5,),
    "CLT": (-4,), "CLST": (-3,), "ART": (-3,), "BRT": (-3,),
    "IST": (5.5, 2, 1), "BST": (6, 1), "CST": (8, -6), "PST": (-8, 8), "AST": (-4, 3),
}
# fmt: on
"""Hours ahead of UTC. An abbreviation with several meanings has several."""

_OFFSET = re.compile(r"(?:UTC?|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)


def offset_hours(text: str) -> tuple[float, ...]:
    """Return what an offset (`+05:30`, `UTC-3`) or an abbreviation can mean; else nothing."""
    if match := _OFFSET.fullmatch(text):
        hours = int(match[2]) + int(match[3] or 0) / 60
        return (-hours if match[1] == "-" else hours,) if hours <= 14 else ()
    return ABBREVIATION_HOURS.get(text.upper(), ())


def parse_zone(name: str) -> tzinfo:
    """Return the zone of an IANA name, an offset, or an abbreviation with one meaning."""
    hours = offset_hours(name.strip())
    if len(hours) == 1:
        return timezone(timedelta(hours=hours[0]))
    try:
        return ZoneInfo(name.strip())
    except (ZoneInfoNotFoundError, ValueError, OSError):
        problem = "stands for several time zones" if hours else "is no time zone"
        raise ValueError(
            f"{name!r} {problem}; give a name such as Asia/Kolkata or an offset such as UTC+05:30"
        ) from None
