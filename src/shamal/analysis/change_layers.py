"""The names and CF attributes of the layers of a change or a trend: a quantity, then a measure."""

import numpy as np
import xarray as xr

from shamal.core.conventions import is_grid, label
from shamal.core.variables import VARIABLES

_A_DECADE = " (10 year)-1"
MEASURES = {
    "first": ("{}: the first", "{}"),
    "second": ("{}: the second", "{}"),
    "change": ("change in {}: the second less the first", "{}"),
    "change_percent": ("change in {}, relative to the first", "percent"),
    "change_error": ("standard error of the change in {}", "{}"),
    "change_p_value": ("two-sided p-value of the change in {}", "1"),
    "change_significant": ("significance of the change in {}", "1"),
    "variability_first": ("year-to-year variability of {}: the first", "percent"),
    "variability_second": ("year-to-year variability of {}: the second", "percent"),
    "variability_change_p_value": ("two-sided p-value of the change in variability of {}", "1"),
    "variability_change_significant": ("significance of the change in variability of {}", "1"),
    "mean": ("{} of the complete years", "{}"),
    "yearly": ("{} of each complete year", "{}"),
    "variability": ("year-to-year variability of {}", "percent"),
    "trend": ("trend of {}", "{}" + _A_DECADE),
    "trend_percent": ("trend of {}, relative to its mean", "percent" + _A_DECADE),
    "trend_error": ("standard error of the trend of {}", "{}" + _A_DECADE),
    "trend_p_value": ("two-sided p-value of the trend of {}", "1"),
    "trend_significant": ("significance of the trend of {}", "1"),
}
"""The long name and the units of each, around those of the quantity."""

_FLAGS = {
    "flag_values": np.array([0, 1], "float32"),
    "flag_meanings": "not_significant significant",
}


def labelled(
    layers: dict[str, dict[str, xr.DataArray]],
    counts: dict[str, xr.DataArray],
    kind: str,
    local_air: bool,
) -> xr.Dataset:
    """One Dataset from the layers by quantity and measure, and the counts of years behind them."""
    air = "in the local air" if local_air else "at 1.225 kg m-3"
    words = {"wind_speed": "mean wind speed", "power_density": f"power density {air}"}
    variables = {}
    for quantity, measures in layers.items():
        for measure, layer in measures.items():
            title, units = MEASURES[measure]
            variables[f"{quantity}_{measure}"] = layer.drop_attrs().assign_attrs(
                _FLAGS if measure.endswith("significant") else {},
                long_name=title.format(words[quantity]),
                units=units.format(VARIABLES[quantity].units),
            )
    for name, count in counts.items():
        known = VARIABLES["complete_years"]
        variables[name] = (
            count.where(count > 0)
            .drop_attrs()
            .assign_attrs(long_name=known.long_name, units=known.units)
        )
    result = xr.Dataset({name: v.astype("float32") for name, v in variables.items()})
    places = ("lat", "lon") if is_grid(result) else ("site",)
    return label(result.transpose(..., "height", *places), kind)
