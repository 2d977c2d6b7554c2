"""The parsing of dates and clock times, and their conversion to UTC."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from shamal.core.conventions import DAY, HOUR, usual_step
from shamal.core.errors import ShamalError, option
from shamal.readers.plan import Basis, PlannedSetting
from shamal.readers.tables import packed_times
from shamal.readers.tables.calendars import calendar_of, days_from_parts
from shamal.readers.tables.values import each_distinct, number, plain

_MONTH_NAMES = (
    "jan|كانون (?:ال)?ثاني|(?:ك|كانون)[ .]?2(?![0-9])|يناير",
    "feb|شباط|فبراير",
    "mar|اذار|مارس",
    "apr|نيسان|ابريل",
    "may|ايار|مايس|مايو",
    "jun|حزيران|يونيو",
    "jul|تموز|يوليو",
    "aug|اب|اغسطس",
    "sep|ايلول|سبتمبر",
    "oct|تشرين (?:ال)?اول|(?:ت|تشرين)[ .]?1(?![0-9])|اكتوبر",
    "nov|تشرين (?:ال)?ثاني|(?:ت|تشرين)[ .]?2(?![0-9])|نوفمبر",
    "dec|كانون (?:ال)?اول|(?:ك|كانون)[ .]?1(?![0-9])|ديسمبر",
)
_ENDINGS = "uary|ruary|ch|il|e|y|ust|t|tember|ober|ember"
_MONTH = re.compile(
    r"(?<![^\W\d_])(?:"
    + "|".join(f"({n})" for n in _MONTH_NAMES)
    + rf")(?:{_ENDINGS})?(?![^\W\d_])\.?"
)
_CLOCK_START = re.compile(
    r"(?<=\d)[Tt](?=\d)|,? +(?=\d{1,2}(?::\d|\.\d\d$| ?[zZ]$| ?[aApP][mM]$))|"
    r"(?<=^\d{8}):(?=\d{4}$)|(?<=\d{4}) (?=\d{2}(?:\d{2})?$)|(?<=-\d\d) (?=\d{1,2}$)"
)
_CLOCK = re.compile(
    r"(\d{1,2})(?::(\d{1,2})|(\d\d))?(?::?(\d\d(?:[.,]\d+)?))? ?(am|pm|a\.m\.|p\.m\.|ص|م)? ?(.*)"
)
_OFFSET = re.compile(r"(?:utc|gmt|z)? ?(?:([-+]?)(\d{1,2})(?::?(\d\d)|(\.\d+))?)?")
_ISO_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
_DOTTED = 2
"""Marks a date such as 01.02.2020, which has the day first unless the user says otherwise."""
_EXCEL_EPOCH = -25569
"""Days from 1970 back to day 0 of a spreadsheet."""


class Times(NamedTuple):
    """Seconds from 1970 on the file's clock, and each row's own offset in hours, if any."""

    clock: np.ndarray
    offset: np.ndarray
    settings: tuple[PlannedSetting, ...] = ()
    """The date order and the calendar, where the dates needed a decision on them."""

    def take(self, rows: np.ndarray) -> "Times":
        return self._replace(clock=self.clock[rows], offset=self.offset[rows])


class AmbiguousDatesError(ShamalError):
    """Dates that can be read in more than one order. Other files may settle the order."""

    def __init__(self, message: str, orders: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.orders = tuple(orders)


def month_number(text: str) -> float:
    match = _MONTH.fullmatch(plain(text).lower())
    return float(match.lastindex) if match and match.lastindex else np.nan


def offset_hours(text: str) -> float:
    """Parse "Z", "+03:00" or "UTC+3.5" into hours ahead of UTC. Any other text gives NaN."""
    match = _OFFSET.fullmatch(text.strip().lower())
    if not match or not text.strip():
        return np.nan
    hours = int(match[2] or 0) + int(match[3] or 0) / 60 + float(match[4] or 0)
    if hours > 14:
        return np.nan
    return -hours if match[1] == "-" else hours


def _date_fields(text: str) -> tuple[float, float, float, float, float]:
    """Return the three numbers of a date, a mark if their order is ambiguous, and days to add."""
    nothing = (np.nan,) * 5
    if iso := _ISO_DATE.fullmatch(text):
        return int(iso[1]), int(iso[2]), int(iso[3]), 0, 0
    if re.fullmatch(r"(19|20)\d\d[01]\d([0-3]\d(\d\d){0,3})?", text):
        hour, minute, second = (int(text[i : i + 2] or 0) for i in (8, 10, 12))
        extra = (hour * HOUR + minute * 60 + second) / DAY
        return int(text[:4]), int(text[4:6]), int(text[6:8] or 1), 0, extra
    if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text):
        return 1970, 1, 1, 0, number(text) + _EXCEL_EPOCH
    if re.fullmatch(r"\d{9,10}(\d{3})?", text):
        return 1970, 1, 1, 0, int(text) / DAY / (1000 if len(text) > 10 else 1)
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? |(?<=\d)(st|nd|rd|th)\b", "", text)
    name = _MONTH.search(text)
    rest = _MONTH.sub(" ", text)
    parts = re.findall(r"\d+", rest)
    if not re.fullmatch(r"[-/.,\\ \d]*", rest) or any(
        len(part) in (3, 5) or len(part) > 5 for part in parts
    ):
        return nothing
    values = [float(part) for part in parts]
    year_first = bool(parts) and len(parts[0]) == 4
    if name and name.lastindex and len(parts) in (1, 2):
        year, day = (values[0], values[-1]) if year_first else (values[-1], values[0])
        return year, name.lastindex, day if len(parts) == 2 else 1, 0, 0
    if len(parts) == 2 and 4 in map(len, parts):
        return max(values), min(values), 1, 0, 0
    if len(parts) != 3 or name:
        return nothing
    if year_first:
        return values[0], values[1], values[2], 0, 0
    is_dotted = "." in text and len(parts[2]) == 4
    return values[0], values[1], values[2], _DOTTED if is_dotted else 1, 0


def _clock(text: str) -> tuple[float, float]:
    """Return the seconds from midnight, and the offset from UTC in hours if the text has one."""
    text = re.sub(r"^(\d{1,2})(?:\.|h)(\d\d?)$", r"\1:\2", text).removesuffix("h")
    match = _CLOCK.fullmatch(text)
    if not match:
        return np.nan, np.nan
    hour, minute = int(match[1]), int(match[2] or match[3] or 0)
    if match[5]:
        hour = hour % 12 + (12 if match[5][0] in "pم" else 0)
    seconds, offset = hour * HOUR + minute * 60 + number(match[4] or 0), offset_hours(match[6])
    valid = seconds <= DAY and minute < 60 and (not match[6] or np.isfinite(offset))
    return (round(seconds) if valid else np.nan), offset


def clock_times(cells: pd.Series) -> np.ndarray:
    """Parse a column of clock times into rows of seconds and offsets.

    Whole numbers are hours, or HHMM if many exceed 24. Decimals are fractions of a day if all are
    below 1, minutes if they read as 9.00 to 9.59, and otherwise fractions of an hour.
    """
    return each_distinct(cells, _clocks)


def _clocks(texts: list[str]) -> list[tuple[float, float]]:
    decimals = {text: m[1] for text in texts if (m := re.fullmatch(r"\d+[.,](\d+)", text))}
    minutes = {int(digits.ljust(2, "0")[:2]) for digits in decimals.values()} - {0}
    if minutes and all(number(text) <= 1 for text in decimals):
        return [_clock_of(number(text) * 24) for text in texts]
    if minutes == {50} or max(minutes, default=0) >= 60:
        return [_clock_of(round(number(text) * 60, 0) / 60) for text in texts]
    if minutes:
        texts = [text + "0" if len(decimals.get(text, "")) == 1 else text for text in texts]
    else:
        texts = [re.sub(r"^(\d+)[.,]0+$", r"\1", text) for text in texts]
    bare = [int(text) for text in texts if re.fullmatch(r"\d{1,4}", text)]
    if sum(value >= 100 for value in bare) > len(bare) / 3:
        texts = [text.zfill(4) if text.isdigit() else text for text in texts]
    return [_clock(text) for text in texts]


def _clock_of(hours: float) -> tuple[float, float]:
    return round(hours * HOUR) if 0 <= hours <= 24 else np.nan, np.nan


def looks_like_dates(cells: pd.Series) -> bool:
    if cells.dtype.kind == "M":
        return True
    sample = [plain(cell).lower() for cell in cells[:2000].dropna()[:20]]
    dates = [np.isfinite(_date_fields(_CLOCK_START.split(cell, 1)[0])[0]) for cell in sample]
    return sum(dates) > len(dates) / 2


def parse_stamps(
    cells: pd.Series,
    clock: np.ndarray | None,
    order: str | None,
    name: str,
    calendar: str | None = None,
) -> Times:
    """Parse a column of dates. The time of day is in its cells, or in the rows of `clock`."""
    if cells.dtype.kind == "M":
        stamps = _from_index(pd.DatetimeIndex(cells))
        return stamps if clock is None else stamps._replace(clock=stamps.clock + clock[:, 0])
    if clock is None and (quick := _parse_iso(cells)) is not None:
        return quick
    codes, distinct = pd.factorize(cells.to_numpy(object))
    halves = [_CLOCK_START.split(plain(cell), 1) for cell in distinct] + [[""]]
    fields = each_distinct(pd.Series([h[0] for h in halves]), lambda ts: [*map(_date_fields, ts)])
    if clock is None:
        own = pd.Series([half[1] if len(half) > 1 else "0" for half in halves])
        clock = each_distinct(own, lambda texts: [*map(_clock, texts)])[codes]
    instants, settings = _instants(fields, codes, clock[:, 0], order, calendar, name, distinct)
    return Times(instants, clock[:, 1], settings)


def parse_packed(
    cells: np.ndarray, order: str | None, name: str, calendar: str | None = None
) -> Times | None:
    """Parse cells that were read as dates or as bytes. Return None unless all of them are valid."""
    if cells.dtype.kind == "M":
        per_second = np.datetime64(1, "s").astype(cells.dtype).astype("int64")
        clock = np.rint(cells.view("int64") / per_second)
        are_valid = not np.isnat(cells).any() and -8e9 < clock.min() <= clock.max() < 8e9
        return Times(clock, np.broadcast_to(np.nan, len(clock))) if are_valid else None
    if cells.dtype.kind != "S" or (halves := packed_times.split(cells)) is None:
        return None
    (days, dates), (moments, clocks) = halves
    fields = np.array([_date_fields(text.lower()) for text in dates], float)
    seconds, offset = np.array([_clock(text.lower()) for text in clocks], float).T
    if np.isnan(fields).any() or np.isnan(seconds).any():
        return None
    clock, settings = _instants(fields, days, seconds[moments], order, calendar, name, dates)
    return None if np.isnan(clock).any() else Times(clock, offset[moments], settings)


def _instants(
    fields: np.ndarray,
    codes: np.ndarray,
    seconds: np.ndarray,
    order: str | None,
    calendar: str | None,
    name: str,
    texts: Sequence[object] | np.ndarray,
) -> tuple[np.ndarray, tuple[PlannedSetting, ...]]:
    """Combine the distinct dates, each row's index among them, and each row's time of day."""
    first, second, third, marks, extra = fields.T
    is_ambiguous = marks > 0
    orders = {
        "dmy": (third, second, first),
        "mdy": (third, first, second),
        "ymd": (first, second, third),
    }
    year_is_last = is_ambiguous & (third > 31)
    years, days = np.where(year_is_last, [third, first], [first, third])
    found = calendar_of(years, days, calendar)
    settings = () if found is None else (found,)

    def in_order(order: str) -> np.ndarray:
        year, month, day = np.where(is_ambiguous, orders[order], orders["ymd"])
        days = days_from_parts(year, month, day, found.value if found else "gregorian")
        return np.asarray(np.rint((days + extra) * DAY)[codes] + seconds)

    if not is_ambiguous.any():
        return in_order("ymd"), settings
    if order is not None:
        return in_order(order), (*settings, PlannedSetting("date_order", order, Basis.USER))
    if (marks[is_ambiguous] == _DOTTED).all() and (second[is_ambiguous] > 12).mean() < 0.2:
        dotted = PlannedSetting("date_order", "dmy", Basis.FILE, "the dates have dots")
        return in_order("dmy"), (*settings, dotted)
    readings = {key: in_order(key) for key in orders if key != "ymd" or not year_is_last.any()}
    chosen = _choose_order(readings, name, str(texts[int(np.argmax(is_ambiguous))]))
    return readings[chosen.value], (*settings, chosen)


def _from_index(index: pd.DatetimeIndex) -> Times:
    local = index.tz_localize(None)
    clock = local.round("s").to_numpy("M8[s]").astype(float)
    clock[index.isna() | (np.abs(clock) > 8e9)] = np.nan
    if index.tz is None:
        return Times(clock, np.full(len(clock), np.nan))
    return Times(clock, (local - index.tz_convert(None)).total_seconds().to_numpy() / HOUR)


def _parse_iso(cells: pd.Series) -> Times | None:
    """Parse the common form 2020-01-31 12:00, with at most one offset, in compiled code."""
    if not re.match(r"\d{4}-\d\d-\d\d[ T]\d\d:", str(cells.iloc[0])):
        return None
    try:
        parsed = pd.DatetimeIndex(pd.to_datetime(cells.to_numpy(object), format="ISO8601"))
    except (ValueError, TypeError):
        return None
    if parsed.hasnans or parsed.min().year < 1700 or parsed.max().year > 2250:
        return None
    return _from_index(parsed)


def _choose_order(readings: dict[str, np.ndarray], name: str, example: str) -> PlannedSetting:
    """Choose the order in which most dates exist, and then that with the most even steps."""
    valid = {order: np.isfinite(seconds).sum() for order, seconds in readings.items()}
    possible = [order for order in readings if valid[order] == max(valid.values())]
    if len(possible) == 1:
        return PlannedSetting("date_order", possible[0], Basis.FILE, "no other order is possible")
    scores = sorted((unevenness(readings[order]), order) for order in possible)
    best = readings[scores[0][1]]
    rivals = [s for s, order in scores if not np.array_equal(readings[order], best, equal_nan=True)]
    if not rivals:
        return PlannedSetting("date_order", scores[0][1], Basis.ASSUMED)
    if not rivals[0] > 2 * scores[0][0]:
        raise AmbiguousDatesError(
            f"{name}: a date such as {example} can be read in more than one way. Give the order "
            f"with {' or '.join(option('date_order', order) for order in possible)}.",
            possible,
        )
    return PlannedSetting("date_order", scores[0][1], Basis.ASSUMED, "it gives even time steps")


def unevenness(seconds: np.ndarray) -> float:
    """Divide the span of the times by the span that they would fill without gaps."""
    seconds = np.unique(seconds[np.isfinite(seconds)])
    if len(seconds) < 2:
        return 1.0
    step = usual_step(seconds)
    days = pd.DatetimeIndex(seconds.astype("M8[s]")).day
    odd_months = step >= 28 * DAY and not days.isin([1, 15, 16, 28, 29, 30, 31]).all()
    span = (seconds[-1] - seconds[0]) / (step * (len(seconds) - 1))
    return max(span, 1) * (10 if odd_months or step > 32 * DAY else 1)


def to_utc(times: Times, zone: str | None, name: str) -> tuple[np.ndarray, float]:
    """Return the seconds from 1970 in UTC, and the usual offset of the clock, or NaN if unknown.

    A row's own offset takes precedence over `zone`. Daily and monthly values keep their dates.
    """
    naive = np.isnan(times.offset)
    if naive.all() and np.isfinite(fixed := offset_hours("0" if zone is None else zone)):
        shift = 0 if whole_days(times.clock) else fixed * HOUR
        return times.clock - shift, np.nan if zone is None else fixed
    offset = times.offset.copy()
    if zone is not None and naive.any():
        offset[naive] = _zone_offsets(times.clock[naive], zone, name)
    known = offset[np.isfinite(offset)]
    usual = float(np.sort(known)[(len(known) - 1) // 2]) if len(known) else np.nan
    if whole_days(times.clock):
        return times.clock, usual
    return times.clock - np.nan_to_num(offset, nan=np.nan_to_num(usual)) * HOUR, usual


def usual_offset(time: np.ndarray, zone: str, name: str) -> float:
    """Return the hours by which a zone is usually ahead of UTC at these times."""
    sample = time[:: len(time) // 1000 + 1]
    return to_utc(Times(sample, np.full(len(sample), np.nan)), zone, name)[1]


def whole_days(clock: np.ndarray) -> bool:
    # The first few settle it for most records, and the remainder of a division is slow.
    return not ((clock[:50] % DAY).any() or (clock % DAY).any())


def _zone_offsets(clock: np.ndarray, zone: str, name: str) -> np.ndarray | float:
    if np.isfinite(fixed := offset_hours(zone)):
        return fixed
    try:
        rules = ZoneInfo(zone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ShamalError(
            f"{name}: there is no time zone {zone!r}. Set {option('time_zone')} to an offset such "
            "as +3, or a name such as Asia/Baghdad."
        ) from None
    local = pd.DatetimeIndex(clock.astype("M8[s]"))
    # When clocks go back, an hour comes twice: first in summer time.
    aware = local.tz_localize(rules, ambiguous=~local.duplicated(), nonexistent="shift_forward")
    return (local - aware.tz_convert(None)).total_seconds().to_numpy() / HOUR
