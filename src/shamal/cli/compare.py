"""`shamal compare`."""

from argparse import Namespace

from shamal.cli.changes import Columns, print_summary
from shamal.cli.settings import shared_arguments
from shamal.workflows.changes import run_compare

_COLUMNS: Columns = {
    "wind_speed_first": ("First m/s", 2),
    "wind_speed_second": ("Second m/s", 2),
    "wind_speed_change": ("Change m/s", 2),
    "wind_speed_change_percent": ("Change %", 1),
    "wind_speed_change_significant": ("Significant", 0),
}


def run(arguments: Namespace) -> None:
    result = run_compare(
        arguments.files,
        arguments.second,
        periods=arguments.periods,
        region=arguments.region,
        **shared_arguments(arguments),
    )
    print_summary(result, _COLUMNS, arguments.out)
