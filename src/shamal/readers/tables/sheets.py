"""Text or a workbook to a header and rows, past titles, notes, unit rows and empty rows."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shamal.core.errors import ShamalError
from shamal.readers import files
from shamal.readers.tables import packed
from shamal.readers.tables.values import plain
from shamal.readers.tables.workbooks import is_workbook, workbook_texts

_SEPARATORS = (",", ";", "\t", "|", "؛", " ")
_HEADER_WITHIN = 2000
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

    def first_rows(self) -> list[list[str]]:
        lines = self.text[:2_000_000].split("\n", self.first_line + 50)[self.first_line - 1 :]
        return [_split(line, self.separator) for line in lines[:50]]

    def rows(
        self, text_columns: Collection[int] | None = None, stamp_column: int | None = None
    ) -> pd.DataFrame:
        """The cells by line number and column number. With None, every column stays text.

        `stamp_column` comes as dates or as bytes, for `times.parse_packed`.
        """
        width, head = len(self.headers), self.first_rows()
        widest = max([width + 1, *map(len, head)])
        kinds: Any = object if text_columns is None else dict.fromkeys(text_columns, object)
        options: dict[str, Any] = {"low_memory": stamp_column is not None}
        if stamp_column is not None:
            del kinds[stamp_column]
            if all(packed.ISO.fullmatch(row[stamp_column]) for row in head if row[stamp_column:]):
                options |= {"parse_dates": [stamp_column], "date_format": "ISO8601"}
            else:
                kinds[stamp_column] = f"S{packed.WIDTH}"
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
        """Those columns alone, as text, for an archive's tables with hundreds of columns."""
        # Remarks in a table with bars hold stray quotes, and nothing in it is quoted.
        quoting = csv.QUOTE_NONE if self.separator == "|" else csv.QUOTE_MINIMAL
        names = range(len(self.headers))
        rows = self._parse(names=names, usecols=list(indices), dtype=object, quoting=quoting)
        return rows.dropna(how="all")

    def _parse(self, **options: Any) -> pd.DataFrame:
        data = self.text.replace("؛", ";").encode()
        stream = io.BytesIO(data)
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
            f"{self.name}: {cause}. Mend the line; if numbers have decimal commas, save the table "
            "with semicolons between its cells."
        )


def _split(line: str, separator: str) -> list[str]:
    line = line[:100_000].strip(" ")
    return [
        cell.strip()
        for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    ]


def has_header(head: str, *words: str) -> bool:
    """Whether one of the first lines holds all these words, past any title that was put on top."""
    lines = head.lower().split("\n", 30)[:30]
    return any(set(words) <= set(re.findall(r"\w+", line)) for line in lines)


def find_table(
    name: str, text: str, is_header: Callable[[list[str]], bool], unit_rows: bool = True
) -> Layout | None:
    """The first table whose header passes `is_header`, with any rows of units joined to it."""
    lines = text[:1_000_000].split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN]
    for separators in (_SEPARATORS[:-1], _SEPARATORS[-1:]):
        for number, line in enumerate(lines):
            if not re.search(r"[^\W\d_]", line):
                continue
            for separator in sorted(separators, key=line.count, reverse=True):
                headers = _split(line.lstrip("#"), separator) if separator in line else []
                if len(headers) < 2 or not is_header(headers):
                    continue
                after = [_split(row, separator) for row in lines[number + 1 : number + 12]]
                if not _is_table(headers, after):
                    continue
                extra = _unit_rows(after) if unit_rows else []
                for row in extra:
                    headers = [
                        f"{header} ({cell})" if cell else header
                        for header, cell in zip(headers, row + [""] * len(headers), strict=False)
                    ]
                notes = [" ".join(filter(None, _split(note, separator))) for note in lines[:number]]
                return Layout(name, text, separator, notes, headers, number + len(extra) + 2)
    return None


def _is_table(headers: list[str], after: list[list[str]]) -> bool:
    """A title can hold the right words, but the rows below it have another number of cells."""
    filled = [row for row in after if any(row)]
    return not filled or (
        any(len(headers) / 2 < len(row) for row in filled)
        and (
            sum(map(bool, filled[-1])) <= 2 * sum(map(bool, headers))
            or len(filled[-1]) <= len(headers)
        )
    )


def _unit_rows(rows: list[list[str]]) -> list[list[str]]:
    """The rows straight after a header in which no cell starts a date or is a number."""
    count = 0
    for row in rows[:3]:
        if not any(row) or any(
            re.fullmatch(r"[-+\d.,]*\d|.*\d[-/:.]\w+[-/:.]\d.*|\d+:\d+", plain(c)) for c in row
        ):
            break
        count += 1
    return rows[:count]


def read_table(
    path: Path, is_header: Callable[[list[str]], bool], needs: str, encoding: str | None = None
) -> Layout:
    """The table in a small file of text or a workbook. `needs` names its columns for the error."""
    data = files.read_bytes(path)
    workbook = is_workbook(data)
    for text in (
        workbook_texts(data, path).values() if workbook else [files.decode(data, path, encoding)]
    ):
        if layout := find_table(str(path), text, is_header, unit_rows=False):
            return layout
    raise ShamalError(f"{path}: found no header row with {needs}. Add one; see docs/formats.md.")
