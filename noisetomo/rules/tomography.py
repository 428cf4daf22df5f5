"""Planning of the tomography stage."""

from collections.abc import Callable
from typing import Any

from noisetomo.config.study import StudySettings

MAP_FILES = {
    "maps": "results/maps/{component}.nc",
    **{
        name: f"results/maps/{{component}}_{name}.csv"
        for name in ("cells", "mean", "tradeoff", "residuals", "stations")
    },
}
_IMPORT_KEYS = {
    "import_",
    "import_component",
    "periods_s",
    "phase_velocity_km_s",
    "exclude_stations",
    "exclude_pairs",
    "selection",
}


def import_settings(study: StudySettings) -> Callable[[Any], str]:
    """Return a rule parameter with the settings that the user gave, since no default applies."""
    text = study.dispersion.model_dump_json(include=_IMPORT_KEYS, exclude_unset=True)
    return lambda wildcards: text


def periods_to_map(study: StudySettings) -> list[float] | str:
    """Return the periods asked of an imported table, or an empty word for all of the table's."""
    asked = study.dispersion.import_ and "periods_s" in study.dispersion.model_fields_set
    return list(study.dispersion.periods_s) if asked else ""
