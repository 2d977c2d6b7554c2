"""The places of a calculation: scattered sites or the cells of a grid, each with its heights."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from shamal.core.errors import ShamalError, option, some
from shamal.core.units import Quantity, parse_unit
from shamal.readers.gis.mosaic import Bounds, Crs, parse_crs
from shamal.readers.gis.resampling import METRES_A_DEGREE

Points: TypeAlias = pd.DataFrame | xr.Dataset | xr.DataArray | Mapping[str, object]
"""A table or a dataset with `lat`, `lon` and `height`, or a grid."""

HEIGHTS = (1.0, 500.0)
"""Metres. The model holds between these heights above the ground."""

_EARTH_RADIUS = METRES_A_DEGREE * 180 / np.pi
_MOST_NAMED = 50
_ALIASES = {"latitude": "lat", "longitude": "lon", "name": "site"}


@dataclass(frozen=True)
class Places:
    """Places along one axis, and the dimensions that they came from.

    `height` is by level and place. There is one level unless `by_height` is set.
    """

    lat: np.ndarray
    lon: np.ndarray
    height: np.ndarray
    sizes: dict[Hashable, int]
    coords: dict[Hashable, xr.Variable]
    by_height: bool

    @classmethod
    def of(cls, data: xr.Dataset, along: Sequence[Hashable] = ()) -> "Places":
        """Describe a dataset with `lat`, `lon` and `height`. Its places may lie `along` more."""
        lat, lon, height = (data[name].variable for name in ("lat", "lon", "height"))
        dims = [dim for dim in (*along, *lat.dims, *lon.dims, *height.dims) if dim != "height"]
        sizes = {dim: data.sizes[dim] for dim in dims}
        levels = {"height": data.sizes.get("height", 1)}
        names = [*sizes, "site", "lat", "lon", "height", "spatial_ref"]
        return cls(
            lat.set_dims(sizes).values.astype(float).ravel(),
            lon.set_dims(sizes).values.astype(float).ravel(),
            height.set_dims(levels | sizes).values.astype(float).reshape(levels["height"], -1),
            sizes,
            {name: data[name].variable for name in names if name in data.variables},
            "height" in height.dims,
        )

    def __len__(self) -> int:
        return len(self.lat)

    def __getitem__(self, index: np.ndarray | slice) -> "Places":
        """Select some places. They no longer fill the dimensions, so they keep only their names."""
        names = {"site": xr.Variable("site", self.names[index])} if self.has_names else {}
        lat, lon, height = self.lat[index], self.lon[index], self.height[:, index]
        return Places(lat, lon, height, {"site": len(lat)}, dict(names), self.by_height)  # type: ignore[arg-type]

    @property
    def is_grid(self) -> bool:
        return len(self.sizes) > 1

    @property
    def has_names(self) -> bool:
        return "site" in self.coords

    @property
    def names(self) -> np.ndarray:
        return self.coords["site"].set_dims(self.sizes).values.ravel()

    def described(self, index: np.ndarray) -> str:
        """Name some of the places for a message."""
        labels = [
            f"{abs(lat):.4f} {'S' if lat < 0 else 'N'} {abs(lon):.4f} {'W' if lon < 0 else 'E'}"
            for lat, lon in zip(self.lat[index[:3]], self.lon[index[:3]], strict=True)
        ]
        for number, name in enumerate(self.names[index[:3]] if self.has_names else ()):
            if any(letter.isalpha() for letter in str(name)):
                labels[number] = f"{name} ({labels[number]})"
        if len(index) > _MOST_NAMED:
            return f"{max(len(index) / len(self), 0.01):.0%} of the places, such as {labels[0]}"
        return some(labels) + (f" and {len(index) - 3} more" if len(index) > 3 else "")

    def bounds(self, margin: float = 0.0) -> Bounds:
        """Return the box around the places, with a margin in metres."""
        up = margin / METRES_A_DEGREE
        side = up / np.cos(np.radians(np.abs(self.lat).max()))
        lat, lon = self.lat, self.lon
        return lon.min() - side, lat.min() - up, lon.max() + side, lat.max() + up

    @property
    def xyz(self) -> np.ndarray:
        """Metres from the centre of the Earth, by place and axis."""
        lat, lon = np.radians(self.lat), np.radians(self.lon)
        unit = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        return _EARTH_RADIUS * np.stack(unit, -1)

    def flattened(self, values: xr.DataArray, *dims: str) -> np.ndarray:
        """Return values along `dims` and then the places. A missing dimension has length 1."""
        own = {dim: values.sizes.get(dim, 1) for dim in dims}
        array = values.variable.set_dims({**own, **self.sizes}).values
        return array.reshape(*own.values(), len(self))

    def variable(self, values: np.ndarray, *dims: str) -> xr.Variable:
        """Give values along `dims` and then the places their dimensions again."""
        shaped = values.reshape((*values.shape[:-1], *self.sizes.values()))
        variable = xr.Variable((*dims, *self.sizes), shaped)
        if "height" in dims and not self.by_height:
            variable = variable.isel(height=0)
        return variable if self.is_grid else variable.transpose(*self.sizes, ...)

    def with_western_longitudes(self) -> "Places":
        return replace(self, lon=np.where(self.lon > 180, self.lon - 360, self.lon))


def places_of(
    points: Points, heights: float | Sequence[float] | None = None, crs: Crs | None = None
) -> Places:
    """Check the points that a user gave. `heights` replaces their own heights."""
    data = in_si(_as_dataset(points, crs), {"height": "length"})
    if heights is not None:
        if np.ndim(heights) > 1 or not np.size(heights):
            raise ShamalError(f"{option('heights')}: give one height in metres, or a list of them.")
        if "height" in data.dims:
            data = data.isel(height=0)
        data = data.drop_vars("height", errors="ignore").assign_coords(height=np.asarray(heights))
    if missing := [name for name in ("lat", "lon", "height") if name not in data.variables]:
        raise ShamalError(
            f"The points have no {' and no '.join(missing)}. Give lat and lon in degrees, and "
            f"the height in metres above the ground, or {option('heights')}."
        )
    if not data.lat.dims + data.lon.dims:
        position = {name: ("site", [data[name].item()]) for name in ("lat", "lon")}
        name = data.site.item() if "site" in data.coords else 0
        data = xr.Dataset(coords={"height": data.height.variable, "site": [name], **position})
    try:
        places = Places.of(data).with_western_longitudes()
    except (TypeError, ValueError):
        raise ShamalError("The lat, lon and height of the points must be numbers.") from None
    _check(places)
    return places


def in_si(data: xr.Dataset, quantities: Mapping[str, Quantity]) -> xr.Dataset:
    """Convert the variables whose `units` attribute names another unit, such as feet."""
    for name in quantities.keys() & data.variables.keys():
        unit = parse_unit(str(data[name].attrs.get("units", "")), quantities[name])
        if unit and not unit.is_si:
            data = data.assign({name: (data[name].dims, unit.to_si(data[name].data))})
    return data


def _as_dataset(points: Points, crs: Crs | None) -> xr.Dataset:
    if isinstance(points, xr.DataArray):
        points = points.coords.to_dataset()
    if not isinstance(points, xr.Dataset):
        return _from_table(points)
    renamed = {old: new for old, new in _ALIASES.items() if old in points and new not in points}
    data = points.rename(renamed)
    if "lat" not in data and {"x", "y"} <= set(data.indexes):
        data = _with_degrees(data, crs)
    if "lat" in data and "lon" in data and data.lat.ndim == 1 and data.lat.dims == data.lon.dims:
        (dim,) = data.lat.dims
        if dim != "site":
            data = data.swap_dims({dim: "site"}) if "site" in data else data.rename({dim: "site"})
    return data


def _with_degrees(grid: xr.Dataset, crs: Crs | None) -> xr.Dataset:
    """Give the cells of a projected raster their latitudes and longitudes."""
    import rioxarray  # noqa: F401

    if not (system := grid.rio.crs or crs):
        raise ShamalError(f"The grid of points has no coordinate system. Give {option('crs')}.")
    to_degrees = pyproj.Transformer.from_crs(parse_crs(system), 4326, always_xy=True)
    lon, lat = to_degrees.transform(*np.meshgrid(grid.x, grid.y))
    return grid.assign_coords(lat=(("y", "x"), lat), lon=(("y", "x"), lon))


def _from_table(points: pd.DataFrame | Mapping[str, object]) -> xr.Dataset:
    try:
        is_one = isinstance(points, Mapping) and all(map(np.isscalar, points.values()))
        table = pd.DataFrame([points] if is_one or isinstance(points, pd.Series) else points)
    except (TypeError, ValueError):
        raise ShamalError(
            "Give the points as a table or a dataset with lat, lon and height, as in "
            '{"lat": [32.1], "lon": [46.2], "height": [100]}.'
        ) from None
    table = table.rename(columns=lambda header: str(header).strip().lower())
    table = table.rename(columns={old: new for old, new in _ALIASES.items() if new not in table})
    if twice := set(table.columns[table.columns.duplicated()]) & {"lat", "lon", "height", "site"}:
        raise ShamalError(f"The points have two columns named {min(twice)}. Keep one of them.")
    coords: dict[str, object] = {
        name: ("site", table[name].to_numpy()) for name in ("lat", "lon", "height") if name in table
    }
    if "height" in table and table["height"].nunique(dropna=False) == 1:
        coords["height"] = table["height"].iloc[0]
    names = table["site"] if "site" in table else table.index.to_flat_index()
    return xr.Dataset(coords=coords | {"site": names.to_numpy()})


def _check(places: Places) -> None:
    if not places.height.size:
        raise ShamalError("There are no points. Give at least one, with a height.")
    if len(wrong := np.flatnonzero(~((abs(places.lat) <= 85) & (abs(places.lon) <= 180)))):
        raise ShamalError(
            f"{places.described(wrong)}: this is not a position that the flow model covers. Give "
            "degrees, with a latitude from -85 to 85."
        )
    low, high = HEIGHTS
    if len(strange := places.height[~((places.height >= low) & (places.height <= high))]):
        raise ShamalError(
            f"The height {strange[0]:g} m is outside the range of the flow model. Give metres "
            f"above the ground, from {low:g} to {high:g}."
        )
    if places.by_height and len(np.unique(places.height[:, 0])) < len(places.height):
        raise ShamalError(f"A height appears twice. Give each once in {option('heights')}.")
