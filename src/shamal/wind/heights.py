"""The shear that a mast or a reanalysis shows, and a series or a climate at another height."""

from typing import Literal

import numpy as np
import xarray as xr

from shamal.core.conventions import label, sector_centres
from shamal.core.errors import ShamalError, option
from shamal.core.provenance import step
from shamal.core.sensors import without_sensors
from shamal.core.types import InMemory
from shamal.kernels.binning import sector_index
from shamal.readers.memory import normalise
from shamal.wind import shear
from shamal.wind.histogram.counting import with_speed
from shamal.wind.histogram.grouping import GROUPINGS, groups_of
from shamal.wind.quality.cleaning import checked
from shamal.wind.shear import Broadcast, Values
from shamal.wind.statistics import local_hours
from shamal.wind.weibull.distributions import distribution

By = Literal["sector", "hour", "month", "season", "year"]
LAWS = ("measured", "log", "justus", "counihan", "justus-mikhail")
_OF_THE_OLD_HEIGHT = ("eastward_wind", "northward_wind", "raw_wind_speed", "second_wind_speed")
_CLIMATE_VARIABLES = (
    "weibull_scale",
    "weibull_shape",
    "weibull_location",
    "component_weight",
    "sector_frequency",
    "calm_fraction",
    "fit_status",
    "records",
)


def _groups(series: xr.Dataset, by: By, sectors: int) -> tuple[xr.DataArray, np.ndarray]:
    """Return the group of each sample, counted from 0, and the labels of the groups."""
    if by == "sector":
        # The direction comes from the highest vane that has a reading.
        vanes = series.wind_direction.sortby("height")
        direction = vanes.isel(height=0, drop=True)
        for level in range(1, vanes.sizes["height"]):
            direction = vanes.isel(height=level, drop=True).fillna(direction)
        index = xr.apply_ufunc(
            sector_index, direction, sectors, dask="parallelized", output_dtypes=[int]
        )
        return index, sector_centres(sectors)
    if by not in GROUPINGS:
        raise ShamalError(f"Cannot group by {by!r}. Choose from sector, {', '.join(GROUPINGS)}.")
    labels, positions = groups_of(series, by)
    if by == "hour":
        return local_hours(series), labels.values
    return xr.DataArray(positions, {"time": series.time.variable}), labels.values


@step
def measured_shear(
    series: InMemory, by: By | None = None, *, sectors: int = 12, min_speed: float = 0.0
) -> xr.Dataset:
    """Fit the shear exponent and the roughness length to the mean speeds at several heights.

    Only concurrent records count, so that all means are of the same weather. A height with under
    half the records of the second most complete height is not used.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas table
        Wind at two or more heights.
    by : {"sector", "hour", "month", "season", "year"}, optional
        Fit each of these groups separately. Hours are local.
    sectors : int, default 12
        The number of sectors for ``by="sector"``.
    min_speed : float, default 0
        The speed in m/s that every height must reach for a record to count.

    Returns
    -------
    xarray.Dataset
        `shear_exponent`, `roughness_length` (m), the `mean_speed` of each height (m/s), and the
        number of `records`.

    Notes
    -----
    The exponent is the least-squares slope of ``ln v`` against ``ln z``. The roughness length is
    the height at which the least-squares line of `v` against ``ln z`` reaches zero.

    Examples
    --------
    >>> import shamal
    >>> round(shamal.measured_shear(shamal.example_series()).shear_exponent.item(), 2)
    0.2
    """
    series = with_speed(checked(series))
    if series.sizes.get("height", 1) < 2:
        raise ShamalError(
            "Measured shear needs speeds at two heights or more. Choose a law instead."
        )
    speed = series.wind_speed.reset_coords(drop=True)
    count = speed.count("time")
    second_best = count.where(count.height != count.idxmax("height")).max("height")
    used = (count > 0) & (count >= second_best / 2)
    common = ((speed >= min_speed) | ~used).all("height") & (used.sum("height") > 1)
    if not common.chunks and not common.any():
        raise ShamalError(
            "No two heights have a speed at the same time, so their means cannot be compared. "
            "Choose a law instead, or correct each height with a long reference first."
        )
    if by is not None:
        index, labels = _groups(series, by, sectors)
        positions = xr.DataArray(np.arange(len(labels)), {by: labels})
        common = common & (index.reset_coords(drop=True) == positions)
    records = common.sum("time")
    sums = xr.dot(speed.fillna(0), common.astype(float), dim="time")
    means = (sums / records.where(records > 0)).where(used)
    found = {
        "shear_exponent": shear.fitted_exponent(means),
        "roughness_length": shear.fitted_roughness(means),
        "mean_speed": means,
        "records": records,
    }
    return label(xr.Dataset(found), "shear")


def _factor(
    source: xr.Dataset, mean: Values, height: float, law: str | Values, roughness: Values | None
) -> Broadcast:
    """Return the speed at the new height over the speed of the source, according to a law."""
    start = source.height
    if not isinstance(law, str):
        return shear.power_law(1, start, height, law)
    if law == "justus":
        return shear.power_law(1, start, height, shear.justus_exponent(mean, start))
    if law not in ("log", "counihan"):
        raise ShamalError(
            f"Cannot use the law {law!r} here. Give an exponent, or one of {', '.join(LAWS)}. "
            "'measured' needs a series, and 'justus-mikhail' needs a climate."
        )
    lowest = min(height, float(start.min()))
    if roughness is None or np.any(roughness <= 0) or np.any(roughness >= lowest):
        raise ShamalError(
            f"The {law} law needs {option('roughness')}, in metres, above 0 and below both heights."
        )
    if law == "log":
        return shear.log_law(1, start, height, roughness)
    return shear.power_law(1, start, height, shear.counihan_exponent(roughness))


@step
def to_height(
    data: InMemory,
    height: float,
    law: str | Values = "measured",
    *,
    roughness: Values | None = None,
    by: By | None = None,
) -> xr.Dataset:
    """Extrapolate a series or a climate from its nearest height to a new one.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataArray or pandas table
        A series or a climate with a `height`.
    height : float
        The new height in m.
    law : str, float or array, default "measured"
        A shear exponent, or "log", "counihan" or "justus". A series with several heights can use
        its "measured" shear. A climate can use "justus-mikhail", which also changes the shape.
    roughness : float or array, optional
        The roughness length in m, which "log" and "counihan" need.
    by : {"sector", "hour", "month", "season", "year"}, optional
        Use a measured exponent for each of these groups.

    Returns
    -------
    xarray.Dataset
        The data at the new height. The standard deviation of speed is unchanged, so the turbulence
        intensity falls as the speed rises.

    Notes
    -----
    The power law is ``v2 = v1 (z2 / z1) ** exponent``, and the log law is
    ``v2 = v1 ln(z2 / z0) / ln(z1 / z0)``. The other laws follow Hadi (2014), 2.15 to 2.18.

    Examples
    --------
    >>> import shamal
    >>> series = shamal.example_series()
    >>> hub = shamal.to_height(series, 120)
    >>> round(float(hub.wind_speed.mean() / series.wind_speed.sel(height=80).mean()), 3)
    1.084
    """
    data = normalise(data)
    if "height" not in data.coords or not height > 0:
        raise ShamalError("Changing height needs data with a `height`, and a new one above 0.")
    is_climate = "weibull_scale" in data
    if not is_climate:
        data = with_speed(without_sensors(checked(data)))
    source = data.sel(height=height, method="nearest") if "height" in data.dims else data
    if is_climate:
        moved = _move_climate(source, height, law, roughness)
    else:
        if isinstance(law, str) and law == "measured":
            law = _measured_exponent(data, by)
        factor = _factor(source, source.wind_speed.mean("time"), height, law, roughness)
        moved = _scale_series(source, factor)
    always = ("wind_speed", "weibull_scale")
    varying = [name for name in moved.data_vars if "height" in data[name].dims or name in always]
    moved = moved.drop_vars("height")
    moved = moved.assign(
        {name: moved[name].expand_dims(height=[float(height)], axis=-1) for name in varying}
    )
    return label(moved, "climate" if is_climate else "series")


def _measured_exponent(series: xr.Dataset, by: By | None) -> xr.DataArray:
    """Return the exponent, or that of each record's group. An empty group takes the overall one."""
    overall = measured_shear(series).shear_exponent
    if by is None:
        return overall
    index, labels = _groups(series, by, 12)
    own = measured_shear(series, by).shear_exponent.drop_vars(by)
    return own.where(index == xr.DataArray(np.arange(len(labels)), dims=by)).max(by).fillna(overall)


def _scale_series(source: xr.Dataset, factor: xr.DataArray) -> xr.Dataset:
    mean_factor = factor.mean("time") if "time" in factor.dims else factor
    moved = source.assign(wind_speed=source.wind_speed * factor)
    if "measured_maximum" in moved:
        moved["measured_maximum"] = moved.measured_maximum * mean_factor
    if "speed_resolution" in moved.coords:
        moved.coords["speed_resolution"] = moved.speed_resolution * mean_factor
    return moved.drop_vars(_OF_THE_OLD_HEIGHT, errors="ignore")


def _move_climate(
    source: xr.Dataset, height: float, law: str | Values, roughness: Values | None
) -> xr.Dataset:
    moved = source[[name for name in _CLIMATE_VARIABLES if name in source]]
    if isinstance(law, str) and law == "justus-mikhail":
        scale, shape = shear.justus_mikhail(
            source.weibull_scale, source.weibull_shape, source.height, height
        )
    else:
        factor = _factor(source, distribution(source).mean(), height, law, roughness)
        scale, shape = source.weibull_scale * factor, source.weibull_shape
    if "weibull_location" in moved:
        moved["weibull_location"] = moved.weibull_location * scale / source.weibull_scale
    return moved.assign(weibull_scale=scale, weibull_shape=shape)
