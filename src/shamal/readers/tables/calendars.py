"""Dates in the Gregorian, Jalali (Solar Hijri) and lunar Hijri calendars."""

import numpy as np

from shamal.readers.plan import Basis, PlannedSetting

_HIJRI_YEARS = (1300, 1500)
_JALALI_EPOCH = -492_268
_HIJRI_EPOCH = -492_148
"""The days from 1970 back to the first day of year 1 in each calendar."""
_LATEST_JALALI_YEAR = 1420
"""This is 2041. A later year must be lunar, where it is 1999."""


def calendar_of(years: np.ndarray, days: np.ndarray, given: str | None) -> PlannedSetting | None:
    """Decide on the calendar, if most years are too small to be Gregorian."""
    years_known = years[np.isfinite(years)]
    is_hijri = (years_known >= _HIJRI_YEARS[0]) & (years_known < _HIJRI_YEARS[1])
    if is_hijri.sum() <= len(years_known) / 2:
        return None
    if given is not None:
        return PlannedSetting("calendar", given, Basis.USER)
    if (days == 31).any():
        return PlannedSetting("calendar", "jalali", Basis.FILE, "no lunar month has 31 days")
    if np.median(years_known) > _LATEST_JALALI_YEAR:
        return PlannedSetting("calendar", "hijri", Basis.ASSUMED, "Jalali years would be future")
    return PlannedSetting("calendar", "jalali", Basis.ASSUMED, "Iran's weather service uses it")


def days_from_parts(
    year: np.ndarray, month: np.ndarray, day: np.ndarray, calendar: str = "gregorian"
) -> np.ndarray:
    """Return the days from 1970, or NaN where there is no such date.

    The Gregorian years 00 to 49 are 2000 to 2049. The Jalali calendar follows its cycle of 33
    years. The lunar calendar is the tabular one, within two days of the observed calendar.

    >>> parts = np.array([[1399], [1], [1]])
    >>> print(days_from_parts(*parts, calendar="jalali").astype("M8[D]")[0])
    2020-03-20
    """
    if calendar == "gregorian":
        year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    first_year, last_year = (1700, 2250) if calendar == "gregorian" else _HIJRI_YEARS
    valid = (year >= first_year) & (year <= last_year) & (month >= 1) & (month <= 12) & (day >= 1)
    valid &= (np.floor(year) == year) & (np.floor(month) == month) & (np.floor(day) == day)
    months = np.where(valid, year * 12 + month - 1, 1970 * 12).astype("int64")
    first, following = (_month_start(own, calendar) for own in (months, months + 1))
    return np.where(valid & (first + day <= following), first + day - 1, np.nan)


def _month_start(months: np.ndarray, calendar: str) -> np.ndarray:
    """Return the days from 1970 to the start of each month, counted from year 0."""
    if calendar == "gregorian":
        return (months - 1970 * 12).astype("M8[M]").astype("M8[D]").astype(float)
    year, month = np.divmod(months, 12)
    if calendar == "jalali":
        days = 365 * (year - 1) + (8 * year + 21) // 33 + 30 * month + np.minimum(month, 6)
        return (days + _JALALI_EPOCH).astype(float)
    days = 354 * (year - 1) + (11 * year + 3) // 30 + (59 * month + 1) // 2
    return (days + _HIJRI_EPOCH).astype(float)
