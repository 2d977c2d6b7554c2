# The public interface. Editors read this file, and __init__.py imports its names on first use.

from .analysis.change import compare as compare
from .analysis.hourly import hourly_capacity as hourly_capacity
from .analysis.trend import trend as trend
from .atlas.build import build_atlas as build_atlas
from .atlas.energy import add_energy as add_energy
from .atlas.potential.exclusions import add_exclusions as add_exclusions
from .atlas.potential.totals import potential as potential
from .core.counts import histogram_from_counts as histogram_from_counts
from .core.errors import ShamalError as ShamalError, ShamalWarning as ShamalWarning
from .core.example import example_series as example_series
from .core.provenance import provenance as provenance
from .core.version import __version__ as __version__
from .energy.aep import annual_yield as annual_yield
from .energy.cost import cost_of_energy as cost_of_energy
from .energy.farm import farm_yield as farm_yield
from .energy.iec.suitability import suitability as suitability
from .energy.matching import match_turbines as match_turbines
from .energy.profiles import yield_profile as yield_profile, yield_sensitivity as yield_sensitivity
from .energy.turbulent_curve import adjust_for_turbulence as adjust_for_turbulence
from .plots.maps.change import plot_change as plot_change
from .plots.maps.layer import plot_map as plot_map
from .plots.site.distributions import (
    plot_cumulative as plot_cumulative,
    plot_histogram as plot_histogram,
    plot_probability as plot_probability,
    plot_sector_histograms as plot_sector_histograms,
    plot_turbulence_histogram as plot_turbulence_histogram,
)
from .plots.site.profiles import (
    plot_coverage as plot_coverage,
    plot_daily_profile as plot_daily_profile,
    plot_duration as plot_duration,
    plot_heat_map as plot_heat_map,
    plot_height_profile as plot_height_profile,
    plot_monthly_profile as plot_monthly_profile,
)
from .plots.site.roses import plot_rose as plot_rose
from .readers import read as read
from .readers.task43 import read_data_model as read_data_model
from .readers.turbines.catalog import load_turbine as load_turbine
from .reports.atlas.folder import write_atlas as write_atlas
from .reports.change import write_change as write_change
from .terrain.downscaling import downscale as downscale
from .terrain.generalising import generalise as generalise
from .terrain.sites import site_effects as site_effects
from .wind.classes import power_class as power_class
from .wind.density import air_density as air_density
from .wind.extremes import extreme_wind as extreme_wind
from .wind.gaps import fill_gaps as fill_gaps
from .wind.heights import measured_shear as measured_shear, to_height as to_height
from .wind.histogram.adding import add_histograms as add_histograms
from .wind.histogram.counting import balance_months as balance_months, histogram as histogram
from .wind.mcp import long_term as long_term
from .wind.mcp.summary import mcp_comparison as mcp_comparison
from .wind.quality.cleaning import clean as clean, quality_report as quality_report
from .wind.quality.log import cleaning_log as cleaning_log, data_recovery as data_recovery
from .wind.shear import (
    roughness_class as roughness_class,
    roughness_length as roughness_length,
    roughness_transfer as roughness_transfer,
)
from .wind.statistics import describe as describe
from .wind.turbulence import effective_turbulence as effective_turbulence, turbulence as turbulence
from .wind.weibull.distributions import (
    distribution as distribution,
    rayleigh as rayleigh,
    weibull as weibull,
    weibull_mixture as weibull_mixture,
)
from .wind.weibull.fitting import fit as fit, fit_moments as fit_moments
from .wind.weibull.goodness import (
    compare_estimators as compare_estimators,
    goodness_of_fit as goodness_of_fit,
)
from .workflows.atlas import run_atlas as run_atlas
from .workflows.catalog import run_catalog as run_catalog
from .workflows.changes import run_compare as run_compare, run_trend as run_trend
from .workflows.climate import run_climate as run_climate
from .workflows.download import run_download as run_download
from .workflows.downscale import run_downscale as run_downscale
from .workflows.energy import run_energy as run_energy
from .workflows.hourly import run_hourly as run_hourly
from .workflows.inspection import run_inspect as run_inspect
from .workflows.match import run_match as run_match
from .workflows.site import run_site as run_site
from .workflows.site_report import write_site_report as write_site_report
from .workflows.suitability import run_suitability as run_suitability
from .workflows.template import run_template as run_template
from .writers.netcdf import save as save
from .writers.pypsa import write_pypsa as write_pypsa
from .writers.task43 import write_data_model as write_data_model
