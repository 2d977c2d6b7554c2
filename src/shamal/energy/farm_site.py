"""The site of a wind farm: its layout, and the source of the wind at each turbine."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from shamal.core.config.energy import EnergySettings
from shamal.core.conventions import is_grid
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import source_of
from shamal.core.types import PathLike
from shamal.energy.hub import Hub
from shamal.energy.places import cells_at, name_of
from shamal.kernels.binning import sector_index
from shamal.readers.gis.resampling import METRES_A_DEGREE
from shamal.wind.histogram.counting import balance_months, is_histogram
from shamal.wind.weibull.fitting import fit

_GEOD = pyproj.Geod(ellps="WGS84")
_SAME_POSITION = 50.0
"""The distance in metres within which a climate belongs to a turbine."""
_NEAR = 50_000.0
"""The distance in metres beyond which a layout is probably misplaced."""
_COARSEST_FOR_SLOPES = 100.0
"""The size in metres of the largest cells of a map that still show the slope at a turbine."""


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
    regional : xarray.Dataset or None
        The atlas or generalised climate from which the flow model predicts those climates.
    """

    layout: pd.DataFrame
    elevation: float | PathLike | None = None
    roughness: float | PathLike | None = None
    crs: str | None = None
    climates: xr.Dataset | None = None
    regional: xr.Dataset | None = None

    @property
    def has_flow_model(self) -> bool:
        return self.elevation is not None or self.roughness is not None

    @property
    def carries_source(self) -> bool:
        """Whether the flow model applies its ratios of speed to the wind of one place."""
        return self.has_flow_model and self.regional is None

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
        offsets = self.layout[["x", "y"]] - self.layout[["x", "y"]].mean()
        central = [int(np.hypot(offsets.x, offsets.y).argmin())]
        is_climate = "weibull_scale" in data
        if self.has_flow_model and is_climate and "roughness_length" in data.coords:
            site = replace(self, regional=data)
            wind = site._downscaled(
                data, self.layout.iloc[central], np.atleast_1d(data.height).tolist()
            )
            return wind.assign_coords(site=[name]), site
        site, climates = self, None
        if is_grid(data) and "lat" in self.layout and is_climate:
            climates = self._own_cells(data)
        elif is_grid(data) and "lat" in self.layout:
            centre = float(self.layout.lat.median()), float(self.layout.lon.median())
            data = cells_at(data, [(name, *centre)])
        elif is_climate and "flow_uncertainty" in data and "site" in data.dims:
            climates = self._own_sites(data)
        if self.has_flow_model and "wind_speed_high" in data:
            site = replace(self, regional=data.drop_dims("turbine", errors="ignore"))
        elif climates is not None and not self.has_flow_model:
            site = replace(self, climates=climates.compute())
        if climates is None:
            return data, site
        return climates.isel(site=central).assign_coords(site=[name]), site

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

    def with_shear(self, settings: EnergySettings, wind: xr.Dataset, hub: float) -> EnergySettings:
        """Take the shear from the flow model, if it is neither given nor measured.

        Unlike a fixed exponent, the model knows the hill and the roughness at the anemometer.
        """
        levels = np.ravel(wind.coords.get("height", []))
        if not self.carries_source or settings.shear is not None or len(levels) != 1:
            return settings
        if not abs(rise := np.log(hub / levels[0])) > 0:
            return settings
        regional = self._generalised(wind)
        place = pd.DataFrame(
            {axis: np.ravel(wind[axis]) for axis in ("lat", "lon")}, [name_of(wind)]
        )
        speeds = self._downscaled(regional, place, [float(levels[0]), hub]).mean_speed
        exponent = np.log(speeds.sel(height=hub) / speeds.sel(height=levels[0])).item() / rise
        notify(
            f"The wind is known at {levels[0]:g} m alone. The flow model gives a shear exponent of "
            f"{exponent:.2f} from there to {hub:g} m. The energy depends strongly on it: measure "
            f"it, or set {option('shear')}.",
            "shear",
            effect=0.25,
            assumed=f"{exponent:.2f}",
        )
        return settings.model_copy(update={"shear": float(exponent)})

    def flow(self, hub: Hub) -> xr.Dataset:
        """Run the flow model from the wind at hub height to each turbine, as `downscale` does."""
        source = self._generalised(hub.data) if self.regional is None else self.regional
        return self._downscaled(source, self.layout, float(hub.data.height))

    def _generalised(self, wind: xr.Dataset) -> xr.Dataset:
        # The flow model is slow to import, and most farms do not need it.
        from shamal.terrain.generalising import generalise
        from shamal.terrain.stability import default_stability

        lat, lon = (np.ravel(wind.coords.get(name, np.nan)) for name in ("lat", "lon"))
        if not np.isfinite(lat + lon).all():
            raise ShamalError(
                f"{source_of(wind)}: the flow model needs the position at which the wind was "
                f"measured. Give it in a table of {option('sites')}."
            )
        # One height cannot show the stability, so it is that of the region.
        return generalise(
            wind,
            elevation=self.elevation,
            roughness=self.roughness,
            stability=default_stability(lat, lon).item(),
            crs=self.crs,
        )

    def _downscaled(
        self, regional: xr.Dataset, rows: pd.DataFrame, heights: float | list[float]
    ) -> xr.Dataset:
        from shamal.terrain.downscaling import downscale

        return downscale(
            regional,
            {"site": [*map(str, rows.index)], "lat": rows.lat.tolist(), "lon": rows.lon.tolist()},
            elevation=self.elevation,
            roughness=self.roughness,
            heights=heights,
            crs=self.crs,
        )

    def slopes(self, radius: float) -> pd.Series | None:
        """Return the steepest slope in degrees of the ground around each turbine.

        Planes through the foot of the tower are fitted to twelve sectors, since a single plane
        would be level on a crest. The result is None without a fine map.
        """
        from shamal.terrain.maps import Terrain

        terrain, steps = Terrain(self.elevation, crs=self.crs), np.linspace(-radius, radius, 21)
        if not terrain.elevation.mosaic or terrain.elevation.mosaic.cell > _COARSEST_FOR_SLOPES:
            return None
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
