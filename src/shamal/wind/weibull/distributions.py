"""Distributions of speed: Weibulls of two or three parameters, with calms, alone or mixed."""

from dataclasses import dataclass
from math import comb
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import gamma, gammaincc

from shamal.core.conventions import HOURS_A_YEAR, STANDARD_AIR_DENSITY
from shamal.core.errors import ShamalError

MOST_UNFITTED = 0.02
"""Sectors without a fit take after the others, if together they hold no more of the time."""
_SEARCHED = np.arange(0, 60, 0.01)


def _array(values: Any, dim: str) -> xr.DataArray:
    if isinstance(values, xr.DataArray):
        return values
    values = np.asarray(values, float)
    return xr.DataArray(
        values, {dim: values} if values.ndim == 1 and dim == "speed" else None, [dim][: values.ndim]
    )


@dataclass(frozen=True)
class Distribution:
    """A weighted sum of Weibulls along the dimensions `parts`. The rest of the time is calm.

    Parameters may vary by place, and may be lazy. Speeds are in m/s; a list of them adds the
    dimension `speed`. What a negative location puts below zero counts as calm.
    """

    scale: xr.DataArray
    shape: xr.DataArray
    location: xr.DataArray
    weight: xr.DataArray
    parts: tuple[str, ...] = ()

    def _sum(self, terms: Any) -> xr.DataArray:
        weighted = (self.weight * terms).where(self.weight != 0, 0)
        return (weighted.sum(self.parts, skipna=False) if self.parts else weighted).drop_attrs(
            deep=False
        )

    def _reduced(self, speed: Any) -> xr.DataArray:
        return ((_array(speed, "speed") - self.location).clip(min=0) / self.scale) ** self.shape

    def exceedance(self, speed: Any) -> xr.DataArray:
        """The share of time above a speed."""
        return self._sum(np.exp(-self._reduced(speed))).where(_array(speed, "speed") >= 0, 1)

    def cdf(self, speed: Any) -> xr.DataArray:
        """The share of time at or below a speed, calms included."""
        return 1 - self.exceedance(speed)

    def pdf(self, speed: Any) -> xr.DataArray:
        """The density, per m/s. It adds up to the share of time that is not calm."""
        x = (_array(speed, "speed") - self.location) / self.scale
        with np.errstate(divide="ignore"):
            density = self.shape / self.scale * x.clip(min=0) ** (self.shape - 1)
        return self._sum((density * np.exp(-self._reduced(speed))).where(~(x < 0), 0))

    def probability_between(self, low: Any, high: Any) -> xr.DataArray:
        """The share of time above `low` and up to `high`."""
        return self.exceedance(low) - self.exceedance(high)

    def hours_between(self, low: Any, high: Any, hours: float = HOURS_A_YEAR) -> xr.DataArray:
        return hours * self.probability_between(low, high)

    def quantile(self, probability: Any) -> xr.DataArray:
        """The speed at or below which the wind stays for that share of the time."""
        above = 1 - _array(probability, "probability")
        with np.errstate(divide="ignore"):
            reduced = (-np.log(above / (self._sum(1) if self.parts else self.weight))).clip(min=0)
        speeds = (self.location + self.scale * reduced ** (1 / self.shape)).clip(min=0)
        speeds = speeds.where(reduced != 0, 0)
        if not self.parts:
            return speeds
        # The quantile of a sum lies between those of its parts.
        low, high = speeds.min(self.parts), speeds.max(self.parts)
        for _ in range(30):
            middle = (low + high) / 2
            faster = self.exceedance(middle) > above
            low, high = middle.where(faster, low), high.where(faster, middle)
        return high.where(self.mean().notnull())

    def moment(self, order: int, above: Any = 0.0) -> xr.DataArray:
        """The mean of speed to a whole power, counting only speeds `above` a limit."""
        reduced = self._reduced(above)
        at_zero = not self.location.ndim and not self.location.chunks and self.location == 0
        terms = (
            comb(order, j) * self.location ** (order - j) * self.scale**j
            * gamma(1 + j / self.shape) * gammaincc(1 + j / self.shape, reduced)
            for j in range(order if at_zero else 0, order + 1)
        )  # fmt: skip
        return self._sum(sum(terms))

    def mean(self) -> xr.DataArray:
        return self.moment(1)

    def median(self) -> xr.DataArray:
        return self.quantile(0.5)

    def variance(self) -> xr.DataArray:
        return self.moment(2) - self.mean() ** 2

    def power_density(self, air_density: Any = STANDARD_AIR_DENSITY) -> xr.DataArray:
        """W/m2."""
        return air_density * self.moment(3) / 2

    def _peak(self, order: int) -> xr.DataArray:
        """Where speed ** order x density is highest: c (1 + (order - 1) / k) ** (1 / k)."""
        if self.parts or self.location.ndim or self.location != 0:
            speeds = _array(_SEARCHED, "speed")
            return (
                (speeds**order * self.pdf(speeds))
                .fillna(0)
                .idxmax("speed")
                .where(self.mean().notnull())
            )
        return self.scale * (1 + (order - 1) / self.shape).clip(min=0) ** (1 / self.shape)

    def most_probable_speed(self) -> xr.DataArray:
        """The mode of the time that is not calm: 0 for a shape of 1 or less."""
        return self._peak(0)

    def most_energy_speed(self) -> xr.DataArray:
        return self._peak(3)

    def turbine_speeds(self) -> dict[str, tuple[xr.DataArray, xr.DataArray]]:
        """Ranges of cut-in, rated and cut-out speed that suit this wind (Hadi 2014, eq. 2.36)."""
        usual, strong = self.most_probable_speed(), self.most_energy_speed()
        return {
            "cut_in": (0.3 * usual, 0.8 * usual),
            "rated": (1.5 * usual, 3 * usual),
            "cut_out": (2 * strong, 4 * strong),
        }

    def mean_of(self, speeds: Any, values: Any) -> xr.DataArray:
        """The exact mean of a curve that is linear between its points and zero outside them."""
        speeds, values = np.asarray(speeds, float), np.asarray(values, float)
        slopes = np.diff(values) / np.diff(speeds)
        offsets = values[:-1] - slopes * speeds[:-1]
        # Each point starts one straight piece and ends another.
        first, zeroth = (
            xr.DataArray(np.diff(a, prepend=0, append=0), dims="speed") for a in (slopes, offsets)
        )
        return (first * self.moment(1, speeds) + zeroth * self.exceedance(speeds)).sum(
            "speed", skipna=False
        )


def weibull(scale: Any, shape: Any, location: Any = 0.0, calm_fraction: Any = 0.0) -> Distribution:
    """A Weibull for the time that is not calm.

    >>> round(float(weibull(3.75, 1.19).mean()), 3)
    3.535
    """
    scale, shape, location, calm = (
        _array(v, "site") for v in (scale, shape, location, calm_fraction)
    )
    if not any(a.chunks for a in (scale, shape, calm)) and (
        (scale <= 0).any() or (shape <= 0).any() or ((calm < 0) | (calm > 1)).any()
    ):
        raise ShamalError(
            "A Weibull needs a positive scale and shape, and a calm fraction from 0 to 1."
        )
    return Distribution(scale, shape, location, 1 - calm)


def rayleigh(mean: Any) -> Distribution:
    """The Weibull of shape 2 with that mean speed."""
    return weibull(_array(mean, "site") / gamma(1.5), 2.0)


def weibull_mixture(
    scales: Any, shapes: Any, weights: Any, calm_fraction: Any = 0.0
) -> Distribution:
    """Several Weibulls, whose `weights` add up to 1."""
    if not np.allclose(np.sum(weights), 1) or np.min(weights) < 0:
        raise ShamalError(f"The weights of a mixture must add up to 1, none negative: {weights}.")
    one = weibull(_array(scales, "component"), _array(shapes, "component"), 0.0, calm_fraction)
    return Distribution(
        one.scale,
        one.shape,
        one.location,
        one.weight * _array(weights, "component"),
        ("component",),
    )


def distribution(climate: xr.Dataset) -> Distribution:
    """The distribution of all the time and all directions that a climate or an atlas describes."""
    if "weibull_scale" not in getattr(climate, "data_vars", ()):
        raise ShamalError("Expected a climate, as shamal.fit gives it, or an atlas.")
    scale = climate.weibull_scale
    blowing = 1 - climate.get("calm_fraction", xr.DataArray(0.0))
    weight = blowing
    if "sector" in scale.dims:
        fitted = scale.notnull().all("component") if "component" in scale.dims else scale.notnull()
        weight = climate.sector_frequency.where(fitted, 0)
        total = weight.sum("sector", skipna=False)
        weight = weight * blowing / total.where((blowing - total <= MOST_UNFITTED) & (total > 0))
    if "component" in scale.dims:
        weight = weight * climate.component_weight.fillna(0.5)
    parts = tuple(dim for dim in ("sector", "component") if dim in scale.dims)
    location = climate.get("weibull_location", xr.DataArray(0.0))
    return Distribution(scale, climate.weibull_shape, location, weight, parts)
