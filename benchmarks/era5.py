"""Synthetic wind over Iraq, stored as the Climate Data Store's ERA5 is. It is not a climate."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

LAT, LON = 37.5 - 0.25 * np.arange(35), 38.75 + 0.25 * np.arange(41)
VARIABLES = ("u10", "v10", "u100", "v100")
FIRST_YEAR = 1991

_KNOTS = 10
_HOURLY_CORRELATION = 0.96
_MISSING = -32767


def _weather(hours: int, random: np.random.Generator) -> np.ndarray:
    """Noise of unit variance that is smooth in time and space, so that it compresses like wind."""
    noise = random.standard_normal((hours, _KNOTS, _KNOTS))
    noise[1:] *= np.sqrt(1 - _HOURLY_CORRELATION**2)
    field = lfilter([1], [1, -_HOURLY_CORRELATION], noise, axis=0).astype("float32")
    rows, columns = (
        np.exp(-((np.linspace(0, _KNOTS - 1, len(axis))[:, None] - np.arange(_KNOTS)) ** 2))
        for axis in (LAT, LON)
    )
    rows, columns = (
        (weights / np.linalg.norm(weights, axis=1, keepdims=True)).astype("float32")
        for weights in (rows, columns)
    )
    return rows @ field @ columns.T


def wind(period: pd.Period) -> dict[str, np.ndarray]:
    """A north-westerly that peaks in July: by day at 10 m, and by night at 100 m."""
    times = _hours(period)
    random = np.random.default_rng([period.year, period.month])
    season = np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 190) / 365.25)
    day = np.cos(2 * np.pi * (times.hour.to_numpy() - 11) / 24)
    season, day = (cycle.astype("float32")[:, None, None] for cycle in (season, day))
    exposure = (1.15 - 0.04 * (LAT[:, None] - 29) + 0.01 * (LON - 44)).astype("float32")
    fields = {}
    for name, steady in (("u", 1.6), ("v", -1.5)):
        free = (steady * (1 + 0.5 * season) + 2.3 * _weather(len(times), random)) * exposure
        free += 0.3 * random.random(free.shape, "float32") - 0.15
        fields[f"{name}10"] = free * (1 + 0.2 * day)
        fields[f"{name}100"] = free * (1.6 - 0.15 * day)
    return fields


def _hours(period: pd.Period) -> pd.DatetimeIndex:
    return pd.date_range(period.start_time, period.end_time, freq="h")


def _write(path: Path, period: pd.Period, packed: bool) -> None:
    time = "time" if packed else "valid_time"
    dataset = xr.Dataset(coords={time: _hours(period), "latitude": LAT, "longitude": LON})
    dataset.latitude.attrs["units"] = "degrees_north"
    dataset.longitude.attrs["units"] = "degrees_east"
    epoch = "hours since 1900-01-01" if packed else "seconds since 1970-01-01"
    dataset[time].encoding = {"units": epoch}
    for name, values in wind(period).items():
        title = f"{name[1:]} metre {name[0].upper()} wind component (synthetic)"
        encoding = {"zlib": True, "complevel": 1, "shuffle": True}
        if packed:
            low, high = float(values.min()), float(values.max())
            encoding |= {"dtype": "int16", "_FillValue": _MISSING}
            encoding |= {"scale_factor": (high - low) / 65530, "add_offset": (high + low) / 2}
        else:
            # Each hour was a GRIB message: its least value plus a whole number of binary steps.
            low = values.min((1, 2), keepdims=True)
            values = low + np.rint((values - low) * 1024) / 1024
        attributes = {"units": "m s**-1", "long_name": title}
        dataset[name] = xr.Variable((time, "latitude", "longitude"), values, attributes, encoding)
    unfinished = path.with_suffix(".part")
    dataset.to_netcdf(unfinished, engine="netcdf4")
    unfinished.replace(path)


def files(folder: Path, years: int, *, packed: bool = True) -> list[Path]:
    """Compressed files, made if they are not there: 16-bit by month, or 32-bit floats by year."""
    folder = folder / ("packed" if packed else "float")
    folder.mkdir(parents=True, exist_ok=True)
    periods = pd.period_range(
        f"{FIRST_YEAR}-01", f"{FIRST_YEAR + years - 1}-12", freq="M" if packed else "Y"
    )
    paths = {folder / f"synthetic_{period}.nc": period for period in periods}
    missing = {path: period for path, period in paths.items() if not path.exists()}
    if missing:
        with ProcessPoolExecutor() as pool:
            list(pool.map(_write, missing, missing.values(), [packed] * len(missing)))
    return list(paths)
