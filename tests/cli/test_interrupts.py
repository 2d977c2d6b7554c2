"""A signal stops a command, and never leaves the lock of HDF5 taken."""

import signal
import subprocess
import sys

import pytest

# The signal arrives at the worst moment: as xarray begins to release its locks.
PROGRAM = """
import signal, sys, threading, time
from xarray.backends.locks import CombinedLock
from shamal.cli.interrupts import handle_interrupts

class Lock:
    inner = threading.Lock()
    def acquire(self, *_, **__):
        return self.inner.acquire()
    def release(self):
        signal.raise_signal(int(sys.argv[1]))
        self.inner.release()
    def __enter__(self):
        self.acquire()
    def __exit__(self, *_):
        self.release()

signal.signal(signal.SIGINT, signal.default_int_handler)
handle_interrupts()
try:
    with CombinedLock([Lock()]):
        pass
    for _ in range(1000):
        time.sleep(0.01)
except KeyboardInterrupt:
    print("locked" if Lock.inner.locked() else "released")
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_waits_until_the_lock_is_released(number):
    command = [sys.executable, "-c", PROGRAM, str(int(number))]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.stdout == "released\n", run.stderr
