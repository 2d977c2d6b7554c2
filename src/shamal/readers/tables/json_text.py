"""JSON that holds a table, as text for the reader of tables."""

import json
import re
from collections.abc import Iterator

import pandas as pd

from shamal.core.errors import ShamalError

_DEEPEST = 8
_MOST_NOTES = 200


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\{\s*"|\[\s*\{)', text[:1000]))


def json_as_table(name: str, text: str) -> str | None:
    """Return the longest table as CSV, below the single values as notes, or None if there is none.

    A table is a list of objects, an object of lists of one length, or an object on each line.
    """
    try:
        try:
            content = json.loads(text)
        except json.JSONDecodeError:
            content = [json.loads(line) for line in text.splitlines() if line.strip()]
    except (ValueError, RecursionError):
        raise ShamalError(
            f"{name}: this JSON is damaged or cut short. Download it again."
        ) from None
    table = max(_tables(content, _DEEPEST), key=len, default=None)
    if table is None:
        return None
    facts: dict[str, list[str]] = {}
    for key, fact in _facts(content, _DEEPEST):
        facts.setdefault(key, []).append(fact)
    lines = (f"{key}: {' '.join(own)}" for key, own in list(facts.items())[:_MOST_NOTES])
    notes = [" ".join(re.sub(r'[,;|"]', " ", line).split()) for line in lines]
    return "".join(f"# {note}\n" for note in notes) + table.to_csv(index=False, lineterminator="\n")


def _tables(value: object, depth: int) -> Iterator[pd.DataFrame]:
    if isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        yield _without_lists(pd.json_normalize(value, sep=" "))
        if len(value) == 1 and depth:
            yield from _tables(value[0], depth - 1)
    elif isinstance(value, dict) and depth:
        lists = {key: own for key, own in value.items() if isinstance(own, list)}
        if len(lists) > 1 and len(set(map(len, lists.values()))) == 1:
            yield _without_lists(pd.DataFrame(lists))
        for own in value.values():
            yield from _tables(own, depth - 1)


def _without_lists(table: pd.DataFrame) -> pd.DataFrame:
    nested = table.head(50).map(lambda cell: isinstance(cell, list | dict)).any()
    return table.loc[:, ~nested]


def _facts(value: object, depth: int, above: str = "") -> Iterator[tuple[str, str]]:
    for key, own in value.items() if isinstance(value, dict) and depth else ():
        if isinstance(own, dict):
            yield from _facts(own, depth - 1, key)
        elif isinstance(own, str | int | float):
            # A unit or a description belongs to the variable whose name stands above it.
            label = above if key in ("units", "unit", "description") and above else key
            yield label, str(own)
