"""The assessment of one turbine or farm at one site. Each figure is calculated when needed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.config.energy import CostSettings, EnergySettings, SuitabilitySettings
from shamal.core.conventions import HOURS_A_YEAR, is_grid
from shamal.core.errors import ShamalError, notify, option
from shamal.core.provenance import source_of
from shamal.core.turbine import Turbine
from shamal.energy import mean_power
from shamal.energy.cost import check_capital, costs_of
from shamal.energy.farm import Farm
from shamal.energy.farm_site import FarmSite
from shamal.energy.iec.criteria import findings, overall
from shamal.energy.iec.siting import FITTED_PLANE, Siting
from shamal.energy.places import name_of, single_places
from shamal.energy.production import Production, hub_height_of, prepare
from shamal.energy.profiles import profile_of, sensitivity_of
from shamal.energy.sectors import by_sector
from shamal.energy.turbulent_curve import adjust_for_turbulence
from shamal.energy.uncertainty import PROJECT_YEARS, Z_SCORES, EnergyUncertainty, Share
from shamal.wind.histogram.grouping import Grouping
from shamal.wind.turbulence import FEWEST_RECORDS, turbulence

PERIODS = (1, 10, PROJECT_YEARS)
"""The numbers of years for which exceedance levels are given."""


@dataclass(frozen=True, eq=False)
class Study:
    """One turbine at one site. With a `farm_site`, the figures are the farm's average turbine."""

    data: xr.Dataset
    turbine: Turbine
    energy: EnergySettings
    cost: CostSettings
    design: SuitabilitySettings
    farm_site: FarmSite | None = None
    has_modelled_shear: bool = False

    @property
    def site(self) -> str:
        return name_of(self.data)

    @property
    def height(self) -> float:
        return hub_height_of(self.turbine)

    @property
    def count(self) -> int:
        """The number of turbines."""
        return 1 if self.farm_site is None else len(self.farm_site.layout)

    @property
    def identity(self) -> dict[str, str | float]:
        place = {name: float(self.data.coords.get(name, np.nan)) for name in ("lat", "lon")}
        return {"site": self.site, **place, "turbine": self.turbine.name, "hub_height": self.height}

    @cached_property
    def production(self) -> Production:
        """The turbine at the mast, or wherever else the wind is known."""
        production = prepare(self.data, self.turbine, self.height, self.energy)
        if production.gross_power.isnull():
            raise ShamalError(
                f"{self.site}: the wind at {self.height:g} m is unknown, because there is no fit "
                f"or no shear. Give a longer record, or set {option('shear')}."
            )
        return production

    @cached_property
    def farm(self) -> Farm | None:
        if self.farm_site is None:
            return None
        return Farm(self.production, self.farm_site, self.energy)

    @cached_property
    def siting(self) -> Siting:
        site = Siting(self.data, self.turbine, self.height, self.design, self.energy)
        if self.farm_site is None:
            return site
        site = replace(site, layout=self.farm_site.layout)
        if self.farm_site.climates is None and not self.farm_site.has_flow_model:
            return site
        assert self.farm is not None
        fastest = float(self.farm.free.mean_speed.max() / self.production.result.mean_speed)
        storm = float(self.farm.speedup.max())
        slopes = self.farm_site.slopes(FITTED_PLANE * self.height)
        return replace(site, speedup=fastest, storm_speedup=storm, slopes=slopes)

    @cached_property
    def findings(self) -> pd.DataFrame:
        return findings(self.siting)

    @cached_property
    def figures(self) -> dict[str, float]:
        """The variables of `annual_yield` and `cost_of_energy`, the wake loss and the P90 LCOE."""
        result = self.production.result.assign(wake_loss=np.nan)
        if self.farm is not None:
            result = result.assign(self.farm.average.data_vars)
        result = result.assign(costs_of(result, self.cost).data_vars)
        at_p90 = result.assign(net_annual_energy=result.net_annual_energy_p90)
        result["levelised_cost_p90"] = costs_of(at_p90, self.cost).levelised_cost
        return {str(name): float(value) for name, value in result.data_vars.items()}

    @cached_property
    def losses(self) -> dict[str, float]:
        """The calculated losses. The assumed ones are in the settings."""
        shares = {"wakes": self.figures["wake_loss"], "heat": self.figures["heat_loss"]}
        return {name: share for name, share in shares.items() if np.isfinite(share)}

    @cached_property
    def _p50(self) -> xr.DataArray:
        return (self.production if self.farm is None else self.farm).result.net_annual_energy

    @cached_property
    def _by_period(self) -> dict[int, EnergyUncertainty]:
        source = self.production if self.farm is None else self.farm
        return {years: source.uncertainty(years) for years in PERIODS}

    def _of_farm(self, share: Share) -> float:
        """Average over the turbines by energy, since their errors are fully correlated."""
        weight = self._p50.clip(min=1e-9)
        return float((share * weight).sum(skipna=False) / weight.sum())

    @cached_property
    def exceedance(self) -> pd.DataFrame:
        """The `uncertainty`, and `p50` to `p99` in kWh for one turbine, by the `years` averaged."""
        rows = [
            {"years": years, "uncertainty": self._of_farm(own.total)}
            | {f"p{level}": float(own.exceeded(self._p50, level).mean()) for level in Z_SCORES}
            for years, own in self._by_period.items()
        ]
        return pd.DataFrame(rows).set_index("years")

    @cached_property
    def uncertainties(self) -> pd.DataFrame:
        """The standard deviation of `speed` and of `energy` from each source, over 20 years."""
        own = self._by_period[PROJECT_YEARS]
        sensitivity = self._of_farm(own.wind) / (self.figures["speed_uncertainty"] or np.nan)
        speed = {name: self._of_farm(share) for name, share in own.speed.items()}
        rows = [(name, share, share * sensitivity) for name, share in speed.items() if share > 5e-4]
        rows += [(name, np.nan, self._of_farm(share)) for name, share in own.other.items()]
        return pd.DataFrame(rows, columns=["source", "speed", "energy"]).set_index("source")

    @cached_property
    def profiles(self) -> dict[str, pd.DataFrame]:
        """The monthly and diurnal profiles that the data allow, scaled to the average turbine."""
        source = self.production
        tables: dict[str, pd.DataFrame] = {}
        gross = self.figures["mean_power"] / (float(source.gross_power) or np.nan)
        net = self.figures["net_annual_energy"] / (float(source.net_power) * HOURS_A_YEAR or np.nan)
        groupings: tuple[Grouping, ...] = ("month", "hour")
        for by in groupings:
            if (profile := profile_of(source, by)) is not None:
                table = profile.reset_coords(drop=True).to_dataframe().dropna()
                tables[by] = table * np.nan_to_num([gross, net, net], nan=1)
        return tables

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        """The gross capacity factor by change of speed (rows) and by the speed that changes."""
        return pd.DataFrame(sensitivity_of(self.production).transpose("change", ...).to_pandas())

    @cached_property
    def by_form(self) -> dict[str, float]:
        """The gross capacity factor by each published method, from the fitted distribution."""
        wind, density, factors = self.siting.wind, self.production.mean_density, {}
        for name, form in mean_power.FORMS.items():
            if name == "closed-form" and wind.location.any():
                continue
            turbine = self.turbine
            if name == "two-region":
                turbine = mean_power.idealised(turbine, 3)
            factors[name] = float(form(wind, turbine, density)) / turbine.rated_power
        return factors

    @cached_property
    def by_speed(self) -> pd.DataFrame:
        """The shares of `time` and of gross `energy` in 1 m/s bins, indexed by their centres."""
        production, edges = self.production, np.arange(np.ceil(self.turbine.cut_out) + 3) - 0.5
        if production.wind is None:
            speed, weight = production.speed.values, production.hub.samples[1].values
            power = production.power.values
        else:
            speed = np.arange(0.05, edges[-1], 0.1)
            weight = np.diff(production.wind.cdf(speed + 0.05).values, prepend=0)
            power = mean_power.power_at(
                xr.DataArray(speed), self.turbine, production.density
            ).values
        time, energy = (np.histogram(speed, edges, weights=w)[0] for w in (weight, weight * power))
        return pd.DataFrame({"time": time, "energy": energy / (energy.sum() or 1)}, edges[1:] - 0.5)

    @cached_property
    def by_sector(self) -> pd.DataFrame | None:
        """The shares of `time` and gross `energy`, and the `mean_speed`, by direction."""
        return by_sector(self.production)

    @cached_property
    def hub_turbulence(self) -> pd.Series | None:
        """The mean turbulence intensity at the hub by speed, where enough records give it."""
        if not self.siting.has_deviations:
            return None
        table = turbulence(self.siting.hub.data)
        intensity = table.mean_intensity.where(table.records >= FEWEST_RECORDS).to_series().dropna()
        return intensity.clip(upper=1) if len(intensity) else None

    @cached_property
    def turbulent(self) -> Production | None:
        """The production with the power curve adjusted to the measured turbulence."""
        if (intensity := self.hub_turbulence) is None:
            return None
        reference = self.energy.curve_turbulence
        turbine = adjust_for_turbulence(
            self.turbine, intensity, intensity.index, reference=reference
        )
        return replace(self.production, turbine=turbine)

    def summary(self) -> dict[str, object]:
        """Return the energy and cost as plain values, as `shamal energy --json` prints them."""
        summary: dict[str, object] = {
            **self.identity,
            "rated_power": self.turbine.rated_power,
            **self.figures,
            "currency": self.cost.currency,
            "capacity_factor_by_form": self.by_form,
            **{f"by_{by}": _records(table) for by, table in self.profiles.items()},
            "exceedance": _records(self.exceedance),
            "uncertainties": _records(self.uncertainties),
        }
        if self.farm is not None:
            result = self.farm.result
            table = result.to_dataframe()[["x", "y", *map(str, result.data_vars)]]
            totals = self.exceedance.copy()
            totals[[f"p{level}" for level in Z_SCORES]] *= self.count
            summary["farm"] = table.filter(like="annual_energy").sum().to_dict() | {
                "wake_model": self.energy.wake_model,
                "exceedance": _records(totals),
                "positions": _records(table),
            }
        return summary | {"assumptions": self.energy.for_yield() | {"cost": self.cost.model_dump()}}

    def suitability_summary(self) -> dict[str, object]:
        """Return the verdicts as plain values, as `shamal suitability --json` prints them."""
        names = ("extreme_speed", "extreme_speed_low", "extreme_speed_high", "events", "height")
        return {
            "against": str(self.siting.design),
            "verdict": overall(self.findings.verdict),
            "criteria": self.findings.drop(columns="against").to_dict("records"),
            "extreme_wind": {
                method: {name: float(fit[name]) for name in names}
                for method, fit in self.siting.extremes.items()
            },
        }


def _records(table: pd.DataFrame) -> object:
    return table.reset_index().to_dict("records")


def studies_of(
    data: xr.Dataset,
    turbines: Sequence[Turbine],
    energy: EnergySettings,
    cost: CostSettings,
    design: SuitabilitySettings,
    farm_site: FarmSite | None = None,
) -> list[Study]:
    """Prepare one study for each site and turbine, at the turbine's `hub_height`."""
    if is_grid(data):
        raise ShamalError(
            f"{source_of(data)}: this is a grid, and a site is needed. Pick one with "
            f"{option('at', ('LAT', 'LON'))}, or several with {option('sites')}."
        )
    check_capital(cost, len(turbines))
    studies = []
    for place, turbine in product(single_places(data), turbines):
        own = energy
        if farm_site is not None:
            own = farm_site.with_shear(energy, place, hub_height_of(turbine))
        studies.append(Study(place, turbine, own, cost, design, farm_site, own is not energy))
    return studies


def if_possible(make: Callable[[], list[Study]]) -> list[Study]:
    """Return the studies, or none with a notice, for a report that is useful without them."""
    try:
        return [study for study in make() if study.figures]
    except ShamalError as error:
        notify(f"Energy is left out. {error}", "energy left out", effect=0.01)
        return []
