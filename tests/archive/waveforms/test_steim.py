"""The quick way through Steim records gives ObsPy's samples, and declines all that is unusual."""

import io

import numpy as np
import obspy
import pytest

from noisetomo.archive.waveforms.miniseed_headers import find_records
from noisetomo.archive.waveforms.steim import decode_steim

RANDOM = np.random.default_rng(0)
# Differences of every width that Steim packs.
COUNTS = np.rint(RANDOM.normal(size=5000) * np.geomspace(1, 1e7, 5000)).astype(np.int32)


def written(encoding, **options):
    file = io.BytesIO()
    obspy.Trace(COUNTS).write(file, "MSEED", encoding=encoding, **options)
    return np.frombuffer(file.getvalue(), np.uint8).copy()


def decoded(data):
    out = np.zeros_like(COUNTS)
    return out if decode_steim(data.view(np.int8), find_records(data), out) else None


@pytest.mark.parametrize("encoding", ["STEIM1", "STEIM2"])
@pytest.mark.parametrize("length", [256, 4096])
def test_sound_records_are_decoded_and_left_as_they_were(encoding, length):
    data = written(encoding, reclen=length)
    assert np.array_equal(decoded(data), COUNTS)
    assert np.array_equal(data, written(encoding, reclen=length))


def test_other_encodings_and_byte_orders_are_declined():
    assert decoded(written("INT32")) is None
    assert decoded(written("STEIM2", byteorder="<")) is None


@pytest.mark.parametrize("byte", [44, 75, 200], ids=["data offset", "check value", "difference"])
def test_a_damaged_record_is_declined_without_a_word(byte, capfd):
    data = written("STEIM2", reclen=512)
    data[512 + byte] ^= 0x08
    assert decoded(data) is None
    assert capfd.readouterr() == ("", "")
