"""`shamal energy`."""

import textwrap
from argparse import Namespace
from shutil import get_terminal_size
from typing import Any

import pandas as pd

from shamal.cli import console
from shamal.cli.arguments.energy import turbine_options
from shamal.cli.campaign import campaign_arguments
from shamal.cli.settings import given
from shamal.core.config.energy import CostSettings, YieldSettings
from shamal.core.config.reading import ReadOptions
from shamal.core.errors import ShamalError
from shamal.energy.iec.criteria import overall
from shamal.energy.study import Study
from shamal.reports.energy import summary
from shamal.reports.energy.tables import comparison, exceedance, headed
from shamal.reports.formatting import as_text
from shamal.workflows.energy import run_energy
from shamal.workflows.places import weibull_name

_SHARED = ("files", "no_losses", "layout", "elevation", "roughness", "crs", "language")


def shared_arguments(arguments: Namespace) -> dict[str, Any]:
    """Return the flags of `energy`, `match` or `suitability` as the workflow's arguments."""
    flags = {name: getattr(arguments, name) for name in _SHARED if name in arguments}
    flags |= {"config": arguments.config, "out": arguments.out}
    if arguments.weibull:
        flags["weibull"] = {name or weibull_name(*pair): pair for name, pair in arguments.weibull}
        if len(flags["weibull"]) < len(arguments.weibull):
            raise ShamalError("Two of the sites of --weibull have the same name. Rename one.")
    flags["read_options"] = given(arguments, ReadOptions)
    return flags | turbine_options(arguments) | campaign_arguments(arguments)


def run(arguments: Namespace) -> None:
    result = run_energy(**shared_arguments(arguments))
    if arguments.json:
        console.print_json(result.summaries())
    elif result.grid is None:
        design = (arguments.design_class, arguments.edition, arguments.inflow_angle)
        print_studies(result.studies, judged=any(flag is not None for flag in design))
        if result.path:
            print(f"\nThe report is {result.path}")
    else:
        table = headed(result.table, result.cost.currency)
        table.insert(0, "Cell", result.table.cell)
        print_figures(table, result.energy, result.cost)
        if result.path:
            print(f"\nEvery cell is in {result.path}")
        else:
            print("\nPick a point with --at LAT,LON, or store every cell with --out DIR.")


def print_lines(title: str, lines: dict[str, str], indent: int = 19) -> None:
    print(title)
    width = max(get_terminal_size((1000, 24)).columns, 60)
    for heading, line in lines.items():
        first = f"  {heading} ".ljust(indent)
        print(textwrap.fill(line, width, initial_indent=first, subsequent_indent=" " * indent))


def print_figures(table: pd.DataFrame, energy: YieldSettings, cost: CostSettings) -> None:
    console.print_table(as_text(table), list(table).index("Turbine") + 1)
    print("\nGross and net are capacity factors. The cost of a kWh is the LCOE.\n")
    print_lines(summary.ASSUMED, summary.assumptions(energy, cost))


def print_studies(studies: list[Study], judged: bool = False) -> None:
    """Print several turbines as a table, and a single turbine or farms in detail."""
    first = studies[0]
    if len(studies) > 1 and first.farm_site is None:
        table = comparison(studies)
        if judged:
            table["Suitability"] = [overall(study.findings.verdict) for study in studies]
        print_figures(table, first.energy, first.cost)
        return
    for study in studies:
        verdict = {"Suitability": summary.suitability_line(study)} if judged else {}
        print_lines(f"{study.site}: {summary.title(study)}", summary.headlines(study) | verdict)
        print()
        console.print_table(as_text(exceedance(study)))
        print()
    print_lines(summary.ASSUMED, summary.assumptions(first.energy, first.cost))
