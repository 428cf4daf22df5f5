"""Samples as floats of 16 or 24 bits, where that loses nothing that a later stage can use.

HDF5 lets a dataset's type state its own exponent and mantissa, so a program that knows nothing of
this reads ordinary floats. We convert them ourselves only because that is many times faster.

Rounding adds white noise: 86 dB below the samples' own power with 12 bits of mantissa, and 6 dB
less for each bit more. Whitening lifts the weakest frequencies to the level of the strongest, so
a day gets the shortest type whose noise stays far below its weakest third of an
octave.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from noisetomo.physics.arrays import Floats, Ints

_MARGIN = 100
"""The weakest band must have this many times the rounding's power. Its coherency then falls by
under 1%, and its phase, which gives the velocity, is not biased."""

_SHAPES = ((2, 3), (2, 5), (3, 5))
"""Bytes and exponent bits, in the order tried. Three exponent bits are the most precise, but
cannot reach raw counts, nor a quiet hour beside a very loud one."""

_BAND_RATIO = 2 ** (1 / 3)
_CYCLES, _SEGMENTS = 8, 5
"""Segments hold at least so many of the longest period, and a band so many frequencies."""

_ONE = 127 << 23
"""The bits of 1.0 as a 32-bit float."""

_SIGN = -1 << 31
_PIECE = 1 << 15
_THREE_BYTES = np.dtype([("low", "<u2"), ("high", "u1")])


class ShortFloat(NamedTuple):
    """A little-endian IEEE 754 layout: sign, exponent and mantissa, in `size` bytes."""

    size: int
    exponent_bits: int
    bias: int

    @classmethod
    def of(cls, kind: Any) -> Self:
        """Return the layout of an HDF5 type."""
        return cls(kind.get_size(), kind.get_fields()[2], kind.get_ebias())

    @property
    def mantissa_bits(self) -> int:
        """The bits that are neither sign nor exponent."""
        return 8 * self.size - 1 - self.exponent_bits

    @property
    def raw(self) -> np.dtype[Any]:
        """A NumPy type of the same size, to hold the bits."""
        return np.dtype("<u2") if self.size == 2 else _THREE_BYTES

    def hdf5_type(self) -> Any:
        """Return the type to give a dataset."""
        from h5py import h5t

        kind, mantissa = h5t.IEEE_F32LE.copy(), self.mantissa_bits
        kind.set_fields(8 * self.size - 1, mantissa, self.exponent_bits, 0, mantissa)
        kind.set_size(self.size)
        kind.set_ebias(self.bias)
        return kind

    def encode(self, samples: Floats) -> NDArray[Any]:
        """Round 32-bit floats to this layout.

        With a in units of the least normal number, the float a + max(a, 1) has the exponent and
        the mantissa that are wanted, for subnormal numbers too.
        """
        size = np.abs(samples) * np.float32(2.0 ** (self.bias - 1))
        size += size.clip(1, np.inf)  # Twice as quick as `np.maximum` with a number.
        bits, dropped = size.view(np.uint32), 23 - self.mantissa_bits
        bits -= _ONE - (1 << dropped - 1)
        bits >>= dropped
        bits |= samples.view(np.uint32) >> 31 << 8 * self.size - 1
        if self.size == 2:
            return bits.astype(self.raw)
        packed = np.empty(bits.shape, self.raw)
        packed["low"], packed["high"] = bits, bits >> 16
        return packed

    def decode(self, packed: NDArray[Any]) -> Floats:
        """Undo `encode`, in pieces that stay in the processor's cache."""
        flat, samples = np.ravel(packed), np.empty(packed.size, np.float32)
        for start in range(0, len(flat), _PIECE):
            given, out = flat[start : start + _PIECE], samples[start : start + _PIECE]
            if self.size == 2:
                _every_value(self).take(given, out=out, mode="wrap")
            else:
                self._widen(given, out)
        return samples.reshape(packed.shape)

    def _widen(self, packed: NDArray[Any], out: Floats) -> None:
        """Move three bytes' fields to their places in a 32-bit float, and correct its bias."""
        bits = out.view(np.int32)
        # Each value but the last is read with the byte that follows it, which the shift drops.
        bits[:-1] = np.ndarray(len(packed) - 1, "<i4", packed, strides=self.size)
        bits[-1] = int.from_bytes(packed[-1:].tobytes(), "little")
        bits <<= 8
        bits >>= 8 - self.exponent_bits  # This copies the sign into the bits that it frees.
        bits &= _SIGN | (1 << 23 + self.exponent_bits) - 1
        out *= np.float32(2.0 ** (127 - self.bias))


@lru_cache(maxsize=32)  # A network's days share a few layouts.
def _every_value(layout: ShortFloat) -> Floats:
    """Return what each pattern of 16 bits stands for."""
    exponent, mantissa = np.divmod(np.arange(1 << 15), 1 << layout.mantissa_bits)
    fraction = (exponent > 0) + mantissa / (1 << layout.mantissa_bits)
    sizes = np.ldexp(fraction, np.maximum(exponent, 1) - layout.bias)
    return np.concatenate([sizes, -sizes], dtype=np.float32)


def shortest_float(samples: Floats, valid: Ints, band: tuple[float, float]) -> ShortFloat | None:
    """Return the layout in which to store a day, or None if it needs 32 bits.

    `band` is the range of frequencies that later stages may use, in cycles per sample.
    """
    peak = max(float(samples.max(initial=0)), -float(samples.min(initial=0)))
    if not (0 < peak < math.inf and len(valid)):
        return None
    first, stop = valid[np.argmax(valid[:, 1] - valid[:, 0])]
    length = 1 << int(math.log2(min(2 * _CYCLES / band[0], max(stop - first, 1))))
    starts = np.linspace(first, stop - length, _SEGMENTS).astype(int)
    segments = np.array([samples[start : start + length] for start in starts])
    weakest = _weakest_power(segments, band)
    for size, exponent_bits in _SHAPES:
        # The peak comes just under the last exponent, which stands for infinity.
        bias = 2**exponent_bits - 1 - math.frexp(1.001 * peak)[1]
        bias -= bias == 15  # With the bias of IEEE's half floats, h5py would return those.
        if 0 < bias < 127:
            layout = ShortFloat(size, exponent_bits, bias)
            error = layout.decode(layout.encode(segments)).astype(float) - segments
            if _median(weakest - _MARGIN * np.mean(error**2, axis=1)) > 0:
                return layout
    return None


def _weakest_power(segments: Floats, band: tuple[float, float]) -> Floats:
    """Return the mean square of white noise as strong as each segment's weakest band."""
    taper = np.hanning(length := segments.shape[1])
    lowest, highest = max(round(band[0] * length), _CYCLES // 2), int(band[1] * length)
    if highest < lowest + _CYCLES:
        return np.zeros(len(segments))
    power = np.abs(np.fft.rfft(segments * taper)) ** 2 / np.sum(taper**2)
    edges = [highest]
    while edges[0] - _CYCLES >= lowest:
        edges.insert(0, min(int(edges[0] / _BAND_RATIO), edges[0] - _CYCLES))
    # The median, since the mean of a steep spectrum is that of its strong end.
    bands = [_median(part) / math.log(2) for part in np.split(power, edges, axis=1)[1:-1]]
    return np.asarray(np.min(bands, axis=0))


def _median(values: Floats) -> Floats:
    """Return the median along the last axis; NumPy's own takes 0.1 s to import what it needs."""
    return np.sort(values)[..., values.shape[-1] // 2]
