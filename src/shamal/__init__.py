"""A wind atlas of Iraq from weather-station and reanalysis records.

    files -> series -> histogram -> climate -> atlas -> NetCDF, GeoTIFF, maps

The names listed here are the public interface; docs/api.md describes them. Each is imported on
first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import Any

from shamal.core.errors import ShamalError, ShamalWarning
from shamal.core.version import __version__

_EXPORTS = {
    "readers": ["read"],
    "wind.quality.cleaning": ["clean", "quality_report"],
    "wind.histogram.counting": ["histogram", "balance_months"],
    "wind.histogram.adding": ["add_histograms"],
    "core.counts": ["histogram_from_counts"],
    "wind.weibull.fitting": ["fit", "fit_moments"],
    "wind.weibull.distributions": ["distribution", "weibull", "rayleigh", "weibull_mixture"],
    "wind.weibull.goodness": ["goodness_of_fit", "compare_estimators"],
    "wind.statistics": ["describe"],
    "wind.heights": ["measured_shear", "to_height"],
    "wind.shear": ["roughness_length", "roughness_class", "roughness_transfer"],
    "wind.mcp": ["long_term"],
    "wind.gaps": ["fill_gaps"],
    "wind.density": ["air_density"],
    "wind.classes": ["power_class"],
    "wind.turbulence": ["turbulence", "effective_turbulence"],
    "wind.extremes": ["extreme_wind"],
    "readers.turbines.catalog": ["load_turbine"],
    "energy.aep": ["annual_yield"],
    "energy.profiles": ["yield_profile", "yield_sensitivity"],
    "energy.cost": ["cost_of_energy"],
    "energy.matching": ["match_turbines"],
    "energy.wakes": ["farm_yield"],
    "energy.iec.suitability": ["suitability"],
    "atlas.build": ["build_atlas"],
    "atlas.energy": ["add_energy"],
    "atlas.potential.exclusions": ["add_exclusions"],
    "atlas.potential.totals": ["potential"],
    "analysis.change": ["compare", "trend"],
    "analysis.hourly": ["hourly_capacity"],
    "reports.change": ["write_change"],
    "writers.pypsa": ["write_pypsa"],
    "plots.maps.change": ["plot_change"],
    "writers.netcdf": ["save"],
    "reports.atlas.folder": ["write_atlas"],
    "reports.site.report": ["write_site_report"],
    "plots.maps.layer": ["plot_map"],
    "plots.site.distributions": ["plot_histogram", "plot_cumulative", "plot_probability"],
    "plots.site.roses": ["plot_rose"],
    "plots.site.profiles": [
        "plot_monthly_profile",
        "plot_daily_profile",
        "plot_heat_map",
        "plot_duration",
        "plot_height_profile",
        "plot_coverage",
    ],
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
