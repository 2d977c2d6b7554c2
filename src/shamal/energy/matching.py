"""Every site, turbine and hub height, ranked."""

from collections import defaultdict
from typing import Any

import pandas as pd
import xarray as xr

from shamal.core.config.energy import CostSettings
from shamal.core.conventions import is_grid
from shamal.core.errors import ShamalError, notify, some
from shamal.core.turbine import Turbine
from shamal.energy.aep import hub_height_of, prepare
from shamal.energy.cost import check_capital, costs_of
from shamal.energy.places import places
from shamal.readers.turbines.catalog import as_turbines, catalog_names

CRITERIA = {"cost": ("levelised_cost", True), "capacity-factor": ("net_capacity_factor", False)}
_LEAST_CLEARANCE = 10.0
"""Metres between a blade's tip and the ground, or half a small rotor."""
_FIGURES = (
    "mean_speed",
    "capacity_factor",
    "net_capacity_factor",
    "heat_loss",
    "net_annual_energy",
    "net_annual_energy_p90",
    "capital_cost",
    "simple_cost",
    "levelised_cost",
    "payback",
    "net_present_value",
)


def clears_ground(rotor_diameter: float | None, hub_height: float) -> bool:
    radius = (rotor_diameter or 0) / 2
    return hub_height >= radius + min(radius, _LEAST_CLEARANCE)


def check_clearance(turbine: Turbine, hub_height: float) -> None:
    if not clears_ground(turbine.rotor_diameter, hub_height):
        raise ShamalError(
            f"{turbine.name}: a hub at {hub_height:g} m is too low for a rotor of "
            f"{turbine.rotor_diameter:g} m. Give a higher --hub-height."
        )


def match_turbines(
    data: xr.Dataset,
    turbines: Any = None,
    hub_heights: Any = (),
    *,
    by: str = "cost",
    cost: dict[str, Any] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """A row for each place, turbine and hub height, ranked `by` "cost" or "capacity-factor".

    By default the whole catalog stands at its own hubs, in the site's own air. `cost` holds the
    assumptions of `cost_of_energy`, and `settings` are those of `annual_yield`.
    """
    if by not in CRITERIA:
        raise ShamalError(f"Cannot rank by {by!r}: choose {' or '.join(CRITERIA)}.")
    prices, settings = CostSettings.parse(cost or {}, "Cost"), {"air_density": "site"} | settings
    heights = [hub_heights] if isinstance(hub_heights, int | float) else list(hub_heights)
    pairs, low = [], defaultdict(list)
    for turbine in as_turbines(catalog_names() if turbines is None else turbines):
        for height in dict.fromkeys(heights or [hub_height_of(turbine)]):
            if clears_ground(turbine.rotor_diameter, height):
                pairs.append((turbine, height))
            else:
                low[height].append(turbine.name)
    for height, names in low.items():
        notify(f"A hub at {height:g} m is too low for the rotor of {some(names)}: left out.")
    if not pairs:
        raise ShamalError("Every hub is too low for its rotor. Give a higher --hub-height.")
    check_capital(prices, len(pairs))
    tables = []
    for place in map(_available, places(data)):
        for turbine, height in pairs:
            result = prepare(place, turbine, height, settings).result().compute()
            tables.append(_rows(result.assign(costs_of(result, prices).data_vars)))
    table = pd.concat(tables, ignore_index=True)
    if table.empty:
        raise ShamalError("No place has a wind from which energy can be worked out.")
    if 0 < table.heat_loss[table.capacity_factor > 0].isna().mean() < 1:
        notify("Only some sites have temperatures, so the others escape the loss to heat.")
    figure, rising = CRITERIA[by]
    table = table.sort_values(figure, ascending=rising, kind="stable", ignore_index=True)
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="rank"))


def _available(place: xr.Dataset) -> xr.Dataset:
    """An atlas less its lakes, towns and slopes, which would otherwise rank with the best."""
    if not (is_grid(place) and "available_fraction" in place):
        return place
    excluded = place.available_fraction < 0.5
    if count := int(excluded.sum()):
        notify(f"{count:,} cells are left out, since most of their land is excluded.")
    return place.assign(weibull_scale=place.weibull_scale.where(~excluded))


def _rows(result: xr.Dataset) -> pd.DataFrame:
    names = [name for name in ("site", "lat", "lon", "turbine", "height") if name in result.coords]
    table = result[list(_FIGURES)].expand_dims("row").to_dataframe().reset_index()
    table = table[[*names, *_FIGURES]].rename(columns={"height": "hub_height"})
    return table.dropna(subset="capacity_factor")
