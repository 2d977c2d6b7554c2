"""`shamal hourly`."""

from argparse import Namespace

from shamal.cli.arguments.energy import turbine_options
from shamal.cli.console import print_table
from shamal.reports.formatting import number
from shamal.workflows.hourly import run_hourly


def run(arguments: Namespace) -> None:
    names = ("atlas", "years", "region", "out", "scheduler", "config")
    options = {name: getattr(arguments, name) for name in names} | turbine_options(arguments)
    capacity = run_hourly(arguments.files, **options)
    print(f"{capacity.title}, {capacity.sizes['time']:,} times, in {arguments.out}\n")
    means = capacity.mean("time").to_dataframe()
    rows = [["Region", "Area km2", f"m/s at {float(capacity.hub_height):g} m", "Gross %", "Net %"]]
    for name, own in means.iterrows():
        factors = (number(100 * own[key], 1) for key in ("capacity_factor", "net_capacity_factor"))
        rows.append([str(name), number(own.area, 0), number(own.wind_speed, 2), *factors])
    print_table(rows)
