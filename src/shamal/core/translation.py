"""The text of maps and reports in the reader's language, looked up by its English form."""

import csv
import json
import tomllib
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

from shamal.core.errors import ShamalError
from shamal.core.resources import CATALOGS

_TRANSLATIONS = CATALOGS / "translations"


@dataclass(frozen=True, eq=False)
class Words:
    """Translate a phrase and fill its blanks. A phrase without a translation stays in English.

    >>> words_for("ar")("{height} m", height=100)
    '100 م'
    """

    language: str
    right_to_left: bool = False
    phrases: Mapping[str, str] = field(default_factory=dict)
    places: Mapping[str, str] = field(default_factory=dict)
    counts: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For each English plural phrase, its translations by `plural_form`."""

    def __call__(self, phrase: str, /, **blanks: object) -> str:
        return self.phrases.get(phrase, phrase).format(**blanks)

    def count(self, count: int, singular: str, plural: str, /, **blanks: object) -> str:
        """Translate a phrase whose form depends on a number, which fills the blank `count`.

        >>> for say in (ENGLISH, words_for("ar")):
        ...     print(say.count(25, "{count} station", "{count} stations"))
        25 stations
        25 محطة
        """
        phrase = singular if count == 1 else plural
        if forms := self.counts.get(plural):
            phrase = forms.get(plural_form(count), forms["other"])
        return phrase.format(count=f"{count:,}", **blanks)

    def place(self, name: str) -> str:
        return self.places.get(name) or self.verbatim(name)

    def verbatim(self, text: str, left_to_right: bool = False) -> str:
        """Isolate a name or figures, so that they keep their direction of writing in a sentence."""
        has_arabic = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text)
        if not (self.right_to_left or has_arabic):
            return text
        start = "\N{LEFT-TO-RIGHT ISOLATE}" if left_to_right else "\N{FIRST STRONG ISOLATE}"
        return f"{start}{text}\N{POP DIRECTIONAL ISOLATE}"

    def line(self, text: str) -> str:
        """Make a line run in the direction of the language, whatever word it starts with."""
        return f"\N{RIGHT-TO-LEFT MARK}{text}" if self.right_to_left else text


def has_right_to_left(text: str) -> bool:
    """Tell whether a text has letters that are written from the right. Marks do not count."""
    letters = "" if text.isascii() else without_marks(text)
    return any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in letters)


def without_marks(text: str) -> str:
    """Remove the marks of direction, which Excel and QGIS would show as boxes."""
    return text.translate(dict.fromkeys([0x200E, 0x200F, *range(0x2066, 0x206A)]))


def plural_form(count: int) -> str:
    """Name the form that a noun takes after a number in Arabic, as Unicode's CLDR names it.

    >>> [plural_form(count) for count in (1, 2, 7, 25, 101, 103)]
    ['one', 'two', 'few', 'many', 'other', 'few']
    """
    if count in (0, 1, 2):
        return ("zero", "one", "two")[count]
    if 3 <= count % 100 <= 10:
        return "few"
    return "many" if count % 100 >= 11 else "other"


@cache
def languages() -> tuple[str, ...]:
    return tuple(sorted(["en", *(path.parent.name for path in _TRANSLATIONS.glob("*/atlas.toml"))]))


def _shipped_names(language: str) -> dict[str, str]:
    """Collect the translated names that the shipped towns, districts and governorates hold."""
    with (CATALOGS / "static" / "places.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    for layer in ("districts", "governorates"):
        text = (CATALOGS / "static" / f"{layer}.geojson").read_text("utf-8")
        rows += [feature["properties"] for feature in json.loads(text)["features"]]
    return {row["name"]: name for row in rows if (name := row.get(f"name_{language}"))}


@cache
def words_for(language: str) -> Words:
    if language == "en":
        return Words(language)
    if language not in languages():
        known = ", ".join(languages())
        raise ShamalError(f"There is no translation into {language!r}. Choose from {known}.")
    # Each report keeps its phrases in a file of its own.
    paths = sorted((_TRANSLATIONS / language).glob("*.toml"))
    files = [tomllib.loads(path.read_text("utf-8")) for path in paths]
    phrases, places, counts = (
        {key: value for file in files for key, value in file.get(table, {}).items()}
        for table in ("phrases", "places", "counts")
    )
    right_to_left = any(file.get("right_to_left") for file in files)
    return Words(language, right_to_left, phrases, _shipped_names(language) | places, counts)


ENGLISH = words_for("en")
