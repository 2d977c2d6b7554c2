"""Measure, correlate, predict: a short record at a site, lengthened by a long reference."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.conventions import DAY, label, seconds_since_start, sector_centres, usual_step
from shamal.core.errors import ShamalError, notify
from shamal.kernels.binning import sector_index
from shamal.wind.histogram.counting import with_speed
from shamal.wind.quality.cleaning import checked, sensor_name
from shamal.wind.site import site_density

Regression = Literal["linear", "variance-ratio"]
FEWEST_PAIRS = 30
_FOLDS = 4


class Relation(NamedTuple):
    """Site speed = slope x reference speed + offset, by the reference's sector.

    The last slope and offset are for all directions, and serve winds without one.
    """

    slope: np.ndarray
    offset: np.ndarray

    def predict(self, speed: np.ndarray, direction: np.ndarray) -> np.ndarray:
        sector = sector_index(direction, len(self.slope) - 1)
        return np.maximum(self.slope[sector] * speed + self.offset[sector], 0)


def check_regression(method: str) -> None:
    if method not in ("linear", "variance-ratio"):
        raise ShamalError(f"method must be 'linear' or 'variance-ratio', not {method!r}.")


def step_of(times: pd.Index) -> pd.Timedelta:
    return pd.Timedelta(seconds=np.nan_to_num(usual_step(seconds_since_start(times)), nan=DAY))


def pair(site: pd.Series, reference: pd.DataFrame) -> pd.DataFrame:
    """The reference's `speed` and `direction` beside the `site` speed, at the coarser step."""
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
    # Where the site reports more often, its reports around each reference time are averaged.
    nearest = reference.index.get_indexer(
        site.index, method="nearest", tolerance=min(other, pd.Timedelta(hours=1)) / 2
    )
    means = site[nearest >= 0].groupby(nearest[nearest >= 0]).mean()
    return reference.iloc[means.index].assign(site=means.to_numpy())


def relate(pairs: pd.DataFrame, method: Regression, sectors: int) -> Relation:
    """A line for each sector; a sector with few pairs takes the line of all directions."""
    x, y = pairs.speed.to_numpy(float), pairs.site.to_numpy(float)
    sector = sector_index(pairs.direction.to_numpy(), sectors)

    def line(rows: np.ndarray) -> tuple[float, float]:
        covariance = np.cov(x[rows], y[rows])
        ratio = covariance[1, 1] / covariance[0, 0]
        slope = (
            np.sqrt(ratio) if method == "variance-ratio" else covariance[0, 1] / covariance[0, 0]
        )
        return slope, y[rows].mean() - slope * x[rows].mean()

    members = [sector == index for index in range(sectors)]
    everything = np.ones(len(x), bool)
    lines = [
        line(rows if rows.sum() >= FEWEST_PAIRS and np.ptp(x[rows]) else everything)
        for rows in members
    ]
    return Relation(*np.array([*lines, line(everything)]).T)


def holdout_error(pairs: pd.DataFrame, method: Regression, sectors: int) -> float:
    """The root mean square relative error of the mean of each quarter, from the other three."""
    errors = []
    for rows in np.array_split(np.arange(len(pairs)), _FOLDS):
        held = pairs.iloc[rows]
        relation = relate(pairs.drop(held.index), method, sectors)
        predicted = relation.predict(held.speed.to_numpy(), held.direction.to_numpy())
        errors.append(predicted.mean() / held.site.mean() - 1)
    return float(np.sqrt(np.mean(np.square(errors))))


def as_frame(sensor: xr.Dataset) -> pd.DataFrame:
    """One sensor's `speed` and `direction` by time."""
    if not isinstance(sensor.indexes["time"], pd.DatetimeIndex):
        raise ShamalError("A climate model's calendar has no real dates to match with a station's.")
    wind = {"speed": sensor.wind_speed.values, "direction": sensor.wind_direction.values}
    frame = pd.DataFrame(wind, sensor.indexes["time"], dtype=float).dropna(subset="speed")
    return frame[~frame.index.duplicated()].sort_index()


def only_site(series: xr.Dataset, role: str) -> xr.Dataset:
    """The checked series of a single place, along time and height."""
    series = with_speed(checked(series))
    places = [dim for dim in series.wind_speed.dims if dim not in ("time", "height")]
    if any(series.sizes[dim] > 1 for dim in places):
        raise ShamalError(
            f"The {role} has several places. Select one site, or one cell of a grid with --at."
        )
    series = series.isel(dict.fromkeys(places, 0))
    return series if "height" in series.dims else series.expand_dims("height")


def long_term(
    series: xr.Dataset,
    reference: xr.Dataset,
    method: Regression = "variance-ratio",
    sectors: int = 12,
) -> xr.Dataset:
    """The series that one site would have had over the whole period of a `reference`.

    "variance-ratio" keeps the spread of speeds, and so the power; "linear" gives the least error
    in each hour but too little power. Each height uses the nearest one of the reference. The
    result also holds `slope` and `offset` by sector, `correlation`, `pairs` and `holdout_error`.
    """
    check_regression(method)
    series, reference = only_site(series, "series"), only_site(reference, "reference").compute()
    results = []
    for level in range(series.sizes["height"]):
        sensor = series.isel(height=level)
        nearest = (
            abs(reference.height - sensor.height).argmin("height")
            if "height" in sensor.coords
            else 0
        )
        source = reference.isel(height=nearest)
        pairs = pair(as_frame(sensor).speed, as_frame(source))
        if len(pairs) < FEWEST_PAIRS or not pairs.speed.std() > 0:
            raise ShamalError(
                f"{sensor_name(sensor)}: only {len(pairs)} times are in the reference too, and "
                f"{FEWEST_PAIRS} are needed. Give an hourly one that covers the site's period."
            )
        relation, correlation = relate(pairs, method, sectors), pairs.site.corr(pairs.speed)
        if not correlation >= 0.5:
            notify(
                f"{sensor_name(sensor)}: its correlation with the reference is only "
                f"{correlation:.2f}, so the long-term figures are weak. Check the time zone."
            )
        direction = source.wind_direction.values
        variables = {
            "wind_speed": ("time", relation.predict(source.wind_speed.values, direction)),
            "wind_direction": ("time", direction),
            "slope": ("reference_sector", relation.slope[:-1]),
            "offset": ("reference_sector", relation.offset[:-1]),
            "correlation": correlation,
            "pairs": len(pairs),
            "holdout_error": holdout_error(pairs, method, sectors),
        }
        results.append(xr.Dataset(variables))
    kept = ("site", "height", "lat", "lon", "elevation", "utc_offset")
    coords = {name: series[name].variable for name in kept if name in series.coords}
    coords |= {
        n: reference[n].variable for n in ("time", "averaging_period") if n in reference.coords
    }
    predicted = xr.concat(results, "height").transpose("time", ...).assign_coords(coords)
    density, basis = site_density(series.isel(height=-1))
    predicted = predicted.assign_coords(
        reference_sector=sector_centres(sectors), air_density=density
    )
    predicted = predicted.assign_coords(
        time_step=step_of(reference.indexes["time"]).total_seconds()
    )
    predicted.attrs["shamal_air_density_from"] = basis
    return label(predicted.assign_attrs(shamal_regression=method), "series")
