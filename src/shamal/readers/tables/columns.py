"""What the header of a column says: its quantity, height and unit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

from shamal.core.conventions import SPEED_UNIT_PATTERN
from shamal.core.units import Quantity, Unit, parse_unit
from shamal.readers.plan import Basis
from shamal.readers.tables import vocabulary as words_for
from shamal.readers.tables.values import COMPASS, plain

TIME_ROLES = ("time", "year", "month", "day", "day_of_year", "hour", "minute")
WIND_ROLES = ("speed", "eastward", "gust")
QUANTITIES: dict[str, Quantity] = {
    "speed": "speed",
    "deviation": "speed",
    "eastward": "speed",
    "northward": "speed",
    "direction": "angle",
    "to_direction": "angle",
    "direction_deviation": "angle",
    "temperature": "temperature",
    "pressure": "pressure",
    "humidity": "humidity",
    "height": "length",
    "elevation": "length",
}
"""The kind of unit that each role has."""


@dataclass(frozen=True)
class Column:
    """A column and what is known of it.

    `header` joins all rows of the header, and `name` is the short form that messages use.
    `qualifiers` are the words of the header that its role does not explain. `is_preferred` is set
    if the header says that it holds a mean of the wind, or a value of the open air. `sensor` is
    the same for the mean and the standard deviation of one sensor.
    """

    index: int
    header: str
    role: str | None = None
    height: float | None = None
    unit: Unit | None = None
    name: str = ""
    basis: Basis = Basis.FILE
    height_basis: Basis = Basis.FILE
    unit_basis: Basis = Basis.FILE
    qualifiers: frozenset[str] = frozenset()
    is_preferred: bool = False
    boom_direction: float | None = None
    sensor: tuple[object, ...] = ()

    @property
    def label(self) -> str:
        return self.name or self.header or f"#{self.index + 1}"

    @property
    def rank(self) -> tuple[bool, bool, bool]:
        """Order the columns of one role by the evidence of their headers, with the best first."""
        is_indirect = bool(self.qualifiers & words_for.INDIRECT)
        return is_indirect, not self.is_preferred, bool(self.qualifiers)


_HEIGHT = re.compile(
    r"(?<![\d.])(\d+(?:[.,]\d+)?) ?(m|meters?|metres?|م|متر|ft|feet)(?![^\W\d_]|/)"
)
_MINUTES = re.compile(r"(?<![\d.])(?:1|2|3|5|10|15|30|60)[ -]?(?:min(?:ute)?s?|mn)\b")
_SHORT_PERIOD = re.compile(r"(?<![\d.])[1-5][ -]?(?:s|secs?|seconds?)\b")
_NOT_A_LENGTH = r"(?! ?(?:s|sec|h|hr|hours?|hz|cm|mm|hpa|mb)\b| ?%|[.,/]\d)"
_SYMBOL_HEIGHT = re.compile(
    rf"\b(?:ws|wd|spd|speed|dir|direction|u|v|ff|dd|q) ?[zh]?0*(\d{{2,3}})\b{_NOT_A_LENGTH}"
)
_LOOSE_HEIGHT = re.compile(rf"^[a-z]?(\d{{2,3}})\b{_NOT_A_LENGTH}")
_POINT = "|".join(sorted(COMPASS, key=len, reverse=True))
_BOOM = re.compile(rf"(?:(?<=\dm)|(?<=\d m)) ?({_POINT})(?=[A-Z][a-z]|SD\b|\b(?![-^*/⁻]))")
_BOOM_WORD = re.compile(r"\b(north|east|south|west)\b")
_OTHER_SPEED_UNITS = re.compile(
    r"\b([cd]m ?/ ?s(ec)?|cm s-1|ft ?/ ?s(ec)?|(m|ft) ?/ ?min|km ?/ ?d(ay)?|fp[sm]|tenths?)\b"
)
_PRESSURE_LEVEL = re.compile(r"(?<![\d.])\d{3,4} ?(h ?pa|mb|mbar)\b")
_LENGTH_WORDS = ("m", "ft", "deg", "degrees", "n", "e", "م", "متر", "بالمتر", "درجه")
_TOWARDS = re.compile(
    r"\bto dir|\boceanographic|\btowards? which|\b(direction|dir|blow\w*|going) \(?(to|towards?)\b"
    r"(?! (the )?(nearest|true|magnetic|grid|geographic|north|\d))"
)
_NOT_ALWAYS_AIR = frozenset({"surface", "ground", "sensor"})
"""Words that suit a pressure or a wind, but often mark the temperature of a solid."""


def _unaccented(text: str) -> str:
    if text.isascii():
        return text
    latin = (unicodedata.normalize("NFD", c)[0] if c < "\u0250" else c for c in text)
    return "".join(latin).replace("ı", "i")


def _separated(header: str) -> tuple[str, float | None]:
    """Return the header in lower case with spaces between its words, and its boom direction."""
    text = _unaccented(plain(header)).replace("_", " ")
    boom = _BOOM.search(text)
    text = _BOOM.sub(" boom ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text).lower()
    if boom:
        return text, 22.5 * COMPASS.index(boom[1])
    if len(named := _BOOM_WORD.findall(text)) == 1 and "from" not in text and _HEIGHT.search(text):
        return _BOOM_WORD.sub("boom", text), 22.5 * COMPASS.index(named[0][0].upper())
    return text, None


def tokens(text: str) -> list[str]:
    """Split lower-case text into words, without the Arabic article."""
    return [re.sub(r"^(و?ال|لل)(?=..)", "", word) for word in re.findall(r"[^\W\d_]+", text)]


def height_in(text: str) -> float | None:
    """Return the height in metres that a text names, as in "at 10 m"."""
    match = _HEIGHT.search(SPEED_UNIT_PATTERN.sub(" ", text))
    if match is None:
        return None
    height = float(match[1].replace(",", "."))
    return height * 0.3048 if match[2] in ("ft", "feet") else height


def model_in(text: str) -> str | None:
    """Return the name of the model or reanalysis that a text names."""
    match = re.search(words_for.MODELS, text.lower().replace("_", " "))
    return match[0] if match else None


def fold(text: object) -> str:
    """Remove case, spacing and punctuation from a name, for matching."""
    return re.sub(r"[\W_]+", "", plain(text).casefold())


def bare_header(header: str) -> str:
    """Return the words of a header before any bracket, without a unit of length or angle."""
    text = re.sub(r"[(\[].*", "", _separated(header)[0])
    return " ".join(word for word in tokens(text) if word not in _LENGTH_WORDS)


def unit_in(header: str, role: str) -> Unit | None:
    """Return the unit that a header states for a role."""
    quantity = QUANTITIES.get("speed" if role == "gust" else role)
    if quantity is None:
        return None
    text = _separated(header)[0] if quantity == "speed" else plain(header)
    implied = words_for.IMPLIED_UNITS.get(bare_header(header), "")
    return parse_unit(text, quantity) or parse_unit(implied, quantity)


def describe(index: int, header: str) -> Column:
    """Read one header by itself.

    >>> column = describe(0, "Spd80mNStd")
    >>> column.role, column.height, column.boom_direction
    ('deviation', 80.0, 0.0)
    """
    return replace(_described(header), index=index)


@lru_cache(maxsize=4096)
def _described(header: str) -> Column:
    if not re.search(r"[^\W\d_]", header):
        return Column(0, header)
    text, boom = _separated(header)
    if role := _label_role(header, text):
        return Column(0, header, role, unit=unit_in(header, role))
    is_gust = bool(_SHORT_PERIOD.search(text))
    text = _MINUTES.sub(" ", text)
    remainder = _HEIGHT.sub(" ", SPEED_UNIT_PATTERN.sub(" ", _OTHER_SPEED_UNITS.sub(" ", text)))
    words = set(tokens(remainder))
    role = _measured_role(header, text, words | {"gust"} if is_gust else words)
    if role is None and any(_is_time(part) for part in re.split(r"[()]", text)[1:]):
        return Column(0, header, "time")
    is_air = role in ("temperature", "pressure", "humidity")
    statistics = words_for.MEAN | words_for.DEVIATION | {"standard", "deg", "degrees", "w", "vc"}
    parts = re.findall(r"[^\W\d_]+|\d+", re.sub(r"[(\[].*", "", remainder))
    height, height_basis = _height(text, role)
    doubts: frozenset[str] = frozenset()
    if role == "temperature" and not height and "air" not in words:
        doubts = _NOT_ALWAYS_AIR & words
    return Column(
        0,
        header,
        role,
        height,
        unit_in(header, role) if role else None,
        height_basis=height_basis,
        qualifiers=frozenset(words - _EXPLAINED) | doubts,
        is_preferred=bool((words - doubts) & (words_for.AMBIENT if is_air else words_for.MEAN)),
        boom_direction=boom,
        sensor=(boom, *sorted(set(parts) - statistics)),
    )


_EXPLAINED = frozenset().union(
    words_for.WIND,
    words_for.SPEED,
    words_for.DIRECTION,
    words_for.EASTWARD,
    words_for.NORTHWARD,
    words_for.TEMPERATURE,
    words_for.PRESSURE,
    words_for.HUMIDITY,
    words_for.QUALITY,
    words_for.MEAN,
    words_for.AMBIENT,
    words_for.NEUTRAL,
    {"celsius", "fahrenheit", "kelvin", "degc", "degf", "psi", "torr", "a", "d"},
)


def _is_time(text: str) -> bool:
    words = set(tokens(re.sub(r"\btime (in|at) .*", "time", text)))
    return bool(words & words_for.TIME) and words <= words_for.TIME | words_for.TIME_QUALIFIERS


def _label_role(header: str, text: str) -> str | None:
    """Return the role of a column that labels the rows: a time, a station or a position."""
    bare, unbracketed = bare_header(header), re.sub(r"[(\[].*", "", text)
    if bare in words_for.BARE_HEIGHT and re.search(r"\b(a\.?m?\.?s\.?l|msl|sea)\b|بحر", text):
        return "elevation"
    if not re.search(r"\d", unbracketed):
        for role, pattern in words_for.WHOLE_HEADERS.items():
            if re.fullmatch(pattern, bare):
                return role
    return "time" if _is_time(unbracketed) else None


def _height(text: str, role: str | None) -> tuple[float | None, Basis]:
    if height := height_in(text):
        return height, Basis.FILE
    text = re.sub(r" *[(\[] *[)\]] *", " ", SPEED_UNIT_PATTERN.sub(" ", text))
    for pattern, basis in ((_SYMBOL_HEIGHT, Basis.FILE), (_LOOSE_HEIGHT, Basis.ASSUMED)):
        if role and (match := pattern.search(text)) and 10 <= int(match[1]) <= 500:
            return float(match[1]), basis
    return None, Basis.FILE


def _measured_role(header: str, text: str, words: set[str]) -> str | None:
    if words & words_for.NOT_A_VALUE or re.search(r"\bw ?/ ?m", text):
        return None
    if _PRESSURE_LEVEL.search(text):
        return None
    if words & words_for.QUALITY or (words == {"q"} and _SYMBOL_HEIGHT.search(text)):
        return "quality"
    return _wind_role(header, text, words) or _air_role(text, words)


def _wind_role(header: str, text: str, words: set[str]) -> str | None:
    is_extreme, is_deviation = bool(words & words_for.EXTREME), bool(words & words_for.DEVIATION)
    statistics = words_for.MEAN | words_for.DEVIATION | words_for.EXTREME
    core = words - words_for.WIND - statistics - {"boom", "component", "of", "surface", "at"}
    is_angle = bool(words & {"deg", "degrees"}) or "°" in text
    symbol = core - {"deg", "degrees"}
    if words & words_for.DIRECTION or (
        is_angle and (symbol == {"d"} or (words & words_for.WIND and not symbol - {"from", "true"}))
    ):
        if is_extreme:
            return None
        if is_deviation:
            return "direction_deviation"
        return "to_direction" if _TOWARDS.search(text) else "direction"
    has_unit = unit_in(header, "speed") is not None
    if core and core - words_for.SPEED and core - words_for.SPEED <= words_for.EASTWARD:
        role = "eastward"
    elif core and core - words_for.SPEED and core - words_for.SPEED <= words_for.NORTHWARD:
        role = "northward"
    elif (
        words & words_for.SPEED
        or (not core and words & words_for.WIND)
        or (has_unit and core <= {"ch", "m", "f", "s"})
    ):
        role = "speed"
    else:
        return "deviation" if words and words <= words_for.DEVIATION else None
    if is_extreme:
        return "gust"
    if is_deviation:
        return "deviation"
    return role


def _air_role(text: str, words: set[str]) -> str | None:
    if words & (words_for.NOT_THE_AIR | words_for.EXTREME | words_for.DEVIATION):
        return None
    if words & words_for.PRESSURE or re.search(r"\b([hk] pa|mm hg|in hg)\b", text):
        return "pressure"
    if words & words_for.HUMIDITY:
        return "humidity"
    # A unit of temperature says enough, if no word says that something else is measured.
    is_in_degrees = re.search(r"° ?[cf]\b|\b[cf] ?°", text) and words <= _EXPLAINED
    if words & words_for.TEMPERATURE or {"ch", "c"} <= words or "bulb" in words or is_in_degrees:
        return "temperature"
    return None


def classify(headers: Sequence[str], names: Sequence[str] = ()) -> list[Column]:
    """Read all headers of a table together. `names` are their short forms, if they have any."""
    columns = [describe(index, header) for index, header in enumerate(headers)]
    for index, name in enumerate(names):
        if names.count(name) == 1:
            columns[index] = replace(columns[index], name=name)
        elif headers.count(headers[index]) > 1:
            columns[index] = replace(columns[index], name=f"#{index + 1} {name}".strip())
    return _with_date_letters(_without_lone_components(columns))


def _without_lone_components(columns: list[Column]) -> list[Column]:
    """Take a u without a v, or a v without a u, as the symbol for speed."""
    if having(columns, "eastward") and having(columns, "northward"):
        return columns
    has_speed = bool(having(columns, "speed"))
    for column in having(columns, "eastward", "northward"):
        words = set(tokens(_separated(column.header)[0]))
        is_symbol = bool(words & {"u", "v"}) and "component" not in words
        is_speed = is_symbol and (not has_speed or bool(words & words_for.SPEED))
        columns[column.index] = replace(column, role="speed" if is_speed else None)
    return columns


def _with_split_format(columns: list[Column], letters: list[str]) -> list[Column]:
    """Read a header such as "Time in YYYY,MM,DD,HH24,MI format", which its own commas split.

    Of several such times the last is taken. Services list standard time after summer time.
    """
    starts = [
        index
        for index, own in enumerate(letters)
        if re.fullmatch(r".+yyyy", own) and letters[index + 1 : index + 3] == ["mm", "dd"]
    ]
    parts = {"year": "", "month": "mm", "day": "dd", "hour": "hh", "minute": "mi"}
    for start in starts:
        for column, (role, first) in zip(columns[start:], parts.items(), strict=False):
            if letters[column.index].startswith(first):
                own = role if start == starts[-1] else None
                columns[column.index] = replace(column, role=own, unit=None, height=None)
    return columns


def _with_date_letters(columns: list[Column]) -> list[Column]:
    """In YYYY MM DD hh mm, take DD as the day and the second mm as the minute."""
    letters = [fold(column.header.split("(")[0]) for column in columns]
    columns = _with_split_format(columns, letters)
    roles = [column.role for column in columns]
    if "year" not in roles:
        return columns
    for index, pair in enumerate(pairwise(letters), 1):
        if pair == ("mm", "dd") and "day" not in roles:
            columns[index] = replace(columns[index], role="day", unit=None)
        elif pair == ("dd", "mm") and "day" not in roles:
            columns[index - 1] = replace(columns[index - 1], role="day", unit=None)
        elif pair[1] == "mm" and roles[index - 1] == "hour":
            columns[index] = replace(columns[index], role="minute")
    return columns


def having(columns: Sequence[Column], *roles: str) -> list[Column]:
    """Select the columns that have one of the roles."""
    return [column for column in columns if column.role in roles]
