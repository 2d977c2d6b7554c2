"""The site table: coordinates and heights that the station files lack."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from shamal.errors import ShamalError, notify, some
from shamal.readers import values
from shamal.readers.columns import Column, classify, fold, having
from shamal.readers.records import Record, file_stem, name_from_file
from shamal.readers.sheets import read_table


@dataclass
class Site:
    name: str
    keys: set[str]
    lat: float
    lon: float
    elevation: float
    height: float


def read_sites(path: Path, encoding: str | None = None) -> list[Site]:
    def is_header(headers: list[str]) -> bool:
        columns = classify(headers)
        return all(
            having(columns, *roles) for roles in (["latitude"], ["longitude"], ["site", "id"])
        )

    layout = read_table(path, is_header, "name (or wmo), latitude and longitude", encoding)
    columns, rows = classify(layout.headers), layout.rows().fillna("")

    def metres(role: str, line: int) -> float:
        found: list[Column] = having(columns, role)
        value = values.number(rows.loc[line, found[0].index]) if found else np.nan
        return float(values.without_codes(np.array(value))) * (
            0.3048 if found and found[0].unit else 1
        )

    sites = []
    for line, row in rows.iterrows():
        labels = having(columns, "site") + having(columns, "id")
        texts = [text for column in labels if (text := " ".join(row[column.index].split()))]
        cells = [row[having(columns, role)[0].index] for role in ("latitude", "longitude")]
        if not any(re.search(r"\d", cell) for cell in cells):
            notify(f"{path}: passed over line {line}, which has no coordinates.")
            continue
        lat, lon = map(values.coordinate, cells)
        site = Site(
            texts[0] if texts else "",
            set(map(_key, texts)),
            lat,
            lon,
            metres("elevation", line),
            metres("height", line),
        )
        if not (abs(lat) <= 90 and -180 <= lon <= 360):
            raise ShamalError(
                f"{path}: line {line}, {site.name}: {cells[0]!r}, {cells[1]!r} are not a latitude "
                "and a longitude. Give decimal degrees, such as 33.26 and 44.23."
            )
        if site.height <= 0 or site.height > 300:
            raise ShamalError(
                f"{path}: line {line}, {site.name}: {site.height:g} m cannot be an anemometer's "
                "height above the ground. Put height above sea level in a column named elevation."
            )
        sites.append(site)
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
                lon=site.lon,
                elevation=site.elevation if np.isfinite(site.elevation) else record.elevation,
                height=record.height or (site.height if site.height > 0 else None),
            )
        elif np.isnan(record.lat):
            unlisted.append(name)
        located.append(record)
    if unlisted:
        notify(f"{path} has no row for {some(dict.fromkeys(unlisted))}. Add one with that name.")
    return located
