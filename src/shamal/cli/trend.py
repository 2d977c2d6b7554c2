"""`shamal trend`."""

from argparse import Namespace

from shamal.cli.changes import Columns, print_summary
from shamal.cli.settings import shared_arguments
from shamal.workflows.changes import run_trend

_COLUMNS: Columns = {
    "complete_years": ("Years", 0),
    "wind_speed_mean": ("Mean m/s", 2),
    "wind_speed_variability": ("Variability %", 1),
    "wind_speed_trend": ("m/s a decade", 2),
    "wind_speed_trend_significant": ("Significant", 0),
}


def run(arguments: Namespace) -> None:
    result = run_trend(
        arguments.files,
        years=arguments.years,
        region=arguments.region,
        **shared_arguments(arguments),
    )
    print_summary(result, _COLUMNS, arguments.out)
