"""The layers that a very large atlas stores on a coarser grid.

They vary over hundreds of kilometres, once the fine layer that they follow is taken out.
"""

from typing import NamedTuple

import numpy as np

COARSE_DIMS = ("coarse_lat", "coarse_lon")
COARSE_PREFIX = "coarse_"
"""A stored layer's name is this and its own, so that nobody takes it for the layer itself."""


class Following(NamedTuple):
    """The fine layer that a coarse one follows, and how to take it out and to put it back."""

    layer: str
    remove: np.ufunc
    restore: np.ufunc
    relation: str


_SPEED = Following("wind_speed", np.divide, np.multiply, "divided by")
COARSE_LAYERS: dict[str, Following | None] = {
    "sector_frequency": None,
    "sector_weibull_shape": None,
    "generalised_sector_ratio": None,
    "monthly_wind_speed": _SPEED,
    "seasonal_wind_speed": _SPEED,
    "monthly_air_temperature": Following("air_temperature", np.subtract, np.add, "minus"),
}
