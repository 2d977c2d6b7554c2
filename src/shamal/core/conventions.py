"""Constants, units and flags, and the labelling of datasets with CF attributes."""

import re
from enum import IntEnum, IntFlag
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.errors import ShamalError
from shamal.core.variables import VARIABLES
from shamal.core.version import __version__

Array = TypeVar("Array", np.ndarray, xr.DataArray)

FORMAT_VERSION = 1
"""Stamped into every file that a user may keep. See docs/conventions.md before raising it."""

STANDARD_AIR_DENSITY = 1.225
STANDARD_HEIGHT = 10.0
ZERO_CELSIUS = 273.15
HOURS_A_YEAR = 8760.0
HOUR = 3600.0
DAY = 86400.0
YEAR = 365.25 * DAY
DAYS_A_MONTH = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
SEASONS = {"DJF": (12, 1, 2), "MAM": (3, 4, 5), "JJA": (6, 7, 8), "SON": (9, 10, 11)}

HIGHEST_SPEED = 75.0
"""m/s. No mean wind near the ground is faster outside the core of a tropical cyclone."""

AIR_TEMPERATURES = (200.0, 335.0)
"""K: the coldest and the hottest air near the ground."""

MISSING_CODES = (999, 999.9, 9999, 9999.9, 99999, 999999, -99, -99.9, -999, -999.9, -9999)

SPEED_UNITS = {"m/s": 1.0, "knots": 1852 / 3600, "km/h": 1 / 3.6, "mph": 0.44704}
"""Metres per second in one of each unit."""

_UNIT_SPELLINGS = {
    "km/h": r"km ?(?:/|per|p)? ?h(?:ou)?r?(?:\W*1)?|kp/?h|kilomet\w+ ?(?:/|per) ?h\w*"
    r"|كم ?/? ?سا?ع?[ةه]?|км ?/ ?ч",
    "mph": r"mp/?h|mi(?:les?)? ?(?:/|per) ?h\w*|ميل ?/ ?س\w*",
    "knots": r"knots?|kts?|kn|knt|knoten|n(?:oe|œ)uds|nudos|nodi|узл\w+|عقد[ةه]?",
    "m/s": r"m ?(?:/|per|\.)? ?s(?:ec)?(?:[*^ ]*[-⁻−][1¹])?|mps"
    r"|met(?:er|re)s?(?: ?(?:/|per) ?| |(?=sec))s(?:ec\w*)?(?:-1)?"
    r"|م(?:تر)? ?[/\\] ?ث\w*|м ?/ ?с",
}
SPEED_UNIT_PATTERN = re.compile(
    r"(?<![^\W\d_])(?:" + "|".join(f"({p})" for p in _UNIT_SPELLINGS.values()) + r")(?![^\W\d_])",
    re.IGNORECASE,
)


def speed_unit(text: str) -> str | None:
    """Return the unit of speed that a text names, as a key of `SPEED_UNITS`.

    >>> [speed_unit(text) for text in ("m s**-1", "wind_speed_kmh", "Speed (kt)", "عقدة", "80m")]
    ['m/s', 'km/h', 'knots', 'knots', None]
    """
    match = SPEED_UNIT_PATTERN.search(text.replace("_", " "))
    return list(_UNIT_SPELLINGS)[match.lastindex - 1] if match and match.lastindex else None


class Flag(IntFlag):
    """The bits of `quality_flag`."""

    MISSING = 1
    UNREADABLE = 2
    IMPOSSIBLE = 4
    SPIKE = 8
    STUCK = 16
    DUPLICATE = 32
    EXTRA_REPORT = 64
    SOURCE_REJECTED = 128
    UNIT_CHANGE = 256
    SENSOR_DISAGREEMENT = 512
    BAD_DIRECTION = 1024
    STUCK_VANE = 2048
    CONFLICT = 4096
    TOWER_SHADOW = 8192
    FILLED = 16384


SPEED_LEFT_OUT = Flag(Flag.BAD_DIRECTION - 1)
DIRECTION_LEFT_OUT = SPEED_LEFT_OUT | Flag.BAD_DIRECTION | Flag.STUCK_VANE


class FitStatus(IntEnum):
    """The values of `fit_status`: why a cell has a fit, or has none."""

    FITTED = 0
    NO_DATA = 1
    TOO_FEW_SAMPLES = 2
    NO_SPREAD = 3
    NO_SOLUTION = 4
    NO_INTERIOR_MAXIMUM = 5
    AVERAGED_RECORD = 6

    @property
    def reason(self) -> str:
        return self.name.lower().replace("_", " ")


_EXTRA_ATTRIBUTES: dict[str, dict[str, Any]] = {
    "lat": {"axis": "Y"},
    "lon": {"axis": "X"},
    "height": {"axis": "Z", "positive": "up"},
    "time": {"units_metadata": "leap_seconds: none"},
    "air_temperature": {"units_metadata": "temperature: on_scale"},
    "quality_flag": {
        "flag_masks": np.array([flag.value for flag in Flag], "int16"),
        "flag_meanings": " ".join(str(flag.name).lower() for flag in Flag),
    },
    "fit_status": {
        "flag_values": np.array(list(FitStatus), "int8"),
        "flag_meanings": " ".join(status.name.lower() for status in FitStatus),
    },
}


def label(dataset: xr.Dataset, kind: str) -> xr.Dataset:
    """Give every known variable its CF attributes, and stamp the kind and format version."""
    dataset = dataset.copy()
    for name, variable in dataset.variables.items():
        if isinstance(name, str) and name in VARIABLES:
            known = {key: value for key, value in VARIABLES[name]._asdict().items() if value}
            variable.attrs = known | _EXTRA_ATTRIBUTES.get(name, {})
            if variable.dims != (name,):
                variable.attrs.pop("axis", None)
    return dataset.assign_attrs(
        Conventions="CF-1.11",
        shamal_kind=kind,
        shamal_format_version=FORMAT_VERSION,
        shamal_version=__version__,
    )


def check_format_version(found: object, source: object) -> None:
    """Refuse what a later Shamal stored, since it would be misread."""
    if str(found) not in {str(version) for version in range(1, FORMAT_VERSION + 1)}:
        raise ShamalError(
            f"{source}: format version {found} is unknown to Shamal {__version__}, which reads "
            f"versions up to {FORMAT_VERSION}. Upgrade Shamal."
        )


def speed_and_direction(eastward: Array, northward: Array) -> tuple[Array, Array]:
    """Return the speed, and the direction that the wind comes from, clockwise from north.

    >>> speed_and_direction(np.array([1, 0, 1]), np.array([0, -1, -1]))[1]
    array([270.,   0., 315.])
    """
    towards = np.degrees(np.arctan2(eastward, northward))
    return cast(Array, np.hypot(eastward, northward)), cast(Array, (towards + 180) % 360)


def sector_centres(sectors: int) -> np.ndarray:
    """Return the centres in degrees. The first sector is centred on north."""
    return np.arange(sectors) * 360 / sectors


def is_grid(dataset: xr.Dataset | xr.DataArray) -> bool:
    """Tell whether the places are the cells of a grid, and not sites."""
    return bool({"lat", "lon", "y", "x"} & set(dataset.dims))


def of_long_means(data: xr.Dataset) -> xr.DataArray:
    """Find where speeds are means over a day or more, which hide peaks and power."""
    return data.coords.get("averaging_period", xr.DataArray(0)) >= DAY


def usual_step(seconds: np.ndarray) -> float:
    """Return the interval between records that fills most of the time, or NaN for one record.

    Only an interval that repeats the one before it counts, which leaves out gaps and nights. It
    counts by its length, so that a few stormy days of frequent reports do not set the step.
    """
    steps = np.diff(seconds)
    steps = steps[steps > 0]
    repeated = steps[1:][steps[1:] == steps[:-1]]
    if len(repeated) == 0:
        return float(np.median(steps)) if len(steps) else np.nan
    values, counts = np.unique(repeated, return_counts=True)
    return float(values[(values * counts).argmax()])


def seconds_since_start(times: pd.Index) -> np.ndarray:
    """Return the seconds since the first time, in any calendar."""
    return np.asarray((times - times[0]).total_seconds())
