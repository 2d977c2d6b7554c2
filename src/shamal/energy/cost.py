"""What a turbine's energy costs. Money is in today's value; payments fall at each year's end."""

from typing import Any

import numpy as np
import xarray as xr

from shamal.core.config.energy import CostSettings
from shamal.core.conventions import label
from shamal.core.errors import ShamalError, notify

USUAL_SPECIFIC_POWER = 0.3
"""kW for each m2 of rotor, where the rotor is not known."""
_SMALL = 1000.0
"""kW. Below this, each kW costs more."""


def discount_factors(settings: CostSettings) -> tuple[float, float]:
    """The present value of 1 in every year of the life, and of 1 at its end.

    With q = (1 + i) / (1 + r) the first is q + ... + q^n, or (1 + i) / (r - i) (1 - q^n), and
    n when the discount rate r equals the inflation i.
    """
    ratio = (1 + settings.inflation) / (1 + settings.discount_rate)
    terms = ratio ** np.arange(1, settings.lifetime + 1)
    return float(terms.sum()), float(terms[-1])


def check_capital(settings: CostSettings, turbines: int) -> None:
    if turbines > 1 and (isinstance(settings.capital, float) or settings.yearly_cost):
        notify(
            "One capital or yearly cost stands for every turbine and tower, which favours the "
            "largest. The config's [cost] section takes costs by turbine, or by size."
        )


def outlays(result: xr.Dataset, settings: CostSettings) -> tuple[Any, Any]:
    """Capital and yearly cost. A larger rotor and a taller tower cost more, as they yield more."""
    rated, capital = result.rated_power, settings.capital
    premium = np.maximum(_SMALL / rated, 1) ** settings.small_turbine_exponent
    yearly = settings.yearly_cost
    running = settings.yearly_cost_per_kw * rated * premium if yearly is None else yearly
    if isinstance(capital, dict):
        name, names = str(result.turbine.item()), ", ".join(capital)
        capital = capital.get(name)
        if capital is None:
            notify(f"The capital is given for {names} alone; that of {name} is estimated.")
    if capital is not None:
        return capital, running
    if "height" not in result.coords:
        raise ShamalError("Estimating the capital needs the hub's height. Give `capital`.")
    area = np.pi / 4 * result.rotor_diameter**2
    if area.isnull().any():
        notify(f"{result.turbine.item()}: no rotor is known, so its cost assumes 300 W/m².")
    area = area.fillna(rated / USUAL_SPECIFIC_POWER)
    rotor = settings.capital_per_swept_area + settings.capital_per_tower * result.height
    return (settings.capital_per_kw * rated + rotor * area) * premium, running


def cost_of_energy(energy: Any, **assumptions: Any) -> xr.Dataset:
    """Every cost measure, from the net energy of a result of `annual_yield`, or from kWh a year.

    The `assumptions` are the keys of the config's [cost] section; kWh alone need `capital` and
    `yearly_cost`. With no energy a kWh costs inf, and a turbine that never repays has that payback.

    >>> costs = cost_of_energy(478_560.86, capital=600_000, yearly_cost=0)
    >>> round(100 * float(costs.simple_cost), 4)
    6.2688
    """
    settings = CostSettings.parse(assumptions, "Cost")
    if isinstance(energy, xr.Dataset) and "net_annual_energy" in energy:
        return costs_of(energy, settings)
    if not isinstance(settings.capital, float) or settings.yearly_cost is None:
        raise ShamalError("Give a result of annual_yield, or kWh with `capital` and `yearly_cost`.")
    energy = xr.DataArray(energy).astype(float)
    if (energy < 0).any():
        raise ShamalError("A year's energy cannot be negative.")
    return _measures(energy, settings.capital, settings.yearly_cost, settings)


def costs_of(result: xr.Dataset, settings: CostSettings) -> xr.Dataset:
    return _measures(result.net_annual_energy, *outlays(result, settings), settings)


def _measures(
    energy: xr.DataArray, capital: Any, yearly: Any, settings: CostSettings
) -> xr.Dataset:
    life, income = settings.lifetime, energy * settings.tariff
    annuity, last = discount_factors(settings)
    total = capital + yearly * life
    present = capital + yearly * annuity - settings.salvage * capital * last
    with np.errstate(divide="ignore", invalid="ignore"):
        found = {
            "capital_cost": capital,
            "yearly_cost": yearly,
            "present_cost": present,
            "simple_cost": total / (energy * life),
            "present_cost_of_energy": present / (energy * life),
            "levelised_cost": present / (energy * annuity),
            "return_ratio": income * life / total,
            "payback": capital / (income - yearly).clip(min=0),
            "net_present_value": income * annuity - present,
        }
    costs = label(xr.Dataset(found), "cost")
    for name in set(found) - {"return_ratio", "payback"}:
        costs[name].attrs["currency"] = settings.currency
    return costs.assign_attrs(shamal_cost=settings.model_dump_json())
