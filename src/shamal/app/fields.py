"""The fields of the forms. Each stands for one flag of a command."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Field:
    """One field. An empty field gives no flag, so the command's own default applies.

    Attributes
    ----------
    flag : str
        The flag, which is also the name of the field in the form.
    label, hint : str
        The English texts beside the field and below it.
    kind : {"text", "numbers", "choice", "switch", "turbines"}
        The kind of control.
    choices : dict
        For a choice, the label of each value.
    """

    flag: str
    label: str
    hint: str = ""
    kind: Literal["text", "numbers", "choice", "switch", "turbines"] = "text"
    choices: Mapping[str, str] = field(default_factory=dict)

    @property
    def option(self) -> str:
        """The name of the argument in Python."""
        return self.flag.removeprefix("--").replace("-", "_")

    def cleaned(self, text: str) -> str:
        text = "".join(letter for letter in text if letter.isprintable()).strip()
        return in_latin_digits(text) if self.kind == "numbers" else text

    def arguments(self, values: list[str]) -> list[str]:
        given = [text for text in map(self.cleaned, values) if text]
        if self.kind == "switch":
            return [self.flag] * bool(given)
        return [part for text in given for part in flagged(self.flag, text)]


def flagged(flag: str, value: str) -> list[str]:
    """Join a flag to its value, so that the value can never be taken for another flag.

    >>> flagged("--units", "knots"), flagged("--sheet", "--out")
    (['--units', 'knots'], ['--sheet=--out'])
    """
    return [f"{flag}={value}"] if value.startswith("-") else [flag, value]


def in_latin_digits(text: str) -> str:
    """Accept numbers as an Arabic keyboard types them.

    >>> in_latin_digits("٨٠، ١٠٠٫٥")
    '80,100.5'
    """
    digits = "".join(str(unicodedata.decimal(letter, letter)) for letter in text)
    return ",".join(part.strip() for part in digits.replace("،", ",").replace("٫", ".").split(","))
