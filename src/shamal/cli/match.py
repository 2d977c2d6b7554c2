"""`shamal match`."""

from argparse import Namespace

from shamal.cli import console
from shamal.cli.energy import print_figures
from shamal.cli.places import load_wind
from shamal.cli.settings import load_config
from shamal.cli.turbines import choose_turbines
from shamal.core.errors import ShamalError, notify
from shamal.energy.matching import match_turbines
from shamal.readers.turbines.catalog import catalog_names
from shamal.reports.energy.summary import assumptions_line
from shamal.reports.energy.tables import headed

_HEADINGS = {"cost": "By least levelised cost", "capacity-factor": "By highest net capacity factor"}
_USUAL_ROWS = 20


def run(arguments: Namespace) -> None:
    if arguments.top is not None and arguments.top < 1:
        raise ShamalError("--top is a number of rows, from 1 up.")
    config = load_config(arguments)
    choice = choose_turbines(config, arguments, catalog_names())
    data, inputs = load_wind(config, arguments)
    energy, cost = choice.energy.for_yield(), choice.cost.model_dump()
    heights, heading = choice.energy.hub_heights, _HEADINGS[arguments.by]
    ranking = match_turbines(data, choice.turbines, heights, by=arguments.by, cost=cost, **energy)
    if arguments.out:
        from shamal.reports.energy.report import write_ranking

        settings = choice.energy, choice.cost
        write_ranking(
            ranking, heading, settings, arguments.out, inputs + choice.files, console.notices
        )
    if arguments.json:
        notify(assumptions_line({"energy": energy, "cost": cost}))
        rows = ranking.iloc[: arguments.top].reset_index().assign(currency=choice.cost.currency)
        console.print_json(rows.to_dict("records"))
        return
    best = ranking.head(arguments.top or _USUAL_ROWS).reset_index()
    print(f"{heading}, {len(best)} of {len(ranking):,}\n")
    print_figures(headed(best, choice.cost.currency), choice.energy, choice.cost)
    print("\nA turbine of high rank may not survive there: `shamal suitability` checks that.")
    if arguments.out:
        print(f"The report is {arguments.out / 'match.html'}")
