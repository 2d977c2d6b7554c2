"""The headline figures of one site at one height."""

from typing import Any

import numpy as np
import xarray as xr

from shamal.core.conventions import (
    DAY,
    HOUR,
    SPEED_LEFT_OUT,
    STANDARD_AIR_DENSITY,
    FitStatus,
    Flag,
    of_long_means,
)
from shamal.core.errors import notify
from shamal.wind import classes
from shamal.wind.density import air_density, barometric_pressure
from shamal.wind.histogram.counting import totals


def fact(dataset: xr.Dataset, name: str, default: Any = np.nan) -> Any:
    """A scalar coordinate as a plain value."""
    return dataset[name].item() if name in dataset.coords else default


def site_density(sensor: xr.Dataset) -> tuple[float, str]:
    """The mean air density at a site, from the best that its record offers, and what that was."""
    if "air_density" in sensor.coords:
        return fact(sensor, "air_density"), sensor.attrs.get("shamal_air_density_from", "the data")
    elevation = fact(sensor, "elevation")
    temperature, pressure, humidity = (
        sensor[name] if name in sensor and _covers(sensor[name], sensor.wind_speed) else None
        for name in ("air_temperature", "air_pressure", "relative_humidity")
    )
    if temperature is not None and pressure is not None and np.isfinite(elevation):
        expected = float(barometric_pressure(temperature.mean(), elevation))
        if abs(float(pressure.mean()) / expected - 1) > 0.03:
            notify(
                f"{fact(sensor, 'site', 'The series')}: a mean pressure of "
                f"{float(pressure.mean()) / 100:.0f} hPa does not fit an elevation of "
                f"{elevation:.0f} m. It may be reduced to sea level, and is not used."
            )
            pressure = None
    if temperature is not None and pressure is not None:
        damp = 0 if humidity is None else humidity.fillna(humidity.mean())
        return float(
            air_density(temperature, pressure, humidity=damp).mean()
        ), "temperature and pressure"
    if not np.isfinite(elevation):
        return STANDARD_AIR_DENSITY, "the standard value, for lack of pressure or elevation"
    if temperature is not None:
        return float(
            air_density(temperature, elevation=elevation).mean()
        ), "temperature and elevation"
    return float(air_density(elevation=elevation)), "elevation"


def _covers(air: xr.DataArray, speed: xr.DataArray) -> bool:
    return bool(air.count() > speed.count() / 2)


def describe_record(sensor: xr.Dataset) -> dict[str, Any]:
    """When the record runs, how complete it is, and what the checks found."""
    times = sensor.indexes["time"][sensor.wind_speed.notnull().values]
    step = fact(sensor, "time_step", HOUR)
    span = (times[-1] - times[0]).total_seconds() + step if len(times) else np.nan
    span = 365 * DAY if fact(sensor, "typical_year", 0) else span
    bits = np.asarray(sensor.get("quality_flag", 0))
    flagged = {str(flag.name).lower(): np.count_nonzero(bits & int(flag)) for flag in Flag}
    flagged["duplicate"] += fact(sensor, "repeats", 0)
    return {
        "start": f"{times[0].isoformat()}Z" if len(times) else None,
        "end": f"{times[-1].isoformat()}Z" if len(times) else None,
        "time_step": step,
        "averaging_period": fact(sensor, "averaging_period"),
        "coverage": min(len(times) * step / span, 1.0),
        "left_out": np.count_nonzero(bits & int(SPEED_LEFT_OUT)),
        "flags": {name: count for name, count in flagged.items() if count},
    }


def describe_wind(counted: xr.Dataset, density: float) -> dict[str, Any]:
    """The mean, the power and the prevailing direction of a histogram, calms included."""
    _, sums, records = totals(counted)
    time = float(records) or np.nan
    # Daily and monthly means have lost the strong winds and the calms.
    brief = np.nan if of_long_means(counted) else 1.0
    cube = float(sums.sel(order=3)) / time * brief
    by_sector = counted.sector_counts.sum("speed_bin")
    return {
        "records": round(float(records)),
        "mean_speed": float(sums.sel(order=1)) / time,
        "calm_fraction": float(counted.calms) / time * brief,
        "air_density": density,
        "power_density": density * cube / 2,
        "standard_power_density": STANDARD_AIR_DENSITY * cube / 2,
        "power_class": classes.power_class(density * cube / 2, fact(counted, "height", 10.0)),
        "prevailing_direction": float(by_sector.idxmax()) * brief if by_sector.any() else np.nan,
    }


def describe_fit(separate: xr.Dataset, included: xr.Dataset) -> dict[str, Any]:
    """The fit of the time with wind, and the fit of all the time."""

    def value(climate: xr.Dataset, name: str) -> Any:
        return climate[name].values.tolist()

    extras = [name for name in ("weibull_location", "component_weight") if name in separate]
    return {
        "method": separate.shamal_method,
        "fit_status": FitStatus(int(separate.get("fit_status", 0))).reason,
        **{name: value(separate, name) for name in ("weibull_scale", "weibull_shape", *extras)},
        **{
            f"{name}_all_time": value(included, name)
            for name in ("weibull_scale", "weibull_shape", *extras)
        },
    }
