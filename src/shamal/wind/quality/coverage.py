"""How much of the year and of the day a record covers."""

from datetime import timedelta

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.conventions import DAY, DAYS_A_MONTH, HOUR, MONTHS, YEAR, of_long_means


def years_of(records: xr.DataArray) -> xr.DataArray:
    """Convert a number of samples to the years that they cover."""
    step = records.coords.get("time_step", xr.DataArray(HOUR)).fillna(HOUR)
    return records * step / YEAR


def thin_months(monthly_records: np.ndarray) -> list[str]:
    """List the months with under a quarter of the samples of a typical month with data."""
    daily = monthly_records / DAYS_A_MONTH
    usual = np.median(daily[daily > 0]) if daily.any() else 1
    return [month for month, count in zip(MONTHS, daily, strict=True) if count < usual / 4]


def by_month_and_hour(sensor: xr.Dataset) -> pd.DataFrame | None:
    """Return the data recovery by month (rows) and by the UTC hour at which a block starts.

    A month that the record never reaches is left out. Daily or monthly means give None.
    """
    step = float(np.nan_to_num(sensor.coords.get("time_step", HOUR), nan=HOUR))
    if step >= DAY:
        return None
    times = sensor.indexes["time"]
    valid = times[sensor.wind_speed.notnull().values]
    block = next(hours for hours in (3, 6, 12, 24) if hours * HOUR >= step)
    first, end = times.min(), times.max() + timedelta(seconds=step)
    if sensor.coords.get("typical_year", 0):
        first, end = pd.Timestamp("2001"), pd.Timestamp("2002")
    kind = getattr(times, "calendar", "standard")
    calendar = xr.date_range(first, end, freq="h", inclusive="left", calendar=kind)

    def count(index: pd.Index) -> pd.DataFrame:
        return pd.crosstab(np.array(index.month), np.array(index.hour) // block * block)

    hours = count(calendar)
    shares = count(valid).reindex_like(hours).fillna(0) * step / HOUR / hours.where(hours > 0)
    return shares.clip(upper=1).rename_axis(index="month", columns="hour")


def hour_warning(name: str, sensor: xr.Dataset) -> str | None:
    """Describe missing hours. A station that is closed at night has too high a mean."""
    hours = sensor.time.dt.hour.values[sensor.wind_speed.notnull().values]
    quarters = np.bincount(hours // 6, minlength=4)
    thin = [f"{6 * i:02} to {6 * i + 6:02}" for i in np.flatnonzero(quarters < quarters.max() / 3)]
    if not thin or quarters.sum() < 200 or of_long_means(sensor):
        return None
    return (
        f"{name}: it has few or no reports from {' and '.join(thin)} UTC, so its mean is biased "
        "to the other hours. Correct it with a long reference."
    )


def season_warning(name: str, monthly_records: np.ndarray) -> str | None:
    """Describe the months that have little or no data."""
    if not (thin := thin_months(monthly_records)):
        return None
    if len(thin) > 6:
        cause = f"it has data only in {', '.join(month for month in MONTHS if month not in thin)}"
    else:
        cause = f"it has little or no data in {', '.join(thin)}"
    return (
        f"{name}: {cause}, so the result may miss a season's wind. Add data, or correct it with "
        "a long reference."
    )
