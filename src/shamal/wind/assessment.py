"""Everything that is known of the wind at one site and height, worked out as it is asked for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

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
from shamal.core.errors import ShamalError, notify
from shamal.wind.classes import power_class
from shamal.wind.density import site_density
from shamal.wind.heights import measured_shear
from shamal.wind.histogram.counting import balance_months, histogram, is_histogram, totals
from shamal.wind.quality.cleaning import checked, sensor_name, sensors
from shamal.wind.quality.coverage import hour_warning, season_warning
from shamal.wind.quality.faults import STALLED
from shamal.wind.site import describe_fit, describe_record, describe_wind, fact
from shamal.wind.weibull.distributions import distribution
from shamal.wind.weibull.estimators import DEFAULT_METHOD, find_estimator
from shamal.wind.weibull.fitting import INTERVALS, Calms, fit
from shamal.wind.weibull.goodness import compare_estimators

CONFIDENCE = 0.9


@dataclass
class Assessment:
    """`data` is one sensor's checked series, its histogram, or a fit of its mean and deviation."""

    data: xr.Dataset
    method: str = DEFAULT_METHOD
    sectors: int = 12
    mast: xr.Dataset | None = None
    """The series of all the site's heights, where it has several."""

    @property
    def site(self) -> str:
        return str(fact(self.data, "site", "Site"))

    @property
    def height(self) -> float:
        return float(fact(self.data, "height", STANDARD_HEIGHT))

    @property
    def series(self) -> xr.Dataset | None:
        return self.data if "time" in self.data.dims else None

    @cached_property
    def monthly(self) -> xr.Dataset | None:
        if self.series is not None:
            return histogram(self.series, self.sectors, by="month")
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
    def has_directions(self) -> bool:
        return (
            self.counted is not None
            and bool(self.counted.sector_counts.any())
            and not self.is_averaged
        )

    def fit(self, by_sector: bool = False, calms: Calms = "separate") -> xr.Dataset:
        if self.counted is None:
            return self.data
        if find_estimator(self.method).needs == "samples":
            return fit(self.data, self.method, self.sectors if by_sector else None, calms=calms)
        return fit(self.counted, self.method, "auto" if by_sector else None, calms=calms)

    @cached_property
    def climate(self) -> xr.Dataset:
        """The fit of all directions."""
        return self.fit()

    @property
    def is_fitted(self) -> bool:
        return bool(self.climate.weibull_scale.notnull().all())

    @cached_property
    def density(self) -> tuple[float, str]:
        found = site_density(self.data)
        return found.mean, found.basis.value

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `shamal site --json` prints."""
        place = {name: fact(self.data, name) for name in ("lat", "lon", "elevation")}
        summary = {"site": self.site, "height": self.height, **place, "start": None, "end": None}
        if self.series is not None:
            summary |= describe_record(self.series)
        if self.counted is not None:
            summary |= describe_wind(self.counted, self.density[0])
        else:
            power = float(distribution(self.data).power_density(self.density[0]))
            summary |= {
                "records": None,
                "mean_speed": float(self.data.mean_speed),
                "calm_fraction": np.nan,
                "air_density": self.density[0],
                "power_density": power,
                "standard_power_density": power * STANDARD_AIR_DENSITY / self.density[0],
                "power_class": power_class(power, self.height),
                "prevailing_direction": np.nan,
            }
        fits = describe_fit(self.climate, self.fit(calms="included"))
        if "holdout_error" in self.data:
            names = ("correlation", "pairs", "holdout_error")
            summary["long_term"] = {name: self.data[name].item() for name in names}
        return summary | {"air_density_from": self.density[1]} | fits

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """90% confidence intervals of the summary's figures, where the record allows them."""
        if self.series is None or not self.is_fitted:
            return {}
        bounds = fit(self.series, self.method, None, confidence=CONFIDENCE)
        factors = {
            n: float(bounds[f"{n}_high"] / bounds[n]) for n in INTERVALS if bounds[n].ndim == 0
        }
        factors["power_density"] = factors["standard_power_density"]
        return {
            n: (self.summary[n] / f, self.summary[n] * f)
            for n, f in factors.items()
            if np.isfinite(f)
        }

    @cached_property
    def shear(self) -> xr.Dataset | None:
        """The shear measured between the site's heights, where they have times in common."""
        try:
            return None if self.mast is None else measured_shear(self.mast)
        except ShamalError as error:
            notify(f"{self.site}: {error}")
            return None

    @cached_property
    def ranking(self) -> pd.DataFrame | None:
        return (
            compare_estimators(balance_months(self.data))
            if self.counted is not None and self.is_fitted
            else None
        )

    @cached_property
    def monthly_ranking(self) -> pd.DataFrame | None:
        if self.monthly is None or not self.is_fitted:
            return None
        table = compare_estimators(self.data, by="month")
        return table[table.fit_status != FitStatus.NO_DATA]


def assess(data: xr.Dataset, method: str = DEFAULT_METHOD, sectors: int = 12) -> list[Assessment]:
    """An assessment for each site and height of a series, a histogram or a fit of moments."""
    name = data.attrs.get("source", "The data")
    find_estimator(method)
    if is_grid(data):
        raise ShamalError(
            f"{name}: this is a grid ({float(data.lat.min()):g} to {float(data.lat.max()):g} N, "
            f"{float(data.lon.min()):g} to {float(data.lon.max()):g} E). Pick a point with "
            "--at LAT,LON, or fit every cell with `shamal climate`."
        )
    if "weibull_scale" in data:
        if data.weibull_scale.ndim:
            raise ShamalError(
                f"{name}: this is a fitted climate, not a site's record. Give a series or a "
                "histogram."
            )
        return [Assessment(data, data.shamal_method)]
    if is_histogram(data):
        dims = [dim for dim in ("site", "height") if dim in data.dims]
        cells = (
            data.isel(dict(zip(dims, at, strict=True)))
            for at in np.ndindex(*(data.sizes[d] for d in dims))
        )
        return [Assessment(c, method, data.sizes["sector"]) for c in cells if totals(c)[2].any()]
    series = checked(data).compute()
    assessments = []
    for sensor in sensors(series):
        if not sensor.wind_speed.count():
            notify(f"{sensor_name(sensor)}: no sound speed is left after the checks.")
            continue
        mast = series.sel(site=sensor.site.item()) if "site" in series.dims else series
        mast = (
            mast.dropna("height", how="all", subset=["wind_speed"])
            if "height" in mast.dims
            else mast
        )
        own = Assessment(sensor, method, sectors, mast if mast.sizes.get("height", 1) > 1 else None)
        assert own.monthly is not None
        if np.ptp(speeds := sensor.wind_speed.dropna("time").values) == 0 and len(speeds) > 1:
            notify(f"{sensor_name(sensor)}: the speed never changes. Is the sensor stuck?")
            if speeds[0] < STALLED and len(speeds) > 100:
                continue
        for warning in (
            season_warning(own.site, totals(own.monthly)[2].values),
            hour_warning(own.site, sensor),
        ):
            if warning:
                notify(warning)
        assessments.append(own)
    if not assessments:
        raise ShamalError(
            f"{name}: it holds no wind: no sensor both turns and passes the checks. Check the file."
        )
    return assessments
