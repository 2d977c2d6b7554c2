import subprocess
import sys
from pathlib import Path

import numba

from shamal.kernels import compiling, estimators

TRY_LOCK = "import locket, sys; locket.lock_file(sys.argv[1], timeout=0).acquire()"


def test_no_other_process_can_compile_a_ufunc_while_this_one_does(monkeypatch):
    lock = Path(compiling.compiled(estimators.sdm).stats.cache_path, "tried.lock")

    def is_free():
        run = subprocess.run([sys.executable, "-c", TRY_LOCK, lock], capture_output=True)
        return run.returncode == 0

    monkeypatch.setattr(numba, "guvectorize", lambda *_, cache: lambda _: (cache, is_free()))
    # A lock of its own, which no test in another process holds.
    monkeypatch.setattr(estimators.sdm, "__name__", lock.stem)
    assert compiling._ufunc(estimators.sdm, estimators.LAYOUT) == (True, False)
    assert is_free()
