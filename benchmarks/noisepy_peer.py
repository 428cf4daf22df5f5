"""NoisePy from day files to stored stacks. Run by `benchmarks.speed` in NoisePy's own venv."""

import sys
import time
from datetime import datetime, timedelta, timezone
from pathlib import Path

from datetimerange import DateTimeRange
from noisepy.seis import cross_correlate, stack_cross_correlations
from noisepy.seis.io.channelcatalog import XMLStationChannelCatalog
from noisepy.seis.io.datatypes import ConfigParameters
from noisepy.seis.io.mseedstore import MiniSeedDataStore
from noisepy.seis.io.numpystore import NumpyCCStore, NumpyStackStore


def main(folder: Path, first_day: str, days: int) -> None:
    """Correlate and stack with the windows, band and lags that noisetomo uses."""
    start = datetime.fromisoformat(first_day).replace(tzinfo=timezone.utc)  # noqa: UP017
    end = start + timedelta(days)
    settings = ConfigParameters(
        start_date=start,
        end_date=end,
        networks=["*"],
        sampling_rate=20,
        cc_len=10800,
        step=5400,
        maxlag=1800,
        freqmin=0.05,
        freqmax=1.0,
        freq_norm="phase_only",
        rm_resp="inv",
        ncomp=1,
        rotation=True,  # NoisePy stores no stack without it, even for one component
    )
    catalog = XMLStationChannelCatalog(str(folder / "xml"))
    raw = MiniSeedDataStore(str(folder / "raw"), catalog, lambda _: True, DateTimeRange(start, end))
    correlations = NumpyCCStore(str(folder / "correlations"))
    begun = time.perf_counter()
    cross_correlate(raw, settings, correlations)
    (folder / "correlation_s").write_text(str(time.perf_counter() - begun))
    stack_cross_correlations(correlations, NumpyStackStore(str(folder / "stacks")), settings)


if __name__ == "__main__" and sys.argv[1:]:
    main(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]))
