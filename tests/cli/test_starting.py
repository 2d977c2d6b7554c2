"""What is imported and compiled before work begins, and the benchmarks' own checks."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import shamal

USE_KERNELS = """
import numpy as np
from shamal.kernels import polar

assert polar.speed(np.array([3.0]), np.array([4.0])) == 5
print(polar.__file__, sum(polar.fill_speed.stats.cache_hits.values()))
"""


def python(*arguments, **options):
    run = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert run.returncode == 0, run.stderr
    return run


def test_help_imports_nothing_heavy():
    imports = python("-X", "importtime", "-m", "shamal", "--help").stderr.splitlines()
    packages = {line.rpartition("|")[2].strip().partition(".")[0] for line in imports}
    assert "argparse" in packages
    assert not packages & {"numpy", "pandas", "xarray", "numba", "dask", "pydantic", "rich"}


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is Linux's")
@pytest.mark.parametrize(("home_is_writable", "hits"), [(True, ["0", "1"]), (False, ["0"])])
def test_a_read_only_install_caches_elsewhere_or_compiles_each_time(
    tmp_path, home_is_writable, hits
):
    package, home = tmp_path / "shamal", tmp_path / "home"
    shutil.copytree(
        Path(shamal.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    # Permissions do not stop root, but a file where the folder should be stops anyone.
    (package / "kernels" / "__pycache__").touch()
    home.mkdir() if home_is_writable else home.touch()
    variables = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    variables |= {"HOME": str(home), "XDG_CACHE_HOME": str(home / ".cache")}
    for expected in hits:
        module, found = python("-c", USE_KERNELS, cwd=tmp_path, env=variables).stdout.split()
        assert Path(module).is_relative_to(package)
        assert found == expected


@pytest.mark.skipif(sys.platform != "linux", reason="the benchmarks need Linux")
def test_the_benchmarks_agree_with_their_peers(tmp_path):
    arguments = "-m", "benchmarks", "--quick", "--cache", tmp_path, "windkit", "scipy", "help"
    table = python(*arguments, cwd=Path(__file__).parents[2]).stdout
    assert all(peer in table for peer in ("windkit 2.2", "weibull_min", "import xarray"))
