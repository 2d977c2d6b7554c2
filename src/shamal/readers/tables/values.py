"""Cells to numbers, as people and programs write them.

A column holds few distinct values, so each is parsed once, however long the table.
"""

import re
import unicodedata
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from shamal.core.conventions import (
    MISSING_CODES,
    SPEED_UNIT_PATTERN,
    SPEED_UNITS,
    ZERO_CELSIUS,
    Flag,
    speed_unit,
)

_PLAIN = str.maketrans(
    "٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹٫−–—أإآىةیک،",
    "01234567890123456789.---ااايهيك,",
    "٬ـ\u200b\u200e\u200f\u202a\u202b\u202c\u061c" + "".join(map(chr, range(0x64B, 0x653))),
)
_MISSING = re.compile(r"|[-/*.?x]+|m|mm|n/?a|nan|null|none|nil|missing|no ?data|#n/a|مفقود")
_CALM = re.compile(r"c|clm|calm\.?|calme|00000(kt|mps|kmh)?|ساكنه?|سكون|هادئه?")
_VARIABLE = re.compile(r"v|vrb|var|vble\.?|vrbl|variable|متغيره?")
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?) ?(.*)")
WIND_GROUP = re.compile(r"(?<!\S)(\d{3}|vrb|///)p?(\d{2,3})(?:gp?\d{2,3})?(kt|mps|kmh)\b", re.I)
"""The wind of a METAR report: direction, speed, gust and unit."""

_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905
COMPASS = tuple(point.upper() for point in _POINTS)
_LETTERS = {"north": "n", "east": "e", "south": "s", "west": "w"}
_LETTERS |= {"شمال": "n", "شرق": "e", "جنوب": "s", "غرب": "w"}


def plain(text: object) -> str:
    """Text with Western digits, one form of each Arabic letter, and single spaces."""
    text = str(text)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("º", "°")).translate(_PLAIN)
    return " ".join(text.split())


def each_distinct(cells: pd.Series, parse: Callable[[list[str]], Any]) -> np.ndarray:
    """Apply `parse` to the distinct cells, in lower case, and spread its rows over the column."""
    codes, distinct = pd.factorize(cells.to_numpy(object))
    texts = [plain(cell).strip("'\" ").lower() for cell in distinct]
    return np.asarray(parse([*texts, ""]), float)[codes]


def _with_decimal_points(texts: list[str]) -> list[str]:
    """Decide for the whole column whether a comma marks decimals or thousands."""
    texts = [re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text) for text in texts]
    with_comma = [text for text in texts if re.search(r"\d,\d", text)]
    grouped = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?(?!\d).*")
    rare = len(with_comma) <= len(texts) / 2 or any("." in text for text in texts)
    if all(grouped.fullmatch(text) for text in with_comma) and rare:
        return [text.replace(",", "") for text in texts]
    return [text.replace(".", "").replace(",", ".") if "," in text else text for text in texts]


def _is_numeric(cells: pd.Series) -> bool:
    return cells.dtype.kind in "fiu"


def numbers(cells: pd.Series) -> np.ndarray:
    """Floats, with NaN for whatever does not start with a number."""
    if _is_numeric(cells):
        return cells.to_numpy(float, copy=True)

    def parse(texts: list[str]) -> list[float]:
        matches = map(_NUMBER.fullmatch, _with_decimal_points(texts))
        return [float(match[1]) if match else np.nan for match in matches]

    return each_distinct(cells, parse)


def number(text: object) -> float:
    """One cell, in which a comma marks decimals."""
    match = _NUMBER.fullmatch(plain(text).replace(",", "."))
    return float(match[1]) if match else np.nan


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(plain(text).lower()))


def without_codes(values: np.ndarray) -> np.ndarray:
    """A copy with NaN for the numbers that mark a missing value."""
    values = np.array(values, float)
    large = np.flatnonzero((values <= -99) | (values >= 999))
    values[large[np.isin(values[large], [*MISSING_CODES, np.inf, -np.inf])]] = np.nan
    return values


def usual(cells: pd.Series, limit: float) -> float:
    """The commonest number within `limit` of 0, for a fact that every row repeats; else NaN."""
    known = pd.Series(without_codes(coordinates(cells) if limit <= 180 else numbers(cells)))
    return float(known[known.abs() <= limit].mode().min())


class Speeds(NamedTuple):
    """A column of speeds: numbers, m/s per unit where a cell names its unit, and flags."""

    values: np.ndarray
    own_factor: np.ndarray
    flags: np.ndarray

    @property
    def need_unit(self) -> bool:
        return bool((np.isnan(self.own_factor) & (self.values != 0) & (self.flags == 0)).any())

    def in_units(self, units: pd.Series) -> "Speeds":
        """With the unit that another column gives each row."""
        factors = each_distinct(
            units.ffill(), lambda texts: [SPEED_UNITS.get(speed_unit(t) or "") for t in texts]
        )
        return self._replace(own_factor=np.where(np.isnan(factors), self.own_factor, factors))

    def in_si(self, unit: str) -> np.ndarray:
        speeds, own = self.values * SPEED_UNITS[unit], ~np.isnan(self.own_factor)
        speeds[own] = self.values[own] * self.own_factor[own]
        return speeds


def _speed(text: str) -> tuple[float, float, int]:
    if _CALM.fullmatch(text):
        return 0.0, np.nan, 0
    if _MISSING.fullmatch(text):
        return np.nan, np.nan, Flag.MISSING
    group = WIND_GROUP.fullmatch(text)
    match = _NUMBER.fullmatch(f"{group[2]} {group[3]}" if group else text)
    if match and not match[2]:
        return float(match[1]), np.nan, 0
    if match and SPEED_UNIT_PATTERN.fullmatch(match[2]):
        return float(match[1]), SPEED_UNITS[speed_unit(match[2]) or ""], 0
    return np.nan, np.nan, Flag.UNREADABLE


def _is_two_digit_code(values: np.ndarray) -> np.ndarray:
    """99 km/h is a possible gale, and a missing value only if it outnumbers the other gales."""
    nines = (values == 99) | (values == 99.9)
    return nines & (nines.sum() > max(2, np.count_nonzero((values > 80) & (values < 120) & ~nines)))


def speeds(cells: pd.Series) -> Speeds:
    if _is_numeric(cells):
        values = without_codes(cells.to_numpy(float))
        values[_is_two_digit_code(values)] = np.nan
        missing = np.isnan(values) * np.int16(Flag.MISSING)
        return Speeds(values, np.broadcast_to(np.nan, len(values)), missing)
    values, factor, flags = each_distinct(
        cells, lambda texts: [_speed(text) for text in _with_decimal_points(texts)]
    ).T
    coded = np.isin(values, MISSING_CODES) | (np.isnan(values) & (flags == 0))
    coded |= _is_two_digit_code(values)
    flags = np.where(coded, Flag.MISSING, flags).astype("int16")
    return Speeds(np.where(coded, np.nan, values), factor, flags)


class Directions(NamedTuple):
    """A column of directions: degrees, where it marks a calm, and where it cannot be read."""

    values: np.ndarray
    calm: np.ndarray
    unreadable: np.ndarray


def _direction(text: str) -> tuple[float, bool, bool]:
    if group := WIND_GROUP.fullmatch(text):
        text = "c" if int(group[2]) == 0 else group[1]
    if _CALM.fullmatch(text) or _MISSING.fullmatch(text) or _VARIABLE.fullmatch(text):
        return np.nan, bool(_CALM.fullmatch(text)), False
    match = _NUMBER.fullmatch(text)
    if match and re.fullmatch(r"(°|deg\w*)? ?(\(?[nesw ]*\)?)", match[2]):
        return float(match[1]), False, False
    point = "".join(_LETTERS[word] for word in re.findall("|".join(_LETTERS), text)) or text
    if point in _POINTS:
        return 22.5 * _POINTS.index(point), False, False
    return np.nan, False, True


def directions(cells: pd.Series) -> Directions:
    if _is_numeric(cells):
        values, calm, unreadable = cells.to_numpy(float), *np.zeros((2, len(cells)), bool)
    else:
        values, calm, unreadable = each_distinct(
            cells, lambda texts: [_direction(text) for text in _with_decimal_points(texts)]
        ).T
    return Directions(without_codes(values), calm > 0, unreadable > 0)


def in_degrees(direction: np.ndarray) -> tuple[np.ndarray, str | None]:
    """Directions from 0 to 360, and what they were if their range shows them to be otherwise."""
    known = direction[np.isfinite(direction) & (direction != 99)]
    if len(known) < 200 or known.max() > 180 or len(distinct := np.unique(known)) < 5:
        return direction, None
    low, high = distinct[[0, -1]]
    if -180 <= low < -36 and np.count_nonzero(distinct < 0) >= 5:
        return direction % 360, "run from -180 to 180, and are taken as clockwise from north"
    if high > 36 or low < -36:
        return direction, None
    whole, direction = (distinct % 1 == 0).all(), np.where(direction == 99, np.nan, direction)
    if whole and high > 32:
        return direction * 10, "end at 36, and are taken as tens of degrees"
    if not whole and 5.5 < high - low < 6.3 and high < 6.3:
        return np.degrees(direction) % 360, "span 6.3, and are taken as radians"
    return direction * np.nan, f"end at {high:g}, as codes would, and are left out. Give degrees"


def _typical(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def kelvin(values: np.ndarray, unit: str | None = None) -> np.ndarray:
    """Air temperatures in "c", "f" or "k", or told apart by their size. NaN if impossible."""
    values = without_codes(values)
    typical = _typical(values)
    unit = unit or ("k" if typical > 200 else "f" if typical > 48 else "c")
    celsius = {"k": values - ZERO_CELSIUS, "f": (values - 32) / 1.8, "c": values}[unit]
    return np.where((celsius > -90) & (celsius < 60), celsius + ZERO_CELSIUS, np.nan)


def pascals(values: np.ndarray) -> np.ndarray:
    """Air pressures in Pa, hPa, kPa or inches of mercury, whose ranges do not overlap."""
    typical = _typical(np.where(values > 0, without_codes(values), np.nan))
    factor = 1 if typical > 2e4 else 100 if typical > 200 else 1000 if typical > 40 else 3386.39
    return np.where((values * factor > 4e4) & (values * factor < 1.1e5), values * factor, np.nan)


def coordinate(text: object) -> float:
    """Decimal degrees from 33.25, 33,25, N 33.25, 33.25 S or 33°15'00"N; NaN otherwise.

    >>> coordinate("33°15'S"), coordinate("E 44,5")
    (-33.25, 44.5)
    """
    text = plain(text).lower().replace(",", ".").strip("'")
    if re.fullmatch(r"[-+]?[\d.]+e[-+]?\d+", text):
        return number(text)
    parts = re.findall(r"\d+(?:\.\d*)?|\.\d+", text)
    if not (0 < len(parts) < 4 and re.fullmatch(r"[-+nsew]? ?[\d.°'\"′″’:d ]+ ?[nsew]?", text)):
        return np.nan
    if len(parts) > 1 and ("." in "".join(parts[:-1]) or max(map(float, parts[1:])) >= 60):
        return np.nan
    degrees = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -degrees if re.search(r"[-sw]", text) else degrees


def coordinates(cells: pd.Series) -> np.ndarray:
    if _is_numeric(cells):
        return numbers(cells)
    return each_distinct(cells, lambda texts: [coordinate(text) for text in texts])
