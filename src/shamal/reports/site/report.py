"""The folder that `shamal site --out` writes: a page, a workbook and WAsP files."""

import os
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from shamal.core import progress
from shamal.core.config.energy import (
    SITE_TURBINE,
    CostSettings,
    EnergySettings,
    SuitabilitySettings,
)
from shamal.core.errors import notify
from shamal.core.version import __version__
from shamal.energy.study import Study, if_possible, studies_of
from shamal.plots.site import distributions, profiles
from shamal.plots.site.roses import plot_rose
from shamal.readers.turbines.catalog import as_turbines
from shamal.reports.energy import loads, report, summary, tables as energy_tables
from shamal.reports.html import MOST_SECTIONS, WIDE, Part, Picture, Section, picture, write_page
from shamal.reports.site.summary import headlines, verdict
from shamal.reports.site.tables import comparison, tables_of
from shamal.wind.assessment import Assessment, assess
from shamal.wind.quality.cleaning import checked
from shamal.wind.weibull.estimators import DEFAULT_METHOD
from shamal.writers.staging import safe_name, staged_folder
from shamal.writers.wasp import write_tab
from shamal.writers.workbook import notes_sheet, stacked, write_workbook

_FIGURES = {
    "weibull_scale": "Weibull scale m/s",
    "weibull_shape": "Weibull shape",
    "mean_speed": "Mean speed m/s",
    "power_density": "Power density W/m²",
    "standard_power_density": "Power density at 1.225 kg/m³, W/m²",
}


def write_site_report(
    data: xr.Dataset,
    folder: str | os.PathLike[str],
    method: str = DEFAULT_METHOD,
    sectors: int = 12,
    *,
    turbines: Any = SITE_TURBINE,
    cost: dict[str, Any] | None = None,
    **settings: Any,
) -> None:
    """Write report.html, report.xlsx and a .tab file for each site and height.

    They cover the energy, cost and suitability of the `turbines`, or with None the wind alone.
    `cost` is as for `add_energy`, and `settings` are those of `suitability`.
    """
    design = {
        name: settings.pop(name) for name in SuitabilitySettings.model_fields if name in settings
    }
    chosen = (
        EnergySettings.parse(settings, "Report"),
        CostSettings.parse(cost or {}, "Cost"),
        SuitabilitySettings.parse(design, "Report"),
    )
    data = checked(data) if "time" in data.dims else data
    sites = assess(data, method, sectors)
    studies = []
    if turbines is not None:
        studies = if_possible(partial(studies_of, data, as_turbines(turbines), *chosen))
    write_assessments(sites, studies, Path(folder), (), [])


def write_assessments(
    sites: list[Assessment],
    studies: list[Study],
    folder: Path,
    inputs: Iterable[Path],
    notices: Sequence[str],
) -> None:
    tables = [tables_of(site) for site in progress.track(sites, "Working out tables")]
    of_turbines = [
        report.tables_of(study, energy_tables.TABLES, loads.TABLES)
        for study in progress.track(studies, "Working out energy")
    ]
    # A mast is shown at its highest anemometer; the workbook has the others in full.
    by_height = sorted(zip(sites, tables, strict=True), key=lambda pair: pair[0].height)
    highest = {site.site: (site, own) for site, own in by_height}
    shown = [highest[name] for name in dict.fromkeys(site.site for site in sites)]
    if len(shown) > MOST_SECTIONS:
        notify(f"The page details the first {MOST_SECTIONS} sites; the workbook has them all.")
    sections = _overview(sites, [site for site, _ in shown], studies)
    for site, own in progress.track(shown[:MOST_SECTIONS], "Drawing plots"):
        here = [
            pair for pair in zip(studies, of_turbines, strict=True) if pair[0].site == site.site
        ]
        sections.append(_section(site, own, [study for study, _ in here]))
        for study, its in here:
            parts = report.energy_parts(study, its) + report.suitability_parts(
                study, its, "Suitability"
            )
            sections.append(Section(site.site, f": {summary.title(study)}", parts))
    sheets = _sheets(sites, tables)
    if studies:
        settings = studies[0].energy, studies[0].cost
        sections.append(report.assumptions_section(*settings))
        sheets["Energy"] = energy_tables.comparison(studies)
        sheets |= report.sheets_of(studies, of_turbines) | report.assumptions_sheet(*settings)
    with staged_folder(folder, "site", inputs) as staged:
        _write_tabs(sites, staged)
        title = f"Wind at {sites[0].site if len(shown) == 1 else 'several sites'}"
        write_page(staged / "report.html", title, sections, notices)
        write_workbook(sheets | notes_sheet(notices), staged / "report.xlsx")


def _overview(
    sites: list[Assessment], highest: list[Assessment], studies: list[Study]
) -> list[Section]:
    parts = []
    if len(sites) > 1:
        series = [site.series for site in highest[:10] if site.series is not None]
        months = partial(profiles.plot_monthly_comparison, series)
        note = "Scale and shape are for the time that is not calm."
        note += " Records of different periods saw different weather." * (len(highest) > 1)
        parts.append(Part("", {"": comparison(sites)}, [""], note=note))
        parts.append(Part("", pictures=[picture(months, (WIDE, 3.6))] if len(series) > 1 else []))
    if len(studies) > 1:
        table = energy_tables.comparison(studies)
        parts.append(Part("Energy", {"": table}, [""], note=report.RANKING_NOTE))
    return [Section("Side by side", "", parts)] if parts else []


def _write_tabs(sites: list[Assessment], folder: Path) -> None:
    taken: set[str] = set()
    for site in sites:
        if site.counted is None or not site.has_directions:
            notify(f"{site.site}: no .tab file, which needs speeds by direction.")
            continue
        name = f"{safe_name(site.site)}_{site.height:g}m"
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        write_tab(site.counted, folder / f"{name}.tab", f"{site.site}, by Shamal {__version__}")


def _sheets(
    sites: list[Assessment], tables: list[dict[str, pd.DataFrame]]
) -> dict[str, pd.DataFrame]:
    keys = [(site.site, site.height) for site in sites]
    sheets = {"Summary": comparison(sites)}
    sheets |= stacked(zip(keys, tables, strict=True), ["Site", "Height m"])
    bounds = [
        (s.site, s.height, _FIGURES[name], s.summary[name], *ends)
        for s in sites
        for name, ends in s.intervals.items()
    ]
    if bounds:
        sheets["90% intervals"] = pd.DataFrame(
            bounds, columns=["Site", "Height m", "Figure", "Value", "Low", "High"]
        )
    return sheets


def _monthly_roses(monthly: Any, energy: bool, ax: Any) -> None:
    for month, own in enumerate(ax.flat, start=1):
        plot_rose(monthly, own, energy=energy, month=month, legend=False)
    reach = max(own.get_ylim()[1] for own in ax.flat if own.collections)
    for own in ax.flat:
        own.set_ylim(0, reach)
    title = f"{'Energy' if energy else 'Time'} by direction in each month"
    ax.flat[0].figure.suptitle(title, x=0.005, ha="left", size=10, weight="bold")


def _speed_pictures(site: Assessment) -> list[Picture]:
    drawn: list[Any] = []
    if site.ranking is not None:
        best = site.ranking.dropna(subset="rank").index[:2]
        methods = list(dict.fromkeys([site.summary["method"], *best]))
        plots = (
            distributions.plot_histogram,
            distributions.plot_cumulative,
            distributions.plot_probability,
        )
        drawn += [partial(plot, site.data, methods=methods) for plot in plots]
    if site.series is not None and site.is_fitted:
        duration = partial(profiles.plot_duration, site.series, air_density=site.density[0])
        drawn += [duration, partial(duration, power=True)]
    return [picture(draw) for draw in drawn]


def _roses(site: Assessment) -> list[Picture]:
    if site.counted is None or not site.has_directions:
        return []
    polar = partial(picture, projection="polar")
    yearly = partial(plot_rose, site.counted)
    found = [polar(partial(yearly, energy=energy), (5.4, 3.8)) for energy in (False, True)]
    if site.monthly is not None:
        monthly = partial(_monthly_roses, site.monthly)
        found += [polar(partial(monthly, energy), (WIDE, 4.2), (2, 6)) for energy in (False, True)]
    return found


def _section(site: Assessment, tables: dict[str, pd.DataFrame], studies: list[Study]) -> Section:
    in_time, aloft, coverage = [], [], []
    if (series := site.series) is not None:
        plots = [profiles.plot_monthly_profile]
        plots += [profiles.plot_daily_profile, profiles.plot_heat_map] * site.is_fitted
        in_time = [picture(partial(plot, series)) for plot in plots]
        if site.summary["mean_speed"] > 0:
            mast = series if site.shear is None or site.mast is None else site.mast
            aloft = [picture(partial(profiles.plot_height_profile, mast))]
        coverage = [picture(partial(profiles.plot_coverage, series), (WIDE, 2.6))]
    lines = headlines(site) | ({"Which fit": words} if (words := verdict(site)) else {})
    for study in studies[:1]:
        lines["With a turbine"] = summary.brief(study)
        lines["Suitability"] = summary.suitability_line(study)
    intervals = (
        "Brackets hold 90% confidence intervals for sampling alone. They leave out the "
        "anemometer's error and shelter, and years that the record did not see."
    )
    ranked = (
        "Ranked by the errors in power density and in the energy of a reference turbine, against "
        "the record's own. The other measures compare the shares of 1 m/s bins."
    )
    petals = "Petals point to where the wind comes from. Calms belong to no sector."
    extrapolated = (
        "Speeds above the highest anemometer are extrapolated. The spread between the laws shows "
        "how little is known there."
    )
    speed = _speed_pictures(site)
    parts = [
        Part("", lines=lines, note=intervals * bool(site.intervals)),
        Part("Speed", tables, ["Statistics", "Fitted distribution"], ["Speed bins"], speed),
        Part("Which fit to trust", tables, ["Estimators"], ["Estimators by month"], note=ranked),
        Part("Direction", tables, ["Sectors"], [], _roses(site), petals),
        Part("Through the year and the day", tables, ["Months"], ["Hours"], in_time),
        Part("Height", tables, ["Heights"], ["Measured shear"], aloft, extrapolated),
        Part("The record", tables, ["Quality"], ["Coverage"], coverage),
    ]
    return Section(site.site, f" at {site.height:g} m", parts)
