"""The jobs of the correlation stage. Each imports only what it needs, to start quickly."""

import logging
from pathlib import Path

from noisetomo.config.correlate import CorrelateSettings, StackSettings
from noisetomo.errors import InputError

_log = logging.getLogger(__name__)
_SAC_FILES_AT_ONCE = 500


def correlate(
    first: list[Path], second: list[Path], output: Path, settings: CorrelateSettings, memory_mb: int
) -> None:
    """Correlate two groups of stations, or one with itself, over a block."""
    from noisetomo.correlate.block import correlate_block

    correlate_block(first, second, output, settings, memory_mb)


def stack(substacks: list[Path], component: str, output: Path, settings: StackSettings) -> None:
    """Combine one component's sub-stacks."""
    from noisetomo.correlate.collection import SubstackCollection
    from noisetomo.correlate.combine import full_stacks
    from noisetomo.correlate.store import write_stacks

    collection = SubstackCollection(substacks)
    record = collection.settings | {"stack": settings.record()}
    write_stacks(output, full_stacks(collection, component, settings), record)


def import_stacks(outputs: list[Path], table: Path, settings: CorrelateSettings) -> None:
    """Convert other tools' stacks, one output per component, and account for every file."""
    from collections import Counter

    import pandas as pd

    from noisetomo.correlate.imported.convert import common_reach_s, imported_stacks
    from noisetomo.correlate.imported.survey import survey
    from noisetomo.correlate.store import write_stacks
    from noisetomo.files import find_files
    from noisetomo.tables.write import write_csv

    paths = find_files(settings.import_)
    entries, skipped = survey(paths, settings)
    for component, output in zip(settings.components, outputs, strict=True):
        own = [entry for entry in entries if entry.record.component == component]
        if not own:
            reasons = Counter(skipped.values()).most_common(3)
            raise InputError(
                f"correlate.import holds no usable {component} stack among its {len(paths)} files"
                + "".join(f"; {count} passed over: {reason}" for reason, count in reasons)
                + ". Check the paths and correlate.components."
            )
        reach_s = common_reach_s(own)
        for entry in own:
            if entry.reach_s < reach_s:
                skipped[entry.record.path] = f"its lags end at {entry.reach_s:g} s, not {reach_s:g}"
        own = [entry for entry in own if entry.record.path not in skipped]
        write_stacks(output, imported_stacks(own, settings), settings.record())
    rows = [(str(path), path not in skipped, skipped.get(path, "")) for path in paths]
    write_csv(pd.DataFrame(rows, columns=["file", "used", "reason"]), table)
    if skipped:
        _log.warning("%d of %d files are not imported; see %s.", len(skipped), len(paths), table)


def check_stations(stacks: list[Path], substacks: list[Path], clock: Path, findings: Path) -> None:
    """Look for clock errors and reversed sensors. Imported stacks have no sub-stacks."""
    import pandas as pd

    from noisetomo.correlate import quality
    from noisetomo.correlate.collection import SubstackCollection
    from noisetomo.correlate.store import read_pairs, read_stacks
    from noisetomo.tables.write import write_csv

    collection = SubstackCollection(substacks) if substacks else None
    tables, found = [], []
    for path in stacks:
        lags = 2 * len(read_stacks(path, slice(0, 1)).frequency_hz)
        nearest = read_stacks(path, quality.nearest_pairs(read_pairs(path), lags))
        found += list(quality.polarity_findings(nearest))
        if collection:
            table, period_s = quality.follow_clocks(collection, nearest.component)
            tables.append(table)
            found += quality.clock_findings(table, period_s)
    for *_, message in found:
        _log.warning("%s", message)
    write_csv(pd.concat(tables) if tables else pd.DataFrame(columns=quality.CLOCK_COLUMNS), clock)
    write_csv(pd.DataFrame(found, columns=quality.FINDING_COLUMNS), findings)


def export_sac(stacks: Path, folder: Path) -> None:
    """Write every stack of one component as a SAC file."""
    from noisetomo.correlate.export import write_sac
    from noisetomo.correlate.store import read_pairs, read_stacks

    for start in range(0, len(read_pairs(stacks)), _SAC_FILES_AT_ONCE):
        write_sac(read_stacks(stacks, slice(start, start + _SAC_FILES_AT_ONCE)), folder)
