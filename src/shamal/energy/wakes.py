"""A farm's energy with wakes. PyWake works out the flow; this hands it our wind and turbine."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from shamal.core.config.energy import EnergySettings, YieldSettings
from shamal.core.conventions import label
from shamal.core.errors import ShamalError, notify
from shamal.energy import mean_power
from shamal.energy.aep import Production, prepare
from shamal.energy.places import places
from shamal.kernels.binning import sector_index
from shamal.readers.gis.farm_layout import read_layout
from shamal.readers.grids.opening import require_extra
from shamal.wind.weibull.distributions import distribution

DIRECTIONS = np.arange(360) + 0.5
_SERIES_SECTORS = 36
_NEAR = 50.0
"""Kilometres."""
_MOST_THRUST = 0.95
"""Momentum theory, on which the models rest, ends at a thrust coefficient of 1."""


def farm_yield(
    data: xr.Dataset,
    turbine: Any,
    layout: Any,
    height: float | str | None = "hub",
    **settings: Any,
) -> xr.Dataset:
    """The yield of each turbine of a farm on flat ground, along the dimension `position`.

    `data` is the wind of one place, with directions. `layout` is a CSV or GeoJSON file, or pairs
    of metres east and north. `annual_energy` is in the free wind; the `net_` figures follow the
    `wake_loss` and all other losses. The settings are those of `annual_yield`, `wake_model`
    ("jensen", "larsen" or "gaussian"), `wake_decay` and `ambient_turbulence`.
    """
    chosen = EnergySettings.parse(settings, "Farm")
    place, *others = places(data)
    if others:
        raise ShamalError("A farm stands in the wind of one place. Select a site first.")
    own = {name: value for name, value in settings.items() if name in YieldSettings.model_fields}
    production = prepare(place, turbine, height, own)
    return farm_of(production, read_layout(layout, production.turbine.rotor_diameter), chosen)


def farm_of(production: Production, layout: pd.DataFrame, settings: EnergySettings) -> xr.Dataset:
    require_extra("py_wake", "wakes", "Working out wakes")
    free, turbine = production.result().squeeze().compute(), production.turbine
    if free.annual_energy.ndim:
        raise ShamalError("A farm stands in the wind of one place and height. Select them first.")
    if production.settings.lists("wake"):
        raise ShamalError("The losses list wakes, which the layout would count again. Remove them.")
    _check_distance(free, layout)
    bins = int(np.ceil(turbine.cut_out - turbine.cut_in))
    edges = np.linspace(turbine.cut_in, turbine.cut_out, bins + 1)
    speeds, shares = (edges[1:] + edges[:-1]) / 2, _shares(production, edges)
    waked, alone = _simulate(production, float(free.air_density), layout, speeds, settings)
    # As a ratio, the error of binning the speeds cancels.
    whole = (shares * alone).sum()
    kept = xr.DataArray((waked * shares).sum((1, 2)) / (whole or np.nan), dims="position")
    kept = kept.fillna(1).clip(max=1)
    found = {name: free[name] * kept for name in free.data_vars if str(name).startswith("net_")}
    found |= {
        name: free[name] * xr.ones_like(kept) for name in ("annual_energy", "capacity_factor")
    }
    where = {axis: ("position", layout[axis].to_numpy(), {"units": "m"}) for axis in "xy"}
    farm = xr.Dataset(found | {"wake_loss": 1 - kept})
    farm = farm.assign_coords(where | {"position": layout.index.to_numpy(str)})
    return label(farm, "farm").assign_attrs(shamal_wake_model=settings.wake_model)


def _check_distance(wind: xr.Dataset, layout: pd.DataFrame) -> None:
    if "lat" not in layout or not {"lat", "lon"} <= set(wind.coords):
        return
    middle = layout.lon.median(), layout.lat.median()
    km = pyproj.Geod(ellps="WGS84").inv(float(wind.lon), float(wind.lat), *middle)[2] / 1000
    if km > _NEAR:
        notify(
            f"The layout lies {km:,.0f} km from the place whose wind it is given. Check that its "
            "latitudes and longitudes are not swapped."
        )


def _shares(production: Production, edges: np.ndarray) -> np.ndarray:
    """The share of time by degree of direction and bin of speed."""
    data = production.hub.data.squeeze()
    table = np.zeros((0, 0))
    if production.hub.is_series:
        speed, weight = (np.ravel(part) for part in production.hub.samples[:2])
        direction = data.wind_direction.values
        known = np.isfinite(direction)
        if weight[known].sum() < weight[speed > edges[0]].sum() / 2:
            known[:] = False
        bins = (np.arange(_SERIES_SECTORS + 1), edges)
        sectors = sector_index(direction[known], _SERIES_SECTORS)
        table = np.histogram2d(sectors, speed[known], bins, weights=weight[known])[0]
    elif "sector_counts" in data:
        below = data.sector_counts.cumsum("speed_bin").transpose("sector", "speed_bin").values
        limits = np.append(0, data.speed_bin)
        table = np.diff([np.interp(edges, limits, np.append(0, row)) for row in below])
    elif "sector_frequency" in data:
        by_sector = distribution(data)
        share = by_sector.weight
        if "sector" not in by_sector.parts:
            share = share * data.sector_frequency / data.sector_frequency.sum()
        above = replace(by_sector, weight=share, parts=()).exceedance(edges)
        above = above.sum("component") if "component" in above.dims else above
        table = -np.diff(above.transpose("sector", "speed").values)
    if len(table) < 4 or not table.sum() > 0:
        raise ShamalError(
            "Wakes need the wind's directions, in four sectors or more, and some wind above "
            "cut-in. Give a record with directions, or a climate fitted by sector."
        )
    sector = sector_index(DIRECTIONS, len(table))
    return table[sector] / np.bincount(sector)[sector, np.newaxis]


def _simulate(
    production: Production,
    density: float,
    layout: pd.DataFrame,
    speeds: np.ndarray,
    settings: EnergySettings,
) -> tuple[np.ndarray, np.ndarray]:
    """kW by turbine, direction and speed, and by speed for a turbine that stands alone."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from py_wake.deficit_models.gcl import GCL
        from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
        from py_wake.literature.noj import Jensen_1983
        from py_wake.site import UniformSite
        from py_wake.wind_turbines import WindTurbine
        from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    turbine = production.turbine
    if turbine.thrust is None:
        notify(f"{turbine.name} has no thrust curve, so wakes take 7 m/s over the speed for it.")
    grid = np.arange(0, turbine.cut_out + 5, 0.02)
    power = mean_power.power_at(xr.DataArray(grid), turbine, density).values
    thrust = np.minimum(turbine.thrust_coefficient(grid), _MOST_THRUST) * (power > 0)
    curves = PowerCtTabular(grid, power, "kW", thrust)
    # On flat ground with one kind of turbine, the hub's height does not enter.
    machine = WindTurbine(turbine.name, turbine.rotor_diameter, turbine.rotor_diameter, curves)
    site = UniformSite(ti=settings.ambient_turbulence)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = {
            "jensen": lambda: Jensen_1983(site, machine, k=settings.wake_decay),
            "larsen": lambda: GCL(site, machine),
            "gaussian": lambda: Niayifar_PorteAgel_2016(site, machine),
        }[settings.wake_model]()
        x, y = (layout[axis].to_numpy() - layout[axis].mean() for axis in "xy")
        # Memory grows with the square of the turbines, so large farms go in slices.
        parts = np.array_split(DIRECTIONS, min(1 + len(x) ** 2 // 3000, 90))
        watts = [model(x, y, wd=part, ws=speeds).Power.values for part in parts]
    return np.concatenate(watts, axis=1) / 1000, np.interp(speeds, grid, power)
