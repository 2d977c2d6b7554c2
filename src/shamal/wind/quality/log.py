"""The cleaning log and the data recovery of each sensor."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy import ndarray as Array

from shamal.core.conventions import HOUR, is_grid, usual_step
from shamal.core.errors import ShamalError, option
from shamal.core.provenance import source_of, step
from shamal.core.sensors import Fault, sensors_of
from shamal.core.types import InMemory
from shamal.readers.memory import normalise_series
from shamal.wind.quality.channels import EXCLUSION_PERIODS, Channel, Mast, mast_of
from shamal.wind.quality.cleaning import clean
from shamal.wind.quality.masts import excluded_channels
from shamal.wind.quality.notices import FAULT_NAMES
from shamal.wind.quality.places import Places

_LOG_COLUMNS = ["site", "sensor", "height", "reason", "start", "end", "records", "replaced", "note"]
_RECOVERY_COLUMNS = ["site", "sensor", "height", "kind", "month", "expected", "logged", "valid"]
_SCATTERED = (Fault.TOWER_SHADOW, Fault.EXTRA_REPORT, Fault.DUPLICATE)
"""These faults recur all the time, so each gets one row instead of a row for each event."""


def cleaned_masts(series: InMemory) -> Iterator[Mast]:
    """Yield the channels of each place with their faults. Clean the series first if necessary."""
    series = normalise_series(series)
    if is_grid(series):
        raise ShamalError(
            f"{source_of(series)}: a grid has no sensors. Choose a point with {option('at')}."
        )
    if series.attrs.get("shamal_checks", "pending") == "pending":
        series = clean(series)
    stored = any(sensor.fault_variable in series for sensor in sensors_of(series))
    for _, place in Places(series.compute()):
        yield mast_of(place, stored=stored)


@step
def cleaning_log(series: InMemory) -> pd.DataFrame:
    """List the readings that cleaning removed from each sensor, and the reasons.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas table
        The record of stations or masts. It is cleaned first if `clean` has not run.

    Returns
    -------
    pandas.DataFrame
        A row for each event, with the columns `site`, `sensor`, `height` (m), `reason`, `start`
        and `end` (the first and last record, in UTC), `records`, `replaced` (the records for which
        another sensor supplied the wind) and `note` (the user's own reason). Tower shadow has one
        row for each sensor.

    Examples
    --------
    >>> import shamal
    >>> series = shamal.example_series()
    >>> series.wind_speed[100:130, 0, 2] = 9.5
    >>> shamal.cleaning_log(series)[["sensor", "reason", "records"]]
           sensor reason  records
    0  speed 80 m  stuck       30
    """
    rows = [
        row
        for mast in cleaned_masts(series)
        for channel in mast.channels
        for row in _events(mast, channel)
    ]
    log = pd.DataFrame(rows, columns=_LOG_COLUMNS)
    return log.sort_values(["site", "start"], kind="stable", ignore_index=True)


def _events(mast: Mast, channel: Channel) -> Iterator[tuple[object, ...]]:
    times, sensor = mast.place.indexes["time"], channel.sensor
    level = int(np.abs(np.array(mast.heights) - sensor.height).argmin())
    supplied = np.isfinite(
        mast.at_level("wind_direction" if channel.is_vane else "wind_speed", level)
    )
    notes = _user_reasons(mast, channel)
    gap = max(HOUR, 1.5 * np.nan_to_num(usual_step(mast.seconds)))
    for fault in map(Fault, np.unique(channel.fault[channel.fault > 0])):
        rows = np.flatnonzero(channel.fault == fault)
        breaks = (np.diff(mast.seconds[rows]) > gap) & (np.diff(rows) > 1)
        if fault == Fault.EXCLUDED:
            breaks |= notes[rows][1:] != notes[rows][:-1]
        for event in [rows] if fault in _SCATTERED else np.split(rows, np.flatnonzero(breaks) + 1):
            note = notes[event[0]] if fault == Fault.EXCLUDED else ""
            span = times[event[0]], times[event[-1]]
            counts = len(event), int(supplied[event].sum())
            yield mast.site, sensor.name, sensor.height, FAULT_NAMES[fault], *span, *counts, note


def _user_reasons(mast: Mast, channel: Channel) -> Array:
    notes = np.full(len(channel.fault), "", object)
    for period in reversed(EXCLUSION_PERIODS.get(mast.place) or ()):
        if channel in excluded_channels(mast, period):
            notes[mast.during(period)] = period.reason
    return notes


@step
def data_recovery(series: InMemory) -> pd.DataFrame:
    """Count the expected, logged and valid records of each sensor in each month.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas table
        The record of stations or masts. It is cleaned first if `clean` has not run.

    Returns
    -------
    pandas.DataFrame
        The columns `site`, `sensor`, `height` (m), `kind`, `month`, `expected`, `logged`, `valid`
        and `recovery` (valid over expected). The kind is "anemometer", "vane", or "combined" for
        the speed that results at each height. A reading in the tower's shadow counts as valid.

    Examples
    --------
    >>> import shamal
    >>> recovery = shamal.data_recovery(shamal.example_series())
    >>> recovery.loc[0, ["sensor", "month", "expected", "recovery"]].tolist()[:2]
    ['speed 80 m', '2023-01']
    """
    tables = [table for mast in cleaned_masts(series) for table in _recovery(mast)]
    recovery = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    recovery = recovery.reindex(columns=_RECOVERY_COLUMNS)
    return recovery.assign(recovery=(recovery.valid / recovery.expected).clip(upper=1))


def _recovery(mast: Mast) -> Iterator[pd.DataFrame]:
    logged = np.any([np.isfinite(channel.logged) for channel in mast.channels], 0)
    times = mast.place.indexes["time"]
    if np.sum(logged) < 2 or not isinstance(times, pd.DatetimeIndex):
        return
    first, last = times[logged][[0, -1]]
    time_step = pd.Timedelta(seconds=usual_step(mast.seconds[logged]))
    months = pd.period_range(first, last, freq="M")
    starts = months.to_timestamp().to_series().clip(lower=first).to_numpy()
    expected = np.diff(starts, append=(last + time_step).to_datetime64()) / time_step
    month = (12 * (times.year - first.year) + times.month - first.month).to_numpy()

    def table(name: str, height: float, kind: str, logged: Array, valid: Array) -> pd.DataFrame:
        counts = {
            column: np.bincount(month[rows], minlength=len(months))
            for column, rows in (("logged", logged), ("valid", valid & logged))
        }
        names = {"site": mast.site, "sensor": name, "height": height, "kind": kind}
        calendar = {
            "month": months.strftime("%Y-%m"),
            "expected": np.rint(expected).clip(1).astype(int),
        }
        return pd.DataFrame(names | calendar | counts)

    for channel in mast.channels:
        sensor, known = channel.sensor, np.isfinite(channel.logged)
        valid = np.isin(channel.fault, [Fault.NONE, Fault.TOWER_SHADOW])
        yield table(sensor.name, sensor.height, sensor.kind.value, known, valid)
    for level, height in sorted(enumerate(mast.heights), key=lambda pair: -pair[1]):
        if cups := mast.cups_at(height):
            known = np.any([np.isfinite(cup.logged) for cup in cups], 0)
            valid = np.isfinite(mast.at_level("wind_speed", level))
            yield table(f"{height:g} m", height, "combined", known, valid)
