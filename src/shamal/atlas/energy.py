"""The layers that turn an atlas's wind into energy and cost."""

import json
from typing import Any

import numpy as np
import xarray as xr

from shamal.atlas.metadata import recorded
from shamal.core import progress
from shamal.core.config.energy import DEFAULT_TURBINES, CostSettings, YieldSettings
from shamal.core.conventions import label
from shamal.core.errors import ShamalError, notify
from shamal.core.turbine import Turbine
from shamal.energy.aep import hub_height_of, prepare, turbine_coords
from shamal.energy.air import NO_HEAT
from shamal.energy.cost import check_capital, costs_of, outlays
from shamal.energy.iec.design import speed_class_of
from shamal.energy.matching import check_clearance
from shamal.readers.turbines.catalog import as_turbines

LAYERS = (
    "capacity_factor",
    "annual_energy",
    "net_capacity_factor",
    "net_annual_energy",
    "net_annual_energy_p90",
    "levelised_cost",
    "speed_class",
)
_USED = ("weibull_scale", "weibull_shape", "air_density", "wind_speed_low", "wind_speed_high")
_BLOCK = 50_000


def add_energy(
    atlas: xr.Dataset,
    turbines: Any = DEFAULT_TURBINES,
    *,
    cost: dict[str, Any] | None = None,
    **settings: Any,
) -> xr.Dataset:
    """The atlas with energy layers for each turbine at its own hub, in place of any it had.

    They lie along `turbine`, `lat` and `lon`, and are for one turbine without wakes.
    `best_turbine` counts from 1 the one of least levelised cost. `cost` holds the assumptions of
    `cost_of_energy`, and `settings` are those of `annual_yield`.
    """
    if not (set(_USED) <= set(getattr(atlas, "data_vars", ())) and "height" in atlas.dims):
        raise ShamalError("Expected a whole atlas, as build_atlas gives it. Else use annual_yield.")
    earlier = recorded(atlas, "settings")
    machines, prices = as_turbines(turbines), CostSettings.parse(cost or {}, "Cost")
    chosen = YieldSettings.parse(settings, "Yield")
    for turbine in machines:
        check_clearance(turbine, hub_height_of(turbine))
    check_capital(prices, len(machines))
    atlas = atlas.drop_dims("turbine", errors="ignore")
    shape = (len(machines), atlas.sizes["lat"], atlas.sizes["lon"])
    arrays = {name: np.full(shape, np.nan, "float32") for name in LAYERS}
    wind = {name: atlas[name].transpose("height", "lat", "lon").values for name in _USED}
    rows, columns = np.nonzero(np.isfinite(wind["weibull_scale"][0]))
    for start in progress.track(range(0, len(rows), _BLOCK), "Working out energy"):
        block = rows[start : start + _BLOCK], columns[start : start + _BLOCK]
        cells = {n: (("height", "cell"), v[:, *block].astype(float)) for n, v in wind.items()}
        part = xr.Dataset(cells, {"height": atlas.height.values})
        for index, turbine in enumerate(machines):
            found = _layers(part, turbine, settings, prices)
            for name, array in arrays.items():
                array[index, *block] = found[name].values

    cheapest = np.nan_to_num(arrays["levelised_cost"], nan=np.inf, posinf=np.inf)
    best = np.where(np.isfinite(cheapest.min(0)), cheapest.argmin(0) + 1, np.nan)
    facts = [_facts(turbine, prices) for turbine in machines]
    layers = xr.Dataset(
        {name: (("turbine", "lat", "lon"), array) for name, array in arrays.items()}
        | {"best_turbine": (("lat", "lon"), best.astype("float32"))},
        {name: ("turbine", [own[name] for own in facts]) for name in facts[0]},
    )
    layers = label(layers, "atlas")
    for name in ("levelised_cost", "capital_cost", "yearly_cost"):
        layers[name].attrs["currency"] = prices.currency
    layers.best_turbine.attrs["comment"] = "; ".join(
        f"{number}: {turbine.name}" for number, turbine in enumerate(machines, start=1)
    )
    if chosen.derating and not chosen.lists("heat"):
        notify(NO_HEAT)
    used = {"energy": chosen.model_dump(), "cost": prices.model_dump()}
    used["energy"]["turbines"] = [turbine.name for turbine in machines]
    return atlas.assign(layers.data_vars).assign_attrs(shamal_settings=json.dumps(earlier | used))


def _facts(turbine: Turbine, prices: CostSettings) -> dict[str, Any]:
    facts, height = turbine_coords(turbine), float(hub_height_of(turbine))
    capital, yearly = outlays(xr.Dataset(coords=facts | {"height": height}), prices)
    return facts | {
        "hub_height": height,
        "capital_cost": float(capital),
        "yearly_cost": float(yearly),
    }


def _layers(
    cells: xr.Dataset, turbine: Turbine, settings: dict[str, Any], prices: CostSettings
) -> xr.Dataset:
    production = prepare(cells, turbine, "hub", settings)
    found = xr.Dataset(production.energies()).assign_coords(turbine_coords(turbine))
    cost = costs_of(found, prices).levelised_cost
    assert production.wind is not None
    return found.assign(
        levelised_cost=cost.where(cost < 1e30), speed_class=speed_class_of(production.wind)
    )
