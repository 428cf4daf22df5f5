"""Reusing freed memory, for a job that makes the same large arrays for each day."""

import ctypes
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # From glibc's <malloc.h>.
_LARGEST_BYTES = 64 << 20  # Holds a raw day at 100 sps; larger arrays would scatter the heap.


def keep_freed_memory() -> None:
    """Ask glibc not to give such arrays back to the system, which would have to clear them anew."""
    mallopt = getattr(ctypes.CDLL(None), "mallopt", None) if sys.platform == "linux" else None
    if mallopt and mallopt(_M_MMAP_THRESHOLD, _LARGEST_BYTES):  # Older versions refuse.
        mallopt(_M_TRIM_THRESHOLD, 2 * _LARGEST_BYTES)
