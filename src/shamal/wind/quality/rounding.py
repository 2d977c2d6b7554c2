"""The step to which a series' speeds were rounded, found the same way in any chunking."""

import numpy as np
import xarray as xr

from shamal.core.conventions import is_grid
from shamal.wind.quality import faults

_FIRST_TIMES = 20_000
"""The histogram waits for the result. Using all times would hold a whole lazy series in memory."""


def rounding_of(series: xr.Dataset) -> xr.DataArray:
    """Return the rounding step of each place in m/s, or 0. The result is lazy if the series is.

    Cleaning records it in `speed_resolution`. A series of sites that was built by hand may be in
    whole knots too, so its first times are tested. Modelled wind is not rounded.
    """
    if "speed_resolution" in series.coords:
        return series.speed_resolution
    if "eastward_wind" in series or "wind_speed" not in series or is_grid(series):
        return xr.DataArray(0.0)
    speed = series.wind_speed.isel(time=slice(_FIRST_TIMES))
    return xr.apply_ufunc(
        _along_last_axis,
        speed.chunk(time=-1) if speed.chunks else speed,
        input_core_dims=[["time"]],
        dask="parallelized",
        output_dtypes=[float],
        keep_attrs=False,
    )


def _along_last_axis(speed: np.ndarray) -> np.ndarray:
    return faults.resolutions(np.moveaxis(speed, -1, 0))
