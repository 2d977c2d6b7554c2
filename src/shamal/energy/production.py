"""A turbine in the wind at its hub: gross and net energy, heat loss and uncertainty."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import xarray as xr

from shamal.core.config.energy import YieldSettings
from shamal.core.conventions import HOURS_A_YEAR, is_grid, label, of_long_means
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import Origin, with_origin
from shamal.core.turbine import Turbine, TurbineLike
from shamal.core.types import InMemory
from shamal.energy import air, mean_power
from shamal.energy.heat import monthly_heat_loss, weibull_with
from shamal.energy.hub import FULL_YEAR, Hub, Shear, at_hub
from shamal.energy.uncertainty import (
    PROJECT_YEARS,
    Z_90,
    EnergyUncertainty,
    Share,
    combined,
    speed_components,
)
from shamal.readers.turbines.catalog import as_turbine
from shamal.wind.histogram.counting import records_of
from shamal.wind.weibull.distributions import Distribution, distribution

_LOW_ANEMOMETER = 30.0
"""Metres. Below this, the air is often calm at night while the wind blows at the hub."""
_MANY_CALMS = 0.1


@dataclass(frozen=True)
class Production:
    """The production of one turbine. Each figure is calculated when it is first needed.

    Attributes
    ----------
    hub : Hub
        The wind at hub height.
    turbine : Turbine
        The turbine.
    settings : YieldSettings
        The losses, uncertainties and derating.
    density : xarray.DataArray
        The air density at the hub in kg/m3.
    temperature : xarray.DataArray or None
        The recorded temperature at the hub in Celsius.
    form : str
        A key of `mean_power.FORMS`.
    speedup : float or xarray.DataArray
        The ratio of the speed at the turbine to that of the series in `hub`, at each time.
    flow_uncertainty : float
        The relative standard deviation of speed that a flow model adds.
    in_large_grid : bool
        Whether the wind is one block of a large grid, all of which uses a lookup table.
    """

    hub: Hub
    turbine: Turbine
    settings: YieldSettings
    density: xr.DataArray
    temperature: xr.DataArray | None
    form: str = "curve"
    speedup: float | xr.DataArray = 1.0
    flow_uncertainty: float = 0.0
    in_large_grid: bool = False

    @cached_property
    def wind(self) -> Distribution | None:
        """The distribution of speed, or None for a series or a histogram."""
        if "weibull_scale" not in self.hub.data:
            return None
        return distribution(self.hub.data)

    @cached_property
    def speed(self) -> xr.DataArray:
        """The speed of each record or bin."""
        return self.hub.samples[0] * self.speedup

    @cached_property
    def power(self) -> xr.DataArray:
        """The gross power of each record or bin, in kW."""
        return mean_power.power_at(self.speed, self.turbine, self.density)

    def mean(self, values: xr.DataArray) -> xr.DataArray:
        """Average over the records or bins, weighted by their share of the year."""
        _, weight, dim = self.hub.samples
        return (values * weight).sum(dim, skipna=False)

    def mean_power(self, speed_factor: Share = 1.0) -> xr.DataArray:
        """Calculate the gross mean power in kW, with all speeds multiplied by a factor."""
        if self.wind is not None:
            wind = faster(self.wind, speed_factor)
            if self.in_large_grid:
                return mean_power.by_curve(wind, self.turbine, self.density, is_large=True)
            return mean_power.FORMS[self.form](wind, self.turbine, self.density)
        speed = self.speed * speed_factor
        if self.form == "rough":
            return mean_power.power_at(self.mean(speed), self.turbine, self.mean_density)
        return self.mean(mean_power.power_at(speed, self.turbine, self.density))

    @cached_property
    def gross_power(self) -> xr.DataArray:
        return self.mean_power()

    @cached_property
    def mean_density(self) -> xr.DataArray:
        return self.mean(self.density) if "time" in self.density.dims else self.density

    @cached_property
    def _derating(self) -> tuple[float, float] | None:
        """The derating temperatures, or None if no heat loss is to be calculated."""
        has_temperature = self.temperature is not None or self.hub.months is not None
        if not (self.settings.derating and has_temperature):
            return None
        if self.settings.lists("heat"):
            notify(
                "The table of losses lists heat, so the temperatures add no second loss.",
                "heat listed",
                effect=0.01,
            )
            return None
        return self.settings.derating

    @cached_property
    def lost_to_heat(self) -> xr.DataArray | None:
        """The power that each record loses to derating, in kW. NaN without a temperature."""
        if self.temperature is None or self._derating is None:
            return None
        allowed = air.heat_limit(self.temperature, self._derating) * self.turbine.power.max()
        return (self.power - allowed).clip(min=0)

    @cached_property
    def climate_heat_loss(self) -> tuple[xr.DataArray, xr.DataArray] | None:
        """The heat loss from monthly temperatures, in each month and in the year."""
        if self._derating is None or self.hub.months is None:
            return None
        if self.wind is None:
            scale, shape = weibull_with(self.mean(self.speed), self.mean(self.speed**3))
        elif self.hub.is_atlas and not self.wind.parts:
            scale, shape = self.wind.scale, self.wind.shape
        else:
            scale, shape = weibull_with(self.wind.mean(), self.wind.moment(3))
        ratio, kelvin = self.hub.months
        # Single precision halves the memory of twelve months of a fine atlas.
        scale = (scale * air.density_factors(self.turbine, self.density)[0]).astype("float32")
        celsius = kelvin - air.kelvin_of_zero_at_hub(self.hub.data).astype("float32")
        return monthly_heat_loss(scale * ratio, shape, celsius, self.turbine, self._derating)

    @cached_property
    def heat_loss(self) -> xr.DataArray:
        """The share of the gross energy that derating takes, or NaN if it is not calculated."""
        if self.climate_heat_loss is not None:
            return self.climate_heat_loss[1]
        if (lost := self.lost_to_heat) is None:
            return xr.DataArray(np.nan)
        made = self.mean(self.power.where(lost.notnull(), 0))
        return (self.mean(lost.fillna(0)) / made.where(made > 0)).clip(max=1)

    @cached_property
    def net_power(self) -> xr.DataArray:
        """The mean power in kW after the heat loss and the table of losses."""
        return self.gross_power * self.settings.efficiency * (1 - self.heat_loss.fillna(0))

    def uncertainty(self, years_ahead: int = PROJECT_YEARS) -> EnergyUncertainty:
        """Propagate the uncertainty of the mean speed through the power curve."""
        stated, gross = self.settings.uncertainty, self.gross_power
        speed = speed_components(self.hub, stated, self.flow_uncertainty, years_ahead)
        # The sensitivity is the secant from P50 to P90. With the tangent at P50, the large
        # uncertainty of an atlas would give a negative energy.
        fall = 1 - self.mean_power(math.e ** (-Z_90 * combined(speed))) / gross.where(gross > 0)
        other: dict[str, Share] = {"power curve": stated.power_curve, "losses": stated.losses}
        return EnergyUncertainty(speed, fall / Z_90, other)

    def energies(self) -> dict[str, xr.DataArray]:
        """Return the variables of `annual_yield` that describe the energy."""
        gross, uncertainty = self.gross_power, self.uncertainty()
        p50 = self.net_power * HOURS_A_YEAR
        return {
            "mean_power": gross,
            "capacity_factor": gross / self.turbine.rated_power,
            "annual_energy": gross * HOURS_A_YEAR,
            "net_capacity_factor": self.net_power / self.turbine.rated_power,
            "net_annual_energy": p50,
            "net_annual_energy_p75": uncertainty.exceeded(p50, 75),
            "net_annual_energy_p90": uncertainty.exceeded(p50, 90),
            "heat_loss": self.heat_loss,
            "speed_uncertainty": combined(uncertainty.speed) + 0 * gross,
            "energy_uncertainty": uncertainty.total,
        }

    @cached_property
    def result(self) -> xr.Dataset:
        """The result of `annual_yield`."""
        turbine = self.turbine
        if self.wind is not None:
            mean, power_density = self.wind.mean(), self.wind.power_density(self.density)
            running = self.wind.probability_between(turbine.cut_in, turbine.cut_out)
        else:
            mean = self.mean(self.speed)
            power_density = self.mean(self.density * self.speed**3 / 2)
            running = self.mean(_share_running(self.speed, turbine))
        available = power_density.where(power_density > 0) * turbine.swept_area / 1000
        variables = self.energies() | {
            "mean_speed": mean,
            "air_density": self.mean_density,
            "generating_hours": running * HOURS_A_YEAR,
            "power_coefficient": self.gross_power / available,
        }
        # A long-term series has a coordinate `air_density`, which would hide the variable.
        result = xr.Dataset(
            {n: v.drop_vars("air_density", errors="ignore") for n, v in variables.items()}
        )
        if "origin" not in result.coords:
            result = with_origin(result, self.hub.origin)
        return label(result.assign_coords(turbine.coords), "yield")


def faster(wind: Distribution, factor: Share) -> Distribution:
    """Multiply all speeds of a distribution by a factor."""
    if isinstance(factor, float) and factor == 1:
        return wind
    location = wind.location if mean_power.is_two_parameter(wind) else wind.location * factor
    return replace(wind, scale=wind.scale * factor, location=location)


def _share_running(speed: xr.DataArray, turbine: Turbine) -> xr.DataArray:
    """Return the share of each record or bin that lies between cut-in and cut-out."""
    if "speed_bin" not in speed.dims:
        return (speed >= turbine.cut_in) & (speed <= turbine.cut_out)
    half = speed.speed_bin - speed
    low, high = ((speed + side * half).clip(turbine.cut_in, turbine.cut_out) for side in (-1, 1))
    return (high - low) / (2 * half)


def hub_height_of(turbine: Turbine) -> float:
    """Return the turbine's own hub height, and refuse a turbine that has none."""
    if turbine.hub_height is None:
        raise ShamalError(
            f"{turbine.name}: its hub height is not known. Give {option('hub_heights')}, or a "
            "hub_height in the turbine's file or in shamal.load_turbine."
        )
    return turbine.hub_height


def production_at(hub: Hub, turbine: Turbine, settings: YieldSettings) -> Production:
    """Place a turbine in the wind and the air at its hub."""
    density = air.chosen_density(hub.data, turbine, settings.air_density)
    return Production(hub, turbine, settings, density, air.hub_temperature(hub.data))


def _report_summary(hub: Hub) -> None:
    """Say what the fit of a site's record cannot tell about its energy."""
    data = hub.data
    if hub.is_series or hub.is_atlas:
        return
    if of_long_means(data).any():
        notify(
            "The climate is fitted to daily or monthly means, which hide the strong winds. The "
            "AEP is probably much too low.",
            "averaged",
            effect=0.5,
        )
    elif "records" in data and hub.origin is not Origin.MODELLED:
        notify(
            "The AEP is that of a Weibull fit, which follows calms and rare storms poorly. At ten "
            "stations it was from 6% lower to 14% higher than that of the record. Give the record "
            "itself, if you have it.",
            "fitted climate",
            effect=0.06,
        )


def _report_calms(hub: Hub) -> None:
    """Say if a shear exponent has carried many calms of a low anemometer up to the hub."""
    if hub.shear in (Shear.NONE, Shear.ATLAS) or hub.is_atlas or is_grid(hub.data):
        return
    if hub.measured_at > min(_LOW_ANEMOMETER, float(hub.data.height) / 2):
        return
    if "calm_fraction" in hub.data:
        calm = hub.data.calm_fraction
    elif hub.is_series:
        speed = hub.data.wind_speed
        calm = (speed == 0).sum("time") / speed.count("time").clip(min=1)
    elif "calms" in hub.data:
        calm = hub.data.calms / records_of(hub.data).clip(min=1)
    else:
        return
    if calm.chunks is None and (share := float(calm.max())) > _MANY_CALMS:
        notify(
            f"At {hub.measured_at:g} m, {share:.0%} of the time is calm. The shear exponent keeps "
            "these calms and overstates the strong winds, so the AEP may be much too high. "
            "Measure nearer to the hub, or compare with the result of `shamal downscale`.",
            "calms",
            effect=share,
        )


def prepare(
    data: InMemory,
    turbine: TurbineLike,
    height: float | Literal["hub"] | None,
    settings: YieldSettings,
) -> Production:
    """Bring the wind to the hub, and report what limits the result."""
    turbine = as_turbine(turbine)
    hub = at_hub(data, hub_height_of(turbine) if height == "hub" else height, settings.shear)
    if height is None and "height" in hub.data.coords:
        levels = np.atleast_1d(hub.data.height.values)
        if settings.shear is not None or turbine.hub_height not in (None, *levels):
            notify(
                f"The yield is for a hub at the data's own {some(f'{z:g}' for z in levels)} m. "
                "Pass height='hub', or a height in metres, to extrapolate the wind.",
                "hub height",
                effect=0.3,
            )
    _report_summary(hub)
    _report_calms(hub)
    covered = hub.share_of_year
    if not covered.chunks and (short := (covered > 0) & (covered < FULL_YEAR)).any():
        is_one_site = "site" in covered.coords and covered.site.size == 1
        name = covered.site.item() if is_one_site else "The record"
        notify(
            f"{name} covers {float(covered.where(short).min()):.0%} of the calendar, so its annual "
            "energy may miss a season. Add data, or correct it with a long-term reference.",
            "short record",
            subject=name,
            effect=0.2,
        )
    return production_at(hub, turbine, settings)
