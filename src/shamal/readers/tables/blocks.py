"""Several tables below one another in a sheet, each under its own title."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from shamal.core.errors import ShamalError
from shamal.readers.records import Record
from shamal.readers.tables.preamble import Preamble, read_preamble
from shamal.readers.tables.sheets import Layout, note_lines, split_line
from shamal.readers.tables.values import plain

ABOUT_WIND = re.compile(r"wind|speed|رياح|سرعه")
ABOUT_ELSE = re.compile(
    r"direction|temperature|rain|precip|humidity|pressure|radiation|sunshine|evaporation|dust|"
    r"اتجاه|حراره|مطر|امطار|رطوبه|ضغط|اشعاع|سطوع|تبخر|غبار"
)
_UNNAMED_SHEET = re.compile(r", sheet (sheet|ورقه) ?\d+$")
YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_NUMBER = re.compile(r"[-+]?[\d.,]+")
_STATION = re.compile(
    r"(?:^| )[لب]?محط[ةه] +([^\W\d_][^\d():]*?)(?= (?:للمد|للفتر|لل?سن|لعام|خلال|من )| ?[\d(:]|$)"
    r"|\b(?:at|for|in|of) ((?:(?!at |for |in |of )[^\W\d_][\w'-]* ){1,3})station\b",
    re.IGNORECASE,
)


def station_in_title(notes: list[str]) -> str | None:
    """Find the name in a title such as "Wind speed at Al Hai station".

    >>> station_in_title(["سرعة الرياح (م/ثا) لمحطة علي الغربي للمدة 1990-2020"])
    'علي الغربي'
    """
    match = next(filter(None, map(_STATION.search, notes)), None)
    return (match[1] or match[2]).strip() if match else None


def split_blocks(layout: Layout, is_header: Callable[[list[str]], bool]) -> list[Layout]:
    """Split a table where a header comes again under a new title. Each keeps its line numbers."""
    lines = layout.text.split("\n")
    rows = [split_line(line, layout.separator) for line in lines]
    blocks, ends = [layout], []
    for number in range(layout.first_line, len(lines)):
        if not is_header(rows[number]):
            continue
        top = number
        while top >= blocks[-1].first_line and _is_title(rows[top - 1]):
            top -= 1
        notes = list(filter(None, note_lines(lines[top:number], layout.separator)))
        headers = rows[number]
        blocks.append(
            replace(layout, notes=notes, headers=headers, names=headers, first_line=number + 2)
        )
        ends.append(top)
    return [
        replace(block, text="\n".join(lines[:end]))
        for block, end in zip(blocks, [*ends, len(lines)], strict=True)
    ]


def _is_title(row: list[str]) -> bool:
    filled = [plain(cell) for cell in row if cell]
    is_year_alone = len(filled) == 1 and _NUMBER.fullmatch(filled[0])
    has_values = sum(bool(_NUMBER.fullmatch(cell)) for cell in filled) > 1
    return not (has_values or is_year_alone or (len(filled) > 6 and _NUMBER.fullmatch(filled[0])))


def with_titles(blocks: list[Layout]) -> Iterator[tuple[Layout, Preamble]]:
    """Yield each table with its facts. A title that names no quantity continues the one above."""
    earlier, subject = Preamble(), blocks[0].notes
    is_unnamed = len(blocks) > 1 or _UNNAMED_SHEET.search(plain(blocks[0].name).lower())
    for block in blocks:
        own = read_preamble([*block.notes, f"unit {block.headers[0]}"])
        own.site = own.site or (station_in_title(block.notes) if is_unnamed else None)
        if own.site in (None, earlier.site) and np.isnan(own.lat):
            place = ("site", "lat", "lon", "elevation")
            own = (
                replace(own, **{fact: getattr(earlier, fact) for fact in place})
                if earlier.site
                else own
            )
            own.height = own.height or earlier.height
        words = plain(" ".join(block.notes)).lower()
        if block is blocks[0] or ABOUT_WIND.search(words) or ABOUT_ELSE.search(words):
            subject, notes = block.notes, block.notes
        else:
            own.unit, own.is_extreme = own.unit or earlier.unit, earlier.is_extreme
            has_year = YEAR.search(words)
            notes = [*(YEAR.sub("", line) if has_year else line for line in subject), *block.notes]
        earlier = own
        yield replace(block, notes=notes), own


def join_blocks(found: list[list[Record]]) -> list[Record]:
    """Give the records of all tables one plan, and refuse tables that cannot be told apart."""
    records = [record for own in found for record in own]
    for first, second in combinations(records if len(found) > 1 else [], 2):
        is_same = (first.site, first.height) == (second.site, second.height)
        if is_same and np.isin(first.time, second.time).mean() > 0.3:
            raise ShamalError(
                f"{first.source}: two of its tables have the same dates and no station to tell "
                'them apart. Write a line such as "Station: Kut" above each table.'
            )
    plans = [plan for own in found if (plan := own[0].plan)]
    columns = tuple(dict.fromkeys(column for plan in plans for column in plan.columns))
    plan = replace(plans[0], columns=columns, rows_kept=sum(own.rows_kept or 0 for own in plans))
    return [replace(record, plan=plan) for record in records]
