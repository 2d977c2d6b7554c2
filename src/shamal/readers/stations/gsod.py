"""NOAA's Global Summary of the Day, as .op text or as CSV: daily means in knots and Fahrenheit."""

import re
from dataclasses import replace

from shamal.core.config.reading import FileOptions
from shamal.core.conventions import DAY
from shamal.readers.records import Record
from shamal.readers.tables.sheets import has_header
from shamal.readers.tables.table import parse_service_table

NAME = "NOAA GSOD"

_OLD_HEADER = re.compile(r"\s*STN-+ +WBAN +YEARMODA")
# Station, WBAN, date, then five means, each followed by the number of reports in it.
_OLD_ROW = re.compile(r"^(\w{6}) +(\d+) +(\d{8}) +(\S+)(?: +\S+){9} +(\S+) +\d+ .*", re.MULTILINE)


def recognise(head: str) -> bool:
    return bool(_OLD_HEADER.match(head)) or has_header(head, "station", "date", "wdsp")


def parse(name: str, text: str, options: FileOptions) -> list[Record]:
    if _OLD_HEADER.match(text):
        text = re.sub(r"^ *STN-+ .*", "STATION,DATE,TEMP,WDSP", text, flags=re.MULTILINE)
        text = _OLD_ROW.sub(r"\1\2,\3,\4,\5", text)
    # The CSV's station pressure has lost its thousands, so it is not read.
    headers = {
        "station": "station id",
        "wdsp": "speed (knots)",
        "temp": "temperature (F)",
        "stp": "",
    }
    return [
        replace(record, averaging_period=DAY, units_stated=False, identifiers=_codes(record))
        for record in parse_service_table(name, text, options, NAME, headers)
    ]


def _codes(record: Record) -> tuple[str, ...]:
    """Return the station's identifiers, and the USAF and WMO numbers within the last of them."""
    parts = (code[:length] for code in record.identifiers[-1:] for length in (6, 5))
    return (*record.identifiers, *parts)
