import json
import os
import shutil
import subprocess
from pathlib import Path

import geopandas
import numpy as np
import pytest
import rasterio
from rasterio.transform import from_bounds

import shamal
import shamal.writers.atlas

SYSTEM_PYTHON = "/usr/bin/python3"
collect_ignore = ["in_qgis.py"]


def _leave_out_pictures(patch):
    """The maps and the page take most of the time, and have tests of their own."""
    for name in ("write_maps", "write_page"):
        patch.setattr(shamal.writers.atlas, name, lambda *arguments: None)


@pytest.fixture
def no_pictures(monkeypatch):
    _leave_out_pictures(monkeypatch)


@pytest.fixture(scope="session")
def bare():
    """The built-in atlas, coarse, with neither energy nor exclusions."""
    return shamal.build_atlas(resolution=0.25, heights=[50, 100])


@pytest.fixture(scope="session")
def atlas(bare):
    return shamal.add_exclusions(shamal.add_energy(bare, ["nrel-3250-166", "nrel-6000-170"]))


@pytest.fixture(scope="session")
def figures(atlas):
    return shamal.potential(atlas)


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """Write an atlas, and give its folder after moving it."""

    def publish(atlas, **settings):
        parent = tmp_path_factory.mktemp("published")
        with pytest.MonkeyPatch.context() as patch:
            _leave_out_pictures(patch)
            shamal.write_atlas(atlas, parent / "written", **settings)
        return (parent / "written").rename(parent / "moved أطلس & co")

    return publish


@pytest.fixture(scope="session")
def folder(published, atlas):
    return published(atlas)


@pytest.fixture(scope="session")
def utm_folder(published, atlas):
    return published(atlas.sel(height=[100]), crs="UTM 38N", wrg=True)


@pytest.fixture(scope="session")
def qgis(tmp_path_factory):
    """Open a copy of a folder in real QGIS, and give what it found and the picture it drew."""
    found = shutil.which(SYSTEM_PYTHON)
    if not found or subprocess.run([found, "-c", "import qgis"], capture_output=True).returncode:
        reason = "needs QGIS for the system's Python (python3-qgis)"
        pytest.fail(reason) if os.environ.get("SHAMAL_REQUIRE_DATA") else pytest.skip(reason)

    def open_project(folder, places):
        home = tmp_path_factory.mktemp("qgis")
        copy, picture = shutil.copytree(folder, home / folder.name), home / "map.png"
        script = Path(__file__).with_name("in_qgis.py")
        run = subprocess.run(
            [SYSTEM_PYTHON, script, copy, picture, *(f"{lon},{lat}" for lon, lat in places)],
            env={"QT_QPA_PLATFORM": "offscreen", "HOME": str(home), "LC_ALL": "C.UTF-8"},
            capture_output=True,
            text=True,
        )
        assert run.stdout, run.stderr
        return json.loads(run.stdout) | {"folder": copy, "picture": picture, "log": run.stderr}

    return open_project


@pytest.fixture(scope="session")
def shapes_file(tmp_path_factory):
    """Write shapes in degrees to a file, which may be in another projection."""

    def to_file(shapes, name="shapes.geojson", crs=4326, **columns):
        path = tmp_path_factory.mktemp("shapes") / name
        frame = geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=4326)
        frame.to_crs(crs).to_file(path)
        return path

    return to_file


@pytest.fixture(scope="session")
def raster_file(tmp_path_factory):
    """Write made-up values, with row 0 in the north, over a box."""

    def to_file(values, bounds, name="made-up.tif", crs=4326, **profile):
        path, (rows, columns) = tmp_path_factory.mktemp("raster") / name, np.shape(values)
        profile |= {"transform": from_bounds(*bounds, columns, rows), "dtype": values.dtype}
        with rasterio.open(path, "w", "GTiff", columns, rows, 1, crs, **profile) as file:
            file.write(values, 1)
        return path

    return to_file
