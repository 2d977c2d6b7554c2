"""The steps that `run_energy`, `run_match` and `run_suitability` share."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from shamal.core.config import Config
from shamal.core.config.energy import given
from shamal.core.errors import ShamalError, notify, option, record
from shamal.core.types import Options, PathLike, Source
from shamal.energy.farm import layout_name
from shamal.energy.farm_site import FarmSite
from shamal.energy.places import can_be_assessed, extra_dims
from shamal.energy.study import Study
from shamal.readers.gis.farm_layout import read_layout
from shamal.wind.campaign import Campaign
from shamal.wind.density import with_elevation
from shamal.workflows.campaign import (
    Method,
    ReferenceSources,
    campaign_read_options,
    prepare_campaigns,
)
from shamal.workflows.options import load_config, overridden
from shamal.workflows.places import Weibulls, by_roughness, load_wind
from shamal.workflows.turbines import TurbineChoice
from shamal.writers.staging import check_writable


@dataclass(frozen=True)
class Sites:
    """The wind to assess.

    Attributes
    ----------
    winds : list of xarray.Dataset
        One dataset for each campaign, or else the data as they were read.
    campaigns : list of Campaign
        The cleaning and long-term correction of each site that has a series.
    farm_site : FarmSite or None
        The layout, with the climate of each turbine if the data give it.
    """

    winds: list[xr.Dataset]
    campaigns: list[Campaign]
    farm_site: FarmSite | None

    def studies(self, choice: TurbineChoice) -> list[Study]:
        return [study for wind in self.winds for study in choice.studies(wind, self.farm_site)]


def check_output(
    out: PathLike | None, language: str | None, config: PathLike | Config | None
) -> str:
    """Check the output folder and the language before the long work, and return the language."""
    if out is not None:
        check_writable(Path(out))
    elif language not in (None, "en"):
        notify(f"{option('language')} applies only to the report. Add {option('out')}.", "option")
    return overridden(load_config(config).output, {"language": language}).language


def farm_site_of(
    choice: TurbineChoice,
    layout: PathLike | ArrayLike | None,
    elevation: float | PathLike | None,
    roughness: float | PathLike | None,
    crs: str | None,
) -> FarmSite | None:
    """Read the layout, and check it against the largest rotor."""
    if layout is None:
        for name in given(elevation=elevation, roughness=roughness, crs=crs):
            raise ShamalError(f"{option(name)} needs a farm: give its {option('layout')}.")
        return None
    diameters = [own.rotor_diameter for own in choice.turbines if own.rotor_diameter]
    largest = max(diameters) if len(diameters) == len(choice.turbines) else None
    return FarmSite(read_layout(layout, largest, crs), elevation, roughness, crs)


def load_sites(
    files: Source | None,
    weibull: Weibulls | None,
    config: PathLike | Config | None,
    read_options: Options | None,
    farm_site: FarmSite | None = None,
    layout: PathLike | ArrayLike | None = None,
    *,
    reference: ReferenceSources | None = None,
    reference_options: Options | None = None,
    regression: Method | None = None,
    clock_offset: float | None = None,
    data_model: PathLike | None = None,
    exclude_periods: PathLike | pd.DataFrame | None = None,
) -> Sites:
    """Read the wind, place the farm in it, and clean and correct the series of each site."""
    settings = load_config(config).read
    options = overridden(settings, campaign_read_options(read_options, data_model, files))
    data = load_wind(files, options, weibull=weibull)
    if farm_site is not None and layout is not None:
        data, farm_site = farm_site.placed_in(data, layout_name(layout))
        data = with_elevation(data)
        if farm_site.climates is None and not farm_site.has_flow_model:
            notify(
                "Every turbine is given the same free wind, as on flat and even ground. Give "
                f"{option('elevation')} or {option('roughness')} to run the flow model.",
                "flat ground",
                assumed="flat ground",
            )
    data = by_roughness(data)
    if extra_dims(data) and not given(reference=reference, model=data_model, own=exclude_periods):
        return Sites([data], [], farm_site)
    campaigns = prepare_campaigns(
        data,
        reference=reference,
        reference_options=reference_options,
        regression=regression,
        clock_offset=clock_offset,
        data_model=data_model,
        exclude_periods=exclude_periods,
    )
    if not campaigns:
        return Sites([data], [], farm_site)
    for campaign in campaigns:
        record(campaign.notices)
    if len(campaigns) > 1:
        campaigns = [own for own in campaigns if can_be_assessed(own.series)] or campaigns[:1]
    return Sites([own.series.expand_dims("site") for own in campaigns], campaigns, farm_site)
