"""The mean curve, the trade-off curves and the residuals."""

import numpy as np
import pandas as pd
import xarray as xr

from noisetomo.physics.observable import Observable
from noisetomo.report import basemap, style
from noisetomo.report.section import Section
from noisetomo.report.tomography.atlas import Atlas
from noisetomo.report.tomography.residuals import MOST_PATHS
from noisetomo.tomography.appraisal.stations import LEAST_PATHS

_MOST_NAMED_STATIONS = 32


def draw_mean_curve(page: Section, maps: xr.Dataset) -> None:
    """Draw the regional dispersion curve, and the regional anisotropy if there is one."""
    period, mean = maps["period"], maps["mean_velocity"]
    anisotropic = "regional_anisotropy" in maps
    titles = ["Mean velocity", "Anisotropy", "Fast direction"] if anisotropic else [""]
    width = style.PAGE_IN if anisotropic else style.COLUMN_IN
    figure, axes = style.panels(titles, width_in=width, height_in=2.6, xlabel="Period (s)")
    axes[0].vlines(
        period,
        mean - maps["spread"],
        mean + maps["spread"],
        color=style.SKY,
        lw=5,
        alpha=0.6,
        label="Spread of the map",
    )
    axes[0].errorbar(
        period,
        mean,
        2 * maps["mean_sigma"],
        fmt="o-",
        ms=2.5,
        capsize=2,
        color=style.INK,
        label="Mean ± 2σ",
    )
    axes[0].set_ylabel(f"{Observable.from_attributes(maps.attrs).quantity.capitalize()} (km/s)")
    axes[0].legend(loc="upper left" if mean[-1] >= mean[0] else "upper right")
    caption = "The mean over the cells that rays cross at any period, and each map's own spread."
    if anisotropic:
        for ax, name, label in (
            (axes[1], "regional_anisotropy", "Amplitude (%)"),
            (axes[2], "regional_fast_azimuth", "Azimuth (° east of north)"),
        ):
            ax.errorbar(
                period, maps[name], 2 * maps[f"{name}_sigma"], fmt="o", capsize=2, color=style.INK
            )
            ax.set_ylabel(label)
        axes[1].set_ylim(bottom=0)
        axes[2].set(ylim=(0, 180), yticks=range(0, 181, 45))
        caption += " The regional 2θ anisotropy, half the range from slow to fast, has ±2σ bars."
    page.figure("mean_curve", figure, caption)


def draw_tradeoff(page: Section, atlas: Atlas, tradeoff: pd.DataFrame) -> None:
    """Draw the cross-validation curves and the L-curves."""
    figure, axes = style.panels(["Cross-validation", "Misfit against roughness"], height_in=3.0)
    periods = atlas.some_periods(8)
    for period, colour in zip(
        periods, style.AMOUNT(np.linspace(0, 0.9, len(periods))), strict=True
    ):
        rows = tradeoff[tradeoff["period_s"] == period]
        for ax, (x, y) in zip(
            axes,
            (("smoothing_km", "validation_misfit"), ("roughness_per_km", "misfit")),
            strict=True,
        ):
            ax.plot(rows[x], rows[y], ".-", ms=2, color=colour, label=f"{period:g} s")
            ax.plot(
                *rows.loc[rows["chosen"], [x, y]].to_numpy().T,
                "o",
                ms=6,
                color=colour,
                mec="black",
                zorder=3,
            )
    axes[0].set(xscale="log", xlabel="Smoothing (km)", ylabel="Misfit of held-out paths (σ)")
    axes[1].set(xlabel="Roughness (1/km)", ylabel="Misfit of fitted paths (σ)")
    chosen = tradeoff.loc[tradeoff["chosen"], "roughness_per_km"].max()
    if 0 < 4 * chosen < axes[1].get_xlim()[1]:
        axes[1].set_xlim(-0.1 * chosen, 4 * chosen)
    axes[1].legend(ncols=2)
    page.figure(
        "tradeoff",
        figure,
        "The choice of smoothing; large dots mark the maps shown. Held-out paths are predicted "
        "worse by a map that is too rough as well as by one that is too smooth. Misfits are robust "
        "root mean squares, in units of each path's error.",
    )


def draw_residuals(page: Section, atlas: Atlas, residuals: pd.DataFrame) -> None:
    """Draw each path's held-out residual against its length."""
    periods = atlas.some_periods(6)
    width = style.PAGE_IN if len(periods) > 1 else 1.4 * style.COLUMN_IN
    figure, axes = style.panels(
        [f"{period:g} s" for period in periods],
        width_in=width,
        share="xy",
        xlabel="Path length (km)",
        ylabel="Residual (cycles)",
    )
    for ax, period in zip(axes, periods, strict=True):
        rows = residuals[residuals["period_s"] == period]
        rows = rows.sample(min(len(rows), MOST_PATHS), random_state=0)
        size = float(np.clip(60 / np.sqrt(len(rows)), 0.6, 9))
        ax.axhline(0, color=style.GREY, lw=0.5)
        for status, colour, factor in (("used", style.BLUE, 1), ("outlier", style.RED, 2)):
            some = rows[rows["status"] == status]
            cycles = (some["held_out_residual_s"] / period).clip(-2.5, 2.5)
            ax.scatter(
                some["distance_km"],
                cycles,
                size * factor,
                colour,
                linewidths=0,
                label=status.capitalize(),
                rasterized=len(rows) > 2000,
            )
    limit = max(*np.abs(axes[0].get_ylim()), 0.05)
    axes[0].set_ylim(-limit, limit)
    entries = axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=2, markerscale=4 / np.sqrt(size))
    page.figure(
        "residuals",
        figure,
        "Each path's travel time less that through a map made without it; late is positive. Rows "
        "of outliers at ±1 are skipped cycles. Residuals beyond ±2.5 cycles are drawn there.",
    )


def draw_station_residuals(page: Section, atlas: Atlas) -> None:
    """Map the stations' delays, and rank their misfits."""
    table = atlas.stations
    stations = table.groupby("station")[
        ["latitude", "longitude", "delay_s", "misfit_sigmas"]
    ].median()
    stations = stations.iloc[np.argsort(stations["delay_s"].abs().to_numpy())]
    enough = table.groupby("station")["paths"].max() >= min(LEAST_PATHS, table["paths"].max())
    worst = stations.loc[enough].nlargest(_MOST_NAMED_STATIONS, "misfit_sigmas").index[::-1]
    height_in = max(3.2, 0.115 * len(worst) + 0.7)
    map_in = min(3.6, (height_in - 0.5) / atlas.bounds.aspect)
    figure, (left, right) = style.panels(
        ["Delay", "Median misfit"], width_in=map_in + 3.6, height_in=height_in
    )
    left.get_gridspec().set_width_ratios([map_in, 1.7])  # type: ignore[union-attr]
    basemap.draw_map(left, atlas.bounds)
    limit = max(style.symmetric_limit(stations["delay_s"], 97), 0.01 * min(atlas.periods))
    size = float(np.clip(2500 / len(stations), 5, 45))
    drawn = basemap.draw_stations(
        left,
        stations["latitude"],
        stations["longitude"],
        c=stations["delay_s"],
        s=size,
        cmap=style.VELOCITY.reversed(),
        vmin=-limit,
        vmax=limit,
        edgecolors="black",
        linewidths=size / 100,
    )
    style.colorbar(drawn, left, "Delay (s)", extend="both", shrink=0.6)
    rows = table[table["station"].isin(worst)]
    right.scatter(
        rows["misfit_sigmas"],
        worst.get_indexer(rows["station"]),
        9,
        np.where(rows["suspect"], style.RED, style.BLUE),
        linewidths=0,
    )
    right.axvline(0.674, color=style.GREY, lw=0.8, ls="--")
    right.set_yticks(range(len(worst)), [name[:24] for name in worst], fontsize=6)
    right.set(xlim=(0, None), ylim=(-0.7, len(worst) - 0.3), xlabel="Misfit (σ)")
    which = "each station" if len(worst) == len(stations) else f"the {len(worst)} worst stations"
    page.figure(
        "stations",
        figure,
        "(a) The delay that a station's paths share. (b) The median size of the residuals at "
        f"{which}, a dot for each period; red is suspect, and the line is what chance gives.",
    )
