"""A lookup table of a turbine's mean power, for grids with many cells."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from shamal.core.turbine import Turbine
from shamal.energy.air import density_factors
from shamal.kernels.energy import weibull_mean_power
from shamal.kernels.lookup import tricubic


@dataclass(frozen=True)
class LogAxis:
    """An axis of a table, with nodes that are evenly spaced in the logarithm of their value."""

    first: float
    step: float
    size: int

    @property
    def nodes(self) -> np.ndarray:
        return self.first * np.exp(self.step * np.arange(self.size))

    def position(self, values: np.ndarray) -> np.ndarray:
        """Return the fractional index of each value."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(values / self.first) / self.step


_SCALES = LogAxis(2.0, 0.06, 42)
_SHAPES = LogAxis(0.9, 0.07, 24)
_STANDARD_AIR = 8
"""The node of the curve's own air density, where the cut-in speed gives the table a kink."""
_DENSITY_RATIOS = LogAxis(float(np.exp(-0.05 * _STANDARD_AIR)), 0.05, 12)


def _exact(turbine: Turbine, scale: np.ndarray, shape: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    factors = density_factors(turbine, ratio * turbine.air_density)
    return weibull_mean_power(scale, shape, 0.0, *factors, turbine.speeds, turbine.power)


@lru_cache(maxsize=32)
def _log_mean_power(turbine: Turbine) -> np.ndarray:
    power = _exact(turbine, *np.ix_(_SCALES.nodes, _SHAPES.nodes, _DENSITY_RATIOS.nodes))
    # The logarithm is too steep to interpolate where the turbine hardly ever runs.
    return np.log(np.where(power > 1e-4 * turbine.rated_power, power, np.nan))


def tabulated_mean_power(
    scale: np.ndarray, shape: np.ndarray, density: np.ndarray, turbine: Turbine
) -> np.ndarray:
    """Interpolate the mean power in kW. Cells beyond the table get the exact integral."""
    scale, shape, ratio = np.broadcast_arrays(scale, shape, density / turbine.air_density)
    result, valid = np.full(scale.shape, np.nan), np.isfinite(scale)
    scale, shape, ratio = (values[valid].astype(float) for values in (scale, shape, ratio))
    positions = _SCALES.position(scale), _SHAPES.position(shape), _DENSITY_RATIOS.position(ratio)
    power = np.exp(tricubic(_log_mean_power(turbine), *positions, _STANDARD_AIR))
    beyond = np.isnan(power)
    power[beyond] = _exact(turbine, scale[beyond], shape[beyond], ratio[beyond])
    result[valid] = power
    return result
