"""`shamal energy`."""

import textwrap
from argparse import Namespace
from pathlib import Path
from shutil import get_terminal_size
from typing import Any

import pandas as pd
import xarray as xr

from shamal.cli import console
from shamal.cli.places import load_wind
from shamal.cli.settings import load_config
from shamal.cli.turbines import TurbineChoice, choose_turbines
from shamal.core import progress
from shamal.core.config.energy import CostSettings, YieldSettings
from shamal.core.conventions import is_grid, label
from shamal.core.errors import ShamalError, notify
from shamal.energy.aep import prepare
from shamal.energy.air import NO_HEAT
from shamal.energy.cost import check_capital, costs_of
from shamal.energy.iec.criteria import overall
from shamal.energy.study import Study
from shamal.reports.energy import summary as words
from shamal.reports.energy.tables import comparison, headed
from shamal.reports.formatting import as_text
from shamal.writers.netcdf import save_apart_from


def run(arguments: Namespace) -> None:
    config = load_config(arguments)
    choice = choose_turbines(config, arguments)
    if arguments.wake_model and not arguments.layout:
        raise ShamalError("--wake-model needs a farm: give its --layout.")
    data, inputs = load_wind(config, arguments)
    if is_grid(data) and not arguments.layout:
        _over_grid(data, choice, arguments, inputs + choice.files)
        return
    studies = choice.studies(data, arguments.layout)
    summaries = [summary_of(study) for study in progress.track(studies, "Working out energy")]
    _say_if_heat_is_left_out(data, choice.energy, [s.figures["heat_loss"] for s in studies])
    if arguments.out:
        from shamal.reports.energy.report import write_studies

        write_studies(studies, "energy", arguments.out, inputs + choice.files, console.notices)
    if arguments.json:
        console.print_json(summaries)
        return
    print_studies(studies)
    if arguments.out:
        print(f"\nThe report is {arguments.out / 'energy.html'}")


def _say_if_heat_is_left_out(data: xr.Dataset, energy: YieldSettings, losses: Any) -> None:
    if not energy.derating or energy.lists("heat") or pd.notna(losses).all():
        return
    notify(
        NO_HEAT
        if "wind_speed_high" in data
        else "Without hourly temperatures the net energy leaves out the loss to heat, which can "
        "pass 10% in southern Iraq. Add it as --loss heat=SHARE."
    )


def summary_of(study: Study) -> dict[str, Any]:
    """What --json prints."""
    found = study.identity | {"rated_power": study.turbine.rated_power} | study.figures
    found |= {"currency": study.cost.currency, "capacity_factor_by_form": study.by_form}
    found |= {
        f"by_{by}": own.reset_index().to_dict("records") for by, own in study.profiles.items()
    }
    if study.farm is not None:
        table = study.farm.to_dataframe()[["x", "y", *map(str, study.farm.data_vars)]]
        totals = table.filter(like="annual_energy").sum().to_dict()
        positions = table.reset_index().to_dict("records")
        found["farm"] = totals | {"wake_model": study.energy.wake_model, "positions": positions}
    return found | {"assumptions": study.energy.for_yield() | {"cost": study.cost.model_dump()}}


def print_lines(title: str, lines: dict[str, str], indent: int = 19) -> None:
    print(title)
    width = max(get_terminal_size((1000, 24)).columns, 60)
    for heading, line in lines.items():
        first = f"  {heading} ".ljust(indent)
        print(textwrap.fill(line, width, initial_indent=first, subsequent_indent=" " * indent))


def print_figures(table: pd.DataFrame, energy: YieldSettings, cost: CostSettings) -> None:
    console.print_table(as_text(table), list(table).index("Turbine") + 1)
    print("\nGross and net are capacity factors. The cost of a kWh is levelised.\n")
    print_lines(words.ASSUMED, words.assumptions(energy, cost))


def print_studies(studies: list[Study], judged: bool = False) -> None:
    first = studies[0]
    if len(studies) > 1 and first.layout is None:
        table = comparison(studies)
        if judged:
            table["Suitability"] = [overall(study.findings.verdict) for study in studies]
        print_figures(table, first.energy, first.cost)
        return
    for study in studies:
        verdict = {"Suitability": words.suitability_line(study)} if judged else {}
        print_lines(f"{study.site}: {words.title(study)}", words.headlines(study) | verdict)
        print()
    print_lines(words.ASSUMED, words.assumptions(first.energy, first.cost))


def _over_grid(
    grid: xr.Dataset, choice: TurbineChoice, arguments: Namespace, inputs: list[Path]
) -> None:
    turbines, cost, results = choice.named_at_hubs(), choice.named_cost(), []
    check_capital(cost, len(turbines))
    for turbine in progress.track(turbines, "Working out energy"):
        result = prepare(grid, turbine, "hub", choice.energy.for_yield()).result().compute()
        result = result.assign(costs_of(result, cost).data_vars).rename(height="hub_height")
        results.append(result.where(result.capacity_factor.notnull()))
    facts = ["hub_height", "rated_power", "rotor_diameter"]
    layers = xr.concat(results, "turbine", data_vars="all", coords=facts, compat="override")
    if layers.capacity_factor.isnull().all():
        raise ShamalError("No cell has a wind from which energy can be worked out.")
    _say_if_heat_is_left_out(grid, choice.energy, [float(layers.heat_loss.max())])
    rows = pd.concat([_typical_cells(layers.sel(turbine=[t.name])) for t in turbines])
    if arguments.out:
        layers = label(layers, "yield").assign_attrs(shamal_settings=choice.as_json())
        for name in [name for name in layers.data_vars if "currency" in results[0][name].attrs]:
            layers[name].attrs["currency"] = cost.currency
        save_apart_from(layers, arguments.out / "energy.nc", inputs)
    if arguments.json:
        console.print_json(rows.assign(currency=cost.currency).to_dict("records"))
        return
    table = headed(rows, cost.currency)
    table.insert(0, "Cell", rows.cell)
    print_figures(table.reset_index(drop=True), choice.energy, cost)
    print(
        f"\nEvery cell is in {arguments.out / 'energy.nc'}"
        if arguments.out
        else "\nPick a point with --at LAT,LON, or store every cell with --out DIR."
    )


def _typical_cells(layers: xr.Dataset) -> pd.DataFrame:
    """The best, the median and the worst cell by net energy."""
    table = layers.to_dataframe().reset_index().dropna(subset="capacity_factor")
    table = table.sort_values("net_annual_energy", ascending=False)
    table = table[["lat", "lon", "turbine", "hub_height", *map(str, layers.data_vars)]]
    return table.iloc[[0, len(table) // 2, -1]].assign(cell=["best", "median", "worst"])
