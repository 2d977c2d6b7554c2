"""Pictures of what other programs show: a page in Chromium, and layers in QGIS."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from PIL import Image, ImageDraw
from playwright.sync_api import sync_playwright

_SYSTEM_PYTHON = "/usr/bin/python3"


def _stand_in(picture: str, program: str) -> None:
    """Let the site build without the program, except in CI."""
    text = f"This picture needs {program}, which was not installed when the site was built."
    if os.environ.get("SHAMAL_REQUIRE_DATA"):
        raise RuntimeError(text)
    image = Image.new("RGB", (720, 60), "white")
    ImageDraw.Draw(image).text((12, 20), text, "black", font_size=16)
    image.save(picture)


def browser(page: str, picture: str, address: str = "", height: int = 860) -> None:
    if not (chromium := shutil.which("chromium")):
        return _stand_in(picture, "Chromium")
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        launched = playwright.chromium.launch(executable_path=chromium, args=flags)
        tab = launched.new_page(offline=True, viewport={"width": 1280, "height": height})
        tab.set_default_timeout(120_000)
        tab.goto(Path(page).resolve().as_uri() + address)
        tab.wait_for_selector("body:not([aria-busy=true])")
        tab.screenshot(path=picture)
        launched.close()
    return None


def qgis(project: str, picture: str) -> None:
    check = [_SYSTEM_PYTHON, "-c", "import qgis.core"]
    if not shutil.which(_SYSTEM_PYTHON) or subprocess.run(check, capture_output=True).returncode:
        return _stand_in(picture, "QGIS")
    with tempfile.TemporaryDirectory() as home:
        subprocess.run(
            [_SYSTEM_PYTHON, Path(__file__).with_name("print_in_qgis.py"), project, picture],
            env={"QT_QPA_PLATFORM": "offscreen", "HOME": home, "XDG_RUNTIME_DIR": home},
            check=True,
        )
    return None
