"""The parsing of cells into numbers, in the many ways that people and programs write them.

A column holds few distinct values, so each is parsed once, however long the table is.
"""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from shamal.core.conventions import (
    MISSING_CODES,
    SPEED_UNIT_PATTERN,
    SPEED_UNITS,
    Flag,
    speed_unit,
)
from shamal.core.units import Quantity, Unit, infer_unit, known_unit, parse_unit
from shamal.readers.cross_checks import typical

_PLAIN = str.maketrans(
    "٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹٫−–—أإآىةیک،",
    "01234567890123456789.---ااايهيك,",
    "٬ـ\u200b\u200e\u200f\u202a\u202b\u202c\u061c" + "".join(map(chr, range(0x64B, 0x653))),
)
_MISSING = re.compile(r"|[-/*.?x]+|m|mm|n/?a|nan|null|none|nil|missing|no ?data|#n/a|مفقود")
_CALM = re.compile(r"c|clm|calm\.?|calme|00000(kt|mps|kmh)?|ساكنه?|سكون|هادئه?|calm,? no wind")
_BELOW_THRESHOLD = re.compile(r"[<≤] ?(0?\.\d+|1(\.0*)?)")
_VARIABLE = re.compile(r"v|vrb|var|vble\.?|vrbl|variable|متغيره?|variable wind direction")
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?) ?(.*)")
WIND_GROUP = re.compile(r"(?<!\S)(\d{3}|vrb|///)p?(\d{2,3})(?:gp?\d{2,3})?(kt|mps|kmh)\b", re.I)
"""The wind of a METAR report: direction, speed, gust and unit."""

_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905
COMPASS = tuple(point.upper() for point in _POINTS)
_LETTERS = {"north": "n", "east": "e", "south": "s", "west": "w"}
_LETTERS |= {"شمال": "n", "شرق": "e", "جنوب": "s", "غرب": "w"}


def plain(text: object) -> str:
    """Return text with Western digits, one form of each Arabic letter, and single spaces."""
    text = str(text)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("º", "°")).translate(_PLAIN)
    return " ".join(text.split())


def each_distinct(cells: pd.Series, parse: Callable[[list[str]], ArrayLike]) -> np.ndarray:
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
    """Parse a column into floats. A cell that does not start with a number gives NaN."""
    if _is_numeric(cells):
        return cells.to_numpy(float, copy=True)

    def parse(texts: list[str]) -> list[float]:
        matches = map(_NUMBER.fullmatch, _with_decimal_points(texts))
        return [float(match[1]) if match else np.nan for match in matches]

    return each_distinct(cells, parse)


def number(text: object) -> float:
    """Parse one cell, in which a comma marks decimals."""
    match = _NUMBER.fullmatch(plain(text).replace(",", "."))
    return float(match[1]) if match else np.nan


def unit_in_cells(cells: pd.Series, quantity: Quantity) -> Unit | None:
    """Return the unit that follows the numbers in the first cells, as in "59 °F"."""
    if _is_numeric(cells):
        return None
    matches = (_NUMBER.fullmatch(plain(cell).replace(",", ".")) for cell in cells[:200].dropna())
    units = {parse_unit(match[2], quantity) for match in matches if match}
    return units.pop() if len(units) == 1 else None


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(plain(text).lower()))


def without_codes(values: np.ndarray) -> np.ndarray:
    """Return a copy with NaN for the numbers that mark a missing value."""
    values = np.array(values, float)
    large = np.flatnonzero((values <= -99) | (values >= 999))
    values[large[np.isin(values[large], [*MISSING_CODES, np.inf, -np.inf])]] = np.nan
    return values


def usual(cells: pd.Series, limit: float) -> float:
    """Return the most common number within `limit` of 0, or NaN if there is none."""
    known = pd.Series(without_codes(coordinates(cells) if limit <= 180 else numbers(cells)))
    return float(known[known.abs() <= limit].mode().min())


class Speeds(NamedTuple):
    """A column of speeds: numbers, m/s per unit where a cell names its unit, and flags."""

    values: np.ndarray
    own_factor: np.ndarray
    flags: np.ndarray

    def own_unit(self) -> str | None:
        """Return the most common unit if every speed names its own, and otherwise None."""
        is_named = ~np.isnan(self.own_factor)
        if not is_named.any() or (~is_named & (self.values != 0) & (self.flags == 0)).any():
            return None
        factors, counts = np.unique(self.own_factor[is_named], return_counts=True)
        return next(name for name, own in SPEED_UNITS.items() if own == factors[counts.argmax()])

    def in_units(self, units: pd.Series) -> "Speeds":
        """Apply the unit that another column gives for each row."""
        factors = each_distinct(
            units.ffill(),
            lambda texts: [SPEED_UNITS.get(speed_unit(t) or "", np.nan) for t in texts],
        )
        return self._replace(own_factor=np.where(np.isnan(factors), self.own_factor, factors))

    def in_si(self, unit: Unit) -> np.ndarray:
        """Convert to m/s. `unit` applies to the cells that do not name their own."""
        speeds, is_named = self.values * (unit.factor * unit.scale), ~np.isnan(self.own_factor)
        speeds[is_named] = self.values[is_named] * self.own_factor[is_named]
        return speeds


def _speed(text: str) -> tuple[float, float, int]:
    if _CALM.fullmatch(text) or _BELOW_THRESHOLD.fullmatch(text):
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
    """Find where 99 means a missing value. In km/h it is a possible gale, so it must be common."""
    nines = (values == 99) | (values == 99.9)
    if not nines.any():
        return nines
    return nines & (nines.sum() > max(2, np.count_nonzero((values > 80) & (values < 120) & ~nines)))


def speeds(cells: pd.Series, missing_code: float = np.nan) -> Speeds:
    """Parse a column of speeds. `missing_code` is one that the file itself declares."""
    # A declared code of 0 would remove the calms.
    missing_code = missing_code or np.nan
    if _is_numeric(cells):
        values = without_codes(cells.to_numpy(float))
        values[_is_two_digit_code(values) | (values == missing_code)] = np.nan
        missing = np.isnan(values) * np.int16(Flag.MISSING)
        return Speeds(values, np.broadcast_to(np.nan, len(values)), missing)
    values, factor, flags = each_distinct(
        cells, lambda texts: [_speed(text) for text in _with_decimal_points(texts)]
    ).T
    coded = np.isin(values, MISSING_CODES) | (np.isnan(values) & (flags == 0))
    coded |= _is_two_digit_code(values) | (values == missing_code)
    flags = np.where(coded, Flag.MISSING, flags).astype("int16")
    return Speeds(np.where(coded, np.nan, values), factor, flags)


def are_wind_groups(cells: pd.Series) -> bool:
    """Tell whether a column holds METAR groups such as 31010KT, which include the direction."""
    return not _is_numeric(cells) and any(WIND_GROUP.fullmatch(str(cell)) for cell in cells[:50])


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


def in_degrees(direction: np.ndarray) -> tuple[np.ndarray, str | None, str | None]:
    """Convert directions to degrees from 0 to 360, if their range shows another measure.

    Return the directions, the unit that was found, and the finding in words.
    """
    if np.fmax.reduce(direction) > 180:
        return direction, None, None
    known = direction[np.isfinite(direction) & (direction != 99)]
    if len(known) < 200 or len(distinct := np.unique(known)) < 5:
        return direction, None, None
    low, high = distinct[[0, -1]]
    if -180 <= low < -36 and np.count_nonzero(distinct < 0) >= 5:
        finding = "run from -180 to 180, and are taken as clockwise from north"
        return direction % 360, "degrees", finding
    if high > 36 or low < -36:
        return direction, None, None
    are_whole, direction = (distinct % 1 == 0).all(), np.where(direction == 99, np.nan, direction)
    if are_whole and high > 32:
        return direction * 10, "10 degrees", "end at 36, and are taken as tens of degrees"
    if not are_whole and 5.5 < high - low < 6.3 and high < 6.3:
        return np.degrees(direction) % 360, "radians", "span 6.3, and are taken as radians"
    return direction * np.nan, None, f"end at {high:g}, as codes would, and are left out"


_POSSIBLE = {"temperature": (183.15, 333.15), "pressure": (4e4, 1.1e5), "humidity": (0.01, 1.051)}


def possible(si: np.ndarray, quantity: Quantity) -> np.ndarray:
    """Replace the values that the air near the ground cannot have by NaN."""
    low, high = _POSSIBLE[quantity]
    return np.where((si > low) & (si < high), si, np.nan)


def air_values(numbers: np.ndarray, quantity: Quantity, unit: str | None = None) -> np.ndarray:
    """Convert a temperature or a pressure to SI units. Without a unit, its size decides."""
    if unit is not None:
        return possible(known_unit(unit, quantity).to_si(numbers), quantity)
    inferred = infer_unit(typical(without_codes(numbers)), quantity)
    return possible(inferred[0].to_si(numbers), quantity) if inferred else numbers * np.nan


_HEMISPHERE = re.compile(r"(?:ال)?(" + "|".join(_LETTERS) + r")[^\W\d_]*")


def coordinate(text: object) -> float:
    """Parse 33.25, 33,25, N 33.25, 33.25 south or 33°15'00"N into degrees, or else give NaN.

    >>> coordinate("33°15'S"), coordinate("E 44,5")
    (-33.25, 44.5)
    >>> coordinate("33° 18' شمالاً")
    33.3
    """
    text = plain(text).lower().replace(",", ".").strip("'")
    text = _HEMISPHERE.sub(lambda match: _LETTERS[match[1]], text)
    text = re.sub(r"درجه|دقيقه|ثانيه|deg[a-z]*|min[a-z]*|sec[a-z]*|[”‘`]|(?<=\d)[om]", "°", text)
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
