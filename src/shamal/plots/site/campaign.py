"""A measurement campaign: data recovery, cleaning, shear and long-term correction."""

import numpy as np
import pandas as pd
import xarray as xr
from cmcrameri import cm
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter, date2num
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from shamal.core.sensors import Fault
from shamal.core.translation import ENGLISH
from shamal.kernels.binning import sector_index
from shamal.plots.site.distributions import PALE_BLUE, SPEED_AXIS
from shamal.plots.style import BLUE, FAINT, INK, LINES, MUTED, ORANGE, RED, styled
from shamal.wind.mcp.notices import annual_means
from shamal.wind.mcp.regression import annual_mean
from shamal.wind.quality.channels import Channel, Mast
from shamal.wind.quality.vanes import direction_at

_FAULT_COLOURS = {
    "Excluded by the user": ("#7b4ea3", (Fault.EXCLUDED, Fault.OUT_OF_SERVICE)),
    "Icing": (BLUE, (Fault.ICING,)),
    "Dead or stuck": (RED, (Fault.DEAD, Fault.STUCK)),
    "Degraded or turned": (ORANGE, (Fault.DEGRADED, Fault.TURNED)),
    "Other faults": (INK, (Fault.IMPOSSIBLE, Fault.SPIKE, Fault.UNIT_CHANGE, Fault.DISAGREEMENT)),
}


def _name_rows(ax: Axes, names: list[str]) -> None:
    ax.set_yticks(range(len(names)), [ENGLISH.verbatim(name) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)


@styled
def plot_recovery(recovery: pd.DataFrame, ax: Axes) -> None:
    """Draw the data recovery of each sensor in each month, in percent."""
    table = 100 * recovery.pivot_table("recovery", "sensor", "month", sort=False)
    ax.imshow(table, cmap=cm.lajolla, vmin=-30, vmax=105, aspect="auto")
    if table.shape[1] <= 36:
        for (row, column), value in np.ndenumerate(table.to_numpy()):
            colour = INK if value > 55 else "white"
            ax.text(column, row, f"{value:.0f}", ha="center", va="center", size=7, color=colour)
    every = int(np.ceil(table.shape[1] / 12))
    ax.set_xticks(range(0, table.shape[1], every), list(table.columns[::every]))
    _name_rows(ax, list(table.index))
    ax.set_title("Data recovery by month, %")


@styled
def plot_faults(mast: Mast, ax: Axes) -> None:
    """Draw when each sensor was used, and when and why it was not."""
    days = date2num(mast.place.indexes["time"])
    # An event of one record must still be wide enough to see.
    narrowest = np.ptp(days) / 900

    def bars(row: int, mask: np.ndarray, colour: str) -> bool:
        shown = days[mask]
        parts = np.split(
            shown, np.flatnonzero(np.diff(shown) > narrowest + np.median(np.diff(days))) + 1
        )
        spans = [(part[0], max(np.ptp(part), narrowest)) for part in parts if len(part)]
        ax.broken_barh(spans, (row - 0.35, 0.7), color=colour, linewidth=0)
        return bool(spans)

    legend = {"Valid": FAINT}
    for row, channel in enumerate(mast.channels):
        bars(row, np.isfinite(channel.logged), FAINT)
        for name, (colour, kinds) in reversed(_FAULT_COLOURS.items()):
            if bars(row, np.isin(channel.fault, kinds), colour):
                legend[name] = colour
    _name_rows(ax, [channel.sensor.name for channel in mast.channels])
    ax.xaxis_date()
    ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))
    ax.set(title="Faults of each sensor", xlim=(days[0], days[-1]))
    handles = [Patch(color=colour, label=name) for name, colour in legend.items()]
    ax.legend(handles=handles, ncols=len(handles), loc="lower right", bbox_to_anchor=(1, 0.99))


def anemometer_pairs(mast: Mast) -> list[list[Channel]]:
    """List the first two anemometers of each height that has several, from the top down."""
    pairs = [mast.cups_at(height)[:2] for height in sorted(mast.heights, reverse=True)]
    return [cups for cups in pairs if len(cups) == 2 and mast.vanes]


@styled
def plot_tower_shadow(mast: Mast, ax: Axes) -> None:
    """Draw the ratio of each pair of anemometers by direction. A dip or a peak is the tower."""
    names = []
    for cups, colour in zip(anemometer_pairs(mast), (BLUE, *LINES), strict=False):
        first, second = (
            np.where(np.isin(cup.fault, [Fault.NONE, Fault.TOWER_SHADOW]), cup.values, np.nan)
            for cup in cups
        )
        sector = sector_index(direction_at(mast, cups[0].sensor.height), 72)
        used = (first > 3) & (second > 3) & (sector >= 0)
        ratio = pd.Series(first[used] / second[used]).groupby(5 * sector[used]).median()
        ratio = ratio.reindex(range(0, 361, 5)).fillna({360: ratio.get(0, np.nan)})
        ax.plot(ratio, color=colour)
        names.append(" / ".join(ENGLISH.verbatim(cup.sensor.name) for cup in cups))
    ax.legend(ax.lines, names)
    ax.set(
        title="Tower shadow",
        xlabel="Wind direction, degrees",
        ylabel="Ratio of speeds",
        xlim=(0, 360),
        xticks=range(0, 361, 45),
    )
    ax.grid()


@styled
def plot_shear_by_hour(shear: xr.Dataset, hour_label: str, ax: Axes) -> None:
    ax.plot(shear.hour, shear.shear_exponent, "o-", color=BLUE, ms=3)
    ax.set(title="Diurnal shear", xlabel=hour_label, ylabel="Shear exponent")
    ax.set(xlim=(-0.3, 23.3), xticks=range(0, 24, 3))
    ax.set_ylim(min(0, ax.get_ylim()[0]), 1.1 * ax.get_ylim()[1])
    ax.grid()


@styled
def plot_concurrent(pairs: pd.DataFrame, line: tuple[float, float], ax: Axes) -> None:
    """Draw the concurrent speeds of the site and the reference, with the regression line."""
    ax.hexbin(
        pairs.speed,
        pairs.site,
        gridsize=45,
        mincnt=1,
        bins="log",
        cmap=cm.devon_r,
        vmin=0.3,
        linewidths=0.1,
    )
    ends = np.array([0, pairs.speed.max()])
    ax.plot(ends, line[0] * ends + line[1], color=ORANGE, label="Regression, all directions")
    ax.set(
        title="Concurrent speeds",
        xlabel="Reference, m/s",
        ylabel="Site, m/s",
        xlim=(0, None),
        ylim=(0, None),
    )
    ax.legend(loc="upper left")


@styled
def plot_annual_means(predicted: pd.Series, measured: pd.Series, ax: Axes) -> None:
    """Draw the predicted mean of each complete year, and the mean that was measured."""
    ax.plot(annual_means(predicted), "o-", color=BLUE, ms=4, label="Predicted annual mean")
    ax.axhline(annual_mean(predicted), color=MUTED, linestyle="--", label="Long-term mean")
    times = measured.dropna().index[[0, -1]]
    span = times.year + times.day_of_year / 365.25 - 0.5
    ax.plot(span, [annual_mean(measured)] * 2, color=ORANGE, linewidth=3, label="Measured mean")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter("{x:.0f}")
    ax.set(title="Long-term speed", ylabel=SPEED_AXIS)
    ax.margins(y=0.35)
    ax.grid()
    ax.legend(ncols=3, loc="lower center")


@styled
def plot_diurnal_check(by_hour: pd.DataFrame, hour_label: str, ax: Axes) -> None:
    """Draw the measured (`site`) and the predicted (`speed`) mean of each hour of the day."""
    ax.plot(by_hour.site, "o-", color=ORANGE, ms=3, label="Measured")
    ax.plot(by_hour.speed, "o-", color=BLUE, ms=3, label="Predicted")
    ax.set(title="Diurnal profile of the concurrent period", xlabel=hour_label, ylabel=SPEED_AXIS)
    ax.set(xlim=(-0.3, 23.3), xticks=range(0, 24, 3), ylim=(0, 1.15 * by_hour.max(axis=None)))
    ax.grid()
    ax.legend(ncols=2, loc="lower center")


@styled
def plot_distribution_check(measured: pd.Series, predicted: pd.Series, ax: Axes) -> None:
    """Draw the distributions of the measured and the predicted speeds over the same times."""
    predicted = predicted[~predicted.index.duplicated()].reindex(measured.index).dropna()
    edges = range(int(max(measured.max(), predicted.max())) + 2)
    ax.hist(measured, edges, density=True, color=PALE_BLUE, edgecolor="white", label="Measured")
    ax.hist(predicted, edges, density=True, histtype="step", color=BLUE, label="Predicted")
    ax.set(title="Distribution in the concurrent period", xlabel=SPEED_AXIS, xlim=(0, edges[-1]))
    ax.set_ylabel("Share of time per m/s")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.legend()
