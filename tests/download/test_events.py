import obspy
import pandas as pd
import pytest

from noisetomo.config.download import CatalogRequest, TransferSettings
from noisetomo.download import jobs
from noisetomo.download.service import DownloadError
from tests.download.mock_fdsn import earthquake

TIMES = ["2001-03-01", "2001-08-01", "2001-11-05", "2002-01-01", "2004-12-31T23:59:59.5"]


@pytest.fixture
def centre(centre):
    centre.events = [earthquake(n, time, 24, 91, 4 + n / 2) for n, time in enumerate(TIMES)]
    return centre


def download(centre, folder, **changes):
    values = {"name": "a", "service": centre.url, "start": "2001-01-01", "end": "2004-12-31"}
    path, transfer = folder / "catalogs/a.xml", TransferSettings(retries=1, retry_wait_s=0)
    jobs.catalog(CatalogRequest(**values | changes), transfer, path, folder / "a.csv")
    return [event.magnitudes[0].mag for event in obspy.read_events(path, format="QUAKEML")]


def test_each_event_arrives_once_and_an_empty_year_is_recorded(centre, tmp_path):
    assert download(centre, tmp_path) == [4, 4.5, 5, 5.5, 6]
    assert pd.read_csv(tmp_path / "a.csv").events.tolist()[2:] == [0, 1]


@pytest.mark.parametrize("status", [413, 400])
def test_a_year_with_too_many_events_is_split(centre, tmp_path, status):
    centre.most_events, centre.too_many_events = 1, status
    assert download(centre, tmp_path) == [4, 4.5, 5, 5.5, 6]


def test_an_interrupted_catalog_resumes_at_the_year_that_failed(centre, tmp_path):
    centre.faults["event"] = ["short", None, "cut", 503]
    with pytest.raises(DownloadError, match="incomplete"):
        download(centre, tmp_path)
    assert not (tmp_path / "catalogs/a.xml").exists()
    centre.requests.clear()
    assert len(download(centre, tmp_path)) == 5
    assert [query["starttime"][:4] for query in centre.requests["event"]] == [
        "2002",
        "2003",
        "2004",
    ]


def test_another_selection_does_not_reuse_the_years_kept(centre, tmp_path, caplog):
    assert download(centre, tmp_path, min_magnitude=5.2) == [5.5, 6]
    assert len(download(centre, tmp_path)) == 5
    assert download(centre, tmp_path, latitude=[-10, 0]) == []
    assert "no event" in caplog.text
