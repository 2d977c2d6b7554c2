"""What write_page writes, checked without a browser."""

import json
import re
from pathlib import Path

import shamal
from shamal.core.translation import words_for
from shamal.reports.web import layers, page

RELEASE = Path(__file__).parents[2] / "releases" / "0.1.0" / "atlas.nc"


def data_of(path):
    return json.loads(re.search(r'<script id="data".*?>(.*?)</script>', path.read_text("utf-8"))[1])


def test_every_phrase_has_its_arabic():
    phrases = {*page.page_phrases(), *page.FILES.values(), *layers.GROUPS}
    assert len(phrases) > 100
    assert phrases - set(words_for("ar").phrases) == set()


def test_it_links_only_to_files_that_lie_beside_it(written, tmp_path):
    (tmp_path / "atlas.pdf").touch()
    data = data_of(written(shamal.read(RELEASE)))
    assert [name for name, _ in data["texts"]["en"]["files"]] == ["atlas.pdf"]
    assert data["folder"] is None
    assert not data["hasLib"]


def test_a_lazy_atlas_gives_the_same_page(written):
    atlas = shamal.read(RELEASE).load()
    assert written(atlas).read_bytes() == written(atlas.chunk(lat=4)).read_bytes()
