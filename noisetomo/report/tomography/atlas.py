"""What the map figures of one component share: its frame, stations and periods."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from noisetomo.physics.arrays import Floats
from noisetomo.physics.observable import Observable
from noisetomo.report import basemap
from noisetomo.report.basemap import Bounds
from noisetomo.report.survey_axes import survey_axes

MOST_PANELS = 12
_MOST_EVENTS = 1000


@dataclass(frozen=True)
class Atlas:
    """The maps of the periods that have one, the residuals by station, and any catalog."""

    maps: xr.Dataset
    stations: pd.DataFrame
    events: pd.DataFrame | None = None

    @cached_property
    def bounds(self) -> Bounds:
        """The frame around the grid."""
        half = self.maps.attrs["cell_deg"] / 2
        rows, columns = (self.maps[name].to_numpy() for name in ("latitude", "longitude"))
        latitude = np.clip([rows[0] - half, rows[-1] + half], -90, 90)
        return Bounds.around(
            latitude, np.linspace(columns[0] - half, columns[-1] + half, 361), 0.02
        )

    @property
    def setting(self) -> list[Any]:
        """The numbers on which `panels`, `colour` and `mark_stations` depend."""
        grid = [self.maps["latitude"], self.maps["longitude"], self.maps.attrs["cell_deg"]]
        stations = self.stations[["period_s", "latitude", "longitude"]]
        return [*grid, stations, survey_axes(*self.bounds) or ()]

    @property
    def observable(self) -> Observable:
        """What the maps show."""
        return Observable.from_attributes(self.maps.attrs)

    @property
    def periods(self) -> list[float]:
        """All the periods."""
        return list(self.maps["period"].to_numpy())

    def some_periods(self, most: int = MOST_PANELS) -> list[float]:
        """Return up to `most` periods, spread evenly through the list."""
        places = np.linspace(0, len(self.periods) - 1, min(most, len(self.periods)))
        return [self.periods[round(place)] for place in places]

    def pages(self) -> Iterator[tuple[str, list[float]]]:
        """Yield every period, a figure's worth at a time, with a suffix for the figure's name."""
        parts = np.array_split(self.periods, -(-len(self.periods) // MOST_PANELS))
        for number, part in enumerate(parts, 1):
            yield f"_{number}" if number > 1 else "", list(part)

    def values(self, name: str, period: float) -> Floats:
        """Return one variable at one period."""
        return np.asarray(self.maps[name].sel(period=period), float)

    def shown(self, period: float) -> Any:
        """Return the cells to colour: those resolved, or if there is none, all that rays cross."""
        resolved = self.values("resolved", period) > 0
        return resolved if resolved.any() else self.values("ray_count", period) > 0

    def title(self, period: float, remark: str = "") -> str:
        """Name a period's panel."""
        unresolved = "" if self.values("resolved", period).any() else ", unresolved"
        return f"{period:g} s{remark}{unresolved}"

    def panels(self, titles: Sequence[str], **options: Any) -> tuple[Figure, list[Axes]]:
        """Return a figure with an empty map for each title."""
        return basemap.map_panels(self.bounds, titles, **options)

    def colour(self, ax: Axes, values: Floats, shown: Any = True, **options: Any) -> ScalarMappable:
        """Draw values on the grid."""
        latitude, longitude, cell = (
            self.maps["latitude"],
            self.maps["longitude"],
            self.maps.attrs["cell_deg"],
        )
        return basemap.draw_grid(
            ax, latitude, longitude, values, shown=shown, cell_deg=cell, **options
        )

    def mark_stations(self, ax: Axes, period: float) -> None:
        """Draw the stations that have paths at this period, small enough to leave the map seen."""
        rows = self.stations[self.stations["period_s"] == period]
        size = float(np.clip(250 / len(rows), 0.7, 14))
        basemap.draw_stations(ax, rows["latitude"], rows["longitude"], s=size, linewidths=size / 60)

    def mark_events(self, ax: Axes) -> None:
        """Draw the catalog's earthquakes, if there is one."""
        if len(events := self._events_in_frame):
            basemap.draw_seismicity(
                ax, events["latitude"], events["longitude"], events["magnitude"], alpha=0.6
            )

    @property
    def symbols(self) -> str:
        """The caption's sentence about stations and earthquakes."""
        if not len(events := self._events_in_frame):
            return "Triangles are stations."
        count = f"{len(events)} earthquake{'s' * (len(events) > 1)}"
        which = f"largest {count}" if len(events) == _MOST_EVENTS else count
        return f"Triangles are stations; circles, sized by magnitude, are the catalog's {which}."

    @cached_property
    def _events_in_frame(self) -> pd.DataFrame:
        if self.events is None:
            return pd.DataFrame()
        south, north, west, east = self.bounds
        inside = self.events["latitude"].between(south, north) & (
            (self.events["longitude"] - west) % 360 <= east - west
        )
        return self.events[inside].nlargest(_MOST_EVENTS, "magnitude")
