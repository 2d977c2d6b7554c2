"""Power curves in the files of wind programs: WAsP .wtg and .pow."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from shamal.core.conventions import STANDARD_AIR_DENSITY
from shamal.core.errors import ShamalError, notify
from shamal.readers.tables import values
from shamal.readers.turbines.tables import Facts


def parse_wtg(text: str, path: Path) -> Facts:
    """Read the first table of those nearest to the standard density. Its power is in W."""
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
        facts: Facts = {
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
            f"{path}: this is not a valid WAsP turbine file ({cause}). Export it again."
        ) from None
    if len(tables) > 1:
        notify(
            f"{path.name}: of its {len(tables)} tables, the first for {densities[chosen]:g} kg/m³ "
            "is used, and corrected for other densities as IEC 61400-12-1 does.",
            "power curve",
            subject=path.name,
            effect=0.01,
        )
    return facts


def parse_pow(text: str, path: Path) -> Facts:
    """Read one value a line: name, diameter, a spare, cut-out, cut-in, kW at 1, 2, 3... m/s."""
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
