"""Dates and clock times, in one column or several, to instants in UTC."""

import re
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from shamal.core.conventions import DAY, HOUR, usual_step
from shamal.core.errors import ShamalError
from shamal.readers.tables import packed
from shamal.readers.tables.values import each_distinct, number, plain

_MONTH_NAMES = (
    "jan|كانون الثاني|يناير",
    "feb|شباط|فبراير",
    "mar|اذار|مارس",
    "apr|نيسان|ابريل",
    "may|ايار|مايس|مايو",
    "jun|حزيران|يونيو",
    "jul|تموز|يوليو",
    "aug|اب|اغسطس",
    "sep|ايلول|سبتمبر",
    "oct|تشرين الاول|اكتوبر",
    "nov|تشرين الثاني|نوفمبر",
    "dec|كانون الاول|ديسمبر",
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
_EXCEL_EPOCH = -25569
"""Days from 1970 back to day 0 of a spreadsheet."""


class Times(NamedTuple):
    """Seconds from 1970 on the file's clock, and each row's own offset in hours, if any."""

    clock: np.ndarray
    offset: np.ndarray


def month_number(text: str) -> float:
    match = _MONTH.fullmatch(plain(text).lower())
    return float(match.lastindex) if match and match.lastindex else np.nan


def offset_hours(text: str) -> float:
    """Hours ahead of UTC from "Z", "+03:00" or "UTC+3.5"; NaN if the text is none of these."""
    match = _OFFSET.fullmatch(text.strip().lower())
    if not match or not text.strip():
        return np.nan
    hours = int(match[2] or 0) + int(match[3] or 0) / 60 + float(match[4] or 0)
    return np.nan if hours > 14 else -hours if match[1] == "-" else hours


def days_from_parts(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Days from 1970, or NaN where there is no such date. Years 00 to 49 are 2000 to 2049."""
    year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    valid = (year >= 1700) & (year <= 2250) & (month >= 1) & (month <= 12) & (day >= 1)
    valid &= (np.floor(year) == year) & (np.floor(month) == month) & (np.floor(day) == day)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype("int64").astype("M8[M]")
    first, following = (m.astype("M8[D]").astype(float) for m in (months, months + 1))
    return np.where(valid & (first + day <= following), first + day - 1, np.nan)


def _date_fields(text: str) -> tuple[float, float, float, float, float]:
    """Three numbers of a date, whether their order is in doubt, and days to add."""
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
    if year_first or ("." in text and len(parts[2]) == 4):
        return (*(values if year_first else values[::-1]), 0, 0)  # type: ignore[return-value]
    return values[0], values[1], values[2], 1, 0


def _clock(text: str) -> tuple[float, float]:
    """Seconds from midnight, and the offset from UTC in hours where the text gives one."""
    if re.fullmatch(r"0[.,]\d{3,}", text):
        return round(number(text) * DAY), np.nan
    match = _CLOCK.fullmatch(re.sub(r"^(\d{1,2})\.(\d\d?)$", r"\1:\2", text))
    if not match:
        return np.nan, np.nan
    hour, minute = int(match[1]), int(match[2] or match[3] or 0)
    if match[5]:
        hour = hour % 12 + (12 if match[5][0] in "pم" else 0)
    seconds, offset = hour * HOUR + minute * 60 + number(match[4] or 0), offset_hours(match[6])
    valid = seconds <= DAY and minute < 60 and (not match[6] or np.isfinite(offset))
    return (round(seconds) if valid else np.nan), offset


def clock_times(cells: pd.Series) -> np.ndarray:
    """Rows of seconds and offsets. Bare numbers are hours, or HHMM if many exceed 24."""

    def parse(texts: list[str]) -> list[tuple[float, float]]:
        bare = [int(text) for text in texts if re.fullmatch(r"\d{1,4}", text)]
        if sum(value >= 100 for value in bare) > len(bare) / 2:
            texts = [text.zfill(4) if text.isdigit() else text for text in texts]
        fractions = [text for text in texts if re.fullmatch(r"0[.,]\d+", text)]
        if len(fractions) > len(texts) / 2:
            texts = [text + "00" if text in fractions else text for text in texts]
        return [_clock(text) for text in texts]

    return each_distinct(cells, parse)


def looks_like_dates(cells: pd.Series) -> bool:
    sample = [plain(cell).lower() for cell in cells.dropna()[:20]]
    dates = [np.isfinite(_date_fields(_CLOCK_START.split(cell, 1)[0])[0]) for cell in sample]
    return sum(dates) > len(dates) / 2


def parse_stamps(cells: pd.Series, clock: np.ndarray | None, order: str | None, name: str) -> Times:
    """A column of dates, with the time of day in it or in the rows of `clock`."""
    if clock is None and (quick := _parse_iso(cells)) is not None:
        return quick
    codes, distinct = pd.factorize(cells.to_numpy(object))
    halves = [_CLOCK_START.split(plain(cell), 1) for cell in distinct] + [[""]]
    fields = each_distinct(pd.Series([h[0] for h in halves]), lambda ts: [*map(_date_fields, ts)])
    if clock is None:
        own = pd.Series([half[1] if len(half) > 1 else "0" for half in halves])
        clock = each_distinct(own, lambda texts: [*map(_clock, texts)])[codes]
    return Times(_instants(fields, codes, clock[:, 0], order, name, distinct), clock[:, 1])


def parse_packed(cells: np.ndarray, order: str | None, name: str) -> Times | None:
    """For cells read as dates or as bytes. None unless every one is a date and a time."""
    if cells.dtype.kind == "M":
        per_second = np.datetime64(1, "s").astype(cells.dtype).astype("int64")
        clock = np.rint(cells.view("int64") / per_second)
        sound = not np.isnat(cells).any() and -8e9 < clock.min() <= clock.max() < 8e9
        return Times(clock, np.broadcast_to(np.nan, len(clock))) if sound else None
    if cells.dtype.kind != "S" or (halves := packed.split(cells)) is None:
        return None
    (days, dates), (moments, clocks) = halves
    fields = np.array([_date_fields(text.lower()) for text in dates], float)
    seconds, offset = np.array([_clock(text.lower()) for text in clocks], float).T
    if np.isnan(fields).any() or np.isnan(seconds).any():
        return None
    clock = _instants(fields, days, seconds[moments], order, name, dates)
    return None if np.isnan(clock).any() else Times(clock, offset[moments])


def _instants(
    fields: np.ndarray,
    codes: np.ndarray,
    seconds: np.ndarray,
    order: str | None,
    name: str,
    texts: Any,
) -> np.ndarray:
    """From the fields of the distinct dates, each row's place among them, and its time of day."""
    first, second, third, doubtful, extra = fields.T
    orders = {
        "dmy": (third, second, first),
        "mdy": (third, first, second),
        "ymd": (first, second, third),
    }

    def reading(order: str) -> np.ndarray:
        days = np.where(
            doubtful == 1, days_from_parts(*orders[order]), days_from_parts(*orders["ymd"])
        )
        return np.rint((days + extra) * DAY)[codes] + seconds

    if order is not None or not (doubtful == 1).any():
        return reading(order or "ymd")
    year_last = (third[doubtful == 1] > 31).any()
    readings = {key: reading(key) for key in orders if key != "ymd" or not year_last}
    return readings[_choose_order(readings, name, texts[np.argmax(doubtful == 1)])]


def _parse_iso(cells: pd.Series) -> Times | None:
    """The common case, in compiled code: all as 2020-01-31 12:00, perhaps with one offset."""
    if not re.match(r"\d{4}-\d\d-\d\d[ T]\d\d:", str(cells.iloc[0])):
        return None
    try:
        parsed = pd.DatetimeIndex(pd.to_datetime(cells.to_numpy(object), format="ISO8601"))
    except (ValueError, TypeError):
        return None
    if parsed.hasnans or parsed.min().year < 1700 or parsed.max().year > 2250:
        return None
    offset = parsed[0].utcoffset()
    hours = np.nan if offset is None else offset.total_seconds() / HOUR
    clock = parsed.tz_localize(None).round("s").to_numpy("M8[s]").astype(float)
    return Times(clock, np.full(len(clock), hours))


def _choose_order(readings: dict[str, np.ndarray], name: str, example: str) -> str:
    """The order in which most dates exist and, among those, the steps are clearly the evenest."""
    valid = {order: np.isfinite(seconds).sum() for order, seconds in readings.items()}
    possible = [order for order in readings if valid[order] == max(valid.values())]
    if len(possible) == 1:
        return possible[0]
    scores = sorted((_unevenness(readings[order]), order) for order in possible)
    best = readings[scores[0][1]]
    rivals = [s for s, order in scores if not np.array_equal(readings[order], best, equal_nan=True)]
    if rivals and not rivals[0] > 2 * scores[0][0]:
        raise ShamalError(
            f"{name}: a date such as {example} can be read in more than one way. "
            f"Say which with --date-order {' or '.join(possible)}."
        )
    return scores[0][1]


def _unevenness(seconds: np.ndarray) -> float:
    """The span over what the reports would fill at their usual step: 1 if there are no gaps."""
    seconds = np.unique(seconds[np.isfinite(seconds)])
    if len(seconds) < 2:
        return 1.0
    step = usual_step(seconds)
    days = pd.DatetimeIndex(seconds.astype("M8[s]")).day
    odd_months = step >= 28 * DAY and not days.isin([1, 15, 16, 28, 29, 30, 31]).all()
    span = (seconds[-1] - seconds[0]) / (step * (len(seconds) - 1))
    return max(span, 1) * (10 if odd_months or step > 32 * DAY else 1)


def to_utc(times: Times, zone: str | None, name: str) -> tuple[np.ndarray, float]:
    """Seconds from 1970 in UTC, and the usual offset of the file's clock: NaN if nothing tells it.

    A row's own offset goes before `zone`. Daily and monthly values keep their dates.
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
            f"{name}: there is no time zone {zone!r}. Set --time-zone to an offset such as +3, "
            "or a name such as Asia/Baghdad."
        ) from None
    local = pd.DatetimeIndex(clock.astype("M8[s]"))
    # When clocks go back, an hour comes twice: first in summer time.
    aware = local.tz_localize(rules, ambiguous=~local.duplicated(), nonexistent="shift_forward")
    return (local - aware.tz_convert(None)).total_seconds().to_numpy() / HOUR
