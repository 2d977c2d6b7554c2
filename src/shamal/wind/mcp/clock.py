"""The offset between the clocks of a site and a reference, found from their correlation."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from shamal.wind.mcp.regression import step_of

_LAGS = np.arange(-14, 15)
"""Hours. All time zones lie within this range."""
_LEAST_GAIN = 0.01
"""The rise in correlation that shows an offset. A smaller one may be due to the weather."""
_LOWEST_CORRELATION = 0.4
_FEWEST_DAYS = 14


@dataclass(frozen=True)
class ClockPeriod:
    """The hours by which the site's clock is ahead of the reference's, from `start` onwards.

    The first period has no start. The start of a later one is a time of the site's series.
    """

    hours: float
    start: datetime | None = None


def find_clock(site: pd.Series, reference: pd.Series) -> tuple[ClockPeriod, ...]:
    """Find the offset in whole hours, and one change of it, such as a reset of the logger."""
    if site.empty or reference.empty or max(step_of(site.index), step_of(reference.index)).days:
        return (ClockPeriod(0),)
    days, sums = _daily_sums(site, reference)
    if len(days) < _FEWEST_DAYS:
        return (ClockPeriod(0),)
    running = sums.cumsum(0)
    whole = _correlations(running[-1])
    if np.max(whole) < _LOWEST_CORRELATION:
        return (ClockPeriod(0),)
    splits = np.arange(2 * _FEWEST_DAYS, len(days) - 2 * _FEWEST_DAYS)
    if len(splits):
        before = _correlations(running[splits - 1])
        after = _correlations(running[-1] - running[splits - 1])
        first, second = (part.max(1) - part[:, whole.argmax()] for part in (before, after))
        gain = (splits * first + (len(days) - splits) * second) / len(days)
        best = int(gain.argmax())
        early, late = (int(_LAGS[part[best].argmax()]) for part in (before, after))
        clear = max(first[best], second[best]) > 4 * _LEAST_GAIN and gain[best] > _LEAST_GAIN / 2
        if clear and abs(late - early) >= 3:
            start = days[splits[best]].to_pydatetime()
            return ClockPeriod(early), ClockPeriod(late, start)
    unshifted = whole[_LAGS == 0][0]
    if whole.max() - unshifted < _LEAST_GAIN:
        return (ClockPeriod(0),)
    return (ClockPeriod(int(_LAGS[whole.argmax()])),)


def _daily_sums(site: pd.Series, reference: pd.Series) -> tuple[pd.DatetimeIndex, np.ndarray]:
    """Return the days, and the sums that give a correlation by day, lag and kind of sum."""
    own, other = (
        s.groupby((s.index + pd.Timedelta("29min")).floor("h")).mean() for s in (site, reference)
    )
    day, days = pd.factorize(own.index.floor("D"))
    sums = np.zeros((len(days), len(_LAGS), 6))
    for index, lag in enumerate(_LAGS):
        x = other.reindex(own.index - pd.Timedelta(hours=lag)).to_numpy()
        known = np.isfinite(x)
        x, y = x[known], own.to_numpy()[known]
        for kind, terms in enumerate((np.ones(len(x)), x, y, x * x, y * y, x * y)):
            sums[:, index, kind] = np.bincount(day[known], terms, len(days))
    shared = sums[:, :, 0].any(1)
    return days[shared], sums[shared]


def _correlations(sums: np.ndarray) -> np.ndarray:
    """Return the correlation at each lag, or -1 where a lag has few pairs."""
    count, x, y, xx, yy, xy = np.moveaxis(sums, -1, 0)
    spread = (count * xx - x * x) * (count * yy - y * y)
    usable = (count >= count.max(-1, keepdims=True) / 2) & (spread > 0)
    return np.where(usable, (count * xy - x * y) / np.sqrt(np.where(usable, spread, 1)), -1)


def on_reference_clock(times: pd.DatetimeIndex, clock: tuple[ClockPeriod, ...]) -> pd.DatetimeIndex:
    """Shift the times of a site to the clock of the reference."""
    hours = np.full(len(times), float(clock[0].hours))
    for period in clock[1:]:
        hours[times >= period.start] = period.hours
    return times - pd.to_timedelta(hours, "h")
