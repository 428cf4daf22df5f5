"""Planning the correlation jobs, and refusing what the archive cannot give."""

import math
import re
from collections.abc import Callable
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from noisetomo.archive.plan import Plan
from noisetomo.config.correlate import IMPORT_KEYS, CorrelateSettings
from noisetomo.config.study import StudySettings
from noisetomo.correlate.budget import in_one_tile
from noisetomo.correlate.layout import Layout, with_range_for_periods
from noisetomo.physics.geodesy import geodesic, unit_points
from noisetomo.rules.common import refusing
from noisetomo.rules.groups import station_groups, substack_path
from noisetomo.runtime.errors import ConfigError, InputError
from noisetomo.runtime.files import find_files

_SLOW_ARRIVAL_KM_S = 1.5
_DATED = re.compile(r"\d{4}-\d\d-\d\d\.|\d{4}(_\d\d){5}T")
_PACKED_SHARE = 0.45
"""A rounded sub-stack takes at most about this share of a plain one's bytes."""


class CorrelationPlan:
    """The correlation jobs of a study. The archive is looked at only when a job is asked about."""

    def __init__(
        self, study: StudySettings, archive: Callable[[], Plan], *, on_node: bool = False
    ) -> None:
        self._study, self._archive, self._on_node = study, archive, on_node
        self._groups: dict[str, list[list[str]]] = {}

    @cached_property
    def aperture_km(self) -> float:
        """The length of the longest pair."""
        places = np.array([(s.latitude, s.longitude) for s in self._archive().stations])
        if len(places) < 2:
            raise InputError(
                "Correlation needs two stations, and the archive has one that can be used. "
                "`noisetomo check` says what was skipped."
            )
        points = unit_points(*places.T)
        opposite = [int(np.argmin(points @ point)) for point in points]
        longest = float(geodesic(*places.T, *places[opposite].T).distance_km.max())
        return min(longest, (self._study.correlate.distance_km or (0, math.inf))[1])

    @cached_property
    def settings(self) -> CorrelateSettings:
        """The study's settings with the stored range filled in."""
        archive, given = self._archive(), self._study.correlate
        _check_rate(given, archive.sampling_rate_hz)
        periods_s = self._study.dispersion.periods_s
        return with_range_for_periods(given, self.aperture_km, archive.max_frequency_hz, periods_s)

    @property
    def layout(self) -> Layout:
        """The sample counts of the run."""
        return Layout.of(self.settings, self._archive().sampling_rate_hz)

    def job_settings(self, wildcards: Any) -> str:
        """Return the settings that a sub-stack depends on, as JSON."""
        with refusing():
            return self.settings.model_dump_json(exclude={"stack", *IMPORT_KEYS})

    def import_settings(self, wildcards: Any) -> str:
        """Return the settings that imported stacks depend on, as JSON."""
        ranges = {"components", "band_s", "distance_km", "max_frequency_hz", "max_lag_s"}
        given = self._study.correlate
        # The newer keys are named only if set, so that older studies import nothing anew.
        absent = {key for key in ("import_axis", "import_stations") if not given.given(key)}
        return given.model_dump_json(include=(ranges | IMPORT_KEYS) - absent)

    def groups(self, block: str) -> list[list[str]]:
        """Return the keys of a block's stations, in the groups that the jobs pair."""
        if block not in self._groups:
            present = set(self._archive().blocks[block])
            keys = {s.name: s.key for s in self._archive().stations if s.key in present}
            all_pairs = not self._study.correlate.distance_km
            with refusing():
                groups = station_groups(
                    block, list(keys), all_pairs=all_pairs, on_node=self._on_node
                )
            self._groups[block] = [[keys[name] for name in group] for group in groups]
        return self._groups[block]

    def _tiles(self, block: str) -> list[tuple[int, int]]:
        """Return the pairs of groups that hold pairs of stations, or else the lone station's."""
        sizes = {number: len(group) for number, group in enumerate(self.groups(block)) if group}
        tiles = list(combinations_with_replacement(sizes, 2))
        return [(one, other) for one, other in tiles if one != other or sizes[one] > 1] or tiles

    def preprocessed(self, wildcards: Any) -> dict[str, list[str]]:
        """Return a job's two groups of input files; the second is empty within one group."""
        first, second = map(int, wildcards.tile.split("-"))
        groups = self.groups(wildcards.block)
        keys = {"first": groups[first], "second": groups[second] if second != first else []}
        return {
            side: [f"results/preprocessed/{wildcards.block}/{key}.h5" for key in group]
            for side, group in keys.items()
        }

    def substacks(self, wildcards: Any = None) -> list[str]:
        """Return the sub-stack files of all jobs; a study of imported stacks has none."""
        if not self._study.waveforms:
            return []
        return [
            substack_path(block, *tile)
            for block in self._archive().blocks
            for tile in self._tiles(block)
        ]

    def threads(self, wildcards: Any) -> int:
        """Return a job's cores: two if it is the only job, and half the memory would do for it.

        Beside a catalog's many short jobs, it would wait long for two cores to be free at once.
        """
        (first, *others), study = self.groups(wildcards.block), self._study
        if others or len(self._archive().blocks) > 1 or study.catalog:
            return 1
        with refusing():
            sizes = (self.layout, study.correlate.components, len(first))
        return 2 if in_one_tile(*sizes, study.resources.memory_mb // 2) else 1

    def minutes(self, wildcards: Any, files: Any) -> float:
        """Return a generous run time for one job."""
        stations = len(files.first) + len(files.second)
        pairs = len(files.first) * (len(files.second) or len(files.first) / 2)
        layout, days = self.layout, 31 * self._study.resources.block_months
        per_day_s = stations * layout.day * 2e-7 + pairs * layout.bins * 1e-7
        return 5 + days * per_day_s * len(self.settings.components) / 60

    def pair_count(self) -> int:
        """Return an upper bound on the rows of a stacks file."""
        if self._study.waveforms:
            return math.comb(len(self._archive().stations), 2)
        return self._imported_pairs

    @cached_property
    def _imported_pairs(self) -> int:
        """The files to import, where a folder of one pair's days or years counts once."""
        files = find_files(self._study.correlate.import_)
        return len({path.parent if _DATED.match(path.name) else path for path in files})

    def disk_bytes(self) -> int:
        """Return an upper bound on the size of the sub-stacks and stacks."""
        archive, rows = self._archive(), float(self.pair_count())
        for block, keys in archive.blocks.items():
            days = len({day for key in keys for day in archive.days(block, key)})
            spans = math.ceil(days / self.settings.substack_days)
            packed = spans > 1 and self.settings.whitening != "off"
            rows += math.comb(len(keys), 2) * (1 + _PACKED_SHARE * spans if packed else spans)
        return round(8 * self.layout.lags * rows * len(self.settings.components))

    def stacks_to_fit(self, wildcards: Any) -> str:
        """Return a component's stacks file, having checked that it will serve the fit."""
        if self._study.waveforms:
            with refusing():
                self.check_dispersion()
        return f"results/correlations/{wildcards.component}.h5"

    def check_dispersion(self) -> None:
        """Refuse periods and lag windows that the stacks will not hold."""
        dispersion, archive = self._study.dispersion, self._archive()
        shortest_s, longest_s = min(dispersion.periods_s), max(dispersion.periods_s)
        (low_hz, high_hz), max_lag_s = self.layout.band_hz, self.settings.max_lag_s or math.inf
        if shortest_s * archive.max_frequency_hz < 1:
            raise ConfigError(
                f"dispersion.periods_s: {shortest_s:g} s is too short for data at "
                f"{archive.sampling_rate_hz:g} samples per second, which hold nothing above "
                f"{archive.max_frequency_hz:g} Hz (the Nyquist frequency, less the anti-alias "
                f"filter). Ask for periods of {1 / archive.max_frequency_hz:.3g} s and more, or, "
                "if the recordings are faster, raise preprocess.sampling_rate_hz."
            )
        if longest_s * archive.min_frequency_hz > 1:
            raise ConfigError(
                f"dispersion.periods_s: {longest_s:g} s is longer than preprocessing lets through "
                f"({1 / archive.min_frequency_hz:.3g} s). Lower preprocess.pre_filter_hz."
            )
        if shortest_s * high_hz < 1 or longest_s * low_hz > 1:
            key = "band_s" if self.settings.normalization == "tfn" else "max_frequency_hz"
            raise ConfigError(
                f"dispersion.periods_s runs from {shortest_s:g} to {longest_s:g} s, but the stacks "
                f"hold {low_hz:g} to {high_hz:g} Hz. Change the periods, or correlate.{key}."
            )
        slowest = dispersion.group_velocity_km_s[0]
        if not dispersion.given("group_velocity_km_s"):
            slowest = max(slowest, _SLOW_ARRIVAL_KM_S)  # The default window may be cut short.
        if (needed_s := max(self.aperture_km / slowest, 2 * longest_s)) > max_lag_s:
            raise ConfigError(
                f"The fit needs lags to {needed_s:.4g} s ({self.aperture_km:.4g} km at {slowest:g}"
                f" km/s, periods to {longest_s:g} s), but the stacks end at {max_lag_s:g} s. Raise "
                "correlate.max_lag_s (at most a third of correlate.window_s) or the lower "
                "dispersion.group_velocity_km_s, or limit correlate.distance_km."
            )


def _check_rate(settings: CorrelateSettings, sampling_rate_hz: float) -> None:
    nyquist_hz = sampling_rate_hz / 2
    uses_band = settings.normalization in ("bandpass", "tfn")
    given = settings.given("band_s")
    if uses_band and settings.band_s[0 if given else 1] * nyquist_hz < 1:
        raise ConfigError(
            f"correlate.band_s ({list(settings.band_s)}) reaches past the Nyquist frequency of "
            f"{nyquist_hz:g} Hz. Begin it at {1 / nyquist_hz:g} s or more."
        )
    if (settings.max_frequency_hz or 0) > nyquist_hz:
        raise ConfigError(
            f"correlate.max_frequency_hz ({settings.max_frequency_hz:g}) is above the Nyquist "
            f"frequency of {nyquist_hz:g} Hz. Lower it, or leave it out."
        )
    if settings.window_s * sampling_rate_hz < 60:
        raise ConfigError(
            f"correlate.window_s ({settings.window_s:g}) holds under 60 samples; lengthen it."
        )
