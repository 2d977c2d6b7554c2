import re
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from fixtures.browser import browser  # noqa: F401
from fixtures.pictures import atlas, far_atlas, odd_atlas, odd_names  # noqa: F401

import shamal
from shamal.reports.web.page import write_page


class Visit:
    """A visitor to the page, who finds places on the map by Mercator's formula alone."""

    def __init__(self, page, requests):
        self.page, self.requests = page, requests

    def settle(self):
        for _ in range(2):
            self.page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
            self.page.wait_for_selector("body[aria-busy=false]")
            self.page.wait_for_selector(".leaflet-zoom-anim, .leaflet-pan-anim", state="detached")

    @property
    def view(self):
        """The latitude, longitude and zoom in the address."""
        address = parse_qs(urlsplit(self.page.evaluate("location.href")).fragment)
        return [float(part) for part in address["view"][0].split("_")]

    def pixel(self, lat, lon):
        def flat(lat, lon):
            return np.array([np.radians(lon), -np.log(np.tan(np.pi / 4 + np.radians(lat) / 2))])

        *centre, zoom = self.view
        box = self.page.locator("#map").bounding_box()
        offset = (flat(lat, lon) - flat(*centre)) * 256 * 2**zoom / (2 * np.pi)
        return {"x": box["width"] / 2 + offset[0], "y": box["height"] / 2 + offset[1]}

    def click(self, lat, lon):
        self.page.click("#map", position=self.pixel(lat, lon))
        self.settle()

    def press(self, selector):
        self.page.click(selector)
        self.settle()

    def choose(self, **controls):
        for name, value in controls.items():
            self.page.select_option(f"#{name}", value)
            self.settle()

    def fill(self, **fields):
        for name, value in fields.items():
            self.page.fill(f"#{name}", str(value))
        self.settle()

    def search(self, text):
        self.page.fill("#query", text)
        self.page.keyboard.press("Enter")
        self.settle()

    def download(self, selector, folder):
        with self.page.expect_download() as started:
            self.page.click(selector)
        path = folder / started.value.suggested_filename
        started.value.save_as(path)
        return path

    def text(self, selector):
        return self.page.text_content(selector)

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def figures(self, name):
        return self.texts(f"[data-figure={name}]:visible")

    def number(self, name):
        (text,) = self.figures(name)
        return float(text.replace(",", ""))

    def values(self, chart):
        marks = self.page.locator(f"#{chart} [data-value]")
        return marks.evaluate_all("marks => marks.map(mark => mark.dataset.value)")

    @property
    def cell(self):
        """The latitude and longitude of the cell that the page reports on."""
        found = re.search(r"([\d.]+)°([NS]) ([\d.]+)°([EW])", self.text(".cell:visible"))
        lat, north, lon, east = found.groups()
        return float(lat) * (1 if north == "N" else -1), float(lon) * (1 if east == "E" else -1)


@pytest.fixture(scope="session")
def figures(atlas):  # noqa: F811
    return shamal.potential(atlas)


@pytest.fixture(scope="session")
def iraq(atlas, figures, tmp_path_factory):  # noqa: F811
    path = tmp_path_factory.mktemp("page") / "index.html"
    write_page(atlas, path, figures=figures)
    return path


@pytest.fixture
def written(tmp_path):
    def write(shown, **options):
        write_page(shown, tmp_path / "index.html", **options)
        return tmp_path / "index.html"

    return write


@pytest.fixture
def visit(browser):  # noqa: F811
    """Open a page from disk. An error, or a request beyond its folder, fails the test."""
    contexts, problems = [], []

    def open_page(path, address="", missing_files=False, **device):
        device = {"viewport": {"width": 1280, "height": 900}} | device
        contexts.append(browser.new_context(offline=True, **device))
        page, requests = contexts[-1].new_page(), []
        page.set_default_timeout(60_000)

        def on_request(request):
            requests.append(request.url)
            if not request.url.startswith((path.parent.as_uri(), "data:", "blob:")):
                problems.append(request.url)

        if not missing_files:
            page.on("console", lambda note: note.type == "error" and problems.append(note.text))
        page.on("pageerror", lambda error: problems.append(error.stack))
        page.on("request", on_request)
        page.goto(path.as_uri() + address)
        visitor = Visit(page, requests)
        visitor.settle()
        return visitor

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []
