"""Open-Meteo's CSV: a table of places, then a table for each of current, hourly and daily data."""

import csv
import re
from dataclasses import replace

from shamal.config.reading import ReadOptions
from shamal.errors import ShamalError
from shamal.readers import values
from shamal.readers.grid_axes import place_name
from shamal.readers.notes import Notes
from shamal.readers.records import Record
from shamal.readers.table import parse_dialect
from shamal.readers.times import whole_days


def recognise(head: str) -> bool:
    return bool(re.match(r"(location_id,)?latitude,longitude,elevation,utc_offset_seconds", head))


def parse(name: str, text: str, options: ReadOptions) -> list[Record]:
    first, *tables = re.split(r"\n,*\n", text.strip())
    places = {row.get("location_id"): row for row in csv.DictReader(first.split("\n")[:10_000])}
    # Of the tables with wind, the longest is the hourly one.
    windy = [table for table in tables if re.search(r"wind_?speed", table.split("\n", 1)[0])]
    table = max(windy or tables or [""], key=lambda table: table.count("\n"))
    records = parse_dialect(name, table, options, {"location_id": "station id"}, Notes(zone="UTC"))
    is_local = not re.search(r"^(\d+,)?\d{9,10},", table[:2000], re.MULTILINE)
    located = []
    for record in records:
        place = places.get(record.site, {})
        keys = ("latitude", "longitude", "elevation", "utc_offset_seconds")
        lat, lon, elevation, offset = (values.number(place.get(key)) for key in keys)
        if not (abs(lat) <= 90 and abs(lon) <= 180 and abs(offset) <= 14 * 3600):
            raise ShamalError(f"{name}: its table of places is damaged. Download it again.")
        located.append(
            replace(
                record,
                time=record.time - offset * (is_local and not whole_days(record.time)),
                site=place_name(lat, lon),
                lat=lat,
                lon=lon,
                elevation=elevation,
                utc_offset=offset / 3600 or record.utc_offset,
            )
        )
    return located
