"""A response is checked before it is trusted."""

import subprocess
import sys

import numpy as np
import obspy
import pytest
from obspy.core import inventory

from noisetomo.archive.metadata.polezero import read_polezero
from noisetomo.archive.metadata.stages import Stages
from noisetomo.runtime.cautions import collecting
from noisetomo.runtime.errors import InputError
from tests.archive.builder import BROADBAND, HOUR, Sensor, error, trace
from tests.archive.metadata.test_metadata import OBSPY
from tests.study import CHECKOUT

FREQUENCY_HZ = np.array([0.02, 0.1, 0.3])


def with_recorder(gain=1.0, sensor_gain_share=1.0, takes="V"):
    response = BROADBAND.response()
    response.response_stages[0].output_units = "V"
    response.response_stages[0].stage_gain *= sensor_gain_share
    recorder = inventory.CoefficientsTypeResponseStage(
        2, gain, None if gain is None else 0.2, takes, "COUNTS", "DIGITAL", numerator=[],
        denominator=[], decimation_input_sample_rate=1, decimation_factor=1, decimation_offset=0,
        decimation_delay=0, decimation_correction=0,
    )  # fmt: skip
    response.response_stages.append(recorder)
    return response


def with_right_zero(sign=-1, normalised_at_hz=0.2):
    """The broadband sensor times (a − s) / (a + s), which has a zero in the right half-plane."""
    response = BROADBAND.response()
    stage = response.response_stages[0]
    stage.zeros, stage.poles = [*stage.zeros, 400], [*stage.poles, -400]
    stage.normalization_factor *= sign
    stage.normalization_frequency = normalised_at_hz
    return response


@pytest.mark.parametrize("normalised_at_hz", [0.2, 1.0])
def test_negative_a0_keeps_its_sign(normalised_at_hz):
    s = 2j * np.pi * FREQUENCY_HZ
    stages = Stages(with_right_zero(normalised_at_hz=normalised_at_hz))
    expected = BROADBAND(FREQUENCY_HZ) * (400 - s) / (400 + s)
    assert stages(FREQUENCY_HZ) == pytest.approx(expected, rel=1e-6)
    assert stages.check(1) == []


def test_negative_gain_at_another_frequency_keeps_its_sign():
    response = with_recorder(gain=-1.0)
    response.response_stages[1].stage_gain_frequency = 0.05
    response.instrument_sensitivity.value *= -1
    assert Stages(response)(FREQUENCY_HZ) == pytest.approx(-BROADBAND(FREQUENCY_HZ), rel=1e-6)
    assert Stages(response).check(1) == []


def changed(**values):
    response = BROADBAND.response()
    for name, value in values.items():
        setattr(response.response_stages[0], name, value)
    return response


@pytest.mark.parametrize(
    ("response", "reason"),
    [
        (changed(poles=[-0.1 + 0.1j] * 2), "impossible response.*stage 1 has the complex pole"),
        (changed(zeros=[0j, 0j, -3 + 4j]), "impossible response.*stage 1 has the complex zero"),
        (changed(poles=[0.1 + 0.1j, 0.1 - 0.1j]), "impossible.*stage 1 has the unstable pole"),
        (with_recorder(gain=0.0), "impossible response.*stage 2 has a gain of zero"),
        (with_recorder(takes="PA"), "refuses stage 2, from PA to COUNTS"),
        (with_recorder(None, sensor_gain_share=1e-6), "stage 2 has no gain"),
    ],
)
def test_what_cannot_be_is_named_with_its_station_and_stage(archive, response, reason):
    archive.describe(response=response).add(trace(length_s=100))
    with pytest.raises(InputError, match=rf"{reason}.*XA\.A\.\.BHZ"):
        archive.plan()


def test_pole_zero_file_is_checked_too(archive):
    archive.describe(sensor=None).add(trace(length_s=100))
    archive.put("data/XA.A..BHZ.pz", "ZEROS 3\nPOLES 2\n-0.1 0.1\n-0.1 0.1\nCONSTANT 1e9\n")
    with pytest.raises(InputError, match=r"impossible response: in data/XA.*its conjugate"):
        archive.plan()


def test_stage_without_a_gain_is_used_if_the_others_make_up_the_sensitivity(archive):
    archive.describe(response=with_recorder(gain=None)).add(trace(length_s=3 * HOUR))
    archive.run()
    assert error(archive.day()) < 2e-3


@pytest.mark.parametrize(
    ("response", "severity", "words"),
    [
        (with_recorder(gain=2.0), "note", "2 times its stated sensitivity"),
        (changed(normalization_factor=10.0), "note", "10 times its stated sensitivity"),
        (with_recorder(gain=-1.0), "wrong", "opposite sign"),
        (with_right_zero(sign=1), "wrong", "opposite sign"),
        (changed(zeros=[0j] * 3), "wrong", "shape of one to displacement"),
        (BROADBAND.response("M"), "wrong", "a zero too few"),
    ],
)
def test_what_is_doubtful_is_reported_on_every_run(archive, response, severity, words):
    archive.describe(response=response).add(trace(length_s=3 * HOUR))
    archive.plan()
    with collecting() as cautions:
        archive.run()
    (found,) = (caution for caution in cautions if words in caution.message)
    assert (found.severity, "XA.A..BHZ" in found.message) == (severity, True)


def test_published_responses_raise_no_doubt():
    files = ("signal/tests/data/IUANMO.xml", "core/data/BW_GR_misc.xml")
    stations = [one for name in files for net in obspy.read_inventory(OBSPY / name) for one in net]
    channels = [channel for station in stations for channel in station if channel.code[2] == "Z"]
    assert len(channels) > 8
    assert [Stages(one.response).check(one.sample_rate) for one in channels] == [[]] * len(channels)


def written(tmp_path, unit, zeros, poles):
    listed = "".join(f"{pole.real} {pole.imag}\n" for pole in poles)
    path = tmp_path / "SAC_PZs_A_BHZ"
    path.write_text(f"* INPUT UNIT : {unit}\nZEROS {zeros}\nPOLES {len(poles)}\n{listed}CONSTANT 9")
    return read_polezero(str(path))[0]


@pytest.mark.parametrize("period_s", [120, 5, 1, 0.1])
@pytest.mark.parametrize(
    ("zeros", "high_pass", "expected"), [(2, [], 3), (3, [], 3), (3, [-0.06], 4), (4, [-0.06], 4)]
)
def test_shape_tells_whether_a_velocity_header_is_meant(
    tmp_path, period_s, zeros, high_pass, expected
):
    poles = [*Sensor(period_s).poles, *high_pass, -900 + 700j, -900 - 700j]
    assert written(tmp_path, "M/S", zeros, poles)[1].zeros == (0j,) * expected


def test_shape_that_does_not_tell_is_refused(tmp_path):
    epoch, response = written(tmp_path, "M/S", 3, [*Sensor(120).poles, -4.0])
    assert response is None
    assert "shape does not tell" in epoch.problem


FRESH_PROCESS = """
import sys
import numpy as np
from obspy.core.inventory import response as r
from noisetomo.archive.metadata.stages import Stages
from tests.archive.builder import BROADBAND

at_hz, response = np.array([0.1, 0.3]), BROADBAND.response()
assert np.allclose(Stages(response)(at_hz), BROADBAND(at_hz))
assert not {"matplotlib", "scipy.signal", "scipy.interpolate", "obspy.signal"} & set(sys.modules)
rows = [r.ResponseListElement(hz, 1, 0) for hz in (0.01, 0.1, 0.2, 1, 2)]
response.response_stages.append(
    r.ResponseListResponseStage(2, 1, 0.2, "COUNTS", "COUNTS", response_list_elements=rows)
)
assert np.allclose(Stages(response)(at_hz), BROADBAND(at_hz))
"""


def test_evaluating_imports_splines_only_for_a_table_and_never_the_plotting():
    subprocess.run([sys.executable, "-c", FRESH_PROCESS], cwd=CHECKOUT, check=True)
