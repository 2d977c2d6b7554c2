"""Capacity factors as a folder of CSV files that `pypsa.Network` opens."""

import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.conventions import HOUR, seconds_since_start, usual_step
from shamal.core.errors import ShamalError, notify, some
from shamal.core.progress import computing
from shamal.core.provenance import step
from shamal.core.types import PathLike
from shamal.writers.csv_file import write_csv
from shamal.writers.netcdf import save
from shamal.writers.staging import staged_folder

CARRIER = "onwind"
"""The name that PyPSA-Eur and PyPSA-Earth give to wind on land."""
_TIME = "%Y-%m-%d %H:%M:%S"


@step
def write_pypsa(capacity: xr.Dataset, folder: PathLike) -> None:
    """Write capacity factors as a PyPSA network, with capacity.nc beside it.

    Each region is a bus with one generator, whose `p_max_pu` is the net capacity factor. Times
    are in UTC.

    Parameters
    ----------
    capacity : xarray.Dataset
        The result of `hourly_capacity`.
    folder : path
        The folder to write to. Other files in it stay.

    Examples
    --------
    >>> import os, tempfile, shamal
    >>> grid = shamal.example_series(grid=True).sel(time="2023-07-01")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     shamal.write_pypsa(shamal.hourly_capacity(grid), folder)
    ...     "generators-p_max_pu.csv" in os.listdir(folder)
    True
    """
    write_apart_from(capacity, Path(folder), ())


def write_apart_from(capacity: xr.Dataset, folder: Path, inputs: Iterable[Path]) -> None:
    if getattr(capacity, "attrs", {}).get("shamal_kind") != "capacity" or not (
        capacity.sizes.get("time") and capacity.sizes.get("region")
    ):
        raise ShamalError("Expected what shamal.hourly_capacity gives, with times and regions.")
    times = _real_dates(capacity.indexes["time"])
    with computing("Computing capacity factors"):
        capacity = capacity.compute()
    factors = _complete(capacity, times)
    places = capacity.sel(region=factors.columns.to_numpy(str))
    buses = [str(name) for name in factors.columns]
    generators = [f"{bus} {CARRIER}" for bus in buses]
    snapshots = factors.index.strftime(_TIME)
    weights = dict.fromkeys(("objective", "stores", "generators"), _step(capacity) / HOUR)
    tables = {
        "buses": pd.DataFrame({"name": buses, "x": places.lon, "y": places.lat}).round(4),
        "carriers": pd.DataFrame({"name": ["AC", CARRIER]}),
        "generators": pd.DataFrame({"name": generators, "bus": buses, "carrier": CARRIER}),
        # PyPSA takes the first column for a row number.
        "snapshots": pd.DataFrame({"snapshot": snapshots, **weights}).reset_index(),
        "generators-p_max_pu": factors.set_axis(generators, axis=1)
        .set_axis(snapshots.rename("snapshot"))
        .round(5)
        .reset_index(),
    }
    about = {key: str(value) for key, value in capacity.attrs.items() if key != "Conventions"}
    with staged_folder(folder, "capacity", inputs) as staged:
        save(capacity, staged / "capacity.nc")
        (staged / "meta.json").write_text(json.dumps(about, indent=1) + "\n", "utf-8")
        for name, table in tables.items():
            write_csv(table, staged / f"{name}.csv")


def _step(capacity: xr.Dataset) -> float:
    """Return the time step in seconds, from the times, which may have been resampled."""
    step = usual_step(seconds_since_start(capacity.indexes["time"]))
    return step if np.isfinite(step) else float(capacity.time_step)


def _real_dates(times: pd.Index) -> pd.DatetimeIndex:
    if isinstance(times, pd.DatetimeIndex):
        return times
    try:
        return pd.to_datetime(times.strftime(_TIME), format=_TIME)
    except ValueError:
        raise ShamalError(
            f"PyPSA needs real dates, and the {times.calendar} calendar has others. Convert the "
            "series first, with xarray's convert_calendar."
        ) from None


def _complete(capacity: xr.Dataset, times: pd.DatetimeIndex) -> pd.DataFrame:
    """Return the net factors without blanks, which PyPSA would not read as missing data."""
    net = capacity.net_capacity_factor.transpose("time", "region")
    factors = pd.DataFrame(net.values.astype(float), times, net.region.values)
    if empty := list(factors.columns[factors.isna().all()]):
        notify(
            f"Left out {some(empty, 18)}: the wind is missing over half or more of the area.",
            "coverage",
        )
    factors = factors.drop(columns=empty)
    whole = factors.dropna()
    if whole.empty:
        raise ShamalError("No time has wind data for every region. Check the reanalysis.")
    usual = capacity.area_share.median("time")
    if (holes := (capacity.area_share < 0.99 * usual) & net.notnull()).any():
        notify(
            f"At {int(holes.any('region').sum()):,} of the times some cells have no wind, and the "
            "rest of their region represents them. See area_share in capacity.nc.",
            "coverage",
        )
    steps = np.diff(seconds_since_start(capacity.indexes["time"])) / _step(capacity)
    if lacking := len(factors) - len(whole) + int((steps.round() - 1).clip(min=0).sum()):
        notify(
            f"The snapshots skip {lacking:,} of the time steps, which have no wind data. Storage "
            "in PyPSA will step over the gaps.",
            "coverage",
        )
    return whole
