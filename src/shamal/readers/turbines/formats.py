"""Power curves as makers and users give them: WAsP .wtg, .pow, and tables."""

import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from shamal.core.conventions import SPEED_UNITS, STANDARD_AIR_DENSITY, speed_unit
from shamal.core.errors import ShamalError, notify, some
from shamal.readers.tables import values
from shamal.readers.tables.sheets import Layout, read_table

_KILOWATTS = {"w": 1e-3, "kw": 1.0, "mw": 1e3, "واط": 1e-3, "كيلوواط": 1.0, "ميغاواط": 1e3}
_ROLES = {
    "thrust": r"\bc ?t\b|thrust ?coef",
    "other": r"\bc ?p\b|coef|density|thrust|energy|\bkwh\b|rotor|\brpm\b|\btip\b",
    "power": r"power|output|\b[km]?w\b|^p$|قدر|واط",
    "speed": r"speed|velocity|wind|\bws\b|^[uv]\b|m/s|سرع",
}


def parse_wtg(text: str, path: Path) -> dict[str, Any]:
    """The first table of those nearest to the standard density. The file's power is in W."""
    try:
        if "<!ENTITY" in text:
            raise ValueError("it declares entities")
        root = ElementTree.fromstring(text.lstrip())
        tables = root.findall(".//PerformanceTable")
        if not tables:
            raise ValueError("it has no PerformanceTable")
        densities = [float(t.get("AirDensity", STANDARD_AIR_DENSITY)) for t in tables]
        chosen = int(np.abs(np.array(densities) - STANDARD_AIR_DENSITY).argmin())
        points = tables[chosen].findall(".//DataPoint")
        facts: dict[str, Any] = {
            "name": root.get("Description") or path.stem,
            "rotor_diameter": float(root.attrib["RotorDiameter"]),
            "air_density": densities[chosen],
            "speeds": [float(point.attrib["WindSpeed"]) for point in points],
            "power": [float(point.attrib["PowerOutput"]) / 1000 for point in points],
        }
        if all("ThrustCoEfficient" in point.attrib for point in points):
            facts["thrust"] = [float(point.attrib["ThrustCoEfficient"]) for point in points]
        if height := root.findtext("SuggestedHeights/Height"):
            facts["hub_height"] = float(height)
        if (limits := tables[chosen].find("StartStopStrategy")) is not None:
            names = {"cut_in": "LowSpeedCutIn", "cut_out": "HighSpeedCutOut"}
            facts |= {k: float(limits.attrib[v]) for k, v in names.items() if v in limits.attrib}
    except (ElementTree.ParseError, KeyError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ShamalError(
            f"{path}: this is not a sound WAsP turbine file ({cause}). Export it again."
        ) from None
    if len(tables) > 1:
        notify(
            f"{path.name}: of its {len(tables)} tables, the first for {densities[chosen]:g} kg/m³ "
            "is used, and corrected for other densities as IEC 61400-12-1 does."
        )
    return facts


def parse_pow(text: str, path: Path) -> dict[str, Any]:
    """A line each: name, diameter, a spare, cut-out, cut-in, then kW at 1, 2, 3... m/s."""
    lines = [line.strip().strip('"').strip() for line in text.strip().split("\n")]
    is_number = [bool(re.fullmatch(r"-?\d+([.,]\d*)?", line)) for line in lines]
    end = [*is_number, False].index(False, 1)
    if end < 15 or any(is_number[end : end + 2]):
        raise ShamalError(
            f"{path}: line {end + 1} should be a number. A .pow file has a name, the diameter, a "
            "spare number, cut-out, cut-in, and then the kW at 1, 2, 3... m/s, a line each."
        )
    diameter, _, cut_out, cut_in, *power = map(values.number, lines[1:end])
    return {
        "name": lines[0] or path.stem,
        "rotor_diameter": diameter,
        "cut_in": cut_in,
        "cut_out": cut_out,
        "speeds": list(range(1, len(power) + 1)),
        "power": power,
    }


def _words(header: str) -> str:
    return values.plain(header).lower().replace("_", " ")


def _role(header: str) -> str | None:
    return next((role for role, sign in _ROLES.items() if re.search(sign, _words(header))), None)


def number_column(layout: Layout, rows: Any, column: int, parse: Any = values.numbers) -> Any:
    """A column in which every row must hold a number."""
    found = parse(rows[column].fillna(""))
    if len(bad := rows.index[~np.isfinite(found)]):
        raise ShamalError(
            f"{layout.name}: line {bad[0]} has no number under {layout.headers[column]!r}. "
            "Mend the line, or remove it."
        )
    return found


def with_units(layout: Layout) -> tuple[list[str], Any]:
    """The headers, with a row of units under them joined on, and the other rows."""
    rows = layout.rows()
    if rows.empty or re.search(r"\d", values.plain("".join(units := rows.iloc[0].fillna("")))):
        return list(layout.headers), rows
    return [f"{h} {unit}" for h, unit in zip(layout.headers, units, strict=True)], rows.iloc[1:]


def read_curve_table(path: Path) -> dict[str, Any]:
    """Columns of speed and power, and perhaps of the thrust coefficient, in text or a workbook."""
    layout = read_table(
        path, lambda headers: {"speed", "power"} <= set(map(_role, headers)), "speed and power"
    )
    (headers, rows), roles = with_units(layout), [*map(_role, layout.headers)]
    for role in ("speed", "power"):
        if roles.count(role) > 1:
            rivals = some(h for h, own in zip(headers, roles, strict=True) if own == role)
            raise ShamalError(f"{path}: several columns could be the {role}: {rivals}. Keep one.")
    if rows.empty:
        raise ShamalError(f"{path}: the table has no rows. Give a row for each speed.")
    speed, power = roles.index("speed"), roles.index("power")
    joined = re.sub(r"\b(k|m|kilo|mega|كيلو|ميغا)[ -](?=w|واط)", r"\1", _words(headers[power]))
    words = re.findall(r"[^\W\d]+", joined)
    words = [re.sub(r"att?s?$", "", w).replace("kilo", "k").replace("mega", "m") for w in words]
    unit = next((_KILOWATTS[word] for word in words if word in _KILOWATTS), None)
    if unit is None:
        notify(f"{path}: the power has no unit, so kW is assumed. Head it 'power (kW)' or '(W)'.")
    if speed_unit(headers[speed]) is None:
        notify(f"{path}: the speed has no unit, so m/s is assumed. Head it 'speed (m/s)'.")
    factors = {speed: SPEED_UNITS[speed_unit(headers[speed]) or "m/s"], power: unit or 1}
    speeds, powers = (list(number_column(layout, rows, c) * f) for c, f in factors.items())
    facts = {"name": path.stem, "speeds": speeds, "power": powers}
    if "thrust" in roles:
        facts["thrust"] = list(number_column(layout, rows, roles.index("thrust")))
    return facts
