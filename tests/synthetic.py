"""Made-up wind with known properties."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter
from scipy.special import ndtr

KNOT = 1852 / 3600

SAMAWAH = [168, 1329, 1947, 1740, 1206, 795, 480, 480, 285, 117, 57, 45, 39, 21, 18, 15, 9, 9]
"""Real, unlike the rest: hours a year in 1 m/s bins, from Yasin and Alwan."""


def speeds(size, scale=6.0, shape=2.0, correlation=0.0, seed=0):
    """Weibull speeds along the first axis, with that correlation from one to the next."""
    noise = np.random.default_rng(seed).normal(size=size)
    noise[1:] *= np.sqrt(1 - correlation**2)
    normal = lfilter([1], [1, -correlation], noise, axis=0)
    return scale * (-np.log(ndtr(normal))) ** (1 / shape)


def directions(size, seed=0):
    return np.random.default_rng(seed + 1000).uniform(0, 360, size)


def series(speed, direction=None, start="2021-01-01", step="h", height=10.0, **coords):
    """A series of one site from a list, or of several from an array of times by sites."""
    speed = np.asarray(speed, float)
    direction = directions(speed.shape) if direction is None else direction
    direction = np.broadcast_to(np.asarray(direction, float), speed.shape)
    dims = ("time", "site")[: speed.ndim]
    coords |= {"time": pd.date_range(start, periods=len(speed), freq=step), "height": height}
    if speed.ndim == 2:
        coords.setdefault("site", [f"s{number}" for number in range(speed.shape[1])])
    return xr.Dataset({"wind_speed": (dims, speed), "wind_direction": (dims, direction)}, coords)


def table(speed, direction=None, start="2021-01-01", step="h", unit="m/s"):
    """The text of a station's CSV file."""
    frame = series(speed, direction, start, step).to_dataframe().drop(columns="height")
    frame.columns = [f"speed ({unit})", "direction"]
    return frame.rename_axis("time (UTC)").to_csv(float_format="%.6g", lineterminator="\n")


def era5(times, lat, lon, heights=(10,), speed=None, seed=0, time_name="time"):
    """A dataset laid out as ERA5 is. `speed(lat, lon, height)` gives the mean, by default 5."""
    shape = (len(times), len(lat), len(lon))
    base, angle = speeds(shape, 1 / 0.886227, seed=seed), np.radians(directions(shape, seed))
    variables = {}
    for height in heights:
        mean = 5.0 if speed is None else speed(*np.meshgrid(lat, lon, indexing="ij"), height)
        for name, part in (("u", -np.sin(angle)), ("v", -np.cos(angle))):
            values = (base * mean * part).astype("float32")
            dims = (time_name, "latitude", "longitude")
            variables[f"{name}{height}"] = (dims, values, {"units": "m s**-1"})
    return xr.Dataset(variables, {time_name: times, "latitude": lat, "longitude": lon})
