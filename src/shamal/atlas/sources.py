"""The wind inputs of an atlas, as files or in memory."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias, cast

import numpy as np
import xarray as xr

from shamal.atlas.background import Raster, Rasters, parse_rasters
from shamal.atlas.stations import WIND_VARIABLES, Item, as_list
from shamal.core.errors import ShamalError
from shamal.core.types import InMemory, PathLike
from shamal.readers.memory import normalise

Wind: TypeAlias = InMemory | PathLike | Sequence[InMemory | PathLike]
"""Wind in memory or in files, or a list of both."""

_ATLAS_DIMS = {"time", "month", "height", "site", "lat", "lon", "y", "x", "sector", "speed_bin"}


@dataclass(frozen=True)
class Sources:
    """The wind inputs of an atlas."""

    stations: list[InMemory | PathLike]
    reanalysis: list[InMemory | PathLike]
    rasters: dict[float, Raster]
    archive: Sequence[Path] = ()
    """Downloaded station files. The user's options of reading do not apply to them."""

    @classmethod
    def of(
        cls, stations: Wind | None, reanalysis: Wind | None, background: Rasters | None
    ) -> "Sources":
        def listed(inputs: Wind | None) -> list[InMemory | PathLike]:
            return [
                normalise(item) if isinstance(item, xr.Dataset | xr.DataArray) else item
                for item in as_list(inputs)
            ]

        return cls(listed(stations), listed(reanalysis), parse_rasters(background))

    @property
    def all(self) -> list[InMemory | PathLike]:
        return [*self.stations, *self.archive, *self.reanalysis, *self.rasters.values()]

    def extra_dim(self) -> xr.DataArray | None:
        """Return the labels of a dimension such as `member`, if an input in memory has one."""
        winds = [item for item in self.rasters.values() if isinstance(item, xr.DataArray)]
        for item in self.all:
            if isinstance(item, xr.Dataset):
                winds += [item[name] for name in WIND_VARIABLES if name in item][:1]
        for wind in winds:
            places = wind.lat.dims if "lat" in wind.coords else ()
            for dim in wind.dims:
                if dim not in _ATLAS_DIMS and dim not in places:
                    return wind[dim].reset_coords(drop=True)
        return None

    def selected(self, labels: xr.DataArray, index: int) -> "Sources":
        """Return the inputs at one position of an extra dimension."""
        dim = str(labels.name)

        def one(item: Item) -> Item:
            if not (isinstance(item, xr.Dataset | xr.DataArray) and dim in item.dims):
                return item
            if not np.array_equal(item[dim], labels):
                raise ShamalError(f"The inputs differ along `{dim}`. Give them the same labels.")
            return cast(Item, item.isel({dim: index}, drop=True))

        rasters = {height: one(raster) for height, raster in self.rasters.items()}
        stations, reanalysis = [*map(one, self.stations)], [*map(one, self.reanalysis)]
        return replace(self, stations=stations, reanalysis=reanalysis, rasters=rasters)
