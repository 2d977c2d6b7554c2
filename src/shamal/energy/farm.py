"""The energy of a wind farm, with the wind at each turbine and the wakes between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from shamal.core.config.energy import (
    AirDensity,
    Derating,
    EnergySettings,
    given,
    yield_settings,
)
from shamal.core.conventions import label
from shamal.core.errors import ShamalError
from shamal.core.provenance import step
from shamal.core.turbine import TurbineLike
from shamal.core.types import InMemory, PathLike
from shamal.energy.farm_site import FarmSite
from shamal.energy.hub import at_hub, sector_climate
from shamal.energy.places import single_places, usable_wind
from shamal.energy.production import Production, hub_height_of, prepare, production_at
from shamal.energy.uncertainty import PROJECT_YEARS, EnergyUncertainty
from shamal.energy.wakes import wake_losses
from shamal.kernels.binning import sector_index
from shamal.readers.gis.farm_layout import read_layout
from shamal.readers.turbines.catalog import as_turbine
from shamal.wind.density import LAPSE_RATE, density_aloft
from shamal.wind.weibull.distributions import distribution

_OF_FREE_WIND = (
    *("annual_energy", "capacity_factor", "mean_power", "mean_speed", "air_density"),
    *("generating_hours", "power_coefficient", "heat_loss", "speed_uncertainty"),
)
_OF_TERRAIN = ("elevation", "rix", "delta_rix", "flow_uncertainty")


def _along_positions(values: Sequence[xr.DataArray | float]) -> xr.DataArray:
    return xr.DataArray([np.asarray(value, float).item() for value in values], dims="position")


@dataclass(frozen=True, eq=False)
class Farm:
    """A farm of one type of turbine. `source` is that turbine at the mast or other source."""

    source: Production
    site: FarmSite
    settings: EnergySettings

    @property
    def is_uniform(self) -> bool:
        """Whether all turbines stand in the same free wind."""
        return self.site.climates is None and not self.site.has_flow_model

    @cached_property
    def terrain(self) -> xr.Dataset | None:
        """The result of the flow model, or else the given climates, along `site`."""
        return self.site.flow(self.source.hub) if self.site.has_flow_model else self.site.climates

    @cached_property
    def turbines(self) -> list[Production]:
        """The production of each turbine in its free wind."""
        source, count = self.source, len(self.site.layout)
        self.site.check_distance(source.hub.data)
        if self.terrain is None:
            return [source] * count
        points = [self.terrain.isel(site=index) for index in range(count)]
        if self.site.carries_source:
            return [_carried(source, point) for point in points]
        hubs = [at_hub(own, float(source.hub.data.height), self.settings.shear) for own in points]
        return [production_at(hub, source.turbine, source.settings) for hub in hubs]

    @cached_property
    def speedup(self) -> np.ndarray:
        """The ratio of each turbine's free speed to that of the source, by turbine and sector."""
        if self.terrain is not None and self.site.carries_source:
            return self.terrain.speed_ratio.transpose("site", "sector").fillna(1).values
        if self.terrain is None or "sector_frequency" not in self.terrain:
            return np.ones((len(self.turbines), 1))
        speeds = [_mean_by_sector(own.hub.data) for own in self.turbines]
        return np.nan_to_num(speeds / _mean_by_sector(self.source.hub.data), nan=1)

    @cached_property
    def free(self) -> xr.Dataset:
        """The figures of each turbine before wakes, along `position`."""
        names = [*_OF_FREE_WIND, "net_annual_energy", "net_capacity_factor"]
        results = [own.result for own in self.turbines]
        if results[0].annual_energy.size > 1:
            raise ShamalError("A farm needs the wind of one place and height. Select them first.")
        return xr.Dataset({n: _along_positions([own[n] for own in results]) for n in names})

    @cached_property
    def wake_loss(self) -> xr.DataArray:
        losses = wake_losses(self.turbines, self.speedup, self.site.layout, self.settings)
        return xr.DataArray(losses, dims="position")

    def uncertainty(self, years_ahead: int = PROJECT_YEARS) -> EnergyUncertainty:
        """Return the uncertainty of each turbine, with that of the wake model."""
        if self.is_uniform:
            each = [self.source.uncertainty(years_ahead)] * len(self.turbines)
        else:
            each = [own.uncertainty(years_ahead) for own in self.turbines]
        speed = {n: _along_positions([own.speed[n] for own in each]) for n in each[0].speed}
        wakes = self.settings.uncertainty.wakes * self.wake_loss / (1 - self.wake_loss)
        wind = _along_positions([own.wind for own in each])
        return EnergyUncertainty(speed, wind, each[0].other | {"wake model": wakes})

    @cached_property
    def result(self) -> xr.Dataset:
        """The result of `farm_yield`."""
        free, layout = self.free, self.site.layout
        p50, uncertainty = free.net_annual_energy * (1 - self.wake_loss), self.uncertainty()
        farm = free.assign(
            net_capacity_factor=free.net_capacity_factor * (1 - self.wake_loss),
            net_annual_energy=p50,
            net_annual_energy_p75=uncertainty.exceeded(p50, 75),
            net_annual_energy_p90=uncertainty.exceeded(p50, 90),
            wake_loss=self.wake_loss,
            energy_uncertainty=uncertainty.total,
        )
        for name in _OF_TERRAIN:
            if self.terrain is not None and "site" in self.terrain.get(name, free.mean_speed).dims:
                values = self.terrain[name].transpose("site", ...).values
                farm[name] = "position", values.reshape(len(layout), -1).mean(1)
        coords = {axis: ("position", layout[axis].to_numpy(), {"units": "m"}) for axis in "xy"}
        farm = farm.assign_coords(coords | {"position": layout.index.to_numpy(str)})
        return label(farm, "farm").assign_attrs(shamal_wake_model=self.settings.wake_model)

    @cached_property
    def average(self) -> xr.Dataset:
        """The figures of the average turbine. Its losses are weighted by energy."""
        farm = self.result.drop_vars(_OF_TERRAIN, errors="ignore")
        after_wakes = farm.annual_energy * (1 - farm.wake_loss)
        weights = {"wake_loss": farm.annual_energy, "heat_loss": after_wakes}
        weights |= dict.fromkeys(
            ("speed_uncertainty", "energy_uncertainty"), farm.net_annual_energy
        )
        means = {name: farm[name].weighted(own).mean() for name, own in weights.items()}
        return farm.mean("position").assign(means)


def _mean_by_sector(climate: xr.Dataset) -> np.ndarray:
    scale = distribution(sector_climate(climate)).scale
    return (scale.mean("component") if "component" in scale.dims else scale).values.ravel()


def _carried(source: Production, point: xr.Dataset) -> Production:
    """Apply the flow model's ratios of speed at one turbine to the wind of the source."""
    data, ratio = source.hub.data, point.speed_ratio.fillna(1).values
    rise = np.nan_to_num(float(point.elevation - point.get("source_elevation", np.nan)))
    moved = replace(
        source,
        density=density_aloft(source.density, rise),
        temperature=None if source.temperature is None else source.temperature - LAPSE_RATE * rise,
        flow_uncertainty=float(point.flow_uncertainty),
    )
    if source.hub.is_series:
        direction = data.wind_direction
        known = np.isfinite(direction.values)
        by_time = ratio[sector_index(np.nan_to_num(direction.values), len(ratio))]
        by_time[~known] = by_time[known].mean()
        return replace(moved, speedup=xr.DataArray(by_time, dims=direction.dims))
    by_sector = xr.DataArray(ratio, dims="sector")
    data = sector_climate(data)
    scaled = {n: data[n] * by_sector for n in ("weibull_scale", "weibull_location") if n in data}
    return replace(moved, hub=replace(source.hub, data=data.assign(scaled)))


def layout_name(layout: PathLike | ArrayLike) -> str:
    return Path(layout).stem if isinstance(layout, str | Path) else "The farm"


@step
def farm_yield(
    data: InMemory,
    turbine: TurbineLike,
    layout: PathLike | ArrayLike,
    height: float | Literal["hub"] | None = "hub",
    *,
    elevation: float | PathLike | None = None,
    roughness: float | PathLike | None = None,
    crs: str | None = None,
    wake_model: str | None = None,
    wake_decay: float | None = None,
    ambient_turbulence: float | None = None,
    shear: float | None = None,
    air_density: AirDensity | None = None,
    losses: Mapping[str, float] | None = None,
    uncertainty: Mapping[str, float] | None = None,
    derating: Derating | None = None,
    turbines: Sequence[str] | None = None,
    hub_heights: Sequence[float] | None = None,
) -> xr.Dataset:
    """Calculate the annual energy production (AEP) of each turbine of a farm, with wakes.

    Parameters
    ----------
    data : xarray.Dataset or pandas.DataFrame
        The wind of one place, with directions. An atlas, or the result of `downscale` for the
        same layout, gives each turbine its own climate.
    turbine : Turbine, str or path
        A turbine, its name in the catalog, or its file.
    layout : path or array_like
        A table or vector file of turbine positions, or pairs of metres east and north.
    height : float or "hub", default "hub"
        The hub height in m. None uses the wind at the height of the data.
    elevation : path or float, optional
        An elevation raster, a WAsP map, or the metres of flat ground. With this or `roughness`,
        the flow model carries the wind to each turbine. The other then has the built-in map.
    roughness : float or path, optional
        A roughness length in m, a raster of lengths or of land cover, or a WAsP map.
    crs : str, optional
        The coordinate system of a layout in metres, and of maps that state none, such as
        "EPSG:32638".
    wake_model : {"jensen", "larsen", "gaussian"}, default "jensen"
        The wake model.
    wake_decay : float, default 0.075
        The wake decay constant of the Jensen model.
    ambient_turbulence : float, default 0.1
        The turbulence intensity for the Larsen and Gaussian models.
    shear : float, optional
        The shear exponent to the hub. By default it is measured between the data's heights, or
        is 0.25 if there is only one height.
    air_density : float or "site", optional
        The air density in kg/m3, or "site" to calculate it from the data. By default an atlas
        uses its own density, and other data use that of the power curve.
    losses : dict, optional
        Losses as fractions, by name. They replace the default table, which totals 10.5%.
    uncertainty : dict, optional
        Relative standard deviations that replace the defaults: `measurement` (0.05), `reanalysis`
        (0.15), `yearly_variation` (0.06), `site` (0.05), `power_curve` (0.05), `losses` (0.03)
        and `wakes` (0.25 of the wake loss).
    derating : tuple of float or False, default (40, 45)
        The temperatures in Celsius at which the power starts to fall, and at which it is zero.
    turbines : list of str, optional
        Not used. It is accepted so that a config's whole [energy] section can be passed.
    hub_heights : list of float, optional
        Not used, like `turbines`.

    Returns
    -------
    xarray.Dataset
        The results of `annual_yield` along `position`. `annual_energy` is in the free wind, and
        the net figures include the `wake_loss`.

    Notes
    -----
    PyWake calculates the wakes for each degree of direction and each 1 m/s of speed. The free
    speed differs between turbines by sector, but the wakes are straight and follow the ground.

    Examples
    --------
    >>> import shamal
    >>> pair = [[0, 0], [500, -500]]
    >>> farm = shamal.farm_yield(shamal.example_series(), "iea-3370-130", pair)
    >>> bool(farm.wake_loss[1] > farm.wake_loss[0])
    True
    """
    own = yield_settings(shear, air_density, losses, uncertainty, derating)
    wakes = given(
        wake_model=wake_model, wake_decay=wake_decay, ambient_turbulence=ambient_turbulence
    )
    settings, machine = EnergySettings.parse(own.model_dump() | wakes), as_turbine(turbine)
    site = FarmSite(read_layout(layout, machine.rotor_diameter, crs), elevation, roughness, crs)
    wind, site = site.placed_in(usable_wind(data), layout_name(layout))
    place, *others = single_places(wind)
    if others:
        raise ShamalError("A farm needs the wind of one place. Select a site first.")
    if place.sizes.get("height") == 1:
        place = place.isel(height=0)
    hub = hub_height_of(machine) if height == "hub" else height
    if hub is not None:
        settings = site.with_shear(settings, place, hub)
    own = own.model_copy(update={"shear": settings.shear})
    return Farm(prepare(place, machine, hub, own), site, settings).result
