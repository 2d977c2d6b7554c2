"""The one table of names, units and CF attributes, and the conventions that go with them."""

import re
from enum import IntEnum, IntFlag
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from shamal.core.errors import ShamalError
from shamal.core.version import __version__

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
    r"|كم ?/? ?سا?ع?[ةه]?",
    "mph": r"mp/?h|mi(?:les?)? ?(?:/|per) ?h\w*|ميل ?/ ?س\w*",
    "knots": r"knots?|kts?|kn|knt|عقد[ةه]?",
    "m/s": r"m ?(?:/|per|\.)? ?s(?:ec)?(?:[*^ ]*[-⁻−][1¹])?|mps"
    r"|met(?:er|re)s? ?(?:/|per)? ?s\w*(?:-1)?"
    r"|م(?:تر)? ?[/\\] ?ث\w*",
}
SPEED_UNIT_PATTERN = re.compile(
    r"(?<![^\W\d_])(?:" + "|".join(f"({p})" for p in _UNIT_SPELLINGS.values()) + r")(?![^\W\d_])",
    re.IGNORECASE,
)


def speed_unit(text: str) -> str | None:
    """The unit of speed that a text names, as a key of `SPEED_UNITS`.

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


class Variable(NamedTuple):
    long_name: str
    units: str | None = None
    standard_name: str | None = None


VARIABLES = {
    # Coordinates
    "lat": Variable("latitude", "degrees_north", "latitude"),
    "lon": Variable("longitude", "degrees_east", "longitude"),
    "height": Variable("height above ground", "m", "height"),
    "time": Variable("time (UTC)", None, "time"),
    "site": Variable("name of the site"),
    "sector": Variable("centre of the sector that the wind comes from", "degree"),
    "speed_bin": Variable("upper edge of the speed bin; the last bin has no limit", "m s-1"),
    "order": Variable("power to which the speeds are raised", "1"),
    "month": Variable("month of the year", "1"),
    "season": Variable("season, by the initials of its months"),
    "hour": Variable("hour of the day (UTC)", "1"),
    "component": Variable("component of the mixture", "1"),
    # What is known of a record
    "source": Variable("files that the record came from"),
    "source_units": Variable("unit of speed in the source"),
    "time_step": Variable("usual time between reports", "s"),
    "averaging_period": Variable("time over which each speed is a mean, where known", "s"),
    "speed_resolution": Variable("step to which speeds were rounded, or 0", "m s-1"),
    "repeats": Variable("reports that repeated a time and were counted once", "1"),
    "utc_offset": Variable("local time minus UTC", "h"),
    "typical_year": Variable("1 if the record is a year of months picked from many years", "1"),
    # Series
    "wind_speed": Variable("wind speed", "m s-1", "wind_speed"),
    "wind_direction": Variable("direction the wind comes from", "degree", "wind_from_direction"),
    "eastward_wind": Variable("eastward wind", "m s-1", "eastward_wind"),
    "northward_wind": Variable("northward wind", "m s-1", "northward_wind"),
    "wind_speed_deviation": Variable("standard deviation of speed within the period", "m s-1"),
    "second_wind_speed": Variable("speed from a second anemometer at the same height", "m s-1"),
    "raw_wind_speed": Variable("wind speed before quality checks", "m s-1"),
    "raw_wind_direction": Variable("wind direction before quality checks", "degree"),
    "air_temperature": Variable("air temperature near the ground", "K", "air_temperature"),
    "air_pressure": Variable("air pressure at the ground", "Pa", "surface_air_pressure"),
    "relative_humidity": Variable("relative humidity", "1", "relative_humidity"),
    "quality_flag": Variable("quality flags"),
    # Long-term correction
    "reference_sector": Variable("centre of the sector of the reference's wind", "degree"),
    "slope": Variable("slope of site speed against reference speed", "1"),
    "offset": Variable("site speed at a reference speed of 0", "m s-1"),
    "correlation": Variable("correlation of site speed with reference speed", "1"),
    "pairs": Variable("times that the site and the reference share", "1"),
    "holdout_error": Variable("relative error of the predicted mean of periods held out", "1"),
    "fill_correlation": Variable("correlation with the record that filled a sample", "1"),
    # Histogram
    "sector_counts": Variable("samples by sector and speed bin", "1"),
    "sector_sums": Variable("sum of (speed / 1 m s-1) ** order by sector", "1"),
    "variable_counts": Variable("samples with a speed but no direction, by speed bin", "1"),
    "variable_sums": Variable("sum of (speed / 1 m s-1) ** order of those samples", "1"),
    "calms": Variable("calm samples", "1"),
    "rejected": Variable("samples left out as impossible", "1"),
    "temperature_sum": Variable("sum of (air temperature near the ground / 1 K)", "1"),
    "temperature_count": Variable("samples of air temperature", "1"),
    # Climate
    "weibull_scale": Variable("Weibull scale", "m s-1"),
    "weibull_shape": Variable("Weibull shape", "1"),
    "weibull_location": Variable("Weibull location", "m s-1"),
    "component_weight": Variable("share of the mixture", "1"),
    "sector_frequency": Variable("share of time with wind from the sector", "1"),
    "calm_fraction": Variable("share of time that is calm and outside the Weibull fit", "1"),
    "mean_speed": Variable("mean wind speed of the record, calms included", "m s-1"),
    "standard_power_density": Variable("power density of the record at 1.225 kg m-3", "W m-2"),
    "records": Variable("samples used", "1"),
    "fit_status": Variable("outcome of the fit"),
    # Statistics
    "coverage": Variable("coverage: sound reports over those expected", "1"),
    "minimum": Variable("lowest speed", "m s-1"),
    "maximum": Variable("highest speed", "m s-1"),
    "root_mean_cube": Variable("root mean cube", "m s-1"),
    "median": Variable("median speed", "m s-1"),
    "mode": Variable("mode: the fullest 1 m/s bin, calms left out", "m s-1"),
    "variance": Variable("variance of speed", "m2 s-2"),
    "standard_deviation": Variable("standard deviation of speed", "m s-1"),
    "coefficient_of_variation": Variable("coefficient of variation", "1"),
    "skewness": Variable("skewness", "1"),
    "excess_kurtosis": Variable("excess kurtosis", "1"),
    "energy_pattern_factor": Variable("energy pattern factor", "1"),
    "energy_density": Variable("energy density", "kW h m-2"),
    "betz_energy_density": Variable("energy density under the Betz limit", "kW h m-2"),
    "beaufort": Variable("Beaufort number of the mean speed", "1"),
    "shear_exponent": Variable("exponent of the power law", "1"),
    # Atlas
    "wind_speed_low": Variable("10th percentile of the estimate of mean wind speed", "m s-1"),
    "wind_speed_high": Variable("90th percentile of the estimate of mean wind speed", "m s-1"),
    "monthly_wind_speed": Variable("mean wind speed of the month", "m s-1"),
    "seasonal_wind_speed": Variable("mean wind speed of the season", "m s-1"),
    "power_density": Variable("mean wind power density at the local air density", "W m-2"),
    "air_density": Variable("mean air density", "kg m-3", "air_density"),
    "power_class": Variable("NREL wind power class, 1 to 7", "1"),
    "elevation": Variable("elevation of the ground", "m", "surface_altitude"),
    "roughness_length": Variable("roughness length", "m", "surface_roughness_length"),
    "station_distance": Variable("distance to the nearest station", "km"),
    "background_weight": Variable("weight of the gridded data; below 1 beyond their edge", "1"),
    "exclusion": Variable("reason why no turbine may stand"),
    "excluded_fraction": Variable("share of the cell excluded, each place counted once", "1"),
    "available_fraction": Variable("share of the cell that is open to turbines", "1"),
    # Years and regions
    "year": Variable("calendar year", "1"),
    "complete_years": Variable("years with enough data in every month", "1"),
    "region": Variable("name of the governorate, or other part of the region"),
    "area": Variable("true area", "km2"),
    "area_share": Variable("share of the area that has wind data", "1"),
    # Energy
    "turbine": Variable("name of the turbine"),
    "hub_height": Variable("height of the hub above ground", "m"),
    "rated_power": Variable("rated power", "kW"),
    "rotor_diameter": Variable("diameter of the rotor", "m"),
    "mean_power": Variable("mean power before losses", "kW"),
    "capacity_factor": Variable("capacity factor before losses", "1"),
    "annual_energy": Variable("energy of one turbine in a year, before losses", "kW h"),
    "generating_hours": Variable("time in a year between cut-in and cut-out", "h"),
    "power_coefficient": Variable("share of the wind's energy delivered, before losses", "1"),
    "heat_loss": Variable("share of energy lost to high temperatures, where known", "1"),
    "wake_loss": Variable("share of energy lost to wakes", "1"),
    "net_capacity_factor": Variable("capacity factor after losses", "1"),
    "net_annual_energy": Variable("energy of one turbine in a year, after losses (P50)", "kW h"),
    "net_annual_energy_p75": Variable("net yearly energy exceeded with 75% probability", "kW h"),
    "net_annual_energy_p90": Variable("net yearly energy exceeded with 90% probability", "kW h"),
    "net_energy": Variable("net energy of a year that falls in the month or hour", "kW h"),
    "speed_uncertainty": Variable("relative standard deviation of the mean speed", "1"),
    "energy_uncertainty": Variable("relative standard deviation of the net energy", "1"),
    "best_turbine": Variable("turbine of least levelised cost, counted from 1", "1"),
    "speed_class": Variable("lightest IEC class whose speed distribution holds; 0 for none", "1"),
    # Cost. Units cannot name a currency, so the attribute `currency` does.
    "capital_cost": Variable("capital cost", "1"),
    "yearly_cost": Variable("running cost of a year", "1"),
    "present_cost": Variable("present value of all costs", "1"),
    "simple_cost": Variable("cost of energy without discounting", "kW-1 h-1"),
    "present_cost_of_energy": Variable("present value of costs over lifetime energy", "kW-1 h-1"),
    "levelised_cost": Variable("levelised cost of energy", "kW-1 h-1"),
    "return_ratio": Variable("lifetime income over lifetime cost", "1"),
    "payback": Variable("time until income repays the capital", "common_year"),
    "net_present_value": Variable("net present value", "1"),
    # Turbulence and extremes
    "speed": Variable("centre of the 1 m/s bin of speed", "m s-1"),
    "mean_intensity": Variable("mean turbulence intensity", "1"),
    "intensity_deviation": Variable("standard deviation of turbulence intensity", "1"),
    "characteristic_intensity": Variable("mean turbulence intensity plus 1 deviation", "1"),
    "representative_intensity": Variable("mean turbulence intensity plus 1.28 deviations", "1"),
    "return_period": Variable("mean time between speeds this high", "common_year"),
    "extreme_speed": Variable("speed of the return period, as sampled by the record", "m s-1"),
    "extreme_speed_low": Variable("low end of the interval of the extreme speed", "m s-1"),
    "extreme_speed_high": Variable("high end of the interval of the extreme speed", "m s-1"),
    "events": Variable("yearly maxima or storms that were fitted", "1"),
}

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


def speed_and_direction(eastward: Any, northward: Any) -> tuple[Any, Any]:
    """Speed, and the direction that the wind comes from, clockwise from north.

    >>> speed_and_direction(np.array([1, 0, 1]), np.array([0, -1, -1]))[1]
    array([270.,   0., 315.])
    """
    return np.hypot(eastward, northward), (np.degrees(np.arctan2(eastward, northward)) + 180) % 360


def sector_centres(sectors: int) -> np.ndarray:
    """Degrees. The first sector is centred on north."""
    return np.arange(sectors) * 360 / sectors


def is_grid(dataset: xr.Dataset) -> bool:
    """Whether the places are the cells of a grid, and not sites."""
    return bool({"lat", "lon", "y", "x"} & set(dataset.dims))


def of_long_means(data: xr.Dataset) -> xr.DataArray:
    """Where speeds are known to be means over a day or more, which hide peaks and power."""
    return data.coords.get("averaging_period", xr.DataArray(0)) >= DAY


def usual_step(seconds: np.ndarray) -> float:
    """The interval between reports that fills most of a record's time; NaN for one report.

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


def seconds_since_start(times: Any) -> np.ndarray:
    """For an index of times in any calendar."""
    return np.asarray((times - times[0]).total_seconds())
