"""What a histogram or a climate still knows about the months of its series."""

import numpy as np
import xarray as xr

from shamal.wind.histogram.counting import Periods, is_histogram, totals
from shamal.wind.histogram.site_facts import site_facts
from shamal.wind.histogram.streaming import mean_temperature


def monthly_facts(data: xr.Dataset) -> xr.Dataset | None:
    """Return the variables of `site_facts`, for sites or for a saved histogram by month."""
    if "monthly_air_temperature" in data or "holdout_error" in data:
        return _of_downscaled(data)
    if (facts := site_facts(data)) is not None:
        return facts
    if not is_histogram(data) or (kelvin := mean_temperature(data)) is None:
        return None
    top = data.sel(height=data.height.max(), drop=True) if "height" in data.dims else data
    _, sums, records = totals(top)
    sums, records = sums.sel(order=1, drop=True), records.where(records > 0)
    ratio = sums / records / (sums.sum("month") / records.sum("month"))
    variables = {"monthly_speed_ratio": ratio, "monthly_air_temperature": kelvin}
    return xr.Dataset(
        {name: own.reset_coords(drop=True) for name, own in variables.items()}
        | {"air_density": np.nan}
    )


def _of_downscaled(climate: xr.Dataset) -> xr.Dataset:
    """Collect the facts from variables, which a change of height would drop."""
    if "height" in climate.dims:
        climate = climate.sel(height=climate.height.max())
    climate, unknown = climate.reset_coords(drop=True), xr.DataArray(np.nan)
    ratio = climate.get("monthly_wind_speed", 1.0) / climate.get("wind_speed", 1.0)
    names = ("monthly_air_temperature", "monthly_warm_temperature", "holdout_error")
    facts = {name: climate.get(name, unknown) for name in names}
    return xr.Dataset(facts | {"monthly_speed_ratio": ratio, "air_density": unknown})


def share_of_calendar(periods: Periods) -> float:
    """Return the share of the days of a year that the periods cover, or 1 without any period."""
    covered = np.full(365, not periods)
    for period in periods:
        # This form reads the dates of every calendar, such as 30 February.
        start, end = (np.datetime64(text[:7], "D") + int(text[8:10]) - 1 for text in period)
        days = np.arange(start, min(end, start + 366) + 1)
        covered[(days - days.astype("datetime64[Y]")).astype(int).clip(max=364)] = True
    return float(covered.mean())
