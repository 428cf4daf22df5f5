"""The public names, which `noisetomo` hands out. Every other module is private."""

from noisetomo.bundle import snakefile
from noisetomo.catalog.compiling import compile_catalog
from noisetomo.catalog.events import read_events
from noisetomo.catalog.statistics.completeness import estimate_mc
from noisetomo.catalog.statistics.decluster import decluster
from noisetomo.catalog.statistics.magnitude_tables import gutenberg_richter
from noisetomo.catalog.statistics.map_file import read_map as read_catalog_map
from noisetomo.catalog.statistics.recurrence import fit_inter_event
from noisetomo.config.catalog import CatalogSettings
from noisetomo.config.correlate import CorrelateSettings
from noisetomo.config.depth import DepthSettings
from noisetomo.config.dispersion import DispersionSettings
from noisetomo.config.load import load_study
from noisetomo.config.tomography import TomographySettings
from noisetomo.correlate.cross import cross_spectrum
from noisetomo.correlate.stacks import Pairs, Stacks
from noisetomo.correlate.store import read_stacks
from noisetomo.depth.curve import Curve
from noisetomo.depth.invert import invert_curve
from noisetomo.depth.kernels import sensitivity_kernels
from noisetomo.depth.store import read_volume as read_shear_velocity
from noisetomo.dispersion.measure import measure_dispersion
from noisetomo.errors import ConfigError, FormatError, InputError, LimitError, NoisetomoError
from noisetomo.layered import LayeredModel, phase_velocity, read_layered_model
from noisetomo.preprocess.store import open_days
from noisetomo.report.plot import plot_pair
from noisetomo.tables.write import read_csv as read_table
from noisetomo.tomography.maps import make_maps
from noisetomo.tomography.store import read_maps

__all__ = [
    "CatalogSettings",
    "ConfigError",
    "CorrelateSettings",
    "Curve",
    "DepthSettings",
    "DispersionSettings",
    "FormatError",
    "InputError",
    "LayeredModel",
    "LimitError",
    "NoisetomoError",
    "Pairs",
    "Stacks",
    "TomographySettings",
    "compile_catalog",
    "cross_spectrum",
    "decluster",
    "estimate_mc",
    "fit_inter_event",
    "gutenberg_richter",
    "invert_curve",
    "load_study",
    "make_maps",
    "measure_dispersion",
    "open_days",
    "phase_velocity",
    "plot_pair",
    "read_catalog_map",
    "read_events",
    "read_layered_model",
    "read_maps",
    "read_shear_velocity",
    "read_stacks",
    "read_table",
    "sensitivity_kernels",
    "snakefile",
]
