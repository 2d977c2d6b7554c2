"""Histogram or series to climate: Weibull parameters by sector, or NaN with a reason."""

from typing import Any, Literal

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from shamal.core.conventions import (
    DAY,
    HIGHEST_SPEED,
    STANDARD_AIR_DENSITY,
    FitStatus,
    label,
    seconds_since_start,
    usual_step,
)
from shamal.core.errors import ShamalError, notify
from shamal.kernels import fitting
from shamal.wind.histogram.counting import (
    GROUPS,
    Grouping,
    group_members,
    histogram,
    is_histogram,
    totals,
    with_speed,
)
from shamal.wind.histogram.month_weighting import month_weighted_histogram, warn_of_missing_seasons
from shamal.wind.quality.cleaning import checked
from shamal.wind.quality.rounding import rounding_of
from shamal.wind.weibull.estimators import DEFAULT_METHOD, Estimator, find_estimator

Calms = Literal["separate", "included"]
INTERVALS = ("weibull_scale", "weibull_shape", "mean_speed", "standard_power_density")

_JACKKNIFE_GROUPS, _BLOCKS_A_GROUP = 13, 4


def fit(
    data: xr.Dataset,
    method: str = DEFAULT_METHOD,
    sectors: int | Literal["auto"] | None = "auto",
    *,
    calms: Calms = "separate",
    by: Grouping | None = None,
    confidence: float | None = None,
    allow_averaged: bool = False,
    **options: Any,
) -> xr.Dataset:
    """Fit a series or a histogram at every place and height. The result is lazy if `data` is.

    `sectors` is 12 for a series and a histogram's own number, unless given; None fits all
    directions together. With `calms="separate"` the Weibull describes the rest of the time;
    with "included" it describes all of it, and `calm_fraction` is 0. Either way
    `sector_frequency` and `calm_fraction` add up to 1, and `mean_speed` and
    `standard_power_density` are the record's own, over all its time. Months count by their
    length, except in the scale and shape by "mle" and "mle3", which take each sample once.

    `by` fits each "month" or UTC "hour". `confidence`, such as 0.9, adds `_low` and `_high`
    bounds. Daily and monthly means get no fit unless `allow_averaged`. A cell that cannot be
    fitted holds NaN, and `fit_status` says why. `options` go to the estimator.
    """
    estimator = find_estimator(method, **options)
    if calms not in ("separate", "included"):
        raise ShamalError(f"calms must be 'separate' or 'included', not {calms!r}.")
    if is_histogram(data):
        if estimator.needs == "samples" or confidence is not None:
            wanted = "A confidence interval" if confidence else f"The estimator {estimator.name}"
            raise ShamalError(
                f"{wanted} needs the series, not its histogram. "
                "Pass the series, or choose another estimator such as mle-binned."
            )
        _check_histogram(data, sectors, by)
        return _fit(data, None, estimator, sectors is None, calms, None, allow_averaged)

    count = 12 if sectors == "auto" else sectors

    def fit_series(series: xr.Dataset, weighted: bool = False) -> xr.Dataset:
        counted = (
            month_weighted_histogram(series, count) if weighted else histogram(series, count, by=by)
        )
        return _fit(counted, series, estimator, sectors is None, calms, by, allow_averaged)

    series = checked(data)
    if by is None:
        warn_of_missing_seasons(series)
    climate = fit_series(series, weighted=by is None)
    if confidence is None:
        return climate
    if not 0 < confidence < 1:
        raise ShamalError(f"confidence must lie between 0 and 1, such as 0.9: {confidence!r}.")
    replicas = [fit_series(part)[list(INTERVALS)] for part in _jackknife_parts(series, by)]
    return _with_intervals(climate, xr.concat(replicas, "replica", coords="minimal"), confidence)


def _check_histogram(counted: xr.Dataset, sectors: object, by: str | None) -> None:
    if sectors not in ("auto", None, counted.sizes["sector"]):
        raise ShamalError(
            f"The histogram has {counted.sizes['sector']} sectors, not {sectors}. "
            "Leave out `sectors`, or count the series again."
        )
    if by and by not in counted.dims:
        raise ShamalError(f"The histogram is not by {by}. Count the series again with by={by!r}.")


def _apply(function: Any, inputs: list[Any], cores: list[Any], out: list[Any], **kw: Any) -> Any:
    return xr.apply_ufunc(
        function,
        *inputs,
        input_core_dims=cores,
        output_core_dims=out,
        kwargs=kw,
        dask="parallelized",
        output_dtypes=[bool if function is fitting.obstacles else float] * len(out),
        dask_gufunc_kwargs={"allow_rechunk": True}
        | ({"output_sizes": {"component": 2}} if ["component"] in out else {}),
        keep_attrs=False,
    )


def _fit(
    counted: xr.Dataset,
    series: xr.Dataset | None,
    estimator: Estimator,
    all_directions: bool,
    calms: Calms,
    by: Grouping | None,
    allow_averaged: bool,
) -> xr.Dataset:
    edges = counted.speed_bin.values.astype(float)
    tables = [counted.sector_counts, counted.sector_sums]
    if all_directions:
        tables = [table.sum("sector", skipna=False).expand_dims("sector") for table in tables]
    by_sector = [["sector", "speed_bin"], ["sector", "order"]]
    counts, sums, zeros = _apply(
        fitting.gather,
        [*tables, counted.variable_counts, counted.variable_sums, counted.calms],
        [*by_sector, ["speed_bin"], ["order"], []],
        [*by_sector, ["sector"]],
        edges=edges,
        include_calms=calms == "included",
    )
    if series is not None and estimator.needs == "samples":
        parameters = _fit_samples(series, zeros, estimator, by)
    else:
        parameters = _fit_bins(counts, sums, edges, estimator)
    status = _status(parameters, counts, sums, zeros, estimator, allow_averaged)

    _, all_sums, records = totals(counted)
    if not (all_directions or records.chunks):
        _warn_of_missing_directions(counted)
    time = records.where(records > 0)
    climate = parameters.where(status == FitStatus.FITTED).assign(
        sector_frequency=counts.sum("speed_bin", skipna=False) / time,
        calm_fraction=counted.calms * (calms == "separate") / time,
        mean_speed=all_sums.sel(order=1, drop=True) / time,
        standard_power_density=all_sums.sel(order=3, drop=True) / time * STANDARD_AIR_DENSITY / 2,
        records=records,
        fit_status=status,
    )
    if "averaging_period" in climate.coords and not allow_averaged:
        brief = ~(climate.averaging_period >= DAY)
        climate["standard_power_density"] = climate.standard_power_density.where(brief)
    if all_directions:
        climate = climate.drop_vars("sector_frequency").isel(sector=0, drop=True)
    climate.attrs = counted.attrs | {"shamal_method": estimator.name, "shamal_calms": calms}
    return label(climate, "climate")


def _warn_of_missing_directions(counted: xr.Dataset) -> None:
    if (
        counted.sizes["sector"] > 1
        and counted.variable_counts.any()
        and not counted.sector_counts.any()
    ):
        notify(
            "The record has no directions, so no sector has a fit. Use sectors=None or --sectors 1."
        )


def _fit_bins(
    counts: xr.DataArray, sums: xr.DataArray, edges: np.ndarray, estimator: Estimator
) -> xr.Dataset:
    mixed = estimator.name == "mixture"
    results = _apply(
        fitting.fit_bins,
        [counts, sums],
        [["speed_bin"], ["order"]],
        [["component"]] * 3 if mixed else [[], []],
        kernel=estimator.kernel,
        edges=edges,
        options=estimator.option_array(),
    )
    names = ("weibull_scale", "weibull_shape", "component_weight")
    return xr.Dataset(dict(zip(names, results, strict=False)))


def _fit_samples(
    series: xr.Dataset, zeros: xr.DataArray, estimator: Estimator, by: Grouping | None
) -> xr.Dataset:
    wind = with_speed(series)[["wind_speed", "wind_direction"]]
    step = rounding_of(series)
    fits = []
    for group, rows in enumerate(group_members(series, by)):
        part = wind.isel(time=rows)
        if part.sizes["time"] == 0:
            part = wind.isel(time=[0]) * np.nan
        if part.wind_speed.chunks:
            part = part.chunk(dict.fromkeys(part.dims, "auto") | {"time": -1})
        own_zeros = zeros.isel({by: group}, drop=True) if by else zeros
        results = _apply(
            fitting.fit_samples,
            [part.wind_speed, part.wind_direction, own_zeros, step],
            [["time"], ["time"], ["sector"], []],
            [["sector"]] * 3,
            kernel=estimator.kernel,
            options=estimator.option_array(),
            highest=HIGHEST_SPEED,
        )
        names = ("weibull_scale", "weibull_shape", "weibull_location")[: estimator.parameters]
        fits.append(xr.Dataset(dict(zip(names, results, strict=False))))
    return xr.concat(fits, by, coords="minimal").assign_coords({by: GROUPS[by]}) if by else fits[0]


def _status(
    parameters: xr.Dataset,
    counts: xr.DataArray,
    sums: xr.DataArray,
    zeros: xr.DataArray,
    estimator: Estimator,
    allow_averaged: bool,
) -> xr.DataArray:
    solved = np.isfinite(parameters.weibull_scale + parameters.weibull_shape)
    solved = solved.all("component") if "component" in solved.dims else solved
    empty, few, flat = _apply(
        fitting.obstacles, [counts, sums, zeros], [["speed_bin"], ["order"], []], [[], [], []]
    )
    unsolved = FitStatus.NO_INTERIOR_MAXIMUM if estimator.name == "mle3" else FitStatus.NO_SOLUTION
    reasons = {unsolved: ~solved, FitStatus.NO_SPREAD: flat, FitStatus.TOO_FEW_SAMPLES: few}
    if "averaging_period" in counts.coords and not allow_averaged:
        reasons[FitStatus.AVERAGED_RECORD] = averaged = counts.averaging_period >= DAY
        if averaged.any():
            notify(
                "Daily or monthly means hide the strong winds that carry the power, so they get "
                "a mean speed but no Weibull fit and no power density. Use hourly records."
            )
    reasons[FitStatus.NO_DATA] = empty
    status = xr.zeros_like(empty, "int8")
    for reason, applies in reasons.items():
        status = status.where(~applies, np.int8(reason))
    return status


def _jackknife_parts(series: xr.Dataset, by: Grouping | None) -> list[xr.Dataset]:
    """The series less one group of blocks at a time.

    Each record is cut into 52 unbroken blocks, weeks if it spans a year, which keeps correlated
    hours together. Dealing them out in turn gives every group a share of each season. In a long
    record each calendar month is cut on its own, so a group is a run of years, and the interval
    includes how much years differ.
    """
    series = with_speed(series).sortby("time")
    wind = series[["wind_speed", "wind_direction"]]
    valid = wind.wind_speed.notnull()
    rank = valid.cumsum("time") / valid.sum("time").clip(min=1)
    blocks = _JACKKNIFE_GROUPS * _BLOCKS_A_GROUP
    seconds = seconds_since_start(wind.indexes["time"])
    if by == "month" or len(seconds) * usual_step(seconds) > 2.5 * 365 * DAY:
        months = valid.groupby("time.month")
        size = months.sum().sel(month=valid.time.dt.month).drop_vars("month").clip(min=1)
        rank = months.cumsum().assign_coords(time=valid.time).transpose(*valid.dims) / size
        blocks = _JACKKNIFE_GROUPS
    group = np.ceil(rank * blocks) % _JACKKNIFE_GROUPS
    return [wind.where(group != left_out) for left_out in range(_JACKKNIFE_GROUPS)]


def _with_intervals(climate: xr.Dataset, replicas: xr.Dataset, confidence: float) -> xr.Dataset:
    groups = replicas.sizes["replica"]
    student = stdtrit(groups - 1, (1 + confidence) / 2)
    for name in INTERVALS:
        logs = xr.ufuncs.log(replicas[name].where(replicas[name] > 0))
        factor = np.exp(student * np.sqrt((groups - 1) * logs.var("replica", skipna=False)))
        for side, bound in (("low", climate[name] / factor), ("high", climate[name] * factor)):
            title = f"{climate[name].long_name}: {side} end of the {confidence:.0%} interval"
            climate[f"{name}_{side}"] = bound.assign_attrs(climate[name].attrs, long_name=title)
    return climate


def fit_moments(
    mean: Any,
    deviation: Any = None,
    root_mean_cube: Any = None,
    method: str = "sdm",
    **options: Any,
) -> xr.Dataset:
    """Fit a published mean with its standard deviation or its root mean cube, all in m/s.

    >>> round(float(fit_moments(3.838, 3.00).weibull_shape), 3)
    1.307
    """
    estimator = find_estimator(method, **options)
    given = {"mean": mean, "deviation": deviation, "cube": root_mean_cube}
    if given.get(estimator.needs) is None:
        needs = "root mean cube" if estimator.needs == "cube" else estimator.needs
        raise ShamalError(f"The estimator {estimator.name} needs the record's {needs}.")
    mean, deviation, cube = xr.broadcast(
        *(
            xr.DataArray(np.nan if value is None else value).astype(float)
            for value in given.values()
        )
    )
    # So many samples that their standard deviation is the population's.
    samples = 1e12
    sums = samples * xr.concat([mean, mean**2 + deviation**2, cube**3], "order")
    counts = xr.full_like(mean, samples).expand_dims("speed_bin")
    parameters = _fit_bins(counts, sums, np.ones(1), estimator)
    parameters = parameters.where((mean > 0) & ~(deviation <= 0) & ~(cube <= mean))
    climate = parameters.assign(calm_fraction=0 * mean, mean_speed=mean)
    return label(climate.assign_attrs(shamal_method=estimator.name), "climate")
