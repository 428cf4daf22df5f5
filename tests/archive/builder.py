"""Small archives of a ground motion that is known at every instant, and a run without Snakemake."""

import contextlib
import io
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import obspy
from obspy.core import inventory

from noisetomo.archive.plan import store_plan
from noisetomo.archive.survey import require_data, survey_study
from noisetomo.config.study import StudySettings
from noisetomo.preprocess.jobs import preprocess_station
from noisetomo.preprocess.record import days_path, record_path
from noisetomo.preprocess.store import open_days
from noisetomo.preprocess.summary import summarise
from noisetomo.tables.write import read_csv

DAY = date(2019, 3, 10)
MIDNIGHT = obspy.UTCDateTime(DAY)
HOUR = 3600
FREQUENCIES_HZ = np.array([0.0313, 0.0731, 0.1379, 0.2113, 0.3371])
PHASES = dict(zip("ZNE", np.random.default_rng(0).uniform(0, 7, (3, 5)), strict=True))


class Sensor:
    """A velocity sensor: counts per m/s = gain · s² / (s² + 2hω₀s + ω₀²)."""

    def __init__(self, period_s=30.0, gain=6e9):
        self.poles = list(2 * np.pi / period_s * np.array([-0.707 + 0.707j, -0.707 - 0.707j]))
        self.gain = gain

    def __call__(self, frequency_hz):
        s = 2j * np.pi * frequency_hz
        return self.gain * s**2 / (s - self.poles[0]) / (s - self.poles[1])

    def response(self, units="M/S"):
        at_reference = abs(self(0.2))
        stage = inventory.PolesZerosResponseStage(
            1, at_reference, 0.2, units, "COUNTS", "LAPLACE (RADIANS/SECOND)", 0.2,
            [0j, 0j], self.poles, normalization_factor=self.gain / at_reference,
        )  # fmt: skip
        overall = inventory.InstrumentSensitivity(at_reference, 0.2, units, "COUNTS")
        return inventory.Response(instrument_sensitivity=overall, response_stages=[stage])

    def polezero(self):
        poles = "".join(f"{pole.real:.9e} {pole.imag:.9e}\n" for pole in self.poles)
        return f"ZEROS 3\nPOLES 2\n{poles}CONSTANT {self.gain:e}\n"


BROADBAND, SHORT_PERIOD = Sensor(), Sensor(5.0, 2e10)


def motion(time_s, component="Z", sensor=None):
    """Ground velocity in m/s at seconds since MIDNIGHT, or what a sensor makes of it."""
    total = np.zeros(len(time_s))
    for frequency_hz, phase in zip(FREQUENCIES_HZ, PHASES[component], strict=True):
        gain = sensor(frequency_hz) if sensor else 1
        total += abs(gain) * np.cos(2 * np.pi * frequency_hz * time_s + phase + np.angle(gain))
    return 1e-6 * total


def trace(
    name="XA.A..BHZ", start_s=0.0, length_s=24 * HOUR, rate_hz=1.0, sensor=BROADBAND, mix=None
):
    """A recording; `mix` weighs the components, and is the channel's own letter by default."""
    time_s = start_s + np.arange(round(length_s * rate_hz)) / rate_hz
    counts = sum(w * motion(time_s, c, sensor) for c, w in (mix or {name[-1]: 1}).items())
    header = dict(zip(("network", "station", "location", "channel"), name.split("."), strict=True))
    header.update(starttime=MIDNIGHT + start_s, sampling_rate=rate_hz)
    return obspy.Trace(np.rint(counts + 5000).astype(np.int32), header)


def encoded(*traces, form="MSEED", **options):
    buffer = io.BytesIO()
    defaults = {"reclen": 512} if form == "MSEED" else {}
    obspy.Stream(list(traces)).write(buffer, format=form, **{**defaults, **options})
    return buffer.getvalue()


def error(day, component="Z", rate_hz=1.0, day_index=0, edge_s=400):
    """The largest departure from the truth over the valid samples, relative to the RMS."""
    edge = round(edge_s * rate_hz)
    at = np.concatenate([np.arange(start + edge, stop - edge) for start, stop in day.valid])
    truth = motion(at / rate_hz + 24 * HOUR * day_index, component)
    return np.abs(day.samples[at] - truth).max() / truth.std()


class Archive:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.epochs = []
        (self.folder / "data").mkdir(parents=True, exist_ok=True)

    def put(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def add(self, *traces, name=None, **options):
        name = name or f"{len(list((self.folder / 'data').iterdir()))}.bin"
        return self.put(f"data/{name}", encoded(*traces, **options))

    def describe(
        self, name="XA.A..BHZ", sensor=BROADBAND, place=(24, 91), span_s=(-1e7, None), **more
    ):
        """Add a channel epoch to stations.xml."""
        network, station, location, code = name.split(".")
        start, end = (None if time_s is None else MIDNIGHT + time_s for time_s in span_s)
        more.setdefault("response", sensor and sensor.response())
        channel = inventory.Channel(
            code, location, *place, 0, 0, start_date=start, end_date=end, **more
        )
        one = inventory.Station(station, *place, 0, channels=[channel])
        self.epochs.append(inventory.Network(network, stations=[one]))
        inventory.Inventory(self.epochs).write(self.folder / "stations.xml", format="STATIONXML")
        return self

    def settings(self, waveforms=None, **sections):
        metadata = ["stations.xml"] if self.epochs else []
        waveforms = {"paths": ["data"], "metadata": metadata, **(waveforms or {})}
        return StudySettings.model_validate({"waveforms": waveforms, **sections})

    def survey(self, **sections):
        with contextlib.chdir(self.folder):
            return survey_study(self.settings(**sections))

    def plan(self, **sections):
        survey = self.survey(**sections)
        require_data(survey)
        with contextlib.chdir(self.folder):
            return store_plan(survey)

    def run(self, **sections):
        """Do what the target `preprocess` does, and return the availability table."""
        study, plan = self.settings(**sections), self.plan(**sections)
        with contextlib.chdir(self.folder):
            for block, jobs in plan.jobs.items():
                for key, job in jobs.items():
                    paths = Path(days_path(block, key)), Path(record_path(block, key))
                    preprocess_station(block, job.fingerprint, *paths)
            names = ("availability", "stations", "noise_spectra", "skipped_files")
            windows = study.correlate.window_s, study.correlate.overlap
            tables = [Path(f"results/{name}.csv") for name in names]
            summarise(plan.fingerprint, *windows, study.preprocess.remove_response, *tables)
        return self.table("availability")

    def table(self, name):
        return read_csv(self.folder / f"results/{name}.csv")

    def day(self, key="XA.A", component="Z", index=0, first=DAY):
        day = first + timedelta(index)
        with open_days(self.folder / days_path(f"{day:%Y-%m}", key)) as days:
            return days.read(day, component)


def row(table, channel="XA.A..BHZ", index=0):
    """The one row of a channel-day."""
    found = table[(table.channel == channel) & (table.day == str(DAY + timedelta(index)))]
    assert len(found) == 1, table.to_string()
    return found.iloc[0]
