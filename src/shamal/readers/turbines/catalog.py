"""Turbines, from the catalog or from a file."""

import os
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import cast

import pandas as pd

from shamal.core.config.energy import TurbineFacts, given
from shamal.core.conventions import FORMAT_VERSION, check_format_version
from shamal.core.errors import ShamalError, option, some
from shamal.core.provenance import step
from shamal.core.resources import CATALOGS
from shamal.core.turbine import Turbine, TurbineLike, Turbines, make_turbine
from shamal.core.types import PathLike
from shamal.readers import files
from shamal.readers.config_file import read_toml
from shamal.readers.tables.columns import fold
from shamal.readers.turbines import formats
from shamal.readers.turbines.tables import Facts, read_curves

TURBINES = CATALOGS / "turbines"


def catalog_names() -> list[str]:
    return sorted(path.stem for path in TURBINES.glob("*.toml"))


def is_shipped(source: object) -> bool:
    return isinstance(source, str) and source.lower() in catalog_names()


@step
def load_turbine(
    turbine: PathLike | None = None,
    /,
    *,
    name: str | None = None,
    rated_power: float | None = None,
    rotor_diameter: float | None = None,
    hub_height: float | None = None,
    cut_in: float | None = None,
    rated_speed: float | None = None,
    cut_out: float | None = None,
    exponent: float | None = None,
    air_density: float | None = None,
    control: str | None = None,
    design_class: str | None = None,
    speeds: Sequence[float] | None = None,
    power: Sequence[float] | None = None,
    thrust: Sequence[float] | None = None,
    source: str | None = None,
    licence: str | None = None,
    note: str | None = None,
) -> Turbine:
    """Load a turbine from the catalog or from a file, or build it from its curve or its speeds.

    The keyword arguments add to the catalog or the file, and take precedence over them.

    Parameters
    ----------
    turbine : str or path, optional
        A name in the catalog, or a .wtg, .pow, .toml, CSV or Excel file. "FILE:NAME" picks one
        turbine of a file that holds several.
    name : str, optional
        The name of the turbine. It also picks the turbine from a file that holds several.
    rated_power : float, optional
        The rated power in kW. By default it is the peak of the curve.
    rotor_diameter, hub_height : float, optional
        The dimensions in m.
    cut_in, rated_speed, cut_out : float, optional
        The three speeds in m/s. With `rated_power` and no curve, they give the two-region curve.
    exponent : float, default 3
        The exponent of the two-region curve.
    air_density : float, default 1.225
        The air density in kg/m3 for which the curve is valid.
    control : {"pitch", "stall"}, default "pitch"
        How the power is limited. It decides the correction for air density.
    design_class : str, optional
        The IEC class, such as "IIIA".
    speeds, power, thrust : list of float, optional
        The curve: speeds in m/s, with the power in kW and the thrust coefficient at each.
    source, licence, note : str, optional
        The credit for the curve, and a remark.

    Returns
    -------
    Turbine
        The turbine, with its curve cut to the speeds at which it runs.

    Examples
    --------
    >>> import shamal
    >>> shamal.load_turbine("suzlon-s64-950").cut_out
    25.0
    >>> shamal.load_turbine(cut_in=2.5, rated_speed=12, cut_out=25, rated_power=500).rated_power
    500.0
    """
    facts = given(
        name=name,
        rated_power=rated_power,
        rotor_diameter=rotor_diameter,
        hub_height=hub_height,
        cut_in=cut_in,
        rated_speed=rated_speed,
        cut_out=cut_out,
        exponent=exponent,
        air_density=air_density,
        control=control,
        design_class=design_class,
        speeds=speeds,
        power=power,
        thrust=thrust,
        source=source,
        licence=licence,
        note=note,
    )
    if turbine is None:
        return _made(facts, "The turbine")
    curves = _read(turbine, name)
    if len(curves) > 1:
        raise ShamalError(
            f"{turbine}: it holds {len(curves)} turbines ({some(curves)}). Pick one, as in "
            f'"{turbine}:{next(iter(curves))}".'
        )
    return _made(next(iter(curves.values())) | facts, turbine)


def _made(facts: Facts, origin: object) -> Turbine:
    return make_turbine(TurbineFacts.parse(facts, origin), origin)


def turbine_file(source: PathLike) -> tuple[Path, str | None]:
    """Return the file of a turbine, and the name that "FILE:NAME" picks from it."""
    if is_shipped(source):
        return TURBINES / f"{str(source).lower()}.toml", None
    text = os.path.expanduser(source)  # noqa: PTH111 (a Path would change the slashes of a name)
    colons = [at for at, letter in enumerate(text) if letter == ":"]
    for end in (len(text), *colons):
        if os.path.exists(text[:end]):  # noqa: PTH110 (Path.exists raises for a very long name)
            return Path(text[:end]), text[end + 1 :] or None
    raise ShamalError(
        f"{source}: no such turbine or file. Give a .wtg, .pow, .toml, CSV or Excel file, or one "
        f"of {', '.join(catalog_names())}."
    )


def _read(source: PathLike, name: str | None = None) -> dict[str, Facts]:
    """Read the turbines of a file by their names. `name` picks one, if there are several."""
    path, picked = turbine_file(source)
    suffix = path.suffix.lower()
    if suffix == ".toml":
        facts = read_toml(path)
        check_format_version(facts.pop("format_version", FORMAT_VERSION), path)
        curves = {path.stem: facts}
    elif suffix == ".wtg" or b"<WindTurbineGenerator" in files.read_bytes(path)[:2000]:
        curves = {path.stem: formats.parse_wtg(files.read_text(path), path)}
    elif suffix == ".pow":
        curves = {path.stem: formats.parse_pow(files.read_text(path), path)}
    else:
        curves = read_curves(path)
    curves = {own: {"name": own, "source": path.name} | facts for own, facts in curves.items()}
    if picked is None and len(curves) > 1:
        picked = name
    if picked is None:
        return curves
    alike = [own for own, facts in curves.items() if fold(str(facts["name"])) == fold(picked)]
    if picked not in curves and len(alike) != 1:
        names = [str(facts["name"]) for facts in curves.values()]
        nearest = get_close_matches(picked, names, 6, 0)
        raise ShamalError(f"{path}: it has no turbine {picked!r}. The nearest: {some(nearest)}.")
    key = picked if picked in curves else alike[0]
    return {key: curves[key]}


def load_turbines(source: PathLike, facts: Mapping[str, float] | None = None) -> list[Turbine]:
    """Load all turbines of a file. `facts` describe one turbine, so they need a single one."""
    curves = _read(source)
    if len(curves) == 1:
        return [_made(own | dict(facts or {}), source) for own in curves.values()]
    if facts:
        raise ShamalError(
            f"{source}: it holds {len(curves)} turbines, but {option(next(iter(facts)))} describes "
            f'one. Pick it, as in "{source}:{next(iter(curves))}".'
        )
    return [_made(own, f"{source}:{name}") for name, own in curves.items()]


def as_turbine(turbine: TurbineLike) -> Turbine:
    _check_kind(turbine)
    return turbine if isinstance(turbine, Turbine) else load_turbine(turbine)


def _check_kind(turbine: object) -> None:
    if not isinstance(turbine, TurbineLike):
        raise ShamalError("Expected a turbine, as shamal.load_turbine gives it, or its name.")


def as_turbines(turbines: Turbines) -> list[Turbine]:
    """Load one turbine or several, with names that can be told apart, in file names too."""
    found: list[Turbine] = []
    is_list = isinstance(turbines, Iterable) and not isinstance(turbines, str)
    for turbine in cast(Iterable[TurbineLike], turbines if is_list else [turbines]):
        _check_kind(turbine)
        found += [turbine] if isinstance(turbine, Turbine) else load_turbines(turbine)
    names = [fold(turbine.name)[:50] for turbine in found]
    if not found or len(set(names)) < len(names):
        raise ShamalError(
            "Give at least one turbine, each once and with a name of its own: "
            f"{', '.join(turbine.name for turbine in found) or 'none'} given."
        )
    return found


def turbine_catalog() -> pd.DataFrame:
    """List the shipped turbines from the smallest. What is not known is NaN."""
    rows = [
        (t.name, t.rated_power, t.rotor_diameter, t.hub_height, t.source, t.licence)
        for t in map(load_turbine, catalog_names())
    ]
    table = pd.DataFrame(
        rows, columns=["Name", "Rated kW", "Rotor m", "Hub m", "Source", "Licence"]
    )
    return table.sort_values(["Rated kW", "Name"], ignore_index=True)
