"""Land-cover classes, and the roughness length and displacement height of each."""

import os
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.resources import CATALOGS
from shamal.core.types import PathLike
from shamal.readers.gis.land_cover_names import SCHEMES
from shamal.readers.tables.sheets import read_table
from shamal.readers.turbines.tables import number_column
from shamal.terrain.drag_law import WATER

Classes: TypeAlias = PathLike | Mapping[int, float] | pd.DataFrame
"""The name of a scheme, a table in a file or in memory, or roughness lengths by code."""

SHIPPED_LAND_COVER = CATALOGS / "static" / "land_cover.tif"
LARGEST_ROUGHNESS = 5.0
"""Metres. No surface is rougher."""

_NO_DATA = {"igbp": {255}, "worldcover": {0}, "esa-cci": {0}, "corine": {0, 48, 128, 255, 999}}
_HEADERS = {
    "code": r"code|id|class|value",
    "roughness_length": r"z0|roughness([ _]length)?",
    "displacement_height": r"d|displacement([ _]height)?",
    "name": r"name|desc(ription)?",
    "cover": r"cover",
}


@cache
def scheme_table(scheme: str) -> pd.DataFrame:
    """Return the rows of roughness.csv for one scheme."""
    table = pd.read_csv(CATALOGS / "roughness.csv", comment="#")
    table = table[table.scheme == scheme]
    if scheme == "corine":
        # Its rasters number the classes from 1 to 44, and its polygons use three digits.
        table = pd.concat([table.assign(code=np.arange(1, len(table) + 1)), table])
    return table.reset_index(drop=True)


def class_table(
    codes: np.ndarray, name: str, description: str = "", classes: Classes | None = None
) -> pd.DataFrame:
    """Return the table that explains the codes of a raster.

    Without `classes`, the scheme is the one that the raster's `description` names, or else the
    first that has all its codes.
    """
    found = set(np.unique(codes[np.isfinite(codes)]).tolist())
    if classes is not None:
        table = _given_table(classes)
        check_codes(codes, table, name)
        return table
    unknown = {s: found - set(scheme_table(s).code) - _NO_DATA[s] for s in SCHEMES}
    fitting = [scheme for scheme in SCHEMES if not unknown[scheme]]
    if not fitting:
        nearest = min((sorted(strange) for strange in unknown.values()), key=len)
        raise ShamalError(
            f"{name}: the codes {some(f'{code:g}' for code in nearest)} are not land cover "
            "classes of MODIS (IGBP), ESA WorldCover, ESA CCI or CORINE. Give a raster in one of "
            f"those, or a table of your own classes with {option('classes')}."
        )
    named = [s for s in fitting if re.search(SCHEMES[s][1], description, re.IGNORECASE)]
    scheme = (named or fitting)[0]
    if not named and len(fitting) > 1:
        notify(
            f"{name}: its codes are read as classes of {SCHEMES[scheme][0]}. If they are those "
            f"of {SCHEMES[fitting[1]][0]}, give {option('classes', fitting[1])}.",
            "land cover scheme",
            subject=name,
            assumed=SCHEMES[scheme][0],
        )
    return scheme_table(scheme)


def check_codes(codes: np.ndarray, table: pd.DataFrame, name: str) -> None:
    """Refuse codes that the table does not explain."""
    no_data = _NO_DATA.get(table.scheme.iloc[0], {0, 255})
    if unknown := set(np.unique(codes[np.isfinite(codes)]).tolist()) - set(table.code) - no_data:
        raise ShamalError(
            f"{name}: the table of classes lacks the codes "
            f"{some(f'{code:g}' for code in sorted(unknown))}. Give a table that has them with "
            f"{option('classes')}."
        )


def _given_table(classes: Classes) -> pd.DataFrame:
    if isinstance(classes, str) and classes.lower() in SCHEMES:
        return scheme_table(classes.lower())
    name = "The table of classes"
    if isinstance(classes, str | os.PathLike):
        name, table = str(classes), _read_table(Path(classes))
    elif isinstance(classes, pd.DataFrame):
        table = classes
    else:
        table = pd.DataFrame({"code": list(classes), "roughness_length": list(classes.values())})
    columns = {role: table[header] for header in table if (role := _role(header))}
    if not {"code", "roughness_length"} <= set(columns) or table.empty:
        raise ShamalError(f"{name}: it needs the columns code and roughness_length, in metres.")
    defaults = {"scheme": "own", "name": "", "displacement_height": 0.0, "cover": "open"}
    table = pd.DataFrame(defaults | columns).fillna({"displacement_height": 0.0})
    limits = {"code": 65535, "roughness_length": LARGEST_ROUGHNESS, "displacement_height": 50}
    for column, limit in limits.items():
        table[column] = pd.to_numeric(table[column], errors="coerce")
        if not table[column].between(0, limit).all():
            raise ShamalError(f"{name}: each {column} must be a number from 0 to {limit:g}.")
    if table.code.duplicated().any() or (table.code % 1).any():
        raise ShamalError(f"{name}: each code must be a whole number, and appear once.")
    if "cover" not in columns:
        table.loc[table.roughness_length <= WATER, "cover"] = "water"
    return table.assign(roughness_length=table.roughness_length.replace(0, WATER))


def _read_table(path: Path) -> pd.DataFrame:
    if not path.is_file():
        raise ShamalError(
            f"{path}: no such file. Give a CSV table of classes, or one of {', '.join(SCHEMES)}."
        )
    layout = read_table(path, _is_header, "code and roughness_length, in metres")
    rows, table = layout.rows(), {}
    for column, header in enumerate(layout.headers):
        if (role := _role(header)) in ("code", "roughness_length"):
            table[role] = number_column(layout, rows, column)
        elif role == "displacement_height":
            table[role] = number_column(layout, rows.fillna("0").replace("", "0"), column)
        elif role:
            table[role] = rows[column].fillna("").str.strip().to_numpy()
    return pd.DataFrame(table)


def _role(header: object) -> str | None:
    words = re.sub(r" ?[(\[]m[)\]]$", "", str(header).strip().lower())
    return next((role for role, sign in _HEADERS.items() if re.fullmatch(sign, words)), None)


def _is_header(headers: list[str]) -> bool:
    return {"code", "roughness_length"} <= set(map(_role, headers))


def named_scheme(codes: np.ndarray, description: str) -> str | None:
    """Return the title of the scheme that a raster names, if its values are all codes of it."""
    for scheme, (title, words) in SCHEMES.items():
        known = [*scheme_table(scheme).code, *_NO_DATA[scheme]]
        if re.search(words, description, re.IGNORECASE) and np.isin(codes, known).all():
            return title
    return None


def look_up(codes: np.ndarray, table: pd.DataFrame, columns: np.ndarray) -> np.ndarray:
    """Return the values of `columns` (column, row of the table) for each code, or NaN."""
    known = table.code.to_numpy(int)
    values = np.full((len(columns), known.max() + 2), np.nan, np.float32)
    values[:, known] = columns
    return values.take(np.where((codes >= 0) & (codes <= known.max()), codes, -1).astype(int), 1)
