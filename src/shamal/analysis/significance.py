"""Variability and significance tests on annual means, as layers."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from shamal.core.errors import notify
from shamal.kernels import significance

FEWEST_FOR_CHANGE, FEWEST_FOR_TREND = 5, 10
"""Complete years, in each period."""
Layers = dict[str, xr.DataArray]


def report_untested(counts: xr.DataArray, fewest: int) -> None:
    if short := int(((counts > 0) & (counts < fewest)).sum()):
        notify(f"{short:,} records have under {fewest} complete years, too few for a test.", "test")


def apply_test(
    test: Callable[..., significance.Effect], yearly: xr.DataArray, *arguments: object
) -> Layers:
    yearly = yearly.transpose("year", ...)
    effect = test(yearly.year.values, yearly.values.reshape(len(yearly), -1), *arguments)
    place = yearly.isel(year=0, drop=True)
    return {
        name: place.copy(data=values.reshape(place.shape))
        for name, values in effect._asdict().items()
    }


def significance_layers(name: str, p_value: xr.DataArray) -> Layers:
    """Control the false discovery rate over all places of one height, since they make one map."""
    by_height = p_value.transpose("height", ...)
    marks = by_height.copy(data=np.stack([significance.discoveries(p) for p in by_height.values]))
    return {f"{name}_p_value": p_value, f"{name}_significant": marks}


def percent(part: xr.DataArray, whole: xr.DataArray) -> xr.DataArray:
    return 100 * part / whole.where(whole > 0)


def interannual_variability(yearly: xr.DataArray) -> xr.DataArray:
    count, mean = yearly.count("year"), yearly.mean("year")
    variance = ((yearly - mean) ** 2).sum("year") / (count - 1).where(count >= FEWEST_FOR_CHANGE)
    return percent(variance**0.5, mean)
