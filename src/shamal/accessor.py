"""The `.shamal` accessor of xarray's Dataset and DataArray."""

from collections.abc import Callable
from functools import partial, update_wrapper
from inspect import signature
from typing import Any

import xarray as xr

import shamal

STEPS = (
    *("read", "provenance", "clean", "quality_report", "describe", "fill_gaps", "long_term"),
    *("histogram", "balance_months", "fit", "distribution", "goodness_of_fit"),
    *("compare_estimators", "measured_shear", "to_height", "turbulence", "extreme_wind"),
    *("generalise", "downscale", "annual_yield", "yield_profile", "farm_yield", "match_turbines"),
    *("suitability", "add_energy", "add_exclusions", "potential", "trend", "hourly_capacity"),
    *("plot_rose", "plot_histogram", "plot_map", "save"),
)
"""The public functions that take a dataset as their first argument."""


@xr.register_dataset_accessor("shamal")
@xr.register_dataarray_accessor("shamal")
class Accessor:
    """The main steps as methods: `data.shamal.fit(...)` is `shamal.fit(data, ...)`.

    >>> series = shamal.example_series()
    >>> series.shamal.clean().shamal.fit(sectors=8).sizes["sector"]
    8
    """

    def __init__(self, data: xr.Dataset | xr.DataArray) -> None:
        self._data = data

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name not in STEPS:
            raise AttributeError(f"The shamal accessor has no {name!r}. It has {', '.join(STEPS)}.")
        function = getattr(shamal, name)
        method = partial(function, self._data)
        # These give `help` and notebooks the docstring, and the signature without the data.
        vars(method)["__signature__"] = signature(method)
        return update_wrapper(method, function, updated=())

    def __dir__(self) -> tuple[str, ...]:
        return STEPS
