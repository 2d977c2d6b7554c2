"""`shamal trend`."""

from argparse import Namespace
from functools import partial

from shamal.analysis.change import trend
from shamal.cli.changes import Columns, publish

_COLUMNS: Columns = {
    "complete_years": ("Years", 0),
    "wind_speed_mean": ("Mean m/s", 2),
    "wind_speed_variability": ("Variability %", 1),
    "wind_speed_trend": ("m/s a decade", 2),
    "wind_speed_trend_significant": ("Significant", 0),
}


def run(arguments: Namespace) -> None:
    make = partial(trend, arguments.files, years=arguments.years)
    publish(arguments, make, arguments.files, _COLUMNS)
