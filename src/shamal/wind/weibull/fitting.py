"""Histogram or series to climate: Weibull parameters by sector, or NaN with a reason."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from shamal.core.conventions import (
    HIGHEST_SPEED,
    SEASONS,
    STANDARD_AIR_DENSITY,
    FitStatus,
    label,
    of_long_means,
)
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import source_of, step
from shamal.core.types import InMemory
from shamal.kernels import fitting
from shamal.readers.memory import normalise
from shamal.wind.histogram.counting import (
    histogram,
    is_histogram,
    records_of,
    with_speed,
)
from shamal.wind.histogram.grouping import Grouping, groups_of
from shamal.wind.histogram.month_weighting import month_weighted_histogram, warn_of_missing_seasons
from shamal.wind.quality.cleaning import checked
from shamal.wind.quality.rounding import rounding_of
from shamal.wind.weibull.confidence import INTERVALS, jackknife_parts, with_intervals
from shamal.wind.weibull.estimators import DEFAULT_METHOD, Estimator, find_estimator

Calms = Literal["separate", "included"]


@step
def fit(
    data: InMemory,
    method: str = DEFAULT_METHOD,
    sectors: int | Literal["auto"] | None = "auto",
    *,
    calms: Calms = "separate",
    by: Grouping | None = None,
    confidence: float | None = None,
    allow_averaged: bool = False,
    exponent: float | None = None,
    fitted_scale: bool | None = None,
    solver: Literal["newton", "fixed-point"] | None = None,
    limits: tuple[float, float] | None = None,
    shapes: tuple[float, float] | None = None,
) -> xr.Dataset:
    """Fit Weibull distributions by sector, at every place and height.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataArray or pandas.DataFrame
        A histogram, or a series in any form that `read` accepts in memory.
    method : str, default "wasp"
        The estimator: "wasp", "eem", "epf", "epf-exact", "sdm", "moments", "mle", "mle-binned",
        "mle3", "lsq", "lsq-trimmed", "rayleigh" or "mixture".
    sectors : int, "auto" or None, default "auto"
        The number of direction sectors. "auto" is 12, or the number that a histogram has. None
        fits all directions together.
    calms : {"separate", "included"}, default "separate"
        Whether calms are a fraction beside the Weibull distribution, or a part of it.
    by : {"month", "season", "year", "hour"}, optional
        Fit each group apart. Hours are in UTC.
    confidence : float, optional
        A level such as 0.9. It adds `_low` and `_high` bounds from a block jackknife.
    allow_averaged : bool, default False
        Fit daily or monthly means too. They hide strong winds, so the power is far too low.
    exponent : float, optional
        For "sdm": the exponent in ``k = (s / mean) ** exponent``. The default is -1.086.
    fitted_scale : bool, optional
        For "sdm": take the scale from the empirical formula, not from the gamma function.
    solver : {"newton", "fixed-point"}, optional
        For "mle": how the likelihood equation is solved. The default is "newton".
    limits : tuple of float, optional
        For "lsq" and "lsq-trimmed": the lowest and highest cumulative probability to use.
    shapes : tuple of float, optional
        For "mixture": the shapes from which the search starts. The default is (2, 2).

    Returns
    -------
    xarray.Dataset
        The climate, which is lazy if `data` is. It holds `weibull_scale` (m/s), `weibull_shape`,
        and `sector_frequency` and `calm_fraction`, which add up to 1. `mean_speed` (m/s) and
        `standard_power_density` (W/m2) are those of the record itself. A cell without a fit holds
        NaN, and `fit_status` gives the reason.

    Notes
    -----
    The Weibull distribution with scale c and shape k is ``F(v) = 1 - exp(-(v / c) ** k)``. The
    default estimator keeps the mean cube of speed and the share of time above the mean.
    docs/methods.md gives the equations of all estimators.

    Without `by`, the months of a series count by their length, as in `balance_months`. The scale
    and shape of "mle" and "mle3" are the exception, since they use each sample once.

    References
    ----------
    Hadi, F. A. (2014). PhD thesis, Al-Nahrain University, section 2.13.

    Examples
    --------
    >>> import shamal
    >>> climate = shamal.fit(shamal.example_series(), sectors=None).sel(height=80)
    >>> round(climate.weibull_shape.item())
    2
    """
    options = {"solver": solver, "limits": limits, "shapes": shapes}
    estimator = find_estimator(method, exponent=exponent, fitted_scale=fitted_scale, **options)
    data = normalise(data)
    if calms not in ("separate", "included"):
        raise ShamalError(f"{option('calms', calms)} is unknown. Choose separate or included.")
    if is_histogram(data):
        if estimator.needs == "samples" or confidence is not None:
            wanted = "A confidence interval" if confidence else f"The estimator {estimator.name}"
            raise ShamalError(
                f"{wanted} needs the series, not its histogram. "
                "Pass the series, or choose another estimator such as mle-binned."
            )
        if by == "season" and "month" in data.dims:
            data = _by_season(data)
        _check_histogram(data, sectors, by)
        return _fit(data, None, estimator, sectors is None, calms, None, allow_averaged)

    count = 12 if sectors == "auto" else sectors

    def fit_series(series: xr.Dataset, weighted: bool = False) -> xr.Dataset:
        counted = (
            month_weighted_histogram(series, count) if weighted else histogram(series, count, by=by)
        )
        return _fit(counted, series, estimator, sectors is None, calms, by, allow_averaged)

    series = checked(data, for_histogram=estimator.needs != "samples" and confidence is None)
    if by is None:
        warn_of_missing_seasons(series)
    elif by == "year":
        _warn_of_partial_years(series)
    climate = fit_series(series, weighted=by is None)
    if confidence is None:
        return climate
    if not 0 < confidence < 1:
        raise ShamalError(
            f"{option('confidence', confidence)}: give a level from 0 to 1, like 0.9."
        )
    replicas = [fit_series(part)[list(INTERVALS)] for part in jackknife_parts(series, by)]
    return with_intervals(climate, xr.concat(replicas, "replica", coords="minimal"), confidence)


def _by_season(monthly: xr.Dataset) -> xr.Dataset:
    counts = monthly.drop_vars("crs", errors="ignore")
    seasons = [counts.sel(month=list(months)).sum("month") for months in SEASONS.values()]
    return xr.concat(seasons, "season").assign_coords(season=list(SEASONS))


def _warn_of_partial_years(series: xr.Dataset) -> None:
    times = series.indexes["time"].dropna()
    months = pd.Series(times.month).groupby(np.asarray(times.year)).nunique()
    if len(partial := months.index[months < 12]):
        notify(
            f"{source_of(series, 'The series')}: some months are missing in {some(partial)}, so "
            "those fits describe only a part of the year.",
            "season",
            effect=0.1,
        )


def _check_histogram(counted: xr.Dataset, sectors: object, by: str | None) -> None:
    if sectors not in ("auto", None, counted.sizes["sector"]):
        raise ShamalError(
            f"The histogram has {counted.sizes['sector']} sectors, not {sectors}. "
            f"Leave out {option('sectors')}, or count the series again."
        )
    if by and by not in counted.dims:
        raise ShamalError(
            f"The histogram is not by {by}. Count the series again with {option('by', by)}."
        )


def _apply(
    function: Callable[..., tuple[np.ndarray, ...]],
    inputs: list[xr.DataArray],
    cores: list[list[str]],
    out: list[list[str]],
    **constants: object,
) -> tuple[xr.DataArray, ...]:
    return xr.apply_ufunc(
        function,
        *inputs,
        input_core_dims=cores,
        output_core_dims=out,
        kwargs=constants,
        dask="parallelized",
        output_dtypes=[bool if function is fitting.unfit_cells else float] * len(out),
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
    averaged = of_long_means(counted).reset_coords(drop=True)
    _warn_of_means(averaged, allow_averaged)
    refused = averaged & (not allow_averaged)
    # xarray compares every coordinate in every operation, which would take most of the time.
    facts = {name: c.variable for name, c in counted.coords.items() if name not in counted.dims}
    counted = counted.reset_coords(drop=True)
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
    status = _status(parameters, counts, sums, zeros, estimator, refused)

    all_sums = counted.sector_sums.sum("sector", skipna=False) + counted.variable_sums
    records = records_of(counted)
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
    if refused.any():
        climate["standard_power_density"] = climate.standard_power_density.where(~refused)
    climate = climate.assign_coords(facts)
    if all_directions:
        climate = climate.drop_vars("sector_frequency").isel(sector=0, drop=True)
    climate.attrs = counted.attrs | {"shamal_method": estimator.name, "shamal_calms": calms}
    return label(climate, "climate")


def _warn_of_means(averaged: xr.DataArray, allowed: bool) -> None:
    if not averaged.any():
        return
    outcome = (
        "so they get a mean speed but no Weibull fit and no power density. Use hourly records, "
        f"or fit them anyway with {option('allow_averaged', True)}."
    )
    if allowed:
        outcome = (
            "so the fitted shape is too high, and the power density is far too low. Only the mean "
            "speed is right. Do not estimate energy from this fit."
        )
    cause = "Daily or monthly means hide the strong winds that carry the power"
    notify(f"{cause}, {outcome}", "averaged", effect=0.4)


def _warn_of_missing_directions(counted: xr.Dataset) -> None:
    if (
        counted.sizes["sector"] > 1
        and counted.variable_counts.any()
        and not counted.sector_counts.any()
    ):
        notify(
            f"The record has no directions, so no sector has a fit. Use {option('sectors', 1)}.",
            "direction",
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
    labels, membership = groups_of(series, by) if by else (xr.Variable("all", [0]), None)
    for group in range(labels.size):
        part = wind if membership is None else wind.isel(time=membership == group)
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
    return xr.concat(fits, by, coords="minimal").assign_coords({by: labels}) if by else fits[0]


def _status(
    parameters: xr.Dataset,
    counts: xr.DataArray,
    sums: xr.DataArray,
    zeros: xr.DataArray,
    estimator: Estimator,
    averaged: xr.DataArray,
) -> xr.DataArray:
    solved = np.isfinite(parameters.weibull_scale + parameters.weibull_shape)
    solved = solved.all("component") if "component" in solved.dims else solved
    empty, few, flat = _apply(
        fitting.unfit_cells, [counts, sums, zeros], [["speed_bin"], ["order"], []], [[], [], []]
    )
    unsolved = FitStatus.NO_INTERIOR_MAXIMUM if estimator.name == "mle3" else FitStatus.NO_SOLUTION
    reasons = {unsolved: ~solved, FitStatus.NO_SPREAD: flat, FitStatus.TOO_FEW_SAMPLES: few}
    if averaged.any():
        reasons[FitStatus.AVERAGED_RECORD] = averaged
    reasons[FitStatus.NO_DATA] = empty
    # Plain variables need no alignment, which would cost more than the work itself.
    status = xr.zeros_like(empty.variable, "int8")
    for reason, applies in reasons.items():
        status = status.where(~applies.variable, np.int8(reason))
    return empty.copy(deep=False, data=status.data)


@step
def fit_moments(
    mean: ArrayLike,
    deviation: ArrayLike | None = None,
    root_mean_cube: ArrayLike | None = None,
    method: str = "sdm",
    *,
    exponent: float | None = None,
    fitted_scale: bool | None = None,
) -> xr.Dataset:
    """Fit a Weibull distribution to published moments of wind speed.

    Parameters
    ----------
    mean : float or array_like
        The mean speed, in m/s.
    deviation : float or array_like, optional
        The standard deviation of speed, in m/s. The methods "sdm" and "moments" need it.
    root_mean_cube : float or array_like, optional
        The cube root of the mean cube of speed, in m/s. "epf" and "epf-exact" need it.
    method : str, default "sdm"
        The estimator: "sdm", "moments", "epf", "epf-exact" or "rayleigh".
    exponent : float, optional
        For "sdm": the exponent in ``k = (s / mean) ** exponent``. The default is -1.086.
    fitted_scale : bool, optional
        For "sdm": take the scale from the empirical formula, not from the gamma function.

    Returns
    -------
    xarray.Dataset
        A climate with `weibull_scale` (m/s) and `weibull_shape`. They are NaN where no Weibull
        distribution has these moments.

    Notes
    -----
    The default method is ``k = (s / mean) ** -1.086`` and ``c = mean / gamma(1 + 1 / k)``.

    References
    ----------
    Hadi, F. A. (2014). PhD thesis, Al-Nahrain University, section 2.13.

    Examples
    --------
    >>> import shamal
    >>> round(float(shamal.fit_moments(3.838, 3.00).weibull_shape), 3)
    1.307
    """
    estimator = find_estimator(method, exponent=exponent, fitted_scale=fitted_scale)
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
