"""Checks that compare a mast's anemometers with each other."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy import ndarray as Array

from shamal.kernels.binning import sector_index

_STEADY = 3.0
"""m/s. Below this, cups differ by their friction."""
_SECTORS, _FEWEST, _SHADOW = 36, 20, 0.03


def compare_pair(speed: Array, second: Array, direction: Array) -> tuple[Array, Array]:
    """Where the first of two anemometers is in the tower's shadow, and where else it reads low.

    A shadow is a sector of 10 degrees in which it reads 3% lower against the second than usual.
    Shadow, ice and wear all slow a cup, so the slower of two that disagree is the one at fault.
    """
    usable = (second > _STEADY) & (second < 1.5 * np.nanmax(speed, initial=_STEADY)) & (speed >= 0)
    ratio = np.divide(speed, second, out=np.full(len(speed), np.nan), where=usable)
    sector = sector_index(direction, _SECTORS)
    by_sector = pd.Series(ratio)[sector >= 0].groupby(sector[sector >= 0]).agg(["median", "count"])
    medians = by_sector["median"][by_sector["count"] >= _FEWEST]
    # Each sector counts once, or a shadow on the prevailing wind would pass for the usual.
    shaded = medians.index[medians < medians.median() - _SHADOW] if len(medians) >= 6 else []
    shadow = np.isin(sector, shaded) & (second > speed) & usable
    return shadow, (ratio < 0.75) & (second - speed > 1) & ~shadow


def slower_than_below(speed: xr.DataArray) -> xr.DataArray:
    """Where an anemometer reads under half of a steady wind at every height below it."""
    ordered = speed.sortby("height")
    below = ordered.shift(height=1).rolling(height=speed.sizes["height"], min_periods=1).min()
    return ((below > 2 * _STEADY) & (ordered < below / 2)).sel(height=speed.height.values)
