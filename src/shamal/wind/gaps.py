"""Filling the gaps of a record from its other heights or from a reference."""

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.conventions import Flag, label
from shamal.core.errors import notify
from shamal.wind.mcp import (
    FEWEST_PAIRS,
    Regression,
    as_frame,
    check_regression,
    only_site,
    pair,
    relate,
    step_of,
)
from shamal.wind.quality.cleaning import sensor_name

LOWEST_CORRELATION = 0.7


def fill_gaps(
    series: xr.Dataset,
    reference: xr.Dataset | None = None,
    method: Regression = "variance-ratio",
    sectors: int = 12,
) -> xr.Dataset:
    """One site's series with its gaps filled, each from the best correlated source that has data.

    The sources are the site's other heights and the `reference`. One with a correlation under 0.7
    is not used. A filled sample has the flag `filled`, and its source's `fill_correlation`.
    """
    check_regression(method)
    series = only_site(series, "series").compute()
    own = [as_frame(series.isel(height=level)) for level in range(series.sizes["height"])]
    sources = {f"{z:g} m": frame for z, frame in zip(series.height.values, own, strict=True)}
    if reference is not None:
        reference = only_site(reference, "reference").compute()
        for z in reference.height.values:
            sources[f"the reference at {z:g} m"] = as_frame(reference.sel(height=z))
        series = _on_regular_times(series)
    series = series.transpose("time", "height", ...).copy(deep=True)
    flags = series.get("quality_flag", xr.zeros_like(series.wind_speed)).fillna(0).astype("int16")
    series = series.assign(quality_flag=flags, fill_correlation=xr.full_like(flags, np.nan, float))
    for level, frame in enumerate(own):
        others = {name: source for name, source in sources.items() if source is not frame}
        _fill(series.isel(height=level), frame.speed, others, method, sectors)
    stale = ["eastward_wind", "northward_wind", "speed_resolution"]
    return label(series.drop_vars(stale, errors="ignore"), "series")


def _on_regular_times(series: xr.Dataset) -> xr.Dataset:
    """With a row for each report that was never made."""
    series = series.drop_duplicates("time").sortby("time")
    times = series.indexes["time"]
    step = step_of(times)
    if step.days >= 28:
        return series.reindex(time=times.union(pd.date_range(times[0], times[-1], freq="MS")))
    phase = pd.Series((times - times[0]) % step).mode()[0]
    regular = pd.date_range(times[0] + phase, times[-1], freq=step)
    absent = times.get_indexer(regular, method="nearest", tolerance=step / 2) < 0
    return series.reindex(time=times.union(regular[absent]))


def _fill(
    sensor: xr.Dataset,
    measured: pd.Series,
    sources: dict[str, pd.DataFrame],
    method: Regression,
    sectors: int,
) -> None:
    """Fill `sensor`, a view of the series, in place."""
    paired = {name: pair(measured, source) for name, source in sources.items()}
    correlations = pd.Series(
        {
            n: p.site.corr(p.speed)
            for n, p in paired.items()
            if len(p) >= FEWEST_PAIRS and p.std(numeric_only=True)[["site", "speed"]].all()
        },
        dtype=float,
    )
    speed, direction, flags = (
        sensor[n].values for n in ("wind_speed", "wind_direction", "quality_flag")
    )
    times, done = sensor.indexes["time"], []
    for name, correlation in correlations.sort_values(ascending=False).items():
        source = sources[name]
        # A mean of days cannot stand in for the wind of an hour.
        if correlation < LOWEST_CORRELATION or (
            step_of(source.index).days > 0 >= step_of(times).days
        ):
            continue
        nearest = source.index.get_indexer(
            times, method="nearest", tolerance=step_of(source.index) / 2
        )
        gaps = (
            np.isnan(speed) & (nearest >= 0) & (flags & (Flag.EXTRA_REPORT | Flag.DUPLICATE) == 0)
        )
        if gaps.any():
            there = source.iloc[nearest[gaps]]
            relation = relate(paired[name], method, sectors)
            speed[gaps] = relation.predict(there.speed.to_numpy(), there.direction.to_numpy())
            direction[gaps], flags[gaps] = there.direction, Flag.FILLED
            sensor.fill_correlation.values[gaps] = correlation
            done.append(f"{gaps.sum():,} from {name} (correlation {correlation:.2f})")
    left = np.count_nonzero(np.isnan(speed) & (flags & (Flag.EXTRA_REPORT | Flag.DUPLICATE) == 0))
    if done or left:
        rest = f" {left:,} gaps stay, with no source of correlation {LOWEST_CORRELATION} or more."
        notify(
            f"{sensor_name(sensor)}: filled {' and '.join(done) or 'nothing'}.{rest * bool(left)}"
        )
