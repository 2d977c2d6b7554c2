"""Filling the gaps of a record from its other heights or from a reference."""

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.conventions import Flag, label
from shamal.core.errors import notify
from shamal.core.provenance import step
from shamal.core.sensors import without_sensors
from shamal.core.types import InMemory
from shamal.wind.mcp.clock import on_reference_clock
from shamal.wind.mcp.references import References, references_for
from shamal.wind.mcp.regression import (
    FEWEST_PAIRS,
    Regression,
    as_frame,
    check_regression,
    pair,
    relate,
    step_of,
)
from shamal.wind.quality.cleaning import sensor_name
from shamal.wind.site import only_site

LOWEST_CORRELATION = 0.7


@step
def fill_gaps(
    series: InMemory,
    reference: References | None = None,
    method: Regression = "variance-ratio",
    sectors: int = 12,
    *,
    clock_offset: float | None = None,
) -> xr.Dataset:
    """Fill the gaps of one site from its other heights and from references.

    Each gap takes its speed from the best correlated source that has data at that time. A source
    with a correlation under 0.7 is not used.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas table
        The measurements of one site.
    reference : xarray.Dataset, or a list or dict of them, optional
        Other records nearby, as for `long_term`.
    method : {"variance-ratio", "linear", "orthogonal"}, default "variance-ratio"
        The regression from a source to the height that is filled.
    sectors : int, default 12
        The number of direction sectors, each of which has its own line.
    clock_offset : float, optional
        The hours by which the site's clock is ahead of the reference's. By default it is found
        from the correlation.

    Returns
    -------
    xarray.Dataset
        The series. A filled record has the flag `filled`, and its source's `fill_correlation`.

    Examples
    --------
    >>> import shamal
    >>> series = shamal.example_series()
    >>> series.wind_speed[:24, 0, 2] = float("nan")
    >>> int(shamal.fill_gaps(series).fill_correlation.count())
    24
    """
    check_regression(method)
    series = only_site(series, "series")
    own = [as_frame(series.isel(height=level)) for level in range(series.sizes["height"])]
    sources = {f"{z:g} m": frame for z, frame in zip(series.height.values, own, strict=True)}
    if reference is not None:
        sources |= _reference_sources(series, reference, clock_offset)
        series = _on_regular_times(series)
    series = series.transpose("time", "height", ...).copy(deep=True)
    # The filled speeds no longer follow from the single sensors.
    series = without_sensors(series)
    flags = series.get("quality_flag", xr.zeros_like(series.wind_speed)).fillna(0).astype("int16")
    series = series.assign(quality_flag=flags, fill_correlation=xr.full_like(flags, np.nan, float))
    for level, frame in enumerate(own):
        others = {name: source for name, source in sources.items() if source is not frame}
        _fill(series.isel(height=level), frame.speed, others, method, sectors)
    stale = ["eastward_wind", "northward_wind", "speed_resolution"]
    return label(series.drop_vars(stale, errors="ignore"), "series")


def _reference_sources(
    series: xr.Dataset, given: References, clock_offset: float | None
) -> dict[str, pd.DataFrame]:
    """Return each height of each reference, on the clock of the site."""
    sources, references = {}, references_for(series, given, clock_offset)
    for reference in references:
        name = reference.name if len(references) > 1 else "the reference"
        if any(period.hours for period in reference.clock):
            name += f" shifted by {reference.clock[-1].hours:+g} h"
        for level, height in enumerate(reference.series.height.values):
            frame = as_frame(reference.series.isel(height=level))
            shift = frame.index - on_reference_clock(frame.index, reference.clock)
            frame = frame.set_axis(frame.index + shift)
            sources[f"{name} at {height:g} m"] = frame[~frame.index.duplicated()].sort_index()
    return sources


def _on_regular_times(series: xr.Dataset) -> xr.Dataset:
    """Add a time for each record that is absent."""
    series = series.drop_duplicates("time").sortby("time")
    times = series.indexes["time"]
    time_step = step_of(times)
    if time_step.days >= 28:
        return series.reindex(time=times.union(pd.date_range(times[0], times[-1], freq="MS")))
    phase = pd.Series((times - times[0]) % time_step).mode()[0]
    regular = pd.date_range(times[0] + phase, times[-1], freq=time_step)
    absent = times.get_indexer(regular, method="nearest", tolerance=time_step / 2) < 0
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
        # A mean of days cannot replace the wind of an hour.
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
        name = sensor_name(sensor)
        text = f"{name}: filled {' and '.join(done) or 'nothing'}."
        if left:
            text += (
                f" {left:,} gaps stay, with no source of correlation {LOWEST_CORRELATION} or more."
            )
        notify(text, "filled gaps", subject=name, effect=0.1 * float(np.mean(flags == Flag.FILLED)))
