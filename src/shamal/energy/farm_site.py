"""The site of a wind farm: its layout, and the source of the wind at each turbine."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from shamal.core.conventions import is_grid
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import source_of
from shamal.core.types import PathLike
from shamal.energy.hub import Hub
from shamal.energy.places import cells_at
from shamal.kernels.binning import sector_index
from shamal.readers.gis.resampling import METRES_A_DEGREE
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
    crs : str or None
        The coordinate system of maps that state none.
    climates : xarray.Dataset or None
        The climate of each turbine along `site`, from an atlas or from `downscale`.
    atlas : xarray.Dataset or None
        The atlas from which the flow model predicts those climates.
    """

    layout: pd.DataFrame
    elevation: PathLike | None = None
    roughness: float | PathLike | None = None
    crs: str | None = None
    climates: xr.Dataset | None = None
    atlas: xr.Dataset | None = None

    @property
    def has_flow_model(self) -> bool:
        return self.elevation is not None or self.roughness is not None

    @property
    def carries_source(self) -> bool:
        """Whether the flow model applies its ratios of speed to the wind of one place."""
        return self.has_flow_model and self.atlas is None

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
        if not self.has_flow_model:
            site = replace(self, climates=climates.compute())
        elif "wind_speed_high" in data:
            site = replace(self, atlas=data.drop_dims("turbine", errors="ignore"))
        else:
            site = self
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
                *_, metres = _GEOD.inv(lon * same, lat * same, climate.lon, climate.lat)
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
        # The flow model is slow to import, and most farms do not need it.
        from shamal.terrain.downscaling import downscale, generalise
        from shamal.terrain.stability import default_stability

        source = hub.data if self.atlas is None else self.atlas
        if not all(np.isfinite(source.coords.get(name, np.nan)).all() for name in ("lat", "lon")):
            raise ShamalError(
                f"{source_of(source)}: the flow model needs the position at which the wind was "
                f"measured. Give it in a table of {option('sites')}."
            )
        if self.atlas is None:
            # The height does not change here, so the stability has almost no effect.
            stability = default_stability(np.ravel(source.lat), np.ravel(source.lon)).item()
            source = generalise(
                source,
                elevation=self.elevation,
                roughness=self.roughness,
                stability=stability,
                crs=self.crs,
            )
        points = {"site": [*map(str, self.layout.index)]}
        return downscale(
            source,
            points | {axis: self.layout[axis].tolist() for axis in ("lat", "lon")},
            elevation=self.elevation,
            roughness=self.roughness,
            heights=float(hub.data.height),
            crs=self.crs,
        )

    def slopes(self, radius: float) -> pd.Series | None:
        """Return the steepest slope in degrees of the ground around each turbine.

        Planes through the foot of the tower are fitted to twelve sectors, since a single plane
        would be level on a crest. The built-in elevation is too coarse for this, so the result
        is None without a map.
        """
        from shamal.terrain.maps import Terrain

        if self.elevation is None:
            return None
        terrain, steps = Terrain(self.elevation, crs=self.crs), np.linspace(-radius, radius, 21)
        east, north = np.meshgrid(steps, steps)
        near = np.hypot(east, north) <= radius
        distance = np.hypot(east, north)[near]
        sector = sector_index(np.degrees(np.arctan2(east, north))[near] % 360, 12)
        slopes = []
        for lat, lon in zip(self.layout.lat, self.layout.lon, strict=True):
            degrees = steps / METRES_A_DEGREE
            ground = terrain.elevation_on(lat + degrees, lon + degrees / np.cos(np.radians(lat)))
            rise = (ground - ground[len(steps) // 2, len(steps) // 2])[near]
            fitted = np.bincount(sector, rise * distance) / np.bincount(sector, distance**2)
            slopes.append(np.abs(fitted).max())
        return pd.Series(np.degrees(np.arctan(slopes)), self.layout.index)
