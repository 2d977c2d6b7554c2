"""The words of maps and pages in the reader's language, looked up by their English."""

import tomllib
from functools import cache
from typing import Any

from shamal.core.errors import ShamalError
from shamal.core.resources import CATALOGS

_TRANSLATIONS = CATALOGS / "translations"


class Words:
    """Translates a phrase and fills its blanks. One that has no translation stays in English.

    >>> words_for("ar")("{height} m", height=100)
    '100 م'
    """

    def __init__(self, language: str, catalog: dict[str, Any]) -> None:
        self.language = language
        self.right_to_left: bool = catalog.get("right_to_left", False)
        self.phrases: dict[str, str] = catalog.get("phrases", {})
        self.places: dict[str, str] = catalog.get("places", {})

    def __call__(self, phrase: str, /, **blanks: object) -> str:
        return self.phrases.get(phrase, phrase).format(**blanks)

    def place(self, name: str) -> str:
        return self.places.get(name) or self.verbatim(name)

    def verbatim(self, text: str, left_to_right: bool = False) -> str:
        """A name, or figures, that keep their own direction of writing within a sentence."""
        start = "\N{LEFT-TO-RIGHT ISOLATE}" if left_to_right else "\N{FIRST STRONG ISOLATE}"
        return f"{start}{text}\N{POP DIRECTIONAL ISOLATE}" if self.right_to_left else text

    def line(self, text: str) -> str:
        """A line that runs in the language's direction, whatever word it starts with."""
        return "\N{RIGHT-TO-LEFT MARK}" * self.right_to_left + text


@cache
def languages() -> tuple[str, ...]:
    return tuple(sorted(["en", *(path.parent.name for path in _TRANSLATIONS.glob("*/atlas.toml"))]))


@cache
def words_for(language: str) -> Words:
    if language == "en":
        return Words(language, {})
    if language not in languages():
        known = ", ".join(languages())
        raise ShamalError(f"There is no translation into {language!r}. Choose from {known}.")
    # Each report keeps its phrases in a file of its own.
    catalog: dict[str, Any] = {}
    for path in sorted((_TRANSLATIONS / language).glob("*.toml")):
        for key, value in tomllib.loads(path.read_text("utf-8")).items():
            catalog[key] = catalog.get(key, {}) | value if isinstance(value, dict) else value
    return Words(language, catalog)


ENGLISH = words_for("en")
