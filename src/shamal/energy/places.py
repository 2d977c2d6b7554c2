"""The wind that an energy calculation can use, and its sites one at a time."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from shamal.core.conventions import of_long_means
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import source_of
from shamal.core.types import InMemory
from shamal.readers.memory import normalise
from shamal.wind.histogram.counting import balance_months, is_histogram, totals, with_speed
from shamal.wind.histogram.grouping import grouping_of
from shamal.wind.quality.cleaning import checked
from shamal.wind.weibull.distributions import MOST_UNFITTED, distribution

FEWEST_SPEEDS = 24
_LONG_MEANS = "the records are daily or monthly means, which hide the strong winds"
_OWN_DIMS = {
    *("time", "height", "site", "lat", "lon", "x", "y"),
    *("sector", "speed_bin", "component", "month", "hour"),
}


def usable_wind(data: InMemory) -> xr.Dataset:
    """Normalise a histogram, climate or atlas, or apply quality control to a series."""
    if not isinstance(data, InMemory):
        raise ShamalError(
            "Expected a series, a histogram, a climate or an atlas. shamal.read reads a file."
        )
    if isinstance(data, xr.Dataset) and ("weibull_scale" in data or is_histogram(data)):
        data = normalise(data)
        _check_all_sectors(data)
        return data
    return with_speed(checked(data))


def _check_all_sectors(data: xr.Dataset) -> None:
    wind = data.weibull_scale if "weibull_scale" in data else data.sector_counts
    if "sector" not in wind.dims:
        return
    if "weibull_scale" in data and "sector_frequency" not in data:
        raise ShamalError(f"{source_of(data)}: a climate by sector needs its `sector_frequency`.")
    if "weibull_scale" in data and not data.sector_frequency.chunks:
        covered = data.sector_frequency.sum("sector") + data.get("calm_fraction", 0)
        has_directions = (data.sector_frequency > 0).any()
        is_whole = not has_directions or (covered >= 1 - MOST_UNFITTED).any()
    else:
        centres = np.sort(wind.sector.values) if "sector" in wind.coords else np.zeros(1)
        is_whole = np.allclose(np.diff(centres), 360 / len(centres))
    if not is_whole:
        raise ShamalError(
            f"{source_of(data)}: its {data.sizes['sector']} sectors cover only part of the time, "
            "but the annual energy needs the wind from all directions. Give all the sectors."
        )


def extra_dims(data: xr.Dataset) -> list[str]:
    """List the dimensions of the wind that Shamal does not define, such as ensemble members."""
    name = next(name for name in ("weibull_scale", "sector_counts", "wind_speed") if name in data)
    return [str(dim) for dim in data[name].dims if dim not in _OWN_DIMS]


def has_wind(data: xr.Dataset) -> xr.DataArray:
    """Mark the places, heights and times that have a valid speed or fit."""
    if "weibull_scale" in data:
        return distribution(data).exceedance(0.0).notnull()
    if is_histogram(data):
        return totals(data)[2] > 0
    return data.wind_speed.notnull()


def places(data: InMemory) -> Iterator[xr.Dataset]:
    """Yield each site with the heights and times at which it has wind. A grid is yielded whole."""
    if isinstance(data, xr.Dataset) and "site" in data.dims:
        # Quality control reports what it removes only for data in memory.
        data = data.compute()
    data = usable_wind(data)
    if "site" not in data.dims:
        yield data
        return
    sites = [data.isel(site=index) for index in range(data.sizes["site"])]
    obstacles = [_obstacle(place) for place in sites]
    if all(obstacles):
        remedy = "Give hourly or 10-minute records, preferably for a year or more."
        if _LONG_MEANS in obstacles:
            remedy += (
                " Means can go into an atlas, which gives the energy at any point. A published fit "
                f"goes into {option('weibull')}."
            )
        raise ShamalError(
            f"{source_of(data)}: no site can be assessed, because "
            f"{', or '.join(dict.fromkeys(obstacles))}. {remedy}"
        )
    for place, obstacle in zip(sites, obstacles, strict=True):
        if obstacle:
            _leave_out(place, obstacle)
            continue
        known = has_wind(place)
        # Flagged records stay, because the extreme wind reports how many spikes were removed.
        masks = {"height": known, "time": known | (place.get("quality_flag", 0) != 0)}
        yield place.isel(
            {
                d: mask.any(set(mask.dims) - {d}).values
                for d, mask in masks.items()
                if d in mask.dims
            }
        )


def can_be_assessed(place: xr.Dataset) -> bool:
    """Tell whether one site has enough wind data, and give a notice if it does not."""
    if obstacle := _obstacle(place):
        _leave_out(place, obstacle)
    return not obstacle


def _obstacle(place: xr.Dataset) -> str:
    """Return the reason why a site cannot be assessed, or an empty text."""
    known = has_wind(place)
    if of_long_means(place).any():
        return _LONG_MEANS
    if not known.any():
        return "there are no valid speeds, or no fit"
    if "time" in known.dims and known.sum("time").max() < FEWEST_SPEEDS:
        return f"there are under {FEWEST_SPEEDS} speeds"
    return ""


def _leave_out(place: xr.Dataset, obstacle: str) -> None:
    name = name_of(place)
    notify(f"{name}: left out, because {obstacle}.", "site left out", subject=name, effect=0.3)


def single_places(data: InMemory) -> Iterator[xr.Dataset]:
    """Yield each site in memory, for calculations that cannot run along further dimensions."""
    for place in places(data):
        if is_histogram(place):
            place = balance_months(place)
        wind = place.get("weibull_scale", place.get("sector_counts"))
        if wind is not None and (by := grouping_of(wind)):
            raise ShamalError(
                f"{source_of(place)}: it is divided by {by}. Give the wind of the whole year."
            )
        extra = extra_dims(place)
        if several := [dim for dim in extra if place.sizes[dim] > 1]:
            raise ShamalError(
                f"{source_of(place)}: this assessment takes one wind at each site, but the data "
                f"have the dimension `{several[0]}`. Select one, as in "
                f"data.isel({several[0]}=0), or use shamal.annual_yield for all of them."
            )
        yield place.squeeze(extra).compute()


def name_of(place: xr.Dataset) -> str:
    return str(place.site.item()) if "site" in place.coords else "Site"


def cells_at(grid: xr.Dataset, points: Sequence[tuple[str, float, float]]) -> xr.Dataset:
    """Select the cells of a grid that contain the named latitudes and longitudes."""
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
            outside.append(name)
    if not cells:
        name, lat, lon = points[0]
        raise ShamalError(
            f"{name}: the grid has no wind at {lat:g} N, {lon:g} E. Give a point within its "
            "region, latitude first."
        )
    if outside:
        notify(
            f"Left out {some(outside)}: the grid has no wind there.", "site left out", effect=0.3
        )
    return xr.concat(cells, "site", data_vars="all", coords=["lat", "lon"], compat="override")
