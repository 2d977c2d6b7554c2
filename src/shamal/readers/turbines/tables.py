"""Power curves in tables: speeds down a column or along a row, in text or in a workbook."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from shamal.core.conventions import SPEED_UNITS, speed_unit
from shamal.core.errors import ShamalError, notify, some
from shamal.core.turbine import MOST_POWER
from shamal.readers.tables import values
from shamal.readers.tables.sheets import Layout, find_table, sheet_texts

Facts: TypeAlias = dict[str, object]
"""The fields of `TurbineFacts` that a file gives."""

_KILOWATTS = {"w": 1e-3, "kw": 1.0, "mw": 1e3, "واط": 1e-3, "كيلوواط": 1.0, "ميغاواط": 1e3}
_ROLES = {
    "thrust": r"\bc ?t\b|thrust ?coef",
    "rotor_diameter": r"diameter|قطر",
    "hub_height": r"^hub height\b(?!.*(speed|m/s))",
    "other": r"\bc ?p\b|coef|density|thrust|energy|\bkwh\b|rotor|\brpm\b|\btip\b|sound|noise",
    "power": r"power|output|\b[km]?w\b|^p$|قدر|واط",
    "speed": r"speed|velocity|wind|\bws\b|^[uv]\b|m/s|سرع",
}
_METRES = r"(?: ?[(\[]m[)\]])?[ :=,]+(\d+(?:[.,]\d+)?)(?: ?m\b)?(?= \||[,;] )"
_STATED = {
    "air_density": r"(?<![\d.,])([01][.,]\d+) ?kg ?/? ?m|density[^|\d]*(?:3[)\]])?\W*([01][.,]\d+)",
    "rotor_diameter": rf"rotor(?: diameter)?{_METRES}",
    "hub_height": rf"hub height{_METRES}",
}
_SPEED_HEADER = re.compile(r"(\d+(?:[.,]\d+)?) ?(?:m/s)?")
_FEWEST_SPEEDS_IN_A_ROW = 4


def _words(header: str) -> str:
    return values.plain(header).lower().replace("_", " ")


def _role(header: str) -> str | None:
    text = re.sub(r"(air )?density(?=\W*[01][.,]\d)", "", _words(header))
    return next((role for role, sign in _ROLES.items() if re.search(sign, text)), None)


def number_column(
    layout: Layout,
    rows: pd.DataFrame,
    column: int,
    parse: Callable[[pd.Series], np.ndarray] = values.numbers,
) -> np.ndarray:
    """Parse a column in which every row must hold a number."""
    found = parse(rows[column].fillna(""))
    if len(bad := rows.index[~np.isfinite(found)]):
        raise ShamalError(
            f"{layout.name}: line {bad[0]} has no number under {layout.headers[column]!r}. "
            "Correct the line, or remove it."
        )
    return found


def with_units(layout: Layout) -> tuple[list[str], pd.DataFrame]:
    """Return the headers, joined with a row of units below them, and the other rows."""
    rows = layout.rows()
    if rows.empty or re.search(r"\d", values.plain("".join(units := rows.iloc[0].fillna("")))):
        return list(layout.headers), rows
    return [f"{h} {unit}" for h, unit in zip(layout.headers, units, strict=True)], rows.iloc[1:]


def _kilowatts(header: str) -> float | None:
    """Return the kW in the unit that a header names."""
    joined = re.sub(r"\b(k|m|kilo|mega|كيلو|ميغا)[ -](?=w|واط)", r"\1", _words(header))
    words = re.findall(r"[^\W\d]+", joined)
    words = [re.sub(r"att?s?$", "", w).replace("kilo", "k").replace("mega", "m") for w in words]
    return next((_KILOWATTS[word] for word in words if word in _KILOWATTS), None)


def _assume(name: str, quantity: str, unit: str, remedy: str) -> None:
    text = f"{name}: the {quantity} has no unit, so {unit} is assumed. {remedy}"
    notify(text, "power curve", subject=name, effect=0.3, assumed=unit)


def _has_columns(headers: list[str]) -> bool:
    return {"speed", "power"} <= set(map(_role, headers))


def _from_columns(layout: Layout) -> Facts:
    """Read columns of speed and power, and perhaps of the thrust coefficient."""
    (headers, rows), roles = with_units(layout), [*map(_role, layout.headers)]
    for role in ("speed", "power"):
        if roles.count(role) > 1:
            rivals = some(h for h, own in zip(headers, roles, strict=True) if own == role)
            raise ShamalError(
                f"{layout.name}: several columns could be the {role}: {rivals}. Keep one."
            )
    speed, power = roles.index("speed"), roles.index("power")
    rows = _without_footer(layout, rows)
    if len(rows) < 2:
        raise ShamalError(f"{layout.name}: the table has under two rows. Give one for each speed.")
    speeds, powers = (number_column(layout, rows, column) for column in (speed, power))
    _check_separators(layout, rows[power], speeds, powers)
    ordered = np.sort(speeds)
    if len(repeated := ordered[1:][np.diff(ordered) == 0]):
        raise ShamalError(
            f"{layout.name}: the speed {repeated[0]:g} is listed twice. Keep one row."
        )
    if _kilowatts(headers[power]) is None:
        if re.search(r"%|\bp\.?u\b|normali[sz]ed|relative", _words(headers[power])):
            raise ShamalError(
                f"{layout.name}: {headers[power]} is a share of the rated power. Multiply it by "
                "that, and head it 'power (kW)'."
            )
        _assume(layout.name, "power", "kW", "Head it 'power (kW)' or 'power (W)'.")
    if speed_unit(headers[speed]) is None:
        _assume(layout.name, "speed", "m/s", "Head it 'speed (m/s)'.")
    facts: Facts = _stated_facts([*layout.notes, headers[power]]) | {
        "speeds": list(speeds * SPEED_UNITS[speed_unit(headers[speed]) or "m/s"]),
        "power": list(powers * (_kilowatts(headers[power]) or 1)),
    }
    if "thrust" in roles and rows[roles.index("thrust")].notna().any():
        facts["thrust"] = list(number_column(layout, rows, roles.index("thrust")))
    return facts


def _stated_facts(lines: list[str]) -> Facts:
    """Read the air density and the dimensions from the notes of a curve or from its header."""
    text = _words(" | ".join(lines))
    facts: Facts = {}
    for name, pattern in _STATED.items():
        found = {values.number("".join(match.groups(""))) for match in re.finditer(pattern, text)}
        if len(found) == 1:
            facts[name] = found.pop()
    return facts


def _check_separators(
    layout: Layout, cells: pd.Series, speeds: np.ndarray, powers: np.ndarray
) -> None:
    """Refuse a power such as 2.000 that was read as 2, although slower wind gave far more."""
    earlier = np.where(speeds < speeds[:, np.newaxis], powers, 0).max(1)
    grouped = cells.str.fullmatch(r"\s*[1-9]\d{0,2}[.,]\d{3}\s*").to_numpy(bool)
    for line, text in cells[grouped & (powers < earlier / 10)].items():
        raise ShamalError(
            f"{layout.name}: line {line} has the power {text}, which seems to have a thousands "
            "separator. Write the numbers without one."
        )


def _without_footer(layout: Layout, rows: pd.DataFrame) -> pd.DataFrame:
    """Drop the remarks below a table, which are lines with one cell that starts with a word."""
    while len(rows):
        cells = rows.iloc[-1].dropna()
        if len(cells) != 1 or not re.match(r"\W*[^\W\d]", cells.iloc[0]):
            break
        notify(
            f"{layout.name}: line {rows.index[-1]} is a remark, and is not used: {cells.iloc[0]}",
            "power curve",
            subject=layout.name,
            effect=0,
        )
        rows = rows.iloc[:-1]
    return rows


def _speeds_in(headers: list[str]) -> dict[int, float]:
    """Return the speed at the head of each column, if the headers are a row of rising speeds."""
    matches = {at: _SPEED_HEADER.fullmatch(_words(header)) for at, header in enumerate(headers)}
    speeds = {at: values.number(match[1]) for at, match in matches.items() if match}
    is_rising = (np.diff(list(speeds.values())) > 0).all()
    if len(speeds) < _FEWEST_SPEEDS_IN_A_ROW or not is_rising or 0 in speeds:
        return {}
    return speeds


def _from_rows(layout: Layout) -> dict[str, Facts]:
    """Read a table with the speeds along its header.

    Its rows are either the power and the thrust of one turbine, or the power of one turbine each.
    An empty cell means that the curve has no point at that speed.
    """
    rows, heads = layout.rows(), _speeds_in(layout.headers)
    if rows.empty:
        raise ShamalError(f"{layout.name}: the table has no rows. Give the power below the speeds.")
    speeds = np.array([*heads.values()]) * SPEED_UNITS[speed_unit(layout.headers[0]) or "m/s"]
    cells = rows[[*heads]]
    table = values.numbers(pd.Series(cells.fillna("").to_numpy().ravel())).reshape(cells.shape)
    for row, column in zip(*np.nonzero(np.isnan(table) & cells.notna().to_numpy()), strict=True):
        if not values.is_missing(cells.iat[row, column]):
            raise ShamalError(
                f"{layout.name}: line {rows.index[row]} has no number at {speeds[column]:g} m/s. "
                "Correct the cell, or leave it empty."
            )
    labels = [label.strip() for label in rows[0].fillna("")]
    roles = [*map(_role, labels)]
    if roles.count("power") == 1 and None not in roles:
        power = roles.index("power")
        unit = _kilowatts(labels[power]) or _unit_by_size(layout.name, table[power])
        facts = _curve(speeds, table[power] * unit)
        if "thrust" in roles:
            facts["thrust"] = list(table[roles.index("thrust")][np.isfinite(table[power])])
        return {"": _stated_facts([*layout.notes, labels[power]]) | facts}

    if len(set(labels)) < len(labels) or not all(labels):
        raise ShamalError(f"{layout.name}: each row needs its own name in the first column.")
    unit = _kilowatts(layout.headers[0]) or _unit_by_size(layout.name, table)
    curves = {
        name: _stated_facts([*layout.notes, name]) | _curve(speeds, row * unit)
        for name, row in zip(labels, table, strict=True)
    }
    for column, role in enumerate(map(_role, layout.headers)):
        if role in ("rotor_diameter", "hub_height"):
            metres = values.numbers(rows[column].fillna(""))
            for name, value in zip(labels, metres, strict=True):
                curves[name][role] = value if np.isfinite(value) else None
    return curves


def _curve(speeds: np.ndarray, power: np.ndarray) -> Facts:
    given = np.isfinite(power)
    return {"speeds": list(speeds[given]), "power": list(power[given])}


def _unit_by_size(name: str, power: np.ndarray) -> float:
    unit = "W" if (power > MOST_POWER).any() else "kW"
    _assume(name, "power", unit, "Name the unit in the first column's header, as in 'power (kW)'.")
    return _KILOWATTS[unit.lower()]


def _curves_of_sheet(name: str, text: str) -> dict[str, Facts]:
    if layout := find_table(name, text, lambda headers: bool(_speeds_in(headers)), unit_rows=False):
        return _from_rows(layout)
    if layout := find_table(name, text, _has_columns, unit_rows=False):
        return {"": _from_columns(layout)}
    return {}


def read_curves(path: Path) -> dict[str, Facts]:
    """Read all power curves of a text file or a workbook, by the names of their rows or sheets."""
    found: dict[str, dict[str, Facts]] = {}
    errors = []
    sheets = sheet_texts(path)
    for title, text in sheets.items():
        try:
            name = f"{path}, sheet {title}" if len(sheets) > 1 else str(path)
            if own := _curves_of_sheet(name, text):
                found[title] = own
        except ShamalError as error:
            errors.append(error)
    if not found and not errors:
        raise ShamalError(
            f"{path}: found no header row with speed and power. Head the columns 'speed (m/s)' and "
            "'power (kW)'."
        )
    if not found:
        raise errors[0]
    for skipped in errors:
        notify(f"A sheet is not used. {skipped}", "power curve", subject=path.name)
    if len(found) == 1:
        return {name or path.stem: facts for own in found.values() for name, facts in own.items()}
    return {
        f"{title} {name}".strip(): facts
        for title, own in found.items()
        for name, facts in own.items()
    }
