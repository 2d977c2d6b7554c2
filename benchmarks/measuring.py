"""Timing, peak memory, and the rows of the table."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

SHAMAL = ("-m", "shamal")

# A child starts with the peak memory of its parent, so a small process must stand between.
_LAUNCHER = """
import json, os, subprocess, sys, time
if cores := int(sys.argv[1]):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
began = time.perf_counter()
child = subprocess.Popen([sys.executable, *sys.argv[2:]], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(json.dumps([time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e9]))
sys.exit(status != 0)
"""


class Setup(NamedTuple):
    cache: Path
    """For generated inputs, which later runs use again."""
    scratch: Path
    quick: bool
    """Small sizes, which check the answers and say nothing of the speed."""

    @property
    def repeats(self) -> int:
        return 1 if self.quick else 3


class Row(NamedTuple):
    work: str
    measured: str
    value: float
    unit: str

    def cells(self) -> list[str]:
        return [self.work, self.measured, f"{self.value:.3g} {self.unit}"]


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def against(ours: float, theirs: float) -> str:
    return f"{ours:.3g} s against {theirs:.3g} s"


def timed(function: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The shortest of the times, and the last result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - began)
    return min(times), result


def python(*arguments: object, repeats: int = 1, cores: int = 0, **variables: str) -> Cost:
    """The least time and the most memory of a whole process, on so many `cores` or on all."""
    command = [sys.executable, "-S", "-c", _LAUNCHER, str(cores), *map(str, arguments)]
    # An installed package has its bytecode.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    costs = []
    for _ in range(repeats):
        run = subprocess.run(command, env=environment | variables, capture_output=True, text=True)
        if run.returncode:
            raise RuntimeError(f"python {' '.join(map(str, arguments[:4]))} failed:\n{run.stderr}")
        costs.append(Cost(*json.loads(run.stdout)))
    return Cost(min(cost.seconds for cost in costs), max(cost.gigabytes for cost in costs))
