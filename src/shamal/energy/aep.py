"""A turbine's yearly energy: before and after losses, and how sure it is."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from shamal.core.config.energy import YieldSettings
from shamal.core.conventions import HOURS_A_YEAR, is_grid, label
from shamal.core.errors import ShamalError, notify, some
from shamal.core.turbine import Turbine
from shamal.energy import air, mean_power
from shamal.energy.hub import FULL_YEAR, P90, Hub, at_hub
from shamal.readers.turbines.catalog import as_turbine
from shamal.wind.weibull.distributions import Distribution, distribution

P75 = 0.6744897501960817


@dataclass(frozen=True)
class Production:
    """A turbine in the wind at its hub."""

    hub: Hub
    turbine: Turbine
    settings: YieldSettings
    form: str = "curve"

    @cached_property
    def density(self) -> xr.DataArray:
        return air.chosen_density(self.hub.data, self.turbine, self.settings.air_density)

    @cached_property
    def wind(self) -> Distribution | None:
        return distribution(self.hub.data) if "weibull_scale" in self.hub.data else None

    def mean(self, values: xr.DataArray) -> xr.DataArray:
        """Over the record's time."""
        _, weight, dim = self.hub.samples
        return (values * weight).sum(dim, skipna=False)

    def mean_power(self, speed_factor: Any = 1.0) -> xr.DataArray:
        """kW before losses, were the wind faster by that factor."""
        if self.wind is not None:
            scale, location = self.wind.scale * speed_factor, self.wind.location * speed_factor
            wind = replace(self.wind, scale=scale, location=location)
            return mean_power.FORMS[self.form](wind, self.turbine, self.density)
        speed = self.hub.samples[0] * speed_factor
        if self.form == "rough":
            return mean_power.power_at(self.mean(speed), self.turbine, self.mean_density)
        return self.mean(mean_power.power_at(speed, self.turbine, self.density))

    @cached_property
    def mean_density(self) -> xr.DataArray:
        return self.mean(self.density) if "time" in self.density.dims else self.density

    @cached_property
    def power(self) -> xr.DataArray:
        """kW at each sample."""
        return mean_power.power_at(self.hub.samples[0], self.turbine, self.density)

    @cached_property
    def lost_to_heat(self) -> xr.DataArray | None:
        """kW at each sample, and NaN where the temperature is not known."""
        celsius = air.hub_temperature(self.hub.data)
        if celsius is None or not self.settings.derating:
            return None
        if self.settings.lists("heat"):
            notify("The losses list heat, so the record's temperatures add no second loss.")
            return None
        allowed = air.heat_limit(celsius, self.settings.derating) * self.turbine.power.max()
        return (self.power - allowed).clip(min=0)

    @cached_property
    def heat_loss(self) -> xr.DataArray:
        if (lost := self.lost_to_heat) is None:
            return xr.DataArray(np.nan)
        made = self.mean(self.power.where(lost.notnull(), 0))
        return (self.mean(lost.fillna(0)) / made.where(made > 0)).clip(max=1)

    @property
    def efficiency(self) -> float:
        """What the table of losses leaves."""
        return float(np.prod([1 - loss for loss in self.settings.losses.values()]))

    def energies(self) -> dict[str, Any]:
        power, stated = self.mean_power(), self.settings.uncertainty
        net = power * self.efficiency * (1 - self.heat_loss.fillna(0))
        # The slope of energy against speed is taken over the way to P90, not at its start: on a
        # tangent, the wide doubts of an atlas would give an energy below zero.
        doubt = self.hub.speed_doubt(stated)
        fall = 1 - self.mean_power(np.exp(-P90 * doubt)) / power.where(power > 0)
        spread = ((fall / P90) ** 2 + stated.power_curve**2 + stated.losses**2) ** 0.5
        energy = net * HOURS_A_YEAR
        return {
            "mean_power": power,
            "capacity_factor": power / self.turbine.rated_power,
            "annual_energy": power * HOURS_A_YEAR,
            "net_capacity_factor": net / self.turbine.rated_power,
            "net_annual_energy": energy,
            "net_annual_energy_p75": energy * (1 - P75 * spread.fillna(0)).clip(min=0),
            "net_annual_energy_p90": energy * (1 - P90 * spread.fillna(0)).clip(min=0),
            "heat_loss": self.heat_loss,
            "speed_uncertainty": doubt + 0 * power,
            "energy_uncertainty": spread,
        }

    def result(self) -> xr.Dataset:
        found, turbine = self.energies(), self.turbine
        if self.wind is not None:
            mean, offered = self.wind.mean(), self.wind.power_density(self.density)
            running = self.wind.probability_between(turbine.cut_in, turbine.cut_out)
        else:
            speed = self.hub.samples[0]
            mean, offered = self.mean(speed), self.mean(self.density * speed**3 / 2)
            running = self.mean(_share_running(speed, turbine))
        offered = offered.where(offered > 0) * turbine.swept_area / 1000
        found |= {
            "mean_speed": mean,
            "air_density": self.mean_density,
            "generating_hours": running * HOURS_A_YEAR,
            "power_coefficient": found["mean_power"] / offered,
        }
        return label(xr.Dataset(found).assign_coords(turbine_coords(turbine)), "yield")


def _share_running(speed: xr.DataArray, turbine: Turbine) -> xr.DataArray:
    """Of each sample, or of each bin's width, what lies between cut-in and cut-out."""
    if "speed_bin" not in speed.dims:
        return (speed >= turbine.cut_in) & (speed <= turbine.cut_out)
    half = speed.speed_bin - speed
    low, high = ((speed + side * half).clip(turbine.cut_in, turbine.cut_out) for side in (-1, 1))
    return (high - low) / (2 * half)


def turbine_coords(turbine: Turbine) -> dict[str, Any]:
    return {
        "turbine": turbine.name,
        "rated_power": float(turbine.rated_power),
        "rotor_diameter": turbine.rotor_diameter or np.nan,
    }


def hub_height_of(turbine: Turbine) -> float:
    if turbine.hub_height is None:
        raise ShamalError(f"{turbine.name}: its hub's height is not known. Give --hub-height.")
    return turbine.hub_height


def prepare(
    data: xr.Dataset,
    turbine: Any,
    height: float | str | None,
    settings: dict[str, Any],
    form: str = "curve",
    exponent: float = 3.0,
) -> Production:
    """Check what a caller gave, and say what bears on the result."""
    turbine, chosen = as_turbine(turbine), YieldSettings.parse(settings, "Yield")
    if form not in mean_power.FORMS or not 0 < exponent < 10:
        raise ShamalError(
            f"Choose a form from {', '.join(mean_power.FORMS)}, and an exponent between 0 and 10."
        )
    wanted: Any = hub_height_of(turbine) if height == "hub" else height
    hub = at_hub(data, wanted, chosen.shear)
    if form in ("binned", "closed-form") and "weibull_scale" not in hub.data:
        raise ShamalError(f"The {form} form needs a climate. Fit the data first.")
    if height is None and "height" in hub.data.coords:
        levels = np.atleast_1d(hub.data.height.values)
        if chosen.shear is not None or turbine.hub_height not in (None, *levels):
            notify(
                f"The yield is for a hub at the data's own {some(f'{z:g}' for z in levels)} m. "
                "Pass height='hub', or a height, to move the wind there."
            )
    seen = xr.DataArray(hub.share_of_year())
    if not seen.chunks and (short := (seen > 0) & (seen < FULL_YEAR)).any():
        name = seen.site.item() if "site" in seen.coords and seen.site.size == 1 else "The record"
        notify(
            f"{name} covers {float(seen.where(short).min()):.0%} of the calendar, so its yearly "
            "energy may miss a season. Add data, or correct it with a long reference."
        )
    turbine = mean_power.idealised(turbine, exponent) if form == "two-region" else turbine
    return Production(hub, turbine, chosen, form)


def annual_yield(
    data: xr.Dataset,
    turbine: Any,
    height: float | str | None = None,
    *,
    form: str = "curve",
    exponent: float = 3.0,
    **settings: Any,
) -> xr.Dataset:
    """The yield of one turbine at every place of a series, histogram, climate or atlas.

    `annual_energy` (kWh in 8,760 h) and `capacity_factor` are before losses. The `net_` figures
    follow the table of `losses` and, in a series with temperatures, `derating` by heat. Their
    P75 and P90 follow from `uncertainty`. The result is lazy if `data` is.

    The wind is taken at the data's own heights, unless `height` is a number or "hub"; `shear` is
    the exponent that moves it. `air_density` is a number, or "site" for the record's own. Without
    it an atlas uses its own, and other data the curve's. `form` is "curve", "binned",
    "two-region" (with its `exponent`), "closed-form" or "rough".

    >>> climate = xr.Dataset({"weibull_scale": 5.66, "weibull_shape": 2.05})
    >>> round(float(annual_yield(climate, "suzlon-s64-950").capacity_factor), 4)
    0.1921
    """
    result = prepare(data, turbine, height, settings, form, exponent).result()
    factor = result.capacity_factor
    if not factor.chunks and factor.isnull().any() and (factor.isnull().all() or not is_grid(data)):
        notify(
            f"{int(factor.isnull().sum()):,} of {factor.size:,} yields are NaN, for want of wind "
            "at that height or of a fit in some sectors. Pass sites of different heights one at a "
            "time, and fit a short record, or one without directions, with sectors=None."
        )
    return result
