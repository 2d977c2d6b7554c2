"""Give freed memory back to the system during work on very large arrays."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import netCDF4

from shamal.core import progress

_CHUNK_CACHE = 2**20
"""Bytes."""


@contextmanager
def releasing_memory() -> Iterator[None]:
    """Release freed memory at each step of progress inside the block.

    The GNU C library keeps what each thread has freed for that thread alone, which adds up to
    gigabytes. So does the NetCDF library's cache for each variable, which is made small here.
    """
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None

    def release(task: str, done: int, total: int) -> None:
        if trim:
            trim(0)

    earlier = netCDF4.get_chunk_cache()
    netCDF4.set_chunk_cache(_CHUNK_CACHE)
    try:
        with progress.listening(release):
            yield
    finally:
        netCDF4.set_chunk_cache(*earlier)
