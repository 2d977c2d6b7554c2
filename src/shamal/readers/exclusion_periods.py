"""The user's table of periods to exclude from a record."""

import re
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path

import pandas as pd
from dateutil import parser

from shamal.core.errors import ShamalError
from shamal.core.sensors import ExclusionPeriod
from shamal.core.types import PathLike
from shamal.readers.tables.sheets import read_table
from shamal.readers.tables.values import plain

_ROLES = {
    "sensor": r"sensors?|(data )?column|channel|(ال)?(مستشعر|حساس|جهاز)",
    "start": r"(start|begin)( time| date)?|((date|time) )?from|من|(ال)?بداي[ةه]",
    "stop": r"(stop|end)( time| date)?|((date|time) )?to|until|[إا]ل[ىي]|(ال)?نهاي[ةه]",
    "reason": r"reason|flag( name)?|comments?|notes?|(ال)?سبب",
    "site": r"site|station|mast|(ال)?(موقع|محط[ةه])",
}
_REST_OF_DAY = timedelta(days=1, seconds=-1)
_YEAR_FIRST = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?(?!\d)")
_NAMED_MONTH = re.compile(r"(\d\d?[- ][a-z]{3,9}|[a-z]{3,9} \d\d?),?[- ]\d{4}(?!\d)", re.I)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]\d{4}(?!\d)")


def read_exclusion_periods(table: PathLike | pd.DataFrame) -> tuple[ExclusionPeriod, ...]:
    """Read a table with the columns Start and Stop, and optionally Sensor, Reason and Site.

    This is the layout of brightwind's cleaning files and of Windographer's flagging logs.
    """
    needs = "the columns Start and Stop"
    if isinstance(table, pd.DataFrame):
        name, headers = "The table of exclusion periods", list(map(str, table.columns))
        if not _is_header(headers):
            raise ShamalError(f"{name} needs {needs}.")
        rows = table.set_axis(range(len(headers)), axis=1)
    else:
        layout = read_table(Path(table), _is_header, needs)
        name, headers = str(table), layout.headers
        rows = layout.rows(list(range(len(headers))))
    columns = {role: rows[index] for role, index in _roles(headers).items()}
    cells = pd.DataFrame(columns).astype(object).dropna(how="all")
    cells = cells.map(lambda cell: "" if pd.isna(cell) else str(cell).strip())
    day_first = _is_day_first([plain(cell) for cell in (*cells.start, *cells.stop)], name)
    periods = []
    for line, row in cells.iterrows():
        where = f"{name}, line {line}"
        start, stop = (_time(plain(row[key]), day_first, where) for key in ("start", "stop"))
        if start and stop and stop.replace(tzinfo=None) < start.replace(tzinfo=None):
            raise ShamalError(
                f"{where}: the period stops at {stop}, which is before its start. Correct this row."
            )
        if not (start or stop or row.get("sensor")):
            raise ShamalError(
                f"{where}: it has no sensor and no times. Correct or delete this row."
            )
        sensor = row.get("sensor") or "all"
        periods.append(
            ExclusionPeriod(sensor, start, stop, row.get("reason", ""), row.get("site", ""))
        )
    return _with_whole_days(periods)


def _with_whole_days(periods: list[ExclusionPeriod]) -> tuple[ExclusionPeriod, ...]:
    """Extend each period to the end of its last day, if the table has no times of day."""
    limits = [limit for own in periods for limit in (own.start, own.stop) if limit]
    if any(limit.time() != time() for limit in limits):
        return tuple(periods)
    return tuple(replace(own, stop=own.stop and own.stop + _REST_OF_DAY) for own in periods)


def _roles(headers: list[str]) -> dict[str, int]:
    roles: dict[str, int] = {}
    for index, header in enumerate(headers):
        text = plain(header).lower().replace("_", " ").strip()
        for role, pattern in _ROLES.items():
            if re.fullmatch(pattern, text):
                roles.setdefault(role, index)
    return roles


def _is_header(headers: list[str]) -> bool:
    return {"start", "stop"} <= set(_roles(headers))


def _is_day_first(cells: list[str], name: str) -> bool:
    """Find the order of dates such as 09/01/2016 from those with a day above 12."""
    pairs = [(int(m[1]), int(m[2])) for m in map(_YEAR_LAST.match, cells) if m]
    day_first = any(first > 12 for first, _ in pairs)
    month_first = any(second > 12 for _, second in pairs)
    if day_first == month_first and any(first != second for first, second in pairs):
        raise ShamalError(
            f"{name}: its dates do not show whether the day or the month comes first. Write the "
            "year first, as in 2021-03-09 06:20."
        )
    return day_first


def _time(text: str, day_first: bool, where: str) -> datetime | None:
    if not text:
        return None
    year_first = bool(_YEAR_FIRST.match(text))
    try:
        if re.fullmatch(r"[3-6]\d{4}(\.\d+)?", text):
            # A spreadsheet counts the days from the end of 1899.
            return datetime(1899, 12, 30) + timedelta(seconds=round(float(text) * 86_400))
        if year_first or _YEAR_LAST.match(text) or _NAMED_MONTH.match(text):
            return parser.parse(text, dayfirst=day_first and not year_first)
    except (ValueError, OverflowError):
        pass
    raise ShamalError(f"{where}: cannot read the time {text!r}. Write it like 2021-03-09 06:20.")
