"""The wind at one site and height. Each figure is calculated when it is first needed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.conventions import (
    STANDARD_AIR_DENSITY,
    STANDARD_HEIGHT,
    FitStatus,
    is_grid,
    of_long_means,
)
from shamal.core.errors import ShamalError, notify, option
from shamal.core.provenance import origin_of, source_of
from shamal.core.sensors import without_sensors
from shamal.wind.campaign import Campaign
from shamal.wind.classes import power_class
from shamal.wind.density import SiteDensity, site_density
from shamal.wind.histogram.counting import balance_months, histogram, is_histogram, totals
from shamal.wind.histogram.grouping import Grouping
from shamal.wind.mcp.summary import MCP_SUMMARY
from shamal.wind.quality.cleaning import sensor_name, sensors
from shamal.wind.quality.coverage import hour_warning, season_warning
from shamal.wind.quality.faults import STALLED
from shamal.wind.site import describe_fit, describe_record, describe_wind, fact
from shamal.wind.weibull.distributions import distribution
from shamal.wind.weibull.estimators import DEFAULT_METHOD, find_estimator
from shamal.wind.weibull.fitting import INTERVALS, Calms, fit
from shamal.wind.weibull.goodness import compare_estimators

CONFIDENCE = 0.9
HUB_HEIGHTS = (50.0, 100.0, 150.0)
_RASHAM = {"exponent": -1.090, "fitted_scale": True}
"""The constants of the standard deviation method in Rasham's equations 3 and 4."""


@dataclass(frozen=True)
class AssessmentOptions:
    """How to fit the wind of a site, and to which heights to extrapolate it."""

    method: str = DEFAULT_METHOD
    sectors: int = 12
    allow_averaged: bool = False
    heights: tuple[float, ...] = HUB_HEIGHTS
    roughness: float | None = None
    estimator_options: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        method: str | None,
        sectors: int | None,
        allow_averaged: bool,
        heights: Sequence[float] | None,
        roughness: float | None,
    ) -> Self:
        """Check the arguments of a workflow, and give the default to those that are None."""
        method, estimator_options = method or DEFAULT_METHOD, {}
        if method.lower() == "rasham":
            method, estimator_options = "sdm", _RASHAM
        find_estimator(method)
        aloft = (
            HUB_HEIGHTS if heights is None else tuple(dict.fromkeys(map(float, np.ravel(heights))))
        )
        if not aloft or not all(1 <= height <= 500 for height in aloft):
            raise ShamalError(f"{option('heights', heights)}: give heights from 1 to 500 m.")
        if roughness is not None and not 0 < roughness < min(5, *aloft):
            raise ShamalError(
                f"{option('roughness', roughness)}: give a length in metres above 0, below 5 and "
                "below all heights."
            )
        sectors = 12 if sectors is None else sectors
        return cls(method, sectors, allow_averaged, aloft, roughness, estimator_options)


@dataclass
class Assessment:
    """The wind of one site and height.

    `data` is its checked series, its histogram, or a fit of its mean and deviation. A series has
    the `campaign` that it comes from.
    """

    data: xr.Dataset
    options: AssessmentOptions = field(default_factory=AssessmentOptions)
    campaign: Campaign | None = None

    @property
    def site(self) -> str:
        return str(fact(self.data, "site", "Site"))

    @property
    def height(self) -> float:
        return float(fact(self.data, "height", STANDARD_HEIGHT))

    @property
    def series(self) -> xr.Dataset | None:
        return self.data if "time" in self.data.dims else None

    @property
    def is_predicted(self) -> bool:
        """Whether the speeds come from a long-term correction."""
        return "holdout_error" in self.data

    @property
    def is_top(self) -> bool:
        """Whether this is the highest anemometer of its site."""
        if self.campaign is None or "height" not in self.campaign.series.coords:
            return True
        return self.height == float(self.campaign.series.height.max())

    @property
    def shear(self) -> xr.Dataset | None:
        """The shear that was measured between the heights of the site."""
        return None if self.campaign is None else self.campaign.shear

    @cached_property
    def monthly(self) -> xr.Dataset | None:
        if self.series is not None:
            return histogram(self.series, self.options.sectors, by="month")
        return self.data if "month" in self.data.dims else None

    @cached_property
    def counted(self) -> xr.Dataset | None:
        """The histogram of the year, with its months weighted by their length."""
        if self.monthly is not None:
            return balance_months(self.monthly)
        return self.data if is_histogram(self.data) else None

    @property
    def is_averaged(self) -> bool:
        return bool(of_long_means(self.data))

    @property
    def has_hours(self) -> bool:
        """Whether the record is fitted and shows how the wind varies within a day."""
        return self.is_fitted and not self.is_averaged

    @property
    def has_directions(self) -> bool:
        if self.counted is None or self.is_averaged:
            return False
        return bool(self.counted.sector_counts.any())

    def _fit(self, data: xr.Dataset, sectors: int | None, **options: Any) -> xr.Dataset:
        chosen = self.options
        options |= chosen.estimator_options
        return fit(data, chosen.method, sectors, allow_averaged=chosen.allow_averaged, **options)

    def fit(
        self, by_sector: bool = False, calms: Calms = "separate", by: Grouping | None = None
    ) -> xr.Dataset:
        """Fit the chosen estimator. Only a series can be fitted `by` a grouping."""
        if self.counted is None:
            return self.data
        sectors = self.options.sectors if by_sector else None
        needs_series = by or find_estimator(self.options.method).needs == "samples"
        return self._fit(self.data if needs_series else self.counted, sectors, calms=calms, by=by)

    @cached_property
    def climate(self) -> xr.Dataset:
        """The fit of all directions."""
        return self.fit()

    @property
    def is_fitted(self) -> bool:
        return bool(self.climate.weibull_scale.notnull().all())

    @cached_property
    def density(self) -> SiteDensity:
        return site_density(self.data)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The figures that `shamal site --json` prints."""
        place = {name: fact(self.data, name) for name in ("lat", "lon", "elevation")}
        summary = {"site": self.site, "height": self.height, **place, "start": None, "end": None}
        summary["origin"] = origin_of(self.data).value
        if self.series is not None:
            summary |= describe_record(self.series)
        if self.counted is not None:
            summary |= describe_wind(self.counted, self.density.mean, self.options.allow_averaged)
        else:
            summary |= self._figures_of_fit()
        if self.is_predicted:
            summary["long_term"] = self._long_term_figures()
        summary["air_density_from"] = self.density.basis.value
        return summary | describe_fit(self.climate, self.fit(calms="included"))

    def _figures_of_fit(self) -> dict[str, Any]:
        density = self.density.mean
        power = float(distribution(self.data).power_density(density))
        return {
            "records": None,
            "mean_speed": float(self.data.mean_speed),
            "calm_fraction": np.nan,
            "air_density": density,
            "power_density": power,
            "standard_power_density": power * STANDARD_AIR_DENSITY / density,
            "power_class": power_class(power, self.height),
            "prevailing_direction": np.nan,
        }

    def _long_term_figures(self) -> dict[str, Any]:
        figures = {n: self.data[n].item() for n in ("correlation", "pairs", "holdout_error")}
        if correction := MCP_SUMMARY.get(self.data):
            names = ("reference", "method", "years", "clock_offset")
            figures |= {name: getattr(correction, name) for name in names}
        return figures

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """The 90% confidence intervals of the summary's figures, where the record allows them.

        A long-term corrected series has none, because its uncertainty is not one of sampling.
        """
        if self.series is None or not self.is_fitted or self.is_predicted:
            return {}
        bounds = self._fit(self.series, None, confidence=CONFIDENCE)
        single = [name for name in INTERVALS if bounds[name].ndim == 0]
        factors = {name: float(bounds[f"{name}_high"] / bounds[name]) for name in single}
        factors["power_density"] = factors["standard_power_density"]
        return {
            name: (self.summary[name] / factor, self.summary[name] * factor)
            for name, factor in factors.items()
            if np.isfinite(factor)
        }

    @cached_property
    def ranking(self) -> pd.DataFrame | None:
        """The estimators, ranked by how well they fit."""
        if self.counted is None or not self.has_hours:
            return None
        return compare_estimators(balance_months(self.data))

    @cached_property
    def monthly_ranking(self) -> pd.DataFrame | None:
        if self.monthly is None or not self.has_hours:
            return None
        table = compare_estimators(self.data, by="month")
        return table[table.fit_status != FitStatus.NO_DATA]


def assess(data: Sequence[Campaign] | xr.Dataset, options: AssessmentOptions) -> list[Assessment]:
    """Assess each site and height of some campaigns, of a histogram, or of a fit of moments."""
    if isinstance(data, xr.Dataset):
        return _assess_without_series(data, options)
    assessments = [own for campaign in data for own in _assess_campaign(campaign, options)]
    if not assessments:
        raise ShamalError(
            f"{source_of(data[0].series)}: it holds no wind: no sensor both turns and passes the "
            "checks. Check the file."
        )
    return assessments


def _assess_without_series(data: xr.Dataset, options: AssessmentOptions) -> list[Assessment]:
    if is_grid(data):
        raise ShamalError(
            f"{source_of(data)}: this is a grid ({float(data.lat.min()):g} to "
            f"{float(data.lat.max()):g} N, {float(data.lon.min()):g} to "
            f"{float(data.lon.max()):g} E). Choose a point with {option('at', ('LAT', 'LON'))}, "
            "or fit every cell with `shamal climate`."
        )
    if "weibull_scale" in data:
        return [Assessment(data, replace(options, method=data.shamal_method))]
    options = replace(options, sectors=data.sizes["sector"])
    dims = [dim for dim in ("site", "height") if dim in data.dims]
    positions = np.ndindex(*(data.sizes[dim] for dim in dims))
    places = (data.isel(dict(zip(dims, position, strict=True))) for position in positions)
    return [Assessment(place, options) for place in places if totals(place)[2].any()]


def _assess_campaign(campaign: Campaign, options: AssessmentOptions) -> Iterator[Assessment]:
    series = without_sensors(campaign.series)
    for sensor in sensors(series.sortby("height") if "height" in series.coords else series):
        name, speeds = sensor_name(sensor), sensor.wind_speed.dropna("time").values
        if len(speeds) > 1 and np.ptp(speeds) == 0:
            text = f"{name}: the speed never changes. Check whether the sensor is stuck."
            notify(text, "stuck", subject=name, effect=1)
            if speeds[0] < STALLED and len(speeds) > 100:
                continue
        own = Assessment(sensor, options, campaign)
        _report_coverage(own)
        yield own


def _report_coverage(own: Assessment) -> None:
    assert own.monthly is not None
    if text := season_warning(own.site, totals(own.monthly)[2].values):
        notify(text, "season", subject=own.site, effect=0.1)
    if text := hour_warning(own.site, own.data):
        notify(text, "hours", subject=own.site, effect=0.1)
    if own.is_averaged and own.options.allow_averaged:
        notify(
            f"{own.site}: the fit is of daily or monthly means, which hide the strong winds and "
            "the calms. Its shape is too high, and the true power density may be twice as large. "
            "Do not use it for energy.",
            "averaged",
            subject=own.site,
            effect=0.5,
        )
    elif own.is_averaged:
        notify(
            f"{own.site}: daily or monthly means hide the strong winds, so there is no fit and no "
            f"power density. Give hourly records, or set {option('allow_averaged', True)}.",
            "averaged",
            subject=own.site,
            effect=0.5,
        )
