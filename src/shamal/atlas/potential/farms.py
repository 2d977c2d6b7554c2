"""What wind farms would yield on each piece of open land, in a low, a middle and a high case."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from shamal.atlas.metadata import recorded
from shamal.atlas.pieces import Land
from shamal.core.config.publishing import FarmSettings
from shamal.core.conventions import HOURS_A_YEAR

_TWH_A_GW = HOURS_A_YEAR / 1000


class Farms(NamedTuple):
    """For each piece: km2 built on, GW, TWh a year, the cost of a kWh, the capacity factor."""

    area: np.ndarray
    capacity: np.ndarray
    energy: np.ndarray
    cost: np.ndarray
    factor: np.ndarray


def has_energy(atlas: xr.Dataset) -> bool:
    return "levelised_cost" in atlas


def cheapest_turbine(atlas: xr.Dataset, land: Land) -> np.ndarray:
    """Its index on each piece. `best_turbine` would be stale after a selection of turbines."""
    return np.nan_to_num(land.at(atlas.levelised_cost), nan=np.inf).argmin(0)


def wake_loss_of(atlas: xr.Dataset, settings: FarmSettings) -> float:
    """The loss to wakes that is still to be taken: none if the turbines' losses name one."""
    losses = recorded(atlas, "settings")["energy"]["losses"]
    return 0.0 if any("wake" in name.lower() for name in losses) else settings.wake_loss


def farms_on(
    atlas: xr.Dataset, land: Land, open_area: np.ndarray, settings: FarmSettings
) -> dict[str, Farms]:
    """The cases by the ending of their columns: "", and with energy layers "_low" and "_high".

    Each piece has its turbine of least cost. The low case is that turbine's P90 energy on every
    piece at once, and the high case lies as far above. The atlas's errors are mostly shared
    between places, as in the profile with height, so they are not taken to cancel.
    """
    if not has_energy(atlas):
        capacity, unknown = open_area * settings.capacity_density / 1000, open_area * np.nan
        return {"": Farms(open_area, capacity, unknown, unknown, unknown)}
    best = cheapest_turbine(atlas, land)

    def of_best(layer: xr.DataArray) -> np.ndarray:
        return land.at(layer)[best, np.arange(len(best))]

    middle, cost = of_best(atlas.net_capacity_factor), of_best(atlas.levelised_cost)
    low = of_best(atlas.net_annual_energy_p90 / atlas.rated_power / HOURS_A_YEAR)
    cases = {"": middle, "_low": low, "_high": np.minimum(2 * middle - low, 1)}
    farms = {}
    for ending, alone in cases.items():
        factor = np.nan_to_num(alone) * (1 - wake_loss_of(atlas, settings))
        viable = (factor >= settings.least_capacity_factor) & (factor > 0) & np.isfinite(cost)
        area = np.where(viable, open_area, 0)
        capacity = area * settings.capacity_density / 1000
        # The costs of a year do not depend on its energy.
        price = cost * middle / np.where(area > 0, factor, np.nan)
        farms[ending] = Farms(area, capacity, capacity * factor * _TWH_A_GW, price, factor)
    return farms


def ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """NaN where there is nothing to divide by."""
    return above / np.where(below > 0, below, np.nan)


def sum_farms(farms: dict[str, Farms], group: np.ndarray, groups: int) -> dict[str, np.ndarray]:
    """The columns of a table with a row for each group of pieces; those of group -1 are in none."""

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(group + 1, np.nan_to_num(values), groups + 1)[1:]

    middle = farms[""]
    if len(farms) == 1:
        return {"capacity_gw": total(middle.capacity)}
    # Capacity factor and cost are those of the middle case's land, so that the cases compare.
    made = {end: total(middle.capacity * case.factor) for end, case in farms.items()}
    spent = total(middle.cost * middle.energy) / _TWH_A_GW
    return {
        "viable_km2": total(middle.area),
        **{f"capacity_gw{end}": total(case.capacity) for end, case in farms.items()},
        **{f"energy_twh{end}": total(case.energy) for end, case in farms.items()},
        **{f"capacity_factor{end}": ratio(made[end], total(middle.capacity)) for end in farms},
        "cost_per_kwh": ratio(spent, made[""]),
        "cost_per_kwh_best": ratio(spent, made["_high"]),
        "cost_per_kwh_worst": ratio(spent, made["_low"]),
    }


def supply_curve(farms: dict[str, Farms]) -> dict[str, np.ndarray]:
    """The capacity and energy to be had at or under each of a ladder of round costs."""
    costs = np.concatenate([case.cost[case.area > 0] for case in farms.values()])
    ladder = np.array([])
    if len(costs):
        # With no least capacity factor, the calmest land costs almost without bound.
        step = 10 ** np.floor(np.log10(costs.min() / 15))
        first, last = np.floor(costs.min() / step), np.ceil(costs.max() / step)
        ladder = np.union1d(np.arange(first, min(last, 6 * first)), [last]) * step
    columns = {"cost_per_kwh": ladder.round(12)}
    for name, field in (("capacity_gw", "capacity"), ("energy_twh", "energy")):
        for ending, case in farms.items():
            built = case.area > 0
            rung = np.searchsorted(ladder, case.cost[built]).clip(max=len(ladder) - 1)
            amounts = getattr(case, field)[built]
            columns[name + ending] = np.bincount(rung, amounts, len(ladder)).cumsum()
    return columns
