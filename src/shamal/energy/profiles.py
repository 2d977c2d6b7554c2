"""When a turbine makes its energy, and which of its speeds that energy hangs on."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from shamal.core.conventions import DAYS_A_MONTH, HOURS_A_YEAR, label
from shamal.core.errors import ShamalError
from shamal.energy.aep import Production, prepare
from shamal.energy.mean_power import idealised
from shamal.wind.histogram.counting import GROUPS
from shamal.wind.statistics import local_hours

CHANGES = (-2.0, -1.0, 0.0, 1.0, 2.0)
_SHARES = {"month": DAYS_A_MONTH / DAYS_A_MONTH.sum(), "hour": np.full(24, 1 / 24)}


def yield_profile(
    data: xr.Dataset,
    turbine: Any,
    by: str = "month",
    height: float | str | None = None,
    **settings: Any,
) -> xr.Dataset:
    """`capacity_factor`, `net_capacity_factor` and `net_energy` (kWh) by "month" or local "hour".

    A series gives both, and an atlas months. The other arguments are those of `annual_yield`.
    """
    found = profile_of(prepare(data, turbine, height, settings), by)
    if found is None:
        raise ShamalError(
            f"No profile by {by!r}: a series gives 'month' and 'hour', and an atlas 'month'."
        )
    return found


def profile_of(production: Production, by: str) -> xr.Dataset | None:
    if by not in GROUPS:
        return None
    data, share = production.hub.data, xr.DataArray(_SHARES[by], {by: GROUPS[by]})
    if production.hub.is_series:
        group = data.time.dt.month if by == "month" else local_hours(data)
        member = (group == share[by]).astype(float)
        weight, lost = production.hub.samples[1], production.lost_to_heat

        def total(values: Any) -> xr.DataArray:
            return xr.dot(values * weight, member, dim="time")

        time = total(1)
        # A few stray reports cannot stand for an hour that the station does not report.
        enough = time > (time.max(by) / 20 if by == "hour" else 0)
        power = kept = total(production.power) / time.where(enough)
        if lost is not None:
            made = total(production.power.where(lost.notnull(), 0))
            kept = power * (1 - (total(lost.fillna(0)) / made.where(made > 0)).fillna(0))
    elif by == "month" and "monthly_wind_speed" in data:
        power = production.mean_power(data.monthly_wind_speed / data.wind_speed)
        # The year's shape already holds the spread between months, which would count twice.
        power = kept = power * production.mean_power() / (power * share).sum(by)
    else:
        return None
    net, rated = kept * production.efficiency, production.turbine.rated_power
    found = {
        "capacity_factor": power / rated,
        "net_capacity_factor": net / rated,
        "net_energy": net * share * HOURS_A_YEAR,
    }
    return label(xr.Dataset(found), "yield")


def yield_sensitivity(
    data: xr.Dataset,
    turbine: Any,
    changes: Any = CHANGES,
    height: float | str | None = None,
    **settings: Any,
) -> xr.DataArray:
    """The gross capacity factor with one `limit` of the two-region curve moved by `change` m/s.

    The limits are "cut_in", "rated_speed" and "cut_out". NaN where they would fall out of order.
    """
    return sensitivity_of(prepare(data, turbine, height, settings), changes)


def sensitivity_of(production: Production, changes: Any = CHANGES) -> xr.DataArray:
    turbine, changes = idealised(production.turbine, 3), np.atleast_1d(changes).astype(float)
    limits = {name: getattr(turbine, name) for name in ("cut_in", "rated_speed", "cut_out")}
    varied = replace(production, form="curve")

    def factor(limit: str, change: float) -> xr.DataArray:
        start, rated, stop = (limits | {limit: limits[limit] + change}).values()
        if not 0 <= start < rated <= stop:
            return np.nan * factor(limit, 0.0)
        moved = replace(turbine, speeds=np.array([start, stop]), rated_speed=rated)
        return replace(varied, turbine=idealised(moved, 3)).mean_power() / turbine.rated_power

    rows = [xr.concat([factor(limit, change) for change in changes], "change") for limit in limits]
    found = xr.concat(rows, "limit").assign_coords(limit=list(limits), change=changes)
    return found.rename("capacity_factor")
