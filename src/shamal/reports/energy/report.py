"""The pages and workbooks of `shamal energy`, `match` and `suitability`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from shamal.core import progress
from shamal.core.config.energy import CostSettings, YieldSettings
from shamal.core.errors import Notice, ShamalError, notify
from shamal.core.notices import group_notices
from shamal.core.translation import Words
from shamal.energy.iec.criteria import overall
from shamal.energy.study import Study
from shamal.plots.report_text import translated
from shamal.readers.plan import plan_table, plans_of
from shamal.reports.energy import loads, summary, tables as energy_tables
from shamal.reports.energy.parts import Tables, energy_parts, suitability_parts
from shamal.reports.energy.tables import STUDY_KEYS, comparison, headed
from shamal.reports.formatting import Table
from shamal.reports.html import MOST_SECTIONS, Part, Section, write_page
from shamal.reports.site.campaign import campaign_parts, campaign_sheets
from shamal.wind.campaign import Campaign
from shamal.writers.staging import staged_folder
from shamal.writers.workbook import Chart, notes_sheet, stacked, write_workbook

RANKING_NOTE = (
    "Gross and net are capacity factors. The cost of a kWh is the LCOE, which rests on the "
    "assumptions below."
)
_ROWS_ON_PAGE, _ROWS_IN_WORKBOOK = 100, 10_000
_CHARTS = (
    Chart("Energy by month", "Net energy by month", "Month", ["Net MWh"]),
    Chart("Farm", "Net AEP of each turbine", "Position", ["P50 MWh", "P90 MWh"], y_title="MWh"),
)


@dataclass(frozen=True)
class Destination:
    """Where and how a report is written.

    Attributes
    ----------
    folder : Path
        The output folder.
    words : Words
        The language.
    inputs : sequence of Path
        The files that the report must not replace.
    notices : sequence of Notice
        The open collection of the run. It is read last, because drawing can add to it.
    """

    folder: Path
    words: Words
    inputs: Sequence[Path]
    notices: Sequence[Notice]

    def write(
        self,
        kind: str,
        title: str,
        sections: list[Section],
        sheets: Tables,
        charts: Sequence[Chart] = (),
        notices_after: int = 0,
    ) -> Path:
        """Write the page and the workbook, and return the path of the page."""
        notes = [group.text for group in group_notices(self.notices)]
        with staged_folder(self.folder, kind, self.inputs) as staged:
            page = staged / f"{kind}.html"
            write_page(page, title, sections, notes, self.words, notices_after=notices_after)
            write_workbook(sheets | notes_sheet(notes), staged / f"{kind}.xlsx", self.words, charts)
        return self.folder / page.name


def tables_of(study: Study, *makers: dict[str, Callable[[Study], Table]]) -> Tables:
    """Make the tables that the data allow, by their titles."""
    made = {title: make(study) for own in makers for title, make in own.items()}
    return {title: table for title, table in made.items() if table is not None}


def sheets_of(studies: list[Study], tables: list[Tables]) -> Tables:
    """Join the tables of all studies into one sheet for each title."""
    keys = [(study.site, study.turbine.name, study.height) for study in studies]
    return stacked(zip(keys, tables, strict=True), STUDY_KEYS)


def assumptions_section(energy: YieldSettings, cost: CostSettings) -> Section:
    note = (
        "These are assumptions, not measurements or quotations for Iraq. Put a project's own "
        "values in the [energy] and [cost] sections of a config file."
    )
    return Section(
        "", "Assumptions", [Part("", lines=summary.assumptions(energy, cost), note=note)]
    )


def assumptions_sheet(energy: YieldSettings, cost: CostSettings) -> Tables:
    rows = list(summary.assumptions(energy, cost).items())
    return {"Assumptions": pd.DataFrame(rows, columns=["Subject", "Assumed"])}


def verdicts(studies: list[Study]) -> pd.DataFrame:
    rows = [
        (s.site, s.turbine.name, s.height, str(s.siting.design), overall(s.findings.verdict))
        for s in studies
    ]
    return pd.DataFrame(rows, columns=[*STUDY_KEYS, "Against", "Verdict"])


def _can_be_checked(study: Study) -> bool:
    """Tell whether suitability can be checked. The energy report is useful without it."""
    try:
        return not study.findings.empty
    except ShamalError as error:
        notify(f"Suitability is left out. {error}", "suitability left out")
        return False


def _reading_plan(studies: list[Study], campaigns: Sequence[Campaign]) -> Tables:
    sources = [own.measured for own in campaigns] + [study.data for study in studies]
    plans = dict.fromkeys(plan for data in sources for plan in plans_of(data))
    table = plan_table(plans).rename(columns=str.capitalize).rename(columns={"Value": "Read as"})
    return {"Reading plan": table} if len(table) else {}


def _measurement_sections(
    campaigns: Sequence[Campaign], plan: Tables, words: Words
) -> list[Section]:
    sections = [
        Section(own.site, ": wind data", campaign_parts(own, words))
        for own in progress.track(campaigns[:MOST_SECTIONS], "Drawing measurements")
    ]
    if sections and plan:
        sections[0].parts.insert(0, Part("", plan, folded=["Reading plan"]))
    return sections


def _shown(studies: list[Study], tables: list[Tables]) -> list[tuple[Study, Tables]]:
    if len(studies) > MOST_SECTIONS:
        notify(
            f"The page details the first {MOST_SECTIONS} cases; the workbook has them all.",
            "long report",
            effect=0,
        )
    return list(zip(studies, tables, strict=True))[:MOST_SECTIONS]


def _place(studies: list[Study], words: Words) -> str:
    sites = {study.site for study in studies}
    return words.verbatim(sites.pop()) if len(sites) == 1 else translated("several sites", words)


def _overview(studies: list[Study], table: pd.DataFrame, is_checked: bool, words: Words) -> Section:
    first = studies[0]
    if len(studies) > 1:
        note = RANKING_NOTE
        if first.farm is not None:
            note += " P50 and P90 are for the average turbine, and the farm's totals follow them."
        return Section("", "Summary", [Part("", {"": table}, [""], note=note)])
    lines = {
        "Project": f"{first.count} × {summary.title(first, words)}",
        "Wind data": summary.wind_basis(first),
    } | summary.position(first)
    if is_checked:
        lines["IEC suitability"] = summary.suitability_line(first)
    tables = tables_of(first, {"Exceedance": energy_tables.TABLES["Exceedance"]})
    tiles = summary.tiles(first, is_checked)
    return Section("", "Summary", [Part("", tables, ["Exceedance"], lines=lines, tiles=tiles)])


def write_energy_report(
    studies: list[Study], campaigns: Sequence[Campaign], destination: Destination
) -> Path:
    """Write energy.html and energy.xlsx: the assessment from measurement to net AEP."""
    words, first = destination.words, studies[0]
    is_checked = all(map(_can_be_checked, studies))
    makers = [energy_tables.TABLES, loads.TABLES] if is_checked else [energy_tables.TABLES]
    tables = [tables_of(study, *makers) for study in progress.track(studies, "Making tables")]
    overview, plan = comparison(studies), _reading_plan(studies, campaigns)
    if is_checked:
        overview["Verdict"] = verdicts(studies).Verdict
    sections = [_overview(studies, overview, is_checked, words)]
    sections += _measurement_sections(campaigns, plan, words)
    for study, own in progress.track(_shown(studies, tables), "Drawing plots"):
        parts = energy_parts(study, own, words=words)
        if is_checked:
            parts += suitability_parts(study, own, "IEC suitability", words)
        sections.append(Section(study.site, f": {summary.title(study, words)}", parts))
    sections.append(assumptions_section(first.energy, first.cost))

    sheets = {"Summary": overview} | sheets_of(studies, tables)
    sheets |= assumptions_sheet(first.energy, first.cost)
    sheets |= campaign_sheets(list(campaigns)) | plan if campaigns else plan
    title = words("Energy assessment: {site}", site=_place(studies, words))
    charts = _CHARTS if len(studies) == 1 else ()
    return destination.write("energy", title, sections, sheets, charts, notices_after=1)


def write_suitability_report(
    studies: list[Study], campaigns: Sequence[Campaign], destination: Destination
) -> Path:
    """Write suitability.html and suitability.xlsx."""
    words, overview = destination.words, verdicts(studies)
    tables = [tables_of(own, loads.TABLES) for own in progress.track(studies, "Making tables")]
    sections = [
        Section(
            study.site,
            f": {summary.title(study, words)}",
            suitability_parts(study, own, words=words),
        )
        for study, own in progress.track(_shown(studies, tables), "Drawing plots")
    ]
    if len(studies) > 1:
        sections.insert(0, Section("", "Summary", [Part("", {"": overview}, [""])]))
    if plan := _reading_plan(studies, campaigns):
        sections.append(Section("", "Wind data", [Part("", plan, folded=["Reading plan"])]))
    sheets = {"Summary": overview} | sheets_of(studies, tables) | plan
    title = words("Site suitability: {site}", site=_place(studies, words))
    return destination.write("suitability", title, sections, sheets)


def write_ranking(
    ranking: pd.DataFrame,
    heading: str,
    energy: YieldSettings,
    cost: CostSettings,
    destination: Destination,
) -> Path:
    """Write match.html and match.xlsx."""
    if len(ranking) > _ROWS_IN_WORKBOOK:
        notify(f"The workbook holds the best {_ROWS_IN_WORKBOOK:,} rows.", "long report", effect=0)
    table = headed(ranking.head(_ROWS_IN_WORKBOOK).reset_index(), cost.currency)
    best, note = table.head(_ROWS_ON_PAGE), RANKING_NOTE
    if len(best) < len(ranking):
        note += f" The page shows the best {len(best)} of {len(ranking):,} rows."
    sections = [
        Section("", heading, [Part("", {"": best}, [""], note=note)]),
        assumptions_section(energy, cost),
    ]
    sheets = {"Ranking": table} | assumptions_sheet(energy, cost)
    return destination.write("match", "Sites and turbines", sections, sheets)
