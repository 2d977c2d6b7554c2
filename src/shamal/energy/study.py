"""Everything that is known of one turbine at one place, worked out as it is asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.config.energy import CostSettings, EnergySettings, SuitabilitySettings
from shamal.core.conventions import is_grid
from shamal.core.errors import ShamalError, notify
from shamal.core.provenance import source_of
from shamal.core.turbine import Turbine
from shamal.energy import mean_power
from shamal.energy.aep import Production, hub_height_of, prepare
from shamal.energy.cost import check_capital, costs_of
from shamal.energy.iec.criteria import findings
from shamal.energy.iec.siting import Siting
from shamal.energy.places import name_of, places
from shamal.energy.profiles import profile_of, sensitivity_of
from shamal.energy.wakes import farm_of
from shamal.readers.gis.farm_layout import read_layout
from shamal.wind.site import fact


@dataclass(frozen=True)
class Study:
    """With a `layout`, the net figures are those of the farm's average turbine."""

    data: xr.Dataset
    turbine: Turbine
    energy: EnergySettings
    cost: CostSettings
    design: SuitabilitySettings
    layout: pd.DataFrame | None = None

    @property
    def site(self) -> str:
        return name_of(self.data)

    @property
    def height(self) -> float:
        return hub_height_of(self.turbine)

    @property
    def identity(self) -> dict[str, Any]:
        place = {name: fact(self.data, name) for name in ("lat", "lon")}
        return {"site": self.site, **place, "turbine": self.turbine.name, "hub_height": self.height}

    @cached_property
    def production(self) -> Production:
        return prepare(self.data, self.turbine, self.height, self.energy.for_yield())

    @cached_property
    def siting(self) -> Siting:
        return Siting(self.data, self.turbine, self.height, self.design, self.energy, self.layout)

    @cached_property
    def findings(self) -> pd.DataFrame:
        return findings(self.siting)

    @cached_property
    def farm(self) -> xr.Dataset | None:
        return None if self.layout is None else farm_of(self.production, self.layout, self.energy)

    @cached_property
    def figures(self) -> dict[str, float]:
        """The variables of `annual_yield` and of `cost_of_energy`, and two that the reports add."""
        result = self.production.result().assign(wake_loss=np.nan)
        if result.capacity_factor.isnull():
            raise ShamalError(
                f"{self.site}: the wind at {self.height:g} m is unknown, for want of a fit or of "
                "the shear. Give a longer record, or set --shear."
            )
        if self.farm is not None:
            result = result.assign(self.farm.mean("position").data_vars)
        result = result.assign(costs_of(result, self.cost).data_vars)
        cautious = result.assign(net_annual_energy=result.net_annual_energy_p90)
        result["levelised_cost_p90"] = costs_of(cautious, self.cost).levelised_cost
        return {str(name): float(value) for name, value in result.data_vars.items()}

    @cached_property
    def losses(self) -> dict[str, float]:
        """Those that were worked out, beside the assumed ones of the settings."""
        found = {"wakes": self.figures["wake_loss"], "heat": self.figures["heat_loss"]}
        return {name: share for name, share in found.items() if np.isfinite(share)}

    @cached_property
    def profiles(self) -> dict[str, pd.DataFrame]:
        """By "month" and by "hour", as far as the data allow."""
        kept, found = 1 - self.losses.get("wakes", 0), {}
        for by in ("month", "hour"):
            if (profile := profile_of(self.production, by)) is not None:
                table = profile.reset_coords(drop=True).to_dataframe().dropna()
                table[["net_capacity_factor", "net_energy"]] *= kept
                found[by] = table
        return found

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        """The gross capacity factor by change of speed (rows) and by the limit that moves."""
        return pd.DataFrame(sensitivity_of(self.production).transpose("change", ...).to_pandas())

    @cached_property
    def by_form(self) -> dict[str, float]:
        """The gross capacity factor by each of the papers' forms, on the fitted distribution."""
        wind, density, found = self.siting.wind, self.production.mean_density, {}
        for name, form in mean_power.FORMS.items():
            if name != "closed-form" or not wind.location.any():
                turbine = (
                    mean_power.idealised(self.turbine, 3) if name == "two-region" else self.turbine
                )
                found[name] = float(form(wind, turbine, density)) / turbine.rated_power
        return found

    @cached_property
    def by_speed(self) -> pd.DataFrame:
        """The shares of `time` and of gross `energy` in 1 m/s bins, by their centres."""
        production, edges = self.production, np.arange(np.ceil(self.turbine.cut_out) + 3) - 0.5
        if production.wind is None:
            speed, weight = (part.values for part in production.hub.samples[:2])
            power = production.power.values
        else:
            speed = np.arange(0.05, edges[-1], 0.1)
            weight = np.diff(production.wind.cdf(speed + 0.05).values, prepend=0)
            power = mean_power.power_at(
                xr.DataArray(speed), self.turbine, production.density
            ).values
        time, energy = (np.histogram(speed, edges, weights=w)[0] for w in (weight, weight * power))
        return pd.DataFrame({"time": time, "energy": energy / (energy.sum() or 1)}, edges[1:] - 0.5)


def studies_of(
    data: xr.Dataset,
    turbines: list[Turbine],
    energy: EnergySettings,
    cost: CostSettings,
    design: SuitabilitySettings,
    layout: Any = None,
) -> list[Study]:
    """One for each site and turbine, at the turbine's `hub_height`."""
    if is_grid(data):
        raise ShamalError(
            f"{source_of(data)}: this is a grid, and a site is needed. Pick "
            "one with --at LAT,LON, or several with --sites TABLE."
        )
    check_capital(cost, len(turbines))
    farms = [None if layout is None else read_layout(layout, t.rotor_diameter) for t in turbines]
    return [
        Study(place, turbine, energy, cost, design, farm)
        for place in map(xr.Dataset.compute, places(data))
        for turbine, farm in zip(turbines, farms, strict=True)
    ]


def if_possible(make: Callable[[], list[Study]]) -> list[Study]:
    """For a report that is of the wind first, and stands without its turbines."""
    try:
        return [study for study in make() if study.figures]
    except ShamalError as error:
        notify(f"Energy is left out. {error}")
        return []
