"""Quality control of a series. It flags and reports faults, and keeps the raw values."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.conventions import (
    DAY,
    DIRECTION_LEFT_OUT,
    MISSING_CODES,
    SPEED_LEFT_OUT,
    Flag,
    is_grid,
    label,
    speed_and_direction,
)
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import Origin, origin_of, source_of, step, with_origin
from shamal.core.sensors import ExclusionPeriod, sensors_of
from shamal.core.types import InMemory, PathLike
from shamal.readers.exclusion_periods import read_exclusion_periods
from shamal.readers.memory import normalise_series
from shamal.readers.task43 import DataModel, read_data_model
from shamal.wind.quality import masts, notices
from shamal.wind.quality.channels import EXCLUSION_PERIODS, Mast, mast_of
from shamal.wind.quality.impossible import without_impossible
from shamal.wind.quality.masts import Level
from shamal.wind.quality.places import Places
from shamal.wind.quality.records import Record, check_directions, check_speeds, is_impossible
from shamal.wind.quality.rounding import rounding_of

CHECKS = ("impossible", "duplicate", "extra", "spike", "stuck", "unit", "mast")


@step
def clean(
    series: InMemory,
    checks: Collection[str] = CHECKS,
    *,
    data_model: PathLike | DataModel | None = None,
    exclude_periods: PathLike | pd.DataFrame | None = None,
) -> xr.Dataset:
    """Remove faulty records from a series, flag them, and report what was found.

    Calms are valid data. On a mast, every anemometer and vane is checked, and the valid ones at
    each height are combined. Modelled wind has no sensors, so it is checked only for impossible
    values and repeated times. A grid stays lazy.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas table
        The wind over time. Station files are cleaned even without this function. A series that
        was built by hand loses only its impossible speeds unless it is passed here.
    checks : collection of str, default all
        Any of "impossible", "duplicate", "extra", "spike", "stuck", "unit" and "mast". An empty
        collection accepts the series as it is.
    data_model : path, optional
        An IEA Wind Task 43 file for the mast. Its calibrations, vane offsets, boom directions and
        periods of service are applied.
    exclude_periods : path or pandas.DataFrame, optional
        A table of periods to remove, with the columns Sensor, Start, Stop and Reason. Its times
        are on the logger's clock, and both limits are included.

    Returns
    -------
    xarray.Dataset
        The series with faulty values blanked and their bits set in `quality_flag`. The original
        values are in `raw_wind_speed` and `raw_wind_direction`.

    See Also
    --------
    cleaning_log : List what was removed, and why.

    Examples
    --------
    >>> import pandas as pd
    >>> import shamal
    >>> visit = pd.DataFrame({"Start": ["2023-05-01 09:00"], "Stop": ["2023-05-01 15:00"]})
    >>> cleaned = shamal.clean(shamal.example_series(), exclude_periods=visit)
    >>> int(cleaned.wind_speed.sel(height=80).isnull().sum())
    7
    """
    series = _with_speed_and_direction(normalise_series(series, keep_repeats=True))
    if unknown := set(checks) - set(CHECKS):
        raise ShamalError(f"There is no check {unknown.pop()!r}. Choose from {', '.join(CHECKS)}.")
    if data_model is not None and not isinstance(data_model, DataModel):
        data_model = read_data_model(data_model)
    periods = () if exclude_periods is None else read_exclusion_periods(exclude_periods)
    if data_model is not None or periods:
        _require_mast(series, data_model)
    series = series.assign(
        raw_wind_speed=series.get("raw_wind_speed", series.wind_speed),
        raw_wind_direction=series.get("raw_wind_direction", series.wind_direction),
    )
    if is_grid(series):
        series = series.assign(quality_flag=_point_flags(series, checks))
    else:
        chunks = series.wind_speed.chunksizes
        series = _check_sites(_in_order(series.compute()), checks, data_model, periods)
        series = series.chunk(chunks) if chunks else series
    flags = series.quality_flag
    cleaned = series.drop_vars(["eastward_wind", "northward_wind"], errors="ignore").assign(
        wind_speed=series.wind_speed.where(flags & int(SPEED_LEFT_OUT) == 0),
        wind_direction=series.wind_direction.where(flags & int(DIRECTION_LEFT_OUT) == 0),
    )
    return label(cleaned.assign_attrs(shamal_checks=" ".join(checks)), "series")


def checked(
    series: InMemory, *, for_histogram: bool = False, keep_repeats: bool = False
) -> xr.Dataset:
    """Normalise a series and make it safe to compute from.

    Station files are cleaned unless `clean` has already run. Any other series loses its impossible
    speeds. Set `for_histogram` if the series only goes into a histogram, which rejects and counts
    impossible speeds in its own pass.
    """
    series = normalise_series(series, keep_repeats)
    done = series.attrs.get("shamal_checks")
    if done == "pending":
        return clean(series)
    if done is None and not for_histogram:
        series = without_impossible(series)
    if "speed_resolution" in series.coords or any(v.chunks for v in series.data_vars.values()):
        return series
    # A series that was built by hand may be in whole knots too.
    rounding = rounding_of(series)
    return series.assign_coords(speed_resolution=rounding.variable) if rounding.any() else series


def _with_speed_and_direction(series: xr.Dataset) -> xr.Dataset:
    if "origin" not in series.coords:
        series = with_origin(series, origin_of(series))
    if "wind_speed" not in series:
        speed, direction = speed_and_direction(series.eastward_wind, series.northward_wind)
        return series.assign(wind_speed=speed, wind_direction=direction)
    if "wind_direction" not in series:
        return series.assign(wind_direction=xr.full_like(series.wind_speed, np.nan, float))
    return series


def _require_mast(series: xr.Dataset, data_model: DataModel | None) -> None:
    name = option("exclude_periods" if data_model is None else "data_model")
    if is_grid(series):
        raise ShamalError(
            f"{source_of(series)}: {name} applies to a station or a mast, and this is a grid. "
            f"Choose a point with {option('at')}."
        )
    if data_model is not None and series.sizes.get("site", 1) > 1:
        raise ShamalError(
            f"{name} describes one mast, but the data hold several sites "
            f"({some(series.site.values)}). Give the files of one mast."
        )
    if not isinstance(series.indexes["time"], pd.DatetimeIndex):
        raise ShamalError(f"{name} needs real dates, and this series has the calendar of a model.")


def _in_order(series: xr.Dataset) -> xr.Dataset:
    if not hasattr(series.indexes["time"], "month"):
        raise ShamalError("The series needs dates and times in its `time` coordinate.")
    if series.indexes["time"].is_monotonic_increasing:
        return series
    return series.isel(time=np.argsort(series.time.values, kind="stable"))


def _point_flags(series: xr.Dataset, checks: Collection[str]) -> xr.DataArray:
    """Run the checks that look at one record at a time."""
    speed, direction = series.wind_speed, series.wind_direction
    found = {}
    if "impossible" in checks:
        coded = speed.astype("float32").isin(np.array(MISSING_CODES, "float32"))
        found[Flag.MISSING] = coded
        found[Flag.IMPOSSIBLE] = is_impossible(speed) & ~coded
        found[Flag.BAD_DIRECTION] = (direction < 0) | (direction > 360)
    if "duplicate" in checks and "time" in series.indexes and not series.indexes["time"].is_unique:
        repeated = xr.DataArray(series.indexes["time"].duplicated(), dims="time")
        found[Flag.DUPLICATE] = repeated & speed.notnull()
    flags = series.get("quality_flag", xr.zeros_like(speed, "int16")).fillna(0).astype("int16")
    for flag, mask in found.items():
        flags = flags | mask * np.int16(flag)
    return flags.transpose(*speed.dims).astype("int16")


def _check_sites(
    series: xr.Dataset,
    checks: Collection[str],
    data_model: DataModel | None,
    periods: Sequence[ExclusionPeriod],
) -> xr.Dataset:
    """Check each place of a series that is in memory."""
    places = Places(series.assign(quality_flag=_point_flags(series, checks)))
    applied: set[ExclusionPeriod] = set()
    for index, place in places:
        measured = origin_of(place) == Origin.MEASURED
        own_checks = checks if measured else {"impossible", "duplicate"} & set(checks)
        if place.coords.get("typical_year", 0):
            # Its months come from different years, so a step between them means nothing.
            own_checks = set(own_checks) - {"unit"}
        record = _record_of(place)
        if not (data_model or periods or ("mast" in own_checks and _is_mast(place))):
            places.store(index, list(_check_heights(place, record, own_checks)), measured)
            continue
        mast = mast_of(place)
        masts.reopen(mast)
        if data_model is not None:
            masts.apply_data_model(mast, data_model)
        applied |= masts.exclude(mast, periods)
        places.store(index, masts.check_mast(mast, own_checks, record), measured, mast)
        notices.report_mast(mast)
    _report_unapplied(periods, applied, places.masts)
    series = _with_sampling(places.result(), places)
    if applied:
        earlier = EXCLUSION_PERIODS.get(series) or ()
        kept = dict.fromkeys([*earlier, *(period for period in periods if period in applied)])
        series = EXCLUSION_PERIODS.set(series, tuple(kept))
    if data_model is not None:
        series = _with_position(series, data_model)
    notices.report_flags({sensor_name(own): own.quality_flag.values for own in sensors(series)})
    return series


def _record_of(place: xr.Dataset) -> Record:
    unit = str(np.ravel(place.coords.get("source_units", "m/s"))[0])
    stated = bool(np.any(place.coords.get("units_stated", 0)))
    return Record(Mast(place).site, place.indexes["time"], unit, stated)


def _is_mast(place: xr.Dataset) -> bool:
    """Tell whether a place has more than one anemometer, or standard deviations."""
    extras = ["second_wind_speed", "wind_speed_deviation", *(s.variable for s in sensors_of(place))]
    heights = place.wind_speed.notnull().any("time").sum()
    return bool(heights > 1) or any(place[name].notnull().any() for name in extras if name in place)


def _check_heights(place: xr.Dataset, record: Record, checks: Collection[str]) -> Iterator[Level]:
    """Check the record of each height by itself."""
    mast = Mast(place)
    for level in range(len(mast.heights)):
        names = ("wind_speed", "wind_direction", "wind_speed_deviation")
        speed, direction, deviation = (mast.at_level(name, level) for name in names)
        flags = mast.flags_at(level)
        time_step, resolution = check_speeds(record, speed, flags, checks)
        if "stuck" in checks:
            check_directions(record, speed, direction, flags)
        yield Level(speed, direction, deviation, flags, time_step, resolution)


def _with_sampling(series: xr.Dataset, places: Places) -> xr.Dataset:
    time_step = places.time_step
    # Means by month and hour cover more time than the step between them.
    period = series.coords.get("averaging_period", time_step)
    if "time_step" not in series.coords or not (period > time_step.clip(min=DAY)).all():
        series = series.assign_coords(time_step=time_step.variable)
    if "speed_resolution" not in series.coords:
        series = series.assign_coords(speed_resolution=places.resolution.variable)
    return series


def _with_position(series: xr.Dataset, model: DataModel) -> xr.Dataset:
    """Take the position from the data model if the series has none."""
    known = "lat" in series.coords and bool(series.lat.notnull().all())
    if known or model.lat is None or model.lon is None:
        return series
    dims = ("site",) if "site" in series.dims else ()
    shape = (1,) * len(dims)
    return series.assign_coords(
        lat=(dims, np.full(shape, model.lat)), lon=(dims, np.full(shape, model.lon))
    )


def _report_unapplied(
    periods: Sequence[ExclusionPeriod], applied: set[ExclusionPeriod], found: list[Mast]
) -> None:
    names = dict.fromkeys(f"{p.site} {p.sensor}".strip() for p in periods if p not in applied)
    if not names:
        return
    known = dict.fromkeys(channel.sensor.name for mast in found for channel in mast.channels)
    remedy = (
        f"The sensors are {some(known, 12)}. A row may also name all, speed, direction, "
        "temperature, pressure or humidity."
    )
    if not applied:
        raise ShamalError(f"The exclusion periods name no known sensor: {some(names)}. {remedy}")
    notify(
        f"The exclusion periods for {some(names)} match no sensor and have no effect. {remedy}",
        "exclusion periods",
        effect=0.02,
    )


@step
def quality_report(series: InMemory) -> pd.DataFrame:
    """Count the records that carry each quality flag.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas table
        The wind over time. It is cleaned first if it has no flags.

    Returns
    -------
    pandas.DataFrame
        A column for each flag, and a row for each site and height. A grid has one row.

    Examples
    --------
    >>> import shamal
    >>> series = shamal.example_series()
    >>> series.wind_speed[100, 0, 0] = 180.0
    >>> shamal.quality_report(series).impossible.tolist()
    [1, 0, 0]
    """
    series = checked(series, for_histogram=True, keep_repeats=True)
    flags = (series if "quality_flag" in series else clean(series)).quality_flag
    over = [dim for dim in flags.dims if dim not in ("site", "height")]
    counts = xr.Dataset(
        {str(flag.name).lower(): (flags & int(flag) != 0).sum(over) for flag in Flag}
    )
    counts["duplicate"] = counts.duplicate + flags.coords.get("repeats", 0)
    counts = counts.reset_coords(drop=True).compute()
    return (counts if counts.dims else counts.expand_dims(site=["all"])).to_dataframe()


def sensors(series: xr.Dataset) -> Iterator[xr.Dataset]:
    """Yield the series of each site and height that has any records, along time alone."""
    dims = sorted(set(series.wind_speed.dims) - {"time"}, key=str, reverse=True)
    for position in np.ndindex(*(series.sizes[dim] for dim in dims)):
        sensor = series.isel(dict(zip(dims, position, strict=True)))
        reported = (sensor.wind_speed.notnull() | (sensor.get("quality_flag", 0) != 0)).values
        if reported.all():
            yield sensor
        elif reported.any():
            yield sensor.isel(time=reported)


def sensor_name(sample: xr.DataArray | xr.Dataset) -> str:
    """Name the record of one site and height in a message."""
    site = str(sample.site.item()) if "site" in sample.coords else "The series"
    return f"{site} at {float(sample.height):g} m" if "height" in sample.coords else site
