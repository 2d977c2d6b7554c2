"""Units of speed, temperature, pressure, humidity, length and angle, for every way of reading."""

import re
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, TypeVar, cast

import numpy as np
import xarray as xr

from shamal.core.conventions import SPEED_UNIT_PATTERN, SPEED_UNITS, ZERO_CELSIUS, speed_unit

Quantity: TypeAlias = Literal["speed", "temperature", "pressure", "humidity", "length", "angle"]
Values = TypeVar("Values", np.ndarray, xr.DataArray, float)


@dataclass(frozen=True)
class Unit:
    """A unit, or a multiple of one such as 0.1 m/s.

    Attributes
    ----------
    base : str
        The name without the multiple, such as "m/s".
    factor, offset : float
        A value in the base unit, times `factor`, plus `offset`, is the value in SI units.
    scale : float
        The multiple of the base unit.
    """

    base: str
    factor: float
    offset: float = 0.0
    scale: float = 1.0

    def __str__(self) -> str:
        return self.base if self.scale == 1 else f"{self.scale:g} {self.base}"

    @property
    def is_si(self) -> bool:
        return self.factor * self.scale == 1 and self.offset == 0

    def to_si(self, values: Values) -> Values:
        """Convert to m/s, K, Pa, a fraction, metres or degrees. Lazy data stay lazy."""
        if self.is_si:
            return values
        converted = values * (self.factor * self.scale)
        return cast(Values, converted + self.offset if self.offset else converted)


_DEGREE = r"(?:°|º|deg(?:rees?)?\.?|grad)? ?"
_SPELLINGS: dict[Quantity, dict[str, Unit]] = {
    "speed": {
        r"cm ?(?:/ ?s(?:ec)?|s[*^]*-1)": Unit("m/s", 1, scale=0.01),
        r"(?:ft|feet) ?(?:/ ?s(?:ec)?|s[*^]*-1)|fps": Unit("m/s", 1, scale=0.3048),
        r"dm ?/ ?s": Unit("m/s", 1, scale=0.1),
        r"m ?/ ?min": Unit("m/s", 1, scale=1 / 60),
        r"ft ?/ ?min|fpm": Unit("m/s", 1, scale=0.3048 / 60),
        r"km ?(?:/|per) ?d(?:ay)?": Unit("km/h", SPEED_UNITS["km/h"], scale=1 / 24),
    },
    "temperature": {
        rf"{_DEGREE}(?:c|cel[sc]ius|centigrade)|℃|° ?م|م ?°|مئوي[ةه]?": Unit(
            "degC", 1, ZERO_CELSIUS
        ),
        rf"{_DEGREE}(?:f|fahrenheit)|℉": Unit("degF", 1 / 1.8, ZERO_CELSIUS - 32 / 1.8),
        rf"{_DEGREE}(?:k|kelvins?)": Unit("K", 1),
    },
    "pressure": {
        r"h ?pa|hectopascals?|m ?b(?:ars?)?|millibars?|مل+ي ?بار": Unit("hPa", 100),
        r"k ?pa|kilopascals?": Unit("kPa", 1000),
        r"mm ?(?:of )?(?:hg|mercury)|torr": Unit("mmHg", 133.322),
        r"in(?:ch(?:es)?)?\.? ?(?:of )?(?:hg|mercury)": Unit("inHg", 3386.39),
        r"atm|atmospheres?": Unit("atm", 101_325),
        r"bars?": Unit("bar", 100_000),
        r"psia?": Unit("psi", 6894.76),
        r"pa|pascals?|n ?/ ?m\^?2|n m[*^]*-2": Unit("Pa", 1),
    },
    "humidity": {r"%|per ?cent|pct": Unit("%", 0.01), r"fraction|^1$|0 ?- ?1": Unit("fraction", 1)},
    "length": {r"ft|feet|foot|قدم": Unit("ft", 0.3048), r"m|met(?:er|re)s?|م|متر": Unit("m", 1)},
    "angle": {
        r"rad(?:ians?)?": Unit("radians", 180 / np.pi),
        r"°|º|deg(?:rees?|s)?|grad|درج[ةه]": Unit("degrees", 1),
    },
}
_PATTERNS = {
    quantity: [
        (re.compile(rf"(?:(?<![^\W\d_])|(?=\W))(?:{spelling})(?![^\W\d_])"), unit)
        for spelling, unit in spellings.items()
    ]
    for quantity, spellings in _SPELLINGS.items()
}
_MULTIPLE = re.compile(
    r"(?:(?<![\w.,])(?P<number>0[.,]0*[1-9]\d*|1e-\d)|(?<![\w.,])1 ?/ ?(?P<divisor>10+)(?:th)?"
    r"|(?P<word>tenth|hundredth|dixi[eè]me)s?|(?:^|(?<=[(\[]))(?P<tens>10)s?|\btens)"
    r" ?(?:of (?:an? )?|de |\* ?)?(?=[^\W\d_]|[°%])"
)
_STORED_TIMES = re.compile(r"(?:[*×]|(?<![a-z])x) ?(10+)(?![\d.])")


def parse_unit(text: str, quantity: Quantity) -> Unit | None:
    """Return the unit of a quantity that a text names, or None if it names none.

    The text may be a CF `units` attribute, the value of an option, or a whole column header.

    >>> [str(parse_unit(text, "speed")) for text in ("m s**-1", "FF (0.1 m/s)", "tenths of knots")]
    ['m/s', '0.1 m/s', '0.1 knots']
    >>> parse_unit("degrees_Celsius", "temperature").to_si(20.0), parse_unit("mb", "pressure").base
    (293.15, 'hPa')
    >>> print(parse_unit("deg C * 10", "temperature"))
    0.1 degC
    """
    text = text.lower().replace("_", " ").strip()
    unit = _base_unit(text, quantity)
    if unit is None:
        return None
    return replace(unit, scale=unit.scale * _multiple(text, quantity))


def _base_unit(text: str, quantity: Quantity) -> Unit | None:
    for pattern, unit in _PATTERNS[quantity]:
        if pattern.search(text):
            return unit
    if quantity == "speed" and (name := speed_unit(text)):
        return Unit(name, SPEED_UNITS[name])
    return None


def _multiple(text: str, quantity: Quantity) -> float:
    """Read a multiple that stands directly before the unit, or a factor after it."""
    for match in _MULTIPLE.finditer(text):
        following = " ".join(text[match.end() :].split()[:3])
        starts = (following[:length] for length in range(len(following), 0, -1))
        if not any(_is_unit_alone(start, following, quantity) for start in starts):
            continue
        if match["number"]:
            return float(match["number"].replace(",", "."))
        if match["divisor"]:
            return 1 / float(match["divisor"])
        if match["word"]:
            return 0.01 if match["word"] == "hundredth" else 0.1
        if quantity == "angle":
            return 10.0
    stored = _STORED_TIMES.search(text)
    return 1 / float(stored[1]) if stored else 1.0


def _is_unit_alone(start: str, text: str, quantity: Quantity) -> bool:
    """Tell whether the first characters of a text are a unit and nothing else."""
    if text[len(start) : len(start) + 1].isalpha():
        return False
    if any(pattern.fullmatch(start) for pattern, _ in _PATTERNS[quantity]):
        return True
    return quantity == "speed" and bool(SPEED_UNIT_PATTERN.fullmatch(start))


def known_unit(name: str, quantity: Quantity) -> Unit:
    """Return a unit that the code itself names."""
    unit = parse_unit(name, quantity)
    if unit is None:
        raise KeyError(name)
    return unit


def standard_pressure(elevation: float) -> float:
    """Return the pressure of the standard atmosphere in Pa, at an elevation in metres."""
    return float(101_325 * (1 - 2.25577e-5 * min(elevation, 11_000)) ** 5.25588)


def infer_unit(
    typical: float, quantity: Quantity, elevation: float = np.nan
) -> tuple[Unit, Unit | None] | None:
    """Infer the unit of an air temperature, pressure or humidity from its median.

    Return the most likely unit and a rival that is also plausible, if there is one. Return None
    if the median is implausible in every unit. The elevation, in metres, separates mmHg from hPa.

    >>> [str(infer_unit(median, "pressure")[0]) for median in (1003, 712, 0.94, 29.9, 98000)]
    ['hPa', 'mmHg', 'atm', 'inHg', 'Pa']
    >>> print(infer_unit(712, "pressure", elevation=2900)[0])
    hPa
    """
    if not np.isfinite(typical):
        return None
    if quantity == "pressure":
        return _infer_pressure_unit(typical, elevation)
    if quantity == "humidity":
        return known_unit("fraction" if typical <= 1 else "%", quantity), None
    if quantity != "temperature" or not -70 < typical < 335 or 125 < typical < 200:
        return None
    if typical >= 200:
        return known_unit("K", quantity), None
    celsius, fahrenheit = known_unit("degC", quantity), known_unit("degF", quantity)
    if typical > 48:
        return fahrenheit, None
    return celsius, fahrenheit if typical > 40 else None


def _infer_pressure_unit(typical: float, elevation: float) -> tuple[Unit, Unit | None] | None:
    names = ("Pa", "hPa", "0.1 hPa", "kPa", "mmHg", "inHg", "atm")
    units = [known_unit(name, "pressure") for name in names]
    # Only below sea level is a median much above the standard pressure.
    highest = 107_000 if elevation < -100 else 104_000
    possible = [unit for unit in units if 50_000 < unit.to_si(typical) < highest]
    if not possible:
        return None
    # Most stations stand below 1,000 m, so that is the best guess where the elevation is unknown.
    expected = standard_pressure(elevation if np.isfinite(elevation) else 300)
    best, *others = sorted(possible, key=lambda unit: abs(np.log(unit.to_si(typical) / expected)))
    return best, others[0] if others else None
