"""A turbine's energy: by speed, month and hour, how sure it is, and across a farm."""

from typing import Any

import numpy as np
from cmcrameri import cm
from matplotlib.ticker import PercentFormatter
from scipy.special import ndtri

from shamal.core.conventions import MONTHS
from shamal.energy.study import Study
from shamal.plots.style import BLUE, FAINT, INK, LINES, MUTED, ORANGE, RED
from shamal.wind.statistics import clock_name

_MOST_NAMED = 30


def _above(ax: Any, handles: Any = None) -> None:
    """A legend in the room left over the data."""
    ax.set_ylim(0, 1.14 * ax.get_ylim()[1])
    ax.legend(handles=handles, ncols=3, loc="upper left", columnspacing=1, borderaxespad=0.1)


def plot_energy_by_speed(study: Study, ax: Any) -> None:
    table, turbine, right = study.by_speed, study.turbine, ax.twinx()
    handles = [
        ax.bar(table.index - 0.2, table.time, 0.4, color=FAINT, label="Time"),
        ax.bar(table.index + 0.2, table.energy, 0.4, color=BLUE, label="Energy"),
    ]
    speeds = [turbine.cut_in, *turbine.speeds, turbine.cut_out]
    handles += right.plot(speeds, [0, *turbine.power, 0], color=ORANGE, label="Power curve")
    ax.set(title="Where the energy comes from", xlabel="Speed at the hub, m/s", ylabel="Share")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    right.set(ylabel="Power, kW", ylim=(0, 1.2 * turbine.power.max()))
    right.spines["right"].set_visible(True)
    _above(ax, handles)


def plot_energy_odds(study: Study, ax: Any) -> None:
    middle = study.figures["net_annual_energy"] / 1000
    spread, odds = study.figures["energy_uncertainty"], np.linspace(0.01, 0.99, 99)
    energy = middle * (1 - ndtri(odds) * spread).clip(min=0)
    ax.plot(energy, odds, color=BLUE)
    for level in (50, 75, 90):
        point = energy[level - 1], level / 100
        ax.plot(*point, "o", color=ORANGE)
        ax.annotate(f"P{level}: {point[0]:,.0f}", point, (8, 2), textcoords="offset points")
    ax.set(
        title="How sure the net energy is",
        xlabel="MWh a year, over the turbine's life",
        ylabel="Chance of at least that",
        xlim=(0, None),
        ylim=(0, 1),
    )
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid()


def plot_energy_profile(study: Study, by: str, ax: Any) -> None:
    table = study.profiles[by]
    net, width = (
        table.net_capacity_factor,
        0.8 * np.diff(table.index).min(initial=3 if by == "hour" else 1),
    )
    kept = study.production.efficiency * (1 - study.losses.get("wakes", 0))
    heat = table.capacity_factor - net / kept
    ax.bar(table.index, net, width, color=BLUE, label="Net")
    if heat.max() > 1e-6:
        ax.bar(table.index, heat, width, net, color=RED, label="Lost to heat")
    rest = table.capacity_factor - net - heat
    ax.bar(table.index, rest, width, net + heat, color=FAINT, label="Other losses")
    if by == "month":
        ax.set_xticks(range(1, 13), MONTHS)
        ax.set_xlim(0.4, 12.6)
    else:
        ax.set(xlabel=f"Hour ({clock_name(study.data)})", xticks=range(0, 24, 3))
    ax.set(title=f"Capacity factor by {by}")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    _above(ax)


def plot_sensitivity(study: Study, ax: Any) -> None:
    names = ("Cut-in", "Rated", "Cut-out")
    for (_, column), name, colour in zip(study.sensitivity.items(), names, LINES, strict=False):
        ax.plot(column, "o-", ms=3, color=colour, label=name)
    ax.set(
        title="If one of the turbine's speeds were different",
        xlabel="Change, m/s",
        ylabel="Gross capacity factor, two-region curve",
        xticks=study.sensitivity.index,
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid()
    ax.legend()


def plot_farm(study: Study, ax: Any) -> None:
    farm = study.farm
    assert farm is not None
    x, y = ((farm[axis] - farm[axis].min()).values / 1000 for axis in "xy")
    most = max(float(farm.wake_loss.max()), 0.01)
    colours = {"c": farm.wake_loss, "cmap": cm.lajolla_r, "vmin": 0, "vmax": most}
    dots = ax.scatter(x, y, 60 if len(x) <= 100 else 15, edgecolors=MUTED, **colours)
    for name, *point in (
        zip(farm.position.values, x, y, strict=True) if len(x) <= _MOST_NAMED else ()
    ):
        ax.annotate(name[:12], point, (5, 5), textcoords="offset points", size=7, color=INK)
    ax.set(title="Loss to wakes", xlabel="East, km", ylabel="North, km")
    ax.margins(0.12)
    ax.set_aspect("equal", "datalim")
    ax.figure.colorbar(dots, ax=ax, format=PercentFormatter(1))
