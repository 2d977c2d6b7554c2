"""Which variable of a Dataset holds what, at which height, and in which unit."""

import re
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import STANDARD_HEIGHT
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.units import Quantity, Unit, infer_unit, known_unit, parse_unit
from shamal.readers.cross_checks import typical
from shamal.readers.plan import Basis, PlannedColumn
from shamal.readers.tables.columns import height_in

EAST, NORTH, SPEED, DIRECTION = "eastward_wind", "northward_wind", "wind_speed", "wind_direction"
DEVIATION = "wind_speed_deviation"
WIND = (EAST, NORTH, SPEED, DIRECTION, DEVIATION)

ROLES: dict[str, tuple[str, Quantity]] = {
    EAST: ("u", "speed"),
    NORTH: ("v", "speed"),
    SPEED: ("speed", "speed"),
    DIRECTION: ("direction", "angle"),
    DEVIATION: ("deviation", "speed"),
    "air_temperature": ("temperature", "temperature"),
    "air_pressure": ("pressure", "pressure"),
    "relative_humidity": ("humidity", "humidity"),
}
"""For each variable of a series: its name in the `columns` option, and its kind of unit."""

_COMPONENT = (
    r"{0}\d+m?|\d+{0}|{0}as|{0}a\d+m|{0}_?wi?nd(_?\d+m?)?|wind_?{0}(_?\d+m?)?|{0}grd_?\d+m\w*"
    r"|(\d+m_)?{0}[-_]component_of_wind(_height_above_ground)?"
)
_LEVEL = r"(_?\d+m?|_height_above_ground)?"
_MODEL_SPEED = r"si\d+|\d+si|ws\d+m|sfcwind|wnd\d+m"
_ATLITE_DIRECTION = "wnd_azimuth"
"""It is in radians, and points where the wind goes."""
_NAMES = {
    EAST: _COMPONENT.format("u") + "|eastward_wind",
    NORTH: _COMPONENT.format("v") + "|northward_wind",
    SPEED: rf"{_MODEL_SPEED}|ws_?\d+m?|wspd|wind_?speed{_LEVEL}",
    DIRECTION: rf"wd_?\d+m?|wdir\d*|wind_?dir(ection)?(_from_which_blowing)?{_LEVEL}"
    rf"|wind_(from|to)_direction|{_ATLITE_DIRECTION}",
    DEVIATION: DEVIATION,
    "air_temperature": r"t2m?|2t|tas|tmp2m|2m_temperature|air_temperature"
    r"|temperature(_2m|_height_above_ground)?",
    "air_pressure": r"sp|ps|psfc|pressfc|surface_pressure|air_pressure|pressure(_surface)?",
    "relative_humidity": r"relative_humidity|rh2m|hurs",
}
_SHORT_NAMES = {"u": EAST, "v": NORTH, "ws": SPEED, "speed": SPEED}
_SHORT_NAMES |= {"wd": DIRECTION, "dir": DIRECTION, "direction": DIRECTION}
"""Models give such names to the wind of their upper levels too, so these are a last resort."""
_STANDARD_NAMES = {
    "eastward_wind": EAST,
    "x_wind": EAST,
    "grid_eastward_wind": EAST,
    "northward_wind": NORTH,
    "y_wind": NORTH,
    "grid_northward_wind": NORTH,
    "wind_speed": SPEED,
    "wind_from_direction": DIRECTION,
    "wind_to_direction": DIRECTION,
    "air_temperature": "air_temperature",
    "surface_air_pressure": "air_pressure",
    "relative_humidity": "relative_humidity",
}
_NOT_A_MEAN = re.compile(r"h ?pa\b|\bmb\b|gust|maximum|minimum|neutral|deviation|percentile")
_PRESSURE_UNITS = ("hpa", "pa", "millibar", "millibars", "mb")
_LENGTHS = {"m": 1, "meter": 1, "meters": 1, "metres": 1, "km": 1000, "ft": 0.3048, "feet": 0.3048}
_ABOVE_SEA = re.compile(r"surface altitude|sea level|\ba?msl\b|\basl\b|terrain height|orography")
_HIGHEST = 300
"""m. A larger number in a name, as in U850, is a pressure level."""


@dataclass(frozen=True)
class Field:
    """One quantity at one height, with the values as the source has them."""

    quantity: str
    values: xr.DataArray
    height: float | None = None
    basis: Basis = Basis.FILE
    height_basis: Basis = Basis.FILE
    grid_relative: bool = False

    @property
    def role(self) -> str:
        return ROLES[self.quantity][0]

    @property
    def has_model_name(self) -> bool:
        return bool(re.fullmatch(_MODEL_SPEED, str(self.values.name).lower()))

    def planned(self, unit: Unit, unit_basis: Basis) -> PlannedColumn:
        name, height_basis = str(self.values.name), self.height_basis if self.height else None
        return PlannedColumn(
            name, self.role, self.basis, str(unit), unit_basis, self.height, height_basis
        )


def quantity_of(variable: xr.DataArray) -> str | None:
    """Recognise a variable by its name or its CF standard name."""
    name = str(variable.name).lower()
    text = f"{variable.attrs.get('long_name', '')} {variable.attrs.get('cell_methods', '')}".lower()
    if name != DEVIATION and _NOT_A_MEAN.search(text):
        return None
    by_name = (quantity for quantity, names in _NAMES.items() if re.fullmatch(names, name))
    return next(by_name, _STANDARD_NAMES.get(variable.attrs.get("standard_name", "")))


def find_fields(dataset: xr.Dataset, source: str, options: ReadOptions) -> list[Field]:
    """Find the wind near the ground, and the temperature, pressure and humidity of the air."""
    named = _named_fields(dataset, source, options)
    settled = {key.partition("@")[0] for key in options.columns}
    if settled & {"u", "v", "speed"}:
        settled |= {"u", "v", "speed"}
    taken = {field.values.name for field in named}
    found = [
        field
        for field in _recognised_fields(dataset)
        if field.role not in settled and field.values.name not in taken
    ]
    fields = [field for field in named + found if (field.height or 0) <= _HIGHEST]
    fields = _with_heights(fields, source, options)
    return [_with_orientation(field, dataset) for field in _unique(fields, source)]


def _named_fields(dataset: xr.Dataset, source: str, options: ReadOptions) -> list[Field]:
    """Return the variables that the user named and this dataset has. Others may be elsewhere."""
    quantities = {role: quantity for quantity, (role, _) in ROLES.items()}
    fields = []
    for key, name in options.columns.items():
        role, _, height = key.partition("@")
        if role not in quantities or not re.fullmatch(r"(\d+(\.\d*)?)?", height):
            raise ShamalError(
                f"{source}: {option('columns', {key: name})} does not fit gridded data. The roles "
                f"are {', '.join(quantities)}, with an optional height as in speed@100."
            )
        if name not in dataset.data_vars:
            continue
        levels = [Field(quantities[role], values, z) for z, values in _heights(dataset[name])]
        if height:
            levels = [own for own in levels if len(levels) == 1 or own.height == float(height)]
            levels = [replace(own, height=float(height), height_basis=Basis.USER) for own in levels]
        fields += [replace(field, basis=Basis.USER) for field in levels]
    return fields


def _recognised_fields(dataset: xr.Dataset) -> list[Field]:
    variables = [v for v in dataset.data_vars.values() if not _is_on_pressure_levels(v)]
    quantities = [quantity_of(variable) for variable in variables]
    wanted = {DIRECTION} - set(quantities)
    if not {EAST, NORTH, SPEED} & set(quantities):
        wanted |= {EAST, NORTH, SPEED}
    fields = []
    for variable, quantity in zip(variables, quantities, strict=True):
        levels, basis = _heights(variable), Basis.FILE
        short = _SHORT_NAMES.get(str(variable.name).lower())
        if quantity is None and short in wanted and levels[0][1].ndim <= 3:
            quantity, basis = short, Basis.ASSUMED
        if quantity is not None:
            fields += [Field(quantity, values, height, basis) for height, values in levels]
    return fields


def _is_on_pressure_levels(variable: xr.DataArray) -> bool:
    units = (str(own.attrs.get("units")).lower() for own in variable.coords.values())
    return any(unit in _PRESSURE_UNITS for unit in units) and not re.search(
        r"\d", str(variable.name)
    )


def _is_height(coordinate: xr.DataArray) -> bool:
    name = str(coordinate.name).lower()
    named = re.fullmatch(r"(height|z|lev|level)(_?above_?ground)?\d*", name)
    units = coordinate.attrs.get("units", "m" if "height" in name else "")
    is_length = units in _LENGTHS and coordinate.dtype.kind in "fiu"
    meaning = " ".join(str(coordinate.attrs.get(key, "")) for key in ("standard_name", "long_name"))
    if _ABOVE_SEA.search(meaning.lower().replace("_", " ")):
        return False
    return bool(named or coordinate.attrs.get("standard_name") == "height") and is_length


def in_metres(length: xr.DataArray) -> xr.DataArray:
    """Convert a height or an elevation by its `units` attribute."""
    factor = _LENGTHS.get(str(length.attrs.get("units")), 1)
    if factor == 1:
        return length
    return length.copy(data=(length.values * factor).round(2)).assign_attrs(units="m")


def _heights(variable: xr.DataArray) -> list[tuple[float | None, xr.DataArray]]:
    """Split a variable by height. A number in its name goes before a shared coordinate."""
    name = str(variable.name)
    coordinates = [in_metres(c) for c in variable.coords.values() if _is_height(c)]
    for coordinate in coordinates:
        if coordinate.dims == (coordinate.name,):
            levels = enumerate(coordinate.values)
            return [(float(z), variable.isel({coordinate.name: i}, drop=True)) for i, z in levels]
    described = " ".join(str(variable.attrs.get(key, "")) for key in ("level_desc", "long_name"))
    height = height_in(described.lower().replace("-", " "))
    if in_name := re.search(r"\d+", name):
        height = float(in_name[0])
    if height is None and name.lower() in ("uas", "vas", "sfcwind"):
        height = STANDARD_HEIGHT
    shared = next((float(c) for c in coordinates if c.ndim == 0), None)
    return [(height or shared, variable)]


def _with_heights(fields: list[Field], source: str, options: ReadOptions) -> list[Field]:
    """Give every wind a height, and keep only the air near the ground."""
    stated = sorted({f.height for f in fields if f.height and f.quantity in (EAST, NORTH, SPEED)})
    if options.height is not None and len(stated) > 1 and options.height not in stated:
        raise ShamalError(
            f"{source}: its wind is at {some(f'{z:g}' for z in stated)} m, so "
            f"{option('height', options.height)} cannot apply. Leave that option out."
        )
    air = [field for field in fields if field.quantity not in WIND]
    placed = [replace(field, height=None) for field in air if _is_near_ground(field)]
    for field in (field for field in fields if field.quantity in WIND):
        if options.height is not None and len(stated) < 2 and field.height_basis is Basis.FILE:
            if field.height not in (None, options.height):
                notify(
                    f"{source}: the data state a height of {field.height:g} m, but "
                    f"{option('height', options.height)} is used.",
                    "height",
                    subject=source,
                    effect=0.3,
                )
            placed.append(replace(field, height=options.height, height_basis=Basis.USER))
        elif field.height is not None:
            placed.append(field)
        elif stated and field.quantity in (DIRECTION, DEVIATION):
            placed.append(replace(field, height=stated[-1], height_basis=Basis.ASSUMED))
        else:
            notify(
                f"{source}: the wind has no height, so 10 m is assumed. Set {option('height')} "
                "if that is wrong.",
                "height",
                subject=source,
                effect=0.3,
                assumed="10 m",
            )
            placed.append(replace(field, height=STANDARD_HEIGHT, height_basis=Basis.ASSUMED))
    return placed


def _is_near_ground(air: Field) -> bool:
    """Tell whether to keep it. A height that all variables share is that of the wind."""
    is_shared = any(_is_height(coordinate) for coordinate in air.values.coords.values())
    return (air.height or 0) <= 2 or is_shared or air.basis is Basis.USER


def _unique(fields: list[Field], source: str) -> list[Field]:
    """Keep the first of several variables that fit one role, and say so."""
    kept: dict[tuple[str, float | None], Field] = {}
    for field in fields:
        first = kept.setdefault((field.quantity, field.height), field)
        if first.values.name != field.values.name:
            other = option("columns", {field.role: field.values.name})
            notify(
                f"{source}: both {first.values.name} and {field.values.name} could be the "
                f"{field.role}. The first is used. For the other, add {other}.",
                "column choice",
                subject=source,
                effect=0.2,
                assumed=str(first.values.name),
            )
    return list(kept.values())


def _with_orientation(field: Field, dataset: xr.Dataset) -> Field:
    attributes = field.values.attrs
    along_grid = (
        str(attributes.get("standard_name")).startswith(("x_", "y_", "grid_"))
        or "MAP_PROJ" in dataset.attrs
        or attributes.get("GRIB_uvRelativeToGrid") == 1
    )
    return replace(field, grid_relative=along_grid)


def unit_of(field: Field, source: str, options: ReadOptions) -> tuple[Unit, Basis]:
    """Decide the unit of a field: the user's, or the stated one, or else an assumed one."""
    kind, name = ROLES[field.quantity][1], field.values.name
    given = options.column_units.get(field.role, options.units if kind == "speed" else None)
    stated = str(field.values.attrs.get("units", "")).strip()
    if name == _ATLITE_DIRECTION:
        stated = "radians"
    basis, text = (Basis.FILE, stated) if given is None else (Basis.USER, given)
    if unit := parse_unit(text, kind):
        if (in_file := parse_unit(stated, kind)) not in (None, unit):
            notify(
                f"{source}: it gives {name} in {in_file}, but it is read as {unit}, as you asked.",
                "units overruled",
                subject=source,
                effect=0.5,
            )
        return unit, basis
    remedy = option("units") if kind == "speed" else option("column_units", {field.role: "UNIT"})
    if given is not None or (stated and kind == "speed"):
        raise ShamalError(f"{source}: {text!r} is not a known unit for {name}. Set {remedy}.")
    if kind == "angle":
        return known_unit("degrees", kind), Basis.ASSUMED
    unit = known_unit("m/s", kind) if kind == "speed" else _inferred_unit(field, source, remedy)
    if kind == "speed" or not unit.is_si:
        notify(
            f"{source}: {name} has no unit, so {unit} is assumed. Set {remedy} if that is wrong.",
            "units",
            subject=source,
            effect=0.5 if kind == "speed" else 0.02,
            assumed=str(unit),
        )
    return unit, Basis.ASSUMED


def _inferred_unit(field: Field, source: str, remedy: str) -> Unit:
    values, kind = field.values, ROLES[field.quantity][1]
    is_loaded = values.variable._in_memory
    sample = values if is_loaded else values.isel(time=slice(24), missing_dims="ignore")
    median = typical(sample.values)
    if np.isnan(median):
        return known_unit({"temperature": "K", "pressure": "Pa"}.get(kind, "fraction"), kind)
    elevation = typical(np.asarray(values.coords.get("elevation", np.nan), float))
    if (inferred := infer_unit(median, kind, elevation)) is None:
        raise ShamalError(
            f"{source}: {values.name} has no unit, and its median of {median:g} fits none. "
            f"Set {remedy}."
        )
    return inferred[0]


def in_si(field: Field, values: xr.DataArray, unit: Unit) -> xr.DataArray:
    """Convert to SI units, and to the direction that the wind comes from."""
    values = unit.to_si(values)
    names = field.values.name, field.values.attrs.get("standard_name")
    if field.quantity == DIRECTION and {"wind_to_direction", _ATLITE_DIRECTION} & set(names):
        # Missing-value codes must stay outside the range of directions.
        values = ((values + 180) % 360).where(abs(values) <= 360, values)
    return values
