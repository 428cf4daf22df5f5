"""Real recordings against other people's processing."""

from datetime import date

import numpy as np
import obspy
import pytest
from scipy import signal

from tests.archive.builder import Archive


def in_band(samples, band_hz, rate_hz):
    return signal.sosfiltfilt(signal.butter(4, band_hz, "band", fs=rate_hz, output="sos"), samples)


@pytest.mark.parametrize("source", ["seed", "colorado_days"])
def test_californian_days_match_colorados(archive, reference_data, source):
    california = reference_data / "california"
    day = date(2005, 4, 10)
    paths = california / {"seed": "seed/D.2005.100.*", "colorado_days": "colorado_days"}[source]
    archive.run(
        waveforms={"paths": paths, "start": day, "end": day},
        preprocess={"pre_filter_hz": [1 / 170, 1 / 150, 0.2, 0.25], "transient_threshold": None},
    )
    references = sorted(california.glob("colorado_days/*/ft_*"))
    assert len(references) == 4
    for path in references:
        ours = archive.day(path.name[3:-8], first=day).samples[1000:84000] * 1e9
        ours, theirs = (in_band(x, (1 / 150, 0.2), 1) for x in (ours, obspy.read(path)[0].data))
        assert np.corrcoef(ours, theirs)[0, 1] >= 0.999
        assert ours.std() == pytest.approx(theirs.std(), rel=0.01)


def test_californian_archive_keeps_nine_windows_in_ten(archive, reference_data):
    table = archive.run(waveforms={"paths": reference_data / "california/seed"})
    assert table.windows.sum() > 0.9 * 15 * table.coverage.sum()
    assert archive.table("stations").set_index("station").days["TA.ELFS"] == 11
    assert archive.table("skipped_files").empty
    # The surface waves of the Mw 6.7 earthquake off Sumatra on 14 May 2005.
    assert table[table.day == "2005-05-14"].reason.str.contains("earthquake").all()


@pytest.fixture(scope="module")
def reunion(reference_data, tmp_path_factory):
    """Our day and ObsPy's, with the thesis's filters, as spectra of three hours."""
    folder, corners = reference_data / "reunion", [0.005, 0.01, 10, 30]
    archive = Archive(tmp_path_factory.mktemp("reunion"))
    filters = {"pre_filter_hz": corners, "lowpass_hz": 12, "highpass_hz": 1 / 3600}
    archive.run(
        waveforms={"paths": folder},
        preprocess={**filters, "output": "displacement", "water_level_db": None},
    )
    (trace,) = obspy.read(folder / "YA.UV05.00.HHZ.D.2010.244")
    trace.trim(trace.stats.starttime + 3600, trace.stats.starttime + 5 * 3600).detrend("linear")
    inventory = obspy.read_inventory(next(folder.glob("DATA.RESIF*")))
    trace.remove_response(inventory, "DISP", water_level=None, pre_filt=corners)
    trace.filter("lowpass", freq=12, corners=2, zerophase=True)
    trace.filter("highpass", freq=1 / 3600, corners=2, zerophase=True)
    ours = archive.day("YA.UV05", first=date(2010, 9, 1)).samples[5400 * 20 : 16200 * 20]
    theirs = trace.data[1800 * 100 : 12600 * 100]
    return [
        np.fft.rfft(x * signal.get_window("hann", len(x)), norm="forward") for x in (ours, theirs)
    ]


@pytest.mark.parametrize(
    "band_hz", [(0.01, 0.03), (0.03, 0.1), (0.1, 0.5), (0.5, 2), (2, 6), (6, 8)]
)
def test_reunion_day_matches_obspy_in_amplitude_and_phase(reunion, band_hz):
    ours, theirs = (spectrum[slice(*(round(f * 10800) for f in band_hz))] for spectrum in reunion)
    ratio = np.vdot(theirs, ours) / np.vdot(theirs, theirs)
    assert abs(ratio) == pytest.approx(1, abs=1e-3)
    assert abs(np.angle(ratio)) < 1e-3
    assert np.linalg.norm(ours - theirs) < 5e-3 * np.linalg.norm(theirs)


def test_swiss_pair_needs_only_its_sac_headers(archive, reference_data):
    table = archive.run(
        waveforms={"paths": reference_data / "swiss_pair"},
        preprocess={"remove_response": False},
        correlate={"components": ["ZZ", "RR", "TT"]},
    )
    used = table[table.used]
    assert len(used) == 2 * 3 * 4
    assert used.windows.sum() > 0.9 * 15 * len(used)
    assert archive.table("stations").latitude.tolist() == [47.52748, 46.48318]
