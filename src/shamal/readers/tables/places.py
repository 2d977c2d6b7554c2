"""The sites and heights that a table lists in its columns or states in its preamble."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shamal.core.errors import option
from shamal.readers.plan import Basis
from shamal.readers.records import Record
from shamal.readers.tables import values
from shamal.readers.tables.columns import Column, bare_header, fold
from shamal.readers.tables.decisions import Table
from shamal.readers.tables.heights import meaning_of_height
from shamal.readers.tables.vocabulary import BARE_HEIGHT

_ROW_NUMBERS = ("id", "no", "number", "code", "رقم")
"""Headers that often number the rows, and not the stations."""


@dataclass
class Place:
    """The rows of one site and height, and what the table says of it."""

    rows: np.ndarray | slice
    site: str | None
    identifiers: tuple[str, ...]
    lat: float
    lon: float
    elevation: float
    height: float | None

    def select(self, record: Record) -> Record:
        """Return the part of a record of the whole table that belongs to this place."""
        own = replace(record.take(self.rows), site=self.site, identifiers=self.identifiers)
        own = replace(own, lat=self.lat, lon=self.lon, elevation=self.elevation)
        if record.height is None and self.height:
            return replace(own, height=self.height, height_basis=Basis.FILE)
        return own


def read_places(table: Table) -> tuple[list[Place], np.ndarray | None]:
    """Return the places, and the number of each row's place if there are several."""
    facts: dict[str, np.ndarray] = {}
    for role in ("latitude", "longitude"):
        for column in table.having(role)[:1]:
            facts[role] = values.coordinates(table.cells(column))
            table.use(column)
    names = _names(table)
    keys = list(names.values()) or list(facts.values())
    for column in table.having("elevation")[:1]:
        facts["elevation"] = _metres(table, column)
        table.use(column)
    for column in sorted(table.having("height"), key=_is_bare)[:1]:
        metres = _metres(table, column)
        role = _role_of_height_column(table, column, metres, facts, keys)
        facts[role] = metres
    if "height" in facts:
        keys.append(facts["height"])
    members = (
        list(table.rows.groupby(keys, sort=False, dropna=False).indices.values()) if keys else []
    )
    if len(members) < 2:
        return [_place(table, slice(None), facts, names, is_alone=True)], None
    groups = np.empty(len(table.rows), "intp")
    for number, rows in enumerate(members):
        groups[rows] = number
    return [_place(table, rows, facts, names, is_alone=False) for rows in members], groups


def _metres(table: Table, column: Column) -> np.ndarray:
    numbers = values.without_codes(values.numbers(table.cells(column)))
    return column.unit.to_si(numbers) if column.unit else numbers


def _is_bare(column: Column) -> bool:
    return column.basis is not Basis.USER and bare_header(column.header) in BARE_HEIGHT


def _names(table: Table) -> dict[str, np.ndarray]:
    names: dict[str, np.ndarray] = {}
    for column in table.having("site") + table.having("id"):
        cells = table.cells(column)
        if str(column.role) in names or not cells.notna().any():
            continue
        may_number_rows = column.basis is not Basis.USER and fold(column.header) in _ROW_NUMBERS
        if not may_number_rows or cells.nunique() <= len(cells) / 2:
            names[str(column.role)] = _trimmed(cells)
            table.use(column)
    return names


def _trimmed(cells: pd.Series) -> np.ndarray:
    """Fill blank names from above, and give one spelling to those that differ only in case."""
    codes, distinct = pd.factorize(cells.ffill().bfill().to_numpy(object))
    spellings: dict[str, str] = {}
    names = [" ".join(str(cell).split()) for cell in distinct]
    return np.array(
        [spellings.setdefault(values.plain(n).casefold().rstrip("."), n) for n in names], object
    )[codes]


def _role_of_height_column(
    table: Table,
    column: Column,
    metres: np.ndarray,
    facts: dict[str, np.ndarray],
    keys: list[np.ndarray],
) -> str:
    if not _is_bare(column) or "elevation" in facts or np.isfinite(table.preamble.elevation):
        table.use(column)
        return "height"
    sites = pd.DataFrame(dict(enumerate([metres, *keys]))).dropna(subset=0).drop_duplicates()
    if len(sites) > max(len(sites.drop_duplicates(sites.columns[1:])) if keys else 1, 1):
        table.use(column, "it varies within a site")
        return "height"
    lat = facts.get("latitude", np.full(len(metres), table.preamble.lat))[sites.index]
    lon = facts.get("longitude", np.full(len(metres), table.preamble.lon))[sites.index]
    remedy = " or ".join(
        option("columns", {role: column.label}) for role in ("height", "elevation")
    )
    is_documented = bare_header(column.header) == "height"
    role, reason = _settle(
        table, column.label, metres[sites.index], lat, lon, is_documented, remedy
    )
    table.use(replace(column, role=role, basis=Basis.ASSUMED), reason)
    return role


def _settle(
    table: Table,
    label: str,
    metres: np.ndarray,
    lat: np.ndarray,
    lon: np.ndarray,
    is_documented: bool,
    remedy: str,
) -> tuple[str, str]:
    """Decide what a bare height means and report it, or ask the user."""
    role, reason = meaning_of_height(metres, lat, lon, is_documented=is_documented)
    if role is None and table.options.height is not None:
        role, reason = "elevation", "you gave the anemometer's height"
    if role is None:
        raise table.error(
            f"{label} may be the anemometer's height above the ground or the elevation above the "
            f"sea: {reason}. Say which with {remedy}."
        )
    meaning = "elevation above the sea" if role == "elevation" else "anemometer's height"
    if role == "elevation" or (metres != 10).any():
        text = f"{label} is taken as the {meaning}, because {reason}. To change that, add {remedy}."
        table.notify(text, "height or elevation", 0.3, assumed=role)
    return role, reason


def settle_bare_height(table: Table) -> None:
    """Turn a bare height in the preamble into a height or an elevation."""
    preamble = table.preamble
    has_heights = any(own.height for own in table.having("speed", "eastward"))
    if preamble.bare_height is None or preamble.height or has_heights or table.having("height"):
        return
    if table.options.height == preamble.bare_height:
        return
    metres, lat, lon = np.array([[preamble.bare_height], [preamble.lat], [preamble.lon]])
    label = f"the height of {preamble.bare_height:g} m"
    remedy = f"{option('height')}, which is always the height above the ground"
    # Beside coordinates, a height is as likely to be the third coordinate.
    role, _ = _settle(table, label, metres, lat, lon, bool(np.isnan(preamble.lat)), remedy)
    if role == "height":
        preamble.height = preamble.bare_height
    else:
        preamble.elevation = preamble.bare_height


def _place(
    table: Table,
    rows: np.ndarray | slice,
    facts: dict[str, np.ndarray],
    names: dict[str, np.ndarray],
    is_alone: bool,
) -> Place:
    def fact(name: str, default: float) -> float:
        known = facts[name][rows] if name in facts else np.empty(0)
        known = known[np.isfinite(known)]
        return float(np.median(known)) if len(known) else default

    preamble = table.preamble
    lat, lon = fact("latitude", preamble.lat), fact("longitude", preamble.lon)
    texts = tuple(str(own[rows][0]) for own in names.values())
    site = texts[0] if texts else preamble.site
    if not texts and not is_alone and "latitude" in facts and np.isfinite(lat + lon):
        site = f"{lat:g}, {lon:g}"
    height = fact("height", preamble.height or np.nan)
    elevation = fact("elevation", preamble.elevation)
    return Place(rows, site, texts, lat, lon, elevation, height if height > 0 else None)
