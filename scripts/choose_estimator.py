"""Print the table by which the default estimator is chosen, for docs/estimators.md.

    python scripts/choose_estimator.py DATA

DATA is the folder of real files that the tests use. Each record of hourly or finer samples that
spans most of a year is fitted by every estimator, for all directions and by sector.
"""

import sys
import warnings
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import shamal
from shamal.wind.quality.cleaning import sensors
from shamal.wind.weibull.estimators import ESTIMATORS
from shamal.wind.weibull.goodness import REFERENCE_CURVE

RECORDS = (
    "border/*.gz",
    "iraq/Erbil*.epw",
    "stations/bReeze_winddata.csv",
    "stations/725300-2017.gz",
    "stations/83075099999_2015.csv",
    "stations/JFK_asos.txt",
    "stations/010230-99999-2021",
    "grids/hourly_2017_berlin_*.nc",
)
HUB_MEAN = 7.0
"""m/s. Turbines stand in stronger wind than stations, so each record is also scaled to this."""


def records(data: Path) -> Iterator[xr.Dataset]:
    for path in (path for pattern in RECORDS for path in sorted(data.glob(pattern))):
        options = {"at": (52.5, 13.4)} if path.suffix == ".nc" else {}
        for sensor in sensors(shamal.clean(shamal.read(path, **options)).compute()):
            if sensor.wind_speed.count() * sensor.time_step > 180 * 86400:
                yield sensor


def errors(sensor: xr.Dataset, method: str, sectors: int | None) -> dict[str, float]:
    """Percent, of the fit against the samples themselves."""
    speed = sensor.wind_speed.dropna("time").values.astype(float)
    # Through the histogram each sample counts once, as it does in the plain means below.
    counted = sensor if ESTIMATORS[method].needs == "samples" else shamal.histogram(sensor, sectors)
    fitted = shamal.distribution(shamal.fit(counted, method, sectors))
    speeds, power = REFERENCE_CURVE
    pairs = {
        "mean": (fitted.mean(), speed.mean()),
        "power": (fitted.moment(3), np.mean(speed**3)),
    }
    for name, gain in (("energy", 1), ("hub", HUB_MEAN / speed.mean())):
        actual = np.interp(speed * gain, speeds, power, 0, 0).mean()
        pairs[name] = fitted.mean_of(speeds / gain, power), actual
    return {name: 100 * (float(fit) / actual - 1) for name, (fit, actual) in pairs.items()}


def table(data: Path, methods: Collection[str] = ESTIMATORS) -> pd.DataFrame:
    """Mean absolute errors by estimator, best first."""
    found = {
        (method, sectors or 1, number): errors(sensor, method, sectors)
        for number, sensor in enumerate(records(data))
        for method in methods
        for sectors in (None, 12)
    }
    rows = pd.DataFrame.from_dict(found, orient="index").abs().groupby(level=[0, 1])
    means = rows.mean().unstack()
    means["score", ""] = means[["power", "energy", "hub"]].mean(axis=1)
    means["fitted", ""] = rows.power.count().groupby(level=0).min()
    return means.sort_values(("score", ""))


if __name__ == "__main__":
    warnings.simplefilter("ignore", shamal.ShamalWarning)
    print(table(Path(sys.argv[1])).round(2).to_string())
