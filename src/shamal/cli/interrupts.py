"""Ctrl-C and requests to terminate, which both remove the unfinished output."""

import _thread
import signal
import threading
from types import FrameType

_LOCKS = "xarray.backends.locks"
_RETRY_SECONDS = 0.01


def handle_interrupts() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        # A shell starts a background job with Ctrl-C ignored, and that must stay so.
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _interrupt)


def _interrupt(number: int, frame: FrameType | None) -> None:
    """Raise KeyboardInterrupt, but not while xarray takes or releases the lock of HDF5.

    The lock would stay taken, and closing the file would then wait for ever.
    """
    while frame is not None:
        if frame.f_globals.get("__name__") == _LOCKS:
            threading.Timer(_RETRY_SECONDS, _thread.interrupt_main, [number]).start()
            return
        frame = frame.f_back
    raise KeyboardInterrupt
