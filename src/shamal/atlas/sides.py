"""The wind that a comparison or a trend starts from: yearly means, or an atlas's long-term ones."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import xarray as xr

from shamal.atlas import overlap
from shamal.atlas.background import parse_rasters
from shamal.atlas.grid import Region
from shamal.atlas.metadata import describe_inputs, region_of
from shamal.atlas.stations import as_list
from shamal.conventions import is_grid
from shamal.errors import ShamalError, notify, some
from shamal.progress import computing
from shamal.readers import read, read_stored
from shamal.readers.files import expand
from shamal.readers.grid_files import grid_format
from shamal.readers.rasters import read_mean_speed
from shamal.wind.years import monthly_means, over_months, true_speeds

QUANTITIES = ["wind_speed", "power_density"]
Years = tuple[int, int]
_RASTER_RESOLUTION = 0.01
"""Degrees. A finer raster is averaged while it is read."""


@dataclass(frozen=True)
class Side:
    name: str
    means: xr.Dataset
    """`QUANTITIES` by height and place; by `year` too, if they came from a series."""

    @property
    def is_yearly(self) -> bool:
        return "year" in self.means.dims

    @property
    def complete_years(self) -> np.ndarray:
        """The years that some place has whole."""
        whole = self.means.wind_speed.notnull()
        return self.means.year.values[whole.any([dim for dim in whole.dims if dim != "year"])]

    @property
    def dated_name(self) -> str:
        return f"{self.name} ({span(self.complete_years)})" if self.is_yearly else self.name

    def within(self, years: Years | None) -> "Side":
        """These years alone, with a notice of any that are not complete."""
        if not self.is_yearly:
            if years is not None:
                raise ShamalError(
                    f"{self.name} holds long-term means, from which no years can be picked. "
                    "Give the series that it was made from."
                )
            return self
        held = self.means.year.values
        first, last = years or (held[0], held[-1])
        side = replace(self, means=self.means.sel(year=slice(first, last)))
        if len(side.complete_years) == 0:
            has = self.complete_years
            raise ShamalError(
                f"{self.name}: no calendar year of {span([first, last])} has data for two thirds "
                "of every month, and a part of a year would show its season, not a change. "
                + (f"Choose from {span(has)}." if len(has) else "Give whole years.")
            )
        if lacking := sorted(set(range(first, last + 1)) - set(side.complete_years)):
            notify(f"{self.name}: left out {some(lacking)}, with too little data in some month.")
        counts = side.means.wind_speed.count("year")
        if fewer := int(((counts > 0) & (counts < len(side.complete_years))).sum()):
            notify(
                f"{self.name}: {fewer:,} of {int((counts > 0).sum()):,} records lack further "
                "years. `complete_years` says how many each has."
            )
        return side


def span(years: Any) -> str:
    """
    >>> span([1991, 2005]), span([2017])
    ('1991-2005', '2017')
    """
    return "-".join(str(year) for year in sorted({min(years), max(years)}))


def parse_years(years: Any) -> Years:
    """The first and last year, from a pair, a year or a text.

    >>> parse_years("1991-2005"), parse_years((1991, 2005)), parse_years(2017)
    ((1991, 2005), (1991, 2005), (2017, 2017))
    """
    text = "-".join(map(str, years)) if isinstance(years, tuple | list) else str(years)
    match = re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", text.strip())
    if not match or int(match[1]) > int(match[2] or match[1]):
        raise ShamalError(f"{years!r} is not a span of years. Write it like 1991-2005.")
    return int(match[1]), int(match[2] or match[1])


def _is_raster(item: Any) -> bool:
    return isinstance(item, str) and bool(re.search(r"\.tiff?:[^/\\]*$", item, re.IGNORECASE))


def files_of(source: Any) -> list[Path]:
    """The files that a source stands for. The folder of an atlas stands for its atlas.nc."""
    found = []
    for item in source if isinstance(source, list | tuple) else [source] * (source is not None):
        if _is_raster(item):
            found += expand(parse_rasters(item).values())
        elif isinstance(item, str | os.PathLike):
            inside = Path(item) / "atlas.nc"
            found += [inside] if inside.is_file() else expand(item)
        elif item is not source or not isinstance(item, xr.Dataset):
            raise ShamalError("Expected one Dataset, as shamal.read gives it, or paths of files.")
    return found


def described(**roles: Any) -> list[dict[str, Any]]:
    """The record of each source. Any may be a long reanalysis, which gets no checksum."""
    return [
        entry | {"role": role}
        for role, source in roles.items()
        for entry in describe_inputs(reanalysis=files_of(source) or source)
    ]


def region_for(path: Any, *sources: Any) -> Region:
    """The region that was given; or else that of an atlas among the sources; or else Iraq."""
    if path is not None:
        return Region.load(Path(path))
    for source in sources:
        files = files_of(source)
        if len(files) == 1 and grid_format(files[0]):
            source = read_stored(files[0])
        if isinstance(source, xr.Dataset) and "shamal_region" in source.attrs:
            return region_of(source)
    return Region.load()


def opened(source: Any, region: Region, **options: Any) -> xr.Dataset:
    """A Dataset as it is, or what its files hold around the region."""
    files, bounds = files_of(source), region.bounds(0.5)
    if isinstance(source, xr.Dataset):
        return source
    if files and all(map(_is_raster, as_list(source))):
        speeds = [
            read_mean_speed(path, bounds, _RASTER_RESOLUTION).expand_dims(height=[height])
            for height, path in sorted(parse_rasters(source).items())
        ]
        if not all(s.lat.equals(speeds[0].lat) and s.lon.equals(speeds[0].lon) for s in speeds):
            raise ShamalError(f"{some(files)} are on different grids. Compare one at a time.")
        return xr.Dataset(
            {"wind_speed": xr.concat(speeds, "height")},
            attrs={"source": some(p.name for p in files)},
        )
    # The options describe station files, as they do for an atlas.
    if any(map(grid_format, files)):
        return read(files, bounds=bounds)
    return read(files, **options)


def around(grid: xr.Dataset, region: Region, name: str) -> xr.Dataset:
    """The rows and columns of a grid that reach into the region, and one more all round."""
    if not ({"lat", "lon"} <= set(grid.coords) and len(overlap.cell_dims(grid)) == 2) or 1 in (
        grid.sizes[dim] for dim in overlap.cell_dims(grid)
    ):
        raise ShamalError(
            f"{name}: this needs a grid of two or more cells each way, with latitudes and "
            "longitudes. Give a reanalysis of the whole region."
        )
    inside = touching(grid, region)
    if not inside.any():
        raise ShamalError(
            f"{name}: no data within {region.name}. Give data that cover it, or set --region."
        )
    ends = zip(inside.dims, np.nonzero(inside.values), strict=True)
    return grid.isel({dim: slice(max(own.min() - 1, 0), own.max() + 2) for dim, own in ends})


def touching(grid: xr.Dataset, region: Region) -> xr.DataArray:
    """Which cells share some area with the region."""
    cells = overlap.cell_shapes(grid)
    inside = np.zeros(cells.size, bool)
    inside[overlap.pieces(cells.ravel(), overlap.equal_area([region.outline]))[1]] = True
    return xr.DataArray(inside.reshape(cells.shape), dims=overlap.cell_dims(grid))


def load_side(source: Any, region: Region, **options: Any) -> Side:
    data = opened(source, region, **options)
    if "time" in data.dims:
        name = data.attrs.get("source", "The series")
        data = true_speeds(around(data, region, name) if is_grid(data) else data)
        if not (is_grid(data) or "site" in data.dims):
            data = data.expand_dims("site")
        with computing(f"Averaging {name}"):
            means = over_months(monthly_means(data))
    elif "wind_speed" in data and {"height", "lat", "lon"} <= set(data.dims):
        files = files_of(source)
        name = data.attrs.get("title" if "shamal_region" in data.attrs else "source", "The grid")
        if files and "shamal_region" in data.attrs:
            name = "/".join(files[0].absolute().parts[-2:])
        means = around(data[[q for q in QUANTITIES if q in data]], region, name).astype(float)
    else:
        raise ShamalError(
            f"{some(files_of(source)) or 'The Dataset'}: expected a series, an atlas, or a raster "
            "as FILE.tif:HEIGHT. A histogram or a climate does not keep its years apart."
        )
    return Side(name, overlap.on_even_grid(means) if is_grid(means) else means)


def side_by_side(first: Side, second: Side) -> tuple[Side, Side]:
    """Both at the heights and places that they share; grids on the coarser of the two."""
    names, one, other = f"{first.name} and {second.name}", first.means, second.means
    if is_grid(one) != is_grid(other):
        raise ShamalError(
            f"{names}: one is a grid and the other has sites. To check a grid against stations, "
            "build an atlas from both and read its validation."
        )
    for dim in {"height", "site"} & set(one.indexes) & set(other.indexes):
        own, others = set(one[dim].values.tolist()), set(other[dim].values.tolist())
        if not own & others:
            raise ShamalError(
                f"{names} have no {dim} in common: {some(sorted(own))} against "
                f"{some(sorted(others))}. "
                + (
                    "Move one with shamal.to_height, or build an atlas of each."
                    if dim == "height"
                    else "Give the sites the same names."
                )
            )
        if own ^ others:
            notify(
                f"{names}: left out each {dim} that only one has ({some(sorted(own ^ others))})."
            )
        one, other = (means.sel({dim: sorted(own & others)}) for means in (one, other))
    if not is_grid(one):
        other = other.reset_coords(drop=True)
    elif not (one.lat.equals(other.lat) and one.lon.equals(other.lon)):
        coarse = max(one, other, key=overlap.cell_size)
        one, other = (overlap.regrid(m, coarse.lat.values, coarse.lon.values) for m in (one, other))
        notify(
            f"{names} are on different grids, so both are averaged by area over the cells of the "
            f"coarser ({np.diff(coarse.lat).mean():.3g} by {np.diff(coarse.lon).mean():.3g} "
            "degrees)."
        )
    return replace(first, means=one), replace(second, means=other)


def inside(means: xr.Dataset, region: Region, name: str) -> xr.Dataset:
    """A grid less its cells outside the region, which would count among the tests."""
    if not is_grid(means):
        return means
    means = means.where(touching(means, region))
    known = means.wind_speed.notnull()
    known = known.any([dim for dim in known.dims if dim not in ("lat", "lon")])
    if not known.any():
        raise ShamalError(
            f"{name}: no data within {region.name}. Give data that cover it, or set --region."
        )
    outline = overlap.equal_area([region.outline])
    cells = overlap.cell_shapes(means)[known.transpose("lat", "lon").values]
    missing = 1 - shapely.area(overlap.pieces(cells, outline)[2]).sum() / outline[0].area
    # An atlas leaves out the cells along the border whose centres lie beyond it.
    if missing > 0.03:
        notify(f"{name}: no data for {missing:.0%} of {region.name}. That part is left empty.")
    return means
