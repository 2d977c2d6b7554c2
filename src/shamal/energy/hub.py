"""The wind at a turbine's hub, and how well its mean speed is known."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from shamal.core.config.energy import Uncertainty
from shamal.core.conventions import (
    DAY,
    DAYS_A_MONTH,
    HOUR,
    is_grid,
    of_long_means,
    seconds_since_start,
    usual_step,
)
from shamal.core.errors import ShamalError, notify, some
from shamal.energy.mean_power import samples_of, unrounded
from shamal.energy.places import has_wind
from shamal.wind.heights import measured_shear, to_height
from shamal.wind.histogram.counting import GROUPS, balance_months, is_histogram, totals, with_speed
from shamal.wind.quality.cleaning import checked
from shamal.wind.shear import IRAQ_EXPONENT, IRAQ_EXPONENT_SPREAD
from shamal.wind.turbulence import nearest_vane
from shamal.wind.weibull.distributions import distribution
from shamal.wind.weibull.fitting import fit

P90 = 1.2815515655446004
"""Standard deviations between the median and the 10th percentile."""
MEASURED_EXPONENT_SPREAD = 0.03
SEASONAL_SPREAD = {7: 0.33, 30: 0.22, 91: 0.17, 182: 0.11, 274: 0.05, 365: 0.0}
"""By days: how far their mean lies from the year's, at nine stations on Iraq's eastern border."""
FULL_YEAR = 0.9
_YEARS_AHEAD = 20
_ATLAS_SPEEDS = ("weibull_scale", "wind_speed", "wind_speed_low", "wind_speed_high")


@dataclass(frozen=True)
class Hub:
    """`data` is a series, histogram, climate or atlas; `exponent` the shear that moved it."""

    data: xr.Dataset
    modelled: bool
    measured_at: float = np.nan
    exponent: Any = np.nan
    height_doubt: float = 0.0
    basis: str = "as given"

    @property
    def is_series(self) -> bool:
        return "time" in self.data.dims

    @property
    def is_moved(self) -> bool:
        return bool(np.isfinite(self.measured_at) and self.measured_at != self.data.height)

    @cached_property
    def samples(self) -> tuple[xr.DataArray, xr.DataArray, str]:
        speed, weight, dim = samples_of(self.data)
        if self.is_series and self.is_moved:
            speed = unrounded(speed, self.data.coords.get("speed_resolution", 0.0))
        return speed, weight, dim

    @cached_property
    def step(self) -> xr.DataArray:
        """Seconds between reports."""
        step = HOUR
        if self.is_series:
            step = usual_step(seconds_since_start(self.data.indexes["time"].sort_values()))
        return self.data.coords.get("time_step", xr.DataArray(step)).fillna(HOUR)

    def years(self) -> Any:
        """How much time the record holds; 1 for a climate that does not say."""
        data = self.data
        if self.is_series:
            records = data.wind_speed.count("time")
        elif "time_step" in data.coords and (is_histogram(data) or "records" in data):
            records = totals(data)[2] if is_histogram(data) else data.records
        else:
            return 1.0
        return records * self.step / (365 * DAY)

    def share_of_year(self) -> Any:
        """How much of the calendar the record has seen: four summers are not a year."""
        if not self.is_series:
            return np.minimum(self.years(), 1)
        if not hasattr(self.data.indexes["time"], "month"):
            raise ShamalError("The series needs dates and times in its `time` coordinate.")
        days = xr.DataArray(DAYS_A_MONTH.astype(int), {"month": GROUPS["month"]})
        member = (self.data.time.dt.month == days.month).astype(float)
        records = xr.dot(self.data.wind_speed.notnull().astype(float), member, dim="time")
        return (records * self.step / DAY).clip(max=days).sum("month") / 365

    def speed_doubts(self, stated: Uncertainty) -> dict[str, Any]:
        """Independent standard deviations of the long-term mean speed, as fractions."""
        if "wind_speed_high" in self.data:
            band = self.data.wind_speed_high / self.data.wind_speed_low
            doubts = {"atlas": np.log(band) / (2 * P90)}
        else:
            years = self.years()
            source = "reanalysis" if self.modelled else "measurement"
            doubts = {
                source: getattr(stated, source),
                "length of record": stated.yearly_variation / np.sqrt(np.maximum(years, 1)),
                "missing seasons": xr.apply_ufunc(
                    np.interp,
                    365 * self.share_of_year(),
                    kwargs={"xp": list(SEASONAL_SPREAD), "fp": list(SEASONAL_SPREAD.values())},
                    dask="parallelized",
                ),
            }
            if "holdout_error" in self.data:
                doubts["long-term correction"] = self.data.holdout_error.fillna(0)
        return doubts | {
            "height": self.height_doubt,
            "site": stated.site,
            "years ahead": stated.yearly_variation / np.sqrt(_YEARS_AHEAD),
        }

    def speed_doubt(self, stated: Uncertainty) -> Any:
        return sum(doubt**2 for doubt in self.speed_doubts(stated).values()) ** 0.5


def is_modelled(data: xr.Dataset) -> bool:
    """Whether the wind came from a grid. Station files always record their unit."""
    read = "time" in data.dims and "source" in data.attrs
    counted = "shamal_periods" in data.attrs and "lat" in data.coords
    unmeasured = (read or counted) and "source_units" not in data.coords
    return is_grid(data) or "eastward_wind" in data or unmeasured


def _usable(data: xr.Dataset) -> xr.Dataset:
    if not isinstance(data, xr.Dataset):
        raise ShamalError("Expected a series, a histogram, a climate or an atlas.")
    if "weibull_scale" in data:
        return data.drop_dims("turbine", errors="ignore")
    data = balance_months(data) if is_histogram(data) else with_speed(checked(data))
    averaged = of_long_means(data)
    if averaged.any() or data.attrs.get("shamal_vector_mean"):
        raise ShamalError(
            f"{data.attrs.get('source', 'The record')}: daily or monthly means hide the strong "
            "winds that carry the energy and the loads. Use hourly or 10-minute records."
        )
    if "wind_direction" in data and not is_grid(data):
        return data.assign(wind_direction=nearest_vane(data.wind_direction))
    return data


def at_hub(data: xr.Dataset, height: float | None, shear: float | None = None) -> Hub:
    """The data at `height`, or as they are for None.

    They move from their nearest height by the exponent `shear`; failing that, by the one between
    their own heights; failing that, by the one that masts in Iraq show.
    """
    data = _usable(data)
    modelled = is_modelled(data)
    if height is None:
        return Hub(data, modelled)
    if not (isinstance(height, int | float | np.number) and 1 <= height <= 500):
        raise ShamalError(f"A hub's height lies between 1 and 500 m, not at {height!r}.")
    if "height" not in data.coords:
        raise ShamalError("The data do not say at what height they hold. Give them a `height`.")
    data = _without_empty_heights(data)
    levels = np.sort(np.atleast_1d(data.height.values))
    nearest = float(levels[np.abs(levels - height).argmin()])
    source = data.sel(height=nearest) if "height" in data.dims else data
    if nearest == height:
        return Hub(source, modelled, nearest, basis=f"as given at {nearest:g} m")
    beyond = abs(np.log(height / np.clip(height, levels[0], levels[-1])))
    if "wind_speed_high" in data and len(levels) > 1:
        if beyond:
            notify(
                f"The atlas spans {levels[0]:g} to {levels[-1]:g} m, so the wind at other hubs is "
                "extrapolated. Build it with --heights that enclose them."
            )
        if shear is not None:
            notify("The atlas has its own wind profile, so the shear that was given is not used.")
        moved, doubt = _between_levels(data, levels, height), IRAQ_EXPONENT_SPREAD * beyond
        return Hub(moved, modelled, nearest, np.nan, doubt, "from the atlas's own heights")

    exponent, kind = (shear, "given") if shear is not None else _own_shear(data, levels, height)
    spread = MEASURED_EXPONENT_SPREAD if kind == "measured" else IRAQ_EXPONENT_SPREAD
    doubt = spread * abs(np.log(height / nearest))
    value = f" of {float(exponent):.2f}" if np.ndim(exponent) == 0 else ""
    basis = f"from {nearest:g} m by the {kind} shear exponent{value}"
    return Hub(_moved(source, height, exponent), modelled, nearest, exponent, doubt, basis)


def _without_empty_heights(data: xr.Dataset) -> xr.Dataset:
    """A dead anemometer must not be the one from which the wind is moved."""
    if data.sizes.get("height", 1) == 1 or (known := has_wind(data)).chunks or not known.any():
        return data
    return data.isel(height=known.any([dim for dim in known.dims if dim != "height"]).values)


def _pair(levels: np.ndarray, height: float) -> np.ndarray:
    upper = int(np.clip(np.searchsorted(levels, height), 1, len(levels) - 1))
    return levels[upper - 1 : upper + 1]


def _own_shear(data: xr.Dataset, levels: np.ndarray, height: float) -> tuple[Any, str]:
    exponent = None if len(levels) == 1 else _measured_shear(data, levels, height)
    if exponent is None or (not exponent.chunks and exponent.isnull().all()):
        cause = "alone" if len(levels) == 1 else "but never at the same time"
        notify(
            f"The wind is known at {some(f'{z:g}' for z in levels)} m {cause}, and is taken to the "
            f"hub with the shear exponent {IRAQ_EXPONENT} of masts in Iraq. That is a guess on "
            "which the energy depends strongly: measure it, or set --shear."
        )
        return IRAQ_EXPONENT, "assumed"
    if not exponent.chunks and not ((exponent > 0) & (exponent < 0.5)).all():
        notify(
            "The measured shear exponent is unknown or outside 0 to 0.5, which suggests a faulty "
            "or sheltered anemometer. Check the heights, or set --shear."
        )
    return exponent.reset_coords(drop=True), "measured"


def _measured_shear(data: xr.Dataset, levels: np.ndarray, height: float) -> xr.DataArray | None:
    """Between the two heights that enclose the hub; for a hub beyond them, through all."""
    if levels[0] < height < levels[-1]:
        data = data.sel(height=_pair(levels, height))
    if "time" in data.dims:
        try:
            return measured_shear(data).shear_exponent
        except ShamalError:
            return None
    if is_histogram(data):
        _, sums, records = totals(data)
        means = sums.sel(order=1, drop=True) / records.where(records > 0)
    else:
        # A fit keeps the power better than the mean, and misses it differently at each height.
        records = data.get("records", xr.DataArray(1))
        means = data.mean_speed if "mean_speed" in data else distribution(data).mean()
    if "height" in records.dims and not records.chunks:
        held = records.where(records > 0)
        if (held.min("height") < FULL_YEAR * held.max("height")).any():
            notify(
                "The heights hold different numbers of records, so their means may be of different "
                "weather, and the shear between them wrong. Give the series, or set --shear."
            )
    rise = xr.ufuncs.log(means.where(means > 0)).reset_coords(drop=True)
    run = xr.ufuncs.log(rise.height).where(rise.notnull())
    run = run - run.mean("height")
    spread = (run**2).sum("height")
    return (run * rise).sum("height") / spread.where(spread > 1e-12)


def _moved(source: xr.Dataset, height: float, exponent: Any) -> xr.Dataset:
    factor = (height / float(source.height)) ** exponent
    if is_histogram(source) and np.ndim(factor):
        # Places share their bins, but each has its own shear.
        source = fit(source)
    if is_histogram(source):
        moved = source.assign_coords(speed_bin=source.speed_bin * float(factor))
    elif "wind_speed_high" in source:
        names = [name for name in (*_ATLAS_SPEEDS, "monthly_wind_speed") if name in source]
        moved = source.assign({name: source[name] * factor for name in names})
    else:
        moved = to_height(source, height, exponent).isel(height=0)
        kept = [name for name in ("air_density", "elevation") if name in source.data_vars]
        moved = moved.assign({name: source[name].variable for name in kept})
    return moved.assign_coords(height=float(height))


def _between_levels(atlas: xr.Dataset, levels: np.ndarray, height: float) -> xr.Dataset:
    """A power law through the two nearest heights; beyond them the shape and the rose hold."""
    pair = _pair(levels, height)
    low, high = (atlas.sel(height=level, drop=True) for level in pair)
    share = float(np.log(height / pair[0]) / np.log(pair[1] / pair[0]))
    held = min(max(share, 0.0), 1.0)
    shares = dict.fromkeys((*_ATLAS_SPEEDS, "monthly_wind_speed", "air_density"), share)
    layers = {
        name: low[name] * (high[name] / low[name]) ** own
        for name, own in (shares | {"weibull_shape": held}).items()
        if name in atlas
    }
    if "sector_frequency" in atlas:
        layers["sector_frequency"] = (
            low.sector_frequency * (1 - held) + high.sector_frequency * held
        )
    return xr.Dataset(layers, attrs=atlas.attrs).assign_coords(height=float(height))
