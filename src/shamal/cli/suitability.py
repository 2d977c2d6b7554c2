"""`shamal suitability`."""

from argparse import Namespace
from typing import Any

from shamal.cli import console
from shamal.cli.energy import print_lines
from shamal.cli.places import load_wind
from shamal.cli.settings import load_config
from shamal.cli.turbines import choose_turbines
from shamal.core import progress
from shamal.core.config.energy import SITE_TURBINE
from shamal.core.errors import ShamalError
from shamal.energy.iec.criteria import overall
from shamal.energy.study import Study
from shamal.reports.energy.summary import suitability_line, title


def run(arguments: Namespace) -> None:
    config = load_config(arguments)
    choice = choose_turbines(config, arguments, [SITE_TURBINE])
    if arguments.layout and (arguments.arrangement or arguments.spacing):
        raise ShamalError("Give either a --layout, or an --arrangement with its --spacing.")
    if arguments.spacing and choice.design.arrangement == "single":
        raise ShamalError("--spacing needs neighbours: give their --arrangement.")
    data, inputs = load_wind(config, arguments)
    studies = choice.studies(data, arguments.layout)
    rows = [study.identity | judgement_of(study) for study in progress.track(studies, "Judging")]
    if arguments.out:
        from shamal.reports.energy.report import write_studies

        write_studies(studies, "suitability", arguments.out, inputs + choice.files, console.notices)
    if arguments.json:
        console.print_json(rows)
        return
    for study in studies:
        lines = {
            f"{r.criterion:<21}{r.verdict}": str(r.evidence) for r in study.findings.itertuples()
        }
        print_lines(f"{study.site}: {title(study)}", lines, 39)
        print(f"{suitability_line(study)}.\n")
    print("This is a screening, not a maker's assessment of loads.")
    if arguments.out:
        print(f"The report is {arguments.out / 'suitability.html'}")


def judgement_of(study: Study) -> dict[str, Any]:
    """What --json prints."""
    names = ("extreme_speed", "extreme_speed_low", "extreme_speed_high", "events", "height")
    return {
        "against": str(study.siting.design),
        "verdict": overall(study.findings.verdict),
        "criteria": study.findings.drop(columns="against").to_dict("records"),
        "extreme_wind": {
            method: {name: float(found[name]) for name in names}
            for method, found in study.siting.extremes.items()
        },
    }
