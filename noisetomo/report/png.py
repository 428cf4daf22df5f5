"""A figure's pixels as a PNG file.

Pillow tries five ways of predicting each row, which takes longer than compressing it. In a figure
the row above is nearly always the best, so the file is no larger with that one alone.
"""

import struct
import zlib

import numpy as np
from PIL import Image

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _RGB, _FROM_ROW_ABOVE, _PER_METRE = 8, 2, 2, 1  # The format's own codes.
_METRES_PER_INCH = 0.0254


def encode_png(picture: Image.Image, dpi: float) -> bytes:
    """Return the file of an RGB picture."""
    rows = np.asarray(picture).reshape(picture.height, -1)
    changes = np.empty((len(rows), 1 + rows.shape[1]), np.uint8)
    changes[:, 0], changes[0, 1:] = _FROM_ROW_ABOVE, rows[0]
    np.subtract(rows[1:], rows[:-1], out=changes[1:, 1:])
    density = round(dpi / _METRES_PER_INCH)
    chunks = (
        b"IHDR" + struct.pack(">IIBBxxx", *picture.size, _BITS, _RGB),
        b"pHYs" + struct.pack(">IIB", density, density, _PER_METRE),
        b"IDAT" + zlib.compress(changes.data, zlib.Z_BEST_SPEED),
        b"IEND",
    )
    return _SIGNATURE + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
