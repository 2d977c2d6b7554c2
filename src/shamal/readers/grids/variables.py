"""Which variable of a gridded file holds what, at which height, and in which unit."""

import re
from typing import NamedTuple

import xarray as xr

from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import SPEED_UNITS, ZERO_CELSIUS, speed_unit
from shamal.core.errors import ShamalError, notify
from shamal.readers.tables.columns import height_in

EAST, NORTH, SPEED, DIRECTION = "eastward_wind", "northward_wind", "wind_speed", "wind_direction"
WIND = (EAST, NORTH, SPEED, DIRECTION)

_COMPONENT = (
    r"{0}\d+m?|\d+{0}|{0}as|{0}a\d+m|{0}wnd|{0}grd_?\d+m\w*|\d+m_{0}_component_of_wind"
    r"|{0}-component_of_wind_height_above_ground"
)
_NAMES = {
    EAST: _COMPONENT.format("u"),
    NORTH: _COMPONENT.format("v"),
    SPEED: r"si\d+|\d+si|ws\d+m?|sfcwind|wspd|wind_?speed(_?\d+m?)?",
    DIRECTION: r"wd\d+m?|wdir\d*|wind_?direction(_?\d+m?)?",
    "air_temperature": r"t2m?|2t|tas|tmp2m|2m_temperature|air_temperature",
    "air_pressure": r"sp|ps|psfc|pressfc|surface_pressure|air_pressure",
}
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
}
_HIGHEST = 300
"""m. A larger number in a name, as in U850, is a pressure level."""


class Field(NamedTuple):
    """One quantity at one height, still as the file has it: SI is `values * factor + offset`."""

    quantity: str
    height: float | None
    values: xr.DataArray
    factor: float = 1.0
    offset: float = 0.0
    grid_relative: bool = False


def _quantity(name: str, variable: xr.DataArray) -> str | None:
    text = f"{variable.attrs.get('long_name', '')} {variable.attrs.get('cell_methods', '')}".lower()
    if re.search(r"h ?pa\b|\bmb\b|gust|maximum|minimum|neutral|deviation|percentile", text):
        return None
    by_name = (quantity for quantity, names in _NAMES.items() if re.fullmatch(names, name.lower()))
    return next(by_name, _STANDARD_NAMES.get(variable.attrs.get("standard_name", "")))


def _is_height(coordinate: xr.DataArray) -> bool:
    named = re.fullmatch(r"(height|z|lev|level)(_?above_?ground)?\d*", str(coordinate.name).lower())
    metres = coordinate.attrs.get("units", "m" if "height" in str(coordinate.name) else "")
    return bool(named or coordinate.attrs.get("standard_name") == "height") and metres in (
        "m",
        "meters",
        "metres",
    )


def _heights(name: str, variable: xr.DataArray) -> list[tuple[float | None, xr.DataArray]]:
    """The variable by height. A number in its name goes before a coordinate that others share."""
    coordinates = [c for c in variable.coords.values() if _is_height(c)]
    for coordinate in coordinates:
        if coordinate.dims == (coordinate.name,):
            levels = enumerate(coordinate.values)
            return [(float(z), variable.isel({coordinate.name: i}, drop=True)) for i, z in levels]
    in_name = re.search(r"\d+", name)
    described = " ".join(str(variable.attrs.get(key, "")) for key in ("level_desc", "long_name"))
    height = float(in_name[0]) if in_name else height_in(described.lower().replace("-", " "))
    if height is None and name.lower() in ("uas", "vas", "sfcwind"):
        height = 10.0
    own = [float(c) for c in coordinates if c.ndim == 0]
    return [(height or (own[0] if own else None), variable)]


def _in_si(field: Field, source: str, options: ReadOptions) -> Field:
    units = str(field.values.attrs.get("units", "")).strip()
    if field.quantity in (EAST, NORTH, SPEED):
        unit = options.units or speed_unit(units)
        if unit is None and units:
            raise ShamalError(
                f"{source}: {field.values.name} is in {units!r}, an unknown unit of speed. Set "
                "--units."
            )
        if unit is None:
            notify(
                f"{source}: {field.values.name} has no unit and is taken as m/s. Set --units if "
                "not."
            )
        return field._replace(factor=SPEED_UNITS[unit or "m/s"])
    if field.quantity == DIRECTION:
        towards = field.values.attrs.get("standard_name") == "wind_to_direction"
        return field._replace(
            factor=57.29577951 if units.startswith("rad") else 1.0, offset=180.0 * towards
        )
    if field.quantity == "air_pressure":
        return field._replace(
            factor={
                "hpa": 100.0,
                "mb": 100.0,
                "mbar": 100.0,
                "millibars": 100.0,
                "kpa": 1000.0,
            }.get(units.lower(), 1.0)
        )
    return field._replace(
        offset=ZERO_CELSIUS if re.search(r"(^|deg\w*|°) ?c(elsius)?$", units.lower()) else 0.0
    )


def find_fields(dataset: xr.Dataset, source: str, options: ReadOptions) -> list[Field]:
    """The wind near the ground, and the air's temperature and pressure."""
    fields = []
    for name, variable in dataset.data_vars.items():
        quantity = _quantity(str(name), variable)
        levels = [
            c
            for c in variable.coords.values()
            if str(c.attrs.get("units")).lower() in ("hpa", "pa", "millibar", "millibars", "mb")
        ]
        if quantity is None or (levels and not re.search(r"\d", str(name))):
            continue
        grid_relative = (
            str(variable.attrs.get("standard_name")).startswith(("x_", "y_", "grid_"))
            or "MAP_PROJ" in dataset.attrs
            or variable.attrs.get("GRIB_uvRelativeToGrid") == 1
        )
        for height, values in _heights(str(name), variable):
            if quantity not in WIND:
                if height is not None and height > 2:
                    continue
                height = None
            elif height is None:
                height = options.height or 10.0
                if options.height is None:
                    notify(
                        f"{source}: {name} has no height, so 10 m is assumed. Set --height if not."
                    )
            if (height or 0) <= _HIGHEST:
                field = Field(quantity, height, values, grid_relative=grid_relative)
                fields.append(_in_si(field, source, options))
    return fields
