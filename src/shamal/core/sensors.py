"""The anemometers and vanes of a mast, and how a series holds their readings.

`wind_speed` and `wind_direction` hold one wind for each height. Beside them, each sensor has a
variable of its own along `time` and `site`, and another for its standard deviation. These hold the
readings as they were logged, in SI units. Cleaning combines them and never changes them. It adds
a third variable, which says why a reading was not used.
"""

import re
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum, StrEnum

import xarray as xr

from shamal.core.attributes import Attribute


class SensorKind(StrEnum):
    """What a sensor measures: speed or direction."""

    ANEMOMETER = "anemometer"
    VANE = "vane"


class Fault(IntEnum):
    """The reason why cleaning did not use a reading of one sensor."""

    NONE = 0
    OUT_OF_SERVICE = 1
    EXCLUDED = 2
    SOURCE_REJECTED = 3
    IMPOSSIBLE = 4
    DUPLICATE = 5
    EXTRA_REPORT = 6
    SPIKE = 7
    STUCK = 8
    UNIT_CHANGE = 9
    ICING = 10
    DEAD = 11
    DEGRADED = 12
    DISAGREEMENT = 13
    TURNED = 14
    TOWER_SHADOW = 15


@dataclass(frozen=True)
class ExclusionPeriod:
    """A period that the user excludes.

    Attributes
    ----------
    sensor : str
        The name of a sensor, the start of several names, or "all".
    start, stop : datetime or None
        The limits, on the logger's clock unless they have a time zone. Both are included.
        None means no limit.
    reason : str
        The user's own words.
    site : str
        The site that the period applies to. It is empty for all sites.
    """

    sensor: str
    start: datetime | None
    stop: datetime | None
    reason: str = ""
    site: str = ""


@dataclass(frozen=True)
class ServicePeriod:
    """A period in which the mounting, calibration and logger settings of a sensor are constant.

    Attributes
    ----------
    start, end : datetime or None
        The limits on the logger's clock. The end is not included. None means no limit.
    boom_direction : float or None
        The direction from the tower to the sensor, in degrees clockwise from north.
    logger_slope, logger_offset : float or None
        The transfer function that the logger applied.
    slope, offset : float or None
        The transfer function that it should have applied. For an anemometer, this is its
        calibration. For a vane, `offset` is the direction of its dead band in degrees.
    serial_number : str or None
        The serial number of the instrument.
    """

    start: datetime | None = None
    end: datetime | None = None
    boom_direction: float | None = None
    logger_slope: float | None = None
    logger_offset: float | None = None
    slope: float | None = None
    offset: float | None = None
    serial_number: str | None = None


@dataclass(frozen=True)
class Sensor:
    """One anemometer or vane.

    Attributes
    ----------
    name : str
        The header of the column that holds its mean.
    kind : SensorKind
        "anemometer" or "vane".
    height : float
        Its own height above ground, in m.
    boom_direction : float or None
        The direction from the tower to the sensor in degrees, if it is known.
    deviation_name : str or None
        The header of the column that holds its standard deviation.
    periods : tuple of ServicePeriod
        Its periods of service. If there are none, it is in service throughout.
    """

    name: str
    kind: SensorKind
    height: float
    boom_direction: float | None = None
    deviation_name: str | None = None
    periods: tuple[ServicePeriod, ...] = ()

    @property
    def variable(self) -> str:
        """The name of the variable that holds its means.

        >>> Sensor("Spd80mN", SensorKind.ANEMOMETER, 80).variable
        'sensor_80m_Spd80mN'
        """
        name = re.sub(r"[^A-Za-z0-9]+", "_", self.name).strip("_")
        if name != self.name:
            # Two headers may differ only in characters that a NetCDF name cannot have.
            name += f"_{zlib.crc32(self.name.encode()) % 0x10000:04x}"
        return f"sensor_{self.height:g}m_{name}".replace(".", "p")

    @property
    def deviation_variable(self) -> str:
        """The name of the variable that holds its standard deviations."""
        return f"{self.variable}_deviation"

    @property
    def fault_variable(self) -> str:
        """The name of the variable in which cleaning stores the `Fault` of each reading."""
        return f"{self.variable}_fault"


SENSOR = Attribute("shamal_sensor", Sensor)

_UNITS = {SensorKind.ANEMOMETER: "m s-1", SensorKind.VANE: "degree"}


def is_sensor_variable(name: object) -> bool:
    """Tell whether a variable holds the readings of one sensor."""
    return bool(re.match(r"sensor_[\dp]+m_", str(name)))


def with_sensors(series: xr.Dataset, sensors: Iterable[Sensor]) -> xr.Dataset:
    """Label the variables that hold the readings of `sensors`, so that `sensors_of` finds them."""
    labelled = {}
    for sensor in sensors:
        names = {
            sensor.variable: f"mean from the {sensor.kind} {sensor.name}",
            sensor.deviation_variable: f"standard deviation from the {sensor.kind} {sensor.name}",
        }
        for name in filter(series.data_vars.__contains__, names):
            readings = series[name].assign_attrs(long_name=names[name], units=_UNITS[sensor.kind])
            if name == sensor.variable:
                readings = SENSOR.set(readings, sensor)
            labelled[name] = readings.variable
    return series.assign(labelled)


def sensors_of(series: xr.Dataset) -> tuple[Sensor, ...]:
    """List the sensors of a series: anemometers first, then from the top down, then by name."""
    found = (SENSOR.get(series[name]) for name in series.data_vars if is_sensor_variable(name))
    return tuple(sorted(filter(None, found), key=lambda s: (s.kind, -s.height, s.name)))


def without_sensors(series: xr.Dataset) -> xr.Dataset:
    """Drop the readings of single sensors, and keep the wind of each height."""
    return series.drop_vars(list(filter(is_sensor_variable, series.data_vars)))
