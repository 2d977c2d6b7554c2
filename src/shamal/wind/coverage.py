"""How much of the year and of the day a record covers."""

import numpy as np
import xarray as xr

from shamal.conventions import DAY, DAYS_A_MONTH, HOUR, MONTHS


def years_of(records: xr.DataArray) -> xr.DataArray:
    """The time that a count of samples stands for, in years."""
    step = records.coords.get("time_step", xr.DataArray(HOUR)).fillna(HOUR)
    return records * step / (365.25 * DAY)


def thin_months(monthly_records: np.ndarray) -> list[str]:
    """The months with under a quarter of the samples of a usual month that has any."""
    daily = monthly_records / DAYS_A_MONTH
    usual = np.median(daily[daily > 0]) if daily.any() else 1
    return [month for month, count in zip(MONTHS, daily, strict=True) if count < usual / 4]


def season_warning(name: str, monthly_records: np.ndarray) -> str | None:
    if not (thin := thin_months(monthly_records)):
        return None
    if len(thin) > 6:
        cause = f"its data lie in {', '.join(month for month in MONTHS if month not in thin)} alone"
    else:
        cause = f"it has little or no data in {', '.join(thin)}"
    return (
        f"{name}: {cause}, so the result may miss a season's wind. Add data, or correct it with "
        "a long reference."
    )
