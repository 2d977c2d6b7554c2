"""The concurrent records of a site and a reference, and the regression between them."""

from typing import Literal, NamedTuple, get_args

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.conventions import DAY, seconds_since_start, usual_step
from shamal.core.errors import ShamalError
from shamal.kernels.binning import sector_index
from shamal.wind.histogram.counting import month_weights

Regression = Literal["variance-ratio", "linear", "orthogonal"]
REGRESSIONS: tuple[Regression, ...] = get_args(Regression)
FEWEST_PAIRS = 30
_FOLDS = 4


class Relation(NamedTuple):
    """Site speed = slope x reference speed + offset, for each sector of the reference.

    The last slope and offset serve the records without a direction, such as a station's calms.
    """

    slope: np.ndarray
    offset: np.ndarray

    def predict(self, speed: np.ndarray, direction: np.ndarray) -> np.ndarray:
        sector = sector_index(direction, len(self.slope) - 1)
        return np.maximum(self.slope[sector] * speed + self.offset[sector], 0)


def check_regression(method: str, allowed: tuple[str, ...] = REGRESSIONS) -> None:
    if method not in allowed:
        raise ShamalError(f"There is no regression {method!r}. Choose from {', '.join(allowed)}.")


def step_of(times: pd.Index) -> pd.Timedelta:
    """Return the usual time step, or a day if there is only one time."""
    return pd.Timedelta(seconds=np.nan_to_num(usual_step(seconds_since_start(times)), nan=DAY))


def as_frame(sensor: xr.Dataset) -> pd.DataFrame:
    """Return the valid `speed` and the `direction` of one site and height, by time."""
    if not isinstance(sensor.indexes["time"], pd.DatetimeIndex):
        raise ShamalError(
            "The calendar of a climate model has no real dates to match with those of a station. "
            "Use a reanalysis or another station."
        )
    wind = {"speed": sensor.wind_speed.values, "direction": sensor.wind_direction.values}
    frame = pd.DataFrame(wind, sensor.indexes["time"], dtype=float).dropna(subset="speed")
    return frame[~frame.index.duplicated()].sort_index()


def annual_mean(speed: pd.Series) -> float:
    """Return the mean with the months weighted by their length, as every other mean is."""
    speed = speed.dropna()
    months = speed.groupby(speed.index.month).agg(["count", "mean"]).reindex(range(1, 13)).fillna(0)
    counts = xr.DataArray(months["count"].to_numpy(), {"month": months.index.to_numpy()})
    counts = counts.assign_coords(time_step=step_of(speed.index).total_seconds())
    weights = month_weights(counts, np.ptp(seconds_since_start(speed.index))) * counts
    return float(np.average(months["mean"], weights=weights.fillna(0)))


def pair(site: pd.Series, reference: pd.DataFrame) -> pd.DataFrame:
    """Put the `site` values beside the reference's `speed` and `direction`, at the longer step."""
    site, reference = site.dropna(), reference.dropna(subset="speed")
    if site.empty or reference.empty:
        return reference[:0].assign(site=np.nan)
    own, other = step_of(site.index), step_of(reference.index)
    if max(own, other).total_seconds() >= DAY:
        period = "MS" if max(own, other).days >= 28 else "D"
        means = {}
        for name, speeds, step in (("site", site, own), ("speed", reference.speed, other)):
            groups = speeds.resample(period)
            length = pd.Timedelta(days=28 if period == "MS" else 1)
            means[name] = groups.mean().where(groups.count() >= 0.7 * (length // step))
        return pd.DataFrame(means).dropna().assign(direction=np.nan)
    # If the site has more records, those around each time of the reference are averaged.
    nearest = reference.index.get_indexer(
        site.index, method="nearest", tolerance=min(other, pd.Timedelta(hours=1)) / 2
    )
    means = site[nearest >= 0].groupby(nearest[nearest >= 0]).mean()
    return reference.iloc[means.index].assign(site=means.to_numpy())


def fit_line(x: np.ndarray, y: np.ndarray, method: Regression) -> tuple[float, float]:
    """Return the slope and the offset of a line through the means of x and y."""
    (xx, xy), (_, yy) = np.cov(x, y)
    if not xx > 0:
        slope = 0.0
    elif method == "linear":
        slope = xy / xx
    elif method == "orthogonal" and xy > 0:
        slope = (yy - xx + np.hypot(yy - xx, 2 * xy)) / (2 * xy)
    else:
        slope = np.sqrt(yy / xx)
    return float(slope), float(y.mean() - slope * x.mean())


def relate(pairs: pd.DataFrame, method: Regression, sectors: int) -> Relation:
    """Fit a line for each sector. A sector with few pairs takes the line of all directions."""
    x, y = pairs.speed.to_numpy(float), pairs.site.to_numpy(float)
    sector = sector_index(pairs.direction.to_numpy(), sectors)
    overall = fit_line(x, y, method)
    lines = [overall] * (sectors + 1)
    for index in np.unique(sector):
        rows = sector == index
        if rows.sum() < FEWEST_PAIRS:
            continue
        # Each line passes through the means of its own pairs. Otherwise the mean is biased.
        # Calms have almost no spread, so the records without a direction keep the overall slope.
        if index >= 0 and np.ptp(x[rows]) > 0:
            lines[index] = fit_line(x[rows], y[rows], method)
        else:
            lines[index] = overall[0], y[rows].mean() - overall[0] * x[rows].mean()
    return Relation(*np.array(lines).T)


def holdout_errors(pairs: pd.DataFrame, method: Regression, sectors: int) -> tuple[float, float]:
    """Predict each quarter of the pairs from the other three.

    The results are the root mean square relative errors of the quarters' mean speed, and of their
    power density.
    """
    errors = []
    for rows in np.array_split(np.arange(len(pairs)), _FOLDS):
        held = pairs.iloc[rows]
        relation = relate(pairs.drop(held.index), method, sectors)
        predicted = relation.predict(held.speed.to_numpy(), held.direction.to_numpy())
        measured = held.site.to_numpy()
        if measured.any():
            errors.append([(predicted**n).mean() / (measured**n).mean() - 1 for n in (1, 3)])
    speed, power = np.sqrt(np.mean(np.square(errors), 0))
    return float(speed), float(power)
