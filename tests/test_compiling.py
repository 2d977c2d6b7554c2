import os
import subprocess
import sys

import numpy as np
import pytest

from shamal.kernels.energy import weibull_mean_power

# numba's names hold a count of what the process has compiled, so the two must differ in that.
FIRST_RUN = """
import os, pathlib, sys, time
import numba, numpy as np
from shamal.kernels.energy import weibull_mean_power

earlier, delay = int(sys.argv[1]), float(sys.argv[2])
for _ in range(earlier):
    numba.njit(lambda x: x + 1)(1)
cache = pathlib.Path(os.environ["NUMBA_CACHE_DIR"])
(cache / f"ready{earlier}").touch()
while len(list(cache.glob("ready*"))) < 2:
    time.sleep(0.01)
time.sleep(delay)
print(weibull_mean_power(6.0, 2.0, 0.0, 1.0, 1.0, np.array([3.0, 12, 25]), np.array([0.0, 1, 1])))
"""


def test_two_first_runs_at_once_leave_a_cache_that_works(tmp_path):
    def start(earlier, delay):
        command = [sys.executable, "-c", FIRST_RUN, str(earlier), str(delay)]
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, text=True)

    printed = [run.communicate(timeout=300)[0] for run in [start(1, 0), start(4, 0.3)]]
    later = start(0, 0)
    printed.append(later.communicate(timeout=300)[0])
    assert later.returncode == 0
    expected = weibull_mean_power(
        6.0, 2.0, 0.0, 1.0, 1.0, np.array([3.0, 12, 25]), np.array([0.0, 1, 1])
    )
    assert list(map(float, printed)) == pytest.approx([expected] * 3)
    assert list(tmp_path.rglob("*.nbi"))
