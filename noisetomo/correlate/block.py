"""One correlation job: the preprocessed files of a block to a file of sub-stacks."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from noisetomo.config.correlate import CorrelateSettings
from noisetomo.correlate.budget import in_one_tile, made_together, tile_side
from noisetomo.correlate.stacks import Pairs, Stations
from noisetomo.correlate.substacks import write_substacks
from noisetomo.correlate.windows.spectra import WindowTransform
from noisetomo.correlate.windows.tile import Tile
from noisetomo.physics.arrays import Floats, Ints
from noisetomo.preprocess.store import DayReader, open_days
from noisetomo.runtime.forks import in_order
from noisetomo.runtime.progress import progress


def correlate_block(
    first: Sequence[Path],
    second: Sequence[Path],
    output: Path,
    settings: CorrelateSettings,
    memory_mb: int = 1000,
    only_days: Collection[date] | None = None,
    *,
    processes: int = 1,
) -> None:
    """Correlate each of the `first` stations with each of `second`, or with each other if none."""
    with ExitStack() as files:
        readers = [
            reader
            for paths in (first, second)
            for reader in sorted(
                (files.enter_context(open_days(path)) for path in paths), key=lambda r: r.station
            )
        ]
        transform = WindowTransform(settings, readers[0].sampling_rate_hz)
        ends, pairs = _pairs(readers, len(first) if second else None, settings)
        days = {day for reader in readers for day in reader.days}
        spans = _spans(days if only_days is None else days.intersection(only_days), settings)
        work = []
        for components in made_together(settings.components):
            tiles = _tiles(readers, ends, pairs, tile_side(transform.layout, components, memory_mb))
            work += [(components, *tile, index) for tile in tiles for index in range(len(spans))]

        def stack(number: int) -> tuple[dict[str, Floats], Ints]:
            components, _, tile, index = work[number]
            return tile.stack(spans[index], components, transform)

        share_mb = memory_mb // processes
        if not in_one_tile(transform.layout, settings.components, len(readers), share_mb):
            processes = 1
        # The forks can share the open days, since HDF5 reads without moving a file's position.
        results = files.enter_context(in_order(stack, len(work), processes))
        writer = files.enter_context(
            write_substacks(
                output,
                pairs,
                [(span[0], span[-1]) for span in spans],
                settings.components,
                transform.layout,
                _units(readers[0].units, settings),
                {**settings.record(), "sampling_rate_hz": readers[0].sampling_rate_hz},
            )
        )
        for components, rows, _, index in progress(work, f"Sub-stacks in {output.name}"):
            if index == 0:
                means = _Means(components)
            stacked, windows = next(results)
            for component in components:
                writer.write(component, index, rows, stacked[component], windows)
            means.add(stacked, windows)
            if index == len(spans) - 1:
                for component in components:
                    writer.write_mean(component, rows, means.pop(component))


class _Means:
    """Each component's mean over the windows of a tile's sub-stacks."""

    def __init__(self, components: Sequence[str]) -> None:
        self._sums: dict[str, Any] = dict.fromkeys(components)
        self._windows: Any = 0

    def add(self, stacked: dict[str, Floats], windows: Ints) -> None:
        """Take over the arrays of one sub-stack."""
        self._windows += windows
        for component, total in self._sums.items():
            own = stacked.pop(component)
            own *= windows[:, None].astype(np.float32)
            self._sums[component] = own if total is None else np.add(total, own, out=total)

    def pop(self, component: str) -> Floats:
        total: Floats = self._sums.pop(component)
        total /= np.maximum(self._windows, 1)[:, None].astype(np.float32)
        return total


def _pairs(
    readers: Sequence[DayReader], split: int | None, settings: CorrelateSettings
) -> tuple[Ints, Pairs]:
    """Return the indices and the pairs within the distance limits, across `split` if given.

    The pairs are in the order of their names, and so is each pair's ends.
    """
    columns = zip(*((r.station, r.latitude, r.longitude) for r in readers), strict=True)
    stations = Stations(*map(np.array, columns))
    ends = np.argsort(stations.name)[np.array(np.triu_indices(len(readers), 1))]
    if split is not None:
        ends = ends[:, (ends[0] < split) != (ends[1] < split)]
    pairs = Pairs.between(stations, *ends)
    shortest, longest = settings.distance_km or (0, np.inf)
    within = (pairs.distance_km >= shortest) & (pairs.distance_km <= longest)
    return ends[:, within], pairs.take(within)


def _spans(days: Collection[date], settings: CorrelateSettings) -> list[list[date]]:
    """Group the days, counting from the first of a month so that the groups keep their places."""
    if not days:
        return []
    origin = min(days).replace(day=1)
    groups = groupby(sorted(days), lambda day: (day - origin).days // settings.substack_days)
    return [list(group) for _, group in groups]


def _units(motion: str, settings: CorrelateSettings) -> str:
    keeps_amplitude = settings.whitening == "off" and settings.normalization in ("none", "bandpass")
    return f"({motion})^2/Hz" if keeps_amplitude else "1"


def _tiles(
    readers: Sequence[DayReader], ends: Ints, pairs: Pairs, side: int
) -> Iterator[tuple[Ints, Tile]]:
    # A lone group is held once, not once for each side, so it may be larger.
    side = len(readers) if len(readers) <= 1.4 * side else side
    squares = ends.min(axis=0) // side * len(readers) + ends.max(axis=0) // side
    for square in np.unique(squares):
        rows = np.flatnonzero(squares == square)
        members, own = np.unique(ends[:, rows], return_inverse=True)
        first, second = own.reshape(2, -1)
        yield rows, Tile([readers[index] for index in members], first, second, pairs.take(rows))
