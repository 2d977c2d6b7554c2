"""A grid with gaps to Weibull parameters, beside windkit and SciPy."""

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


def _series(setup: Setup, points: int) -> xr.Dataset:
    """A year of the synthetic grid as `read` gives it from a file, with the gaps of a real record.

    The last day is absent, and 2% of the hours and a week in July are blank, so that the months
    have to be weighted. All points have the same gaps, because windkit drops an hour everywhere
    if it is blank anywhere.
    """
    wind = era5.wind(pd.Period(era5.FIRST_YEAR, "Y"))
    rows, columns = (25, 40) if points == 2000 else (2, points // 4)
    east, north = (
        np.stack([wind[name + height][:-24, :rows, :columns] for height in ("10", "100")], 1)
        for name in "uv"
    )
    time = pd.date_range(str(era5.FIRST_YEAR), periods=len(east), freq="h")
    missing = np.random.default_rng(0).random(len(time)) < 0.02
    east[missing | ((time.month == 7) & (time.day <= 7))] = np.nan
    speed, direction = speed_and_direction(east, north)
    dims = ("time", "height", "lat", "lon")
    xr.Dataset(
        {
            "wind_speed": (dims, speed, {"units": "m s-1"}),
            "wind_direction": (dims, direction, {"units": "degree"}),
        },
        {"time": time, "height": [10, 100], "lat": era5.LAT[:rows], "lon": era5.LON[:columns]},
    ).to_netcdf(path := setup.scratch / "synthetic.nc")
    return shamal.read(path).load()


def _by_point(array: xr.DataArray) -> xr.DataArray:
    return array.stack(point=("height", "lat", "lon"), create_index=False).reset_coords(drop=True)


def _for_windkit(windkit: Any, series: xr.Dataset) -> xr.Dataset:
    wind = {name: _by_point(series[name]) for name in ("wind_speed", "wind_direction")}
    east = np.arange(wind["wind_speed"].sizes["point"], dtype=float)
    places = windkit.spatial.create_dataset(east, 0 * east, 100 + 0 * east, 32638, struct="point")
    return places.drop_vars("output", errors="ignore").assign(wind)


def beside_windkit(setup: Setup) -> Iterator[Row]:
    import windkit

    series = _series(setup, 20 if setup.quick else 2000)
    theirs = _for_windkit(windkit, series)
    windkit.weibull_fit(windkit.bwc_from_tswc(theirs.isel(point=[0, 1]), n_wsbins=40))
    their_binning, binned = timed(lambda: windkit.bwc_from_tswc(theirs, n_wsbins=40), setup.repeats)
    their_fit, fitted = timed(lambda: windkit.weibull_fit(binned), min(setup.repeats, 2))
    binning, counted = timed(lambda: shamal.histogram(series), 3 * setup.repeats + 1)
    whole, climate = timed(lambda: shamal.fit(series, "wasp"), 3 * setup.repeats + 1)

    ours = _by_point(counted.sector_counts).transpose("point", ...).values
    shares = (binned.wsfreq * binned.wdfreq).transpose("point", "sector", "wsbin")
    counts = shares * ours.sum((1, 2), keepdims=True)
    # Within 0.0001 degrees of a boundary, Shamal gives a direction to the clockwise sector.
    assert_allclose(ours.sum(1), counts.sum("sector"), atol=1e-6)
    assert_allclose(abs(ours - counts.values).sum() / counts.sum(), 0, atol=2e-5)
    # windkit takes moments from the centres of bins, and does not weight the months.
    common = _by_point(climate.sector_frequency).values > 0.05
    for own, name, tolerance in (("weibull_scale", "A", 0.01), ("weibull_shape", "k", 0.02)):
        ratio = _by_point(climate[own]).values / fitted[name].transpose("sector", "point").values
        assert_allclose(np.percentile(ratio[common], [25, 75]), 1, atol=tolerance)
    same_moments = shamal.fit(shamal.histogram_from_counts(counts[0]), "wasp")
    assert_allclose(same_moments.weibull_scale, fitted.A.isel(point=0), rtol=1e-3)
    assert_allclose(same_moments.weibull_shape, fitted.k.isel(point=0), rtol=1e-3)

    size, total = (
        f"{series.sizes['time']:,} hours x {len(ours):,} points",
        their_binning + their_fit,
    )
    work = f"{size} with gaps to 12-sector Weibull, against windkit {windkit.__version__}"
    yield Row(work, against(whole, total), total / whole, "times as fast")
    work, ratio = "The binning step alone", their_binning / binning
    yield Row(work, against(binning, their_binning), ratio, "times as fast")


def beside_scipy(setup: Setup) -> Iterator[Row]:
    series = _series(setup, 8 if setup.quick else 2000)
    columns = [own[np.isfinite(own)].astype(float) for own in _by_point(series.wind_speed).values.T]
    loop, fits = timed(lambda: np.array([weibull_min.fit(speeds, floc=0) for speeds in columns]))
    ours, climate = timed(lambda: shamal.fit(series, "mle", None), setup.repeats + 1)
    assert_allclose(_by_point(climate.weibull_shape), fits[:, 0], rtol=1e-3)
    assert_allclose(_by_point(climate.weibull_scale), fits[:, 2], rtol=1e-3)
    work = f"`mle` on those {len(columns):,} series, against a loop over `weibull_min.fit`"
    yield Row(work, against(ours, loop), loop / ours, "times as fast")
