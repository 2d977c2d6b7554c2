"""NASA POWER's regions as one grid. A file holds one parameter over at most ten degrees."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core import progress
from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import label
from shamal.core.errors import ShamalError, notify
from shamal.core.provenance import Origin, with_origin
from shamal.readers import files
from shamal.readers.grids.options import VALUE_OPTIONS, cut_to_place, report_unused
from shamal.readers.records import MOST_SAMPLES
from shamal.readers.stations import nasa_power

_AXES = ["time", "lat", "lon"]


def is_power_region(path: Path) -> bool:
    return path.is_file() and nasa_power.is_regional(files.peek(path))


def read_power_regions(paths: list[Path], options: ReadOptions) -> xr.Dataset:
    names = f"{paths[0].parent} ({len(paths)} files)" if len(paths) > 1 else str(paths[0])
    replies = [
        nasa_power.read_reply(str(path), files.read_text(path, options.encoding))
        for path in progress.track(paths, "Reading NASA POWER")
    ]
    # Sunshine and cloud come on another grid, and are not needed.
    replies = [_located(reply) for reply in replies if reply.fields()]
    keys = {key for reply in replies for key in reply.fields()}
    heights = sorted(height for quantity, height in keys if height and quantity == "wind_speed")
    if not heights:
        raise nasa_power.no_wind(names)
    if len({reply.period for reply in replies}) > 1:
        raise ShamalError(
            f"{names}: daily and monthly means cannot make one series. Keep one kind."
        )
    arrays, coords = _mosaic(replies, names)
    blank = np.full_like(arrays["wind_speed", heights[0]], np.nan)
    variables: dict[str, tuple[list[str], np.ndarray]] = {
        quantity: (
            ["time", "height", "lat", "lon"],
            np.stack([arrays.get((quantity, height), blank) for height in heights], 1),
        )
        for quantity in ("wind_speed", "wind_direction")
    }
    variables |= {quantity: (_AXES, array) for (quantity, z), array in arrays.items() if z is None}
    period = replies[0].period
    series = xr.Dataset(variables, coords | {"height": heights})
    series = series.assign_coords(time_step=period, averaging_period=period)
    series = cut_to_place(with_origin(series, Origin.MODELLED), names, options)
    report_unused(options, VALUE_OPTIONS, names, "NASA POWER's files state this themselves")
    if (gaps := float(series.wind_speed.isnull().mean())) > 0:
        notify(
            f"{names}: {gaps:.1%} of the speeds are missing. Download every height for the same "
            "area and years.",
            "coverage",
        )
    return label(series.chunk().assign_attrs(source="MERRA-2 from NASA POWER"), "series")


def _located(reply: nasa_power.Reply) -> nasa_power.Reply:
    rows = reply.rows
    valid = rows.time.notna() & (rows.lat.abs() <= 90) & (rows.lon.abs() <= 180)
    if not valid.any():
        raise nasa_power.damaged(reply.name)
    if not valid.all():
        notify(
            f"{reply.name}: left out {(~valid).sum():,} values without a time or a place.",
            "rows lost",
        )
    reply.rows = rows[valid]
    return reply


def _mosaic(
    replies: list[nasa_power.Reply], names: str
) -> tuple[dict[nasa_power.Key, np.ndarray], dict[str, np.ndarray]]:
    """Join each field over all times and places. Neighbouring tiles share their edge."""
    axes = {
        axis: pd.Index(np.unique(np.concatenate([reply.rows[axis].unique() for reply in replies])))
        for axis in _AXES
    }
    shape = [len(index) for index in axes.values()]
    if np.prod(shape, dtype=float) > MOST_SAMPLES:
        raise ShamalError(
            f"{names}: {shape[0]:,} times at {shape[1]:,} by {shape[2]:,} cells are over the limit "
            f"of {MOST_SAMPLES:,} samples in one series. Read fewer files at a time."
        )
    arrays: dict[nasa_power.Key, np.ndarray] = {}
    for reply in replies:
        cells = np.array([index.get_indexer(reply.rows[axis]) for axis, index in axes.items()])
        for key, numbers in reply.fields().items():
            if key not in arrays:
                arrays[key] = np.full(shape, np.nan, "float32")
            known = np.isfinite(numbers)
            arrays[key][tuple(cells[:, known])] = numbers[known]
    coords = {axis: index.to_numpy() for axis, index in axes.items()}
    return arrays, coords | {
        "time": coords["time"].astype("int64").astype("M8[s]").astype("M8[ns]")
    }
