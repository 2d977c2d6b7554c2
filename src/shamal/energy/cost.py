"""The levelised cost of energy (LCOE) and other measures. Payments fall at each year's end."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from shamal.core.attributes import Attribute
from shamal.core.config.energy import CostSettings, given
from shamal.core.conventions import label
from shamal.core.errors import ShamalError, notify
from shamal.core.provenance import step

USUAL_SPECIFIC_POWER = 0.3
"""The kW for each m2 of rotor that are assumed if the rotor diameter is not known."""
HIGHEST_TARIFF = 1.0
"""USD for a kWh. A higher price was probably meant for a MWh."""
_SMALL = 1000.0
"""The rated power in kW below which each kW costs more."""
COST = Attribute("shamal_cost", CostSettings)
Money = xr.DataArray | float


def discount_factors(settings: CostSettings) -> tuple[float, float]:
    """Return the present value of 1 in every year of the life, and of 1 at its end.

    With q = (1 + i) / (1 + r) the first is q + ... + q^n, or (1 + i) / (r - i) (1 - q^n), and
    n when the discount rate r equals the inflation i.
    """
    ratio = (1 + settings.inflation) / (1 + settings.discount_rate)
    terms = ratio ** np.arange(1, settings.lifetime + 1)
    return float(terms.sum()), float(terms[-1])


def check_capital(settings: CostSettings, turbines: int) -> None:
    """Warn if turbines of different sizes are compared at the same cost."""
    if turbines > 1 and (isinstance(settings.capital, float) or settings.yearly_cost):
        notify(
            "One capital or yearly cost applies to every turbine and tower, which favours the "
            "largest. The config's [cost] section takes costs by turbine, or by size.",
            "cost",
            effect=0.3,
        )


def outlays(result: xr.Dataset, settings: CostSettings) -> tuple[Money, Money]:
    """Return the capital and the yearly cost. Larger rotors and taller towers cost more."""
    rated, capital = result.rated_power, settings.capital
    premium = np.maximum(_SMALL / rated, 1) ** settings.small_turbine_exponent
    yearly = settings.yearly_cost
    running = settings.yearly_cost_per_kw * rated * premium if yearly is None else yearly
    if isinstance(capital, dict):
        name, names = str(result.turbine.item()), ", ".join(capital)
        capital = capital.get(name)
        if capital is None:
            notify(
                f"The capital is given for {names} alone; that of {name} is estimated.",
                "cost",
                subject=name,
            )
    if capital is not None:
        return capital, running
    if "height" not in result.coords:
        raise ShamalError("Estimating the capital needs the hub's height. Give `capital`.")
    area = np.pi / 4 * result.rotor_diameter**2
    if area.isnull().any():
        notify(
            f"{result.turbine.item()}: no rotor is known, so its cost assumes 300 W/m².",
            "cost",
            subject=result.turbine.item(),
            assumed="300 W/m²",
        )
    area = area.fillna(rated / USUAL_SPECIFIC_POWER)
    rotor = settings.capital_per_swept_area + settings.capital_per_tower * result.height
    return (settings.capital_per_kw * rated + rotor * area) * premium, running


@step
def cost_of_energy(
    energy: xr.Dataset | xr.DataArray | float,
    *,
    currency: str | None = None,
    capital: float | Mapping[str, float] | None = None,
    capital_per_kw: float | None = None,
    capital_per_swept_area: float | None = None,
    capital_per_tower: float | None = None,
    small_turbine_exponent: float | None = None,
    yearly_cost: float | None = None,
    yearly_cost_per_kw: float | None = None,
    salvage: float | None = None,
    lifetime: int | None = None,
    discount_rate: float | None = None,
    inflation: float | None = None,
    tariff: float | None = None,
) -> xr.Dataset:
    """Calculate the levelised cost of energy (LCOE), the payback time and other cost measures.

    Parameters
    ----------
    energy : xarray.Dataset, xarray.DataArray or float
        A result of `annual_yield`, or the net kWh of a year. The second needs `capital` and
        `yearly_cost`.
    currency : str, default "USD"
        The currency. Any other needs every price to be given.
    capital : float or dict, optional
        The capital cost of one turbine, or a dictionary of them by name. By default it is
        estimated from the next four arguments.
    capital_per_kw : float, default 850
        The capital for each kW of rated power.
    capital_per_swept_area : float, default 90
        The capital for each m2 of rotor.
    capital_per_tower : float, default 0.6
        The capital for each m2 of rotor and metre of hub height.
    small_turbine_exponent : float, default 0.35
        Below 1 MW, estimated costs are multiplied by (1000 / kW) to this power.
    yearly_cost : float, optional
        The yearly operating cost of one turbine. By default it follows the next argument.
    yearly_cost_per_kw : float, default 45
        The yearly operating cost for each kW.
    salvage : float, default 0
        The share of the capital that is recovered at the end.
    lifetime : int, default 20
        The life of the project in years.
    discount_rate : float, default 0.08
        The yearly discount rate, as a fraction.
    inflation : float, default 0
        The yearly inflation of operating costs, salvage and tariff, as a fraction.
    tariff : float, default 0.07
        The price paid for a kWh.

    Returns
    -------
    xarray.Dataset
        `levelised_cost`, `simple_cost`, `payback`, `net_present_value` and the other measures of
        docs/energy.md. The cost is infinite without energy, as is a payback that never comes.

    Notes
    -----
    The LCOE is ``(I + C a - S q**n) / (a E)``, with the capital `I`, yearly cost `C`, salvage `S`,
    net energy `E` and lifetime `n`. Here ``q = (1 + inflation) / (1 + discount_rate)`` and
    ``a = q + ... + q**n``.

    Examples
    --------
    >>> import shamal
    >>> costs = shamal.cost_of_energy(478_560.86, capital=600_000, yearly_cost=0)
    >>> round(100 * float(costs.simple_cost), 4)
    6.2688
    """
    settings = CostSettings.parse(
        given(
            currency=currency,
            capital=capital,
            capital_per_kw=capital_per_kw,
            capital_per_swept_area=capital_per_swept_area,
            capital_per_tower=capital_per_tower,
            small_turbine_exponent=small_turbine_exponent,
            yearly_cost=yearly_cost,
            yearly_cost_per_kw=yearly_cost_per_kw,
            salvage=salvage,
            lifetime=lifetime,
            discount_rate=discount_rate,
            inflation=inflation,
            tariff=tariff,
        )
    )
    if isinstance(energy, xr.Dataset) and "net_annual_energy" in energy:
        return costs_of(energy, settings)
    if not isinstance(settings.capital, float) or settings.yearly_cost is None:
        raise ShamalError("Give a result of annual_yield, or kWh with `capital` and `yearly_cost`.")
    energy = xr.DataArray(energy).astype(float)
    if (energy < 0).any():
        raise ShamalError("A year's energy cannot be negative.")
    return _measures(energy, settings.capital, settings.yearly_cost, settings)


def costs_of(result: xr.Dataset, settings: CostSettings) -> xr.Dataset:
    """Calculate all cost measures for a result of `annual_yield`."""
    return _measures(result.net_annual_energy, *outlays(result, settings), settings)


def _present_cost(capital: Money, yearly: Money, settings: CostSettings) -> Money:
    annuity, last = discount_factors(settings)
    return capital + yearly * annuity - settings.salvage * capital * last


def lcoe(
    energy: xr.DataArray, capital: Money, yearly: Money, settings: CostSettings
) -> xr.DataArray:
    """Calculate the levelised cost of a kWh from the net kWh of a year."""
    return _present_cost(capital, yearly, settings) / (energy * discount_factors(settings)[0])


def _measures(
    energy: xr.DataArray, capital: Money, yearly: Money, settings: CostSettings
) -> xr.Dataset:
    if settings.currency == "USD" and settings.tariff > HIGHEST_TARIFF:
        notify(
            f"A tariff of {settings.tariff:g} USD is taken as the price of one kWh. If it is that "
            "of a MWh, divide it by 1,000.",
            "tariff",
            effect=1,
        )
    life, income = settings.lifetime, energy * settings.tariff
    annuity = discount_factors(settings)[0]
    total = capital + yearly * life
    present = _present_cost(capital, yearly, settings)
    with np.errstate(divide="ignore", invalid="ignore"):
        found = {
            "capital_cost": capital,
            "yearly_cost": yearly,
            "present_cost": present,
            "simple_cost": total / (energy * life),
            "present_cost_of_energy": present / (energy * life),
            "levelised_cost": lcoe(energy, capital, yearly, settings),
            "return_ratio": income * life / total,
            "payback": capital / (income - yearly).clip(min=0),
            "net_present_value": income * annuity - present,
        }
    costs = label(xr.Dataset(found), "cost")
    for name in set(found) - {"return_ratio", "payback"}:
        costs[name].attrs["currency"] = settings.currency
    return COST.set(costs, settings)
