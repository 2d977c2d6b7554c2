"""The site of a wind farm: its layout, and the source of the wind at each turbine."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from shamal.core.conventions import is_grid
from shamal.core.elevation import shipped_elevation
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import source_of
from shamal.core.types import PathLike
from shamal.energy.hub import Hub, sector_climate
from shamal.energy.places import cells_at
from shamal.wind.histogram.counting import balance_months, is_histogram
from shamal.wind.weibull.fitting import fit

_GEOD = pyproj.Geod(ellps="WGS84")
_SAME_POSITION = 50.0
"""The distance in metres within which a climate belongs to a turbine."""
_NEAR = 50_000.0
"""The distance in metres beyond which a layout is probably misplaced."""


@dataclass(frozen=True, eq=False)
class FarmSite:
    """A layout with its terrain.

    Attributes
    ----------
    layout : pandas.DataFrame
        The turbine positions, as `read_layout` returns them.
    elevation, roughness : path, float or None
        The maps of the flow model. It runs only if one of them is given.
    climates : xarray.Dataset or None
        The climate of each turbine along `site`, from an atlas or from `downscale`.
    """

    layout: pd.DataFrame
    elevation: PathLike | None = None
    roughness: float | PathLike | None = None
    climates: xr.Dataset | None = None

    @property
    def has_flow_model(self) -> bool:
        return self.elevation is not None or self.roughness is not None

    def placed_in(self, data: xr.Dataset, name: str) -> tuple[xr.Dataset, "FarmSite"]:
        """Return the wind of the farm as a whole, and the site with each turbine's climate.

        If the turbines have their own climates, that of the central one represents the farm.
        """
        if self.has_flow_model and "lat" not in self.layout:
            raise ShamalError(
                f"{name}: the flow model needs the position of the layout on the map. Give "
                f"latitudes and longitudes, or the {option('crs')} of its x and y."
            )
        if self.has_flow_model and is_histogram(data):
            data = fit(balance_months(data))
        climates = None
        if is_grid(data) and "lat" in self.layout and "weibull_scale" in data:
            climates = self._own_cells(data)
        elif is_grid(data) and "lat" in self.layout:
            centre = float(self.layout.lat.median()), float(self.layout.lon.median())
            data = cells_at(data, [(name, *centre)])
        elif "weibull_scale" in data and "flow_uncertainty" in data and "site" in data.dims:
            climates = self._own_sites(data)
        if climates is None:
            return data, self
        offsets = self.layout[["x", "y"]] - self.layout[["x", "y"]].mean()
        central = climates.isel(site=[np.hypot(offsets.x, offsets.y).argmin()])
        site = self if self.has_flow_model else replace(self, climates=climates.compute())
        return central.assign_coords(site=[name]), site

    def _own_cells(self, grid: xr.Dataset) -> xr.Dataset:
        layout = self.layout
        cells = cells_at(
            grid, list(zip(map(str, layout.index), layout.lat, layout.lon, strict=True))
        )
        if missing := [name for name in layout.index if str(name) not in cells.site.values]:
            raise ShamalError(
                f"{source_of(grid)}: there is no wind at the turbines {some(missing)}. Move them "
                f"into its region, or give the whole farm one point with {option('at')}."
            )
        return cells

    def _own_sites(self, climate: xr.Dataset) -> xr.Dataset:
        """Match the points of a downscaled climate to the turbines, by position or by name."""
        if self.has_flow_model:
            raise ShamalError(
                f"{source_of(climate)}: this climate is already downscaled. Omit "
                f"{option('elevation')} and {option('roughness')}."
            )
        if "lat" in self.layout:
            positions = []
            for lat, lon in zip(self.layout.lat, self.layout.lon, strict=True):
                same = np.ones(climate.sizes["site"])
                metres = _GEOD.inv(lon * same, lat * same, climate.lon.values, climate.lat.values)[
                    2
                ]
                positions.append(metres.argmin() if metres.min() < _SAME_POSITION else -1)
        else:
            names = [str(name) for name in climate.site.values]
            positions = [names.index(own) if own in names else -1 for own in self.layout.index]
        if missing := [own for own, at in zip(self.layout.index, positions, strict=True) if at < 0]:
            raise ShamalError(
                f"{source_of(climate)}: it has no climate at the turbines {some(missing)}. "
                "Downscale to the same layout."
            )
        return climate.isel(site=positions)

    def check_distance(self, wind: xr.Dataset) -> None:
        """Warn if the layout is far from the place where the wind is known."""
        if "lat" not in self.layout or not {"lat", "lon"} <= set(wind.coords):
            return
        centre = self.layout.lon.median(), self.layout.lat.median()
        metres = _GEOD.inv(wind.lon.item(), wind.lat.item(), *centre)[2]
        if metres > _NEAR:
            notify(
                f"The layout lies {metres / 1000:,.0f} km from the place whose wind it is given. "
                "Check that its latitudes and longitudes are not swapped.",
                "layout",
                effect=0.5,
            )

    def flow(self, hub: Hub) -> xr.Dataset:
        """Run the flow model from the wind at hub height to each turbine, as `downscale` does."""
        from shamal.terrain.downscaling import downscale, generalise

        source, maps = hub.data, {"elevation": self.elevation, "roughness": self.roughness}
        at_source = maps
        if hub.is_atlas:
            names = ["weibull_scale", "weibull_shape", "sector_frequency"]
            source = sector_climate(source)[names]
            if "rix" in hub.data and np.isfinite(shipped_elevation(source.lat, source.lon)):
                # The cell holds the effect of the built-in maps, so those are taken out again.
                at_source = {}
        regional = generalise(source, sectors=source.sizes.get("sector", 12), **at_source)
        points = self.layout[["lat", "lon"]].assign(height=float(source.height))
        return downscale(regional, points, **maps).compute()
