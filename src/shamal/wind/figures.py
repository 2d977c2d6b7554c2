"""Named figures from a function that needs a sensor's whole record at once."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr


def record_figures(
    function: Callable[..., np.ndarray], names: Sequence[str], *arrays: xr.DataArray
) -> xr.Dataset:
    """Compute a variable for each name, at every place and height. Dask data stay lazy."""
    figures = xr.apply_ufunc(
        function,
        *arrays,
        input_core_dims=[["time"] if "time" in array.dims else [] for array in arrays],
        output_core_dims=[["figure"]],
        vectorize=True,
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"allow_rechunk": True, "output_sizes": {"figure": len(names)}},
        keep_attrs=False,
    )
    found: xr.Dataset = figures.assign_coords(figure=list(names)).to_dataset("figure")
    return found
