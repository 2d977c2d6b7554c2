"""Turbines, from the catalog or from a file."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from shamal.core.config.energy import TurbineFacts
from shamal.core.conventions import FORMAT_VERSION, check_format_version
from shamal.core.errors import ShamalError
from shamal.core.resources import CATALOGS
from shamal.core.turbine import Turbine, make_turbine
from shamal.readers import files
from shamal.readers.config_file import read_toml
from shamal.readers.tables.columns import fold
from shamal.readers.turbines import formats

TURBINES = CATALOGS / "turbines"


def catalog_names() -> list[str]:
    return sorted(path.stem for path in TURBINES.glob("*.toml"))


def is_shipped(source: object) -> bool:
    return isinstance(source, str) and source.lower() in catalog_names()


def load_turbine(source: str | os.PathLike[str] | None = None, /, **facts: Any) -> Turbine:
    """A turbine of the catalog, or from a .wtg, .pow, .toml or CSV file, or from three speeds.

    `facts` add to the source, or overrule it: `name`, `rated_power` (kW), `rotor_diameter`,
    `hub_height`, `cut_in`, `rated_speed`, `cut_out`, `air_density`, `control` ("pitch" or
    "stall") and `design_class`. Without a source, give `speeds` and `power` (and `thrust`); or
    the three speeds, the rated power and an `exponent` for the two-region curve.

    >>> load_turbine("suzlon-s64-950").cut_out
    25.0
    >>> load_turbine(cut_in=2.5, rated_speed=12, cut_out=25, rated_power=500).power.max().item()
    500.0
    """
    origin = "The turbine" if source is None else source
    found = {} if source is None else _read(source)
    given = {name: fact for name, fact in facts.items() if fact is not None}
    return make_turbine(TurbineFacts.parse(found | given, origin), origin)


def _read(source: str | os.PathLike[str]) -> dict[str, Any]:
    shipped = TURBINES / f"{str(source).lower()}.toml"
    path = shipped if is_shipped(source) else Path(source).expanduser()
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        raise ShamalError(
            f"{source}: no such turbine or file. Give a .wtg, .pow, .toml or CSV file, or one of "
            f"{', '.join(catalog_names())}."
        )
    suffix = path.suffix.lower()
    if suffix == ".toml":
        facts = {"name": path.stem} | read_toml(path)
        check_format_version(facts.pop("format_version", FORMAT_VERSION), path)
    elif suffix == ".wtg" or b"<WindTurbineGenerator" in files.read_bytes(path)[:2000]:
        facts = formats.parse_wtg(files.read_text(path), path)
    elif suffix == ".pow":
        facts = formats.parse_pow(files.read_text(path), path)
    else:
        facts = formats.read_curve_table(path)
    return {"source": path.name} | facts


def as_turbine(turbine: Any) -> Turbine:
    if not isinstance(turbine, Turbine | str | os.PathLike):
        raise ShamalError("Expected a turbine, as shamal.load_turbine gives it, or its name.")
    return turbine if isinstance(turbine, Turbine) else load_turbine(turbine)


def as_turbines(turbines: Any) -> list[Turbine]:
    """One turbine or several, with names that can be told apart, in file names too."""
    several = isinstance(turbines, Iterable) and not isinstance(turbines, str)
    found = [as_turbine(turbine) for turbine in (turbines if several else [turbines])]
    names = [fold(turbine.name)[:50] for turbine in found]
    if not found or len(set(names)) < len(names):
        raise ShamalError(
            "Give at least one turbine, each once and with a name of its own: "
            f"{', '.join(turbine.name for turbine in found) or 'none'} given."
        )
    return found


def turbine_catalog() -> pd.DataFrame:
    """A row for each shipped turbine, from the smallest. What is not known is NaN."""
    rows = [
        (t.name, t.rated_power, t.rotor_diameter, t.hub_height, t.source, t.licence)
        for t in map(load_turbine, catalog_names())
    ]
    table = pd.DataFrame(
        rows, columns=["Name", "Rated kW", "Rotor m", "Hub m", "Source", "Licence"]
    )
    return table.sort_values(["Rated kW", "Name"], ignore_index=True)
