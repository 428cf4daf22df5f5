"""The job that names the stations with a wrong clock or polarity, for a time or throughout."""

from pathlib import Path

import pandas as pd

from noisetomo.config.correlate import StackSettings
from noisetomo.correlate.collection import SubstackCollection
from noisetomo.correlate.combine import warn_of_losses
from noisetomo.dispersion.selection import station_checks as checks
from noisetomo.dispersion.store import read_fits
from noisetomo.runtime.cautions import warn
from noisetomo.tables.write import write_csv

_REMEDIES = {
    "clock": "Mend its times, or leave out the station or those dates.",
    "polarity": "Check its orientation and response, or leave out the station or those dates.",
}


def check_stations(
    fits: list[Path], substacks: list[Path], settings: StackSettings, clock: Path, findings: Path
) -> None:
    """Write the clocks' history and the findings. Imported stacks have no sub-stacks."""
    collection = SubstackCollection(substacks) if substacks else None
    tables, found = [], []
    for path in fits:
        fitted = read_fits(path, periods=slice(1))  # A clock matters first at the shortest.
        found += list(checks.lasting_findings(fitted))
        component, stacked = fitted.observable.component, len(fitted.pairs)
        del fitted  # The sub-stacks need the room.
        if collection:
            warn_of_losses(collection, component, stacked, settings)
            table, period_s = checks.follow_clocks(collection, component)
            tables.append(table)
            found += checks.clock_findings(table, period_s)
    for _, station, finding, *_, message in found:
        warn(finding, station, message, _REMEDIES[finding], "wrong")
    write_csv(pd.concat(tables) if tables else pd.DataFrame(columns=checks.CLOCK_COLUMNS), clock)
    write_csv(pd.DataFrame(found, columns=checks.FINDING_COLUMNS), findings)
