"""A met office's layout: a speed in each cell, and months, days, hours, years or sites across."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from shamal.core.config.reading import FileOptions
from shamal.core.errors import notify, option, some
from shamal.core.units import parse_unit
from shamal.readers.files import UnknownFormatError
from shamal.readers.plan import Basis
from shamal.readers.records import Record, file_stem
from shamal.readers.tables.blocks import (
    ABOUT_ELSE,
    ABOUT_WIND,
    YEAR,
    join_blocks,
    split_blocks,
    with_titles,
)
from shamal.readers.tables.columns import (
    TIME_ROLES,
    WIND_ROLES,
    Column,
    classify,
    describe,
    fold,
    having,
)
from shamal.readers.tables.decisions import Table
from shamal.readers.tables.named_columns import with_named_roles
from shamal.readers.tables.preamble import Preamble, read_preamble
from shamal.readers.tables.sheets import Layout, find_table
from shamal.readers.tables.table import parse_rows
from shamal.readers.tables.times import month_number
from shamal.readers.tables.values import numbers, plain
from shamal.readers.tables.vocabulary import DEVIATION, EXTREME

_ELEMENT = ("element", "parameter", "variable", "العنصر")
_NUMBERED = re.compile(r"(?:h|hr|hour|d|day)? ?(\d{1,2}(?::\d\d){0,2}|\d{4})(?: ?(?:z|h|utc|gmt))?")
_ROWS_OF_MONTHS = (
    list("jfmamjjasond"),
    ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"],
)
"""Labels that mean the months only as a whole row."""
_MEANS = re.compile(
    r"((annual|overall|general) )?(mean|average|avg|total)\.?|annual|"
    r"(ال)?(معدل|متوسط|مجموع)( ال\w+)?"
)


class NoSpeedsError(UnknownFormatError):
    """A table in this layout that is empty, or that holds something else than mean wind speeds."""


def _months_across(texts: list[str]) -> dict[int, str]:
    """Return the month of each column. One with an unknown name is known by its neighbours."""
    for row in _ROWS_OF_MONTHS:
        for start in range(len(texts) - 11):
            if texts[start : start + 12] == row:
                return {start + place: str(place + 1) for place in range(12)}
    months = {index: int(n) for index, text in enumerate(texts) if (n := month_number(text)) > 0}
    shifts = {(index - month) % 12 for index, month in months.items()}
    if 6 <= len(months) < 12 and len(shifts) == 1:
        (shift,) = shifts
        # The row of months starts in January, or else where its first known month is.
        start = min(months) - months[min(months)] + 1
        start = start if start > 0 and start + 11 >= max(months) else min(months)
        between = range(start, min(start + 12, len(texts)))
        if len(between) == 12 and all(describe(0, texts[index]).role is None for index in between):
            months = {index: (index - shift - 1) % 12 + 1 for index in between}
    return {index: str(month) for index, month in months.items()} if len(months) >= 6 else {}


def _across(headers: list[str]) -> tuple[str, dict[int, str]] | None:
    """Return what runs across the columns, and the value that each of those columns stands for."""
    texts = [plain(header).lower() for header in headers]
    if months := _months_across(texts):
        return "month", months
    labels = {i: match[1] for i, text in enumerate(texts) if (match := _NUMBERED.fullmatch(text))}
    found = [int(text.split(":")[0]) for text in labels.values()]
    roles = {column.role for column in classify(headers)} if len(labels) >= 4 else set()
    is_twelve = found == [*range(1, 13)]
    if roles & {"time", "day", "day_of_year"} and (
        not is_twelve or "day" not in roles or "month" in roles
    ):
        return "hour", labels
    if "month" in roles and min(found) > 1800:
        return "year", labels
    if "month" in roles and found == [*range(1, 32)]:
        return "day", labels
    return ("month", labels) if roles & {"year", "day"} and is_twelve else None


def _is_header(headers: list[str]) -> bool:
    # A column of speeds beside numbered ones is an ordinary table.
    return _across(headers) is not None and not having(classify(headers)[1:], *WIND_ROLES)


def parse(name: str, text: str, options: FileOptions, search: int = 50_000) -> list[Record]:
    """Read the records, or return none if the first `search` characters start no such table."""
    layout = find_table(name, text[:search], _is_header, unit_rows=False)
    if layout is None:
        return []
    blocks = split_blocks(replace(layout, text=text), partial(_repeats_header, layout.headers))
    found: list[list[Record]] = []
    errors = []
    for block, preamble in with_titles(blocks):
        try:
            if across := _across(block.headers):
                found.append(_parse_block(block, preamble, options, *across))
        except NoSpeedsError as error:
            errors.append((block.first_line - 1, error))
    if not found:
        raise errors[0][1]
    if errors:
        lines = some(line for line, _ in errors)
        text = f"{name}: the table at line {lines} holds no mean wind speeds, so it is not read."
        notify(text, "not read", subject=name, effect=0.02)
    return join_blocks(found)


def _repeats_header(first: list[str], row: list[str]) -> bool:
    has_words = sum(cell[:1].isalpha() for cell in row) >= 6
    return (has_words or row[1:5] == first[1:5]) and _is_header(row)


def parse_stations_across(layout: Layout, options: FileOptions) -> list[Record]:
    """Read a table with a column for each station, if its title says that it holds speeds."""
    columns = with_named_roles(layout.name, classify(layout.headers, layout.names), options)
    labels = {
        own.index: own.header
        for own in columns
        if own.role is None and own.header and not _MEANS.fullmatch(plain(own.header).lower())
    }
    title = plain(" ".join(layout.notes)).lower()
    is_dated = having(columns, "time", "month", "day")
    # Heights and statistics across the columns are not stations.
    is_plain = all(own.role in (None, *TIME_ROLES) and not own.height for own in columns)
    is_plain &= not any(own.qualifiers & (EXTREME | DEVIATION) for own in columns)
    if not (len(labels) > 1 and is_dated and is_plain and re.search("speed|سرعه", title)):
        return []
    records = _parse_block(layout, read_preamble(layout.notes), options, "site", labels)
    text = f"the columns {some(labels.values(), 3)} are taken as the speeds of a station each."
    notify(f"{layout.name}: {text}", "column", subject=layout.name, assumed="stations")
    return records


def _parse_block(
    layout: Layout, preamble: Preamble, options: FileOptions, role: str, labels: dict[int, str]
) -> list[Record]:
    name = layout.name
    named = with_named_roles(name, classify(layout.headers, layout.names), options)
    keys = [own for own in named if own.role not in (None, *WIND_ROLES) and own.index not in labels]
    rows = layout.rows()
    if not keys and 0 not in labels:
        has_years = np.isfinite(numbers(rows[0])).any()
        keys = [replace(named[0], role="year" if has_years else "site", basis=Basis.ASSUMED)]
    for key in having(keys, "site"):
        rows = rows[[not _MEANS.fullmatch(plain(cell).lower()) for cell in rows[key.index]]]
    table = Table(name, keys, rows, preamble, options, f"table with {role}s across", False)
    title = _select_wind(table, layout)
    others = [own for own in named if own.index not in {*labels, *(key.index for key in keys)}]
    if role != "year" and not table.having("year", "time"):
        _add_years(table, title, role, len(named) + 2)
    _stack(table, layout, role, labels)
    if guessed := [layout.headers[i] for i in labels if role == "month" and _is_unknown(layout, i)]:
        text = f"the columns {some(guessed)} are taken as months, by their place among the others."
        table.notify(text, "column", 0.05, assumed="months")
    records = parse_rows(table)
    unused = tuple(own.label for own in others if own.header)
    plan = records[0].plan and replace(records[0].plan, unused=unused)
    return [replace(record, plan=plan) for record in records]


def _is_unknown(layout: Layout, index: int) -> bool:
    header = plain(layout.headers[index]).lower()
    return np.isnan(month_number(header)) and not _NUMBERED.fullmatch(header)


def _select_wind(table: Table, layout: Layout) -> str:
    """Keep the rows of wind speed, check that the table holds it, and return the table's title."""
    title = subject = " ".join([*layout.notes, layout.headers[0], file_stem(table.name)])
    if element := [i for i, header in enumerate(layout.headers) if fold(header) in _ELEMENT]:
        rows, keys = table.rows, [column.index for column in table.columns]
        kinds = rows[element[0]].dropna().unique()
        subject = next((kind for kind in kinds if describe(0, kind).role == "speed"), "rain")
        rows[keys] = rows[keys].ffill()
        table.rows = rows[rows[element[0]] == subject]
        table.preamble.unit = parse_unit(subject, "speed") or table.preamble.unit
    subject = plain(subject).lower()
    # The name of the file may list what all of its sheets hold.
    own_words = plain(" ".join([*layout.notes, layout.headers[0]])).lower()
    if not element and (ABOUT_WIND.search(own_words) or ABOUT_ELSE.search(own_words)):
        subject = own_words
    if table.preamble.is_extreme or ABOUT_ELSE.search(subject):
        content = "maxima or gusts" if table.preamble.is_extreme else "something else"
        raise NoSpeedsError(
            f"{table.name}: by its title the table holds {content}, not mean wind speeds. Give "
            "the table of mean speeds, with a title that says so."
        )
    if not ABOUT_WIND.search(subject):
        text = "nothing says what the table holds, so it is taken as mean wind speeds."
        table.notify(text, "content", 0.3, assumed="mean wind speeds")
    return title


def _add_years(table: Table, title: str, role: str, index: int) -> None:
    """Date a table without a column of years, by the user's option or by its title."""
    years = sorted(set(map(int, YEAR.findall(plain(title)))))
    has_days = table.having("day", "day_of_year") or (table.having("month") and role != "site")
    is_normal = len(years) == 2 and not has_days
    if table.options.first_time is not None:
        years = [int(table.options.first_time[:4])]
        table.set("first_time", table.options.first_time, Basis.USER)
    elif is_normal:
        table.notify(
            f"its twelve means stand for every year from {years[0]} to {years[1]}, so it shows no "
            "change between years.",
            "climatology",
            0.02,
        )
        years = list(range(years[0], years[1] + 1))
    elif len(years) != 1:
        raise table.error(
            f"the table does not say its year. Add a column named year, or give it with "
            f"{option('first_time', 2020)}."
        )
    rows = pd.concat(table.rows.assign(year=str(year)) for year in years)
    table.rows = rows.rename(columns={"year": index})
    table.columns.append(Column(index, "year in the title", "year"))


def _date_seasons(table: Table, parts: list[pd.DataFrame], months: list[int]) -> None:
    """In a row such as "2001-2002" that starts in October, date January in the second year."""
    if months[0] == 1 or (np.diff(months) % 12 != 1).any():
        return
    for place in (place for place, own in enumerate(table.columns) if own.role == "year"):
        for part in (part for part, month in zip(parts, months, strict=True) if month < months[0]):
            part[place] = part[place].map(_second_year, na_action="ignore")


def _second_year(cell: str) -> str:
    match = re.fullmatch(r"(\d{4}) ?[-/] ?(\d\d|\d{4})", plain(cell))
    is_season = match and (int(match[1]) + 1) % 100 == int(match[2]) % 100
    return str(int(match[1]) + 1) if match and is_season else cell


def _stack(table: Table, layout: Layout, role: str, labels: dict[int, str]) -> None:
    """Rearrange the table so that each speed has a row of its own."""
    keys = table.rows[[column.index for column in table.columns]]
    keys = keys.set_axis(range(keys.shape[1]), axis=1)
    parts = [keys.assign(at=label, speed=table.rows[i]) for i, label in labels.items()]
    if role == "month":
        _date_seasons(table, parts, [int(label) for label in labels.values()])
    long = pd.concat(parts)
    long = long.set_axis(range(long.shape[1]), axis=1).sort_index(kind="stable")
    # Cells such as 30 February are left blank or dashed.
    is_blank = long.iloc[:, -1].fillna("").astype(str).str.strip().isin(["", "-"])
    if is_blank.all():
        raise NoSpeedsError(f"{table.name}: the table has a header but no speeds. Fill it in.")
    zone = " (UTC)" if re.search(r"\d ?(z|utc|gmt)", " ".join(layout.headers).lower()) else ""
    first, last = (layout.headers[index] for index in (min(labels), max(labels)))
    added = [Column(0, f"the header row{zone}", role), Column(0, f"{first} to {last}", "speed")]
    columns = [replace(own, index=index) for index, own in enumerate(table.columns + added)]
    units = table.options.model_copy(update={"columns": {}})
    table.columns = with_named_roles(table.name, columns, units)
    table.rows = long[~is_blank.to_numpy()].astype(object)
