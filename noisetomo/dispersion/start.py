"""A user's starting curve, from a table or a layered model."""

import numpy as np

from noisetomo.arrays import Floats
from noisetomo.config.dispersion import StartSettings
from noisetomo.layered import Wave, phase_velocity, read_layered_model


def starting_slowness(start: StartSettings, component: str, frequency_hz: Floats) -> Floats | None:
    """Return ln(slowness) at the frequencies, NaN where the start says nothing; or None."""
    wave: Wave = "love" if component == "TT" else "rayleigh"
    if path := getattr(start, wave):
        hz, velocity = np.loadtxt(path).T
        return -np.log(np.interp(frequency_hz, hz, velocity, left=np.nan, right=np.nan))
    if start.model:
        return -np.log(phase_velocity(read_layered_model(start.model), 1 / frequency_hz, wave))
    return None
