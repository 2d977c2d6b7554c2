"""The translations, which are defined in `shamal.core.translation`."""

from shamal.core.translation import ENGLISH, Words, languages, words_for

__all__ = ["ENGLISH", "Words", "languages", "words_for"]
