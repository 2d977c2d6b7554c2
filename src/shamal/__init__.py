"""A wind atlas of Iraq from weather-station and reanalysis records.

    files -> series -> histogram -> climate -> atlas -> NetCDF, GeoTIFF, maps

The names listed here are the public interface; docs/api.md describes them. Each is imported on
first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import Any

from shamal.errors import ShamalError, ShamalWarning
from shamal.version import __version__

_EXPORTS = {
    "readers": ["read"],
    "wind.quality": ["clean", "quality_report"],
    "wind.histogram": ["histogram", "histogram_from_counts", "balance_months"],
    "wind.fitting": ["fit", "fit_moments"],
    "wind.density": ["air_density"],
    "atlas.build": ["build_atlas"],
    "writers.netcdf": ["save"],
    "writers.atlas": ["write_atlas"],
    "plots.maps": ["plot_map"],
}
_MODULES = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = ["ShamalError", "ShamalWarning", "__version__"]
__all__ += _MODULES


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'shamal' has no attribute {name!r}")
    return getattr(import_module(f"shamal.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
