import os
import shutil

import geopandas
import numpy as np
import pytest
import rioxarray  # noqa: F401
import shapely
import xarray as xr
from playwright.sync_api import sync_playwright

import shamal
from shamal.atlas.metadata import region_of
from shamal.writers.page import write_page

ODD_PARTS = ["$x^2$ <b>x</b>", "</script>بغداد {a}"]
ODD_TURBINE = '../$\\frac$ <img src="x"> with a name that goes on and on and on'


def _program(name):
    if not (found := shutil.which(name)):
        reason = f"needs the program {name}"
        pytest.fail(reason) if os.environ.get("SHAMAL_REQUIRE_DATA") else pytest.skip(reason)
    return found


@pytest.fixture(scope="session")
def poppler():
    _program("pdftoppm")


def _read_back(atlas, folder):
    shamal.save(atlas, folder / "atlas.nc")
    return shamal.read(folder / "atlas.nc").load()


@pytest.fixture(scope="session")
def atlas(tmp_path_factory):
    """The built-in atlas, coarse, as atlas.nc gives it back."""
    built = shamal.build_atlas(resolution=0.2, heights=[10, 100])
    built = shamal.add_exclusions(shamal.add_energy(built, ["nrel-3250-166", "nrel-6000-170"]))
    return _read_back(built, tmp_path_factory.mktemp("atlas"))


@pytest.fixture(scope="session")
def far_atlas(tmp_path_factory):
    """Made up: south and west of 0, with a lake, and no stations, months or directions.

    Its speeds stop at 33.5 S, short of the region's southern end.
    """
    folder = tmp_path_factory.mktemp("far")
    lake = shapely.Point(-71.5, -32).buffer(0.2)
    parts = [shapely.box(-72, -34, -71, -31).difference(lake), shapely.box(-71, -33, -70, -32)]
    geopandas.GeoDataFrame({"name": ODD_PARTS}, geometry=parts, crs=4326).to_file(
        folder / "$a$ & b.geojson"
    )
    lat, lon = np.arange(-30.05, -35, -0.1), np.arange(-72.95, -69, 0.1)
    speed = xr.DataArray(7 + np.sin(2 * lat)[:, None] + np.cos(3 * lon), {"y": lat, "x": lon})
    rasters = {"speed": speed[:35], "elevation": 100 * speed, "cover": 0 * speed + 10}
    for name, raster in rasters.items():
        raster.rio.write_crs(4326).rio.to_raster(folder / f"{name}.tif")
    built = shamal.build_atlas(
        None,
        background={50: folder / "speed.tif"},
        region=folder / "$a$ & b.geojson",
        elevation=folder / "elevation.tif",
        land_cover=folder / "cover.tif",
        heights=[80],
        resolution=0.1,
    )
    return _read_back(built, folder)


@pytest.fixture(scope="session")
def odd_atlas(far_atlas, tmp_path_factory):
    """With two turbines whose names differ only beyond the length of a file's name."""
    files = []
    for index, name in enumerate([ODD_TURBINE, ODD_TURBINE + " 2"]):
        files.append(tmp_path_factory.mktemp("turbine") / "turbine.toml")
        files[-1].write_text(
            f"name = '{name}'\nrated_power = 2000\nrotor_diameter = {90 + 10 * index}\n"
            "hub_height = 80\ncut_in = 3\nrated_speed = 12\ncut_out = 25\n"
        )
    return shamal.add_energy(far_atlas, files)


@pytest.fixture(scope="session")
def odd_names():
    return ODD_PARTS, ODD_TURBINE


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        launched = playwright.chromium.launch(executable_path=_program("chromium"), args=flags)
        yield launched
        launched.close()


class Visit:
    """A visitor to the page, who knows from the atlas alone where a place is on the map."""

    def __init__(self, page, bounds):
        self.page, self.bounds = page, bounds

    def settle(self):
        self.page.wait_for_selector("body[aria-busy=false]")
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")

    def pixel(self, lat, lon):
        """Mercator's map of the region, filling 92% of the canvas."""

        def flat(lon, lat):
            return np.array([np.radians(lon), -np.log(np.tan(np.pi / 4 + np.radians(lat) / 2))])

        west, south, east, north = self.bounds
        low, high = flat(west, north), flat(east, south)
        box = self.page.locator("#map").bounding_box()
        size = np.array([box["width"], box["height"]])
        x, y = size / 2 + (flat(lon, lat) - (low + high) / 2) * 0.92 * min(size / (high - low))
        return {"x": float(x), "y": float(y)}

    def click(self, lat, lon):
        self.page.click("#map", position=self.pixel(lat, lon))
        self.settle()

    def choose(self, **controls):
        for name, value in controls.items():
            self.page.select_option(f"#{name}", value)
        self.settle()

    def search(self, text):
        self.page.fill("#query", text)
        self.page.keyboard.press("Enter")
        self.settle()

    def colour(self, lat, lon):
        read = """({x, y}) => [...document.getElementById("map").getContext("2d")
            .getImageData(x, y, 1, 1).data.slice(0, 3)]"""
        return "#{:02x}{:02x}{:02x}".format(*self.page.evaluate(read, self.pixel(lat, lon)))

    def text(self, selector):
        return self.page.text_content(selector)

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def values(self, chart):
        marks = self.page.locator(f"#{chart} [data-value]")
        return marks.evaluate_all("marks => marks.map(mark => mark.dataset.value)")


@pytest.fixture
def visit(browser, tmp_path):
    """Write an atlas's page and open it from disk. Any error or request fails the test."""
    contexts, problems = [], []

    def open_page(atlas, language="en", figures=None, address="", **device):
        write_page(atlas, tmp_path / "index.html", language, figures)
        url = (tmp_path / "index.html").as_uri()
        device = {"viewport": {"width": 1280, "height": 800}} | device
        contexts.append(browser.new_context(offline=True, **device))
        page = contexts[-1].new_page()
        page.on("console", lambda note: note.type == "error" and problems.append(note.text))
        page.on("pageerror", lambda error: problems.append(error.stack))
        page.on(
            "request", lambda own: own.url.startswith((url, "data:")) or problems.append(own.url)
        )
        page.goto(url + address)
        visitor = Visit(page, region_of(atlas).bounds())
        visitor.settle()
        return visitor

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []
