"""A table within a text or a workbook: where it lies, and its cells."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shamal.core.errors import ShamalError
from shamal.readers import files
from shamal.readers.tables import packed_times
from shamal.readers.tables.header_rows import header_row_count, is_header_row, joined, rows_above
from shamal.readers.tables.workbooks import is_workbook, workbook_texts

_SEPARATORS = (",", ";", "\t", "|", "؛", " ")
_HEADER_WITHIN = 2000
_STARTS_WITH_DATE = re.compile(r'"?\d{1,4}[-/.]\w{1,3}[-/.]\d')
_IS_A_VALUE = re.compile(r":|^\W*\d|^lat\w*\W+[ns]? ?\d", re.IGNORECASE)
_TMY3_SITE = re.compile(r"\d+\t[^\t]+\t[A-Za-z]*(\t-?\d{1,2}(\.\d+)?){2}(\t-?\d+(\.\d+)?){2}")
"""The first line of a TMY3 file, which other services copy. It has values without names."""
_DECIMAL_COMMA = re.compile(r"-?[0-9]+,([0-9]{1,2}|[0-9]{4,})")


@dataclass
class Layout:
    """Where a table lies in a text."""

    name: str
    text: str
    separator: str
    notes: list[str]
    headers: list[str]
    first_line: int
    """The number, counted from 1, of the first line after the headers."""
    names: list[str] = field(default_factory=list)
    """The main row of the header alone, where `headers` joins several rows."""

    def first_rows(self) -> list[list[str]]:
        """Return the cells of the first 50 lines below the header."""
        lines = first_lines(self.text, self.first_line + 50)[self.first_line - 1 :]
        return [split_line(line, self.separator) for line in lines[:50]]

    def rows(
        self, text_columns: Collection[int] | None = None, stamp_column: int | None = None
    ) -> pd.DataFrame:
        """Return the cells by line number and column index. By default all columns stay text.

        `stamp_column` comes as dates or as bytes, for `times.parse_packed`.
        """
        width, head = len(self.headers), self.first_rows()
        widest = max([width + 1, *map(len, head)])
        kinds: Any = object if text_columns is None else dict.fromkeys(text_columns, object)
        options: dict[str, Any] = {"low_memory": stamp_column is not None}
        if stamp_column is not None:
            del kinds[stamp_column]
            if all(
                packed_times.ISO.fullmatch(row[stamp_column]) for row in head if row[stamp_column:]
            ):
                options |= {"parse_dates": [stamp_column], "date_format": "ISO8601"}
            else:
                kinds[stamp_column] = f"S{packed_times.WIDTH}"
        commas = self.separator != "," and any(map(_DECIMAL_COMMA.fullmatch, chain(*head)))
        frame = self._parse(
            names=range(widest), dtype=kinds, decimal="," if commas else ".", **options
        )
        beyond = np.any([frame[index].notna() for index in range(width, widest)], 0)
        if beyond.any():
            raise self._ragged(frame.index[beyond][0])
        empty = np.ones(len(frame), bool)
        for index in sorted(range(width), key=lambda index: frame[index].dtype.kind != "f"):
            cells = frame[index].to_numpy()
            empty &= cells == b"" if cells.dtype.kind == "S" else pd.isna(cells)
            if not empty.any():
                return frame.iloc[:, :width]
        return frame.iloc[~empty, :width]

    def some_columns(self, indices: Collection[int]) -> pd.DataFrame:
        """Return only some columns, as text. This is faster for a table with hundreds."""
        # Remarks in a table with bars hold stray quotes, and nothing in it is quoted.
        quoting = csv.QUOTE_NONE if self.separator == "|" else csv.QUOTE_MINIMAL
        names = range(len(self.headers))
        rows = self._parse(names=names, usecols=list(indices), dtype=object, quoting=quoting)
        return rows.dropna(how="all")

    def _parse(self, **options: Any) -> pd.DataFrame:
        text = self.text.replace("؛", ";") if self.separator == "؛" else self.text
        stream = io.BytesIO(text.encode())
        for _ in range(self.first_line - 1):
            stream.readline()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                frame = pd.read_csv(
                    stream,
                    sep={" ": r"\s+", "؛": ";"}.get(self.separator, self.separator),
                    index_col=False,
                    keep_default_na=False,
                    na_values=[""],
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    **options,
                )
        except (pd.errors.ParserError, OverflowError) as error:
            line = re.search(r"in line (\d+)", str(error))
            raise self._ragged(line and int(line[1]) + self.first_line - 1) from None
        frame.index += self.first_line
        return frame

    def _ragged(self, line: object) -> ShamalError:
        cause = f"line {line} has more cells than the header" if line else "a quote is never closed"
        return ShamalError(
            f"{self.name}: {cause}. Correct the line; if numbers have decimal commas, save the "
            "table with semicolons between its cells."
        )


def first_lines(text: str, count: int) -> list[str]:
    """Return the first lines of a text, without copying the rest of it."""
    lines = text[: 100 * count].split("\n", count)
    if len(lines) <= count:
        end = text.find("\n", 4_000_000)
        lines = text[: end if end >= 0 else None].split("\n", count)
    return lines[:count]


def split_line(line: str, separator: str) -> list[str]:
    line = line[:100_000].strip(" ")
    return [
        cell.strip()
        for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    ]


def has_header(head: str, *words: str) -> bool:
    """Tell whether one of the first lines holds all these words."""
    lines = head.lower().split("\n", 30)[:30]
    return any(set(words) <= set(re.findall(r"\w+", line)) for line in lines)


def find_table(
    name: str, text: str, is_header: Callable[[list[str]], bool], unit_rows: bool = True
) -> Layout | None:
    """Find the first table whose header passes `is_header`.

    With `unit_rows`, the further rows of the header, above and below that line, are joined to it.
    """
    lines = first_lines(text, _HEADER_WITHIN)
    for separators in (_SEPARATORS[:-1], _SEPARATORS[-1:]):
        for number, line in enumerate(lines):
            if _STARTS_WITH_DATE.match(line) or not re.search(r"[^\W\d_]", line):
                continue
            for separator in sorted(separators, key=line.count, reverse=True):
                headers = split_line(line.lstrip("#"), separator) if separator in line else []
                if len(headers) < 2 or not is_header(headers):
                    continue
                after = [split_line(row, separator) for row in lines[number + 1 : number + 12]]
                if not _is_table(headers, after):
                    continue
                rows = [number]
                if unit_rows:
                    if _is_not_the_main_row(lines[number : number + 12], separator, is_header):
                        continue
                    before = [split_line(own, separator) for own in lines[:number][-3:]]
                    rows += range(number + 1, number + 1 + header_row_count(headers, after))
                    rows += range(number - rows_above(headers, before), number)
                    rows += _labelled_units(lines, min(rows), separator, len(headers))
                return layout_at(name, text, separator, rows)
    return None


def _labelled_units(lines: list[str], top: int, separator: str, width: int) -> list[int]:
    """Find a row that is labelled "unit" in a block of rows that describe each column."""
    for number in range(top - 1, max(top - 8, -1), -1):
        row = split_line(lines[number], separator)
        if len(row) != width or width < 3 or not all(row):
            break
        if row[0].lower() in ("unit", "units"):
            return [number]
    return []


def _is_not_the_main_row(
    lines: list[str], separator: str, is_header: Callable[[list[str]], bool]
) -> bool:
    """Tell whether the first line, which has the words of a header, is a note or a row of units."""
    first, *others = (split_line(line.lstrip("#"), separator) for line in lines)
    if any(map(any, others)) and all(is_header_row(row) for row in others if any(row)):
        # Rows of words alone are prose, unless they are the rest of the header of an empty table.
        return separator == " " or sum(map(any, others)) > 3
    is_note = lines[0].startswith("#") or any(re.search(r"[:=] ", cell) for cell in first)
    for line, row in zip(lines[1:], others, strict=True):
        if any(row) and not is_header_row(row):
            break
        if len(row) > 1 and is_header(row):
            is_more_specific = len(set(row)) > 1.5 * len(set(first))
            if is_more_specific or (is_note and not line.startswith("#")):
                return True
    return False


def layout_at(name: str, text: str, separator: str, header_rows: list[int]) -> Layout:
    """Lay out the table whose header is on these lines, counted from 0, with the main one first."""
    lines = first_lines(text, max(header_rows) + 1)
    rows = {number: split_line(lines[number].lstrip("#"), separator) for number in header_rows}
    notes = note_lines(lines[: min(header_rows)], separator)
    headers = joined(rows)
    names = (rows[header_rows[0]] + [""] * len(headers))[: len(headers)]
    return Layout(name, text, separator, notes, headers, max(header_rows) + 2, names)


def note_lines(lines: list[str], separator: str) -> list[str]:
    """Turn the lines above a table into plain text.

    A row of names such as latitude and longitude, with a row of values below it, gives one line
    of "name: value" for each.
    """
    rows = [split_line(line, separator) for line in lines]
    notes: list[str] = []
    while rows:
        row = rows.pop(0)
        keys = {re.split(r"\W", cell.lower())[0] for cell in row}
        are_keys = keys & {"lat", "latitude"} and not any(map(_IS_A_VALUE.search, row))
        if not notes and _TMY3_SITE.fullmatch("\t".join(row[:7])):
            names = ("Station", "State", "Time zone", "Latitude", "Longitude", "Elevation")
            notes += [f"{key}: {value}" for key, value in zip(names, row[1:], strict=False)]
            notes += filter(None, row[7:])
        elif rows and are_keys and separator != " ":
            pairs = zip(row, rows.pop(0), strict=False)
            notes += [f"{key}: {value}" for key, value in pairs if key]
        else:
            notes.append(" ".join(filter(None, row)))
    return notes


def _is_table(headers: list[str], after: list[list[str]]) -> bool:
    """Tell a header from a title, below which the rows have another number of cells."""
    filled = [row for row in after if any(row)]
    return not filled or (
        any(len(headers) / 2 < len(row) for row in filled)
        and (
            sum(map(bool, filled[-1])) <= 2 * sum(map(bool, headers))
            or len(filled[-1]) <= len(headers)
        )
    )


def sheet_texts(path: Path, encoding: str | None = None) -> dict[str, str]:
    """Return the text of each sheet of a workbook, or that of a text file under an empty title."""
    data = files.read_bytes(path)
    if is_workbook(data):
        return workbook_texts(data, path)
    return {"": files.decode(data, path, encoding)}


def read_table(
    path: Path, is_header: Callable[[list[str]], bool], needs: str, encoding: str | None = None
) -> Layout:
    """Find the table in a small text file or a workbook. `needs` names its columns."""
    for text in sheet_texts(path, encoding).values():
        if layout := find_table(str(path), text, is_header, unit_rows=False):
            return layout
    raise ShamalError(f"{path}: found no header row with {needs}. Add one; see docs/formats.md.")
