"""Excel and OpenDocument workbooks, as text."""

import csv
import io
import re
import zipfile
from datetime import timedelta

from shamal.core.errors import ShamalError
from shamal.readers import files

MOST_CELLS = 50_000_000
"""From a sheet's first cell to its last, empty ones included, since all of them take memory."""
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    if data.startswith(files.ZIP):
        return bool(re.search(rb"xl/workbook|opendocument\.spreadsheet", data))
    return data.startswith(_OLD_EXCEL)


def workbook_texts(data: bytes, name: object) -> dict[str, str]:
    """Convert each sheet to tab-separated text, so that the reader of text can read it."""
    from python_calamine import CalamineError, CalamineWorkbook

    if data.startswith(files.ZIP):
        with files.reading(name):
            _check_size(zipfile.ZipFile(io.BytesIO(data)), name)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = book.sheet_names
        sheets = {t: book.get_sheet_by_name(t).to_python(skip_empty_area=False) for t in titles}
    except CalamineError as error:
        raise ShamalError(
            f"{name}: the workbook is damaged or locked ({error}). Save it again, or as CSV."
        ) from None
    texts = {}
    for title, rows in sheets.items():
        stream = io.StringIO()
        writer = csv.writer(stream, delimiter="\t", lineterminator="\n")
        writer.writerows([_cell_text(cell) for cell in row] for row in rows)
        texts[title] = stream.getvalue()
    return texts


def _cell_text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return " ".join(str(cell).split())


def _check_size(archive: zipfile.ZipFile, name: object) -> None:
    for info in files.members(archive, name):
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", info.filename):
            sheet = archive.read(info)
            rows = max(map(int, re.findall(rb'row r="(\d{1,9})"', sheet)), default=0)
            # Cells that are only formatted close at once, and are not loaded.
            far = set(re.findall(rb'c r="([A-Z]{2,3})\d+"[^>/]*>', sheet))
            columns = max(map(_column_number, far), default=26)
            if rows * columns > MOST_CELLS:
                raise ShamalError(
                    f"{name}: a sheet of {rows:,} rows and {columns:,} columns is over the limit "
                    f"of {MOST_CELLS:,} cells. Delete stray cells, or save the table as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(letters[::-1]))
