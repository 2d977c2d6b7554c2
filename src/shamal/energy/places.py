"""One site at a time, out of several or out of a grid."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from shamal.core.conventions import of_long_means
from shamal.core.errors import ShamalError, notify, some
from shamal.wind.histogram.counting import is_histogram, totals, with_speed
from shamal.wind.quality.cleaning import checked
from shamal.wind.site import fact
from shamal.wind.weibull.distributions import distribution

FEWEST_SPEEDS = 24


def has_wind(data: xr.Dataset) -> xr.DataArray:
    if "weibull_scale" in data:
        return distribution(data).mean().notnull()
    return totals(data)[2] > 0 if is_histogram(data) else data.wind_speed.notnull()


def places(data: xr.Dataset) -> Iterator[xr.Dataset]:
    """Each site with the heights and times at which it has wind. A grid comes whole."""
    if not isinstance(data, xr.Dataset):
        raise ShamalError("Expected a series, a histogram, a climate or an atlas.")
    if "weibull_scale" not in data and not is_histogram(data):
        data = with_speed(checked(data))
    if "site" not in data.dims:
        yield data
        return
    found = 0
    for index in range(data.sizes["site"]):
        place = data.isel(site=index).compute()
        known = has_wind(place)
        if of_long_means(place):
            notify(f"{name_of(place)} is left out: daily or monthly means hide the strong winds.")
        elif not known.any():
            notify(f"{name_of(place)} is left out: it has no sound speeds, or no fit.")
        elif "time" in known.dims and known.sum("time").max() < FEWEST_SPEEDS:
            notify(f"{name_of(place)} is left out: it has under {FEWEST_SPEEDS} speeds.")
        else:
            found += 1
            # Flagged reports stay, since the extreme wind must tell of them.
            masks = {"height": known, "time": known | (place.get("quality_flag", 0) != 0)}
            yield place.isel(
                {d: m.any(set(m.dims) - {d}).values for d, m in masks.items() if d in m.dims}
            )
    if not found:
        raise ShamalError(
            f"{data.attrs.get('source', 'The data')}: no site is left to assess. Give hourly or "
            "10-minute records, best of a year or more."
        )


def name_of(place: xr.Dataset) -> str:
    return str(fact(place, "site", "Site"))


def cells_at(grid: xr.Dataset, points: Sequence[tuple[str, float, float]]) -> xr.Dataset:
    """The cells of a grid that hold the named latitudes and longitudes."""
    if not {"lat", "lon"} <= set(grid.dims):
        raise ShamalError("Points can be picked only from a grid of latitudes and longitudes.")
    grid, cells, outside = grid.drop_dims("turbine", errors="ignore"), [], []
    for name, lat, lon in points:
        cell = grid.sel(lat=lat, lon=lon, method="nearest")
        inside = all(
            abs(float(cell[axis]) - value) <= np.abs(np.diff(grid[axis])).max(initial=0.01)
            for axis, value in (("lat", lat), ("lon", lon))
        )
        if inside and has_wind(cell).any():
            cells.append(cell.assign_coords(site=name))
        else:
            outside.append((name, lat, lon))
    if not cells:
        name, lat, lon = points[0]
        raise ShamalError(
            f"{name}: the grid has no wind at {lat:g} N, {lon:g} E. Give a point within its "
            "region, latitude first."
        )
    if outside:
        notify(f"Left out {some(name for name, *_ in outside)}: the grid has no wind there.")
    return xr.concat(cells, "site", data_vars="all", coords=["lat", "lon"], compat="override")
