"""A gridded file's axes under our names, cut to the places wanted before any data are read."""

import re

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from shamal.core.config.reading import ReadOptions
from shamal.core.errors import ShamalError, notify, option

_TIME = ("valid_time", "time", "Time", "XTIME", "date", "t")
_STATION_DIMS = r"time|site|height|z|level|member|number|realization"
_AXES = {
    "lat": (r"lat|latitude|xlat|nav_lat|lat_0", r"degrees?_?n(orth)?"),
    "lon": (r"lon|long|longitude|xlong|nav_lon|lon_0", r"degrees?_?e(ast)?"),
}


def with_time(dataset: xr.Dataset, source: str) -> xr.Dataset:
    """Return the dataset along a dimension `time` that holds dates."""
    if "Times" in dataset.variables and dataset.Times.dtype.kind == "S":
        stamps = [stamp.decode().replace("_", " ") for stamp in dataset.Times.values]
        dataset = dataset.assign_coords(valid_time=(dataset.Times.dims, pd.to_datetime(stamps)))
    if "date" in dataset.dims and dataset.date.dtype.kind == "i":
        dataset["date"] = pd.to_datetime(dataset.date.values.astype(str), format="%Y%m%d")
    if "time" in dataset.dims and "time" in dataset.coords and dataset.time.dtype.kind == "i":
        dataset = _with_months(dataset)
    dated = [
        str(name)
        for name in (*_TIME, *dataset.coords)
        if name in dataset.variables and holds_dates(dataset[name])
    ]
    if not dated:
        raise ShamalError(
            f"{source}: it has no coordinate of dates and times. If it is a map of mean speed, "
            f"pass it to an atlas as {option('background')}. If it is a subset, download it again "
            "with its coordinates."
        )
    if dated[0] == "time" and "time" in dataset.indexes and "time" in dataset.dims:
        return dataset.drop_vars([name for name in dated if name != "time"])
    time = dataset[dated[0]].variable
    dataset = dataset.drop_vars([name for name in {*dated, "time"} if name in dataset.variables])
    if time.ndim == 0:
        return dataset.expand_dims("time").assign_coords(time=time.values[np.newaxis])
    if time.ndim > 1:
        # Forecasts: a start time and a step.
        dataset = dataset.stack(_time=time.dims, create_index=False)
        time = xr.Variable("_time", time.values.ravel())
    return dataset.rename({time.dims[0]: "time"} if time.dims != ("time",) else {}).assign_coords(
        time=time.values
    )


def _with_months(dataset: xr.Dataset) -> xr.Dataset:
    """Decode NASA POWER's months, 202001 to 202012. The year's mean, 202013, is dropped."""
    year, month = np.divmod(dataset.time.values, 100)
    if not ((year > 1900) & (year < 2200) & (month > 0) & (month < 14)).all():
        return dataset
    months = (12 * (year - 1970) + month - 1).astype("M8[M]").astype("M8[ns]")
    return dataset.assign_coords(time=months).isel(time=month < 13)


def holds_dates(variable: xr.DataArray) -> bool:
    if variable.dtype.kind == "O" and variable.size and variable.ndim < 2:
        return hasattr(variable.values.flat[0], "calendar")
    return variable.dtype.kind == "M"


def _find_axis(dataset: xr.Dataset, axis: str) -> xr.Variable | None:
    names, units = _AXES[axis]
    by_name = [v for name, v in dataset.variables.items() if re.fullmatch(names, str(name).lower())]
    by_unit = [
        v
        for v in dataset.variables.values()
        if re.fullmatch(units, str(v.attrs.get("units")).lower())
    ]
    found = next(iter(by_name + by_unit), None)
    return found if found is None or "time" not in found.dims else found.isel(time=0)


def _projected(dataset: xr.Dataset) -> tuple[xr.Variable, xr.Variable] | None:
    """Compute true coordinates from a CF grid mapping, such as a rotated pole."""
    mapping = next((v for v in dataset.variables.values() if "grid_mapping_name" in v.attrs), None)
    axes = [
        next((name for name in names if name in dataset.coords), None)
        for names in (("rlon", "x"), ("rlat", "y"))
    ]
    if mapping is None or None in axes:
        return None
    to_degrees = pyproj.Transformer.from_crs(
        pyproj.CRS.from_cf(mapping.attrs), 4326, always_xy=True
    )
    metres = 1000 if dataset[axes[0]].attrs.get("units") == "km" else 1
    lon, lat = to_degrees.transform(*np.meshgrid(*(dataset[name].values * metres for name in axes)))
    return xr.Variable(axes[::-1], lat), xr.Variable(axes[::-1], lon)


def with_places(dataset: xr.Dataset, source: str, required: bool = True) -> xr.Dataset:
    """Return the dataset along `lat` and `lon`, `y` and `x`, or `site`."""
    lat, lon = _find_axis(dataset, "lat"), _find_axis(dataset, "lon")
    if lat is None or lon is None:
        lat, lon = _projected(dataset) or (None, None)
    if lat is None or lon is None:
        # A mast's record may come without its place, as a table does.
        if not required or all(re.fullmatch(_STATION_DIMS, str(dim)) for dim in dataset.dims):
            return dataset
        raise ShamalError(
            f"{source}: it has no latitudes and longitudes, so its place is unknown. "
            "Download it again with the coordinates included."
        )
    dims: tuple[tuple[str, ...], tuple[str, ...]] = ("lat",), ("lon",)
    if lat.ndim == 2:
        dims = ("y", "x"), ("y", "x")
    elif lat.dims == lon.dims:
        dims = ("site",), ("site",)
    elif 0 in (lat.ndim, lon.ndim):
        raise ShamalError(
            f"{source}: it is a line of cells with one latitude or longitude. Select with a list "
            "or a slice, so that both stay dimensions."
        )
    renames = dict(zip(lat.dims + lon.dims, dims[0] + dims[1], strict=False))
    # Single precision would make the same grid differ from file to file.
    degrees = [np.atleast_1d(v.values).astype(float).round(5) for v in (lat, lon)]
    degrees[1] = np.where(degrees[1] >= 180, degrees[1] - 360, degrees[1]).round(5)
    labels = [
        v.values for v in dataset.variables.values() if v.attrs.get("cf_role") == "timeseries_id"
    ]
    labels += [dataset[dim].values for dim in lat.dims or ["site"] if dim in dataset.coords]
    if lat.ndim == 0 and "site" in dataset.variables:
        if dataset.sizes.get("site", 1) > 1:
            raise ShamalError(f"{source}: its sites share one place. Give each its coordinates.")
        dataset = dataset.isel(site=0, missing_dims="ignore").drop_vars("site")
    dataset = dataset.drop_vars([*renames, *renames.values(), "lat", "lon"], errors="ignore")
    dataset = dataset.rename_dims({old: new for old, new in renames.items() if old != new})
    dataset = dataset.expand_dims("site") if lat.ndim == 0 else dataset
    if dims[0] == ("site",):
        names = np.atleast_1d(labels[0]).astype(str) if labels else [*map(place_name, *degrees)]
        dataset = dataset.assign_coords(site=names)
    return dataset.assign_coords(lat=(dims[0], degrees[0]), lon=(dims[1], degrees[1]))


def place_name(lat: float, lon: float) -> str:
    return f"{abs(lat):.2f}{'NS'[int(lat < 0)]} {abs(lon):.2f}{'EW'[int(lon < 0)]}"


def spacing(degrees: np.ndarray) -> float:
    """Return the size of a cell in degrees, or ERA5's if the grid is one cell wide."""
    steps = [
        np.median(np.abs(np.diff(degrees, axis=axis)))
        for axis, n in enumerate(degrees.shape)
        if n > 1
    ]
    return float(np.linalg.norm(steps)) or 0.25


def north_angle(dataset: xr.Dataset) -> xr.DataArray:
    """Return the radians from true north, clockwise, to the y axis of the grid."""
    if "lat" not in dataset.coords or dataset.lat.ndim < 2 or dataset.sizes["y"] < 2:
        return xr.DataArray(0.0)
    lat, lon = np.radians(dataset.lat.values), np.unwrap(np.radians(dataset.lon.values), axis=0)
    east, north = np.gradient(lon, axis=0) * np.cos(lat), np.gradient(lat, axis=0)
    # Rows may run from north to south, but the grid's v always points along x turned left.
    if dataset.sizes["x"] > 1:
        turn = (
            np.gradient(np.unwrap(lon, axis=1), axis=1) * np.cos(lat) * north
            - np.gradient(lat, axis=1) * east
        )
        east, north = east * np.sign(turn), north * np.sign(turn)
    return xr.DataArray(np.arctan2(east, north).astype("float32"), dims=("y", "x"))


def window(dataset: xr.Dataset, source: str, options: ReadOptions) -> dict[str, slice | np.ndarray]:
    """Return the indices of the cell at `options.at`, or of those in `options.bounds`."""
    if (options.at is None and options.bounds is None) or "lat" not in dataset.coords:
        return {}
    lat, lon = xr.broadcast(
        dataset.lat.reset_coords(drop=True), dataset.lon.reset_coords(drop=True)
    )
    steps = 0.25, 0.25
    if "site" not in lat.dims:
        steps = spacing(dataset.lat.values), spacing(np.unwrap(dataset.lon.values, period=360))
    extent = f"{lat.min():g} to {lat.max():g} N, {lon.min():g} to {lon.max():g} E"
    if options.at is not None:
        north, east = abs(lat - options.at[0]), abs((lon - options.at[1] + 180) % 360 - 180)
        distance = np.hypot(north.values, east.values * np.cos(np.radians(options.at[0])))
        nearest = np.unravel_index(distance.argmin(), distance.shape)
        if north[nearest] > 0.75 * steps[0] or east[nearest] > 0.75 * steps[1]:
            raise ShamalError(
                f"{source}: it covers {extent}, which leaves out {place_name(*options.at)}. "
                f"Give {option('at')} as a latitude and a longitude within the grid."
            )
        return {str(dim): slice(i, i + 1) for dim, i in zip(lat.dims, nearest, strict=True)}
    west, south, east_edge, north_edge = options.bounds or (0, 0, 0, 0)
    inside = (lat > south - steps[0]) & (lat < north_edge + steps[0])
    inside &= (lon > west - steps[1]) & (lon < east_edge + steps[1])
    if not inside.any():
        raise ShamalError(
            f"{source}: it covers {extent}, outside the region. Give data that cover the region, "
            f"or set {option('region')}."
        )
    indices = {
        str(dim): np.flatnonzero(inside.any([d for d in inside.dims if d != dim]))
        for dim in inside.dims
    }
    # Only a region across longitude 0 in a grid from 0 to 360 is not one stretch of the file.
    return {
        dim: i if dim == "lon" and np.ptp(i) >= len(i) else slice(i[0], i[-1] + 1)
        for dim, i in indices.items()
    }


def as_site(series: xr.Dataset, names: str, asked: tuple[float, float]) -> xr.Dataset:
    """Turn a grid of one cell into a site, with a notice if it is not the place asked for."""
    point = series.isel(dict.fromkeys(("lat", "lon", "y", "x"), 0), missing_dims="ignore")
    lat, lon = float(point.lat), float(point.lon)
    name = place_name(lat, lon)
    if name != place_name(*asked):
        notify(
            f"{names}: the cell nearest to {place_name(*asked)} is at {name}.", "place", effect=0.02
        )
    point = point.drop_vars(["lat", "lon"]).expand_dims(site=[name])
    point = point.transpose("time", ..., "site", "height", missing_dims="ignore")
    return point.assign_coords(lat=("site", [lat]), lon=("site", [lon]))
