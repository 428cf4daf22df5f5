"""The report's section on shear velocity with depth."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from noisetomo.catalog.events import read_events
from noisetomo.config.depth import DepthSettings, VerticalSection
from noisetomo.depth.cells import STATUSES
from noisetomo.depth.invert import POOR_MISFIT
from noisetomo.depth.store import read_volume
from noisetomo.report.depth import curves, sections, slices
from noisetomo.report.section import Section, write_section
from noisetomo.tables.write import read_csv
from noisetomo.tomography.store import grid_of

_NO_EVENTS = pd.DataFrame(columns=["latitude", "longitude", "depth_km", "magnitude"], dtype=float)
_SUSPECT_DROP = 0.1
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
) -> None:
    """Draw the results in `folder`, or say why there are none."""
    with write_section(output, "Shear velocity with depth") as page:
        if reason := obstacle.read_text(encoding="utf-8"):
            page.skipped(f"No shear-velocity model. {reason}")
            return
        model = read_volume(folder / "vs.nc")
        _mean_profile(page, model, folder)
        _account_for_cells(page, model)
        if model["vs"].notnull().any():
            catalog = read_events(events) if events else _NO_EVENTS
            cuts = list(settings.sections) or sections.default_sections(model)
            places = pd.concat(map(read_csv, stations)).drop_duplicates(["latitude", "longitude"])
            _slices(page, model, places, settings, catalog)
            page.figure(
                "misfit",
                slices.misfit_figure(model, places, cuts),
                f"How well each cell's curve is fitted (above {POOR_MISFIT:g} is poor), and how "
                "deep its periods reach. Lines are the vertical sections.",
            )
            for index, one in enumerate(cuts):
                _section(page, model, one, sections.section_name(index), catalog)


def _mean_profile(page: Section, model: xr.Dataset, folder: Path) -> None:
    profile, fit, kernels = (read_csv(folder / f"{n}.csv") for n in ("profile", "fit", "kernels"))
    top, bottom = curves.sensed_depths(profile)
    misfit, components = float(model.attrs["regional_misfit"]), model.attrs["components"].split()
    page.text(
        f"The {' and '.join(components)} maps sense depths of {top:.3g} to {bottom:.3g} km. "
        "An interface that the starting model lacks comes out as a ramp."
    )
    if misfit > POOR_MISFIT:
        page.warn(
            f"No layered earth fits the mean dispersion curve (misfit {misfit:.1f} σ), so the "
            "shear velocities are doubtful. Check the maps' periods and depth.model. Rayleigh and "
            "Love waves that disagree can be inverted apart, with depth.components."
        )
    vs = profile["vs_km_s"][profile["sensed"]]
    if (drop := 1 - (vs / vs.cummax()).min()) > _SUSPECT_DROP:
        page.warn(
            f"The mean profile slows by {drop:.0%} with depth. Before believing in such a slow "
            "zone, check that the short periods' maps are sound and cover the others' ground."
        )
    page.figure(
        "kernels",
        curves.kernel_figure(kernels, profile),
        "Where each period's phase velocity feels the mean profile. Grey depths are not sensed.",
    )
    page.figure(
        "profile",
        curves.profile_figure(profile, fit),
        f"The model of the mean curve, which it fits to {misfit:.2f} σ once the theory error is "
        "added to the bars shown. Grey depths are not sensed.",
    )


def _account_for_cells(page: Section, model: xr.Dataset) -> None:
    counts = {name: int((model["status"] == n).sum()) for n, name in enumerate(STATUSES)}
    causes = {"too_few_periods": "are resolved at too few periods", "no_solution": "fit no model"}
    if left_out := [f"{counts[key]} {cause}" for key, cause in causes.items() if counts[key]]:
        page.skipped(
            f"Cells without a shear-velocity profile: {' and '.join(left_out)}; "
            f"{counts['inverted']} have one. See status in results/depth/vs.nc."
        )
    elif not counts["inverted"]:
        page.skipped("No cell is resolved, so only the mean curve is inverted for depth.")
    poor = int((model["misfit"] > POOR_MISFIT).sum())
    if poor > 0.1 * counts["inverted"]:
        page.warn(
            f"{poor} of {counts['inverted']} cells have a dispersion curve that no layered earth "
            f"fits within {POOR_MISFIT:g} σ. Their shear velocities are doubtful."
        )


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
