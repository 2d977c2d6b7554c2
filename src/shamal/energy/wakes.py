"""Wake losses in a wind farm. PyWake calculates the flow; this module prepares its input."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.config.energy import EnergySettings
from shamal.core.errors import ShamalError, notify
from shamal.energy import mean_power
from shamal.energy.hub import Hub, sector_climate
from shamal.energy.production import Production
from shamal.kernels.binning import sector_index
from shamal.readers.grids.opening import require_extra
from shamal.wind.weibull.distributions import distribution

DIRECTIONS = np.arange(360) + 0.5
_SERIES_SECTORS = 36
_FEWEST_SECTORS = 4
_MOST_THRUST = 0.95
"""The wake models rest on momentum theory, which ends at a thrust coefficient of 1."""


def wake_losses(
    turbines: Sequence[Production],
    speedup: np.ndarray,
    layout: pd.DataFrame,
    settings: EnergySettings,
) -> np.ndarray:
    """Return the share of its gross energy that each turbine loses to wakes.

    `speedup` is the ratio of each turbine's free speed to one reference speed, by turbine and
    sector. If the turbines share a series or a histogram, its speed is that reference.
    """
    require_extra("py_wake", "wakes", "Calculating wakes")
    first = turbines[0]
    if first.settings.lists("wake"):
        raise ShamalError("The losses list wakes, which the layout would count again. Remove them.")
    low, high = first.turbine.cut_in / speedup.max(), first.turbine.cut_out / speedup.min()
    high = min(high, 2 * first.turbine.cut_out)
    edges = np.linspace(low, high, int(np.ceil(high - low)) + 1)
    if all(own.hub is first.hub for own in turbines):
        time = _time_by_direction(first.hub, edges, np.ones(1))
    else:
        pairs = zip(turbines, speedup, strict=True)
        time = np.array([_time_by_direction(own.hub, edges, ratio) for own, ratio in pairs])
    density = float(np.mean([own.mean_density for own in turbines]))
    waked, free = _simulate(first, density, layout, (edges[1:] + edges[:-1]) / 2, speedup, settings)
    # The error from binning the speeds cancels in this ratio.
    gross, net = ((time * power).sum((1, 2)) for power in (free, waked))
    return np.where(gross > 0, 1 - net / np.where(gross > 0, gross, 1), 0).clip(min=0)


def _time_by_direction(hub: Hub, edges: np.ndarray, speedup: np.ndarray) -> np.ndarray:
    """Return the share of time by degree of direction and bin of the reference speed."""
    data = hub.data.squeeze()
    table = np.zeros((0, 0))
    if hub.is_series:
        speed, weight = (np.ravel(part) for part in hub.samples[:2])
        direction = data.wind_direction.values
        known = np.isfinite(direction)
        if weight[known].sum() >= weight[speed > edges[0]].sum() / 2:
            sectors = sector_index(direction[known], _SERIES_SECTORS)
            bins = (np.arange(_SERIES_SECTORS + 1), edges)
            table = np.histogram2d(sectors, speed[known], bins, weights=weight[known])[0]
    elif "sector_counts" in data:
        below = data.sector_counts.cumsum("speed_bin").transpose("sector", "speed_bin").values
        limits = np.append(0, data.speed_bin)
        table = np.diff([np.interp(edges, limits, np.append(0, row)) for row in below])
    elif "sector_frequency" in data and data.sector_frequency.ndim:
        wind = replace(distribution(sector_climate(data)), parts=())
        ratio = np.broadcast_to(speedup, data.sizes["sector"])
        above = wind.exceedance(xr.DataArray(np.outer(ratio, edges), dims=("sector", "speed")))
        above = above.sum("component") if "component" in above.dims else above
        table = -np.diff(above.transpose("sector", "speed").values)
    if len(table) < _FEWEST_SECTORS or not table.sum() > 0:
        raise ShamalError(
            "Wakes need wind directions in four sectors or more, and some wind above the cut-in "
            "speed. Give a record with directions, or a climate that is fitted by sector."
        )
    sector = sector_index(DIRECTIONS, len(table))
    return table[sector] / np.bincount(sector)[sector, np.newaxis]


def _simulate(
    production: Production,
    density: float,
    layout: pd.DataFrame,
    speeds: np.ndarray,
    speedup: np.ndarray,
    settings: EnergySettings,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the power in kW by turbine, direction and speed, with wakes and without."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from py_wake.deficit_models.gcl import GCL
        from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
        from py_wake.literature.noj import Jensen_1983
        from py_wake.site import XRSite
        from py_wake.wind_turbines import WindTurbine
        from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    turbine = production.turbine
    if turbine.thrust is None:
        notify(
            f"{turbine.name} has no thrust curve, so its thrust coefficient is taken as 7 m/s "
            "divided by the speed.",
            "thrust",
            subject=turbine.name,
            effect=0.02,
        )
    grid = np.arange(0, turbine.cut_out + 5, 0.02)
    power = mean_power.power_at(xr.DataArray(grid), turbine, xr.DataArray(density)).values
    thrust = np.minimum(turbine.thrust_coefficient(grid), _MOST_THRUST) * (power > 0)
    # All hubs are equally high, and the wakes follow the ground, so the height has no effect.
    machine = WindTurbine(
        turbine.name,
        turbine.rotor_diameter,
        turbine.rotor_diameter,
        PowerCtTabular(grid, power, "kW", thrust),
    )
    models = {
        "jensen": lambda site: Jensen_1983(site, machine, k=settings.wake_decay),
        "larsen": lambda site: GCL(site, machine),
        "gaussian": lambda site: Niayifar_PorteAgel_2016(site, machine),
    }
    x, y = (layout[axis].to_numpy() - layout[axis].mean() for axis in "xy")
    sectors = sector_index(DIRECTIONS, speedup.shape[1])
    waked = np.empty((len(x), len(DIRECTIONS), len(speeds)))
    # Memory grows with the square of the number of turbines, so large farms run in slices.
    slices = min(1 + len(x) ** 2 // 3000 // speedup.shape[1], 90)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for sector, ratio in enumerate(speedup.T):
            flow = {"Speedup": ("i", ratio), "P": 1.0, "TI": settings.ambient_turbulence}
            model = models[settings.wake_model](XRSite(xr.Dataset(flow, {"i": range(len(x))})))
            own = np.flatnonzero(sectors == sector)
            for part in np.array_split(own, min(slices, len(own))):
                waked[:, part] = model(x, y, wd=DIRECTIONS[part], ws=speeds).Power.values / 1000
    return waked, np.interp(speedup[:, sectors, np.newaxis] * speeds, grid, power)
