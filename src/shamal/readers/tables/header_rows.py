"""Headers that take several rows, and legends that explain short column names."""

import re
from collections import Counter

from shamal.readers.tables.columns import (
    QUANTITIES,
    WIND_ROLES,
    describe,
    fold,
    height_in,
    unit_in,
)
from shamal.readers.tables.values import is_missing, plain

_NUMBER = re.compile(r"[-+]?[\d.,]*\d\.?(e[-+]?\d+)?", re.IGNORECASE)
_DATE_OR_TIME = re.compile(r"(.* )?\d+[-/.]\w+[-/.]\d.*|\d+:\d+.*|\d{8}[ T:]+\d.*")
_HEIGHT_LABEL = re.compile(r"(heights?|levels?|z|ارتفاع|الارتفاع)m?")
_LEGEND = re.compile(r"\W*(\w[\w .]{0,20}?) *(?::|=| -)[ :=-]*([^\W\d_].*|\d+[ -]?[^\W\d_].*)")


def is_header_row(row: list[str]) -> bool:
    """Tell whether a row holds words, and not a date or mostly numbers."""
    cells = [plain(cell) for cell in row if cell]
    if not cells or any(_DATE_OR_TIME.fullmatch(cell) for cell in cells):
        return False
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    words = sum(not is_missing(cell) for cell in cells) - numbers
    return numbers == 0 or words > 4 * numbers


def is_height_row(row: list[str], headers: list[str]) -> bool:
    """Tell whether a row of numbers gives the height of each column.

    It must have a label such as "height", tell apart columns that have the same name, or hold
    whole metres and no time.
    """
    cells = [plain(cell) for cell in row]
    if not any(cells[1:]) or not all(re.fullmatch(r"(\d{1,3}(\.\d+)?)?", c) for c in cells[1:]):
        return False
    if _HEIGHT_LABEL.fullmatch(fold(cells[0])):
        return True
    if not cells[0] and describe(0, headers[0]).role == "time" and _are_mast_heights(cells):
        return True
    pairs = [pair for pair in zip(headers, cells, strict=False) if pair[0]]
    are_whole = all(re.fullmatch(r"(\d{1,3}(\.0)?)?", cell) for cell in cells)
    return are_whole and len(set(pairs)) == len(pairs) and _repeats_wind(headers)


def _are_mast_heights(cells: list[str]) -> bool:
    heights = {float(cell) for cell in cells if cell}
    return (
        len(heights) > 1 and all(own % 1 == 0 and own > 0 for own in heights) and max(heights) >= 10
    )


def _repeats_wind(headers: list[str]) -> bool:
    repeated = [header for header, count in Counter(headers).items() if count > 1]
    return any(describe(0, header).role in WIND_ROLES for header in repeated)


def header_row_count(headers: list[str], following: list[list[str]]) -> int:
    """Count the rows directly below a header that continue it."""
    for count, row in enumerate(following[:4]):
        if is_height_row(row, headers):
            units = following[count + 1] if count + 1 < len(following) else []
            has_units = is_header_row(units) and any(unit_in(cell, "speed") for cell in units)
            return count + 1 + has_units
        if not is_header_row(row):
            return count
    return min(len(following), 3)


def rows_above(headers: list[str], before: list[list[str]]) -> int:
    """Count the rows directly above a header that belong to it, and are not a title or a note."""
    winds = [index for index, own in enumerate(headers) if describe(0, own).role in WIND_ROLES]
    count = 0
    for row in reversed(before):
        filled = [cell for cell in row if cell]
        if not len(headers) / 2 < len(row) <= len(headers) + 1 or not filled:
            break
        if any(re.search(r"[:=](?!\d)", cell) for cell in filled):
            break
        over_wind = [row[index] for index in winds if index < len(row)]
        says_more = any(
            unit_in(cell, "speed") or describe(0, cell).role in WIND_ROLES for cell in over_wind
        )
        is_full = len(filled) >= max(0.7 * sum(map(bool, headers)), 3) and is_header_row(row)
        starts_blank = not row[0] or describe(0, row[0]).role == "time"
        has_heights = any(map(_is_only_a_height, row[1:]))
        has_groups = len(filled) > 1 and _repeats_wind(headers) and is_header_row(row)
        if not ((is_full and says_more) or (starts_blank and has_heights) or has_groups):
            break
        count += 1
    return count


def _is_only_a_height(cell: str) -> bool:
    return bool(height_in(cell.lower())) and describe(0, cell).role is None and len(cell) < 16


def joined(rows: dict[int, list[str]]) -> list[str]:
    """Join the rows of a header, which are given by line number with the main row first.

    A cell that is merged over several columns is repeated for each of them.
    """
    main, *others = rows
    width = max(map(len, rows.values()))
    cells = {number: row + [""] * (width - len(row)) for number, row in rows.items()}
    for number in others:
        if is_height_row(cells[number], cells[main]) or _are_numbers(cells[number]):
            cells[number] = [
                f"{cell} m" if _NUMBER.fullmatch(cell) and cell.strip("0.") else ""
                for cell in cells[number]
            ]
    if others:
        top, below = sorted(cells)[:2]
        cells[top] = _spread(cells[top], cells[below])
    parts = zip(*(cells[number] for number in rows), strict=True)
    return [_bracketed([part for part in own if part]) for own in parts]


def _are_numbers(row: list[str]) -> bool:
    return any(row[1:]) and all(re.fullmatch(r"(\d{1,3}(\.\d+)?)?", cell) for cell in row[1:])


def _bracketed(parts: list[str]) -> str:
    return " ".join([*parts[:1], *(f"({part})" for part in parts[1:])])


def _spread(top: list[str], below: list[str]) -> list[str]:
    """Repeat a height over the columns below it, and a name over the heights below it."""
    result = list(top)
    for index in range(1, len(top)):
        left, lower = result[index - 1], below[index]
        if top[index] or not (left and lower):
            continue
        is_wind = describe(0, lower).role not in (None, "temperature", "pressure", "humidity")
        is_statistic = re.fullmatch(r"avg|mean|sd|std|max|min", lower.lower())
        if (height_in(left.lower()) and is_wind) or _is_only_a_height(lower) or is_statistic:
            result[index] = left
    return result


def with_legend(
    headers: list[str], names: list[str], notes: list[str]
) -> tuple[list[str], list[str]]:
    """Add to each header the line that explains it, such as "FG: mean speed (in 0.1 m/s)".

    Return the headers, and the notes without those lines.
    """
    headers, remaining = list(headers), []
    explainable = {
        name.lower()
        for name in names
        if (role := describe(0, name).role) in (None, "gust", *QUANTITIES)
        and role not in ("height", "elevation")
    }
    for line in notes:
        match = _LEGEND.fullmatch(line.strip()) if len(line) < 1000 else None
        if match is None or match[1].lower() not in explainable:
            remaining.append(line)
            continue
        # A long explanation goes on to list codes and sources, which are not about the column.
        meaning = re.split(r";| see |http", match[2])[0].strip()
        for index, name in enumerate(names):
            if name.lower() == match[1].lower():
                headers[index] += f" ({meaning})"
    return headers, remaining
