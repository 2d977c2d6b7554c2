"""The reports of `shamal energy`, `match` and `suitability`, and their parts in a site's."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from shamal.core import progress
from shamal.core.config.energy import CostSettings, YieldSettings
from shamal.core.errors import notify
from shamal.energy.iec.criteria import overall
from shamal.energy.study import Study
from shamal.plots import energy as plots, energy_loads as load_plots
from shamal.reports.energy import loads, summary as words, tables as energy_tables
from shamal.reports.energy.tables import STUDY_KEYS, comparison, headed
from shamal.reports.formatting import Table
from shamal.reports.html import MOST_SECTIONS, Part, Section, picture, write_page
from shamal.writers.staging import staged_folder
from shamal.writers.workbook import notes_sheet, stacked, write_workbook

Tables = dict[str, pd.DataFrame]
RANKING_NOTE = (
    "Gross and net are capacity factors. Costs are levelised, and rest on the assumptions below."
)
_ROWS_ON_PAGE, _ROWS_IN_WORKBOOK = 100, 10_000


def tables_of(study: Study, *makers: dict[str, Callable[[Study], Table]]) -> Tables:
    found = {title: make(study) for own in makers for title, make in own.items()}
    return {title: table for title, table in found.items() if table is not None}


def sheets_of(studies: list[Study], tables: list[Tables]) -> Tables:
    keys = [(study.site, study.turbine.name, study.height) for study in studies]
    return stacked(zip(keys, tables, strict=True), STUDY_KEYS)


def assumptions_section(energy: YieldSettings, cost: CostSettings) -> Section:
    note = (
        "These are assumptions, not measurements or quotes for Iraq. Put a project's own in the "
        "[energy] and [cost] sections of a config file."
    )
    return Section("Assumptions", "", [Part("", lines=words.assumptions(energy, cost), note=note)])


def assumptions_sheet(energy: YieldSettings, cost: CostSettings) -> Tables:
    rows = list(words.assumptions(energy, cost).items())
    return {"Assumptions": pd.DataFrame(rows, columns=["Subject", "Assumed"])}


def energy_parts(study: Study, tables: Tables, heading: str = "") -> list[Part]:
    drawn = [plots.plot_energy_by_speed]
    if study.figures["net_annual_energy"] > 0:
        drawn.append(plots.plot_energy_odds)
    hub, note = study.production.hub, ""
    if hub.is_series and hub.measured_at < 2 / 3 * study.height:
        note = (
            f"The pattern is that at {hub.measured_at:g} m. Wind near the ground peaks in the "
            "afternoon and wind aloft often at night, so the hours, and any loss to heat, are "
            "less sure than the year's gross energy."
        )
    profiles = [picture(partial(plots.plot_energy_profile, study, by)) for by in study.profiles]
    farm = [] if study.farm is None else [picture(partial(plots.plot_farm, study), (5.4, 4.4))]
    small = len(tables.get("Farm", ())) <= 20
    return [
        Part(
            heading,
            tables,
            ["Gross to net", "Uncertainty"],
            ["Energy by speed"],
            [picture(partial(plot, study)) for plot in drawn],
            "P90 is the long-term energy that is reached with a chance of 90%. Losses, "
            "uncertainties and prices are assumptions, listed at the end of this page.",
            words.headlines(study),
        ),
        Part("The farm", tables, ["Farm"] * small, ["Farm"] * (not small), farm),
        Part(
            "When it generates", tables, [], ["Energy by month", "Energy by hour"], profiles, note
        ),
        Part(
            "Cost and choice of turbine",
            tables,
            ["Costs"],
            ["Sensitivity", "Forms of capacity factor"],
            [picture(partial(plots.plot_sensitivity, study))],
        ),
    ]


def suitability_parts(study: Study, tables: Tables, heading: str = "") -> list[Part]:
    site, turbulence = study.siting, []
    if site.has_deviations:
        turbulence.append(picture(partial(load_plots.plot_turbulence, site)))
        if len(tables["Turbulence by sector and speed"]):
            rose = partial(load_plots.plot_turbulence_rose, site)
            turbulence.append(picture(rose, projection="polar"))
    return [
        Part(
            heading,
            {"": tables["Suitability"]},
            [""],
            note="A screening, not a maker's assessment of loads. What the record cannot show is "
            "not determined, and never a pass.",
            lines={"Verdict": words.suitability_line(study)},
        ),
        Part(
            "Storms",
            tables,
            ["Extreme wind"],
            pictures=[picture(partial(load_plots.plot_extremes, site))] if site.extremes else [],
            note="From checked reports alone. The verdict on extreme wind raises these speeds to "
            "the hub, and allows for the peaks that fall between reports.",
        ),
        Part(
            "Turbulence",
            tables,
            ["Turbulence category", "Turbulence by height"],
            [title for title in loads.TABLES if "speed" in title or "hub" in title],
            turbulence,
            "" if turbulence else "The record holds none. This estimate is for open, even ground.",
        ),
    ]


def verdicts(studies: list[Study]) -> pd.DataFrame:
    rows = [
        (s.site, s.turbine.name, s.height, str(s.siting.design), overall(s.findings.verdict))
        for s in studies
    ]
    return pd.DataFrame(rows, columns=[*STUDY_KEYS, "Against", "Verdict"])


def _write(
    folder: Path,
    kind: str,
    inputs: Iterable[Path],
    notices: Sequence[str],
    title: str,
    sections: list[Section],
    sheets: Tables,
) -> None:
    with staged_folder(folder, kind, inputs) as staged:
        write_page(staged / f"{kind}.html", title, sections, notices)
        write_workbook(sheets | notes_sheet(notices), staged / f"{kind}.xlsx")


def write_studies(
    studies: list[Study], kind: str, folder: Path, inputs: Iterable[Path], notices: Sequence[str]
) -> None:
    """A page and a workbook named for their `kind`: "energy" or "suitability"."""
    makers, parts, summarise, note = {
        "energy": (energy_tables.TABLES, energy_parts, comparison, RANKING_NOTE),
        "suitability": (loads.TABLES, suitability_parts, verdicts, ""),
    }[kind]
    tables = [tables_of(study, makers) for study in progress.track(studies, "Working out tables")]
    summary, first = summarise(studies), studies[0]
    if len(studies) > MOST_SECTIONS:
        notify(f"The page details the first {MOST_SECTIONS} cases; the workbook has them all.")
    shown = list(zip(studies, tables, strict=True))[:MOST_SECTIONS]
    sections = [
        Section(study.site, f": {words.title(study)}", parts(study, own))
        for study, own in progress.track(shown, "Drawing plots")
    ]
    if len(studies) > 1:
        sections.insert(0, Section("Side by side", "", [Part("", {"": summary}, [""], note=note)]))
    sheets = {"Summary": summary} | sheets_of(studies, tables)
    if kind == "energy":
        sections.append(assumptions_section(first.energy, first.cost))
        sheets |= assumptions_sheet(first.energy, first.cost)
    where = first.site if summary.Site.nunique() == 1 else "several sites"
    _write(folder, kind, inputs, notices, f"{kind.capitalize()} at {where}", sections, sheets)


def write_ranking(
    ranking: pd.DataFrame,
    heading: str,
    settings: tuple[YieldSettings, CostSettings],
    folder: Path,
    inputs: Iterable[Path],
    notices: Sequence[str],
) -> None:
    if len(ranking) > _ROWS_IN_WORKBOOK:
        notify(f"The workbook holds the best {_ROWS_IN_WORKBOOK:,} rows; --json prints them all.")
    table = headed(ranking.head(_ROWS_IN_WORKBOOK).reset_index(), settings[1].currency)
    best = table.head(_ROWS_ON_PAGE)
    count = f": the best {len(best)} of {len(ranking):,}" * (len(best) < len(ranking))
    sections = [
        Section(heading, count, [Part("", {"": best}, [""], note=RANKING_NOTE)]),
        assumptions_section(*settings),
    ]
    sheets = {"Ranking": table} | assumptions_sheet(*settings)
    _write(folder, "match", inputs, notices, "Sites and turbines", sections, sheets)
