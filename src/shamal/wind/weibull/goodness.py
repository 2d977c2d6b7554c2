"""How well a fit describes its record, and which estimator does so best."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core import progress
from shamal.core.provenance import step
from shamal.core.types import InMemory
from shamal.readers.memory import normalise
from shamal.wind.histogram.counting import histogram, is_histogram, totals
from shamal.wind.histogram.grouping import Grouping, grouping_of
from shamal.wind.histogram.month_weighting import month_weighted_histogram
from shamal.wind.quality.cleaning import checked
from shamal.wind.weibull.distributions import distribution
from shamal.wind.weibull.estimators import ESTIMATORS, find_estimator
from shamal.wind.weibull.fitting import Calms, fit

_RISING = np.linspace(3, 11, 17)
REFERENCE_CURVE = np.append(_RISING, 25), np.append((_RISING**3 - 3**3) / (11**3 - 3**3), 1)
"""A turbine's share of rated power: cubic from cut-in at 3 m/s to rated at 11, cut out at 25."""
_FINE_BIN = 0.1


def _counted(data: xr.Dataset, by: Grouping | None, bin_width: float = 1.0) -> xr.Dataset:
    if is_histogram(data):
        return data
    if by is None:
        return month_weighted_histogram(data, None, bin_width)
    return histogram(data, None, by=by, bin_width=bin_width)


def _agreement(
    observed: xr.DataArray, fitted: xr.DataArray, suffix: str
) -> dict[str, xr.DataArray]:
    """Apply equations 2.74 to 2.76 of Hadi (2014) to the bins that `observed` has."""
    fitted = fitted.where(observed.notnull())
    squares = (observed - fitted) ** 2
    correlation = xr.corr(observed, fitted, "speed_bin")
    return {
        f"rmse{suffix}": squares.mean("speed_bin") ** 0.5,
        f"chi_square{suffix}": (squares / fitted.clip(min=1e-300)).sum("speed_bin", min_count=1),
        f"r{suffix}": correlation,
        f"r2{suffix}": correlation**2,
    }


def _measures(counted: xr.Dataset, fine: xr.Dataset, climate: xr.Dataset) -> xr.Dataset:
    # xarray compares every coordinate in every operation, which would take most of the time.
    counted, fine, climate = (part.reset_coords(drop=True) for part in (counted, fine, climate))
    model = distribution(climate)
    counts, sums, records = totals(counted)
    time = records.where(records > 0)
    edges = counted.speed_bin
    first, last = edges == edges[0], edges == edges[-1]
    counts = counts + counted.calms * first
    # Empty bins above the fastest speed would improve the score of every fit.
    filled = counts.cumsum("speed_bin") - counts < time * (1 - 1e-12)
    cumulative = model.cdf(edges).where(~last, 1)
    shares = cumulative - cumulative.shift(speed_bin=1, fill_value=0)
    observed = (counts.cumsum("speed_bin") / time).where(filled)
    estimator = ESTIMATORS.get(climate.attrs.get("shamal_method", ""))
    parameters: Any = (estimator.parameters if estimator else 2) * climate.sizes.get("sector", 1)
    parameters = parameters + (climate.get("calm_fraction", 0) > 0)
    likelihood = (counts * xr.ufuncs.log(shares.clip(min=1e-300))).sum("speed_bin", skipna=False)

    fine_counts = totals(fine)[0]
    centres = fine.speed_bin - np.diff(fine.speed_bin, prepend=0) / 2
    output = (fine_counts * centres.copy(data=np.interp(centres, *REFERENCE_CURVE, 0, 0))).sum(
        "speed_bin"
    ) / time

    def error(fitted: xr.DataArray, actual: xr.DataArray) -> xr.DataArray:
        return 100 * (fitted / actual.where(actual > 0) - 1)

    return xr.Dataset(
        {
            "mean_error": error(model.mean(), sums.sel(order=1, drop=True) / time),
            "power_error": error(model.moment(3), sums.sel(order=3, drop=True) / time),
            "energy_error": error(model.mean_of(*REFERENCE_CURVE), output),
            **_agreement((counts / time).where(filled), shares, ""),
            **_agreement(observed, cumulative, "_cumulative"),
            "kolmogorov_smirnov": abs(observed - cumulative)
            .max("speed_bin")
            .where(model.mean().notnull()),
            "aic": 2 * parameters - 2 * likelihood,
        }
    ).drop_attrs()


@step
def goodness_of_fit(data: InMemory, climate: xr.Dataset) -> xr.Dataset:
    """Measure how well a fit describes its record, over all directions.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataArray or pandas.DataFrame
        The series or the histogram that was fitted.
    climate : xarray.Dataset
        The result of `fit`.

    Returns
    -------
    xarray.Dataset
        `mean_error`, `power_error` and `energy_error` (of a reference turbine), in percent.
        `rmse`, `chi_square`, `r` and `r2` compare the probabilities of 1 m/s bins, and with the
        suffix `_cumulative` the cumulative probabilities. `kolmogorov_smirnov` and `aic` use the
        same bins, so rounded speeds do not distort them.

    References
    ----------
    Hadi, F. A. (2014). PhD thesis, Al-Nahrain University, equations 2.74 to 2.76.

    Examples
    --------
    >>> import shamal
    >>> series = shamal.example_series()
    >>> measures = shamal.goodness_of_fit(series, shamal.fit(series))
    >>> bool((abs(measures.power_error) < 1).all())
    True
    """
    data, by = normalise(data), grouping_of(distribution(climate).scale)
    data = data if is_histogram(data) else checked(data)
    measures = _measures(_counted(data, by), _counted(data, by, _FINE_BIN), climate)
    return measures.assign_coords(climate.mean_speed.coords if "mean_speed" in climate else {})


@step
def compare_estimators(
    data: InMemory,
    methods: Sequence[str] | None = None,
    *,
    by: Grouping | None = None,
    calms: Calms = "separate",
) -> pd.DataFrame:
    """Rank the Weibull estimators at each site and height.

    The rank follows the sum of the errors in power density and in the energy of a reference
    turbine, because those are what a fit is used for.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataArray or pandas.DataFrame
        A series or a histogram. "mle" and "mle3" need a series.
    methods : sequence of str, optional
        The estimators to compare. The default is all that the data allow.
    by : {"month", "season", "year", "hour"}, optional
        Rank the estimators in each group apart.
    calms : {"separate", "included"}, default "separate"
        The treatment of calms, as in `fit`.

    Returns
    -------
    pandas.DataFrame
        One row for each estimator, best first, with its parameters and the measures of
        `goodness_of_fit`.

    Examples
    --------
    >>> import shamal
    >>> series = shamal.example_series().sel(height=80)
    >>> shamal.compare_estimators(series, ["wasp", "rayleigh"])["rank"].tolist()
    [1.0, 2.0]
    """
    data = normalise(data)
    data = data if is_histogram(data) else checked(data).compute()
    counted, fine = _counted(data, by), _counted(data, by, _FINE_BIN)
    usable = [n for n, e in ESTIMATORS.items() if not (is_histogram(data) and e.needs == "samples")]
    tables = []
    for method in progress.track(methods or usable, "Comparing estimators"):
        on_samples = find_estimator(method).needs == "samples"
        climate = fit(data if on_samples else counted, method, None, calms=calms, by=by)
        parameters = climate[["weibull_scale", "weibull_shape"]]
        if "component" in parameters.dims:
            # A mixture has no single scale and shape.
            parameters = parameters.isel(component=0) * np.nan
        row = xr.merge(
            [parameters, _measures(counted, fine, climate), climate.fit_status], compat="override"
        )
        tables.append(row.reset_coords(drop=True).expand_dims(method=[method]))
    table = xr.concat(tables, "method").transpose(..., "method").compute()
    table = table.to_dataframe(list(table.mean_error.dims))
    score = table.power_error.abs() + table.energy_error.abs().fillna(0) + 1e-3 * table.rmse
    places = list(table.index.names[:-1])
    table.insert(
        0, "rank", (score.groupby(places, sort=False) if places else score).rank(method="min")
    )
    return table.sort_values([*places, "rank"])
