import numpy as np
import pytest
from fixtures.pictures import atlas, far_atlas, odd_atlas, odd_names, program  # noqa: F401
from playwright.sync_api import sync_playwright

from shamal.atlas.metadata import region_of
from shamal.reports.web.page import write_page


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        launched = playwright.chromium.launch(executable_path=program("chromium"), args=flags)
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

    def open_page(shown, language="en", figures=None, address="", **device):
        write_page(shown, tmp_path / "index.html", language, figures)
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
        visitor = Visit(page, region_of(shown).bounds())
        visitor.settle()
        return visitor

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []
