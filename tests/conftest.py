import json
import os
from dataclasses import dataclass
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

import shamal
from shamal.cli import main

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")

collect_ignore = ["fixtures"]
pytest_plugins = ["fixtures.monthly_files", "fixtures.published", "fixtures.yearly_grids"]

SHARED = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of real files beside the checkout. CI must not skip the tests that need it."""
    if not SHARED.is_dir():
        reason = "needs the real files in ../shared/data"
        pytest.fail(reason) if os.environ.get("SHAMAL_REQUIRE_DATA") else pytest.skip(reason)
    return SHARED


@pytest.fixture(scope="session")
def abadan(data):
    path = data / "border/40831_Abadan_2000-2024.csv.gz"
    return shamal.clean(shamal.read(path, sites=data / "border/sites.csv"))


@pytest.fixture(scope="session")
def mast(data):
    return shamal.clean(shamal.read(data / "stations/bReeze_winddata.csv"))


@pytest.fixture(scope="session")
def berlin(data):
    return shamal.read(data / "grids/hourly_2017_berlin_ERA5_example_data.nc")


@pytest.fixture(scope="session")
def default_atlas():
    return shamal.build_atlas(resolution=0.05)


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return Run(code, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def to_file(content, name="station.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return to_file
