"""A climate by sector as plain arrays, from any form of wind, and its turning."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy.special import gamma

from shamal.core.conventions import STANDARD_AIR_DENSITY, is_grid, of_long_means, sector_centres
from shamal.core.errors import ShamalError, notify, option
from shamal.core.provenance import source_of
from shamal.core.units import Quantity
from shamal.kernels.pattern_factor import pattern_factor, weibull_with
from shamal.terrain.places import Places, in_si
from shamal.wind.histogram.counting import balance_months, is_histogram
from shamal.wind.histogram.month_weighting import month_weighted_histogram, warn_of_missing_seasons
from shamal.wind.quality.cleaning import checked
from shamal.wind.turbulence import nearest_vane
from shamal.wind.weibull.fitting import fit

SECTORS = 12
_MOST_UNFITTED = 0.02
"""The share of time that sectors without a fit may hold before that gets a notice."""
_CALMS_ALOFT = 0.02
"""The share of calms that may remain at any height."""
_QUANTITIES: dict[str, Quantity] = {
    "height": "length",
    "weibull_scale": "speed",
    "mean_speed": "speed",
}


@dataclass(frozen=True)
class SectorWind:
    """Weibull distributions by level, sector and place. Places without wind are NaN.

    Attributes
    ----------
    speed, shape : numpy.ndarray
        The mean in m/s and the shape of each sector's Weibull distribution.
    frequency : numpy.ndarray
        The share of each sector in the time that is not calm.
    calm : numpy.ndarray
        The share of calms. Its axis of sectors has length 1, like that of the next two.
    speed_misfit, power_misfit : numpy.ndarray
        The mean speed and the power density of the record, over those of the distributions.
    """

    speed: np.ndarray
    shape: np.ndarray
    frequency: np.ndarray
    calm: np.ndarray
    speed_misfit: np.ndarray
    power_misfit: np.ndarray

    @classmethod
    def of(cls, climate: xr.Dataset, places: Places) -> "SectorWind":
        """Take the arrays from a climate that `sector_climate` returned."""

        def array(name: str, default: float = np.nan) -> np.ndarray:
            values = climate[name] if name in climate else xr.DataArray(default)
            flat = places.flattened(values, "height", "sector").astype(float)
            return np.broadcast_to(flat, (len(places.height), *flat.shape[1:]))

        scale, shape = array("weibull_scale"), array("weibull_shape")
        frequency = array("sector_frequency") + np.zeros_like(scale)
        if (scale < 0).any() or (shape < 0).any() or (frequency < 0).any():
            raise ShamalError(f"{source_of(climate)}: it has negative values. Fit it again.")
        fitted = (scale > 0) & (shape > 0)
        with np.errstate(all="ignore"):
            frequency = frequency / frequency.sum(1, keepdims=True)
            weights = np.where(fitted, frequency, 0)
            # A sector with too few samples for a fit takes the mean of the others.
            speed, shape = (
                np.where(fitted, values, weighted_mean(np.where(fitted, values, 0), weights))
                for values in (scale * gamma(1 + 1 / shape), shape)
            )
        unfitted = np.where(np.isfinite(speed[:, 0]), 1 - weights.sum(1), 0).max()
        if unfitted > _MOST_UNFITTED:
            notify(
                f"{source_of(climate)}: sectors that hold {unfitted:.0%} of the time have no "
                f"Weibull fit, and take the mean of the others. Use fewer {option('sectors')}.",
                "no fit",
                effect=unfitted / 2,
            )
        ones = np.ones_like(speed[:, :1])
        wind = cls(speed, shape, frequency, np.nan_to_num(array("calm_fraction")), ones, ones)
        speed_misfit = array("mean_speed")[:, 0] / wind.mean_speed
        power_misfit = array("standard_power_density")[:, 0] / wind.power_density
        return replace(
            wind,
            speed_misfit=np.nan_to_num(speed_misfit, nan=1)[:, None],
            power_misfit=np.nan_to_num(power_misfit, nan=1)[:, None],
        )

    @property
    def mean_speed(self) -> np.ndarray:
        """The mean of all directions and the calms in m/s, by level and place."""
        mean = weighted_mean(self.speed, self.frequency)
        return np.asarray((mean * (1 - self.calm) * self.speed_misfit)[:, 0])

    @property
    def power_density(self) -> np.ndarray:
        """The power density at the standard air density in W/m2, by level and place."""
        cube = weighted_mean(self.speed**3 * pattern_factor(self.shape), self.frequency)
        cube = cube * (1 - self.calm) * self.power_misfit
        return np.asarray(STANDARD_AIR_DENSITY / 2 * cube[:, 0])

    def turned(self, angle: np.ndarray) -> "SectorWind":
        """Turn each sector's wind clockwise by an angle in degrees, and sort it into sectors again.

        The total time, the mean speed and the power stay the same.
        """
        sectors = self.speed.shape[1]
        shift = np.nan_to_num(angle).round(3) * sectors / 360
        own = [self.speed**0, self.speed, self.speed**3 * pattern_factor(self.shape)]
        # An empty sector keeps its own distribution, so that no parameter is undefined.
        moments = 1e-12 * np.array(own)
        for move in range(int(np.floor(shift.min())), int(np.ceil(shift.max())) + 1):
            share = self.frequency * np.maximum(1 - np.abs(shift - move), 0)
            moments += np.roll(share * own, move, axis=2)
        speed, cube = moments[1:] / moments[0]
        shape = weibull_with(np.maximum(cube / speed**3, 1))[0]
        return replace(self, speed=speed, shape=shape, frequency=moments[0].round(10))

    def with_fewer_calms(self, share: np.ndarray) -> "SectorWind":
        """Keep only a share of the calms. The mean speed and the sectors' shapes stay the same.

        A fit misses the mean of a record with many calms, and that misfit goes with them.
        """
        calm = np.maximum(self.calm * share, np.minimum(self.calm, _CALMS_ALOFT))
        mended = self.speed_misfit ** ((self.calm - calm) / np.maximum(self.calm, 1e-9))
        speed = self.speed * mended * (1 - self.calm) / (1 - calm)
        return replace(self, speed=speed, calm=calm, speed_misfit=self.speed_misfit / mended)

    def with_calms_included(self) -> "SectorWind":
        """Fold the calms into the distributions, which keep their mean speed and power."""
        blowing = 1 - self.calm
        shape = weibull_with(pattern_factor(self.shape) / blowing**2)[0]
        return replace(self, speed=self.speed * blowing, shape=shape, calm=0 * self.calm)

    def of_all_directions(self) -> "SectorWind":
        """Join the sectors into one, with the same mean speed and power."""
        speed = weighted_mean(self.speed, self.frequency)
        cube = weighted_mean(self.speed**3 * pattern_factor(self.shape), self.frequency)
        shape = weibull_with(cube / speed**3)[0]
        return replace(self, speed=speed, shape=shape, frequency=np.ones_like(speed))

    @property
    def scale(self) -> np.ndarray:
        return np.asarray(self.speed / gamma(1 + 1 / self.shape))

    def arrays(self) -> dict[str, np.ndarray]:
        """Return the variables of a climate: by level, perhaps sector, and place."""
        return {
            "weibull_scale": self.scale,
            "weibull_shape": self.shape,
            "sector_frequency": self.frequency * (1 - self.calm),
            "calm_fraction": self.calm[:, 0] + 0 * self.speed[:, 0],
            "mean_speed": self.mean_speed,
            "standard_power_density": self.power_density,
        }


def weighted_mean(values: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    """Average over the sectors, and keep their axis."""
    total = (values * frequency).sum(-2, keepdims=True)
    return np.asarray(total / frequency.sum(-2, keepdims=True))


def sector_climate(data: xr.Dataset, sectors: int | None) -> xr.Dataset:
    """Return a series, a histogram, a climate or an atlas as a climate by sector, in memory."""
    name = source_of(data)
    if of_long_means(data).any():
        raise ShamalError(
            f"{name}: daily or monthly means hide the strong winds and their directions. Give "
            "hourly or 10-minute records."
        )
    climate = in_si(data, _QUANTITIES) if "weibull_scale" in data else _fitted(data, sectors)
    if "component" in climate.dims or "weibull_location" in climate:
        raise ShamalError(
            f"{name}: the flow model needs Weibull distributions with two parameters. Fit it "
            f"again with {option('method', 'wasp')}."
        )
    if "weibull_shape" not in climate:
        raise ShamalError(f"{name}: it has no `weibull_shape`. Give a complete climate.")
    if "wind_speed" in climate and "mean_speed" not in climate:
        climate = climate.assign(mean_speed=climate.wind_speed)
    for parameter in ("weibull_scale", "weibull_shape"):
        if f"sector_{parameter}" in climate:
            climate = climate.assign({parameter: climate[f"sector_{parameter}"]})
    if climate.sizes.get("sector") == 1 or "sector" not in climate.dims:
        climate = _from_all_directions(climate, sectors if sectors and sectors > 1 else SECTORS)
    else:
        climate = _with_all_sectors(climate, sectors)
    spread = xr.zeros_like(climate.sector_frequency)
    return climate.assign({p: climate[p] + spread for p in ("weibull_scale", "weibull_shape")})


def _fitted(data: xr.Dataset, sectors: int | None) -> xr.Dataset:
    if not is_histogram(data):
        series = checked(data, for_histogram=True)
        warn_of_missing_seasons(series)
        if "wind_direction" in series and not is_grid(series):
            series = series.assign(wind_direction=nearest_vane(series.wind_direction))
        data = month_weighted_histogram(series, sectors or SECTORS)
    counted = balance_months(data).compute()
    if not counted.sector_counts.any():
        return fit(counted, sectors=None)
    return fit(counted, sectors=sectors or "auto")


def _from_all_directions(climate: xr.Dataset, sectors: int) -> xr.Dataset:
    if "sector" in climate.dims:
        climate = climate.isel(sector=0, drop=True)
    elif "sector" in climate.coords:
        raise ShamalError(f"{source_of(climate)}: it holds only one sector. Give all sectors.")
    notify(
        f"{source_of(climate)}: it has no wind directions, so all directions count as equally "
        "frequent. The effects of a ridge or a coast depend on them. Give directions if you can.",
        "direction",
        effect=0.1,
        assumed="all directions equally frequent",
    )
    rose = xr.DataArray(np.full(sectors, 1 / sectors), {"sector": sector_centres(sectors)})
    return climate.assign(sector_frequency=rose)


def _with_all_sectors(climate: xr.Dataset, sectors: int | None) -> xr.Dataset:
    name, count = source_of(climate), climate.sizes["sector"]
    if sectors not in (None, count):
        raise ShamalError(
            f"{name}: it has {count} sectors, not {sectors}. Leave out {option('sectors')}."
        )
    if "sector" not in climate.coords:
        climate = climate.assign_coords(sector=sector_centres(count))
    climate = climate.assign_coords(sector=climate.sector % 360).sortby("sector")
    if "sector_frequency" not in climate or not np.allclose(climate.sector, sector_centres(count)):
        raise ShamalError(
            f"{name}: the flow model needs the `sector_frequency` of equal sectors all around, "
            "with the first centred on north. Give the whole climate, as `fit` returns it."
        )
    return climate
