"""What a column's header says: its quantity, height and unit, in English or Arabic."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

from shamal.core.conventions import SPEED_UNIT_PATTERN, speed_unit
from shamal.core.errors import ShamalError
from shamal.readers.tables.values import plain


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    role: str | None = None
    height: float | None = None
    unit: str | None = None
    scale: float = field(default=1.0, repr=False)
    """How many of `unit` one of the column's numbers is."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_SPEED = _words(
    "speed spd ws wspd wdsp windspeed windspd wspeed velocity vel ff sknt sped anem anemometer سرعه"
)
_DIRECTION = _words("direction dir wd wdir drct winddir winddirection dd ddd vane اتجاه")
_DEVIATION = _words("std sd stdev stddev deviation sigma انحراف")
_EXTREME = _words(
    "max min maximum minimum gust gusts gusty peak highest lowest عظمي قصوي اقصي اعلي صغري هبه هبات"
)
_NOT_A_VALUE = _words(
    "uncertainty flag flags qc quality code count counts source type attributes status error "
    "vertical vert vws ti turbulence range rotor generator sound scale wpd power density "
    "tmx tmn"
)
_WIND = _words("wind surface avg mean average at رياح معدل")
_TEMPERATURE = _words("temp temperature airtemp tmp tmpf tmpc tavg tair t ta tc حراره")
_PRESSURE = _words("pressure press pres baro barometric bp p ps sp stp qfe ضغط")
_HUMIDITY = _words("rh relh rhum humidity رطوبه")
_OTHER_AIR = _words(
    "dew dewpoint wet apparent soil skin logger panel internal feels sea msl slp qnh qff altimeter "
    "geopot vapor vapour tendency change specific absolute بحر ندي"
)
_TIME = _words("date time timestamp datetime valid stamp dt yyyymmdd yyyymmddhh تاريخ وقت زمن")
_TIME_FILLER = _words("utc gmt z local lst lt obs observation of and start end iso محلي و رصد")

_EXACT = {
    "year": "year|yr|yyyy|yy|سنه|عام",
    "month": "month|mo|mon|mm|شهر",
    "day": "day|dy|يوم",
    "day_of_year": "doy|day of year|julian day",
    "hour": "(utc |local )?(hour|hr|hh|hhmm)( utc| gmt| local)?|ساعه",
    "minute": "minute|minutes|min|mn|mi|دقيقه",
    "site": "(station|site|stn|location|city|place)( name)?|name|(اسم )?(محطه|موقع)|اسم",
    "id": (
        "(station |site |stn |wmo )?(id|code|number|no)|wmo|usaf|icao|file|file ?name|(رقم|"
        "رمز)( محطه)?"
    ),
    "unit": "(wind )?(speed )?units?|وحده( قياس)?",
    "latitude": "lat|latitude|(خط |دائره )?عرض",
    "longitude": "lon|long|lng|longitude|(خط )?طول",
    "elevation": "(station |site |ground )?(elev|elevation|altitude|alt)( asl)?"
    "|height (asl|amsl|above sea level)|منسوب|ارتفاع عن (مستوي )?سطح بحر",
    "height": "((anemometer|sensor|measurement|mast) )?height( agl| above ground)?|ارتفاع( مقياس)?",
}
_IMPLIED_UNITS = {"sknt": "knots", "wdsp": "knots", "sped": "mph"}
ROLES = (
    "speed",
    "direction",
    "deviation",
    "eastward",
    "northward",
    "temperature",
    "pressure",
    "humidity",
    "time",
    *_EXACT,
)
TIME_ROLES = ("time", "year", "month", "day", "day_of_year", "hour", "minute")
WIND_ROLES = ("speed", "eastward", "gust")

_HEIGHT = re.compile(
    r"(?<![\d.])(\d+(?:[.,]\d+)?) ?(m|meters?|metres?|م|متر|ft|feet)(?![^\W\d_]|/)"
)
_MINUTES = re.compile(r"(?<![\w.])(?:1|2|3|5|10|15|30|60)[ -]?min(?:ute)?s?\b")
_SCALES = {
    r"\b(?:0[.,]1|1/10|tenths?(?: of)?) ?(?=m ?/?s|k[nt]|km)": ("", 0.1),
    r"\bcm ?(?:/ ?s(?:ec)?|s-1)\b": ("m/s", 0.01),
    r"\b(?:ft ?/ ?s(?:ec)?|fps)\b": ("m/s", 0.3048),
}
"""Units that are multiples of a known one: what to read in their place, and the factor."""
_BARE_HEIGHT = re.compile(r"\b(?:ws|wd|spd|speed|dir|direction|u|v|ff|dd) ?(\d{2,3})\b")


def _separate(header: str) -> str:
    """Lower case, with spaces where underscores, capitals or digits part the words."""
    text = plain(header).replace("_", " ")
    text = re.sub(r"(?<=\dm)([NSEW]{1,3})(?=[A-Z][a-z]|\b)", r" boom ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text)
    return re.sub(r"(?<=\dm) ([NSEW]{1,3})\b(?![-^*/⁻])", " boom ", text).lower()


def tokens(text: str) -> list[str]:
    """The words of lower-case text, without the Arabic article."""
    return [re.sub(r"^(و?ال|لل)(?=..)", "", word) for word in re.findall(r"[^\W\d_]+", text)]


def height_in(text: str) -> float | None:
    """The height in metres that a text names, as in "at 10 m"."""
    if match := _HEIGHT.search(SPEED_UNIT_PATTERN.sub(" ", text)):
        return float(match[1].replace(",", ".")) * (0.3048 if match[2] in ("ft", "feet") else 1)
    return None


def _wind_role(text: str, words: set[str], unit: str | None) -> str | None:
    angular = bool(words & {"deg", "degrees"}) or "°" in text
    if words & _DIRECTION or (words & _WIND >= {"wind"} and angular):
        return None if words & (_DEVIATION | _EXTREME) else "direction"
    core = words - _WIND - _DEVIATION - _EXTREME - {"boom", "component", "of"}
    if core in ({"u"}, {"eastward"}, {"uwnd"}, {"ugrd"}, {"zonal"}):
        role = "eastward"
    elif core in ({"v"}, {"northward"}, {"vwnd"}, {"vgrd"}, {"meridional"}):
        role = "northward"
    elif words & _SPEED or (not core and words & {"wind", "رياح"}) or (unit and core <= {"ch"}):
        role = "speed"
    else:
        return "deviation" if words and words <= _DEVIATION else None
    return "gust" if words & _EXTREME else "deviation" if words & _DEVIATION else role


def _air_role(text: str, words: set[str]) -> tuple[str | None, str | None]:
    if words & (_OTHER_AIR | _EXTREME | _DEVIATION):
        return None, None
    if words & _PRESSURE or words & {"hpa", "kpa", "mbar", "millibars"} or "h pa" in text:
        return "pressure", "mmHg" if re.search(r"mm ?hg|torr", text) else None
    if words & _HUMIDITY:
        return "humidity", None
    if words & _TEMPERATURE or {"ch", "c"} <= words:
        units = {"f": {"f", "tmpf", "fahrenheit", "degf"}, "c": {"c", "tmpc", "celsius", "degc"}}
        return "temperature", next((unit for unit, names in units.items() if words & names), None)
    return None, None


def describe(index: int, header: str) -> Column:
    """One header, read alone.

    >>> describe(0, "Spd80mNStd")
    Column(index=0, header='Spd80mNStd', role='deviation', height=80.0, unit=None)
    """
    if not re.search(r"[^\W\d_]", header):
        return Column(index, header)
    text = _separate(header)
    unbracketed = tokens(re.sub(r"[(\[].*", "", text))
    bare = " ".join(w for w in unbracketed if w not in ("m", "ft", "deg", "degrees", "n", "e", "م"))
    for role, pattern in _EXACT.items():
        if re.fullmatch(pattern, bare) and not re.search(r"\d", text.split("(")[0]):
            return Column(
                index, header, role, unit="ft" if {"ft", "feet"} & set(tokens(text)) else None
            )
    if set(unbracketed) & _TIME and set(unbracketed) <= _TIME | _TIME_FILLER:
        return Column(index, header, "time")
    text, scale = _MINUTES.sub(" ", text), 1.0
    for pattern, (known, factor) in _SCALES.items():
        text, found = re.subn(pattern, known, text)
        scale = factor if found else scale
    height = height_in(text)
    if height is None and (match := _BARE_HEIGHT.search(text)) and int(match[1]) >= 10:
        height = float(match[1])
    words = set(tokens(_HEIGHT.sub(" ", SPEED_UNIT_PATTERN.sub(" ", text))))
    unit = speed_unit(text) or _IMPLIED_UNITS.get(bare)
    if words & _NOT_A_VALUE:
        return Column(index, header, scale=scale)
    if wind := _wind_role(text, words, unit):
        return Column(index, header, wind, height, unit, scale)
    air, unit = _air_role(text, words)
    return Column(index, header, air, height, unit, scale)


def fold(text: object) -> str:
    """A name without case, spacing or punctuation, for matching."""
    return re.sub(r"[\W_]+", "", plain(text).casefold())


def classify(headers: list[str], named: dict[str, str] | None = None) -> list[Column]:
    """Every header of a table. `named` maps a role, such as "speed" or "speed@50", to a header."""
    columns = [describe(index, header) for index, header in enumerate(headers)]
    roles = [column.role for column in columns]
    changes: dict[str | None, str | None] = {}
    if not ("eastward" in roles and "northward" in roles):
        # Alone, u or v is the symbol for speed.
        lone = None if "speed" in roles else "speed"
        changes = {"eastward": lone, "northward": lone}
    columns = [replace(column, role=changes.get(column.role, column.role)) for column in columns]
    # In YYYY MM DD hh mm, DD is no direction, and the second mm no month.
    letters = [fold(column.header.split("(")[0]) for column in columns]
    for index, pair in enumerate(pairwise(letters) if "year" in roles else [], 1):
        if pair == ("mm", "dd") and "day" not in roles:
            columns[index] = replace(columns[index], role="day")
        elif pair == ("dd", "mm") and "day" not in roles:
            columns[index - 1] = replace(columns[index - 1], role="day")
        elif pair[1] == "mm" and roles[index - 1] == "hour":
            columns[index] = replace(columns[index], role="minute")
    chosen = {_split_role(key): fold(header) for key, header in (named or {}).items()}
    taken = {role for role, _ in chosen}
    taken |= {"eastward", "northward"} if "speed" in taken else set()
    columns = [replace(c, role=None) if c.role in taken else c for c in columns]
    for (role, height), header in chosen.items():
        for column in columns:
            if fold(column.header) == header:
                unit = column.unit or (speed_unit(column.header) if role != "temperature" else None)
                unit = unit or ("m/s" if column.scale != 1 else None)
                own = replace(column, role=role, height=height or column.height, unit=unit)
                columns[column.index] = own
                break
    return columns


def _split_role(key: str) -> tuple[str, float | None]:
    match = re.fullmatch(r"([a-z_]+)(?:@(\d+\.?\d*))?", key.strip().lower())
    role = match and {"date": "time", "clock": "hour"}.get(match[1], match[1])
    if not match or role not in ROLES:
        raise ShamalError(
            f"--column {key}: no such role. Choose from {', '.join(ROLES)}; "
            "add a height as in speed@50."
        )
    return str(role), float(match[2]) if match[2] else None


def having(columns: list[Column], *roles: str) -> list[Column]:
    return [column for column in columns if column.role in roles]
