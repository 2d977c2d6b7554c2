"""Open-Meteo: a table of places, then a table for each of current, hourly and daily data."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from shamal.core.config.reading import FileOptions
from shamal.core.errors import ShamalError, notify
from shamal.readers.grids.axes import place_name
from shamal.readers.plan import Basis, PlannedSetting
from shamal.readers.records import Record
from shamal.readers.tables import values
from shamal.readers.tables.columns import fold
from shamal.readers.tables.preamble import Preamble
from shamal.readers.tables.sheets import find_table
from shamal.readers.tables.table import parse_service_table
from shamal.readers.tables.times import whole_days

NAME = "Open-Meteo"

_FACTS = ("latitude", "longitude", "elevation", "utcoffsetseconds")


def recognise(head: str) -> bool:
    return bool(re.search(r"utc.offset.seconds", head[:2000], re.IGNORECASE))


def _as_csv(name: str, text: str) -> str:
    """Convert the service's JSON, for one place or several, to the layout of its CSV."""
    try:
        replies = json.loads(text)
        replies = replies if isinstance(replies, list) else [replies]
        kind = next((key for key in ("hourly", "minutely_15") if key in replies[0]), "daily")
        units = {key: f"{key} ({unit})" for key, unit in replies[0][f"{kind}_units"].items()}
        places = pd.DataFrame(replies)[["latitude", "longitude", "elevation", "utc_offset_seconds"]]
        rows = pd.concat([pd.DataFrame(reply[kind]) for reply in replies], keys=places.index)
        tables = places, rows.droplevel(1).rename(columns=units)
    except (ValueError, TypeError, LookupError, AttributeError):
        raise ShamalError(
            f"{name}: this JSON is damaged or cut short. Download it again."
        ) from None
    return "\n".join(t.to_csv(index_label="location_id", lineterminator="\n") for t in tables)


def _places(name: str, text: str) -> dict[str | None, list[float]]:
    layout = find_table(name, text, lambda headers: _FACTS[-1] in map(fold, headers), False)
    if layout is None:
        return {}
    rows = layout.rows().set_axis([fold(header) for header in layout.headers], axis=1)
    rows = rows.loc[:, ~rows.columns.duplicated()].reindex(columns=["locationid", *_FACTS])
    facts = np.transpose([values.numbers(rows[fact]) for fact in _FACTS]).tolist()
    codes = [code if isinstance(code, str) else None for code in rows.locationid]
    return dict(zip(codes, facts, strict=True))


def parse(name: str, text: str, options: FileOptions) -> list[Record]:
    text = _as_csv(name, text) if text.lstrip()[:1] in "[{" else text
    first, *tables = re.split(r'\n(?=(?:.*[,;\t])?[ "]*time\b)', text, flags=re.IGNORECASE)
    places = _places(name, first)
    # Of the tables with wind, the longest is the hourly one.
    windy = [t for t in tables if re.search(r"wind.?speed", t.lstrip().split("\n", 1)[0].lower())]
    table = max(windy or tables or [""], key=lambda table: table.count("\n"))
    preamble = Preamble(zone="UTC", zone_is_fixed=True, model=NAME)
    meanings = {"location_id": "station id"}
    records = parse_service_table(name, table, options, NAME, meanings, preamble)
    notify(
        f"{name}: Open-Meteo's default mixes ERA5 with forecast models, so it is not one "
        "consistent reanalysis, and the file does not say which was used. For a long-term "
        "reference, download it with models=era5.",
        "model values",
        subject=name,
        effect=0.05,
    )
    is_local = not re.search(r"^(\d{1,3}[,;\t])?\d{9,10}\b", table[:2000], re.MULTILINE)
    located = []
    for record in records:
        lat, lon, elevation, offset = places.get(record.site, [np.nan] * len(_FACTS))
        if not (
            abs(lat) <= 90 and abs(lon) <= 180 and abs(offset) <= 14 * 3600 and offset % 60 == 0
        ):
            raise ShamalError(f"{name}: its table of places is damaged. Download it again.")
        zone = PlannedSetting("time_zone", f"{offset / 3600 if is_local else 0:+g}", Basis.FILE)
        located.append(
            replace(
                record.with_setting(zone),
                height_is_fixed=True,
                time=record.time - offset * (is_local and not whole_days(record.time)),
                site=place_name(lat, lon),
                lat=lat,
                lon=lon,
                elevation=elevation,
                utc_offset=offset / 3600 or record.utc_offset,
            )
        )
    return located
