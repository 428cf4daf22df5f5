"""From indexed files to channel-days, and the user's selection among them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache

from noisetomo.archive.codes import DAY_S, Channel, day_number, day_of, rank
from noisetomo.archive.entries import Span
from noisetomo.archive.index import File
from noisetomo.archive.metadata import Metadata
from noisetomo.archive.tasks import ChannelDay, Source
from noisetomo.config.waveforms import WaveformSettings

NO_NETWORK = "XX"
"""The network of a station for which no file names one."""

_SPILL_S = 60.0
_SLOWEST_HZ = 1e-3


def channel_days(files: Iterable[File]) -> list[ChannelDay]:
    """Gather each channel's recordings by day.

    Under a minute that spills over midnight into an otherwise empty day does not make a day.
    """
    parts: dict[tuple[str, int], list[tuple[File, Span, float]]] = defaultdict(list)
    for file in files:
        for span in file.entry.spans:
            for day, seconds in _days(span):
                parts[span.channel, day].append((file, span, seconds))
    days = []
    for (channel, day), found in sorted(parts.items(), key=lambda item: item[0]):
        recorded_s = min(sum(seconds for _, _, seconds in found), DAY_S)
        if not _only_spills(found, day, [(channel, day + step) in parts for step in (-1, 1)]):
            rate_hz = max(span.rate_hz for _, span, _ in found)
            sources = _sources([(file, span) for file, span, _ in found], day)
            days.append(ChannelDay(channel, day, rate_hz, round(recorded_s, 3), sources))
    return days


def _only_spills(found: list[tuple[File, Span, float]], day: int, neighbours: list[bool]) -> bool:
    before, after = neighbours
    return all(
        (before and span.end_s < day * DAY_S + _SPILL_S)
        or (after and span.start_s > (day + 1) * DAY_S - _SPILL_S)
        for _, span, _ in found
    )


def _day_at(time_s: float) -> int:
    return math.floor(time_s / DAY_S)


def _is_timely(span: Span) -> bool:
    """Say whether the rate is one at which the record's end can be believed."""
    return span.rate_hz >= _SLOWEST_HZ and span.end_s < 5e9


def _days(span: Span) -> Iterator[tuple[int, float]]:
    first = _day_at(span.start_s)
    if not _is_timely(span):
        yield first, min(span.recorded_s, DAY_S)
        return
    filled = span.recorded_s / (span.end_s - span.start_s or 1)
    last = _day_at(span.end_s - 1 / span.rate_hz)
    for day in range(first, max(first, last) + 1):
        seconds = min(span.end_s, (day + 1) * DAY_S) - max(span.start_s, day * DAY_S)
        yield day, seconds * filled


def _sources(found: list[tuple[File, Span]], day: int) -> tuple[Source, ...]:
    """List each file once, with all its bytes of this channel so that one read serves all days."""
    month_ends = day_of(day + 1).day == 1
    # Next month's first file must not disturb this month's finished job for a few seconds of data.
    early = {
        file.path
        for file, span in found
        if month_ends and (day + 1) * DAY_S - _SPILL_S < span.start_s
        if span.end_s > (day + 1) * DAY_S
    } - {file.path for file, span in found if span.start_s <= (day + 1) * DAY_S - _SPILL_S}
    sources: dict[str, Source] = {}
    for file, span in found:
        if file.path in early or file.path in sources:
            continue
        entry = file.entry
        own = [other for other in entry.spans if other.channel == span.channel]
        first, stop = min(s.first_byte for s in own), max(s.stop_byte for s in own)
        expected = (_day_at(span.start_s), _day_at(span.end_s)) if entry.sampled else ()
        # A cut-off file is named where it ends, but not for the seconds it spills past midnight.
        last_day = _day_at(max(max(s.end_s for s in own) - _SPILL_S, min(s.start_s for s in own)))
        problem = entry.problem if day == last_day else ""
        sources[file.path] = Source(
            file.path, file.state, entry.kind, first, stop, problem, expected
        )
    return tuple(sources.values())


class Selection:
    """The settings' verdict on each channel-day, and the network of files that name none."""

    def __init__(self, settings: WaveformSettings, metadata: Metadata, names: set[str]) -> None:
        self._settings, self._metadata = settings, metadata
        self._networks: dict[str, set[str]] = defaultdict(set)
        for channel in map(Channel.parse, names):
            self._networks[channel.station].update([channel.network] if channel.network else [])
        self._first_day = day_number(settings.start) if settings.start else -math.inf
        self._last_day = day_number(settings.end) if settings.end else math.inf
        self.resolve = cache(self._resolve)
        self.preference = cache(self._preference)
        self._objection = cache(self._objection_to)

    def _resolve(self, name: str) -> Channel:
        """Return a channel with its network filled in, unless that is ambiguous."""
        channel = Channel.parse(name)
        if channel.network:
            return channel
        known = self._metadata.networks(channel.station) or self._networks[channel.station]
        places = {code: rank(self._settings.networks, code) for code in known or [NO_NETWORK]}
        best = min((place for place in places.values() if place is not None), default=None)
        fitting = [code for code, place in places.items() if place == best]
        return channel._replace(network=fitting[0]) if len(fitting) == 1 else channel

    def _preference(self, name: str) -> tuple[int | None, int | None, str, str, bool]:
        """Return what orders a station's sensors: the lowest is chosen."""
        network, _, location, code = Channel.parse(name)
        location_place = rank(self._settings.locations, location, location or "--")
        # Two letters, such as BH, stand for all of that sensor's components.
        patterns = [f"{p}?" if len(p) == 2 and p.isalpha() else p for p in self._settings.channels]
        code_place = rank(patterns, code, f"{code}?" if len(code) == 2 else code)
        return location_place, code_place, location, code[:-1], not network

    def objection(self, recording: ChannelDay, *, to_station: bool = False) -> str:
        """Return why the settings leave a channel-day out, or "" if they do not.

        With `to_station`, channel and location codes are not looked at.
        """
        if not self._first_day <= recording.day <= self._last_day:
            return "not selected: outside waveforms.start and waveforms.end"
        return self._objection(recording.channel, to_station)

    def _objection_to(self, name: str, to_station: bool) -> str:
        channel, settings = self.resolve(name), self._settings
        if not channel.network:
            return "no network code: several networks have this station; set waveforms.networks"
        spellings = (channel.station, f"{channel.network}.{channel.station}")
        location_place, code_place, *_ = self.preference(name)
        passes = {
            "networks": rank(settings.networks, channel.network) is not None,
            "stations": rank(settings.stations, *spellings) is not None,
            "exclude_stations": rank(settings.exclude_stations, *spellings) is None,
            "locations": to_station or location_place is not None,
            "channels": to_station or code_place is not None,
        }
        return next((f"not selected: by waveforms.{key}" for key in passes if not passes[key]), "")
