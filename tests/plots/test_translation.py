"""The Arabic catalog against the phrases in the source, and its rendering."""

import re
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg

import shamal
from shamal.core.translation import words_for
from shamal.plots.maps.sheet import Sheet
from shamal.plots.style import styled, text_width
from shamal.readers.gis.vectors import static_vector

SOURCE = Path(shamal.__file__).parent
ARABIC = words_for("ar")


def test_translations_keep_their_blanks_and_figures():
    for english, arabic in ARABIC.phrases.items():
        kept = [sorted(re.findall(r"\{\w+\}|\d\d+", text)) for text in (english, arabic)]
        assert kept[0] == kept[1], english


def test_every_shipped_place_has_an_arabic_name():
    for layer in ("countries", "governorates", "districts", "towns"):
        assert set(static_vector(layer)["name"].dropna()) <= set(ARABIC.places)


def test_arabic_letters_join():
    """Joined, the letter beh takes about a third of the width that it has alone."""
    assert text_width("ب" * 10, 10) < 0.5 * 10 * text_width("ب", 10)


@styled
def test_a_line_starts_at_the_right_even_with_a_latin_word():
    """Of a tall I and a row of low letters, the I comes first, so it stands rightmost."""
    sheet = Sheet(ARABIC, (4, 1))
    sheet.write("I سسسسس", 0.1, 30)
    canvas = FigureCanvasAgg(sheet.figure)
    canvas.draw()
    rows, columns = np.nonzero(np.asarray(canvas.buffer_rgba())[..., 0] < 128)
    assert columns[rows.argmin()] > columns.min() + 0.85 * np.ptp(columns)
    assert columns.max() > 0.8 * canvas.get_width_height()[0]
