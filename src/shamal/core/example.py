"""A synthetic wind record for examples and first trials."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter
from scipy.special import ndtr

from shamal.core.conventions import HOUR, label
from shamal.core.errors import Notice
from shamal.core.provenance import Origin, with_notices, with_origin

_HEIGHTS = np.array([10.0, 40.0, 80.0])
_SYNTHETIC = Notice("This record is synthetic. It describes no real place.", "synthetic", effect=1)


def example_series(years: int = 1, *, grid: bool = False) -> xr.Dataset:
    """Make a synthetic hourly record of a mast, for examples and first trials.

    The speeds follow a Weibull distribution with a shape of 2, and a scale of 7.5 m/s at 80 m.
    The shear exponent is 0.2, and the prevailing wind is north-westerly. The values are the same
    in every call.

    Parameters
    ----------
    years : int, default 1
        The length of the record, which ends with 2023.
    grid : bool, default False
        Repeat the record on a coarse grid over Iraq, as a stand-in for a reanalysis.

    Returns
    -------
    xarray.Dataset
        A series at 10, 40 and 80 m, with the standard deviation of speed, air temperature and
        air pressure.

    Examples
    --------
    >>> import shamal
    >>> dict(shamal.example_series().wind_speed.sizes)
    {'time': 8760, 'site': 1, 'height': 3}
    """
    time = pd.date_range(str(2024 - years), "2024", freq="h", inclusive="left", unit="ns")
    random = np.random.default_rng(0)

    def correlated(memory: float) -> np.ndarray:
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=len(time)))

    top = 7.5 * np.sqrt(-np.log(ndtr(correlated(0.9))))
    speed = top[:, None] * (_HEIGHTS / _HEIGHTS[-1]) ** 0.2
    direction = np.broadcast_to((315 + 55 * correlated(0.95))[:, None] % 360, speed.shape)
    deviation = (0.08 * speed + 0.35) * random.lognormal(0, 0.2, speed.shape)
    season = np.cos(2 * np.pi * (time.day_of_year.values - 205) / 365)
    day = np.cos(2 * np.pi * (time.hour.values - 12) / 24)
    wind = {"wind_speed": speed, "wind_direction": direction, "wind_speed_deviation": deviation}
    air = {
        "air_temperature": 297 + 12 * season + 6 * day + 2 * correlated(0.97),
        "air_pressure": 100_700 - 900 * season + 200 * correlated(0.97),
    }
    series = xr.Dataset(
        {name: (("time", "site", "height"), own[:, None].copy()) for name, own in wind.items()}
        | {name: (("time", "site"), own[:, None]) for name, own in air.items()},
        {
            "time": time,
            "site": ["Synthetic mast"],
            "height": _HEIGHTS,
            "lat": ("site", [32.0]),
            "lon": ("site", [45.5]),
            "elevation": ("site", [20.0]),
            "utc_offset": ("site", [3.0]),
            "time_step": HOUR,
        },
        {"source": "synthetic example"},
    )
    if grid:
        series = _on_grid(series)
    series = with_origin(label(series, "series"), Origin.MODELLED if grid else Origin.MEASURED)
    return with_notices(series, [_SYNTHETIC])


def _on_grid(series: xr.Dataset) -> xr.Dataset:
    """Spread the wind over Iraq, stronger towards the south."""
    point = series.drop_vars(["lat", "lon", "elevation", "utc_offset", "wind_speed_deviation"])
    axes = {"lat": np.arange(28.0, 39, 2), "lon": np.arange(38.0, 51, 2)}
    cells = point.isel(site=0, drop=True).expand_dims(axes).transpose("time", "height", ...)
    speed = cells.wind_speed * (1 - 0.03 * (cells.lat - 32))
    return cells.assign(wind_speed=speed).astype("float32").copy(deep=True)
