"""Series in memory to Weibull parameters, beside windkit and SciPy."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.testing import assert_allclose
from scipy.stats import weibull_min

import shamal
from benchmarks import era5
from benchmarks.measuring import Row, Setup, against, timed
from shamal.core.conventions import speed_and_direction


def _series(points: int) -> xr.Dataset:
    """A year of hours at cells of the synthetic grid, from both heights, in double precision."""
    wind = era5.wind(pd.Period(era5.FIRST_YEAR, "Y"))
    east, north = (
        np.hstack([wind[name + height].reshape(8760, -1) for height in ("100", "10")])[:, :points]
        for name in "uv"
    )
    speed, direction = speed_and_direction(east.astype(float), north.astype(float))
    dims = ("time", "site")
    return xr.Dataset(
        {"wind_speed": (dims, speed), "wind_direction": (dims, direction)},
        {"time": pd.date_range(str(era5.FIRST_YEAR), periods=8760, freq="h")},
    )


def _for_windkit(windkit: Any, series: xr.Dataset) -> xr.Dataset:
    east = np.arange(series.sizes["site"], dtype=float)
    places = windkit.spatial.create_dataset(east, 0 * east, 100 + 0 * east, 32638, struct="point")
    return places.drop_vars("output", errors="ignore").assign(series.rename(site="point").data_vars)


def beside_windkit(setup: Setup) -> Iterator[Row]:
    import windkit

    series = _series(20 if setup.quick else 2000)
    theirs = _for_windkit(windkit, series)
    windkit.weibull_fit(windkit.bwc_from_tswc(theirs.isel(point=[0, 1]), n_wsbins=40))
    their_binning, binned = timed(lambda: windkit.bwc_from_tswc(theirs, n_wsbins=40), setup.repeats)
    their_fit, fitted = timed(lambda: windkit.weibull_fit(binned), min(setup.repeats, 2))
    binning, counted = timed(lambda: shamal.histogram(series), 3 * setup.repeats + 1)
    whole, climate = timed(lambda: shamal.fit(series, "wasp"), 3 * setup.repeats + 1)

    counts = (8760 * binned.wsfreq * binned.wdfreq).transpose("point", "sector", "wsbin")
    # Within 0.0001 degrees of a boundary, Shamal gives a direction to the clockwise sector.
    assert_allclose(counted.sector_counts.sum("sector"), counts.sum("sector"), atol=1e-6)
    assert_allclose(
        abs(counted.sector_counts.values - counts.values).sum() / counts.sum(), 0, atol=2e-5
    )
    # windkit takes moments from the centres of bins, and Shamal from the samples.
    common = climate.sector_frequency.values > 0.05
    for ours, name, tolerance in (("weibull_scale", "A", 0.01), ("weibull_shape", "k", 0.02)):
        ratio = (climate[ours].values / fitted[name].transpose("point", "sector").values)[common]
        assert_allclose(np.percentile(ratio, [25, 75]), 1, atol=tolerance)
    same_moments = shamal.fit(shamal.histogram_from_counts(counts[0]), "wasp")
    assert_allclose(same_moments.weibull_scale, fitted.A.isel(point=0), rtol=1e-3)
    assert_allclose(same_moments.weibull_shape, fitted.k.isel(point=0), rtol=1e-3)

    size, total = f"8,760 hours x {series.sizes['site']:,} points", their_binning + their_fit
    work = f"{size} to 12-sector Weibull, against windkit {windkit.__version__}"
    yield Row(work, against(whole, total), total / whole, "times as fast", least=150)
    work, ratio = "The binning step alone", their_binning / binning
    yield Row(work, against(binning, their_binning), ratio, "times as fast", least=40)
    adding = timed(lambda: [array.values.sum() for array in series.values()], 3)[0]
    work = "The binning step, against only summing the two arrays with NumPy"
    yield Row(work, against(binning, adding), binning / adding, "times as long")


def beside_scipy(setup: Setup) -> Iterator[Row]:
    series = _series(5 if setup.quick else 2000)
    columns = np.ascontiguousarray(series.wind_speed.values.T)
    loop, fits = timed(lambda: np.array([weibull_min.fit(speeds, floc=0) for speeds in columns]))
    ours, climate = timed(lambda: shamal.fit(series, "mle", None), setup.repeats + 1)
    assert_allclose(climate.weibull_shape, fits[:, 0], rtol=1e-3)
    assert_allclose(climate.weibull_scale, fits[:, 2], rtol=1e-3)
    work = f"`mle` on {len(columns):,} series of 8,760, against a loop over `weibull_min.fit`"
    yield Row(work, against(ours, loop), loop / ours, "times as fast", least=30)
