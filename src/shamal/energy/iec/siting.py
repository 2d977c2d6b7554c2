"""The site conditions that set the loads on a turbine."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.config.energy import SuitabilitySettings, YieldSettings
from shamal.core.conventions import HOUR
from shamal.core.errors import notify, option
from shamal.core.provenance import Origin
from shamal.core.turbine import Turbine
from shamal.energy.hub import Hub, Shear, at_hub
from shamal.energy.iec.design import DesignClass
from shamal.energy.iec.loads import effective_by_speed
from shamal.wind import extremes
from shamal.wind.histogram.counting import balance_months
from shamal.wind.mcp.summary import MCP_SUMMARY
from shamal.wind.turbulence import normal_turbulence, turbulence
from shamal.wind.weibull.distributions import Distribution, distribution
from shamal.wind.weibull.fitting import fit

USUAL_CLASS = "IIIA"
"""The class of a turbine that states none. Most turbines for light winds have it."""
FITTED_PLANE = 5
"""The radius, in hub heights, of the ground whose slope stands for the inflow angle."""


@dataclass(frozen=True)
class Siting:
    """A turbine at one place, whose `data` have all their heights.

    In a farm, `speedup` is the highest ratio of a turbine's mean speed to that of `data`, and
    `storm_speedup` is the highest ratio in any sector. `slopes` are the degrees by which the
    ground slopes around each turbine.
    """

    data: xr.Dataset
    turbine: Turbine
    height: float
    settings: SuitabilitySettings
    energy: YieldSettings
    layout: pd.DataFrame | None = None
    speedup: float = 1.0
    storm_speedup: float = 1.0
    slopes: pd.Series | None = None

    @property
    def stated_class(self) -> str | None:
        return self.settings.design_class or self.turbine.design_class

    @cached_property
    def design(self) -> DesignClass:
        design = DesignClass.parse(self.stated_class or USUAL_CLASS, self.settings.edition)
        if self.stated_class is None:
            notify(
                f"{self.turbine.name} has no stated class, so the site is checked against "
                f"{design}. Set the manufacturer's class with {option('design_class')}.",
                "design class",
                subject=self.turbine.name,
                effect=0.02,
                assumed=USUAL_CLASS,
            )
        return design

    @cached_property
    def hub(self) -> Hub:
        return at_hub(self.data, self.height, self.energy.shear)

    @cached_property
    def wind(self) -> Distribution:
        """The distribution of speed at the hub."""
        data = self.hub.data
        if self.hub.is_series:
            data = fit(data, sectors=None)
        elif "weibull_scale" not in data:
            # The sums of a histogram do not follow its bins to the hub, so it is fitted first.
            climate = fit(balance_months(self.data), sectors=None)
            data = at_hub(climate, self.height, self.energy.shear).data
        return distribution(data)

    @cached_property
    def extremes(self) -> dict[str, xr.Dataset]:
        """The extreme wind at the height nearest the hub, by each method that the record allows."""
        if not self.hub.is_series:
            return {}
        times = self.measured.time[self.measured.wind_speed.notnull().values].dt
        spanned = len(np.unique(times.year * 12 + times.month)) / 12
        methods = [m for m, years in extremes.FEWEST_YEARS.items() if spanned >= years - 1]
        found = {m: extremes.extreme_wind(self.measured, m) for m in methods}
        return {method: own for method, own in found.items() if own.extreme_speed.notnull()}

    @cached_property
    def measured(self) -> xr.Dataset:
        """The measured speeds at the height nearest the hub."""
        return extremes.measured_speeds(at_hub(self.data, self.hub.measured_at).data)

    @property
    def record_step(self) -> float:
        """The seconds between the measured records."""
        return float(self.measured.coords.get("time_step", HOUR))

    @property
    def measured_share(self) -> float:
        """The share of a year that the measurements behind a long-term correction cover."""
        summary = MCP_SUMMARY.get(self.data)
        return 0.0 if summary is None else summary.measured_years

    @property
    def has_measured_extremes(self) -> bool:
        """Whether a long-term corrected series has kept the measured peaks."""
        return "measured_maximum" in self.data

    @property
    def has_measured_profile(self) -> bool:
        """Whether the heights are those of sensors, and not of a model."""
        is_downscaled = "flow_uncertainty" in self.data
        return not (self.hub.origin is Origin.MODELLED or self.hub.is_atlas or is_downscaled)

    @cached_property
    def exponent(self) -> float:
        """The shear measured between a mast's heights, or NaN."""
        heights = np.atleast_1d(self.data.height.values)
        if len(heights) < 2 or not self.has_measured_profile:
            return np.nan
        above = at_hub(self.data, min(heights.max() + 1, 500))
        return float(above.exponent) if above.shear is Shear.MEASURED else np.nan

    @property
    def has_deviations(self) -> bool:
        deviation = self.hub.data.get("wind_speed_deviation")
        return deviation is not None and bool(deviation.count())

    def measured_turbulence(self, sectors: int | None = None) -> xr.Dataset | None:
        """Return the turbulence intensity at the anemometer nearest to the hub."""
        if not self.has_deviations:
            return None
        return turbulence(at_hub(self.data, self.hub.measured_at).data, sectors)

    @cached_property
    def turbulence(self) -> pd.DataFrame | None:
        """The effective turbulence intensity by speed at the hub, with the class's `limit`."""
        if not self.has_deviations:
            return None
        table = effective_by_speed(self.hub.data, self.turbine, self.settings, self.layout)
        limit = normal_turbulence(table.index, self.design.category, self.design.edition)
        return table.assign(limit=limit)
