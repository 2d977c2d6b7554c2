"""`shamal match`."""

from argparse import Namespace

from shamal.cli import console
from shamal.cli.energy import print_figures, shared_arguments
from shamal.core.errors import notify
from shamal.reports.energy.summary import assumptions_line
from shamal.reports.energy.tables import headed
from shamal.workflows.match import HEADINGS, run_match

_USUAL_ROWS = 20


def run(arguments: Namespace) -> None:
    top = _USUAL_ROWS if arguments.top is None and not arguments.json else arguments.top
    result = run_match(by=arguments.by, top=top, **shared_arguments(arguments))
    rows = result.ranking.reset_index()
    if arguments.json:
        settings = {"energy": result.energy.model_dump(), "cost": result.cost.model_dump()}
        notify(assumptions_line(settings), "assumptions")
        console.print_json(rows.assign(currency=result.cost.currency).to_dict("records"))
        return
    print(f"{HEADINGS[arguments.by]}, {len(rows)} of {result.count:,}\n")
    print_figures(headed(rows, result.cost.currency), result.energy, result.cost)
    print("\nA turbine of high rank may not be suitable there: `shamal suitability` checks that.")
    if result.path:
        print(f"The report is {result.path}")
