"""The cost-supply curve: how much energy a region has at or under each cost."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shamal.atlas.potential.result import Potential, amount
from shamal.plots.style import BLUE, MUTED, ORANGE, styled


def _draw(ax: Any, supply: pd.DataFrame, currency: str, tariff: float) -> None:
    ax.set(xlabel="Energy, TWh a year", ylabel=f"Levelised cost, {currency}/kWh")
    if supply.empty:
        ax.text(0.5, 0.5, "No viable land", ha="center", transform=ax.transAxes)
        return
    cost, top = supply.cost_per_kwh.to_numpy(), supply.cost_per_kwh.iloc[-2:].min()
    ax.fill_betweenx(
        cost, supply.energy_twh_low, supply.energy_twh_high, color=BLUE, alpha=0.14, linewidth=0
    )
    cases = (("", "Middle", 2, "-"), ("_low", "Low", 1, ":"), ("_high", "High", 0.8, "-"))
    for ending, name, width, dashes in cases:
        energy, capacity = (supply[column + ending] for column in ("energy_twh", "capacity_gw"))
        label = f"{name}: {amount(energy.max())} TWh a year from {amount(capacity.max())} GW"
        ax.plot(energy, cost, color=BLUE, linewidth=width, linestyle=dashes, label=label)
    if 0 < tariff < top:
        paying = [np.interp(tariff, cost, supply[f"energy_twh{e}"]) for e in ("", "_low", "_high")]
        ax.axhline(
            tariff,
            color=ORANGE,
            linewidth=1,
            linestyle="--",
            label="At the assumed tariff of {:g}: {} TWh a year ({} to {})".format(
                tariff, *map(amount, paying)
            ),
        )
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1.01), ncols=2, borderaxespad=0)
    ax.set(xlim=(0, 1.05 * supply.energy_twh_high.iloc[-1]), ylim=(0, top))
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.grid()


@styled
def supply_page(figures: Potential, supply: pd.DataFrame, basis: str) -> Figure:
    """The curve under a title and a line on what it rests on, with its caveats."""
    figure, chosen = Figure((8.27, 5.8)), figures.settings["potential"]
    title = f"Cost and supply of wind energy, {figures.national['name']}"
    figure.text(0.03, 0.945, title, size=14, weight="bold")
    figure.text(0.03, 0.925, textwrap.fill(basis, 125), size=8.5, color=MUTED, va="top")
    caveat = (
        f"Technical potential at {chosen['capacity_density']:g} MW/km², on open land with a "
        f"capacity factor of {chosen['least_capacity_factor']:.0%} or more. The band shows the "
        "doubt about the wind and the yield. Prices and losses are assumptions, and the grid is "
        "not costed. The exclusions are only as fine as their maps: see the notes in atlas.xlsx."
    )
    figure.text(0.03, 0.02, textwrap.fill(caveat, 150), size=7, color=MUTED)
    ax = figure.add_axes((0.09, 0.19, 0.87, 0.6))
    _draw(ax, supply, figures.currency, figures.settings["cost"]["tariff"])
    return figure
