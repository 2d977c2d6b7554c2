"""Meteostat's hourly and daily files, with or without a header: km/h, and pressure at sea level."""

import re

import numpy as np

from shamal.core.config.reading import FileOptions
from shamal.core.conventions import Flag
from shamal.core.errors import notify
from shamal.readers.records import Record
from shamal.readers.tables.preamble import Preamble
from shamal.readers.tables.sheets import has_header
from shamal.readers.tables.table import DATA_SOURCE, parse_service_table

NAME = "Meteostat"

_DATE, _NUMBER = r"\d{4}-\d\d-\d\d", r",(-?[\d.]+)?"
_HOURLY = "date,hour,temp,dwpt,rhum,prcp,snow,wdir,wspd,wpgt,pres,tsun,coco"
_DAILY = "date,tavg,tmin,tmax,prcp,snow,wdir,wspd,wpgt,pres,tsun"
_HEADERS = {rf"{_DATE},\d\d?({_NUMBER}){{11}}": _HOURLY, rf"{_DATE}({_NUMBER}){{10}}": _DAILY}
_MODELS = re.compile("mosmix|forecast|model")


def _missing_header(first: str) -> str | None:
    return next((header for row, header in _HEADERS.items() if re.fullmatch(row, first)), None)


def recognise(head: str) -> bool:
    own = ("wpgt", "rhum", "tavg", "coco", "wspd_source")
    # Other services have the same words, followed by a unit.
    is_bare = not re.search(r"wspd *[(\[]", head, re.IGNORECASE)
    is_named = is_bare and any(has_header(head, "wspd", word) for word in own)
    return is_named or bool(_missing_header(head.split("\n", 1)[0]))


def parse(name: str, text: str, options: FileOptions) -> list[Record]:
    if header := _missing_header(text.split("\n", 1)[0]):
        text = f"{header}\n{text}"
    # The bulk files are in UTC. An export from the site has one column of times, in any zone.
    is_bulk = bool(re.search(r"\bhour\b", text[:500]))
    preamble = Preamble(zone="UTC", zone_is_fixed=True) if is_bulk else Preamble()
    meanings = {"wspd": "speed (km/h)", "temp": "temperature (C)", "pres": ""}
    meanings["wspd_source"] = DATA_SOURCE
    records = parse_service_table(name, text, options, NAME, meanings, preamble)
    for record in records:
        if "data_source" in record.values:
            # Meteostat fills gaps from forecast models, which are not what the station measured.
            sources = record.values.pop("data_source")
            modelled = np.array([bool(_MODELS.search(str(source))) for source in sources])
            flags = record.values["quality_flag"] | modelled * np.int16(Flag.SOURCE_REJECTED)
            record.values["quality_flag"] = flags
        else:
            notify(
                f"{name}: Meteostat fills the gaps of a station with values from a model, and "
                "this file does not mark them. They are read as measurements. Its newer files "
                "mark them in the column wspd_source.",
                "model values",
                subject=name,
                effect=0.15,
                assumed="measured",
            )
    return records
