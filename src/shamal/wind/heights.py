"""The shear that a mast or a reanalysis shows, and a series or a climate at another height."""

from typing import Any, Literal

import numpy as np
import xarray as xr

from shamal.core.conventions import label, sector_centres
from shamal.core.errors import ShamalError
from shamal.kernels.binning import sector_index
from shamal.wind import shear
from shamal.wind.histogram.counting import GROUPS, with_speed
from shamal.wind.quality.cleaning import checked
from shamal.wind.statistics import local_hours
from shamal.wind.weibull.distributions import distribution

By = Literal["sector", "hour", "month"]
LAWS = ("measured", "log", "justus", "counihan", "justus-mikhail")


def _groups(series: xr.Dataset, by: By, sectors: int) -> tuple[xr.DataArray, np.ndarray]:
    """The group of each sample, counted from 0, and the groups' labels."""
    if by == "sector":
        # The highest vane that has a reading.
        vanes = series.wind_direction.sortby("height")
        direction = vanes.isel(height=0, drop=True)
        for level in range(1, vanes.sizes["height"]):
            direction = vanes.isel(height=level, drop=True).fillna(direction)
        index = xr.apply_ufunc(
            sector_index, direction, sectors, dask="parallelized", output_dtypes=[int]
        )
        return index, sector_centres(sectors)
    if by not in GROUPS:
        raise ShamalError(f"Cannot group by {by!r}: choose 'sector', 'hour' or 'month'.")
    return local_hours(series) if by == "hour" else series.time.dt.month - 1, GROUPS[by]


def _slope(x: xr.DataArray, y: xr.DataArray) -> xr.DataArray:
    x = x.where(y.notnull())
    x = x - x.mean("height")
    spread = (x**2).sum("height")
    return (x * y).sum("height") / spread.where(spread > 1e-12)


def measured_shear(
    series: xr.Dataset, by: By | None = None, *, sectors: int = 12, min_speed: float = 0.0
) -> xr.Dataset:
    """`shear_exponent` and `roughness_length` fitted to the `mean_speed` of two or more heights.

    Only times at which every height reads at least `min_speed` count, so that all means are of
    the same weather. A height with under half the data of the next best is passed over.
    `by` is "sector", local "hour" or "month".
    """
    series = with_speed(checked(series))
    if series.sizes.get("height", 1) < 2:
        raise ShamalError(
            "Measured shear needs speeds at two heights or more. Choose a law instead."
        )
    speed = series.wind_speed.reset_coords(drop=True)
    count = speed.count("time")
    runner_up = count.where(count.height != count.idxmax("height")).max("height")
    used = (count > 0) & (count >= runner_up / 2)
    common = ((speed >= min_speed) | ~used).all("height") & (used.sum("height") > 1)
    if not common.chunks and not common.any():
        raise ShamalError(
            "No two heights have a speed at the same time, so their means cannot be compared. "
            "Choose a law instead, or correct each height with a long reference first."
        )
    if by is not None:
        index, labels = _groups(series, by, sectors)
        common = common & (
            index.reset_coords(drop=True) == xr.DataArray(np.arange(len(labels)), {by: labels})
        )
    records = common.sum("time")
    means = (
        xr.dot(speed.fillna(0), common.astype(float), dim="time") / records.where(records > 0)
    ).where(used)
    log_height = xr.ufuncs.log(means.height)
    rise = _slope(log_height, means)
    # The log law's line, v = rise ln(z / z0), passes through the means of v and of ln z.
    log_roughness = log_height.where(used).mean("height") - means.mean("height") / rise.where(
        rise > 0
    )
    found = {
        "shear_exponent": _slope(log_height, xr.ufuncs.log(means.where(means > 0))),
        "roughness_length": np.exp(log_roughness),
        "mean_speed": means,
        "records": records,
    }
    return label(xr.Dataset(found), "shear")


def _factor(source: xr.Dataset, mean: Any, height: float, law: Any, roughness: Any) -> Any:
    """The ratio of speeds at the new height and the source's, by a law."""
    start = source.height
    if isinstance(law, str) and law in ("log", "counihan"):
        if (
            roughness is None
            or np.any(roughness <= 0)
            or np.any(roughness >= min(height, start.min()))
        ):
            raise ShamalError(
                f"The {law} law needs `roughness`, in metres, above 0 and below both heights."
            )
        if law == "log":
            return shear.log_law(1, start, height, roughness)
        law = shear.counihan_exponent(roughness)
    elif isinstance(law, str) and law == "justus":
        law = shear.justus_exponent(mean, start)
    elif isinstance(law, str):
        raise ShamalError(
            f"Cannot use the law {law!r} here. Give an exponent, or one of {', '.join(LAWS)}; "
            "'measured' needs a series, and 'justus-mikhail' a climate."
        )
    return shear.power_law(1, start, height, law)


def to_height(
    data: xr.Dataset,
    height: float,
    law: Any = "measured",
    *,
    roughness: Any = None,
    by: By | None = None,
) -> xr.Dataset:
    """A series or a climate at a new height, from its nearest one.

    `law` is an exponent, "log" or "counihan" (both with `roughness`), or "justus". A series with
    several heights can use its "measured" shear, `by` "sector", "hour" or "month"; a climate can
    use "justus-mikhail", which changes the shape too.
    """
    if "height" not in data.coords or not height > 0:
        raise ShamalError("Changing height needs data with a `height`, and a new one above 0.")
    is_climate = "weibull_scale" in data
    data = data if is_climate else with_speed(checked(data))
    source = data if "height" not in data.dims else data.sel(height=height, method="nearest")
    if is_climate:
        moved = _move_climate(source, height, law, roughness)
    else:
        if isinstance(law, str) and law == "measured":
            law = measured_shear(data).shear_exponent
            if by is not None:
                index, labels = _groups(data, by, 12)
                own = measured_shear(data, by).shear_exponent.drop_vars(by)
                law = (
                    own.where(index == xr.DataArray(np.arange(len(labels)), dims=by))
                    .max(by)
                    .fillna(law)
                )
        factor = _factor(source, source.wind_speed.mean("time"), height, law, roughness)
        # The deviation stays as it is, so turbulence intensity falls as the speed rises.
        moved = source.assign(wind_speed=source.wind_speed * factor)
        moved = moved.drop_vars(
            ["eastward_wind", "northward_wind", "raw_wind_speed", "second_wind_speed"],
            errors="ignore",
        )
        if "speed_resolution" in moved.coords:
            moved.coords["speed_resolution"] = moved.speed_resolution * factor.mean(
                "time" if "time" in factor.dims else []
            )
    varying = [
        name
        for name in moved.data_vars
        if "height" in data[name].dims or name in ("wind_speed", "weibull_scale")
    ]
    moved = moved.drop_vars("height")
    moved = moved.assign(
        {name: moved[name].expand_dims(height=[float(height)], axis=-1) for name in varying}
    )
    return label(moved, "climate" if is_climate else "series")


def _move_climate(source: xr.Dataset, height: float, law: Any, roughness: Any) -> xr.Dataset:
    kept = (
        "weibull_scale",
        "weibull_shape",
        "weibull_location",
        "component_weight",
        "sector_frequency",
        "calm_fraction",
        "fit_status",
        "records",
    )
    moved = source[[name for name in kept if name in source]]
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
