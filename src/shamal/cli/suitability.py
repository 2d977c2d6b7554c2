"""`shamal suitability`."""

from argparse import Namespace

from shamal.cli import console
from shamal.cli.energy import print_lines, shared_arguments
from shamal.reports.energy.summary import suitability_line, title
from shamal.workflows.suitability import run_suitability


def run(arguments: Namespace) -> None:
    result = run_suitability(**shared_arguments(arguments))
    if arguments.json:
        console.print_json(result.summaries())
        return
    for study in result.studies:
        rows = study.findings.itertuples()
        lines = {f"{row.criterion:<21}{row.verdict}": str(row.evidence) for row in rows}
        print_lines(f"{study.site}: {title(study)}", lines, 39)
        print(f"{suitability_line(study)}.\n")
    print("This is a screening, not a manufacturer's assessment of loads.")
    if result.path:
        print(f"The report is {result.path}")
