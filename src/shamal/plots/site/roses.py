"""A site's time and energy by direction."""

from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from cmcrameri import cm
from matplotlib.collections import PolyCollection
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from shamal.core.conventions import MONTHS
from shamal.core.errors import ShamalError
from shamal.core.provenance import step
from shamal.core.types import InMemory
from shamal.plots.site.distributions import one_place
from shamal.plots.style import FAINT, LINES, MUTED, axes_or_new, styled
from shamal.wind.histogram.counting import balance_months, histogram, is_histogram, totals

_BANDS = (0, 2, 4, 6, 8, 10, np.inf)
_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


@step
@styled
def plot_rose(
    data: InMemory,
    ax: PolarAxes | None = None,
    *,
    energy: bool = False,
    month: int | None = None,
    sectors: int = 12,
    legend: bool = True,
) -> PolarAxes:
    """Plot a wind rose: the share of time or of energy by the direction the wind comes from.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataArray or pandas table
        The series or the histogram of one place. The highest height with data is shown.
    ax : matplotlib.axes.Axes, optional
        The polar axes to draw on. By default a new figure is made.
    energy : bool, default False
        Plot the share of energy instead of time.
    month : int, optional
        A month from 1 to 12. By default the whole year is shown.
    sectors : int, default 12
        The number of sectors for a series. A histogram keeps its own.
    legend : bool, default True
        Draw the legend of speeds.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import shamal
    >>> ax = shamal.plot_rose(shamal.example_series(), energy=True)
    """
    ax, data = axes_or_new(ax, (5, 4), projection="polar"), one_place(data)
    if ax.name != "polar":
        raise ShamalError('A rose needs polar axes: make them with projection="polar".')
    monthly = data if is_histogram(data) else histogram(data, sectors, by="month")
    if month is not None and (month not in range(1, 13) or "month" not in monthly.dims):
        raise ShamalError(
            "A monthly rose needs a month from 1 to 12, and a series or a histogram by month."
        )
    counted = balance_months(monthly) if month is None else monthly.sel(month=month)
    counted = counted.reset_coords(drop=True)
    if not counted.sector_counts.any():
        ax.text(0.5, 0.5, "no data", transform=ax.transAxes, ha="center", va="center", color=MUTED)
    elif energy:
        cubes, total = counted.sector_sums.sel(order=3), totals(counted)[1].sel(order=3)
        _petals(ax, np.zeros(len(cubes)), (cubes / total).values, facecolor=LINES[0])
    else:
        _by_speed(ax, counted, legend)
    title = "Energy by direction" if energy else "Time by direction"
    ax.set_title(title if month is None else MONTHS[month - 1], pad=6 if month is None else 0)
    by_sector = monthly.sector_counts.sum(set(monthly.sector_counts.dims) - {"sector"})
    _compass(ax, float(by_sector.idxmin()), small=not legend)
    return ax


def _petals(ax: PolarAxes, inner: np.ndarray, outer: np.ndarray, **style: Any) -> None:
    """Draw the petals as one collection, which is much faster than a bar for each sector."""
    arcs = 2 * np.pi / len(outer) * (np.arange(len(outer))[:, None] + np.linspace(-0.45, 0.45, 9))
    angles = np.hstack([arcs, arcs[:, ::-1]])
    radii = np.repeat(np.c_[outer, inner], arcs.shape[1], axis=1)
    ax.add_collection(PolyCollection(list(np.dstack([angles, radii])), zorder=2, **style), False)
    ax.set_ylim(0, 1.05 * max(outer.max(), 1e-3))


def _by_speed(ax: PolarAxes, counted: xr.Dataset, legend: bool) -> None:
    records, edges = float(totals(counted)[2]), counted.speed_bin.values
    shares = counted.sector_counts.transpose("sector", "speed_bin").values / records
    for (low, high), colour in zip(
        pairwise(_BANDS), cm.batlow(np.linspace(0.1, 0.9, 6)), strict=True
    ):
        inner, outer = (shares[:, edges <= limit].sum(1) for limit in (low, high))
        label = f"{low} to {high}" if high < np.inf else f"over {low}"
        _petals(ax, inner, outer, facecolor=colour, label=label)
    if legend:
        rest = {
            "Calm": counted.calms / records,
            "No direction": counted.variable_counts.sum() / records,
        }
        notes = [f"{name} {float(share):.1%}" for name, share in rest.items() if share >= 0.0005]
        ax.legend(
            title="\n".join([*notes, "m/s"]),
            loc="center left",
            bbox_to_anchor=(1.1, 0.5),
            title_fontsize=8,
            alignment="left",
        )


def _compass(ax: PolarAxes, emptiest: float, small: bool) -> None:
    """Draw the compass, with the labels of the scale where the petals are shortest."""
    ax.set(theta_zero_location="N", theta_direction=-1)
    points = _POINTS[::2] if small else _POINTS
    ax.set_xticks(np.linspace(0, 2 * np.pi, len(points), endpoint=False), points)
    ax.yaxis.set_major_locator(MaxNLocator(2 if small else 4, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set_rlabel_position(emptiest)
    ax.tick_params(labelsize=7 if small else 8, pad=-3 if small else 0)
    ax.spines["polar"].set_color(FAINT)
