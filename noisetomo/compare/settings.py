"""What one trial of a normalisation is given."""

from datetime import date

from noisetomo.config.base import Settings
from noisetomo.config.correlate import CorrelateSettings
from noisetomo.config.dispersion import DispersionSettings


class Trial(Settings):
    """The study's settings under one normalisation, and the first and last day to use."""

    correlate: CorrelateSettings
    dispersion: DispersionSettings
    start: date
    end: date
