"""The sensors of a series as an IEA Wind Task 43 data model."""

import json
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.errors import ShamalError, option
from shamal.core.provenance import step
from shamal.core.sensors import Sensor, SensorKind, ServicePeriod
from shamal.core.types import InMemory, PathLike
from shamal.core.version import __version__
from shamal.readers.task43 import SENSOR_TYPES
from shamal.wind.quality.channels import mast_of
from shamal.wind.site import fact, only_site
from shamal.writers.staging import staged_file

_VERSION = "1.2.0-2023.01"
_TYPES = {kind: name for name, kind in SENSOR_TYPES.items()}


@step
def write_data_model(series: InMemory, path: PathLike) -> None:
    """Write the anemometers and vanes of a mast as an IEA Wind Task 43 JSON file.

    The file holds what the series knows: the position, and the height, columns, boom direction,
    calibration and periods of service of each sensor. For a series that was read without a data
    model, it is a starting point to complete by hand.

    Parameters
    ----------
    series : xarray.Dataset
        The series of one mast, with its latitude and longitude.
    path : path
        The file to write, in version 1.2 of the data model.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import shamal
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "mast.json")
    ...     write_data_model(shamal.example_series(), path)
    ...     '"name": "Synthetic mast"' in path.read_text()
    True
    """
    text = json.dumps(_document(only_site(series, "series")), indent=2, ensure_ascii=False)
    with staged_file(Path(path)) as staged:
        staged.write_text(text + "\n", "utf-8")


def _document(place: xr.Dataset) -> dict[str, object]:
    mast = mast_of(place)
    lat, lon = fact(place, "lat"), fact(place, "lon")
    if np.isnan([lat, lon]).any():
        raise ShamalError(
            f"{mast.site}: a data model needs the position of the mast. Give it with "
            f"{option('sites')}."
        )
    start = (pd.Timestamp(place.indexes["time"].min()) + mast.utc_offset).to_pydatetime()
    location = {
        "name": mast.site,
        "latitude_ddeg": lat,
        "longitude_ddeg": (lon + 180) % 360 - 180 if lon > 180 else lon,
        "measurement_station_type_id": "mast",
        "logger_main_config": [
            {
                "logger_oem_id": "Other",
                "logger_serial_number": "unknown",
                "date_from": start.isoformat(),
                "date_to": None,
                # A series cannot tell a clock on UTC from a clock whose zone was never given.
                "offset_from_utc_hrs": mast.utc_offset.total_seconds() / 3600 or None,
            }
        ],
        "measurement_point": [_point(channel.sensor, start) for channel in mast.channels],
    }
    return {
        "author": f"Shamal {__version__}",
        "organisation": "",
        "date": f"{datetime.now(UTC):%Y-%m-%d}",
        "version": _VERSION,
        "measurement_location": [location],
    }


def _point(sensor: Sensor, first_time: datetime) -> dict[str, object]:
    is_vane = sensor.kind == SensorKind.VANE
    names = {"avg": sensor.name, "sd": sensor.deviation_name}
    columns = [{"column_name": name, "statistic_type_id": k} for k, name in names.items() if name]
    channels, instruments, mountings = [], [], []
    for period in sensor.periods or [ServicePeriod(boom_direction=sensor.boom_direction)]:
        dates = {
            "date_from": (period.start or first_time).isoformat(),
            "date_to": period.end and period.end.isoformat(),
        }
        logger = {"slope": period.logger_slope, "offset": period.logger_offset}
        unit = "deg" if is_vane else "m/s"
        channels.append(dates | logger | {"measurement_units_id": unit, "column_name": columns})
        instrument: dict[str, object] = {"serial_number": period.serial_number}
        mounting = {"boom_orientation_deg": period.boom_direction}
        if is_vane:
            mounting["vane_dead_band_orientation_deg"] = period.offset
        elif period.slope is not None:
            calibration = {"slope": period.slope, "offset": period.offset}
            instrument["calibration"] = [{"measurement_type_id": "wind_speed"} | calibration]
        instruments.append(dates | instrument)
        mountings.append(dates | mounting)
    return {
        "name": sensor.name,
        "measurement_type_id": _TYPES[sensor.kind],
        "height_m": sensor.height,
        "logger_measurement_config": channels,
        "sensor": instruments,
        "mounting_arrangement": mountings,
    }
