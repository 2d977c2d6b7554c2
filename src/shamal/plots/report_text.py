"""Translation of the finished English text of reports: headings, cells, notices and plot labels.

The calculations write their notices in English, and know nothing of a report's language. A
finished sentence is therefore matched with the phrases of the catalog that have blanks, and the
text in its blanks is carried over to the translation.
"""

import re
from functools import cache, lru_cache
from string import Formatter

from matplotlib.figure import Figure
from matplotlib.text import Text

from shamal.core.translation import Words

NAME_COLUMNS = frozenset(
    {
        "Site",
        "Turbine",
        "Position",
        "Sensor",
        "File",
        "Header",
        "Name",
        "Reference",
        "User's reason",
    }
)
"""The columns of tables that hold the user's own names, which are never translated."""
_NAME_BLANKS = frozenset(
    {
        "site",
        "turbine",
        "position",
        "sensor",
        "file",
        "name",
        "option",
        "other",
        "reference",
        "column",
        "verbatim",
    }
)
_TEXT_BLANKS = frozenset({"verbatim", "phrase"})
"""These blanks take any text even in a short phrase. The second is translated, the first not."""
_FIGURES = r"[-+±–∞]?[\d.,:-]*[\d–∞]%?"
_FIGURES_OR_OPTION = rf"{_FIGURES}|--[\w-]+|`[^`]+`"
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z`]|--)")
_FEWEST_LETTERS = 12
"""A phrase with fewer letters would match unrelated text, so its blanks take only figures."""


@cache
def _patterns(words: Words) -> list[tuple[re.Pattern[str], str]]:
    """Compile the phrases that have blanks, with the most specific first."""
    found = []
    for phrase, translation in words.phrases.items():
        pieces = list(Formatter().parse(phrase))
        blanks = [blank for _, blank, _, _ in pieces if blank is not None]
        if not (blanks and isinstance(translation, str)) or len(set(blanks)) < len(blanks):
            continue
        literal = "".join(text for text, *_ in pieces)
        is_specific = sum(map(str.isalpha, literal)) >= _FEWEST_LETTERS
        pattern = ""
        for text, blank, _, _ in pieces:
            pattern += re.escape(text)
            if blank is not None:
                takes_text = is_specific or blank in _TEXT_BLANKS
                pattern += f"(?P<{blank}>{'.+?' if takes_text else _FIGURES_OR_OPTION})"
        if all(blank.isidentifier() for blank in blanks):
            found.append((len(literal), re.compile(pattern), translation))
    return [
        (pattern, translation) for _, pattern, translation in sorted(found, key=lambda f: -f[0])
    ]


@lru_cache(maxsize=20_000)
def translated(text: str, words: Words) -> str:
    """Translate finished English text. Text that the catalog lacks is returned as it is."""
    if not words.phrases or not re.search("[A-Za-z]", text):
        return text
    if isinstance(phrase := words.phrases.get(text), str):
        return words.line(phrase) if re.match(r"\W*[A-Za-z]", phrase) else phrase
    sentences = _SENTENCE_END.split(text)
    for pattern, translation in _patterns(words):
        match = pattern.fullmatch(text)
        # A blank must not swallow the sentences that follow it.
        if not match or any(map(_SENTENCE_END.search, match.groups())):
            continue
        # Nor may the first blank swallow the name that a notice begins with.
        if match.start(1) > 0 or ": " not in match[1]:
            return words.line(_filled(translation, match.groupdict(), words))
    if len(sentences) == 1:
        return _translated_notice(text, words) or _translated_list(text, words)
    parts = [translated(sentence, words) for sentence in sentences]
    if parts == sentences:
        return text
    return words.line(" ".join(map(words.verbatim, parts)))


def _translated_notice(text: str, words: Words) -> str | None:
    """Translate a sentence that follows the names of its sites or files, and a colon."""
    subject, _, sentence = text.partition(": ")
    if not sentence.endswith(".") or (translation := translated(sentence, words)) == sentence:
        return None
    names = []
    for name in subject.split(", "):
        match = re.fullmatch(r"(.+?)( at [\d.]+ m)?( and \d+ more)?", name)
        name, *endings = match.groups("") if match else (name,)
        names.append(words.verbatim(name) + "".join(translated(own, words) for own in endings))
    return words.line(f"{words(', ').join(names)}: {translation}")


def _translated_list(text: str, words: Words) -> str:
    """Translate the known items of a list, each of which may end with a figure."""
    items, translations = text.split(", "), []
    for item in items:
        match = re.fullmatch(f"(.+?)(:? {_FIGURES})?", item)
        name, figure = match.groups("") if match else (item, "")
        known = words.phrases.get(name) or words.phrases.get(name.capitalize())
        known = known or words.phrases.get(name.lower())
        translations.append(known + figure if known else item)
    if translations == items:
        return text
    return words.line(words(", ").join(map(words.verbatim, translations)))


def _filled(translation: str, blanks: dict[str, str], words: Words) -> str:
    result = ""
    for text, blank, _, _ in Formatter().parse(translation):
        result += text
        if blank in _NAME_BLANKS:
            result += words.verbatim(blanks.get(blank, ""))
        elif blank is not None:
            result += words.verbatim(translated(blanks.get(blank, ""), words))
    return result


def translate_figure(figure: Figure, words: Words) -> None:
    """Translate the titles, labels, legends and named ticks of a finished figure."""
    if not words.phrases:
        return
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            names = [tick.get_text() for tick in axis.get_ticklabels()]
            translations = [translated(name, words) for name in names]
            if translations != names:
                axis.set_ticks(axis.get_ticklocs(), translations)
    for text in figure.findobj(Text):
        if text.get_gid() != "name":
            lines = text.get_text().split("\n")
            text.set_text("\n".join(translated(line, words) for line in lines))
