"""How the potential changes with the wind, the costs, the heat and the most influential station."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import map_coordinates

from shamal.atlas.metadata import main_height
from shamal.atlas.potential.farms import CheapestTurbine, Farms
from shamal.atlas.potential.land import Land, ratio
from shamal.atlas.potential.supply import best_land
from shamal.atlas.record import settings_of, validation_of
from shamal.core.config.energy import CostSettings
from shamal.core.config.publishing import FarmSettings
from shamal.energy.cost import discount_factors

WIND_CHANGE, COST_CHANGE, RATE_CHANGE = 0.1, 0.2, 0.04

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


def _speed_ratio_without_station(atlas: xr.Dataset) -> xr.DataArray | None:
    return None  # INFLUENCE


def _cases(
    atlas: xr.Dataset, land: Land, turbine: CheapestTurbine, cost: CostSettings
) -> Iterator[tuple[str, np.ndarray | float, np.ndarray | float]]:
    """Yield the name of each case, and its factors on the energy and on the costs."""
    shape = land.at(atlas.weibull_shape.sel(height=main_height(atlas)))
    response = WindResponse(turbine.at(atlas.capacity_factor), shape)
    yield "base", 1, 1
    yield "wind_lower", response(1 - WIND_CHANGE), 1
    yield "wind_higher", response(1 + WIND_CHANGE), 1
    yield "costs_higher", 1, 1 + COST_CHANGE
    yield "costs_lower", 1, 1 - COST_CHANGE
    yield "discount_rate_higher", 1, _dearer_money(atlas, cost)[turbine.index]
    if "heat_loss" in atlas:
        yield "no_heat_loss", np.nan_to_num(ratio(1, 1 - turbine.at(atlas.heat_loss))), 1
    if validation_of(atlas).most_influential:
        speed_ratio = _speed_ratio_without_station(atlas)
        if speed_ratio is not None:
            yield "without_station", response(np.nan_to_num(land.at(speed_ratio), nan=1)), 1


def sensitivity(
    atlas: xr.Dataset,
    land: Land,
    turbine: CheapestTurbine,
    middle: Farms,
    open_area: np.ndarray,
    settings: FarmSettings,
    best_capacity: float,
) -> pd.DataFrame:
    """Return the headline figures with one assumption changed at a time.

    Each place keeps its turbine. The viable land and the best land are chosen again in each case.
    """
    cost, rows = settings_of(atlas).cost or CostSettings(), []
    for name, energy_factor, cost_factor in _cases(atlas, land, turbine, cost):
        factor, full_load_cost = middle.factor * energy_factor, middle.full_load_cost * cost_factor
        farms = Farms.on(open_area, factor, full_load_cost, settings)
        paying, best = farms.cost <= cost.tariff, best_land({"": farms}, land, best_capacity)
        rows.append(
            {
                "case": name,
                "under_tariff_gw": farms.capacity[paying].sum(dtype=float),
                "under_tariff_twh": farms.energy[paying].sum(dtype=float),
                "energy_twh": farms.energy.sum(dtype=float),
                "best_land_cost_per_kwh": best.cost_per_kwh,
                "best_land_governorate": best.governorate,
            }
        )
    return pd.DataFrame(rows)
