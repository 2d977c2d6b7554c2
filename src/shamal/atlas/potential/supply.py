"""The potential by cost and by capacity factor: the cost-supply curve, tiers and the best land."""

import numpy as np
import pandas as pd

from shamal.atlas.potential.farms import Farms, cheapest_share, farm_columns, farm_sums
from shamal.atlas.potential.land import Land, sum_by

CAPACITY_FACTOR_TIERS = (0.45, 0.4, 0.35, 0.3, 0.25)
_TARIFF_MULTIPLES = np.array([5, 6, 7, 8, 10]) / 7
"""The tiers of LCOE. At the default tariff they are 0.05, 0.06, 0.07, 0.08 and 0.10 USD/kWh."""


def _cumulative(
    farms: dict[str, Farms], limits: np.ndarray, measure: str, group: np.ndarray, groups: int
) -> dict[str, np.ndarray]:
    """Sum the capacity and energy that meet each limit. Each array has shape (groups, limits).

    `measure` is "cost", whose limits are maxima and rise, or "factor", whose limits are minima
    and fall.
    """
    sign, slots = (1 if measure == "cost" else -1), len(limits) + 1
    columns = {}
    for case, own in farms.items():
        values = sign * getattr(own, measure)
        slot = group * slots + np.searchsorted((sign * limits).astype(values.dtype), values)
        for name, amounts in (("capacity_gw", own.capacity), ("energy_twh", own.energy)):
            sums = sum_by(slot, amounts, groups * slots).reshape(groups, slots)
            columns[name + case] = sums.cumsum(1)[:, :-1]
    return dict(sorted(columns.items(), key=lambda item: item[0].startswith("energy")))


def supply_curve(farms: dict[str, Farms]) -> pd.DataFrame:
    """Return the capacity and the energy at or under each of a series of round costs."""
    costs = [own.cost[own.area > 0] for own in farms.values()]
    limits = np.array([])
    if ends := [float(end) for own in costs if len(own) for end in (own.min(), own.max())]:
        # Without a least capacity factor, the calmest land has almost no upper limit of cost.
        step = 10 ** np.floor(np.log10(min(ends) / 15))
        first, last = np.ceil(min(ends) / step - 1e-4) - 1, np.ceil(max(ends) / step)
        limits = (np.union1d(np.arange(first, min(last, 6 * first)), [last]) * step).round(12)
    sums = _cumulative(farms, limits, "cost", np.zeros(len(farms[""].area), "int32"), 1)
    return pd.DataFrame({"cost_per_kwh": limits} | {name: own[0] for name, own in sums.items()})


def tiers(farms: dict[str, Farms], land: Land, tariff: float) -> pd.DataFrame:
    """Return the potential in tiers of LCOE and capacity factor, for the region and each part."""
    viable = farms[""].cost[farms[""].area > 0]
    centre = tariff or (float(f"{np.median(viable):.2g}") if len(viable) else 1.0)
    costs = [centre if n == 1 else float(f"{centre * n:.2g}") for n in _TARIFF_MULTIPLES]
    names = [land.region.name, *land.names] if len(land.names) > 1 else [land.region.name]
    tables = []
    for column, measure, limits in (
        ("cost_per_kwh", "cost", np.array(costs)),
        ("capacity_factor", "factor", np.array(CAPACITY_FACTOR_TIERS)),
    ):
        sums = _cumulative(farms, limits, measure, land.part, len(land.names))
        table = {
            "name": np.repeat(names, len(limits)),
            "measure": column,
            "threshold": np.tile(limits, len(names)),
        }
        for name, by_part in sums.items():
            table[name] = np.vstack([by_part.sum(0), by_part])[: len(names)].ravel()
        tables.append(pd.DataFrame(table, np.repeat(np.arange(len(names)), len(limits))))
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)


def best_land_capacity(open_capacity: float) -> float:
    """Choose a round capacity near 1% of what the open land could hold.

    >>> best_land_capacity(1220), best_land_capacity(45)
    (10.0, 0.5)
    """
    if open_capacity <= 0:
        return 0.0
    rounds = 10 ** np.floor(np.log10(open_capacity / 100)) * np.array([1, 2, 5, 10])
    return float(rounds[abs(np.log(100 * rounds / open_capacity)).argmin()].round(12))


def best_land(farms: dict[str, Farms], land: Land, capacity: float) -> pd.Series:
    """Describe the cheapest land that holds a capacity in GW, chosen in the middle case."""
    middle = farms[""]
    share = cheapest_share(middle.cost, middle.capacity, capacity)
    taken = np.flatnonzero(share)
    by_part = sum_by(land.part[taken], middle.area[taken] * share[taken], len(land.names))
    cases = {case: farms.get(case, middle)[taken] for case in ("", "_low", "_high")}
    sums = farm_sums(cases, 0, lambda values: np.array([np.nansum(values * share[taken])]))
    figures = farm_columns(sums).iloc[0]
    facts = figures.filter(regex="^(capacity_gw$|capacity_factor|cost)").to_dict()
    facts["governorate"] = land.names[by_part.argmax()] if len(taken) else ""
    facts["governorate_share"] = by_part.max() / by_part.sum() if len(taken) else np.nan
    return pd.Series(facts)
