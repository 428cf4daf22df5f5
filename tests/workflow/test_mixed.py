"""Three components across the date line, each station recorded and described in its own way."""

import copy
import shutil

import numpy as np
import obspy
import pytest

from noisetomo.config.simulate_archive import SimulatedArchiveSettings
from noisetomo.synthetic.archive import write_archive
from noisetomo.synthetic.earth import make_earth
from noisetomo.synthetic.network import random_network
from noisetomo.tables.write import read_csv
from noisetomo.tomography.store import read_maps
from tests.study import Study

PERIODS_S = [3, 5, 8]


def turned(stream, station):
    """Channels 1 and 2 at 130° and 220°, and Z pointing down."""
    north, east = (stream.select(component=name) for name in "NE")
    cos, sin = np.cos(np.radians(130)), np.sin(np.radians(130))
    for one, two in zip(north, east, strict=True):
        one.data, two.data = cos * one.data + sin * two.data, cos * two.data - sin * one.data
        one.stats.channel, two.stats.channel = "MH1", "MH2"
    for trace in stream:
        trace.data = np.rint(-trace.data if trace.id[-1] == "Z" else trace.data).astype("i4")
    vertical, one, two = station.channels
    vertical.dip, one.code, one.azimuth, two.code, two.azimuth = 90, "MH1", 130, "MH2", 220
    return stream


def new_gain_at_noon(stream, station):
    noon = obspy.UTCDateTime(2019, 3, 2, 12)
    for channel in list(station.channels):
        later = copy.deepcopy(channel)
        channel.end_date = later.start_date = noon
        later.response.response_stages[0].stage_gain *= -2
        later.response.instrument_sensitivity.value *= -2
        station.channels.append(later)
    for trace in stream:
        trace.data[trace.times("timestamp") >= noon.timestamp] *= -2
    return stream


def with_a_dead_second_sensor(stream, station):
    dead = stream.copy()
    for trace in dead:
        trace.stats.location, trace.data = "10", np.full_like(trace.data, 7)
    return stream + dead


def in_hours_without_a_network(stream, station):
    for trace in stream:
        trace.stats.network = ""
    return obspy.Stream([hour for trace in stream for hour in trace.slide(3610, 3600, 0, True)])


def without_east(stream, station):
    return stream.select(component="[ZN]")


def without_a_response(stream, station):
    for channel in station.channels:
        channel.response = None
    return stream


CHANGES = [
    turned,
    new_gain_at_noon,
    with_a_dead_second_sensor,
    in_hours_without_a_network,
    without_east,
    without_a_response,
]


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("mixed"))
    network = random_network(10, 150, centre=(-17, 180), seed=1)
    earth = make_earth(network)
    settings = SimulatedArchiveSettings(days=3, sampling_rates_hz=[2], horizontals=True)
    write_archive(study / "clean", network, earth, settings)
    inventory, data = obspy.read_inventory(study / "clean/stations.xml"), study / "data"
    data.mkdir()
    *described, in_sac, twinned = inventory[0].stations

    def recordings(station):
        return obspy.read(str(study / f"clean/sds/*/*/{station.code}/*/*")).sort()

    for station, change in zip(described, CHANGES + 2 * [lambda stream, _: stream], strict=True):
        stream = change(recordings(station), station)
        for number, part in enumerate([stream] if len(stream) < 30 else stream):
            part.write(data / f"{station.code}-{number}", "MSEED")
    for number, trace in enumerate(recordings(in_sac)):
        trace.write(str(data / f"{number}.sac"), "SAC")
    inventory.select(station=in_sac.code).write(str(data / "poles.pz"), "SACPZ")
    twin, stream = copy.deepcopy(twinned), recordings(twinned)
    stream.write(data / "one", "MSEED")
    twin.code = "TWIN"
    for trace in stream:
        trace.stats.station = "TWIN"
    stream.write(data / "other", "MSEED")
    inventory[0].stations = [*described, twinned, twin]
    inventory.write(data / "stations.xml", "STATIONXML")
    place = f"{in_sac.code};{in_sac.latitude:.6f};{in_sac.longitude % 360:.6f}".replace(".", ",")
    (study / "places.csv").write_text(f"Station;Lat;Lon\n{place}\n")
    shutil.rmtree(study / "clean")
    study.configure(
        waveforms={
            "paths": ["data"],
            "metadata": ["data/stations.xml", "data/poles.pz", "places.csv"],
        },
        correlate={"components": ["ZZ", "TT"]},
        dispersion={"periods_s": PERIODS_S},
    )
    study.run("tomography")
    return study, network, earth


@pytest.mark.parametrize(
    ("component", "wave", "absent"),
    [("ZZ", "rayleigh", {"XX.S0005"}), ("TT", "love", {"XX.S0004", "XX.S0005"})],
)
def test_every_kind_of_station_gives_the_true_velocities(mixed, component, wave, absent):
    study, network, earth = mixed
    pairs = network.pairs()
    truth = {
        (first, second, period): velocity
        for first, second, curve in zip(
            pairs.station_1,
            pairs.station_2,
            earth.path_velocity(wave, pairs, PERIODS_S),
            strict=True,
        )
        for period, velocity in zip(PERIODS_S, curve, strict=True)
    }
    table = read_csv(study / f"results/dispersion/{component}.csv").query("station_2 != 'XX.TWIN'")
    expected = [
        truth[key] for key in table[["station_1", "station_2", "period_s"]].itertuples(False)
    ]
    table["error"] = np.abs(table["velocity_km_s"] / expected - 1)
    assert (table["error"][table["accepted"]] < 0.01).mean() > 0.95
    for name in network.name:
        own = table[(table["station_1"] == name) | (table["station_2"] == name)]
        assert own.empty if name in absent else own["accepted"].mean() > 0.7, name


def test_two_stations_at_one_place_are_refused_and_the_map_stays_at_the_date_line(mixed):
    table = read_csv(mixed[0] / "results/dispersion/ZZ.csv").query("distance_km == 0")
    assert len(table) == len(PERIODS_S)
    assert not table["accepted"].any()
    longitude = read_maps(mixed[0] / "results/maps/ZZ.nc")["longitude"]
    assert 178 < longitude.min() < 180 < longitude.max() < 182


def test_what_is_left_out_is_named(mixed):
    table = read_csv(mixed[0] / "results/availability.csv").query("not used")
    reasons = table.groupby("channel")["reason"].first()
    assert "no response" in reasons["XX.S0005..MHZ"]
    assert "horizontal" in reasons["XX.S0004..MHN"]
    assert reasons["XX.S0002.10.MHZ"]
