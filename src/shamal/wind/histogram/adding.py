"""Histograms of the same places over different periods add up to that of the whole time."""

import itertools
import json

import numpy as np
import xarray as xr

from shamal.core.errors import ShamalError, notify, some
from shamal.wind.histogram.counting import is_histogram, periods_of

_MUST_AGREE = {
    "lat": "latitudes",
    "lon": "longitudes",
    "site": "sites",
    "height": "heights",
    "sector": "sectors",
    "speed_bin": "speed bins",
    "month": "months",
    "hour": "hours",
    "time_step": "time steps",
    "averaging_period": "averaging periods",
}


def add_histograms(*histograms: xr.Dataset) -> xr.Dataset:
    """The histogram of several periods together, such as a saved one and that of a new year.

    They must have the same places, heights, sectors, bins and time step. Periods that overlap are
    refused, since their samples would count twice.
    """
    if not histograms or not all(isinstance(h, xr.Dataset) and is_histogram(h) for h in histograms):
        raise ShamalError("add_histograms takes histograms, as shamal.histogram gives them.")
    if len(histograms) == 1:
        return histograms[0]
    check_addable(*histograms)
    total = histograms[0].copy()
    for name, variable in histograms[0].data_vars.variables.items():
        if name != "crs" and all(name in counted for counted in histograms):
            values = sum((counted[name].variable for counted in histograms[1:]), variable)
            total[name] = variable.copy(data=values.transpose(*variable.dims).data)
        else:
            del total[name]
    if any("temperature_sum" in counted for counted in histograms) > ("temperature_sum" in total):
        notify("Only some of the periods have air temperatures, so the histogram keeps none.")
    periods = sorted(period for counted in histograms for period in periods_of(counted))
    total.attrs = {key: v for key, v in total.attrs.items() if key != "history"}
    return total.assign_attrs(shamal_periods=json.dumps(periods), source=some(_names(histograms)))


def check_addable(*histograms: xr.Dataset) -> None:
    """Looks at coordinates and periods alone, so it costs a lazy histogram no reading."""
    named = list(zip(_names(histograms), histograms, strict=True))
    for name, counted in named if len(named) > 1 else ():
        if not periods_of(counted):
            raise ShamalError(
                f"{name} does not say which period it counts, so nothing can be added to it."
            )
        for coordinate, words in _MUST_AGREE.items():
            if not _same(counted.coords.get(coordinate), histograms[0].coords.get(coordinate)):
                raise ShamalError(
                    f"{named[0][0]} and {name} differ in their {words}, so they cannot be added. "
                    "Count both from the same kind of data, with the same --bounds and --sectors."
                )
    periods = sorted((*period, name) for name, counted in named for period in periods_of(counted))
    for (_, end, earlier), (start, later_end, later) in itertools.pairwise(periods):
        if start <= end:
            raise ShamalError(
                f"{earlier} and {later} both cover {start[:16]} to {min(end, later_end)[:16]}, "
                "which would count twice. Give only the files that are not yet in the histogram."
            )


def _names(histograms: tuple[xr.Dataset, ...]) -> list[str]:
    return [h.attrs.get("source", f"histogram {i}") for i, h in enumerate(histograms, 1)]


def _same(first: xr.DataArray | None, second: xr.DataArray | None) -> bool:
    if first is None or second is None:
        return first is second
    if first.dtype.kind not in "fiu" or first.sizes != second.sizes:
        return first.variable.equals(second.variable)
    return np.allclose(first, second.transpose(*first.dims), rtol=0, atol=1e-3, equal_nan=True)
