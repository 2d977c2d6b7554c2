"""The wind at hub height, from a series, a histogram, a climate or an atlas."""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np
import xarray as xr

from shamal.core.conventions import (
    DAY,
    DAYS_A_MONTH,
    HOUR,
    is_grid,
    of_long_means,
    seconds_since_start,
    usual_step,
)
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import Origin, origin_of, source_of
from shamal.core.types import InMemory
from shamal.energy.heat import WARM_QUARTILE
from shamal.energy.mean_power import samples_of, unrounded
from shamal.energy.months import monthly_facts, share_of_calendar
from shamal.energy.places import has_wind, usable_wind
from shamal.wind.density import density_aloft
from shamal.wind.heights import measured_shear, to_height
from shamal.wind.histogram.counting import (
    balance_months,
    is_histogram,
    periods_of,
    refuse_mean_vectors,
    totals,
)
from shamal.wind.shear import IRAQ_EXPONENT, IRAQ_EXPONENT_SPREAD, fitted_exponent
from shamal.wind.turbulence import nearest_vane
from shamal.wind.weibull.distributions import distribution
from shamal.wind.weibull.fitting import fit

MEASURED_EXPONENT_SPREAD = 0.03
FULL_YEAR = 0.9
"""The share of the calendar that a record must cover to count as a full year."""
_ATLAS_SPEEDS = (
    *("weibull_scale", "wind_speed", "wind_speed_low", "wind_speed_high"),
    *("monthly_wind_speed", "sector_weibull_scale"),
)
_ATLAS_SHAPES = ("weibull_shape", "sector_weibull_shape")
_AT_ALL_HEIGHTS = ("elevation", "rix", "monthly_air_temperature", "flow_uncertainty")


class Shear(StrEnum):
    """The source of the wind profile that carried the wind to the hub."""

    NONE = "none"
    GIVEN = "given"
    MEASURED = "measured"
    ASSUMED = "assumed"
    ATLAS = "atlas"


@dataclass(frozen=True)
class Hub:
    """The wind at hub height, and how it got there.

    Attributes
    ----------
    data : xarray.Dataset
        A series, histogram, climate or atlas at hub height.
    origin : Origin
        Whether the wind is measured, long-term corrected or modelled.
    measured_at : float
        The height in metres from which the wind was extrapolated.
    shear : Shear
        The source of the profile.
    exponent : float or xarray.DataArray
        The shear exponent, or NaN if none was used.
    height_uncertainty : float
        The relative standard deviation of speed that the extrapolation adds.
    recorded : xarray.Dataset or None
        What a histogram or climate has kept of its series, as `monthly_facts` returns it.
    """

    data: xr.Dataset
    origin: Origin
    measured_at: float = np.nan
    shear: Shear = Shear.NONE
    exponent: float | xr.DataArray = np.nan
    height_uncertainty: float = 0.0
    recorded: xr.Dataset | None = None

    @property
    def is_series(self) -> bool:
        return "time" in self.data.dims

    @property
    def is_atlas(self) -> bool:
        return "wind_speed_high" in self.data

    @cached_property
    def months(self) -> tuple[xr.DataArray | float, xr.DataArray] | None:
        """The speed of each month over that of the year, and its temperature in K at the ground.

        This is None for a series, which has the temperature of each record instead. Where the
        warm hours of a site are known, the temperature is the mean that would give them.
        """
        data, recorded = self.data, self.recorded
        if self.is_atlas and "monthly_air_temperature" in data:
            if "monthly_wind_speed" not in data:
                return 1.0, data.monthly_air_temperature
            return data.monthly_wind_speed / data.wind_speed, data.monthly_air_temperature
        if recorded is None or recorded.monthly_air_temperature.isnull().all():
            return None
        kelvin = recorded.monthly_air_temperature
        if "monthly_warm_temperature" in recorded:
            kelvin = (recorded.monthly_warm_temperature - WARM_QUARTILE).fillna(kelvin)
        return recorded.monthly_speed_ratio, kelvin

    @cached_property
    def samples(self) -> tuple[xr.DataArray, xr.DataArray, str]:
        """The speeds, the share of time of each, and the name of their dimension."""
        speed, weight, dim = samples_of(self.data)
        if self.is_series and self.shear is not Shear.NONE:
            speed = unrounded(speed, self.data.coords.get("speed_resolution", 0.0))
        return speed, weight, dim

    @cached_property
    def step(self) -> xr.DataArray:
        """The time between records, in seconds."""
        step = HOUR
        if self.is_series:
            step = usual_step(seconds_since_start(self.data.indexes["time"].sort_values()))
        return self.data.coords.get("time_step", xr.DataArray(step)).fillna(HOUR)

    @cached_property
    def years(self) -> xr.DataArray:
        """The length of the valid records. It is 1 for a climate that does not state it."""
        data = self.data
        if self.is_series:
            records = data.wind_speed.count("time")
        elif "time_step" in data.coords and is_histogram(data):
            records = totals(data)[2]
        elif "time_step" in data.coords and "records" in data:
            records = data.records
        else:
            return xr.DataArray(1.0)
        return records * self.step / (365 * DAY)

    @cached_property
    def share_of_year(self) -> xr.DataArray:
        """The share of the calendar that has records. Four summers cover only a quarter."""
        if not self.is_series:
            return self.years.clip(max=share_of_calendar(periods_of(self.data)))
        if not hasattr(self.data.indexes["time"], "month"):
            raise ShamalError("The series needs dates and times in its `time` coordinate.")
        days = xr.DataArray(DAYS_A_MONTH.astype(int), {"month": np.arange(1, 13)})
        member = (self.data.time.dt.month == days.month).astype(float)
        records = xr.dot(self.data.wind_speed.notnull().astype(float), member, dim="time")
        return (records * self.step / DAY).clip(max=days).sum("month") / 365


def sector_climate(climate: xr.Dataset) -> xr.Dataset:
    """Give a climate or an atlas cell a Weibull for each sector.

    Without the layers by sector, every sector gets the Weibull of all directions.
    """
    if "sector" in climate.weibull_scale.dims:
        return climate
    if "sector" not in climate.get("sector_frequency", climate.weibull_scale).dims:
        raise ShamalError(f"{source_of(climate)}: this calculation needs wind directions.")
    rose = climate.sector_frequency
    layers = {
        name: climate.get(f"sector_{name}", climate[name]).fillna(climate[name]) + 0 * rose
        for name in ("weibull_scale", "weibull_shape")
    }
    rose = rose / rose.sum("sector") * (1 - climate.get("calm_fraction", 0))
    return climate.assign(layers | {"sector_frequency": rose})


def _prepared(data: xr.Dataset) -> xr.Dataset:
    if "weibull_scale" in data:
        return data.drop_dims("turbine", errors="ignore")
    if is_histogram(data):
        data = balance_months(data)
    refuse_mean_vectors(data)
    if of_long_means(data).any():
        raise ShamalError(
            f"{source_of(data, 'The record')}: daily or monthly means hide the strong winds that "
            "carry the energy and the loads. Use hourly or 10-minute records."
        )
    if "wind_direction" in data and not is_grid(data):
        return data.assign(wind_direction=nearest_vane(data.wind_direction))
    return data


def at_hub(data: InMemory, height: float | None, shear: float | None = None) -> Hub:
    """Extrapolate the wind from its nearest height to `height`. None keeps the data's heights.

    The exponent is `shear`, or else the one between the data's heights, or else that of masts in
    Iraq. An atlas with several heights uses its own profile.
    """
    data = usable_wind(data)
    recorded = None if "time" in data.dims or "wind_speed_high" in data else monthly_facts(data)
    if recorded is not None and "air_density" not in data.variables:
        density = recorded.air_density.reset_coords(drop=True)
        if density.notnull().all():
            data = data.assign_coords(air_density=density)
    return replace(_at_height(_prepared(data), origin_of(data), height, shear), recorded=recorded)


def _at_height(data: xr.Dataset, origin: Origin, height: float | None, shear: float | None) -> Hub:
    if height is None:
        return Hub(data, origin)
    if not (isinstance(height, int | float | np.number) and 1 <= height <= 500):
        raise ShamalError(f"The hub height must lie between 1 and 500 m, not at {height!r}.")
    if "height" not in data.coords:
        raise ShamalError("The data do not state their height. Give them a `height` coordinate.")
    if set(data.height.dims) - {"height"}:
        raise ShamalError(
            f"{source_of(data)}: each of its places has its own height, so they cannot move to one "
            "hub height together. Select one place, or use shamal.run_energy."
        )
    has_profile = "wind_speed_high" in data and data.height.size > 1
    if not has_profile:
        data = _without_empty_heights(data)
    levels = np.sort(np.atleast_1d(data.height.values))
    nearest = float(levels[np.abs(levels - height).argmin()])
    source = data.sel(height=nearest) if "height" in data.dims else data
    if nearest == height:
        return Hub(source, origin, nearest)
    if has_profile:
        if shear is not None:
            notify("The atlas has its own wind profile, so the given shear is not used.", "shear")
        beyond = abs(np.log(height / np.clip(height, levels[0], levels[-1])))
        if beyond:
            notify(
                f"The atlas spans {levels[0]:g} to {levels[-1]:g} m, so the wind at other hub "
                "heights is extrapolated. Build it with heights that enclose them.",
                "shear",
                effect=IRAQ_EXPONENT_SPREAD * beyond,
            )
        moved = _between_levels(data, levels, height)
        return Hub(moved, origin, nearest, Shear.ATLAS, np.nan, IRAQ_EXPONENT_SPREAD * beyond)

    exponent: float | xr.DataArray
    exponent, kind = (shear, Shear.GIVEN) if shear is not None else _own_shear(data, levels, height)
    spread = MEASURED_EXPONENT_SPREAD if kind is Shear.MEASURED else IRAQ_EXPONENT_SPREAD
    uncertainty = spread * abs(np.log(height / nearest))
    return Hub(_moved(source, height, exponent), origin, nearest, kind, exponent, uncertainty)


def _without_empty_heights(data: xr.Dataset) -> xr.Dataset:
    """Drop heights without wind, so that extrapolation never starts from a dead anemometer."""
    if data.sizes.get("height", 1) == 1 or (known := has_wind(data)).chunks or not known.any():
        return data
    return data.isel(height=known.any([dim for dim in known.dims if dim != "height"]).values)


def _nearest_pair(levels: np.ndarray, height: float) -> np.ndarray:
    upper = int(np.clip(np.searchsorted(levels, height), 1, len(levels) - 1))
    return levels[upper - 1 : upper + 1]


def _own_shear(
    data: xr.Dataset, levels: np.ndarray, height: float
) -> tuple[float | xr.DataArray, Shear]:
    exponent = None if len(levels) == 1 else _measured_shear(data, levels, height)
    if exponent is None or (not exponent.chunks and exponent.isnull().all()):
        cause = "alone" if len(levels) == 1 else "but never at the same time"
        notify(
            f"The wind is known at {some(f'{z:g}' for z in levels)} m {cause}. It is extrapolated "
            f"to the hub with the shear exponent {IRAQ_EXPONENT} of masts in Iraq. That is a guess "
            f"on which the energy depends strongly: measure it, or set {option('shear')}.",
            "shear",
            effect=0.25,
            assumed=str(IRAQ_EXPONENT),
        )
        return IRAQ_EXPONENT, Shear.ASSUMED
    if not exponent.chunks and not ((exponent > 0) & (exponent < 0.5)).all():
        notify(
            "The measured shear exponent is unknown or outside 0 to 0.5, which suggests a faulty "
            f"or sheltered anemometer. Check the heights, or set {option('shear')}.",
            "shear",
            effect=0.25,
        )
    return exponent.reset_coords(drop=True), Shear.MEASURED


def _measured_shear(data: xr.Dataset, levels: np.ndarray, height: float) -> xr.DataArray | None:
    """Fit the exponent to the two heights that enclose the hub, or else to all heights."""
    if levels[0] < height < levels[-1]:
        data = data.sel(height=_nearest_pair(levels, height))
    if "time" in data.dims:
        try:
            return measured_shear(data).shear_exponent
        except ShamalError:
            return None
    if is_histogram(data):
        _, sums, records = totals(data)
        means = sums.sel(order=1, drop=True) / records.where(records > 0)
    else:
        # A Weibull fit misses the mean differently at each height, so the true mean is preferred.
        records = data.get("records", xr.DataArray(1))
        means = data.mean_speed if "mean_speed" in data else distribution(data).mean()
    if "height" in records.dims and not records.chunks:
        held = records.where(records > 0)
        if (held.min("height") < FULL_YEAR * held.max("height")).any():
            notify(
                "The heights have different numbers of records, so their means may describe "
                "different weather and give a wrong shear. Give the series, or set "
                f"{option('shear')}.",
                "shear",
                effect=0.1,
            )
    return fitted_exponent(means.reset_coords(drop=True))


def _moved(source: xr.Dataset, height: float, exponent: float | xr.DataArray) -> xr.Dataset:
    factor = (height / float(source.height)) ** exponent
    if is_histogram(source) and np.size(factor) > 1:
        # All places share the bins of a histogram, but each has its own shear.
        source = fit(source)
    if is_histogram(source):
        moved = source.assign_coords(speed_bin=source.speed_bin * np.ravel(factor)[0])
    elif "wind_speed_high" in source:
        moved = source.assign({n: source[n] * factor for n in _ATLAS_SPEEDS if n in source})
    else:
        moved = to_height(source, height, exponent).isel(height=0)
        kept = [name for name in ("air_density", *_AT_ALL_HEIGHTS) if name in source.data_vars]
        moved = moved.assign({name: source[name].variable for name in kept})
    if "air_density" in moved.data_vars:
        moved["air_density"] = density_aloft(moved.air_density, height - float(source.height))
    return moved.assign_coords(height=float(height))


def _between_levels(atlas: xr.Dataset, levels: np.ndarray, height: float) -> xr.Dataset:
    """Apply a power law through the two nearest heights. Shape and rose are not extrapolated."""
    pair = _nearest_pair(levels, height)
    low, high = (atlas.sel(height=level, drop=True) for level in pair)
    position = float(np.log(height / pair[0]) / np.log(pair[1] / pair[0]))
    inside = min(max(position, 0.0), 1.0)
    powers = dict.fromkeys((*_ATLAS_SPEEDS, "air_density"), position)
    powers |= dict.fromkeys(_ATLAS_SHAPES, inside)
    layers = {
        name: low[name] * (high[name] / low[name]) ** power
        for name, power in powers.items()
        if name in atlas
    }
    if "sector_frequency" in atlas:
        rose = low.sector_frequency
        layers["sector_frequency"] = rose + inside * (high.sector_frequency - rose)
    layers |= {name: low[name] for name in _AT_ALL_HEIGHTS if name in atlas.data_vars}
    return xr.Dataset(layers, attrs=atlas.attrs).assign_coords(height=float(height))
