"""The workflow's preprocessing job."""

import logging
from datetime import date
from pathlib import Path

from noisetomo.archive.codes import DAY_S
from noisetomo.archive.plan import load_task
from noisetomo.preprocess.filters import fft
from noisetomo.preprocess.filters.deconvolve import padded_size
from noisetomo.preprocess.record import Record, write_record
from noisetomo.preprocess.station import StationProcessor
from noisetomo.preprocess.store import write_days
from noisetomo.runtime.heap import keep_freed_memory

_log = logging.getLogger(__name__)


def preprocess_station(block: str, fingerprint: str, days: Path, record: Path) -> None:
    """Preprocess the planned days of one station in one block."""
    keep_freed_memory()
    task = load_task(block, fingerprint)
    processor, rows = StationProcessor(task), []
    with write_days(
        days,
        station=task.station.name,
        latitude=task.station.latitude,
        longitude=task.station.longitude,
        sampling_rate_hz=task.settings.sampling_rate_hz,
        units=task.settings.units,
        settings=task.settings._asdict(),
    ) as writer:
        for row, day in processor.components():
            if day:
                writer.write(date.fromisoformat(row.day), row.component, day)
            rows.append(row)
            _log.info("%s %s %s", row.channel, row.day, "; ".join(row.notes) or "complete")
    write_record(record, Record(rows, sorted(processor.reader.missed.values())))


def shared_by_jobs(options: dict[str, list[str]]) -> object:
    """Return, for the server to hold, FFTW's tables for a whole day. They cost as much as a day."""
    settings = load_task(*options["block"], *options["fingerprint"]).settings
    return fft.tables(padded_size(round(DAY_S * settings.sampling_rate_hz), settings))
