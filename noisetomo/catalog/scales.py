"""Names of magnitude scales and of event types, as agencies write them."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

SCALES = ("Mw", "mb", "Ms", "ML", "intensity", "MN", "MD")
"""The scales that have relations to Mw, in the order of preference of Salman et al. (2023)."""

_SCALE_PATTERNS = {
    "Mw": r"mw[a-z]{0,3}(?:\(.*\))?",
    "MN": r"mn|mb_?lg|mlg|lg",
    "mb": r"mb(?:1|1mx|tmp|mx|mle|v)?|mpva?",
    "Ms": r"ms(?:z|h|1|7|1mx|mx|_?20|_?bb|_vx|\(bb\))?",
    "ML": r"ml[a-z]{0,2}(?:\(.*\))?",
    "MD": r"md|mdl|mc",
    "intensity": r"i|io|i0|imax|mmi|msk|ems|intensity",
}
_OTHER_SCALES = r"m|mj|mjma|mh|me|mi|mt|mfa|muk"

# The types of QuakeML 1.2 that are not earthquakes.
QUAKEML_TYPES = frozenset(
    """not existing, anthropogenic event, collapse, cavity collapse, mine collapse,
    building collapse, explosion, accidental explosion, chemical explosion, controlled explosion,
    experimental explosion, industrial explosion, mining explosion, quarry blast, road cut,
    blasting levee, nuclear explosion, induced or triggered event, rock burst, reservoir loading,
    fluid injection, fluid extraction, crash, plane crash, train crash, boat crash, other event,
    atmospheric event, sonic boom, sonic blast, acoustic noise, thunder, avalanche,
    snow avalanche, debris avalanche, hydroacoustic event, ice quake, slide, landslide, rockslide,
    meteorite, volcanic eruption""".replace("\n   ", "").split(", ")
)
_TYPE_CODES = {
    "": "uk|unknown|not reported|not set|null|none|nan|na|n/a|-",
    "earthquake": "[kdfs]e|eq|le|re|quake|(?:.* )?earthquakes?|tectonic|sismo|séisme|erdbeben",
    "quarry blast": "qb|quarry|(?:.* )?blasts?",
    "nuclear explosion": "[ks]n|nt|nuclear.*",
    "mining explosion": "[ks]m",
    "chemical explosion": "[ks]h",
    "experimental explosion": "[ks]x",
    "explosion": "ex|.*explosi.*",
    "rock burst": "[ks]r|rockburst",
    "induced or triggered event": "[ks]i|induced.*",
    "landslide": "ls|rock ?fall|rock slide",
    "ice quake": "icequake",
    "other event": "other",
    "not existing": "duplicate|fake|false",
}


def scale_of(magnitude_type: str) -> str:
    """Return the scale of a type such as `mww` or `MLv`; other types stand for themselves.

    Case is ignored, but for `mB`, the broadband body-wave magnitude, which is not `mb`.
    """
    name = unicodedata.normalize("NFKC", magnitude_type).strip("~. ")
    if name == "mB":
        return name
    patterns = _SCALE_PATTERNS.items()
    return next((scale for scale, p in patterns if re.fullmatch(p, name.lower())), name.upper())


def is_magnitude_type(text: str) -> bool:
    """Say whether text names a magnitude scale."""
    return scale_of(text.lower()) in SCALES or bool(re.fullmatch(_OTHER_SCALES, text.lower()))


def event_type_of(text: str) -> str:
    """Return the QuakeML name for an event type or an ISC code; others stay, in lower case."""
    name = " ".join(unicodedata.normalize("NFKC", text).lower().replace("_", " ").split()).strip(
        "."
    )
    if name in QUAKEML_TYPES:
        return name
    return next((kind for kind, p in _TYPE_CODES.items() if re.fullmatch(p, name)), name)


def each(values: Any, function: Callable[[str], Any]) -> np.ndarray:
    """Apply a function to a column of text, once for each distinct value."""
    codes, distinct = pd.factorize(np.asarray(values, dtype=object))
    return np.asarray(np.array([function(value) for value in distinct], dtype=object)[codes])
