"""The CF description of one variable."""

from typing import NamedTuple


class Variable(NamedTuple):
    long_name: str
    units: str | None = None
    standard_name: str | None = None
