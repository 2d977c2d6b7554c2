"""The description of a mast in the IEA Wind Task 43 data model for wind resource assessment."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Annotated, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from shamal.core.conventions import SPEED_UNITS
from shamal.core.errors import ShamalError, some
from shamal.core.sensors import Sensor, SensorKind, ServicePeriod
from shamal.core.types import PathLike
from shamal.readers import files

SENSOR_TYPES = {"wind_speed": SensorKind.ANEMOMETER, "wind_direction": SensorKind.VANE}
_AIR_ROLES = {
    "air_temperature": "temperature",
    "air_pressure": "pressure",
    "relative_humidity": "humidity",
}
_WIND_ROLES = {
    SensorKind.ANEMOMETER: ("speed", "deviation"),
    SensorKind.VANE: ("direction", "direction_deviation"),
}


@dataclass(frozen=True)
class DataModel:
    """What a Task 43 file says about one mast.

    Attributes
    ----------
    name : str
        The name of the mast.
    lat, lon : float or None
        Its position in degrees.
    sensors : tuple of Sensor
        Its anemometers and vanes, with their periods of service.
    air_columns : mapping
        The column for each of the roles "temperature", "pressure" and "humidity".
    utc_offset : float or None
        The hours by which the logger's clock is ahead of UTC.
    units : str or None
        The unit in which the logger records speeds.
    magnetic : bool
        Whether the vanes are aligned to magnetic north.
    """

    name: str
    lat: float | None
    lon: float | None
    sensors: tuple[Sensor, ...]
    air_columns: Mapping[str, str]
    utc_offset: float | None = None
    units: str | None = None
    magnetic: bool = False

    @property
    def columns(self) -> dict[str, str]:
        """The column for each role, in the form that `shamal.read` takes as `columns`."""
        columns = dict(self.air_columns)
        seen: Counter[tuple[SensorKind, float]] = Counter()
        for sensor in self.sensors:
            seen[sensor.kind, sensor.height] += 1
            place = f"@{sensor.height:g}"
            if (number := seen[sensor.kind, sensor.height]) > 1:
                place += f"/{number}"
            mean, deviation = _WIND_ROLES[sensor.kind]
            columns[mean + place] = sensor.name
            if sensor.deviation_name:
                columns[deviation + place] = sensor.deviation_name
        return columns


# The standard requires every time to be on the logger's clock, so a stated zone adds nothing.
_Time = Annotated[datetime, AfterValidator(lambda time: time.replace(tzinfo=None))]
_Item = TypeVar("_Item")
_List = Annotated[list[_Item], BeforeValidator(lambda items: items or [])]


class _Entry(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)

    date_from: _Time | None = None
    date_to: _Time | None = None


class _Column(_Entry):
    column_name: str
    statistic_type_id: str | None = None
    is_ignored: bool | None = None


class _Channel(_Entry):
    slope: float | None = None
    offset: float | None = None
    measurement_units_id: str | None = None
    column_name: _List[_Column] = []

    def column(self, statistic: str) -> str | None:
        used = (c for c in self.column_name if not c.is_ignored)
        return next((c.column_name for c in used if c.statistic_type_id == statistic), None)


class _Calibration(_Entry):
    measurement_type_id: str | None = None
    slope: float | None = None
    offset: float | None = None
    date_of_calibration: str | None = None


class _Instrument(_Entry):
    serial_number: str | None = None
    calibration: _List[_Calibration] = []


class _Mounting(_Entry):
    boom_orientation_deg: float | None = None
    vane_dead_band_orientation_deg: float | None = None
    orientation_reference_id: str | None = None


class _Point(_Entry):
    name: str
    measurement_type_id: str
    height_m: float | None = None
    logger_measurement_config: _List[_Channel] = []
    sensor: _List[_Instrument] = []
    mounting_arrangement: _List[_Mounting] = []


class _Logger(_Entry):
    offset_from_utc_hrs: Annotated[float, Field(ge=-14, le=14)] | None = None


class _Location(_Entry):
    name: str
    latitude_ddeg: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude_ddeg: Annotated[float, Field(ge=-180, le=180)] | None = None
    logger_main_config: _List[_Logger] = []
    measurement_point: _List[_Point] = []


class _Document(BaseModel):
    measurement_location: Annotated[list[_Location], Field(min_length=1)]


def read_data_model(path: PathLike) -> DataModel:
    """Read the description of a mast from an IEA Wind Task 43 JSON file.

    Parameters
    ----------
    path : path
        A file in version 1.0 to 1.3 of the data model, with one measurement location.

    Returns
    -------
    DataModel
        The mast. `sensors` holds each anemometer and vane with its height, boom direction,
        calibration and periods of service. `columns` can be passed to `shamal.read`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import shamal
    >>> from shamal.writers.task43 import write_data_model
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "mast.json")
    ...     write_data_model(shamal.example_series(), path)
    ...     [sensor.height for sensor in read_data_model(path).sensors][:3]
    [80.0, 40.0, 10.0]
    """
    location = _only_location(Path(path))
    points = location.measurement_point
    sensors = [s for p in points if p.measurement_type_id in SENSOR_TYPES for s in _sensors(p)]
    if not any(sensor.kind == SensorKind.ANEMOMETER for sensor in sensors):
        raise ShamalError(
            f"{path}: it describes no anemometer. Add a wind_speed measurement point with a "
            'height_m and a column whose statistic_type_id is "avg".'
        )
    offsets = {logger.offset_from_utc_hrs for logger in location.logger_main_config} - {None}
    if len(offsets) > 1:
        raise ShamalError(
            f"{path}: the logger's offset from UTC changes during the campaign. Convert the data "
            "and this file to one time zone."
        )
    cups = [point for point in points if point.measurement_type_id == "wind_speed"]
    units = {c.measurement_units_id for cup in cups for c in cup.logger_measurement_config}
    units &= set(SPEED_UNITS)
    if len(units) > 1:
        raise ShamalError(
            f"{path}: the speeds are logged in several units ({some(sorted(map(str, units)))}). "
            "Convert the data and this file to one unit."
        )
    vanes = [point for point in points if point.measurement_type_id == "wind_direction"]
    north = {m.orientation_reference_id for vane in vanes for m in vane.mounting_arrangement}
    return DataModel(
        name=location.name,
        lat=location.latitude_ddeg,
        lon=location.longitude_ddeg,
        sensors=tuple(sorted(sensors, key=lambda s: (s.kind, -s.height, s.name))),
        air_columns=_air_columns(points),
        utc_offset=next(iter(offsets), None),
        units=next(iter(units), None),
        magnetic="magnetic_north" in north,
    )


def _only_location(path: Path) -> _Location:
    text = files.decode(files.read_bytes(path), path, None)
    try:
        locations = _Document.model_validate_json(text).measurement_location
    except ValidationError as error:
        problem = error.errors()[0]
        where = ".".join(map(str, problem["loc"])) or "the file"
        raise ShamalError(
            f"{path}: this is not a valid IEA Task 43 data model ({where}: {problem['msg']}). "
            "Correct it, or export it again."
        ) from None
    if len(locations) > 1:
        raise ShamalError(
            f"{path}: it describes several locations ({some(own.name for own in locations)}). "
            "Give a file with only the mast that the data come from."
        )
    return locations[0]


def _air_columns(points: list[_Point]) -> dict[str, str]:
    """Choose the lowest sensor of each kind, since a series holds the air near the ground."""
    columns: dict[str, str] = {}
    for point in sorted(points, key=lambda point: point.height_m or 0):
        names = [channel.column("avg") for channel in point.logger_measurement_config]
        if point.measurement_type_id in _AIR_ROLES and names and names[-1]:
            columns.setdefault(_AIR_ROLES[point.measurement_type_id], names[-1])
    return columns


_Dated = TypeVar("_Dated", bound=_Entry)


def _active(entries: Sequence[_Dated], time: datetime) -> _Dated | None:
    """Return the entry that is valid at a time. Of two, the one that started later applies."""
    valid = [e for e in entries if (e.date_from or time) <= time < (e.date_to or datetime.max)]
    return max(valid, key=lambda entry: entry.date_from or datetime.min, default=None)


def _sensors(point: _Point) -> list[Sensor]:
    """Make a sensor for each column that has held the means of a measurement point."""
    if not point.height_m or point.height_m <= 0:
        return []
    kind = SENSOR_TYPES[point.measurement_type_id]
    entries = [*point.logger_measurement_config, *point.sensor, *point.mounting_arrangement]
    changes = sorted({time for e in entries for time in (e.date_from, e.date_to) if time})
    periods: dict[str, list[ServicePeriod]] = {}
    deviations: dict[str, str | None] = {}
    for start, end in pairwise([None, *changes, None]):
        time = start or datetime.min
        channel = _active(point.logger_measurement_config, time)
        instrument = _active(point.sensor, time)
        if channel is None or (point.sensor and instrument is None):
            continue
        if name := channel.column("avg"):
            mounting = _active(point.mounting_arrangement, time) or _Mounting()
            period = _period(kind, start, end, channel, instrument or _Instrument(), mounting)
            periods.setdefault(name, []).append(period)
            deviations[name] = channel.column("sd")
    return [
        Sensor(name, kind, point.height_m, own[-1].boom_direction, deviations[name], tuple(own))
        for name, own in periods.items()
    ]


def _period(
    kind: SensorKind,
    start: datetime | None,
    end: datetime | None,
    channel: _Channel,
    instrument: _Instrument,
    mounting: _Mounting,
) -> ServicePeriod:
    boom = mounting.boom_orientation_deg
    if boom is not None:
        boom %= 360
    logged: list[float | None] = [channel.slope, channel.offset]
    true: list[float | None] = [None, mounting.vane_dead_band_orientation_deg]
    if kind == SensorKind.ANEMOMETER:
        to_si = SPEED_UNITS.get(channel.measurement_units_id or "", 1.0)
        logged = [value and value * to_si for value in logged]
        calibration = _calibration_before(instrument, start)
        true = [calibration.slope, calibration.offset]
    return ServicePeriod(
        start, end, boom, logged[0], logged[1], true[0], true[1], instrument.serial_number
    )


def _calibration_before(instrument: _Instrument, start: datetime | None) -> _Calibration:
    """Return the last calibration before service, since a later one only verifies it."""
    of_speed = [c for c in instrument.calibration if c.measurement_type_id in (None, "wind_speed")]
    of_speed.sort(key=lambda calibration: calibration.date_of_calibration or "")
    limit = (start or datetime.max).isoformat()
    earlier = [c for c in of_speed if (c.date_of_calibration or "") <= limit]
    return (earlier[-1:] or of_speed or [_Calibration()])[0]
