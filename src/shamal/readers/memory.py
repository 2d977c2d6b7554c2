"""Data in memory, normalised in the same way as files."""

import xarray as xr

from shamal.core.errors import ShamalError
from shamal.core.provenance import source_of
from shamal.core.types import InMemory
from shamal.readers.sampling import understood


def normalise(data: InMemory) -> xr.Dataset:
    """Return any kind of dataset with standard names, SI units, UTC times and an origin."""
    if isinstance(data, xr.Dataset) and "time" not in data.dims:
        return data
    return normalise_series(data)


def normalise_series(data: InMemory) -> xr.Dataset:
    """Normalise a series, and refuse any other kind of dataset."""
    if not isinstance(data, xr.Dataset):
        raise ShamalError("Expected a series. shamal.read gives one.")
    require_series(data)
    return understood(data)


def require_series(series: xr.Dataset) -> None:
    names = set(getattr(series, "data_vars", ()))
    has_wind = "wind_speed" in names or {"eastward_wind", "northward_wind"} <= names
    if not (has_wind and series.sizes.get("time")):
        if (kind := getattr(series, "attrs", {}).get("shamal_kind", "series")) != "series":
            raise ShamalError(
                f"{source_of(series)}: this {kind} holds no record of wind over time. Give the "
                "station files or the reanalysis that it was made from."
            )
        raise ShamalError(
            "Expected a series: a Dataset with times along `time`, and `wind_speed` or both "
            "`eastward_wind` and `northward_wind`. shamal.read gives one."
        )
