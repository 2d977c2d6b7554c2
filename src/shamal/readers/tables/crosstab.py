"""A met office's layout: one speed to a cell, with months, days, hours or years across the top."""

import re
from dataclasses import replace

import pandas as pd

from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import speed_unit
from shamal.core.errors import ShamalError, notify
from shamal.readers.records import Record, file_stem
from shamal.readers.tables.columns import WIND_ROLES, Column, classify, describe, fold, having
from shamal.readers.tables.preamble import read_notes
from shamal.readers.tables.sheets import find_table
from shamal.readers.tables.table import parse_rows
from shamal.readers.tables.times import month_number
from shamal.readers.tables.values import plain

_ABOUT_WIND = re.compile(r"wind|speed|رياح|سرعه")
_ABOUT_ELSE = re.compile(
    r"direction|temperature|rain|precip|humidity|pressure|اتجاه|حراره|مطر|رطوبه"
)
_ELEMENT = ("element", "parameter", "variable", "العنصر")


def _across(headers: list[str]) -> tuple[str, dict[int, str]] | None:
    """What runs across the columns, and the value that each of those columns stands for."""
    texts = [plain(header).lower() for header in headers]
    months = {i: f"{n:.0f}" for i, text in enumerate(texts) if (n := month_number(text)) > 0}
    if len(months) >= 6:
        return "month", months
    label = re.compile(r"(?:h|hr|hour|d|day)? ?(\d{1,2}(?::\d\d){0,2}|\d{4})(?: ?(?:z|h|utc|gmt))?")
    labels = {i: match[1] for i, text in enumerate(texts) if (match := label.fullmatch(text))}
    numbers = [int(text.split(":")[0]) for text in labels.values()]
    roles = {column.role for column in classify(headers)} if len(labels) >= 4 else set()
    if roles & {"time", "day", "day_of_year"} and (
        numbers != [*range(1, 13)] or "day" not in roles or "month" in roles
    ):
        return "hour", labels
    if "month" in roles and min(numbers) > 1800:
        return "year", labels
    if "month" in roles and numbers == [*range(1, 32)]:
        return "day", labels
    return ("month", labels) if roles & {"year", "day"} and numbers == [*range(1, 13)] else None


def _is_header(headers: list[str]) -> bool:
    # A column of speeds beside numbered ones is an ordinary table.
    return _across(headers) is not None and not having(classify(headers)[1:], *WIND_ROLES)


def parse(name: str, text: str, options: ReadOptions) -> list[Record]:
    """The records, or none if the text has no such table."""
    layout = find_table(name, text[:50_000], _is_header, unit_rows=False)
    found = layout and _across(layout.headers)
    if not (layout and found):
        return []
    role, labels = found
    rows = replace(layout, text=text).rows()
    columns = [
        c
        for c in classify(layout.headers)
        if c.role not in (None, *WIND_ROLES) and c.index not in labels
    ]
    if not columns and 0 not in labels:
        columns = [Column(0, "year", "year")]
    title = " ".join([*layout.notes, layout.headers[0], file_stem(name)])
    notes = read_notes([*layout.notes, f"unit {layout.headers[0]}"])
    if element := [i for i, header in enumerate(layout.headers) if fold(header) in _ELEMENT]:
        kinds = {text: describe(0, text) for text in rows[element[0]].dropna().unique()}
        title = next((text for text, kind in kinds.items() if kind.role == "speed"), "rain")
        rows[[c.index for c in columns]] = rows[[c.index for c in columns]].ffill()
        rows = rows[rows[element[0]] == title]
        notes.unit = speed_unit(title) or notes.unit
    _check_subject(name, plain(title).lower(), notes.extreme)
    if role != "year" and not having(columns, "year", "time"):
        if len(years := set(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", plain(title)))) != 1:
            raise ShamalError(f"{name}: the table does not say its year. Add a column named year.")
        rows[len(layout.headers) + 2] = years.pop()
        columns.append(Column(len(layout.headers) + 2, "year", "year"))
    when, speed = len(layout.headers), len(layout.headers) + 1
    kept = rows[[column.index for column in columns]]
    long = pd.concat(kept.assign(when=label, speed=rows[i]) for i, label in labels.items())
    long = long.rename(columns={"when": when, "speed": speed}).sort_index(kind="stable")
    # Cells such as 30 February are left blank or dashed.
    long = long[~long[speed].fillna("").astype(str).str.strip().isin(["", "-"])]
    zone = "utc" * bool(re.search(r"\d ?(z|utc|gmt)", " ".join(layout.headers).lower()))
    columns += [Column(when, f"{role} {zone}", role), Column(speed, "of values", "speed")]
    return parse_rows(name, columns, long.astype(object), notes, options)


def _check_subject(name: str, title: str, extreme: bool) -> None:
    if extreme or _ABOUT_ELSE.search(title):
        what = "maxima or gusts" if extreme else "something else"
        raise ShamalError(
            f"{name}: by its title the table holds {what}, not mean wind speeds. Give the table "
            "of mean speeds, with a title that says so."
        )
    if not _ABOUT_WIND.search(title):
        notify(f"{name}: nothing says what the table holds. It is taken as mean wind speeds.")
