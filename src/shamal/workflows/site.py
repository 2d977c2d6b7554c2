"""The assessment of the wind at one or more sites."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.config import Config
from shamal.core.config.energy import SITE_TURBINE
from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import STANDARD_HEIGHT, is_grid
from shamal.core.counts import histogram_from_counts
from shamal.core.errors import Notice, ShamalError, collecting, notify, option
from shamal.core.provenance import source_of, step
from shamal.core.translation import Words, words_for
from shamal.core.turbine import Turbines
from shamal.core.types import Options, PathLike, Source
from shamal.energy.places import cells_at
from shamal.energy.study import Study, if_possible
from shamal.readers.memory import require_series
from shamal.readers.plan import plans_of
from shamal.reports.site.tables import comparison, tables_of
from shamal.wind.assessment import Assessment, AssessmentOptions, assess
from shamal.wind.campaign import Campaign
from shamal.wind.density import with_elevation
from shamal.wind.weibull.fitting import fit_moments
from shamal.workflows.campaign import (
    Method,
    ReferenceSources,
    campaign_read_options,
    prepare_campaigns,
)
from shamal.workflows.options import load_config, overridden
from shamal.workflows.places import input_files, read_wind
from shamal.workflows.turbines import Derating, TurbineChoice, choose_turbines
from shamal.writers.staging import check_writable


@dataclass(frozen=True)
class SiteResult:
    """The result of `run_site`.

    Attributes
    ----------
    summaries : list of dict
        The figures of each site and height, as ``shamal site --json`` prints them.
    sites : list of Assessment
        The assessment of each site and height.
    campaigns : list of Campaign
        For each site, the cleaned `measured` series, the `series` that was assessed, its
        `cleaning_log`, its data `recovery` and its long-term `correction`.
    studies : list of Study
        The energy and suitability of each turbine that was asked about.
    notices : tuple of Notice
        What was assumed or left out.
    """

    summaries: list[dict[str, Any]]
    sites: list[Assessment]
    campaigns: list[Campaign]
    studies: list[Study]
    notices: tuple[Notice, ...]

    @property
    def table(self) -> pd.DataFrame:
        """The main figures, with a row for each site and height."""
        return comparison(self.sites)

    def tables(self, index: int = -1) -> dict[str, pd.DataFrame]:
        """Return the tables of one of the `sites` by their titles. The default is the last."""
        return tables_of(self.sites[index])


@step
def run_site(
    files: Source | None = None,
    *,
    counts: Sequence[float] | None = None,
    mean: float | None = None,
    deviation: float | None = None,
    method: str | None = None,
    sectors: int | None = None,
    allow_averaged: bool = False,
    heights: Sequence[float] | None = None,
    roughness: float | None = None,
    data_model: PathLike | None = None,
    exclude_periods: PathLike | pd.DataFrame | None = None,
    reference: ReferenceSources | None = None,
    reference_options: Options | None = None,
    regression: Method | None = None,
    clock_offset: float | None = None,
    fill_gaps: bool = False,
    turbines: Turbines | None = None,
    hub_heights: float | Sequence[float] | None = None,
    rotor_diameter: float | None = None,
    speeds: Sequence[float] | None = None,
    rated_power: float | None = None,
    no_energy: bool = False,
    shear: float | None = None,
    air_density: float | Literal["site"] | None = None,
    derating: Derating | None = None,
    loss: Mapping[str, float] | None = None,
    capital: float | Mapping[str, float] | None = None,
    yearly_cost: float | None = None,
    tariff: float | None = None,
    discount_rate: float | None = None,
    lifetime: int | None = None,
    design_class: str | None = None,
    edition: str | None = None,
    inflow_angle: float | None = None,
    arrangement: str | None = None,
    spacing: tuple[float, float] | None = None,
    language: str | None = None,
    config: PathLike | Config | None = None,
    read_options: Options | None = None,
    out: PathLike | None = None,
) -> SiteResult:
    """Assess the wind at one or more sites, as ``shamal site`` does.

    Give one of `files`, `counts` and `mean`. An argument that is None takes the value in `config`,
    or else its default.

    Parameters
    ----------
    files : path, list of paths, xarray.Dataset, xarray.DataArray or pandas table, optional
        Station or mast records, a histogram, or a grid with ``read_options={"at": (lat, lon)}``.
    counts : list of float, optional
        The hours in 1 m/s bins from 0.
    mean : float, optional
        A mean speed in m/s.
    deviation : float, optional
        The standard deviation in m/s that goes with `mean`.
    method : str, default "wasp"
        The Weibull estimator, as for `fit`. "rasham" is "sdm" with the constants of that paper.
    sectors : int, default 12
        The number of direction sectors.
    allow_averaged : bool, default False
        Fit daily or monthly means too. They hide strong winds, so the power density is too low.
    heights : list of float, default (50, 100, 150)
        The heights in m to which the tables extrapolate.
    roughness : float, optional
        The roughness length in m for those tables.
    data_model : path, optional
        An IEA Task 43 file with the sensors, boom directions and calibrations of the mast.
    exclude_periods : path or pandas.DataFrame, optional
        A table of periods to remove, as for `clean`.
    reference : path, xarray.Dataset or list of them, optional
        Long records for the long-term correction. Files of different kinds go in separate lists.
    reference_options : dict, optional
        The options of `read` for the references.
    regression : {"variance-ratio", "linear", "orthogonal", "best"}, default "variance-ratio"
        The regression, as for `long_term`.
    clock_offset : float, optional
        The hours by which the site's clock is ahead of the reference's. By default it is found.
    fill_gaps : bool, default False
        Fill gaps from the other heights and the reference, instead of correcting to the long term.
    turbines : str, path, Turbine or list of them, optional
        The turbines to assess. By default the report, but not the result, covers the IEA 3.4 MW.
    hub_heights : float or list of float, optional
        The hub heights in m. By default each turbine has its own.
    rotor_diameter : float, optional
        The rotor diameter in m, for a power curve that does not state it.
    speeds : list of float, optional
        The cut-in, rated and cut-out speeds in m/s of a turbine without a power curve.
    rated_power : float, optional
        The rated power in kW, for such a turbine.
    no_energy : bool, default False
        Leave energy and suitability out of the report.
    shear : float, optional
        The shear exponent up to the hub. By default it is measured, or else 0.25.
    air_density : float or "site", default "site"
        The air density at the hub, in kg/m3.
    derating : tuple of float or False, optional
        The temperatures in Celsius at which the turbine starts to derate and at which it stops.
    loss : dict, optional
        Losses as fractions by name, which are added to the table of losses.
    capital : float or dict, optional
        The capital cost of one turbine, or of each turbine by name.
    yearly_cost : float, optional
        The annual operating cost of one turbine.
    tariff : float, optional
        The price of one kWh.
    discount_rate : float, optional
        The annual discount rate, as a fraction.
    lifetime : int, optional
        The life of the project in years.
    design_class : str, optional
        The IEC class to check against, such as "IIIA". By default it is the turbine's own.
    edition : str, optional
        The edition of IEC 61400-1.
    inflow_angle : float, optional
        The inclination of the flow, in degrees.
    arrangement : str, optional
        The position of the turbine among others, for the turbulence in their wakes.
    spacing : tuple of float, optional
        The distances within and between rows, in rotor diameters.
    language : {"en", "ar"}, default "en"
        The language of the report.
    config : path, optional
        A TOML file of settings.
    read_options : dict, optional
        The options of `read` for `files`.
    out : path, optional
        The folder for report.html, report.xlsx and the WAsP files. By default nothing is written.

    Returns
    -------
    SiteResult
        The `summaries` and `table` of all sites and heights, their `campaigns`, and the `notices`.

    Examples
    --------
    >>> import shamal
    >>> result = run_site(shamal.example_series())
    >>> [summary["height"] for summary in result.summaries]
    [10.0, 40.0, 80.0]
    """
    turbine_options: dict[str, Any] = {
        "turbines": turbines,
        "hub_heights": hub_heights,
        "rotor_diameter": rotor_diameter,
        "speeds": speeds,
        "rated_power": rated_power,
        "shear": shear,
        "air_density": air_density,
        "derating": derating,
        "loss": loss,
        "capital": capital,
        "yearly_cost": yearly_cost,
        "tariff": tariff,
        "discount_rate": discount_rate,
        "lifetime": lifetime,
        "design_class": design_class,
        "edition": edition,
        "inflow_angle": inflow_angle,
        "arrangement": arrangement,
        "spacing": spacing,
    }
    if isinstance(files, list | tuple) and not files:
        files = None
    if sum(own is not None for own in (files, counts, mean)) != 1 or (
        deviation is not None and mean is None
    ):
        raise ShamalError(
            f"Give one of: files, {option('counts')}, or {option('mean')} with "
            f"{option('deviation')}."
        )
    words, inputs = words_for(language or "en"), input_files(files)
    if out is not None:
        check_writable(Path(out))
    if mean is not None and method is None:
        method = "rayleigh" if deviation is None else "moments"
    settings = AssessmentOptions.of(method, sectors, allow_averaged, heights, roughness)
    with collecting(inputs) as notices:
        choice = choose_turbines(config, [SITE_TURBINE], no_energy=no_energy, **turbine_options)
        given = campaign_read_options(read_options, data_model, files)
        options = overridden(load_config(config).read, given)
        if files is None:
            data = _from_figures(counts, mean, deviation, settings, options)
        else:
            data = read_site(files, options)
        campaigns = prepare_campaigns(
            data,
            data_model=data_model,
            exclude_periods=exclude_periods,
            reference=reference,
            reference_options=reference_options,
            regression=regression,
            clock_offset=clock_offset,
            fill_gaps=fill_gaps,
            sectors=settings.sectors,
        )
        sites = assess(campaigns or data, settings)
        # The result is of the wind alone, unless an argument asks about a turbine.
        asked = bool(choice.turbines) and any(own is not None for own in turbine_options.values())
        studies = []
        if asked or out is not None:
            studies = studies_for(data, campaigns, choice, required=asked)
        summaries = [_summary(site, studies if asked else None) for site in sites]
        if out is not None:
            inputs += input_files(data_model, exclude_periods, reference) + choice.files
            write_folder(data, sites, campaigns, studies, Path(out), inputs, notices, words)
    return SiteResult(summaries, sites, campaigns, studies if asked else [], tuple(notices))


def studies_for(
    data: xr.Dataset, campaigns: list[Campaign], choice: TurbineChoice, *, required: bool
) -> list[Study]:
    """Prepare the turbines at each site. Unless they are required, a refusal is only a notice."""
    studies: list[Study] = []
    for wind in [campaign.series for campaign in campaigns] or [data]:
        if choice.turbines and required:
            studies += choice.studies(wind)
        elif choice.turbines:
            studies += if_possible(partial(choice.studies, wind))
    return studies


def write_folder(
    data: xr.Dataset,
    sites: list[Assessment],
    campaigns: list[Campaign],
    studies: list[Study],
    folder: Path,
    inputs: list[Path],
    notices: list[Notice],
    words: Words,
) -> None:
    """Write the report, with the reading plans of the data and of the chosen references."""
    # Drawing needs matplotlib, which is slow to import.
    from shamal.reports.site.report import Contents, write_report

    references = [own.reference for own in campaigns if own.reference is not None]
    plans = dict.fromkeys(plan for wind in (data, *references) for plan in plans_of(wind))
    write_report(Contents(sites, campaigns, studies, list(plans)), folder, inputs, notices, words)


def _summary(site: Assessment, studies: list[Study] | None) -> dict[str, Any]:
    if studies is None:
        return site.summary
    own = [s.summary() | s.suitability_summary() for s in studies if s.site == site.site]
    return site.summary | {"turbines": own}


def read_site(files: Source, options: ReadOptions) -> xr.Dataset:
    """Read a series or a histogram, and take the point of a grid."""
    data = read_wind(files, options)
    # A single fit, such as one from `fit_moments`, is assessed like a mean and a deviation.
    if "weibull_scale" in data and data.weibull_scale.ndim:
        raise ShamalError(
            f"{source_of(data)}: this is a fitted climate or an atlas, not the record of a site. "
            "Give a series or a histogram, or pass this file to `shamal energy`."
        )
    if not {"sector_counts", "weibull_scale"} & set(data.data_vars):
        require_series(data)
    if is_grid(data) and options.at:
        lat, lon = options.at
        return with_elevation(cells_at(data, [(f"{lat:g}, {lon:g}", lat, lon)]))
    return data


def _from_figures(
    counts: Sequence[float] | None,
    mean: float | None,
    deviation: float | None,
    settings: AssessmentOptions,
    options: ReadOptions,
) -> xr.Dataset:
    """Make a histogram from counts, or a fit from a mean and a deviation."""
    if options.units not in (None, "m/s"):
        raise ShamalError(
            f"{option('counts')}, {option('mean')} and {option('deviation')} are in m/s. Convert "
            f"them, and omit {option('units')}."
        )
    if options.height is None:
        notify(
            f"The anemometer's height is not given, so 10 m is assumed. Set {option('height')}.",
            "height",
            effect=0.2,
            assumed="10 m",
        )
    if counts is not None:
        data = histogram_from_counts(counts)
    else:
        assert mean is not None
        data = fit_moments(mean, deviation, method=settings.method, **settings.estimator_options)
        if not (np.isfinite(data.weibull_scale) and mean < 30):
            raise ShamalError(
                f"No Weibull distribution has that {option('mean')} and {option('deviation')}. "
                "Give both in m/s, above 0."
            )
        notify(
            "The power density comes from the fit, since two moments do not determine it.",
            "moments",
        )
    return data.assign_coords(site="the given site", height=options.height or STANDARD_HEIGHT)
