"""Distributions of speed: Weibulls of two or three parameters, with calms, alone or mixed."""

from dataclasses import dataclass
from math import comb

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import gamma, gammaincc

from shamal.core.conventions import HOURS_A_YEAR, STANDARD_AIR_DENSITY
from shamal.core.errors import ShamalError
from shamal.core.provenance import step

MOST_UNFITTED = 0.02
"""Sectors without a fit are represented by the others, if they hold no more of the time."""
_SEARCHED = np.arange(0, 60, 0.01)


def _array(values: ArrayLike, dim: str) -> xr.DataArray:
    if isinstance(values, xr.DataArray):
        return values
    values = np.asarray(values, float)
    if values.ndim == 1 and dim == "speed":
        return xr.DataArray(values, {dim: values})
    return xr.DataArray(values, dims=[dim][: values.ndim])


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

    def _sum(self, terms: xr.DataArray | np.ndarray | int) -> xr.DataArray:
        weighted = (self.weight * terms).where(self.weight != 0, 0)
        return (weighted.sum(self.parts, skipna=False) if self.parts else weighted).drop_attrs(
            deep=False
        )

    def _reduced(self, speed: ArrayLike) -> xr.DataArray:
        return ((_array(speed, "speed") - self.location).clip(min=0) / self.scale) ** self.shape

    def exceedance(self, speed: ArrayLike) -> xr.DataArray:
        """Return the share of time above a speed."""
        return self._sum(np.exp(-self._reduced(speed))).where(_array(speed, "speed") >= 0, 1)

    def cdf(self, speed: ArrayLike) -> xr.DataArray:
        """Return the share of time at or below a speed, calms included."""
        return 1 - self.exceedance(speed)

    def pdf(self, speed: ArrayLike) -> xr.DataArray:
        """Return the density per m/s. Its integral is the share of time that is not calm."""
        x = (_array(speed, "speed") - self.location) / self.scale
        with np.errstate(divide="ignore"):
            density = self.shape / self.scale * x.clip(min=0) ** (self.shape - 1)
        return self._sum((density * np.exp(-self._reduced(speed))).where(~(x < 0), 0))

    def probability_between(self, low: ArrayLike, high: ArrayLike) -> xr.DataArray:
        """Return the share of time above `low` and up to `high`."""
        return self.exceedance(low) - self.exceedance(high)

    def hours_between(
        self, low: ArrayLike, high: ArrayLike, hours: float = HOURS_A_YEAR
    ) -> xr.DataArray:
        """Return the hours above `low` and up to `high`, by default in a year."""
        return hours * self.probability_between(low, high)

    def quantile(self, probability: ArrayLike) -> xr.DataArray:
        """Return the speed that is not exceeded for that share of the time."""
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

    def moment(self, order: int, above: ArrayLike = 0.0) -> xr.DataArray:
        """Return the raw moment of a whole order, counting only speeds `above` a limit."""
        reduced = self._reduced(above)
        at_zero = not self.location.ndim and not self.location.chunks and self.location == 0
        terms = (
            comb(order, j) * self.location ** (order - j) * self.scale**j
            * gamma(1 + j / self.shape) * gammaincc(1 + j / self.shape, reduced)
            for j in range(order if at_zero else 0, order + 1)
        )  # fmt: skip
        return self._sum(sum(terms))

    def mean(self) -> xr.DataArray:
        """Return the mean speed in m/s, calms included."""
        return self.moment(1)

    def median(self) -> xr.DataArray:
        """Return the median speed in m/s."""
        return self.quantile(0.5)

    def variance(self) -> xr.DataArray:
        """Return the variance of speed in m2/s2."""
        return self.moment(2) - self.mean() ** 2

    def power_density(
        self, air_density: float | xr.DataArray = STANDARD_AIR_DENSITY
    ) -> xr.DataArray:
        """Return the power density in W/m2, for an air density in kg/m3."""
        return air_density * self.moment(3) / 2

    def _peak(self, order: int) -> xr.DataArray:
        """Find the peak of speed ** order x density: c (1 + (order - 1) / k) ** (1 / k)."""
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
        """Return the mode of the time that is not calm. It is 0 for a shape of 1 or less."""
        return self._peak(0)

    def most_energy_speed(self) -> xr.DataArray:
        """Return the speed that carries the most energy, in m/s."""
        return self._peak(3)

    def turbine_speeds(self) -> dict[str, tuple[xr.DataArray, xr.DataArray]]:
        """Return suitable ranges of cut-in, rated and cut-out speed (Hadi 2014, eq. 2.36)."""
        usual, strong = self.most_probable_speed(), self.most_energy_speed()
        return {
            "cut_in": (0.3 * usual, 0.8 * usual),
            "rated": (1.5 * usual, 3 * usual),
            "cut_out": (2 * strong, 4 * strong),
        }

    def mean_of(self, speeds: ArrayLike, values: ArrayLike) -> xr.DataArray:
        """Return the exact mean of a curve that is linear between its points and 0 outside."""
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


@step
def weibull(
    scale: ArrayLike, shape: ArrayLike, location: ArrayLike = 0.0, calm_fraction: ArrayLike = 0.0
) -> Distribution:
    """Make a Weibull distribution for the time that is not calm.

    Parameters
    ----------
    scale : float or array_like
        The scale c, in m/s.
    shape : float or array_like
        The shape k.
    location : float or array_like, default 0
        The location g of the three-parameter form, in m/s.
    calm_fraction : float or array_like, default 0
        The share of time that is calm, from 0 to 1.

    Returns
    -------
    Distribution
        An object with methods such as `pdf`, `cdf`, `quantile`, `mean` and `power_density`.

    Notes
    -----
    ``F(v) = 1 - (1 - calm_fraction) * exp(-((v - g) / c) ** k)``.

    Examples
    --------
    >>> import shamal
    >>> round(float(shamal.weibull(3.75, 1.19).mean()), 3)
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


@step
def rayleigh(mean: ArrayLike) -> Distribution:
    """Make the Rayleigh distribution with a given mean speed.

    Parameters
    ----------
    mean : float or array_like
        The mean speed, in m/s.

    Returns
    -------
    Distribution
        An object with methods such as `pdf`, `cdf`, `quantile`, `mean` and `power_density`.

    Notes
    -----
    It is the Weibull distribution with ``k = 2`` and ``c = mean / gamma(1.5)``.

    Examples
    --------
    >>> import shamal
    >>> round(float(shamal.rayleigh(7).power_density()))
    401
    """
    return weibull(_array(mean, "site") / gamma(1.5), 2.0)


@step
def weibull_mixture(
    scales: ArrayLike, shapes: ArrayLike, weights: ArrayLike, calm_fraction: ArrayLike = 0.0
) -> Distribution:
    """Make a mixture of Weibull distributions, such as for two wind regimes.

    Parameters
    ----------
    scales : array_like
        The scale of each component, in m/s.
    shapes : array_like
        The shape of each component.
    weights : array_like
        The weight of each component. They must add up to 1.
    calm_fraction : float or array_like, default 0
        The share of time that is calm, from 0 to 1.

    Returns
    -------
    Distribution
        An object with methods such as `pdf`, `cdf`, `quantile`, `mean` and `power_density`.

    Notes
    -----
    The density is the weighted sum of the densities of the components.

    Examples
    --------
    >>> import shamal
    >>> round(float(shamal.weibull_mixture([4, 8], [1, 1], [0.5, 0.5]).mean()), 3)
    6.0
    """
    if not np.allclose(np.sum(np.asarray(weights)), 1) or np.min(np.asarray(weights)) < 0:
        raise ShamalError(f"The weights of a mixture must add up to 1, none negative: {weights!s}.")
    one = weibull(_array(scales, "component"), _array(shapes, "component"), 0.0, calm_fraction)
    return Distribution(
        one.scale,
        one.shape,
        one.location,
        one.weight * _array(weights, "component"),
        ("component",),
    )


@step
def distribution(climate: xr.Dataset) -> Distribution:
    """Return the distribution of all directions and calms that a climate describes.

    Parameters
    ----------
    climate : xarray.Dataset
        The result of `fit`, or an atlas.

    Returns
    -------
    Distribution
        An object with methods such as `pdf`, `cdf`, `quantile`, `mean` and `power_density`.

    Notes
    -----
    It is the sum of the sector distributions, weighted by frequency. Sectors without a fit are
    represented by the others if they hold at most 2% of the time. Otherwise the result is NaN.

    Examples
    --------
    >>> import shamal
    >>> climate = shamal.fit(shamal.example_series()).sel(height=80)
    >>> round(shamal.distribution(climate).mean().item())
    7
    """
    if "weibull_scale" not in getattr(climate, "data_vars", ()):
        raise ShamalError("Expected a climate, as shamal.fit gives it, or an atlas.")
    scale = climate.weibull_scale
    moving = 1 - climate.get("calm_fraction", xr.DataArray(0.0))
    weight = moving
    if "sector" in scale.dims:
        fitted = scale.notnull().all("component") if "component" in scale.dims else scale.notnull()
        weight = climate.sector_frequency.where(fitted, 0)
        total = weight.sum("sector", skipna=False)
        weight = weight * moving / total.where((moving - total <= MOST_UNFITTED) & (total > 0))
    if "component" in scale.dims:
        weight = weight * climate.component_weight.fillna(0.5)
    parts = tuple(dim for dim in ("sector", "component") if dim in scale.dims)
    location = climate.get("weibull_location", xr.DataArray(0.0))
    return Distribution(scale, climate.weibull_shape, location, weight, parts)
