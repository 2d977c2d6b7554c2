"""What the lines above a table say about it: unit, height, place, time zone and origin."""

import re
from dataclasses import dataclass

import numpy as np

from shamal.core.units import Unit, parse_unit
from shamal.readers.tables.columns import height_in
from shamal.readers.tables.heights import HIGHEST_MAST
from shamal.readers.tables.values import coordinate, number, plain
from shamal.readers.tables.vocabulary import MODELS, NAMED_ZONE


@dataclass
class Preamble:
    """The facts that a file states outside its table."""

    site: str | None = None
    unit: Unit | None = None
    height: float | None = None
    bare_height: float | None = None
    """A "height" that does not say whether it is above the ground or above the sea."""
    lat: float = np.nan
    lon: float = np.nan
    elevation: float = np.nan
    zone: str | None = None
    zone_is_fixed: bool = False
    """The format defines the zone, so the times are exact instants."""
    is_extreme: bool = False
    """The table holds maxima or gusts, not means."""
    model: str | None = None
    """The name of the model or service that computed the wind."""
    missing_code: float = np.nan
    is_synthetic: bool = False
    units_vary: bool = False
    """The service lets its user choose the unit of speed, and does not write it."""


_PART = r"\d\d?(?:[.,]\d+)?(?!\d)"
_MINUTE = r"(?:['′’]|m(?![a-z])| ?(?:min|دقيقه)[^\W\d]*)"
_SIDE = r"(?: ?(?:north|south|east|west|[nsew])\b| ?(?:شمال|جنوب|شرق|غرب)\w*)"
_DEGREES = (
    r" *(?:\([\w ]+\))?[:= ] *([nsew]? ?[-+]?"
    rf"(?:\d+(?:[°:d]|(?: ?(?:deg|درجه)\w*)) ?{_PART}(?:(?:{_MINUTE}|:| ) ?{_PART}[′']*)?{_MINUTE}?"
    rf"|\d+(?: {_PART}){{1,2}}(?={_SIDE})|\d+(?: {_PART}){{2}}$|\d+(?:[.,]\d+)?°?){_SIDE}?)"
)
_PAIR = re.compile(r"\blat(?:itude)? ?[/,&] ?lon(?:g|gitude)?\W*?([-+]?\d+\.\d+°? ?[ns]?)[,/; ]+")
"""The start of "Lat/Lon: 33.3, 44.4", up to the longitude."""
_SITE = re.compile(
    r"^\W*(?:station(?: name)?|site(?: name| description)?|(?:اسم )?المحط[ةه]) *[:=] *(\S.*)",
    re.MULTILINE | re.IGNORECASE,
)
_ABOUT_WIND = re.compile(r"wind(?!ow)|speed|\bunits?\b|calm|anemometer|رياح|سرعه|وحده")
_EXTREME = re.compile(r"\b(max\w*|gusts?|peak|highest)\b|عظمي|قصوي")
_MEAN = re.compile(r"mean|average|avg|معدل")
_LEVEL = re.compile(
    r"(?P<before>(?:[^\W\d_]+[ _-]){0,2})"
    r"(?P<word>(?<![^\W\d_])(?:height|elevation|elev|altitude?|hauteur|altura"
    r"|(?:mess|naben|stations)h(?:ö|oe)he|(?:ال)?ارتفاع|(?:ال)?منسوب))"
    r"(?P<after>\.?(?:[ _-][^\W\d_]+){0,5}) ?(?P<bracket>[(\[][^()\n]*[)\]])? *[:=]? *"
    r"(?P<value>(?:(?<![^\W\d_])-)?\d+(?:[.,]\d+)*) ?"
    r"(?P<unit>(?:m|meters?|metres?|ft|feet|م|متر)\b)?"
    r"(?=(?P<rest>[^\n:=]{0,24}))"
)
_ABOVE_GROUND = re.compile(r"(?<![a-z])a\.?g\.?l\b|above (the )?(ground|site|surface)|الارض")
_OF_A_SENSOR = re.compile(r"anem[oó]|sensor|mea?sur|medici|mess|instrument|\bhub|naben|جهاز|قياس")
_OF_A_MAST = re.compile(r"mast|tower|wind(?!ow)|مقياس")
_ABOVE_SEA = re.compile(r"\ba\.?m?\.?s\.?l\b|\bmsl\b|sea level|above (the )?sea|بحر")
_ELEVATION = re.compile(r"elev|altitud|منسوب")
_OF_THE_GROUND = re.compile(r"station|site|ground|terrain|base|محطه")
_LENGTH = r"\d+(?:[.,]\d+)? ?(?:m|meters?|metres?|ft|feet|م|متر)(?![^\W\d_]|/)"
_WIND_WORD = r"(?:winds?|speeds?|velocity|anemometer|direction|(?:ال)?رياح)"
_HEIGHT_IN_PROSE = re.compile(
    rf"(?:\bat|@|عند|علي|{_WIND_WORD}(?: ?[(\[][^()\n]*[)\]])?)[ _:,(\[-]*({_LENGTH})"
    r"(?! (?:from|away|of|to|north|south|east|west|[nsew]\b))"
    rf"|({_LENGTH})[ -](?:{_WIND_WORD}|height|level|high|mean|average|mast|tower)"
)
"""Not every length in a line about the wind is its height: it may be a distance or a diameter."""
_LAST_IN_A_LIST = re.compile(
    rf"^\W*(?:mean )?(?:wind speed|anemometer).*(?:,|m/s|km/h|knots|mph) ({_LENGTH})\W*$"
)
_STATED_ABOVE_GROUND = re.compile(rf"({_LENGTH}) \(?(?:{_ABOVE_GROUND.pattern})")
_NOT_THE_UNIT = re.compile(
    r"converted from .*?to |(accuracy|range|resolution|cut.?(in|out))\b[^,;]*"
)
_OF_SOMETHING_ELSE = re.compile(r"baro|temp|thermo|pressure|cloud|window|wave|rain|vane")


def read_preamble(lines: list[str]) -> Preamble:
    """Read the facts in the lines above a table.

    >>> found = read_preamble(["Station: Kut", "Wind speed in knots at 12 m", "Lat 32.5 N"])
    >>> found.site, str(found.unit), found.height, found.lat
    ('Kut', 'knots', 12.0, 32.5)
    >>> found = read_preamble(["Station Height: 101 M", "Hub-Height=80"])
    >>> found.elevation, found.height
    (101.0, 80.0)
    """
    # Quotes around the keys and values of JSON are dropped, and those of arc seconds too.
    text = "\n".join(plain(line)[:2000] for line in lines).lower().replace('"', "")
    text = _PAIR.sub(r"lat \1, lon ", text)

    def find(pattern: str) -> str | None:
        match = re.search(pattern, text, re.MULTILINE)
        return match[1] if match else None

    about_wind = [line for line in text.split("\n") if _ABOUT_WIND.search(line)]
    units = {parse_unit(_NOT_THE_UNIT.sub(" ", line), "speed") for line in about_wind} - {None}
    levels = _levels(text)
    site = _SITE.search("\n".join(lines))
    lat = coordinate(find(r"(?:\blat|latitude|(?:خط|دائره) العرض)" + _DEGREES))
    lon = coordinate(find(r"(?:\blong?|longitude|خط الطول)" + _DEGREES))
    elevation = next(iter(levels["elevation"]), np.nan)
    if lat == lon == 0:
        # Exports write zeros where nobody typed in a place.
        lat = lon = elevation = np.nan
    # Where a file gives the zone of its times and that of the site, the first is wanted.
    own_zone = r"(?:\bdata |^\W*)time ?zone\W*? ([-+]?\d[\d.]*)(?: |$)"
    zone = find(own_zone) or find(
        r"(?:time ?zone\W*?(?:utc|gmt)?|\b(?:utc|gmt)) ?([-+]\d[\d:.]*(?:,\d\b)?)"
    )
    zone = zone or find(r"\b(?:in|are|zone:?) (utc|gmt)\b")
    # A site's zone does not say that the times are in it, so the line must start with the key.
    if named := re.search(rf"(?m)^\W*(?i:time ?zone)\W+({NAMED_ZONE})", "\n".join(lines)):
        zone = zone or named[1]
    is_mean = any(_MEAN.search(line) and not _EXTREME.search(line) for line in about_wind)
    return Preamble(
        site=site[1].strip() if site else None,
        unit=units.pop() if len(units) == 1 else None,
        height=_only(levels["height"]),
        bare_height=_only(levels["bare"]),
        lat=lat,
        lon=lon,
        elevation=elevation,
        zone=zone and zone.replace(",", ".").rstrip(".:"),
        is_extreme=any(map(_EXTREME.search, about_wind)) and not is_mean,
        is_synthetic=bool(find(r"^\W*(synthetic data|بيانات اصطناعيه)")),
        model=find(f"({MODELS})"),
        missing_code=number(find(r"(?:missing|no ?data)(?: values?| data)? ?[:=] ?(-?[\d.]+)")),
    )


def _only(values: list[float]) -> float | None:
    return values[0] if len(set(values)) == 1 and values[0] > 0 else None


def _kind_of_level(key: str, before: str, word: str) -> str:
    """Classify a level whose words do not say from where it is measured."""
    if _OF_THE_GROUND.search("".join(re.findall(r"[^\W_]+", before)[-1:])):
        return "elevation"
    if _ELEVATION.search(word):
        return "bare" if _OF_A_SENSOR.search(key) else "elevation"
    if _OF_A_SENSOR.search(key) or _OF_A_MAST.search(key):
        return "height"
    return "elevation" if _OF_THE_GROUND.search(key) else "bare"


def _levels(text: str) -> dict[str, list[float]]:
    """Sort the stated lengths into heights above the ground, elevations, and bare heights."""
    levels: dict[str, list[float]] = {"height": [], "elevation": [], "bare": []}
    for match in _LEVEL.finditer(text):
        key = " ".join(match[part] or "" for part in ("before", "word", "after", "bracket"))
        is_list = re.match(r" +\d+ +\d| *(to|and|/) *\d", match["rest"])
        if is_list or _OF_SOMETHING_ELSE.search(key):
            continue
        metres = number(re.sub(r",(?=\d{3}\b)", "", match["value"]))
        if re.search(r"\b(ft|feet)\b", f"{key} {match['unit']}"):
            metres *= 0.3048
        suffix = " ".join(match["rest"].split()[:4]) if match["unit"] else ""
        if _ABOVE_SEA.search(key) or _ABOVE_SEA.match(re.sub(r"^\W*(above )?(mean )?", "", suffix)):
            kind = "elevation"
        elif _ABOVE_GROUND.search(key) or _ABOVE_GROUND.match(suffix.lstrip("( ")):
            kind = "height"
        else:
            kind = _kind_of_level(key, match["before"], match["word"])
        levels[kind].append(metres)
    for line in _LEVEL.sub(" ", text).split("\n"):
        if _ABOUT_WIND.search(line):
            found = None if _ABOVE_SEA.search(line) else _HEIGHT_IN_PROSE.search(line)
            found = _STATED_ABOVE_GROUND.search(line) or found
        else:
            found = None if _OF_SOMETHING_ELSE.search(line) else _STATED_ABOVE_GROUND.search(line)
        if found and (height := height_in(found[0])) and 0.5 <= height <= HIGHEST_MAST:
            levels["height"].append(height)
        elif (last := _LAST_IN_A_LIST.search(line)) and (height := height_in(last[1])):
            levels["bare"].append(height)
    if levels["elevation"] and not levels["height"]:
        levels["height"], levels["bare"] = levels["bare"], []
    return levels
