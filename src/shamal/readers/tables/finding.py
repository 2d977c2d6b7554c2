"""Finding the table of wind in a text: by the words of its header, or else by its shape."""

import re
from collections import Counter
from dataclasses import replace

from shamal.core.config.reading import FileOptions
from shamal.core.errors import ShamalError, option
from shamal.readers.tables.columns import TIME_ROLES, WIND_ROLES, Column, classify, fold
from shamal.readers.tables.header_rows import is_header_row, is_height_row, with_legend
from shamal.readers.tables.named_columns import NO_COLUMN, matching, parse_key, position_in
from shamal.readers.tables.sheets import (
    Layout,
    find_table,
    first_lines,
    layout_at,
    note_lines,
    split_line,
)

_SEPARATORS = ("\t", ";", "؛", "|", ",", " ")
_LINES = 400


def find_wind_table(name: str, text: str, options: FileOptions) -> Layout | None:
    """Return the table that has a wind speed, or None if the text has none."""
    if options.header_rows is not None:
        return _explained(_at_given_rows(name, text, options.header_rows))
    if not any(text.startswith("#") or text.isdigit() for text in options.columns.values()):
        by_words = find_table(name, text, lambda headers: is_wind_header(headers, options))
        if by_words is not None:
            return _explained(by_words)
    layout = find_by_shape(name, text)
    if layout is None:
        return None
    layout = _explained(layout)
    columns = classify(layout.headers, layout.names)
    return layout if _roles(columns, options) & set(WIND_ROLES) else None


def _explained(layout: Layout) -> Layout:
    headers, notes = with_legend(layout.headers, layout.names, layout.notes)
    return replace(layout, headers=headers, notes=notes)


def _roles(columns: list[Column], options: FileOptions) -> set[str | None]:
    """Return the roles that the headers give, and those that the user names and that exist."""
    named = {
        parse_key(key).role
        for key, name in options.columns.items()
        if name.lower() != NO_COLUMN and (matching(columns, name) or position_in(name) is not None)
    }
    return named | {column.role for column in columns}


def is_wind_header(headers: list[str], options: FileOptions) -> bool:
    """Tell whether a row names both a time and a wind speed."""
    roles = _roles(classify(headers), options)
    is_dated = bool(roles & set(TIME_ROLES)) or fold(headers[0]) in ("", "index")
    return is_dated and bool(roles & set(WIND_ROLES))


def _separator(lines: list[str]) -> tuple[str, int] | None:
    """Return the separator that gives most of the last lines one width, and that width."""
    sample = [line for line in lines if re.search(r"\d", line)][-40:]
    for separator in _SEPARATORS:
        widths = Counter(len(split_line(line, separator)) for line in sample if separator in line)
        if sample and sum(widths.values()) > len(sample) / 2:
            last_widths = [len(split_line(line, separator)) for line in sample[-3:]]
            width = max(widths, key=lambda own: (own in last_widths, widths[own]))
            if width > 1:
                return separator, width
    is_one_column = sample and all(re.fullmatch(r" *-?[\d.]+ *", line) for line in sample[-3:])
    return (",", 1) if is_one_column else None


def find_by_shape(name: str, text: str) -> Layout | None:
    """Find the first run of rows with values, and take the rows of words above it as the header."""
    lines = first_lines(text, _LINES)
    found = _separator(lines)
    if found is None:
        return None
    separator, width = found
    rows = {
        number: row
        for number, line in enumerate(lines)
        if any(row := split_line(line.lstrip("#"), separator))
    }
    numbers = list(rows)
    fits = [len(rows[n]) == width and not is_header_row(rows[n]) for n in numbers]
    start = next((i for i in range(len(numbers)) if all(fits[i : i + 3])), None)
    if start is None:
        return None
    header: list[int] = []
    for number in reversed(numbers[max(start - 4, 0) : start]):
        row = rows[number]
        is_full = abs(len(row) - width) <= (width > 2) and sum(map(bool, row)) >= width / 2
        is_note = header and (header[0] - number > 1 or any(":" in cell for cell in row))
        if not (is_full and is_header_row(row)) or is_note or (header and width <= 2):
            break
        header.insert(0, number)
    if not header:
        return _without_header(name, text, separator, width, numbers[start])
    if is_height_row(rows[numbers[start]], rows[header[0]]):
        header.append(numbers[start])
    return layout_at(name, text, separator, header)


def _without_header(name: str, text: str, separator: str, width: int, first: int) -> Layout:
    notes = note_lines(first_lines(text, first), separator)
    return Layout(name, text, separator, notes, [""] * width, first + 1, [""] * width)


def _at_given_rows(name: str, text: str, header_rows: tuple[int, ...]) -> Layout:
    last = max(header_rows, default=0)
    lines = first_lines(text, last + _LINES)
    found = _separator(lines[last:])
    if found is None or (0 in header_rows and last > 0):
        raise ShamalError(
            f"{name}: {option('header_rows', header_rows)} leaves no table of values below the "
            "header. Count the lines from 1, or give 0 alone if the table has no header."
        )
    if last > 0:
        return layout_at(name, text, found[0], [row - 1 for row in sorted(set(header_rows))])
    shaped = find_by_shape(name, text)
    return _without_header(name, text, *found, shaped.first_line - 1 if shaped else 0)
