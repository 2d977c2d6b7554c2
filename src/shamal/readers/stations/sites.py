"""The site table, which gives the coordinates and heights that the station files lack."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from shamal.core.config.reading import FileOptions
from shamal.core.errors import ShamalError, notify, option, some
from shamal.readers.files import read_bytes, read_text
from shamal.readers.plan import Basis
from shamal.readers.records import Record, file_stem, name_from_file
from shamal.readers.tables import values
from shamal.readers.tables.columns import Column, bare_header, classify, fold, having, tokens
from shamal.readers.tables.heights import HIGHEST_MAST, meaning_of_height
from shamal.readers.tables.sheets import Layout, find_table, read_table
from shamal.readers.tables.vocabulary import BARE_HEIGHT
from shamal.readers.tables.workbooks import is_workbook

EXPOSURES = ("open", "partly sheltered", "sheltered")

_ISD_HISTORY = "usaf,wban,name,country,state,icao,latitude,longitude,elevation,begin,end"
_PARTS_OF_A_DEGREE = re.compile(r"^$|(?<![a-z])(min|sec)(ute|ond)?s?\b|دقيقه|ثانيه|^['\"′]+$")
_EXPOSURE_HEADERS = ("exposure", "الانكشاف")
_ARABIC_EXPOSURES = dict(zip(("مكشوفه", "محجوبه جزئيا", "محجوبه"), EXPOSURES, strict=True))


@dataclass
class Site:
    """One row of a site table."""

    line: int
    name: str
    keys: set[str]
    typed: str
    """The coordinates as the table has them."""
    lat: float
    lon: float
    elevation: float
    height: float
    exposure: str = ""

    def check(self, source: object) -> None:
        """Refuse impossible values. Call it only for rows in use, as archives list bad rows."""
        where = f"{source}: line {self.line}, {self.name}"
        if not (abs(self.lat) <= 90 and -180 <= self.lon <= 360) or self.lat == self.lon == 0:
            raise ShamalError(
                f"{where}: {self.typed} are not a latitude and a longitude. Give decimal degrees, "
                "such as 33.26 and 44.23."
            )
        if self.height <= 0 or self.height > HIGHEST_MAST:
            raise ShamalError(
                f"{where}: {self.height:g} m cannot be an anemometer's height above the ground. "
                "Put height above sea level in a column named elevation."
            )
        if self.exposure not in ("", *EXPOSURES):
            raise ShamalError(
                f"{where}: the exposure {self.exposure!r} is unknown. Choose from "
                f"{', '.join(EXPOSURES)}, or leave it blank."
            )


def _is_header(headers: list[str]) -> bool:
    columns = classify(headers)
    return all(having(columns, *roles) for roles in (["latitude"], ["longitude"], ["site", "id"]))


def without_site_table(paths: list[Path], sites: Path | None) -> list[Path]:
    """Remove the site table from a list of files, unless it may hold the records too."""
    if sites is None or len(paths) == 1:
        return paths
    others = [path for path in paths if path.resolve() != sites.resolve()]
    return paths if len(others) < len(paths) and is_workbook(read_bytes(sites)) else others


def read_sites(path: Path, encoding: str | None = None, height: float | None = None) -> list[Site]:
    """Read a site table. `height` is the user's anemometer height, if there is one."""
    # A part of NOAA's station list, as grep leaves it, has no header.
    if re.match(rb'"\w{6}","\d{5}","', read_bytes(path)):
        layout = Layout(str(path), read_text(path), ",", [], _ISD_HISTORY.split(","), 1)
    else:
        layout = read_table(path, _is_header, "name (or wmo), latitude and longitude", encoding)
    return parse_sites(layout, height)


def find_site_table(name: str, text: str) -> Layout | None:
    return find_table(name, text, _is_header, unit_rows=False)


def parse_sites(layout: Layout, height: float | None = None) -> list[Site]:
    columns, rows = classify(layout.headers), layout.rows().fillna("")
    labels = [column.index for column in having(columns, "site") + having(columns, "id")]
    degrees = [having(columns, role)[0].index for role in ("latitude", "longitude")]
    lat, lon = (_degrees(layout.headers, rows, index) for index in degrees)
    elevations, heights = _levels(layout.name, columns, rows, lat, lon, height)
    _check_decimal_minutes(layout.name, [str(cell) for index in degrees for cell in rows[index]])
    exposure = [own.index for own in columns if fold(own.header) in _EXPOSURE_HEADERS]
    sites = []
    for index, (line, row) in enumerate(rows.to_dict("index").items()):
        if texts := [text for label in labels if (text := " ".join(row[label].split()))]:
            typed = " and ".join(repr(row[column]) for column in degrees)
            stated = values.plain(row[exposure[0]]).lower() if exposure else ""
            facts = (float(own[index]) for own in (lat, lon, elevations, heights))
            site = Site(line, texts[0], set(map(_key, texts)), typed, *facts)  # type: ignore[arg-type]
            sites.append(replace(site, exposure=_ARABIC_EXPOSURES.get(stated, stated)))
    return sites


def _degrees(headers: list[str], rows: pd.DataFrame, index: int) -> np.ndarray:
    """Read a coordinate. Its minutes and seconds may be in the next columns."""
    degrees = np.array([values.coordinate(cell) for cell in rows[index]], float)
    if (degrees % 1 > 0).any():
        return degrees
    for place, header in enumerate(headers[index + 1 : index + 3], 1):
        parts = np.nan_to_num(values.numbers(rows[index + place]))
        if not _PARTS_OF_A_DEGREE.search(values.plain(header).lower()) or (parts >= 60).any():
            break
        degrees = degrees + np.copysign(parts / 60**place, degrees)
    return degrees


def _check_decimal_minutes(name: str, cells: list[str]) -> None:
    """Warn of tables that write 32°28' as 32.28, which moves a station by up to 44 km.

    Ten true decimals all stay below .60 less than once in a hundred tables.
    """
    texts = {values.plain(cell) for cell in cells if cell.strip()}
    matches = [re.fullmatch(r"-?\d+(?:[.,]([0-5]\d?)0*)?", text) for text in texts]
    fractions = [match[1] or "" for match in matches if match]
    if len(fractions) == len(texts) >= 10 and sum(len(own) == 2 for own in fractions) >= 7:
        notify(
            f"{name}: no coordinate has decimals above .59, so they may be degrees and minutes. "
            "They are read as decimal degrees. If 32.28 means 32°28', write it so.",
            "coordinates",
            subject=name,
            effect=0.1,
            assumed="decimal degrees",
        )


def _levels(
    name: str,
    columns: list[Column],
    rows: pd.DataFrame,
    lat: np.ndarray,
    lon: np.ndarray,
    given_height: float | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the elevations and the anemometer heights. A bare "height" may hold either."""
    # Beside a latitude of 33,5 an elevation of 1.058 is over a thousand metres.
    latitudes = rows[having(columns, "latitude")[0].index]
    has_decimal_commas = any(re.search(r"\d,\d", cell) for cell in latitudes)

    def metres(column: Column | None) -> np.ndarray:
        if column is None:
            return np.full(len(rows), np.nan)
        cells = rows[column.index]
        if has_decimal_commas:
            cells = cells.str.replace(r"^([1-8])\.(\d{3})$", r"\1\2", regex=True)
        numbers = values.without_codes(values.numbers(cells))
        return column.unit.to_si(numbers) if column.unit else numbers

    elevation = next(iter(having(columns, "elevation")), None)
    bare = [own for own in having(columns, "height") if bare_header(own.header) in BARE_HEIGHT]
    height = next((own for own in having(columns, "height") if own not in bare), None)
    if not bare or elevation or height:
        column = bare[0] if bare else None
        return metres(elevation or column), metres(height or column)
    is_documented = bare_header(bare[0].header) == "height"
    role, reason = meaning_of_height(metres(bare[0]), lat, lon, is_documented=is_documented)
    if role is None and given_height is not None:
        role, reason = "elevation", "you gave the anemometer's height"
    remedy = 'head the column "elevation" or "anemometer height"'
    if role is None:
        raise ShamalError(
            f"{name}: the column {bare[0].header} may be the anemometer's height above the ground "
            f"or the elevation above the sea: {reason}. If it is the elevation, add "
            f"{option('height', 10)}, or else {remedy}."
        )
    if role == "elevation" or np.fmax.reduce(metres(bare[0]), initial=0) > 12:
        meaning = "elevation above the sea" if role == "elevation" else "anemometer's height"
        notify(
            f"{name}: the column {bare[0].header} is taken as the {meaning}, because {reason}. "
            f"To settle it, {remedy}.",
            "height or elevation",
            subject=name,
            effect=0.3,
            assumed=role,
        )
    both = metres(bare[0]), metres(None)
    return both if role == "elevation" else both[::-1]


def _key(text: str) -> str:
    """Reduce a name or a number to what identifies a station."""
    text = re.sub(r"\.0+$", "", file_stem(text) if "/" not in text else text)
    if not text.isascii() and not re.search(r"\d", text):
        # Arabic names come with or without the article and the word for a station.
        text = "".join(word for word in tokens(values.plain(text)) if word != "محطه")
    return fold(text).lstrip("0")


def _matches(record: Record, sites: list[Site]) -> list[Site]:
    """Find the rows that name the record's site, or else its file, or words of the file's name."""
    words = re.findall(r"[^\W_]+", file_stem(record.source))
    clues = [{_key(text) for text in (record.site or "", *record.identifiers)}]
    if not record.shares_file:
        spans = sorted(
            (-(end - start), start, end) for end in range(len(words) + 1) for start in range(end)
        )
        clues += [{_key(" ".join(words[start:end]))} for _, start, end in spans]
    for clue in clues:
        if found := [site for site in sites if site.keys & clue - {""}]:
            return found
    return []


def locate(records: list[Record], path: Path, options: FileOptions | None = None) -> list[Record]:
    """Apply the user's site table, which takes precedence over what the files say."""
    options = options or FileOptions()
    sites = read_sites(path, options.encoding, options.height)
    return place_records(records, sites, str(path), Basis.USER)


def place_records(
    records: list[Record], sites: list[Site], source: str, basis: Basis
) -> list[Record]:
    """Give each record the place of its row. A workbook's own sheet has the basis of a file."""
    placed, unlisted = [], []
    for record in records:
        found = _matches(record, sites)
        name = record.site or name_from_file(record.source)
        for site in found:
            site.check(source)
        if len({(site.lat, site.lon) for site in found}) > 1:
            raise ShamalError(
                f"{source}: {name} matches rows with different coordinates "
                f"({some(site.name for site in found)}). Keep one, or tell them apart by an id."
            )
        if not found and np.isnan(record.lat):
            unlisted.append(name)
        placed.append(_at_site(record, found[0], basis) if found else record)
    if unlisted:
        notify(
            f"{source} has no row for {some(dict.fromkeys(unlisted))}. Add one with that name.",
            "no coordinates",
            subject=source,
            effect=0.1,
        )
    return placed


def _at_site(record: Record, site: Site, basis: Basis) -> Record:
    lon = site.lon - 360 if site.lon > 180 else site.lon
    record = replace(record, site=site.name, lat=site.lat, lon=lon, place_basis=basis)
    record.exposure = site.exposure or record.exposure
    if np.isfinite(site.elevation):
        record.elevation, record.elevation_basis = site.elevation, basis
    if site.height > 0 and basis is Basis.USER:
        record.listed_height = site.height
    elif site.height > 0 and record.height is None:
        record.height = site.height
    return record
