"""The report's section on shear velocity with depth."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from noisetomo.catalog.events import read_events
from noisetomo.config.depth import DepthSettings, VerticalSection
from noisetomo.depth.curve import POOR_MISFIT
from noisetomo.depth.store import MEAN, POSTERIOR_FORMAT, QUOTED, read_netcdf, read_volume
from noisetomo.report.depth import curves, sections, slices
from noisetomo.report.depth.posterior import cell_at, posterior_figure
from noisetomo.report.depth.units import Units
from noisetomo.report.section import Section, write_section
from noisetomo.runtime.errors import InputError
from noisetomo.tables.write import read_csv
from noisetomo.tomography.store import grid_of

_NO_EVENTS = pd.DataFrame(columns=["latitude", "longitude", "depth_km", "magnitude"], dtype=float)
_POSTERIOR = (
    "Bands hold the earths that fit, and (b) shows where they put the interfaces that the data "
    "constrain. Lines in (c) are their median prediction, and bars the errors used in the fit. "
    "Grey depths are not sensed."
)
_ERRORS = {
    "data_sigma": (
        "σ from the maps (%)",
        "The error that the velocity maps pass on. Judge the slices' lateral contrasts by it.",
    ),
    "sigma": (
        "Whole σ of Vs (%)",
        "The whole error. Most is the trade-off between depths, which similar cells share.",
    ),
}


def draw(
    obstacle: Path,
    folder: Path,
    stations: list[Path],
    events: Path | None,
    settings: DepthSettings,
    output: Path,
    processes: int = 1,
) -> None:
    """Draw the results in `folder`, or say why there are none."""
    with write_section(output, "Shear velocity with depth") as page:
        if reason := obstacle.read_text(encoding="utf-8"):
            page.skipped(f"No shear-velocity model. {reason}")
            return
        model = read_volume(folder / "vs.nc")
        sampled = model.attrs.get("method") == "posterior"
        posterior = read_netcdf(folder / "posterior.nc", POSTERIOR_FORMAT) if sampled else None
        parts = [partial(_mean_profile, page, model, posterior, folder)]
        if model["vs"].notnull().any():
            catalog = read_events(events) if events else _NO_EVENTS
            cuts = list(settings.sections) or sections.default_sections(model)
            places = pd.concat(map(read_csv, stations)).drop_duplicates(["latitude", "longitude"])
            if posterior is not None:
                parts.append(partial(_interfaces, page, model, places))
                parts.append(partial(_cells, page, model, posterior, settings))
            parts.append(partial(_slices, page, model, places, settings, catalog))
            parts.append(partial(_misfit, page, model, places, cuts))
            for index, one in enumerate(cuts):
                name = sections.section_name(index)
                parts.append(partial(_section, page, model, one, name, catalog))
        page.draw_all(parts, processes)


def _mean_profile(
    page: Section, model: xr.Dataset, posterior: xr.Dataset | None, folder: Path
) -> None:
    profile, fit, kernels = (read_csv(folder / f"{n}.csv") for n in ("profile", "fit", "kernels"))
    top, bottom = curves.sensed_depths(profile)
    units, misfit = Units.reaching(bottom), float(model.attrs["regional_misfit"])
    page.text(
        f"The {', '.join(model.attrs['components'].split())} maps sense depths of "
        f"{units.length(top)} to {units.length(bottom)}. "
        + (
            "An interface that the starting model lacks comes out as a ramp."
            if posterior is None
            else _quoted(model, units)
        )
    )
    page.figure(
        "kernels",
        curves.kernel_figure(kernels, profile),
        "Where the fundamental modes' phase velocities feel the mean profile. Grey depths are not "
        "sensed.",
    )
    fitted = f"The model of the mean curve, which it fits to {misfit:.2f} σ"
    if posterior is None:
        rest = "once the theory error is added to the bars shown. Grey depths are not sensed."
        page.figure("profile", curves.profile_figure(profile, fit), f"{fitted} {rest}")
    else:
        page.figure(
            "profile", posterior_figure(posterior.sel(cell=MEAN)), f"{fitted}. {_POSTERIOR}"
        )


def _quoted(model: xr.Dataset, units: Units) -> str:
    """Say what the mean curve gives of each quoted quantity."""
    known, unknown = [], []
    for name, (unit, _) in QUOTED.items():
        value, sigma = (units.per_km * float(model[f"regional_{name}{s}"]) for s in ("", "_sigma"))
        title = slices.TITLES[name].replace("Depth", "depth").replace("Basement", "basement")
        if np.isnan(value):
            unknown.append(title)
        else:
            error = f"{float(f'{sigma:.2g}'):g} {unit.replace('km', units.name)}"
            known.append(f"{title} {float(f'{value:.3g}'):g} ± {error}")
    lists = {"The mean curve gives": known, "Not constrained by it": unknown}
    return " ".join(f"{start}: {'; '.join(items)}." for start, items in lists.items() if items)


def _interfaces(page: Section, model: xr.Dataset, stations: pd.DataFrame) -> None:
    if names := [name for name in QUOTED if model[name].notnull().any()]:
        page.figure(
            "interfaces",
            slices.interface_figure(model, stations, names),
            "Depths are below the ground or the sea floor. A cell is uncoloured where the data do "
            "not constrain the quantity. Most of each σ is shared by similar cells.",
        )


def _cells(
    page: Section, model: xr.Dataset, posterior: xr.Dataset, settings: DepthSettings
) -> None:
    row, column = sections.middle_cell(model)
    middle = float(model["latitude"][row]), float(model["longitude"][column])
    for number, (north, east) in enumerate(settings.cells or [middle], 1):
        try:
            figure = posterior_figure(posterior.sel(cell=cell_at(model, north, east)))
        except InputError as error:
            page.skipped(f"{error} See depth.cells.")
        else:
            caption = f"The cell at ({north:.7g}°, {east:.7g}°), drawn like the mean curve."
            page.figure(f"cell_{number}", figure, caption)


def _slices(
    page: Section,
    model: xr.Dataset,
    stations: pd.DataFrame,
    settings: DepthSettings,
    catalog: pd.DataFrame,
) -> None:
    depths, empty = slices.slice_depths(model, settings.slices_km)
    if empty:
        listed = ", ".join(f"{depth:g}" for depth in empty)
        page.skipped(f"No slice at {listed} km (depth.slices_km): the periods do not sense it.")
    if not depths.size:
        return
    events = catalog[grid_of(model).cell_of(catalog["latitude"], catalog["longitude"]) >= 0]
    caption = (
        "Shear velocity by depth; titles give the mean profile's. Uncoloured cells are not sensed."
    )
    if len(events):
        caption += f" Each earthquake is on the slice nearest its depth. {_drawn(model, events)}"
    page.figure("slices", slices.velocity_figure(model, stations, depths, events), caption)
    for variable, (label, meaning) in _ERRORS.items():
        page.figure(
            variable, slices.sigma_figure(model, stations, depths, variable, label), meaning
        )
    if "anisotropy" in model and model["anisotropy"].sel(depth=depths).notnull().any():
        page.figure(
            "anisotropy",
            slices.anisotropy_figure(model, stations, depths),
            "Radial anisotropy, where the data constrain it. In all other figures Vs is Vsv.",
        )


def _misfit(
    page: Section, model: xr.Dataset, stations: pd.DataFrame, cuts: list[VerticalSection]
) -> None:
    page.figure(
        "misfit",
        slices.misfit_figure(model, stations, cuts),
        f"How well each cell's curve is fitted (above {POOR_MISFIT:g} is poor), and how deep its "
        "periods reach. Lines are the vertical sections.",
    )


def _section(
    page: Section,
    model: xr.Dataset,
    section: VerticalSection,
    name: str,
    catalog: pd.DataFrame,
) -> None:
    ends = " to ".join(f"({north:g}°, {east:g}°)" for north, east in (section.start, section.end))
    if np.isnan(sections.cut(model, model["vs"], section)).all():
        page.skipped(
            f"The section from {ends} crosses no inverted cell. In depth.sections, latitude "
            "comes before longitude."
        )
        return
    near = sections.events_along(section, catalog)
    if "water_depth" in model:  # Catalogs measure depth from sea level.
        cells = grid_of(model).cell_of(near["latitude"], near["longitude"])
        water = np.append(model["water_depth"].fillna(0), 0)[cells]
        near = near.assign(depth_km=near["depth_km"] - water)
    caption = f"Section {name}–{name}′, from {ends}. Grey is not sensed."
    if len(near):
        caption += f" Earthquakes lie within {section.width_km / 2:g} km. {_drawn(model, near)}"
    figure = sections.section_figure(model, section, name, near)
    page.figure(f"section_{name}", figure, caption)


def _drawn(model: xr.Dataset, events: pd.DataFrame) -> str:
    shown = events["magnitude"][events["depth_km"] <= float(model["depth"].max())]
    if shown.empty:
        return f"All {len(events)} are deeper than the model or of unknown depth."
    sizes = f"Circles grow with magnitude, from {shown.min():.1f} to {shown.max():.1f}"
    rest = len(events) - len(shown)
    return sizes + (
        f"; {rest} more are deeper than the model or of unknown depth." if rest else "."
    )
