"""The jobs that fetch data."""

import logging
from collections import Counter
from dataclasses import asdict, fields
from pathlib import Path

import pandas as pd

from noisetomo.config.download import CatalogRequest, DownloadSettings, TransferSettings
from noisetomo.download.events import fetch_catalog
from noisetomo.download.service import DownloadError
from noisetomo.download.waveforms import Outcome, fetch_waveforms
from noisetomo.tables.write import write_csv

_log = logging.getLogger(__name__)


def waveforms(settings: DownloadSettings, transfer: TransferSettings, record: Path) -> None:
    """Fill the folder of `record` with recordings and responses, and list each one's outcome."""
    persist = settings.skip_failed
    outcomes = fetch_waveforms(settings.waveforms, record.parent, transfer, persist=persist)
    fetched = {(item.channel, item.day) for item in outcomes if item.status == "fetched"}
    failed = [o for o in outcomes if o.status == "failed" and (o.channel, o.day) not in fetched]
    if failed and not settings.skip_failed:
        raise DownloadError(
            f"{len(failed)} requests failed, the first for {failed[0].channel} "
            f"{failed[0].day or 'response'}: {failed[0].reason}. All the rest is kept. Run again "
            "to ask for just those, or set download.skip_failed: true to go on without them."
        )
    counts = Counter(item.status for item in outcomes if item.day)
    summary = ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))
    troubled = failed or counts["restricted"] or not counts["fetched"]
    level = logging.WARNING if troubled else logging.INFO
    _log.log(level, "Channel-days: %s. See %s.", summary or "none match the request", record)
    columns = [field.name for field in fields(Outcome)]
    rows = [asdict(item) | {"day": str(item.day or "")} for item in outcomes]
    write_csv(pd.DataFrame(rows, columns=columns), record)


def catalog(
    request: CatalogRequest, transfer: TransferSettings, events: Path, record: Path
) -> None:
    """Fetch one catalog, and list how many events each year holds."""
    try:
        years = fetch_catalog(request, events, transfer)
    except DownloadError as error:
        raise DownloadError(
            f"The catalog {request.name} is incomplete: {error}. The years fetched are kept; run "
            "again to go on."
        ) from None
    if not any(year.events for year in years):
        _log.warning("%s has no event that matches the catalog %s.", request.service, request.name)
    rows = [{"start": str(y.start), "end": str(y.end), "events": y.events} for y in years]
    write_csv(pd.DataFrame(rows), record)
