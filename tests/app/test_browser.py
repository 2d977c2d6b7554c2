"""The real command in Chromium, from an upload to a download."""

import io
import os
import re
import signal
import subprocess
import sys
import zipfile

import psutil
import pytest
import xarray as xr
from fixtures import services
from fixtures.pictures import program
from playwright.sync_api import expect, sync_playwright

import shamal

PATIENCE = 600_000
"""Milliseconds, for a slow machine on which nothing has been compiled yet."""


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    """Start the app in an empty folder. It must stop quietly, and write nowhere but in its own."""
    home, temporary = tmp_path_factory.mktemp("home"), tmp_path_factory.mktemp("temporary")
    command = [sys.executable, "-m", "shamal", "app", "--no-browser", "--upload-limit", "2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    environment = os.environ | {"TMPDIR": str(temporary)}
    with subprocess.Popen(command, cwd=home, env=environment, **pipes) as process:
        try:
            process.address = re.search(r"http\S+", process.stdout.readline())[0]
            process.folder = home / "shamal-app"
            yield process
        finally:
            process.send_signal(signal.SIGTERM)
            _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors) == (0, "")
    assert [*home.iterdir(), *temporary.iterdir()] == [home / "shamal-app"]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        launched = playwright.chromium.launch(executable_path=program("chromium"), args=flags)
        yield launched
        launched.close()


@pytest.fixture
def page(app, browser):
    """The first page. An error in a script, or a request to another address, fails the test."""
    problems = []
    with browser.new_context(locale="en") as context:
        context.set_default_timeout(PATIENCE)
        page = context.new_page()
        page.on("console", lambda note: note.type == "error" and problems.append(note.text))
        page.on("pageerror", lambda error: problems.append(error.stack))
        allowed = (app.address, "data:", "blob:")
        page.on("request", lambda own: own.url.startswith(allowed) or problems.append(own.url))
        page.goto(app.address)
        yield page
    assert problems == []


def drop(page, name, text):
    transfer = page.evaluate_handle(
        """([name, text]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [name, text],
    )
    with page.expect_navigation():
        page.dispatch_event(".drop", "drop", {"dataTransfer": transfer})


def click(page, selector):
    with page.expect_navigation():
        page.click(selector)


def results(page):
    """Wait for the end of the run, and download its archive."""
    page.wait_for_selector("#run:not([data-state=waiting], [data-state=running])")
    assert page.get_attribute("#run", "data-state") == "done", page.inner_text("#run")
    page.wait_for_load_state()
    with page.expect_download() as download:
        page.click("#archive")
    return zipfile.ZipFile(io.BytesIO(download.value.path().read_bytes()))


def test_it_listens_on_the_loopback_address_alone(app):
    sockets = psutil.Process(app.pid).net_connections()
    assert [own.laddr.ip for own in sockets if own.status == "LISTEN"] == ["127.0.0.1"]


def test_from_a_file_in_knots_to_its_report(page):
    speeds = shamal.example_series().wind_speed.isel(height=-1).squeeze().to_series()[::3]
    drop(page, "الكوت.csv", (speeds * 3600 / 1852).round(2).rename("speed").to_csv())
    page.get_by_label("Unit: speed").select_option("knots")
    page.get_by_label("Height (m): speed").fill("80")
    questions = []
    page.once("dialog", lambda dialog: (questions.append(dialog.message), dialog.dismiss()))
    page.click("#site button")
    assert "not applied yet" in questions[0]
    click(page, "text=Apply corrections")
    mean = f"{speeds.mean():.2f}"
    expect(page.locator("#contents td").last).to_have_text(mean)

    click(page, "#site button")
    assert "--column speed@80=speed --column-unit speed=knots" in page.inner_text("code")
    archive = results(page)
    report = page.frame_locator("iframe").locator("body")
    expect(report).to_contain_text("الكوت at 80 m")
    expect(report).to_contain_text(mean)
    assert mean in archive.read("1-site/report.html").decode()
    assert any(name.endswith(".xlsx") for name in archive.namelist())


def test_a_bad_file_and_a_large_one_are_explained(page):
    page.set_input_files(
        "input[type=file]", {"name": "a.csv", "mimeType": "text/csv", "buffer": bytes(2_100_000)}
    )
    expect(page.locator("#error")).to_contain_text("The limit is 2 MB")
    drop(page, "letter.txt", "Dear colleague,\nthe data will follow.\n")
    expect(page.locator("#reading .error")).to_contain_text("letter.txt")
    expect(page.locator("pre")).to_contain_text("Dear colleague")
    expect(page.locator("#tasks button")).to_have_count(0)
    click(page, "text=Remove")
    expect(page.locator("#atlas button")).to_be_visible()


def test_an_atlas_in_arabic_on_a_narrow_screen(page, tmp_path):
    page.set_viewport_size({"width": 400, "height": 800})
    click(page, "text=العربية")
    drop(page, "region.geojson", services.region_file(tmp_path, 44, 32, 45, 33).read_text())
    assert page.evaluate("[document.dir, document.documentElement.scrollWidth]") == ["rtl", 400]
    page.select_option("[name='--resolution']", "0.25")
    page.fill("[name='--heights']", "١٠٠")
    page.check("[name='--no-energy']")
    click(page, "#atlas button")
    page.wait_for_selector("progress[value]")
    archive = results(page)
    atlas = xr.load_dataset(archive.extract("1-atlas/atlas.nc", tmp_path))
    assert atlas.wind_speed.shape == (1, 4, 4)
    assert atlas.height.item() == 100
    shown = page.frame_locator("iframe")
    shown.locator("html[lang=ar] body[aria-busy=false]").wait_for()
    shown.locator("#query").fill("32.6, 44.6")
    shown.locator("#query").press("Enter")
    speed = atlas.wind_speed.sel(lat=32.6, lon=44.6, method="nearest").item()
    expect(shown.locator("body")).to_contain_text("32.625")
    expect(shown.locator("body")).to_contain_text(f"{speed:.2f}"[:3])


def test_a_result_runs_its_own_scripts_and_cannot_reach_the_app(app, page):
    """The page of a fine atlas loads its tiles as scripts from the folder beside it."""
    click(page, "button[value=empty]")
    click(page, "#atlas button")
    click(page, "text=Cancel")
    project, run = re.search(r"projects/(\d+)/runs/(\d+)", page.url).groups()
    results = app.folder / project / "results" / f"{run}-atlas"
    results.mkdir(exist_ok=True)
    (results / "tile.js").write_text("document.title = `origin ${origin}`;")
    policy = """<meta http-equiv="Content-Security-Policy" content="script-src 'self'">"""
    icon = '<link rel="icon" href="data:,">'
    (results / "made.html").write_text(f'{policy}{icon}<script src="tile.js"></script>')
    page.goto(f"{page.url}results/made.html")
    assert page.title() == "origin null"
