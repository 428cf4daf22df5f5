"""Sound Steim records, decoded by ObsPy's libmseed straight into their place.

ObsPy's reader parses each header again, and copies the samples twice, which doubles the time.
"""

import ctypes
import sys
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from obspy.io.mseed.headers import clibmseed

from noisetomo.archive.waveforms.miniseed_headers import Records

_DECODERS = {10: "msr_decode_steim1", 11: "msr_decode_steim2"}
_FRAME_BYTES = 64
_complaints: list[bytes] = []
_complain = ctypes.CFUNCTYPE(None, ctypes.c_char_p)(_complaints.append)


def decode_steim(data: NDArray[np.int8], records: Records, out: NDArray[Any]) -> bool:
    """Fill `out` from the records that make up `data`, and return whether all was in order.

    If not, as with another encoding or a failed check, `out` holds nothing of use.
    """
    encoding, lengths, counts = records["encoding"], records["length"], records["samples"]
    skipped = records["header_bytes"].astype(np.int64)
    room = lengths - skipped
    if not (
        encoding[0] in _DECODERS
        and (encoding == encoding[0]).all()
        and (np.minimum(skipped, room) >= _FRAME_BYTES).all()
        # The library trusts these.
        and (len(data), len(out)) == (lengths.sum(), counts.sum())
        and out.dtype == np.int32
        and out.flags.c_contiguous
    ):
        return False
    sources = data.ctypes.data + np.cumsum(lengths) - room
    targets = out.ctypes.data + out.itemsize * (np.cumsum(counts) - counts)
    columns = (sources, room, counts, targets, out.itemsize * counts)
    decoder, swap = _decoder(int(encoding[0])), sys.byteorder == "little"
    _complaints.clear()
    clibmseed.lib.setupLogging(_complain, _complain)  # ObsPy sets its own before each call.
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [decoder(*row, b"", swap) for row in rows] == counts.tolist() and not _complaints


@cache
def _decoder(encoding: int) -> Any:
    """Declare the function anew, to take addresses: checking an array costs more than a record."""
    address, number = ctypes.c_void_p, ctypes.c_int
    kinds = (address, number, number, address, number, ctypes.c_char_p, number)
    return ctypes.CFUNCTYPE(number, *kinds)((_DECODERS[encoding], clibmseed.lib))
