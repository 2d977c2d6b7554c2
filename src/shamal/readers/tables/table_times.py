"""The times of a table's rows, from whichever of its columns hold them."""

import re

import numpy as np
import pandas as pd

from shamal.core.config.reading import ReadOptions
from shamal.core.errors import ShamalError, notify, some
from shamal.readers.tables import times, values
from shamal.readers.tables.columns import TIME_ROLES, WIND_ROLES, Column, classify, fold, having


def zone_in_headers(columns: list[Column]) -> str | None:
    text = " ".join(column.header for column in having(columns, *TIME_ROLES)).lower()
    match = re.search(r"(?<![a-z])(utc|gmt)(?![a-z]) ?([-+]\d[\d:.]*)?", text)
    return match[0] if match else None


def date_order(column: Column, options: ReadOptions) -> str | None:
    hint = re.search(r"\b(dd?\W+mm?|mm?\W+dd?)\W+yy", column.header.lower())
    return options.date_order or ({"d": "dmy", "m": "mdy"}[hint[1][0]] if hint else None)


def read_times(
    name: str, columns: list[Column], rows: pd.DataFrame, options: ReadOptions
) -> times.Times:
    def part(role: str) -> pd.Series | None:
        return next((rows[column.index] for column in having(columns, role)), None)

    stamps = sorted(having(columns, "time", "day"), key=lambda c: zone_in_headers([c]) is None)
    dates = [column for column in stamps if times.looks_like_dates(rows[column.index])]
    clocks = [c for c in stamps if c not in dates and c.role == "time"] + having(columns, "hour")
    clocks += [
        c for c in dates[1:] if str(rows[c.index].iloc[0]).startswith(("1899-12-3", "1900-01-0"))
    ]
    clock = times.clock_times(rows[clocks[0].index]) if clocks else None
    if clock is not None and (minute := part("minute")) is not None and clocks[0].role == "hour":
        clock[:, 0] += 60 * values.numbers(minute) * (clock[:, 0] % 3600 == 0)
    if dates:
        cells = rows[dates[0].index]
        if cells[:50].astype(str).str.contains(r"[1-9]\d?:\d|:[1-5]").any():
            clock = None
        elif clock is not None:
            # A date merged over its hours is written on the first of them alone.
            cells = cells.ffill().where(np.isfinite(clock[:, 0]))
        return times.parse_stamps(cells, clock, date_order(dates[0], options), name)
    year, month, day, ordinal = map(part, ("year", "month", "day", "day_of_year"))
    if year is None or (month is None and ordinal is None):
        raise ShamalError(
            f"{name}: found no dates under {some(c.header for c in having(columns, *TIME_ROLES))}. "
            "Name their column with --column time=HEADER, and write them as 2020-01-31 12:00."
        )
    years, ones = values.numbers(year.ffill()), np.ones(len(rows))
    if month is not None:
        months = values.each_distinct(
            month.ffill() if day is not None else month,
            lambda texts: [np.fmax(times.month_number(t), values.number(t)) for t in texts],
        )
        days = times.days_from_parts(years, months, ones if day is None else values.numbers(day))
    else:
        days = times.days_from_parts(years, ones, ones) + values.numbers(ordinal).clip(0, 367) - 1
    clock = np.tile([0, np.nan], (len(rows), 1)) if clock is None else clock
    return times.Times(days * 86400 + clock[:, 0], clock[:, 1])


def report_undated(
    name: str, columns: list[Column], undated: pd.DataFrame, dated: int
) -> list[str]:
    """The text of footers and repeated headers, with a notice. Too many are refused."""
    headers = [fold(column.header) for column in columns]
    # A line of a table with hours across it makes many rows.
    undated = undated[~undated.index.duplicated()]
    texts = undated[:200].astype(object).fillna("").astype(str)
    for line, row in texts.iterrows():
        found = classify(list(row))
        repeated = all(h.startswith(fold(cell)) for h, cell in zip(headers, row, strict=True))
        if having(found, *WIND_ROLES) and having(found, *TIME_ROLES) and not repeated:
            raise ShamalError(
                f"{name}: line {line} starts another table. Save each in its own file."
            )
    first = " ".join(undated.iloc[0].dropna().astype(str))[:60]
    where = f"line {some(undated.index, 4)} (the first: {first!r})"
    if dated == 0 or len(undated) > max(10, dated / 10):
        raise ShamalError(
            f"{name}: cannot read the date or time on {where}. Write them as 2020-01-31 12:00, "
            "or set --date-order or --column time=HEADER."
        )
    notify(f"{name}: left out {len(undated)} rows without a readable date and time: {where}.")
    return [" ".join(row) for row in texts.to_numpy()]
