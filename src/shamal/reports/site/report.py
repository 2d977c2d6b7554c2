"""The report of a site: a page, a workbook, and WAsP files."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core import progress
from shamal.core.errors import Notice, notify
from shamal.core.notices import group_notices
from shamal.core.translation import Words
from shamal.core.version import __version__
from shamal.energy.study import Study
from shamal.plots.site import distributions, profiles
from shamal.plots.site.roses import plot_rose
from shamal.readers.plan import ReadingPlan, plan_table
from shamal.reports.energy import loads, report, summary, tables as energy_tables
from shamal.reports.html import MOST_SECTIONS, WIDE, Part, Picture, Section, picture, write_page
from shamal.reports.site.campaign import campaign_parts, campaign_sheets
from shamal.reports.site.summary import headlines
from shamal.reports.site.tables import comparison, intervals, tables_of
from shamal.wind.assessment import Assessment
from shamal.wind.campaign import Campaign
from shamal.wind.site import fact
from shamal.writers.staging import safe_name, staged_folder
from shamal.writers.task43 import write_data_model
from shamal.writers.wasp import write_tab
from shamal.writers.workbook import notes_sheet, stacked, write_workbook

Tables = dict[str, pd.DataFrame]

_INTERVALS_NOTE = (
    "Brackets hold 90% confidence intervals for sampling alone. They do not include the "
    "anemometer's error, shelter, or years outside the record."
)
_PREDICTED_NOTE = (
    "This section describes the long-term prediction. Its calms, its highest speeds and its "
    "diurnal profile come from the regression on the reference. The next section describes the "
    "measurements."
)
_RANKING_NOTE = (
    "The estimators are ranked by their errors in power density and in the AEP of a reference "
    "turbine. The other measures compare the shares of 1 m/s bins."
)
_ROSE_NOTE = "The petals point to where the wind comes from. Calms belong to no sector."
_HEIGHT_NOTE = (
    "Speeds above the highest anemometer are extrapolated. The spread between the laws shows "
    "their uncertainty."
)
_MOST_SECTOR_PLOTS = 16


@dataclass(frozen=True)
class Contents:
    """What a report is made from."""

    sites: Sequence[Assessment]
    campaigns: Sequence[Campaign]
    studies: Sequence[Study]
    plans: Sequence[ReadingPlan]


def write_report(
    contents: Contents, folder: Path, inputs: Iterable[Path], notices: list[Notice], words: Words
) -> None:
    """Write the folder. `notices` is the open collection, which grows while the report is made."""
    sites, studies = list(contents.sites), list(contents.studies)
    tables = [tables_of(site) for site in progress.track(sites, "Calculating tables")]
    turbine_tables = [
        report.tables_of(study, energy_tables.TABLES, loads.TABLES)
        for study in progress.track(studies, "Calculating energy")
    ]
    # A mast is shown at its highest anemometer. The workbook has the other heights in full.
    by_height = sorted(zip(sites, tables, strict=True), key=lambda pair: pair[0].height)
    highest = {site.site: (site, own) for site, own in by_height}
    shown = [highest[name] for name in dict.fromkeys(site.site for site in sites)]
    if len(shown) > MOST_SECTIONS:
        text = f"The page shows the first {MOST_SECTIONS} sites in detail. The workbook has all."
        notify(text, "report", effect=0)
    sections = _overview(sites, [site for site, _ in shown], studies, words)
    for site, own in progress.track(shown[:MOST_SECTIONS], "Drawing plots"):
        here = [p for p in zip(studies, turbine_tables, strict=True) if p[0].site == site.site]
        campaigns = [campaign for campaign in contents.campaigns if campaign.site == site.site]
        sections += _site_sections(site, own, campaigns, [study for study, _ in here], words)
        for study, its in here:
            parts = report.energy_parts(study, its)
            parts += report.suitability_parts(study, its, "Suitability")
            sections.append(Section(site.site, f": {summary.title(study)}", parts))

    sheets = {"Summary": comparison(sites)}
    keys = [(site.site, site.height) for site in sites]
    sheets |= stacked(zip(keys, tables, strict=True), ["Site", "Height m"])
    sheets |= intervals(sites) | campaign_sheets(contents.campaigns)
    if studies:
        settings = studies[0].energy, studies[0].cost
        sections.append(report.assumptions_section(*settings))
        sheets["Energy"] = energy_tables.comparison(studies)
        sheets |= report.sheets_of(studies, turbine_tables) | report.assumptions_sheet(*settings)
    if contents.plans:
        plan = {"Reading plan": plan_table(contents.plans).rename(columns=str.capitalize)}
        sheets |= plan
        sections.append(
            Section(words("How the files were read"), "", [Part("", plan, [], [*plan])])
        )

    title = f"Wind at {sites[0].site}" if len(shown) == 1 else "Wind at several sites"
    with staged_folder(folder, "site", inputs) as staged:
        _write_tabs(sites, staged)
        _write_data_models(contents.campaigns, staged)
        notes = [group.text for group in group_notices(notices)]
        write_page(staged / "report.html", title, sections, notes, words)
        write_workbook(sheets | notes_sheet(notices), staged / "report.xlsx", words)


def _overview(
    sites: list[Assessment], highest: list[Assessment], studies: list[Study], words: Words
) -> list[Section]:
    parts = []
    if len(sites) > 1:
        note = "Scale and shape are for the time that is not calm."
        if len(highest) > 1:
            note += " Records of different periods had different weather."
        parts.append(Part("", {"": comparison(sites)}, [""], note=note))
    if len(series := [site.series for site in highest[:10] if site.series is not None]) > 1:
        months = partial(profiles.plot_monthly_comparison, series)
        parts.append(Part("", pictures=[picture(months, (WIDE, 3.6), words=words)]))
    if len(studies) > 1:
        table = energy_tables.comparison(studies)
        parts.append(Part("Energy", {"": table}, [""], note=report.RANKING_NOTE))
    return [Section(words("Comparison"), "", parts)] if parts else []


def _unused_path(folder: Path, name: str, suffix: str) -> Path:
    taken = {path.name.casefold() for path in folder.iterdir()}
    while f"{name}{suffix}".casefold() in taken:
        name += "_"
    return folder / f"{name}{suffix}"


def _write_tabs(sites: list[Assessment], folder: Path) -> None:
    for site in sites:
        if site.counted is None or not site.has_directions:
            text = f"{site.site}: there is no .tab file, because it needs speeds by direction."
            notify(text, "tab file", subject=site.site, effect=0)
            continue
        path = _unused_path(folder, f"{safe_name(site.site)}_{site.height:g}m", ".tab")
        write_tab(site.counted, path, f"{site.site}, by Shamal {__version__}")


def _write_data_models(campaigns: Sequence[Campaign], folder: Path) -> None:
    """Describe each mast that has named sensors and a position."""
    for campaign in campaigns:
        named = not all(channel.implied for channel in campaign.mast.channels)
        placed = np.isfinite([fact(campaign.measured, axis) for axis in ("lat", "lon")]).all()
        if named and placed and len(campaign.mast.cups) > 1:
            path = _unused_path(folder, f"{safe_name(campaign.site)}_task43", ".json")
            write_data_model(campaign.measured, path)


def _monthly_roses(monthly: xr.Dataset, energy: bool, ax: np.ndarray) -> None:
    for month, own in enumerate(ax.flat, start=1):
        plot_rose(monthly, own, energy=energy, month=month, legend=False)
    reach = max(own.get_ylim()[1] for own in ax.flat if own.collections)
    for own in ax.flat:
        own.set_ylim(0, reach)
    title = f"{'Energy' if energy else 'Time'} by direction in each month"
    ax.flat[0].figure.suptitle(title, x=0.005, ha="left", size=10, weight="bold")


def _speed_pictures(site: Assessment, words: Words) -> list[Picture]:
    drawn: list[Callable[..., object]] = []
    if site.ranking is not None:
        best = site.ranking.dropna(subset="rank").index[:2]
        methods = list(dict.fromkeys([site.summary["method"], *best]))
        plots = (
            distributions.plot_histogram,
            distributions.plot_cumulative,
            distributions.plot_probability,
        )
        drawn += [partial(plot, site.data, methods=methods) for plot in plots]
    if site.series is not None and site.has_hours:
        duration = partial(profiles.plot_duration, site.series, air_density=site.density.mean)
        drawn += [duration, partial(duration, power=True)]
    return [picture(draw, words=words) for draw in drawn]


def _direction_pictures(site: Assessment, words: Words) -> list[Picture]:
    if site.counted is None or not site.has_directions:
        return []
    polar = partial(picture, projection="polar", words=words)
    yearly = partial(plot_rose, site.counted)
    found = [polar(partial(yearly, energy=energy), (5.4, 3.8)) for energy in (False, True)]
    if site.monthly is not None:
        monthly = partial(_monthly_roses, site.monthly)
        found += [polar(partial(monthly, energy), (WIDE, 4.2), (2, 6)) for energy in (False, True)]
    if 1 < site.options.sectors <= _MOST_SECTOR_PLOTS:
        grid = distributions.sector_grid(site.options.sectors)
        draw = partial(distributions.draw_sector_histograms, site.counted, site.fit(by_sector=True))
        found.append(picture(draw, (WIDE, 0.6 + 1.6 * grid[0]), grid, words=words))
    return found


def _site_sections(
    site: Assessment, tables: Tables, campaigns: list[Campaign], studies: list[Study], words: Words
) -> list[Section]:
    lines = headlines(site)
    for study in studies[:1]:
        lines["With a turbine"] = summary.brief(study)
        lines["Suitability"] = summary.suitability_line(study)
    in_time: list[Callable[..., object]] = []
    aloft = []
    if site.series is not None:
        in_time.append(profiles.plot_monthly_profile)
        if site.has_hours:
            in_time += [profiles.plot_daily_profile, profiles.plot_heat_map]
        # A measured profile is drawn with the measurements.
        if site.summary["mean_speed"] > 0 and site.shear is None:
            aloft.append(picture(partial(profiles.plot_height_profile, site.series), words=words))
    by_time = [picture(partial(plot, site.series), words=words) for plot in in_time]
    speed, direction = _speed_pictures(site, words), _direction_pictures(site, words)
    note = _PREDICTED_NOTE if site.is_predicted else ""
    if site.intervals:
        note = _INTERVALS_NOTE
    parts = [
        Part("", lines=lines, note=note),
        Part("Speed", tables, ["Statistics", "Fitted distribution"], ["Speed bins"], speed),
        Part(
            "Weibull estimators", tables, ["Estimators"], ["Estimators by month"], (), _RANKING_NOTE
        ),
        Part("Direction", tables, ["Sectors"], [], direction, _ROSE_NOTE),
        Part(
            "Seasonal and diurnal variation",
            tables,
            ["Months"],
            ["Weibull by month", "Hours"],
            by_time,
        ),
        Part("Height", tables, ["Heights"], ["Weibull by height"], aloft, _HEIGHT_NOTE),
    ]
    sections = [Section(site.site, f" at {site.height:g} m", parts)]
    for campaign in campaigns:
        measurements = campaign_parts(campaign, words)
        measurements.append(Part("Quality flags", tables, [], ["Quality", "Coverage"]))
        sections.append(Section(site.site, ": measurements", measurements))
    return sections
