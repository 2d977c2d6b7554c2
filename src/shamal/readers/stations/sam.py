"""Wind resource files (.srw) of NREL's System Advisor Model: a year of rows without dates.

The five lines of the header hold the place, a description, and the quantity, unit and height of
each column.
"""

import re

import numpy as np

from shamal.core.config.reading import FileOptions
from shamal.core.provenance import Origin
from shamal.readers.plan import Basis, PlannedSetting
from shamal.readers.records import Record
from shamal.readers.tables import values
from shamal.readers.tables.preamble import Preamble
from shamal.readers.tables.sheets import first_lines, layout_at, split_line
from shamal.readers.tables.table import parse_table

NAME = "SAM wind resource file"

_QUANTITIES = re.compile(r"((temp\w*|pres\w*|dir\w*|speed|) *(, *|$)){2,}", re.IGNORECASE)
_YEAR, _LATITUDE, _LONGITUDE, _ELEVATION = 4, 5, 6, 7


def recognise(head: str) -> bool:
    lines = first_lines(head, 5)
    if len(lines) < 5 or "speed" not in lines[2].lower() or lines[0].count(",") < _ELEVATION:
        return False
    has_heights = re.fullmatch(r"[\d., ]+", lines[4])
    return bool(has_heights and _QUANTITIES.fullmatch(lines[2].replace('"', "")))


def parse(name: str, text: str, options: FileOptions) -> list[Record]:
    facts = split_line(first_lines(text, 1)[0], ",") + [""] * _ELEVATION
    year, lat, lon, elevation = (
        values.number(facts[index]) for index in (_YEAR, _LATITUDE, _LONGITUDE, _ELEVATION)
    )
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        lat = lon = np.nan
    preamble = Preamble(lat=lat, lon=lon, elevation=elevation)
    states_year = options.first_time is None and 1900 < year < 2200
    first_time = f"{year:.0f}-01-01 00:00:00" if states_year else options.first_time
    options = options.model_copy(update={"first_time": first_time, "header_rows": None})
    records = parse_table(layout_at(name, text, ",", [2, 3, 4]), options, preamble, NAME)
    reason = "these files are nearly always made from a model"
    settings = [PlannedSetting("origin", Origin.MODELLED, Basis.ASSUMED, reason)]
    if states_year:
        settings.append(PlannedSetting("first_time", str(first_time), Basis.FILE))
    for record in records:
        record.origin = Origin.MODELLED
    for setting in settings:
        records = [record.with_setting(setting) for record in records]
    return records
