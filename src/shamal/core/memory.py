"""Give freed memory back to the system during work on very large arrays."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from shamal.core import progress


@contextmanager
def releasing_memory() -> Iterator[None]:
    """Release freed memory at each step of progress inside the block.

    The GNU C library keeps what each thread has freed for that thread alone, which adds up to
    gigabytes. Other systems need nothing.
    """
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None

    def release(task: str, done: int, total: int) -> None:
        if trim:
            trim(0)

    with progress.listening(release):
        yield
