"""The energy by month and by hour, and its sensitivity to the speeds of the power curve."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import xarray as xr

from shamal.core.config.energy import AirDensity, Derating, yield_settings
from shamal.core.conventions import DAYS_A_MONTH, HOURS_A_YEAR, SEASONS, label
from shamal.core.errors import ShamalError
from shamal.core.provenance import step
from shamal.core.turbine import TurbineLike
from shamal.core.types import InMemory
from shamal.energy.mean_power import idealised
from shamal.energy.production import Production, prepare
from shamal.wind.histogram.grouping import GROUPINGS, Grouping, groups_of
from shamal.wind.statistics import local_hours

CHANGES = (-2.0, -1.0, 0.0, 1.0, 2.0)
_MONTHS = xr.DataArray(DAYS_A_MONTH / DAYS_A_MONTH.sum(), {"month": np.arange(1, 13)})
_SEASONS = (
    xr.DataArray(
        [np.isin(_MONTHS.month, months) for months in SEASONS.values()],
        {"season": list(SEASONS), "month": _MONTHS.month.values},
    )
    * _MONTHS
)
"""The share of the year that each month gives to each season."""
_SHARES_OF_YEAR: dict[Grouping, xr.DataArray | float] = {
    "month": _MONTHS,
    "season": _SEASONS.sum("month"),
    "year": 1.0,
    "hour": 1 / 24,
}


@step
def yield_profile(
    data: InMemory,
    turbine: TurbineLike,
    by: Grouping = "month",
    height: float | Literal["hub"] | None = None,
    *,
    shear: float | None = None,
    air_density: AirDensity | None = None,
    losses: Mapping[str, float] | None = None,
    uncertainty: Mapping[str, float] | None = None,
    derating: Derating | None = None,
) -> xr.Dataset:
    """Calculate a turbine's energy by month, season, year or hour of the day.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataArray or pandas.DataFrame
        A series, or an atlas for months and seasons.
    turbine : Turbine, str or path
        A turbine, its name in the catalog, or its file.
    by : {"month", "season", "year", "hour"}, default "month"
        The grouping. Hours are in local time.
    height : float or "hub", optional
        The hub height in m, or "hub" for the turbine's own. By default the wind is used at the
        heights of the data.
    shear : float, optional
        The shear exponent to the hub. By default it is measured between the data's heights, or
        is 0.25 if there is only one height.
    air_density : float or "site", optional
        The air density in kg/m3, or "site" to calculate it from the data. By default an atlas
        uses its own density, and other data use that of the power curve.
    losses : dict, optional
        Losses as fractions, by name. They replace the default table, which totals 10.5%.
    uncertainty : dict, optional
        Relative standard deviations that replace the defaults: `measurement` (0.05), `reanalysis`
        (0.15), `yearly_variation` (0.06), `site` (0.05), `power_curve` (0.05), `losses` (0.03)
        and `wakes` (0.25 of the wake loss).
    derating : tuple of float or False, default (40, 45)
        The temperatures in Celsius at which the power starts to fall, and at which it is zero.

    Returns
    -------
    xarray.Dataset
        The `capacity_factor`, `net_capacity_factor` and `net_energy` (kWh) of each group.
        The energy of a calendar year is scaled to 8,760 h, even if its record is incomplete.

    Examples
    --------
    >>> import shamal
    >>> profile = shamal.yield_profile(shamal.example_series(), "iea-3370-130", height="hub")
    >>> profile.sizes["month"]
    12
    """
    settings = yield_settings(shear, air_density, losses, uncertainty, derating)
    profile = profile_of(prepare(data, turbine, height, settings), by)
    if profile is None:
        raise ShamalError(
            f"There is no profile by {by!r}. A series gives 'month', 'season', 'year' and "
            "'hour'. An atlas gives 'month' and 'season'."
        )
    return profile


def profile_of(production: Production, by: Grouping) -> xr.Dataset | None:
    """Calculate a profile, or return None if the data do not allow it."""
    if production.hub.is_series and by in GROUPINGS:
        gross, heat_loss = _of_series(production, by)
    elif by in ("month", "season") and "monthly_wind_speed" in production.hub.data:
        gross, heat_loss = _of_atlas(production, _MONTHS)
    else:
        return None
    net, share = gross * (1 - heat_loss) * production.settings.efficiency, _SHARES_OF_YEAR[by]
    if by not in gross.dims:
        gross, net = (xr.dot(power, _SEASONS, dim="month") / share for power in (gross, net))
    variables = {
        "capacity_factor": gross / production.turbine.rated_power,
        "net_capacity_factor": net / production.turbine.rated_power,
        "net_energy": net * share * HOURS_A_YEAR,
    }
    return label(xr.Dataset(variables), "yield")


def _of_series(production: Production, by: Grouping) -> tuple[xr.DataArray, xr.DataArray | float]:
    data = production.hub.data
    labels, positions = groups_of(data, by)
    group = local_hours(data) if by == "hour" else xr.DataArray(positions, dims="time")
    member = (group == xr.DataArray(np.arange(labels.size), {by: labels})).astype(float)

    def total(values: xr.DataArray | float) -> xr.DataArray:
        return xr.dot(values * production.hub.samples[1], member, dim="time")

    time = total(1)
    # A few stray records cannot represent an hour at which the station does not report.
    least = time.max("hour") / 20 if by == "hour" else 0
    gross = total(production.power) / time.where(time > least)
    if (lost := production.lost_to_heat) is None:
        return gross, 0.0
    made = total(production.power.where(lost.notnull(), 0))
    return gross, (total(lost.fillna(0)) / made.where(made > 0)).fillna(0)


def _of_atlas(
    production: Production, share: xr.DataArray
) -> tuple[xr.DataArray, xr.DataArray | float]:
    data = production.hub.data
    gross = production.mean_power(data.monthly_wind_speed / data.wind_speed)
    # The yearly shape already includes the spread between months, so the sum is scaled back.
    gross = gross * production.gross_power / (gross * share).sum("month")
    if production.climate_heat_loss is None:
        return gross, 0.0
    monthly, yearly = production.climate_heat_loss
    summed = (gross * monthly * share).sum("month") / production.gross_power
    return gross, (monthly * yearly / summed.where(summed > 0)).fillna(0).clip(max=1)


@step
def yield_sensitivity(
    data: InMemory,
    turbine: TurbineLike,
    changes: Sequence[float] = CHANGES,
    height: float | Literal["hub"] | None = None,
    *,
    shear: float | None = None,
    air_density: AirDensity | None = None,
    losses: Mapping[str, float] | None = None,
    uncertainty: Mapping[str, float] | None = None,
    derating: Derating | None = None,
) -> xr.DataArray:
    """Calculate how the gross capacity factor depends on the cut-in, rated and cut-out speed.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataArray or pandas.DataFrame
        A series, histogram, climate or atlas.
    turbine : Turbine, str or path
        A turbine, its name in the catalog, or its file.
    changes : list of float, default (-2, -1, 0, 1, 2)
        The changes in m/s that are applied to one speed at a time.
    height : float or "hub", optional
        The hub height in m, or "hub" for the turbine's own. By default the wind is used at the
        heights of the data.
    shear : float, optional
        The shear exponent to the hub. By default it is measured between the data's heights, or
        is 0.25 if there is only one height.
    air_density : float or "site", optional
        The air density in kg/m3, or "site" to calculate it from the data. By default an atlas
        uses its own density, and other data use that of the power curve.
    losses : dict, optional
        Losses as fractions, by name. They replace the default table, which totals 10.5%.
    uncertainty : dict, optional
        Relative standard deviations that replace the defaults: `measurement` (0.05), `reanalysis`
        (0.15), `yearly_variation` (0.06), `site` (0.05), `power_curve` (0.05), `losses` (0.03)
        and `wakes` (0.25 of the wake loss).
    derating : tuple of float or False, default (40, 45)
        The temperatures in Celsius at which the power starts to fall, and at which it is zero.

    Returns
    -------
    xarray.DataArray
        The capacity factor of the two-region curve, along `change` and `limit` ("cut_in",
        "rated_speed" and "cut_out"). It is NaN where the three speeds would be out of order.

    Examples
    --------
    >>> import shamal, xarray as xr
    >>> climate = xr.Dataset({"weibull_scale": 6.0, "weibull_shape": 1.84})
    >>> factors = shamal.yield_sensitivity(climate, "suzlon-s64-950")
    >>> round(float(factors.sel(limit="cut_in", change=0)), 3)
    0.194
    """
    settings = yield_settings(shear, air_density, losses, uncertainty, derating)
    return sensitivity_of(prepare(data, turbine, height, settings), changes)


def sensitivity_of(production: Production, changes: Sequence[float] = CHANGES) -> xr.DataArray:
    turbine, steps = idealised(production.turbine, 3), np.atleast_1d(changes).astype(float)
    limits = {name: getattr(turbine, name) for name in ("cut_in", "rated_speed", "cut_out")}

    def factor(limit: str, change: float) -> xr.DataArray:
        start, rated, stop = (limits | {limit: limits[limit] + change}).values()
        if not 0 <= start < rated <= stop:
            return np.nan * factor(limit, 0.0)
        moved = idealised(replace(turbine, speeds=np.array([start, stop]), rated_speed=rated), 3)
        return replace(production, turbine=moved).gross_power / turbine.rated_power

    rows = [xr.concat([factor(limit, change) for change in steps], "change") for limit in limits]
    factors = xr.concat(rows, "limit").assign_coords(limit=list(limits), change=steps)
    return factors.rename("capacity_factor")
