"""The series of one site, and its main figures at one height."""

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
from shamal.core.errors import ShamalError, option
from shamal.core.provenance import origin_of, with_origin
from shamal.core.sensors import is_sensor_variable
from shamal.core.types import InMemory
from shamal.readers.memory import normalise_series
from shamal.wind import classes
from shamal.wind.histogram.counting import totals, with_speed
from shamal.wind.quality.cleaning import checked

_NEAR_THE_GROUND = ("air_temperature", "air_pressure", "relative_humidity")


def fact(dataset: xr.Dataset, name: str, default: Any = np.nan) -> Any:
    """Return a scalar coordinate as a plain value."""
    return dataset[name].item() if name in dataset.coords else default


def only_site(series: InMemory, role: str) -> xr.Dataset:
    """Return the checked series of a single place in memory, along time and height."""
    series = normalise_series(series)
    wind = series.wind_speed if "wind_speed" in series else series.eastward_wind
    places = [dim for dim in wind.dims if dim not in ("time", "height")]
    if several := [dim for dim in places if series.sizes[dim] > 1]:
        raise ShamalError(
            f"The {role} has several values along `{several[0]}`. Select one, or choose one cell "
            f"of a grid with {option('at')}."
        )
    series = with_origin(series, origin_of(series)).isel(dict.fromkeys(places, 0))
    series = with_speed(checked(series.compute()))
    if not series.indexes["time"].is_monotonic_increasing:
        series = series.sortby("time")
    if "height" in series.dims:
        return series
    by_height = [str(name) for name in series.data_vars if is_by_height(name)]
    heights = np.atleast_1d(series.height) if "height" in series.coords else 1
    series = series.drop_vars("height", errors="ignore")
    return series.assign({n: series[n].expand_dims(height=heights, axis=-1) for n in by_height})


def is_by_height(name: object) -> bool:
    """Tell whether a variable of a series has a value for each height."""
    return not (is_sensor_variable(name) or name in _NEAR_THE_GROUND)


def describe_record(sensor: xr.Dataset) -> dict[str, Any]:
    """Describe the period of a record, its data recovery and its quality flags."""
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


def describe_wind(
    counted: xr.Dataset, density: float, allow_averaged: bool = False
) -> dict[str, Any]:
    """Describe the mean speed, power density and prevailing direction, calms included."""
    _, sums, records = totals(counted)
    time = float(records) or np.nan
    # Daily and monthly means have lost the strong winds and the calms.
    averaged = bool(of_long_means(counted))
    cube = np.nan if averaged and not allow_averaged else float(sums.sel(order=3)) / time
    by_sector = counted.sector_counts.sum("speed_bin")
    prevailing = float(by_sector.idxmax()) if by_sector.any() and not averaged else np.nan
    return {
        "records": round(float(records)),
        "mean_speed": float(sums.sel(order=1)) / time,
        "calm_fraction": np.nan if averaged else float(counted.calms) / time,
        "air_density": density,
        "power_density": density * cube / 2,
        "standard_power_density": STANDARD_AIR_DENSITY * cube / 2,
        "power_class": classes.power_class(density * cube / 2, fact(counted, "height", 10.0)),
        "prevailing_direction": prevailing,
    }


def describe_fit(separate: xr.Dataset, included: xr.Dataset) -> dict[str, Any]:
    """Describe the fit without the calms, and the fit with them."""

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
