"""Histograms of the same places over different periods add up to that of the whole time."""

import itertools

import numpy as np
import xarray as xr

from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import step
from shamal.wind.histogram.counting import PERIODS, is_histogram, periods_of
from shamal.wind.histogram.site_facts import with_added_facts

_MUST_AGREE = {
    "lat": "latitudes",
    "lon": "longitudes",
    "site": "sites",
    "height": "heights",
    "sector": "sectors",
    "speed_bin": "speed bins",
    "month": "months",
    "season": "seasons",
    "hour": "hours",
    "time_step": "time steps",
    "averaging_period": "averaging periods",
}


@step
def add_histograms(*histograms: xr.Dataset) -> xr.Dataset:
    """Add the histograms of several periods, such as a saved one and that of a new year.

    Parameters
    ----------
    *histograms : xarray.Dataset
        Histograms with the same places, heights, sectors, bins and time step. Their periods must
        not overlap, because those samples would count twice.

    Returns
    -------
    xarray.Dataset
        The histogram of all the periods together.

    Examples
    --------
    >>> import shamal
    >>> series = shamal.example_series(years=2)
    >>> years = [shamal.histogram(series.sel(time=year)) for year in ("2022", "2023")]
    >>> int(shamal.add_histograms(*years).sector_counts.sel(height=80).sum())
    17520
    """
    if not histograms or not all(isinstance(h, xr.Dataset) and is_histogram(h) for h in histograms):
        raise ShamalError("add_histograms takes histograms, as shamal.histogram gives them.")
    if len(histograms) == 1:
        return histograms[0]
    check_addable(*histograms)
    if "year" in histograms[0].dims:
        years = np.unique(np.concatenate([counted.year for counted in histograms]))
        histograms = tuple(counted.reindex(year=years, fill_value=0) for counted in histograms)
    total = histograms[0].copy()
    for name, variable in histograms[0].data_vars.variables.items():
        if name != "crs" and all(name in counted for counted in histograms):
            values = sum((counted[name].variable for counted in histograms[1:]), variable)
            total[name] = variable.copy(data=values.transpose(*variable.dims).data)
        else:
            del total[name]
    if any("temperature_sum" in counted for counted in histograms) > ("temperature_sum" in total):
        notify(
            "Only some of the periods have air temperatures, so the histogram keeps none.",
            "temperature",
        )
    periods = tuple(sorted(period for counted in histograms for period in periods_of(counted)))
    total.attrs = {key: v for key, v in total.attrs.items() if key != "history"}
    total = with_added_facts(total, histograms)
    return PERIODS.set(total, periods).assign_attrs(source=some(_names(histograms)))


def check_addable(*histograms: xr.Dataset) -> None:
    """Check the coordinates and periods only, so that a lazy histogram is not computed."""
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
                    "Count both from the same kind of data, with the same "
                    f"{option('bounds')} and {option('sectors')}."
                )
        if ("year" in counted.dims) != ("year" in histograms[0].dims):
            raise ShamalError(f"Only one of {named[0][0]} and {name} is by year. Count both alike.")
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
