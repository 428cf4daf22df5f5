"""Correlating every station of one group with every station of another, day by day."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Protocol

import numpy as np

from noisetomo.correlate.budget import CHANNELS, PRODUCT_BYTES
from noisetomo.correlate.layout import Layout
from noisetomo.correlate.stacks import Pairs
from noisetomo.correlate.windows import transforms
from noisetomo.correlate.windows.cross import cross_spectra, rotation_weights
from noisetomo.correlate.windows.spectra import WindowTransform
from noisetomo.physics.arrays import Bools, Complexes, Floats, Ints
from noisetomo.preprocess.screening.windows import window_starts
from noisetomo.preprocess.store import Day


class DaySource(Protocol):
    """A station's preprocessed days."""

    def read(self, day: date, orientation: str) -> Day | None:
        """Return one channel of one day, if it is there."""

    def valid(self, day: date, orientation: str) -> Ints:
        """Return the ranges of that channel's samples that hold data."""


@dataclass(frozen=True)
class Tile:
    """The pairs (`first[i]`, `second[i]`) of indices into `stations`."""

    stations: Sequence[DaySource]
    first: Ints
    second: Ints
    pairs: Pairs

    def stack(
        self, days: Sequence[date], components: Sequence[str], transform: WindowTransform
    ) -> tuple[dict[str, Floats], Ints]:
        """Return each component's mean `correlation[pair, lag]` over days, and window counts.

        The components must be made from the same channels.
        """
        channels, size = CHANNELS[components[0]], (len(self.pairs), 2 * transform.layout.lags)
        sums: dict[str, Floats] = {name: np.zeros(size, np.float32) for name in components}
        windows = np.zeros(len(self.pairs), np.int32)
        for day in days:
            needed, shared = self._windows(day, channels, transform.layout)
            if not shared.any():
                continue
            windows += shared
            spectra = self._spectra(day, channels, needed, transform)
            for rows, products in self._products(spectra, np.flatnonzero(shared)):
                for name, total in sums.items():
                    cross = _component(products, name, self.pairs.take(rows))
                    total[rows] += transforms.central_lags(cross, transform.layout.lags)
        for total in sums.values():
            total[:] *= (1 / np.maximum(windows, 1)).astype(np.float32)[:, None]
        return sums, windows

    def _windows(self, day: date, channels: str, layout: Layout) -> tuple[Bools, Ints]:
        """Return `needed[station, window]`, and how many whole windows each pair shares."""
        present = np.zeros((len(self.stations), len(channels), layout.windows_per_day), bool)
        for station, own in zip(self.stations, present, strict=True):
            for channel, whole in zip(channels, own, strict=True):
                valid = station.valid(day, channel)
                starts = window_starts(valid, layout.day, layout.window, layout.step)
                whole[starts // layout.step] = True
        needed = np.asarray(present.all(axis=1))
        common = needed[self.first] & needed[self.second]
        shared = common.sum(axis=1, dtype=np.int32)
        paired = np.isin(np.arange(len(needed)), [self.first[shared > 0], self.second[shared > 0]])
        return needed & common.any(axis=0) & paired[:, None], shared

    def _spectra(
        self, day: date, channels: str, needed: Bools, transform: WindowTransform
    ) -> Complexes:
        """Return `spectra[frequency, station, channel, window]` of the windows that any needs."""
        layout, used = transform.layout, np.flatnonzero(needed.any(axis=0))
        shape = (len(self.stations), len(channels), len(used))
        spectra = np.zeros((layout.bins + 1, *shape), np.complex64)
        for index in np.flatnonzero(needed.any(axis=1)).tolist():
            read = [data for one in channels if (data := self.stations[index].read(day, one))]
            samples = np.stack([d.samples for d in read]) if read[1:] else read[0].samples[None]
            own = needed[index, used]
            made = transform(
                samples, used[own] * layout.step, min(d.max_frequency_hz for d in read)
            )
            if not own.all():
                made, some = np.zeros((*shape[1:], layout.bins + 1), np.complex64), made
                made[:, own] = some
            spectra[:, index] = made.transpose(2, 0, 1)
        return spectra

    def _products(self, spectra: Complexes, rows: Ints) -> Iterator[tuple[Ints, Complexes]]:
        """Yield some of the pairs and their `products[pair, channel 1, channel 2, frequency]`."""
        frequencies, _, channels, windows = spectra.shape
        side = max(int(np.sqrt(PRODUCT_BYTES / (8 * frequencies)) / channels), 1)
        # Each pair is taken with its lower index first, so that two groups make a full rectangle.
        low, high = np.sort([self.first, self.second], axis=0)
        squares = (low[rows] // side) * len(self.stations) + high[rows] // side
        for square in np.unique(squares):
            chosen = rows[squares == square]
            ends = (low[chosen], high[chosen])
            groups = [spectra[:, end.min() : end.max() + 1] for end in ends]
            cross = cross_spectra(*(g.reshape(frequencies, -1, windows) for g in groups))
            cross = cross.reshape(groups[0].shape[1], channels, -1, channels, frequencies)
            products = cross[ends[0] - ends[0].min(), :, ends[1] - ends[1].min()]
            turned = self.first[chosen] > self.second[chosen]
            products[turned] = products[turned].conj().swapaxes(1, 2)
            yield chosen, products


def _component(products: Complexes, component: str, pairs: Pairs) -> Complexes:
    if component == "ZZ":
        return products[:, 0, 0]
    weights = rotation_weights(pairs, component).reshape(-1, 1, 4)
    # Real weights act alike on real and imaginary parts, which halves the arithmetic.
    parts = np.ascontiguousarray(products).view(np.float32).reshape(len(pairs), 4, -1)
    return np.asarray((weights @ parts)[:, 0].view(np.complex64))
