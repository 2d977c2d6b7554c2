"""The yield and cost of wind farms on each piece of open land, in a low, middle and high case."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from shamal.atlas.potential.land import Land, ratio
from shamal.atlas.record import settings_of
from shamal.core.config.publishing import FarmSettings
from shamal.core.conventions import HOURS_A_YEAR

TWH_PER_GW = HOURS_A_YEAR / 1000
CASES = ("", "_low", "_high")
"""The endings of the columns of the middle, the P90 and the P10 case."""


@dataclass(frozen=True)
class Farms:
    """One case of the wind farms. Each array has a value for each piece of land.

    Attributes
    ----------
    area : numpy.ndarray
        The viable land in km2: open land where the capacity factor is high enough.
    factor : numpy.ndarray
        The capacity factor after all losses. It is 0 where it is not known.
    full_load_cost : numpy.ndarray
        The LCOE per kWh at a capacity factor of 1. It does not depend on the wind.
    density : float
        MW/km2.
    """

    area: np.ndarray
    factor: np.ndarray
    full_load_cost: np.ndarray
    density: float

    @classmethod
    def on(
        cls, open_area: np.ndarray, factor: np.ndarray, cost: np.ndarray, settings: FarmSettings
    ) -> "Farms":
        viable = (factor >= settings.least_capacity_factor) & (factor > 0) & np.isfinite(cost)
        return cls(np.where(viable, open_area, 0), factor, cost, settings.capacity_density)

    def __getitem__(self, pieces: np.ndarray) -> "Farms":
        arrays = self.area[pieces], self.factor[pieces], self.full_load_cost[pieces]
        return Farms(*arrays, self.density)

    @property
    def capacity(self) -> np.ndarray:
        """GW."""
        return self.area * (self.density / 1000)

    @property
    def energy(self) -> np.ndarray:
        """The net AEP in TWh."""
        return self.capacity * self.factor * TWH_PER_GW

    @property
    def cost(self) -> np.ndarray:
        """The LCOE per kWh."""
        return ratio(self.full_load_cost, self.factor)


class CheapestTurbine:
    """The turbine of lowest LCOE on each piece of land.

    The layer `best_turbine` is not used, because it is out of date after a selection of turbines.
    """

    def __init__(self, atlas: xr.Dataset, land: Land) -> None:
        self._land = land
        self.cost = np.full(len(land.area), np.inf, "float32")
        self.index = np.zeros(len(land.area), "int16")
        for index, layer in enumerate(atlas.levelised_cost.transpose("turbine", ...)):
            cost = land.at(layer)
            self.index[cost < self.cost] = index
            self.cost = np.fmin(cost, self.cost)

    def at(self, layer: xr.DataArray) -> np.ndarray:
        """Return each piece's value of a layer along `turbine`, for its own turbine."""
        values = np.zeros(len(self.index), "float32")
        for index, own in enumerate(layer.transpose("turbine", ...)):
            if (chosen := self.index == index).any():
                np.copyto(values, self._land.at(own), where=chosen)
        return values


def has_energy(atlas: xr.Dataset) -> bool:
    return "levelised_cost" in atlas


def wake_loss_of(atlas: xr.Dataset, settings: FarmSettings) -> float:
    """Return the wake loss that is still to be applied: none if the turbines' losses list one."""
    energy = settings_of(atlas).energy
    if energy and any("wake" in name.lower() for name in energy.losses):
        return 0.0
    return settings.wake_loss


def farms_on(
    atlas: xr.Dataset, turbine: CheapestTurbine, open_area: np.ndarray, settings: FarmSettings
) -> dict[str, Farms]:
    """Return the three `CASES`.

    The low case has the P90 energy on every piece at once, and the high case lies as far above
    the middle. Errors are not assumed to cancel, because the largest ones are shared by all places.
    """
    middle = np.nan_to_num(turbine.at(atlas.net_capacity_factor))
    full_load = (atlas.rated_power.values * HOURS_A_YEAR).astype("float32")[turbine.index]
    low = np.nan_to_num(turbine.at(atlas.net_annual_energy_p90) / full_load)
    cost = np.where(np.isfinite(turbine.cost), turbine.cost, np.nan) * middle
    kept = 1 - wake_loss_of(atlas, settings)
    factors = middle, low, np.minimum(2 * middle - low, 1)
    return {
        case: Farms.on(open_area, factor * kept, cost, settings)
        for case, factor in zip(CASES, factors, strict=True)
    }


def farm_sums(
    farms: dict[str, Farms], tariff: float, total: Callable[[np.ndarray], np.ndarray]
) -> pd.DataFrame:
    """Return the quantities that add up between places. `total` sums the pieces by group."""
    middle = farms[""]
    sums = {"viable_km2": total(middle.area)}
    sums |= {f"capacity_gw{case}": total(own.capacity) for case, own in farms.items()}
    sums |= {f"energy_twh{case}": total(own.energy) for case, own in farms.items()}
    for case, own in farms.items():
        # All cases use the land of the middle case here, so that their means can be compared.
        sums[f"mean_power{case}"] = total(middle.capacity * own.factor)
        sums[f"under_tariff_gw{case}"] = total(own.capacity * (own.cost <= tariff))
    sums["spending"] = total(middle.capacity * middle.full_load_cost)
    return pd.DataFrame(sums)


def farm_columns(sums: pd.DataFrame) -> pd.DataFrame:
    """Turn `farm_sums` into the columns of a published table."""
    columns = {"viable_km2": sums.viable_km2}
    for name in ("capacity_gw", "energy_twh"):
        columns |= {name + case: sums[name + case] for case in CASES}
    for case in CASES:
        columns[f"capacity_factor{case}"] = ratio(sums[f"mean_power{case}"], sums.capacity_gw)
    for ending, case in (("", ""), ("_best", "_high"), ("_worst", "_low")):
        columns[f"cost_per_kwh{ending}"] = ratio(sums.spending, sums[f"mean_power{case}"])
    columns |= {f"under_tariff_gw{case}": sums[f"under_tariff_gw{case}"] for case in CASES}
    return pd.DataFrame(columns)


def cheapest_share(cost: np.ndarray, amount: np.ndarray, wanted: float) -> np.ndarray:
    """Return the share of each piece that is taken when the `wanted` amount is bought cheapest.

    Costs within 0.01% of each other count as equal, which avoids sorting millions of pieces.

    >>> cheapest_share(np.array([3.0, 1.0, 2.0]), np.array([2.0, 2.0, 2.0]), 3).tolist()
    [0.0, 1.0, 0.5]
    """
    offered = (amount > 0) & (cost > 0)
    share = np.zeros(len(cost), "float32")
    if offered.any():
        step = (1e4 * np.log(cost[offered] / cost[offered].min())).astype(int)
        amounts = np.bincount(step, amount[offered])
        share[offered] = ratio(wanted - amounts.cumsum() + amounts, amounts).clip(0, 1)[step]
    return share
