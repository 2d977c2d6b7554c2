"""The names and CF attributes of the layers of a change or a trend: a quantity, then a measure."""

import numpy as np
import xarray as xr
from pydantic import SerializerFunctionWrapHandler, model_serializer

from shamal.atlas.grid import Region
from shamal.atlas.metadata import with_region
from shamal.atlas.record import Record
from shamal.core.attributes import Attribute
from shamal.core.conventions import is_grid, label
from shamal.core.variables import VARIABLES
from shamal.kernels.significance import FALSE_DISCOVERY_RATE

_A_DECADE = " (10 year)-1"
MEASURES = {
    "first": ("{}: the first", "{}"),
    "second": ("{}: the second", "{}"),
    "change": ("change in {}: second minus first", "{}"),
    "change_percent": ("change in {}, relative to the first", "percent"),
    "change_error": ("standard error of the change in {}", "{}"),
    "change_p_value": ("two-sided p-value of the change in {}", "1"),
    "change_significant": ("significance of the change in {}", "1"),
    "variability_first": ("interannual variability of {}: the first", "percent"),
    "variability_second": ("interannual variability of {}: the second", "percent"),
    "variability_change_p_value": ("two-sided p-value of the change in variability of {}", "1"),
    "variability_change_significant": ("significance of the change in variability of {}", "1"),
    "mean": ("{} of the complete years", "{}"),
    "yearly": ("{} of each complete year", "{}"),
    "variability": ("interannual variability of {}", "percent"),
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


class ChangeRecord(Record):
    """What a change or a trend was computed from, and how it was tested."""

    subject: str
    first: str | None = None
    second: str | None = None
    test: str | None
    false_discovery_rate: float = FALSE_DISCOVERY_RATE

    @model_serializer(mode="wrap")
    def _without_absent_sides(self, dump: SerializerFunctionWrapHandler) -> dict[str, object]:
        return {key: value for key, value in dump(self).items() if value or key == "test"}


CHANGE = Attribute("shamal_settings", ChangeRecord)


def with_record(result: xr.Dataset, about: ChangeRecord, region: Region) -> xr.Dataset:
    result = CHANGE.set(result, about)
    return with_region(result, region) if is_grid(result) else result


def labelled(
    layers: dict[str, dict[str, xr.DataArray]],
    counts: dict[str, xr.DataArray],
    kind: str,
    local_air: bool,
) -> xr.Dataset:
    """Make one Dataset of the layers by quantity and measure, and their counts of years."""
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
