"""A synthetic mast with known wind, on which faults can be planted, and brightwind's real one."""

import os
from importlib import metadata

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from synthetic import speeds

HEIGHTS, EXPONENT, INTENSITY = (80, 60, 40), 0.2, 0.12
BOOMS = {"N": 0, "S": 180}


def brightwind_folder():
    """Find the data that ship inside brightwind, which is not imported."""
    try:
        return metadata.distribution("brightwind").locate_file("brightwind/demo_datasets")
    except metadata.PackageNotFoundError:
        stop = pytest.fail if os.environ.get("SHAMAL_REQUIRE_DATA") else pytest.skip
        stop("needs the files of brightwind: pip install --no-deps brightwind")


def _wander(random, size, memory):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=size))


def true_wind(days=150, seed=0):
    """Make 10-minute wind at 80 m, with a winter that freezes at night."""
    random, size = np.random.default_rng(seed + 100), days * 144
    times = pd.date_range("2021-01-01", periods=size, freq="10min", name="Time (UTC)")
    day = np.arange(size) / 144
    celsius = 20 - 16 * np.cos(2 * np.pi * day / 365) - 6 * np.cos(2 * np.pi * day)
    wind = {
        "speed": speeds(size, 8, correlation=0.99, seed=seed),
        "direction": (310 + 110 * _wander(random, size, 0.99)) % 360,
        "celsius": celsius + 2 * _wander(random, size, 0.995),
    }
    return pd.DataFrame(wind, times)


def logger_table(wind, shadow=0.0, seed=0):
    """Make what two cups and a vane at each height log, with noise and a tower shadow."""
    random, size, table = np.random.default_rng(seed + 1), len(wind), {}
    for height in HEIGHTS:
        free = wind.speed * (height / 80) ** EXPONENT * random.normal(1, 0.02, size)
        deviation = INTENSITY * free * random.lognormal(0, 0.15, size) + 0.03
        for boom, bearing in BOOMS.items():
            apart = (wind.direction - bearing) % 360 - 180
            wake = shadow * np.exp(-((apart / 14) ** 2))
            table[f"Spd{height}m{boom}"] = free * (1 - wake) * random.normal(1, 0.008, size)
            table[f"Spd{height}m{boom}Std"] = deviation * (1 + 3 * wake)
        veer = 0.05 * (height - 80) + random.normal(0, 3, size)
        table[f"Dir{height - 2}m"] = (wind.direction + veer) % 360
        table[f"Dir{height - 2}mStd"] = random.lognormal(1.8, 0.4, size)
    air = {"Temperature (C)": wind.celsius, "Pressure (hPa)": 1005 + 0 * wind.celsius}
    return pd.DataFrame(table | air).round(3)


def reference_table(wind, seed=0):
    """Make the hourly wind of a reanalysis that follows the true wind loosely."""
    random, hourly = np.random.default_rng(seed + 2), wind.iloc[::6]
    speed = 0.8 * hourly.speed + 1.2 * _wander(random, len(hourly), 0.8)
    table = {
        "Speed 50 m (m/s)": speed.abs(),
        "Direction 50 m": (hourly.direction - 12 + random.normal(0, 8, len(hourly))) % 360,
        "Temperature (C)": 0.9 * hourly.celsius + random.normal(0, 0.5, len(hourly)),
    }
    return pd.DataFrame(table).round(2)
