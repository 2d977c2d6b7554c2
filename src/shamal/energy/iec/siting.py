"""What a record tells of the loads on a turbine."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.config.energy import SuitabilitySettings, YieldSettings
from shamal.core.errors import notify
from shamal.core.turbine import Turbine
from shamal.energy.hub import Hub, at_hub
from shamal.energy.iec.design import DesignClass
from shamal.energy.iec.loads import effective_by_speed
from shamal.wind import extremes
from shamal.wind.histogram.counting import balance_months
from shamal.wind.turbulence import normal_turbulence, turbulence
from shamal.wind.weibull.distributions import Distribution, distribution
from shamal.wind.weibull.fitting import fit

USUAL_CLASS = "IIIA"
"""For a turbine that states none: that of most machines sold for light winds."""


@dataclass(frozen=True)
class Siting:
    """A turbine at one place, whose `data` have all their heights."""

    data: xr.Dataset
    turbine: Turbine
    height: float
    settings: SuitabilitySettings
    energy: YieldSettings
    layout: pd.DataFrame | None = None

    @property
    def stated_class(self) -> str | None:
        return self.settings.design_class or self.turbine.design_class

    @cached_property
    def design(self) -> DesignClass:
        design = DesignClass.parse(self.stated_class or USUAL_CLASS, self.settings.edition)
        if self.stated_class is None:
            notify(
                f"{self.turbine.name} has no stated class, so the site is held against {design}. "
                "Set the maker's with --class."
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
        """By the methods that the record is long enough for, at the height nearest the hub."""
        if not self.hub.is_series:
            return {}
        times = self.measured.time.dt
        spanned = len(np.unique(times.year * 12 + times.month)) / 12
        methods = [m for m, years in extremes.FEWEST_YEARS.items() if spanned >= years - 1]
        found = {m: extremes.extreme_wind(self.measured, m) for m in methods}
        return {method: own for method, own in found.items() if own.extreme_speed.notnull()}

    @cached_property
    def measured(self) -> xr.Dataset:
        return extremes.sound(at_hub(self.data, self.hub.measured_at).data)

    @cached_property
    def exponent(self) -> float:
        """The shear measured between a mast's heights, or NaN."""
        heights = np.atleast_1d(self.data.height.values)
        if len(heights) < 2 or self.hub.modelled or "wind_speed_high" in self.data:
            return np.nan
        above = at_hub(self.data, min(heights.max() + 1, 500))
        return float(above.exponent) if "measured" in above.basis else np.nan

    @property
    def has_deviations(self) -> bool:
        deviation = self.hub.data.get("wind_speed_deviation")
        return deviation is not None and bool(deviation.count())

    def measured_turbulence(self, sectors: int | None = None) -> xr.Dataset | None:
        """At the anemometer nearest to the hub."""
        if not self.has_deviations:
            return None
        return turbulence(at_hub(self.data, self.hub.measured_at).data, sectors)

    @cached_property
    def turbulence(self) -> pd.DataFrame | None:
        """By speed at the hub, with the class's `limit`."""
        if not self.has_deviations:
            return None
        table = effective_by_speed(self.hub.data, self.turbine, self.settings, self.layout)
        limit = normal_turbulence(table.index, self.design.category, self.design.edition)
        return table.assign(limit=limit)
