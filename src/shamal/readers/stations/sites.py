"""The site table: coordinates and heights that the station files lack."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from shamal.core.errors import ShamalError, notify, some
from shamal.readers.files import read_bytes, read_text
from shamal.readers.records import Record, file_stem, name_from_file
from shamal.readers.tables import values
from shamal.readers.tables.columns import classify, fold, having
from shamal.readers.tables.sheets import Layout, read_table

_ISD_HISTORY = "usaf,wban,name,country,state,icao,latitude,longitude,elevation,begin,end"


@dataclass
class Site:
    line: int
    name: str
    keys: set[str]
    typed: str
    """The coordinates as the table has them."""
    lat: float
    lon: float
    elevation: float
    height: float

    def check(self, path: Path) -> None:
        """Only rows in use are checked, since the archives' own lists have bogus rows."""
        where = f"{path}: line {self.line}, {self.name}"
        if not (abs(self.lat) <= 90 and -180 <= self.lon <= 360) or self.lat == self.lon == 0:
            raise ShamalError(
                f"{where}: {self.typed} are not a latitude and a longitude. Give decimal degrees, "
                "such as 33.26 and 44.23."
            )
        if self.height <= 0 or self.height > 300:
            raise ShamalError(
                f"{where}: {self.height:g} m cannot be an anemometer's height above the ground. "
                "Put height above sea level in a column named elevation."
            )


def _is_header(headers: list[str]) -> bool:
    columns = classify(headers)
    return all(having(columns, *roles) for roles in (["latitude"], ["longitude"], ["site", "id"]))


def read_sites(path: Path, encoding: str | None = None) -> list[Site]:
    # A cut of NOAA's station list, as grep leaves it, has no header.
    if re.match(rb'"\w{6}","\d{5}","', read_bytes(path)):
        layout = Layout(str(path), read_text(path), ",", [], _ISD_HISTORY.split(","), 1)
    else:
        layout = read_table(path, _is_header, "name (or wmo), latitude and longitude", encoding)
    columns, rows = classify(layout.headers), layout.rows().fillna("")

    def metres(role: str) -> np.ndarray:
        for column in having(columns, role):
            numbers = values.without_codes(values.numbers(rows[column.index]))
            return numbers * (0.3048 if column.unit else 1)
        return np.full(len(rows), np.nan)

    labels = [column.index for column in having(columns, "site") + having(columns, "id")]
    degrees = [having(columns, role)[0].index for role in ("latitude", "longitude")]
    sites = []
    for (line, row), elevation, height in zip(
        rows.to_dict("index").items(), metres("elevation"), metres("height"), strict=True
    ):
        if texts := [text for index in labels if (text := " ".join(row[index].split()))]:
            lat, lon = (values.coordinate(row[index]) for index in degrees)
            typed = " and ".join(repr(row[index]) for index in degrees)
            keys = set(map(_key, texts))
            sites.append(Site(line, texts[0], keys, typed, lat, lon, elevation, height))
    return sites


def _key(text: str) -> str:
    return fold(re.sub(r"\.0+$", "", file_stem(text) if "/" not in text else text)).lstrip("0")


def _matches(record: Record, sites: list[Site]) -> list[Site]:
    """The rows that name the record's site, or else its file, or else words of its file's name."""
    words = re.findall(r"[^\W_]+", file_stem(record.source))
    clues = [{_key(text) for text in (record.site or "", *record.identifiers)}]
    if not record.shares_file:
        spans = sorted(
            (-(end - start), start, end) for end in range(len(words) + 1) for start in range(end)
        )
        clues += [{_key("".join(words[start:end]))} for _, start, end in spans]
    for clue in clues:
        if found := [site for site in sites if site.keys & clue - {""}]:
            return found
    return []


def locate(records: list[Record], path: Path, encoding: str | None = None) -> list[Record]:
    """The records with what the site table says of them, which goes before their own metadata."""
    sites = read_sites(path, encoding)
    located, unlisted = [], []
    for record in records:
        found = _matches(record, sites)
        name = record.site or name_from_file(record.source)
        for site in found:
            site.check(path)
        if len({(site.lat, site.lon) for site in found}) > 1:
            raise ShamalError(
                f"{path}: {name} matches rows with different coordinates "
                f"({some(site.name for site in found)}). Keep one, or tell them apart by an id."
            )
        if found:
            site = found[0]
            record = replace(
                record,
                site=site.name,
                lat=site.lat,
                lon=(site.lon - 360 if site.lon > 180 else site.lon),
                elevation=site.elevation if np.isfinite(site.elevation) else record.elevation,
                height=record.height or (site.height if site.height > 0 else None),
            )
        elif np.isnan(record.lat):
            unlisted.append(name)
        located.append(record)
    if unlisted:
        notify(f"{path} has no row for {some(dict.fromkeys(unlisted))}. Add one with that name.")
    return located
