"""Plots of a turbine's energy: by speed, month and hour, its losses, and across a farm."""

from collections.abc import Sequence

import numpy as np
from cmcrameri import cm
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import BarContainer
from matplotlib.ticker import MaxNLocator, PercentFormatter
from scipy.special import ndtri

from shamal.core.conventions import MONTHS
from shamal.energy.study import Study
from shamal.energy.uncertainty import PROJECT_YEARS, Z_SCORES
from shamal.plots.style import BLUE, FAINT, INK, LINES, MUTED, ORANGE, RED
from shamal.wind.statistics import clock_name

_MOST_NAMED = 30


def _legend_above(ax: Axes, handles: Sequence[Artist | BarContainer] | None = None) -> None:
    """Make room above the data, and put the legend there."""
    ax.set_ylim(0, 1.14 * ax.get_ylim()[1])
    ax.legend(handles=handles, ncols=3, loc="upper left", columnspacing=1, borderaxespad=0.1)


def plot_energy_by_speed(study: Study, ax: Axes) -> None:
    table, turbine, right = study.by_speed, study.turbine, ax.twinx()
    handles: list[Artist | BarContainer] = [
        ax.bar(table.index - 0.2, table.time, 0.4, color=FAINT, label="Time"),
        ax.bar(table.index + 0.2, table.energy, 0.4, color=BLUE, label="Energy"),
    ]
    speeds = [turbine.cut_in, *turbine.speeds, turbine.cut_out]
    handles += right.plot(speeds, [0, *turbine.power, 0], color=ORANGE, label="Power curve")
    ax.set_title("Energy by wind speed")
    ax.set(xlabel="Speed at the hub, m/s", ylabel="Share of the total")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    right.set(ylabel="Power, kW", ylim=(0, 1.2 * turbine.power.max()))
    right.spines["right"].set_visible(True)
    _legend_above(ax, handles)


def plot_energy_rose(study: Study, ax: Axes) -> None:
    """Plot the shares of time and of gross energy by direction, on polar axes."""
    table = study.by_sector
    assert table is not None
    angles, width = np.radians(table.index), 2 * np.pi / len(table)
    ax.bar(angles, table.time, 0.9 * width, color=FAINT, label="Time")
    ax.bar(angles, table.energy, 0.45 * width, color=BLUE, label="Energy")
    ax.set(theta_zero_location="N", theta_direction=-1)
    ax.set_title("Energy by direction")
    ax.set_xticks(np.radians(np.arange(0, 360, 90)), ["N", "E", "S", "W"])
    ax.yaxis.set_major_locator(MaxNLocator(4))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.tick_params(axis="y", labelcolor=INK)
    ax.legend(loc="upper left", bbox_to_anchor=(1.05, 1))


def plot_losses(study: Study, ax: Axes) -> None:
    """Plot each loss in MWh, on the energy that the losses before it leave."""
    left, lost = study.count * study.figures["annual_energy"] / 1000, []
    losses = [*study.losses.items(), *study.energy.losses.items()]
    for _, share in losses:
        lost.append(left * share)
        left -= lost[-1]
    calculated = len(study.losses)
    for rows, colour, name in (
        (range(calculated), BLUE, "Calculated"),
        (range(calculated, len(losses)), FAINT, "Assumed"),
    ):
        if rows:
            bars = ax.barh(rows, [lost[row] for row in rows], color=colour, label=name)
            ax.bar_label(bars, [f"{losses[row][1]:.1%}" for row in rows], padding=3, size=8)
    ax.set_yticks(range(len(losses)), [name[:24] for name, _ in losses])
    ax.set(title="Losses", xlabel="MWh a year", xlim=(0, 1.45 * max(lost, default=0) or 1))
    ax.invert_yaxis()
    ax.xaxis.set_major_formatter("{x:,g}")
    if losses:
        ax.legend(loc="lower right")


def plot_exceedance(study: Study, ax: Axes) -> None:
    """Plot the probability that the mean net AEP over each period exceeds a value."""
    probability, table = np.linspace(0.01, 0.99, 99), study.exceedance
    p50 = study.count * study.figures["net_annual_energy"] / 1000
    for years, colour in ((1, ORANGE), (PROJECT_YEARS, BLUE)):
        energy = p50 * (1 - ndtri(probability) * table.uncertainty[years]).clip(min=0)
        name = "1 year" if years == 1 else f"{years} years"
        ax.plot(energy, probability, color=colour, label=name)
    for level in Z_SCORES:
        point = study.count * table[f"p{level}"][PROJECT_YEARS] / 1000, level / 100
        ax.plot(*point, "o", ms=4, color=BLUE)
        ax.annotate(f"P{level}: {point[0]:,.0f}", point, (8, 2), textcoords="offset points")
    ax.set(
        title="Exceedance probability of the net AEP",
        xlabel="MWh a year",
        ylabel="Probability of exceedance",
        ylim=(0, 1.08),
    )
    ax.xaxis.set_major_formatter("{x:,.0f}" if p50 > 20 else "{x:g}")
    ax.xaxis.set_major_locator(MaxNLocator(6))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid()
    ax.legend(loc="upper right")


def plot_turbulent_curve(study: Study, ax: Axes) -> None:
    """Plot the power curve as given and at the site's turbulence, with their difference."""
    assert study.turbulent is not None
    given, adjusted = study.turbine, study.turbulent.turbine
    power = np.interp(adjusted.speeds, given.speeds, given.power)
    ax.plot(adjusted.speeds, power, color=MUTED, label="As given")
    ax.plot(adjusted.speeds, adjusted.power, "--", color=BLUE, label="Adjusted")
    ax.plot(adjusted.speeds, adjusted.power - power, color=ORANGE, label="Difference")
    ax.set(
        title="Power curve at the site's turbulence",
        xlabel="Speed at the hub, m/s",
        ylabel="Power, kW",
        xlim=(0, min(given.cut_out, 1.8 * given.rated_speed)),
    )
    ax.grid()
    ax.legend(loc="upper left")


def plot_energy_profile(study: Study, by: str, ax: Axes) -> None:
    table = study.profiles[by]
    net = table.net_capacity_factor
    width = 0.8 * np.diff(table.index).min(initial=3 if by == "hour" else 1)
    kept = study.energy.efficiency * (1 - study.losses.get("wakes", 0))
    heat = (table.capacity_factor - net / kept).clip(lower=0)
    ax.bar(table.index, net, width, color=BLUE, label="Net")
    if heat.max() > 1e-3:
        ax.bar(table.index, heat, width, net, color=RED, label="Heat loss")
    rest = table.capacity_factor - net - heat
    ax.bar(table.index, rest, width, net + heat, color=FAINT, label="Other losses")
    if by == "month":
        ax.set_xticks(range(1, 13), MONTHS)
        ax.set_xlim(0.4, 12.6)
    else:
        ax.set(xlabel=f"Hour ({clock_name(study.data)})", xticks=range(0, 24, 3))
    ax.set(title=f"Capacity factor by {by}")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    _legend_above(ax)


def plot_sensitivity(study: Study, ax: Axes) -> None:
    names = ("Cut-in", "Rated", "Cut-out")
    for (_, column), name, colour in zip(study.sensitivity.items(), names, LINES, strict=False):
        ax.plot(column, "o-", ms=3, color=colour, label=name)
    ax.set(
        title="Sensitivity to the turbine's speeds",
        xlabel="Change, m/s",
        ylabel="Gross capacity factor, two-region curve",
        xticks=study.sensitivity.index,
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid()
    ax.legend()


def plot_farm(study: Study, name: str, ax: Axes) -> None:
    """Map the turbines, coloured by their "wake_loss" or their "mean_speed"."""
    assert study.farm is not None
    farm = study.farm.result
    x, y = ((farm[axis] - farm[axis].min()).values / 1000 for axis in "xy")
    values, size = farm[name].values, 90 if len(x) <= 100 else 15
    if name == "wake_loss":
        title, colours, labels = "Wake loss", cm.lajolla_r, PercentFormatter(1)
        low, high = 0.0, max(values.max(), 0.01)
    else:
        title, colours, labels = "Mean free speed at the hub, m/s", cm.batlow, None
        low, high = values.min() - 0.05, values.max() + 0.05
    dots = ax.scatter(x, y, size, values, cmap=colours, vmin=low, vmax=high, edgecolors=MUTED)
    if len(x) <= _MOST_NAMED:
        for position, east, north in zip(farm.position.values, x, y, strict=True):
            label = ax.annotate(position[:12], (east, north), (6, 6), textcoords="offset points")
            label.set(size=7, color=INK, gid="name")
    ax.set(title=title, xlabel="East, km", ylabel="North, km")
    ax.margins(0.12)
    ax.set_aspect("equal", "datalim")
    ax.figure.colorbar(dots, ax=ax, format=labels)
