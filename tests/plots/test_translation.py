"""The Arabic catalog against the phrases in the source, and its rendering."""

import re

import numpy as np
from fixtures.phrases import atlas_phrases
from matplotlib.backends.backend_agg import FigureCanvasAgg

from shamal.core.translation import ENGLISH, words_for
from shamal.plots.maps.sheet import Sheet
from shamal.plots.style import styled, text_width
from shamal.readers.gis.vectors import static_vector

ARABIC = words_for("ar")


def test_translations_keep_their_blanks_and_figures():
    for english, arabic in ARABIC.phrases.items():
        kept = [sorted(re.findall(r"\{\w+\}|\d\d+", text)) for text in (english, arabic)]
        assert kept[0] == kept[1], english


def test_every_phrase_of_the_atlas_is_translated():
    phrases = atlas_phrases()
    assert len(phrases) > 300
    assert [phrase for phrase in phrases if phrase not in ARABIC.phrases] == []


def test_an_arabic_name_does_not_reorder_an_english_label():
    """Without isolation, the number would join the Arabic name and stand on its left."""

    @styled
    def place_of_the_number(name):
        sheet = Sheet(ENGLISH, (6, 1))
        sheet.write(f"on {name}, 1111", 0.1, 30)
        canvas = FigureCanvasAgg(sheet.figure)
        canvas.draw()
        rows, columns = np.nonzero(np.asarray(canvas.buffer_rgba())[..., 0] < 128)
        return (columns[rows < rows.min() + 3].mean() - columns.min()) / np.ptp(columns)

    assert place_of_the_number(ENGLISH.place("سسسسس")) > 0.75 > place_of_the_number("سسسسس")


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
