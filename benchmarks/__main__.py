"""Run the benchmarks and print their table. Answers that disagree stop the run."""

import argparse
import platform
import sys
import tempfile
import warnings
from importlib.metadata import version
from pathlib import Path

import psutil

from benchmarks import atlases, climate, fitting, flow, reading
from benchmarks.measuring import Setup
from shamal import ShamalWarning

BENCHMARKS = {
    "windkit": fitting.beside_windkit,
    "scipy": fitting.beside_scipy,
    "climate": climate.decades,
    "cluster": climate.cluster,
    "table": reading.table,
    "help": reading.start,
    "flow": flow.beside_fft,
    "atlas": atlases.default,
    "fine-atlas": atlases.fine,
    "reanalysis-atlas": atlases.reanalysis,
    "energy": atlases.energy,
}


def _machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "xarray", "dask", "scipy"))
    return (
        f"{len(psutil.Process().cpu_affinity())} cores of {next(iter(names), platform.machine())}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB; Python {platform.python_version()}, "
        f"{packages}. Load before the run: {psutil.getloadavg()[0]:.1f}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)}; default: all")
    parser.add_argument(
        "--cache",
        type=Path,
        default=Path.home() / ".cache" / "shamal-benchmarks",
        help="for 4 GB of generated inputs; default: ~/.cache/shamal-benchmarks",
    )
    parser.add_argument("--quick", action="store_true", help="small sizes, to check the answers")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {unknown.pop()!r}")
    if sys.platform != "linux":
        parser.error("the benchmarks choose cores and read peak memory as Linux does")
    warnings.simplefilter("ignore", ShamalWarning)
    arguments.cache.mkdir(parents=True, exist_ok=True)
    print(f"{_machine()}\n\n| Work | Measured | Result |\n|---|---|---|", flush=True)
    for name in arguments.names or BENCHMARKS:
        with tempfile.TemporaryDirectory(prefix="shamal-benchmark-") as scratch:
            for row in BENCHMARKS[name](Setup(arguments.cache, Path(scratch), arguments.quick)):
                print(f"| {' | '.join(row.cells())} |", flush=True)


if __name__ == "__main__":
    main()
