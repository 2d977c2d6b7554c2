"""How the potential changes with the wind, the costs, the heat and single stations."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import map_coordinates

from shamal.atlas.metadata import main_height
from shamal.atlas.potential.dependence import Dependence
from shamal.atlas.potential.farms import CheapestTurbine, Farms
from shamal.atlas.potential.land import Land, ratio
from shamal.atlas.potential.masts import good_land
from shamal.atlas.potential.supply import best_land
from shamal.atlas.record import settings_of
from shamal.core.config.energy import CostSettings
from shamal.core.config.publishing import FarmSettings
from shamal.energy.cost import discount_factors

WIND_CHANGE, COST_CHANGE, RATE_CHANGE = 0.1, 0.2, 0.04
_STATIONS_LEFT_OUT = 3

_SHAPES = np.linspace(1, 5, 41)
_LOG_SCALES = np.linspace(np.log(0.1), np.log(1.3), 200)
"""Weibull scales, relative to the rated speed."""
_FACTORS = np.linspace(0, 1, 401)


@cache
def _response_tables() -> tuple[np.ndarray, np.ndarray]:
    """Tabulate a typical turbine's capacity factor by Weibull shape and scale, and its inverse."""
    speeds = np.linspace(0, 2.4, 241)
    middles = (speeds[1:] + speeds[:-1]) / 2
    # The power is cubic above the cut-in speed, and bends smoothly into the rated power.
    cubic = np.maximum(middles**3 - 0.25**3, 1e-9)
    power = (cubic**-8 + 1) ** (-1 / 8)
    exceeded = np.exp(-((speeds / np.exp(_LOG_SCALES)[:, None]) ** _SHAPES[:, None, None]))
    factors = np.maximum.accumulate(-np.diff(exceeded) @ power, axis=1)
    return factors, np.array([np.interp(_FACTORS, own, np.arange(len(own))) for own in factors])


class WindResponse:
    """The factor by which the energy changes when all speeds change by a ratio.

    A stored atlas does not hold its power curves. So a typical curve is scaled until it gives each
    place's gross capacity factor, at that place's Weibull shape.
    """

    def __init__(self, gross_factor: np.ndarray, shape: np.ndarray) -> None:
        self._factors, positions = _response_tables()
        self._shape = np.nan_to_num((shape - 1) * 10, nan=10)
        self._position = self._look_up(positions, np.nan_to_num(gross_factor) * (len(_FACTORS) - 1))
        self._base = self._look_up(self._factors, self._position)

    def _look_up(self, table: np.ndarray, column: np.ndarray) -> np.ndarray:
        return map_coordinates(table, [self._shape, column], "float32", order=1, mode="nearest")

    def __call__(self, speed_ratio: float | np.ndarray) -> np.ndarray:
        shift = np.log(speed_ratio) / (_LOG_SCALES[1] - _LOG_SCALES[0])
        moved = self._look_up(self._factors, self._position + np.float32(shift))
        return np.nan_to_num(ratio(moved, self._base))


def _dearer_money(atlas: xr.Dataset, cost: CostSettings) -> np.ndarray:
    """Return the factor on each turbine's LCOE when the discount rate rises by `RATE_CHANGE`."""

    def yearly(rate: float) -> np.ndarray:
        annuity, last = discount_factors(cost.model_copy(update={"discount_rate": rate}))
        capital = atlas.capital_cost.values * (1 - cost.salvage * last)
        return capital / annuity + atlas.yearly_cost.values

    return (yearly(cost.discount_rate + RATE_CHANGE) / yearly(cost.discount_rate)).astype("float32")


class _Case(NamedTuple):
    name: str
    energy_factor: np.ndarray | float = 1
    cost_factor: np.ndarray | float = 1
    station: str = ""


def _cases(
    atlas: xr.Dataset,
    land: Land,
    turbine: CheapestTurbine,
    cost: CostSettings,
    middle: Farms,
    dependence: Dependence,
) -> Iterator[_Case]:
    shape = land.at(atlas.weibull_shape.sel(height=main_height(atlas)))
    response = WindResponse(turbine.at(atlas.capacity_factor), shape)
    yield _Case("base")
    yield _Case("wind_lower", response(1 - WIND_CHANGE))
    yield _Case("wind_higher", response(1 + WIND_CHANGE))
    yield _Case("costs_higher", cost_factor=1 + COST_CHANGE)
    yield _Case("costs_lower", cost_factor=1 - COST_CHANGE)
    yield _Case("discount_rate_higher", cost_factor=_dearer_money(atlas, cost)[turbine.index])
    if "heat_loss" in atlas:
        yield _Case("no_heat_loss", np.nan_to_num(ratio(1, 1 - turbine.at(atlas.heat_loss))))
    good = good_land(middle.area, middle.cost)
    pieces = np.flatnonzero(good)
    for name in dependence.ranked(pieces, good[pieces])[:_STATIONS_LEFT_OUT]:
        yield _Case("without_station", response(dependence.ratio(name)), station=name)


def sensitivity(
    atlas: xr.Dataset,
    land: Land,
    turbine: CheapestTurbine,
    middle: Farms,
    open_area: np.ndarray,
    settings: FarmSettings,
    best_capacity: float,
    dependence: Dependence,
) -> pd.DataFrame:
    """Return the headline figures with one assumption changed at a time.

    Each place keeps its turbine. The viable land and the best land are chosen again in each case.
    The stations that are left out are those that move the good land most, in that order.
    """
    cost, rows = settings_of(atlas).cost or CostSettings(), []
    for case in _cases(atlas, land, turbine, cost, middle, dependence):
        factor = middle.factor * case.energy_factor
        farms = Farms.on(open_area, factor, middle.full_load_cost * case.cost_factor, settings)
        paying, best = farms.cost <= cost.tariff, best_land({"": farms}, land, best_capacity)
        rows.append(
            {
                "case": case.name,
                "station": case.station,
                "under_tariff_gw": farms.capacity[paying].sum(dtype=float),
                "under_tariff_twh": farms.energy[paying].sum(dtype=float),
                "energy_twh": farms.energy.sum(dtype=float),
                "best_land_cost_per_kwh": best.cost_per_kwh,
                "best_land_governorate": best.governorate,
            }
        )
    return pd.DataFrame(rows)
