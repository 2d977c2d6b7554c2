"""The times of a table's rows, from the columns that hold them or from the row numbers."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from shamal.core.conventions import DAY, HOUR
from shamal.core.errors import option, some
from shamal.readers.files import UnknownFormatError
from shamal.readers.plan import Basis
from shamal.readers.tables import times, values
from shamal.readers.tables.calendars import calendar_of, days_from_parts
from shamal.readers.tables.columns import TIME_ROLES, Column, having
from shamal.readers.tables.decisions import Table
from shamal.readers.tables.named_columns import listing
from shamal.readers.tables.vocabulary import NAMED_ZONE, ZONES

TYPICAL_YEAR, TYPICAL_LEAP_YEAR = 2001, 2000
"""The years that are given to a record which does not state one."""

_ZONE = re.compile(rf"(?<![a-z])({'|'.join(ZONES)})(?![a-z]) ?([-+]\d[\d:.]*)?")
_EXPLICIT_DATE = re.compile(r"\d+[-/.]\w+[-/.]\d+\b.*|(19|20)\d\d[01]\d[0-3]\d([ T:]*\d.*)?")


def zone_in_headers(columns: list[Column]) -> str | None:
    text = " ".join(column.header for column in columns)
    if named := re.search(NAMED_ZONE, text):
        return named[0]
    match = _ZONE.search(text.lower())
    if match is None:
        return None
    return match[2] or ("UTC" if ZONES[match[1]] == 0 else f"{ZONES[match[1]]:+g}")


def date_order_in_header(column: Column) -> str | None:
    hint = re.search(r"\b(dd?\W+mm?|mm?\W+dd?)\W+yy", column.header.lower())
    return {"d": "dmy", "m": "mdy"}[hint[1][0]] if hint else None


def with_date_column(columns: list[Column], head: pd.DataFrame) -> list[Column]:
    """Find the column of dates by its first cells, if no header names one."""
    named = having(columns, "time", "day")
    if having(columns, "year") or any(times.looks_like_dates(head[c.index]) for c in named):
        return columns
    for column in (own for own in columns if own.role is None):
        cells = head[column.index].dropna()
        is_index = column.index == 0 and column.header.lower() in ("", "index")
        is_explicit = cells.dtype.kind == "M" or all(
            _EXPLICIT_DATE.fullmatch(values.plain(cell)) for cell in cells[:3]
        )
        if (is_index or is_explicit) and times.looks_like_dates(cells):
            return [replace(own, role="time") if own is column else own for own in columns]
    return columns


def read_times(table: Table) -> times.Times:
    """Read the time of each row on the table's own clock. A row without one gets NaN."""
    stamps = sorted(table.having("time", "day"), key=_preference)
    dates = [column for column in stamps if times.looks_like_dates(table.cells(column))]
    if dates:
        return _from_dates(table, dates, [own for own in stamps if own not in dates])
    if table.having("month") or table.having("day_of_year"):
        return _from_parts(table)
    for year in table.having("year")[:1]:
        if table.cells(year).is_unique and len(table.rows) > 1:
            raise UnknownFormatError(
                f"{table.name}: it has one row for each year. Shamal needs monthly or finer "
                "values. Give a long-term mean as a station catalog; see docs/formats.md."
            )
    return _from_row_numbers(table)


def _preference(column: Column) -> tuple[bool, bool]:
    return zone_in_headers([column]) is None, "local" in column.header.lower()


def _clock(table: Table, candidates: list[Column]) -> np.ndarray | None:
    """Return the seconds from midnight and the offsets, from the first column that holds them."""
    for column in [*(own for own in candidates if own.role == "time"), *table.having("hour")]:
        clock = times.clock_times(table.cells(column))
        if column.basis is not Basis.USER and np.isfinite(clock[:, 0]).mean() < 0.05:
            continue
        table.use(column)
        for minute in table.having("minute")[:1] if column.role == "hour" else []:
            clock[:, 0] += 60 * values.numbers(table.cells(minute)) * (clock[:, 0] % HOUR == 0)
            table.use(minute)
        return clock
    return None


def _from_dates(table: Table, dates: list[Column], others: list[Column]) -> times.Times:
    column, cells = dates[0], table.cells(dates[0])
    # A spreadsheet writes a time of day as a moment of its day 0.
    others += [
        c for c in dates[1:] if str(table.cells(c).iloc[0])[:9] in ("1899-12-3", "1900-01-0")
    ]
    has_clock = any(re.search(r"[1-9]\d?:\d|:[1-5]|:0[1-9]", str(cell)) for cell in cells[:50])
    clock = None if has_clock else _clock(table, others)
    if clock is not None:
        # A date that is merged over its hours is written on the first of them alone.
        cells = cells.ffill().where(np.isfinite(clock[:, 0]))
    order = table.options.date_order or date_order_in_header(column)
    table.use(column)
    return times.parse_stamps(cells, clock, order, table.name, table.options.calendar)


def _from_parts(table: Table) -> times.Times:
    def part(role: str) -> pd.Series | None:
        for column in table.having(role):
            table.use(column)
            return table.cells(column)
        return None

    ones = np.ones(len(table.rows))
    year, month = part("year"), part("month")
    day = part("day" if month is not None else "day_of_year")
    days = ones if day is None else values.numbers(day)
    months = ones
    if month is not None:
        months = values.each_distinct(
            month if day is None else month.ffill(),
            lambda texts: [np.fmax(times.month_number(t), values.number(t)) for t in texts],
        )
    if year is None:
        is_leap = bool((((months == 2) & (days == 29)) | (days == 366)).any())
        years = ones * _first_time(table, is_leap).year
    else:
        years = values.numbers(year.ffill())
    found = calendar_of(years, days, table.options.calendar)
    calendar = found.value if found else "gregorian"
    if month is None:
        days = days_from_parts(years, ones, ones, calendar) + days.clip(0, 367) - 1
    else:
        days = days_from_parts(years, months, days, calendar)
    clock = _clock(table, table.having("time"))
    if clock is None:
        clock = np.tile([0, np.nan], (len(days), 1))
    return times.Times(days * DAY + clock[:, 0], clock[:, 1], (found,) if found else ())


def _first_time(table: Table, is_leap: bool) -> pd.Timestamp:
    """Return the start of a record without a year: the user's, or that of a typical year."""
    if table.options.first_time is not None:
        table.set("first_time", table.options.first_time, Basis.USER)
        return pd.Timestamp(table.options.first_time)
    year = TYPICAL_LEAP_YEAR if is_leap else TYPICAL_YEAR
    table.set("first_time", f"{year}-01-01 00:00:00", Basis.ASSUMED, "the file states no year")
    table.notify(
        f"the rows have no year, so they are taken as a typical year and dated {year}. To compare "
        f"them with another record, give the true start with {option('first_time')}.",
        "year",
        0.02,
        assumed=str(year),
    )
    return pd.Timestamp(year=year, month=1, day=1)


def _from_row_numbers(table: Table) -> times.Times:
    """Date the rows of a table that has no dates: a whole year, or what the user says."""
    steps = np.arange(len(table.rows), dtype=float)
    counter = _counter(table)
    if counter is not None:
        numbers = values.numbers(table.cells(counter))
        steps = numbers - np.nanmin(numbers)
        table.use(counter, "it numbers the rows")
    elif table.rows.index[-1] - table.rows.index[0] >= len(table.rows):
        # In a table of one column, a missing value is an empty line.
        steps = (table.rows.index - table.rows.index[0]).to_numpy(float)
    count = np.nanmax(steps) + 1
    minutes = next((m for m in (60, 30, 15, 10, 5, 1) if count * m in (525_600, 527_040)), None)
    options = table.options
    if options.first_time is None and (minutes is None or options.interval not in (None, minutes)):
        raise _no_dates(table)
    if options.interval is not None:
        table.set("interval", f"{options.interval:g}", Basis.USER)
    elif minutes is not None:
        table.set("interval", minutes, Basis.FILE, "the rows then fill one year")
    else:
        table.set("interval", 60, Basis.ASSUMED)
        text = (
            f"the rows are taken to be one hour apart. If they are not, set {option('interval')}."
        )
        table.notify(text, "interval", 0.05, assumed="60 minutes")
    interval = options.interval or minutes or 60
    start = _first_time(table, is_leap=count * interval == 527_040).timestamp()
    clock = np.rint(start + steps * interval * 60)
    return times.Times(np.where(clock < 8e9, clock, np.nan), np.full(len(steps), np.nan))


def _counter(table: Table) -> Column | None:
    """Find a column that numbers the rows, such as the hours of a year from 1 to 8,760."""
    for column in table.having("hour", "time"):
        steps = np.diff(values.numbers(table.cells(column)))
        steps = steps[np.isfinite(steps)]
        if len(steps) and (steps > 0).all() and np.median(steps) == 1:
            return column
    return None


def _no_dates(table: Table) -> UnknownFormatError:
    named = some(column.label for column in table.having(*TIME_ROLES))
    where = f"under {named}" if named else f"in its columns, which are {listing(table.columns)}"
    return UnknownFormatError(
        f"{table.name}: found no dates {where}. Name their column with "
        f"{option('columns', {'time': 'NAME'})}, and write them as 2020-01-31 12:00. If the rows "
        f"have no dates, give {option('first_time', '2020-01-31 12:00')} and {option('interval')}."
    )


def is_typical_year(clock: np.ndarray) -> bool:
    """Tell whether the rows are one year of hours, whose months were picked from several years."""
    if len(clock) not in (8760, 8784):
        return False
    # The hour that ends a month may be dated in the next one.
    months, hours = np.unique(
        clock.astype("int64").astype("M8[s]").astype("M8[M]"), return_counts=True
    )
    whole = months[hours > 600].astype(int)
    return len(whole) == len(set(whole % 12)) == 12 and len(set(whole // 12)) > 2


def record_date_decisions(table: Table, stamps: times.Times) -> None:
    """Put the date order and the calendar into the plan, and report those that were assumed."""
    for setting in stamps.settings:
        table.settings[setting.name] = setting
        if setting.name == "date_order" and setting.basis is Basis.USER:
            if table.options.date_order is None:
                table.set("date_order", setting.value, Basis.FILE, "the header says so")
        elif setting.basis is Basis.ASSUMED and setting.reason:
            table.notify(
                f"the {setting.name.replace('_', ' ')} is taken as {setting.value}, because "
                f"{setting.reason}. If that is wrong, set {option(setting.name)}.",
                setting.name.replace("_", " "),
                0.05,
                assumed=setting.value,
            )


def in_utc(table: Table, stamps: times.Times) -> tuple[np.ndarray, float]:
    """Return the times in UTC, and the hours by which local time is ahead, or NaN if unknown."""
    used = [column for column in table.columns if column.index in table.used]
    in_file = zone_in_headers(having(used, *TIME_ROLES)) or table.preamble.zone
    given = table.options.time_zone
    has_offsets = not np.isnan(stamps.offset).all()
    is_exact = table.preamble.zone_is_fixed or (has_offsets and not np.isnan(stamps.offset).any())
    zone = in_file if is_exact else given or in_file
    time, offset = times.to_utc(stamps, zone, table.name)
    if has_offsets and (is_exact or zone is None):
        table.set("time_zone", f"{offset:+g}", Basis.FILE, "each time states its offset")
    elif zone is None:
        table.set("time_zone", "UTC", Basis.ASSUMED)
        if not times.whole_days(time):
            text = "the times have no zone and are taken as UTC. If that is wrong, set "
            table.notify(f"{text}{option('time_zone')}.", "time zone", 0.02, assumed="UTC")
        # A clock without a zone is the only local time that there is.
        return time, 0.0
    elif given is None or is_exact:
        table.set("time_zone", zone, Basis.FILE)
    else:
        table.set("time_zone", zone, Basis.USER)
        if in_file and times.usual_offset(time, in_file, table.name) != offset:
            text = f"it gives its times in {in_file}, but they are read in {given}, as you asked."
            table.notify(text, "time zone overruled", 0.05)
        return time, offset or np.nan
    if offset == 0 and table.preamble.zone:
        offset = times.usual_offset(time, table.preamble.zone, table.name)
    # A clock on UTC says nothing of the local time.
    return time, offset or np.nan
