"""`shamal compare`."""

from argparse import Namespace
from functools import partial

from shamal.analysis.change import compare
from shamal.cli.changes import Columns, publish

_COLUMNS: Columns = {
    "wind_speed_first": ("First m/s", 2),
    "wind_speed_second": ("Second m/s", 2),
    "wind_speed_change": ("Change m/s", 2),
    "wind_speed_change_percent": ("Change %", 1),
    "wind_speed_change_significant": ("Significant", 0),
}


def run(arguments: Namespace) -> None:
    make = partial(compare, arguments.files, arguments.second, periods=arguments.periods)
    publish(arguments, make, [*arguments.files, *(arguments.second or [])], _COLUMNS)
