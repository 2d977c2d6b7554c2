"""What the lines above a table say about it: units, height, place and time zone."""

import re
from dataclasses import dataclass

import numpy as np

from shamal.core.conventions import speed_unit
from shamal.readers.tables.columns import height_in
from shamal.readers.tables.values import coordinate, number, plain

_DEGREES = (
    r"\s*(?:\(\w+\))?[:= ]\s*([nsew]? ?[-+]?\d+(?:[.,]\d+)?"
    r"(?:° ?\d+(?:\.\d+)?'(?: ?[\d.]+\")?)?°?(?: ?[nsew]\b)?)"
)
_ABOUT_WIND = re.compile(r"wind|speed|unit|calm|anemometer|رياح|سرعه|وحده")
_EXTREME = re.compile(r"\b(max\w*|gusts?|peak|highest)\b|عظمي|قصوي")
MEAN = re.compile(r"mean|average|avg|معدل")


@dataclass
class Notes:
    site: str | None = None
    unit: str | None = None
    height: float | None = None
    lat: float = np.nan
    lon: float = np.nan
    elevation: float = np.nan
    zone: str | None = None
    extreme: bool = False
    """The table holds maxima or gusts, not means."""


def read_notes(lines: list[str]) -> Notes:
    """
    >>> notes = read_notes(["Station: Kut", "Wind speed in knots at 12 m", "Lat 32.5 N"])
    >>> notes.site, notes.unit, notes.height, notes.lat
    ('Kut', 'knots', 12.0, 32.5)
    """
    text = "\n".join(plain(line) for line in lines).lower()

    def find(pattern: str) -> str | None:
        match = re.search(pattern, text, re.MULTILINE)
        return match[1] if match else None

    wind = [line for line in text.split("\n") if _ABOUT_WIND.search(line)]
    units = {unit for line in wind if (unit := speed_unit(line))}
    heights = {
        height
        for line in wind + re.findall(r"^\W*(?:\w+ )?height.*", text, re.MULTILINE)
        if not re.search(r"elev|altitude|sea level|asl|بحر", line) and (height := height_in(line))
    }
    site = re.search(
        r"^\W*(?:station(?: name)?|site(?: name| description)?|(?:اسم )?المحط[ةه])\s*[:=]\s*(.+)",
        "\n".join(lines),
        re.MULTILINE | re.IGNORECASE,
    )
    elevation = re.search(
        r"^\W*(?:elevation|altitude)[^\d\n-]{0,8}(-?[\d.,]+) ?(ft)?", text, re.MULTILINE
    )
    lat = coordinate(find(r"(?:\blat|latitude|خط العرض)" + _DEGREES))
    lon = coordinate(find(r"(?:\blong?|longitude|خط الطول)" + _DEGREES))
    # Exports write zeros where nobody typed in a place.
    placed = np.nan if lat == lon == 0 else 1.0
    return Notes(
        site=site[1].strip() if site else None,
        unit=units.pop() if len(units) == 1 else None,
        height=heights.pop() if len(heights) == 1 else None,
        lat=lat * placed,
        lon=lon * placed,
        elevation=placed * number(elevation[1]) * (0.3048 if elevation[2] else 1)
        if elevation
        else np.nan,
        zone=find(r"(?:time ?zone\W*?(?:utc|gmt)?|\b(?:utc|gmt)) ?([-+]\d[\d:.]*)")
        or find(r"\b(?:in|are|zone:?) (utc|gmt)\b"),
        extreme=any(map(_EXTREME.search, wind))
        and not any(MEAN.search(line) and not _EXTREME.search(line) for line in wind),
    )
