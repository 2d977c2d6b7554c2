"""`shamal hourly`."""

from argparse import Namespace

import xarray as xr

from shamal.analysis.hourly import hourly_capacity
from shamal.analysis.sources import files_of
from shamal.cli.console import print_table
from shamal.cli.settings import load_config
from shamal.cli.turbines import choose_turbines
from shamal.core.config.energy import DEFAULT_TURBINES
from shamal.core.conventions import DAY
from shamal.core.errors import ShamalError, notify, some
from shamal.core.progress import computing
from shamal.energy.hub import FULL_YEAR
from shamal.reports.formatting import number
from shamal.wind.years import Years, parse_years, span
from shamal.workflows.cluster import computing_on
from shamal.writers.pypsa import write_apart_from
from shamal.writers.staging import check_writable


def run(arguments: Namespace) -> None:
    config = load_config(arguments)
    choice = choose_turbines(config, arguments, DEFAULT_TURBINES[:1])
    turbines = choice.named_at_hubs()
    if len(turbines) != 1:
        raise ShamalError(
            f"A series is for one turbine at one height, not for {some(t.name for t in turbines)}. "
            "Choose with --turbine and --hub-height, and run once for each."
        )
    years = parse_years(arguments.years) if arguments.years else None
    region, atlas = arguments.region or config.atlas.region, arguments.atlas
    check_writable(arguments.out)
    with computing_on(arguments.scheduler):
        capacity = hourly_capacity(
            arguments.files, turbines[0], atlas=atlas, region=region, **choice.energy.for_yield()
        )
        with computing("Working out capacity factors"):
            capacity = (_within(capacity, years) if years else capacity).compute()
    inputs = files_of([*arguments.files, *choice.files, *filter(None, [region, atlas])])
    write_apart_from(capacity, arguments.out, inputs)

    if capacity.sizes["time"] * capacity.time_step < FULL_YEAR * 365 * DAY:
        notify("The series holds less than a year, so its means may be far from the yearly ones.")
    print(f"{capacity.title}, {capacity.sizes['time']:,} times, in {arguments.out}\n")
    means = capacity.mean("time").to_dataframe()
    rows = [["Region", "Area km2", f"m/s at {float(capacity.hub_height):g} m", "Gross %", "Net %"]]
    for name, own in means.iterrows():
        factors = (number(100 * own[key], 1) for key in ("capacity_factor", "net_capacity_factor"))
        rows.append([str(name), number(own.area, 0), number(own.wind_speed, 2), *factors])
    print_table(rows)


def _within(capacity: xr.Dataset, years: Years) -> xr.Dataset:
    held = capacity.time.dt.year.values
    chosen = (held >= years[0]) & (held <= years[1])
    if not chosen.any():
        raise ShamalError(
            f"--years {span(years)}: the reanalysis holds {span(held)}. Choose from those."
        )
    if lacking := sorted(set(range(years[0], years[1] + 1)) - set(held)):
        notify(f"--years {span(years)}: the reanalysis has nothing of {some(lacking)}.")
    return capacity.isel(time=chosen)
