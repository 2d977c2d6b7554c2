"""The mean speed and the Weibull shape of each sector of a histogram."""

import xarray as xr

from shamal.kernels.pattern_factor import weibull_with

_PRIOR_SHARE = 0.003
_PRIOR_SAMPLES = 10


def sector_statistics(counted: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """Return the mean speed and the Weibull shape of each sector of a histogram.

    A sector with few samples is drawn towards the wind of all directions.
    """
    counts = counted.sector_counts.sum("speed_bin")
    total = counts.sum("sector")
    total = total.where(total > 0)
    added = _PRIOR_SAMPLES + _PRIOR_SHARE * total
    sums = counted.sector_sums
    moments = (sums + added * sums.sum("sector") / total) / (counts + added)
    mean, cube = (moments.sel(order=order, drop=True) for order in (1, 3))
    factor = (cube / mean**3).clip(min=1.001)
    return mean, factor.copy(data=weibull_with(factor.values)[0])
