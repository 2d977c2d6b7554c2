"""Meteostat's hourly and daily files, with or without a header: km/h, and pressure at sea level."""

import re

import numpy as np

from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import Flag
from shamal.readers.records import Record
from shamal.readers.tables.preamble import Notes
from shamal.readers.tables.sheets import has_header
from shamal.readers.tables.table import ORIGIN, parse_dialect

_DATE, _NUMBER = r"\d{4}-\d\d-\d\d", r",(-?[\d.]+)?"
_HOURLY = "date,hour,temp,dwpt,rhum,prcp,snow,wdir,wspd,wpgt,pres,tsun,coco"
_DAILY = "date,tavg,tmin,tmax,prcp,snow,wdir,wspd,wpgt,pres,tsun"
_HEADERS = {rf"{_DATE},\d\d?({_NUMBER}){{11}}": _HOURLY, rf"{_DATE}({_NUMBER}){{10}}": _DAILY}
_MODELS = re.compile("mosmix|forecast|model")


def _missing_header(first: str) -> str | None:
    return next((header for row, header in _HEADERS.items() if re.fullmatch(row, first)), None)


def recognise(head: str) -> bool:
    own = ("wpgt", "rhum", "tavg", "coco", "wspd_source")
    return any(has_header(head, "wspd", word) for word in own) or bool(
        _missing_header(head.split("\n", 1)[0])
    )


def parse(name: str, text: str, options: ReadOptions) -> list[Record]:
    if header := _missing_header(text.split("\n", 1)[0]):
        text = f"{header}\n{text}"
    # The bulk files are in UTC. An export from the site has one column of times, in any zone.
    notes = Notes(zone="UTC" if re.search(r"\bhour\b", text[:500]) else None)
    renamed = {"wspd": "speed (km/h)", "temp": "temperature (C)", "pres": ""}
    records = parse_dialect(name, text, options, renamed | {"wspd_source": ORIGIN}, notes)
    for record in records:
        if "origin" in record.values:
            # Meteostat fills gaps from forecast models, which are not what the station measured.
            origins = record.values.pop("origin")
            modelled = np.array([bool(_MODELS.search(str(origin))) for origin in origins])
            record.values["quality_flag"] |= modelled * np.int16(Flag.SOURCE_REJECTED)
    return records
