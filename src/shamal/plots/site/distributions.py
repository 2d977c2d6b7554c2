"""A site's speeds against their fits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter

from shamal.core.errors import ShamalError
from shamal.plots.style import BLUE, LINES, MUTED, axes_or_new, styled
from shamal.wind.histogram.counting import balance_months, is_histogram, totals, with_speed
from shamal.wind.histogram.month_weighting import month_weighted_histogram
from shamal.wind.quality.cleaning import checked
from shamal.wind.weibull.distributions import Distribution, distribution
from shamal.wind.weibull.estimators import DEFAULT_METHOD, find_estimator
from shamal.wind.weibull.fitting import fit

SPEED_AXIS = "Wind speed, m/s"


def one_place(data: xr.Dataset, heights: bool = False) -> xr.Dataset:
    """The data of a single site, at its highest height unless all `heights` are wanted."""
    data = data if is_histogram(data) else with_speed(checked(data))
    places = [dim for dim in ("site", "lat", "lon", "y", "x") if dim in data.dims]
    if any(data.sizes[dim] > 1 for dim in places):
        raise ShamalError(
            f"A plot shows one place. Select it first, as in data.isel({places[0]}=0)."
        )
    data = data.isel(dict.fromkeys(places, 0)).compute()
    if "height" in data.dims and not heights:
        filled = (
            totals(balance_months(data))[2] if is_histogram(data) else data.wind_speed.count("time")
        )
        data = data.sel(height=float(data.height.where(filled > 0).fillna(data.height.min()).max()))
    return data


def _shares(counted: xr.Dataset) -> tuple[np.ndarray, np.ndarray, float]:
    """Edges from 0, the bins' shares of time short of the rarest speeds, and the calms' share."""
    counts, _, records = totals(counted)
    if not counts.any():
        raise ShamalError("There is no wind to plot: every speed is calm or missing.")
    used = np.searchsorted(counts.cumsum(), 0.9998 * counts.sum().item()) + 2
    shares = (counts / records).values[:used]
    return np.append(0, counted.speed_bin[:used]), shares, float(counted.calms / records)


def _fits(
    data: xr.Dataset, counted: xr.Dataset, methods: Sequence[str]
) -> list[tuple[str, Distribution, str]]:
    fits = []
    for method, colour in zip(methods, LINES * len(methods), strict=False):
        climate = fit(data if find_estimator(method).needs == "samples" else counted, method, None)
        if climate.weibull_scale.notnull().all():
            single = climate.weibull_scale.ndim == 0
            text = (
                f": c {float(climate.weibull_scale):.2f}, k {float(climate.weibull_shape):.2f}"
                if single
                else ""
            )
            fits.append((method + text, distribution(climate), colour))
    return fits


@styled
def plot_histogram(
    data: xr.Dataset, ax: Any = None, methods: Sequence[str] = (DEFAULT_METHOD,)
) -> Any:
    """The share of time by speed, with the calms and the fits of `methods`."""
    ax, data = axes_or_new(ax), one_place(data)
    edges, shares, calm = _shares(counted := month_weighted_histogram(data, None))
    widths = np.diff(edges)
    ax.bar(
        edges[:-1],
        shares / widths,
        widths,
        align="edge",
        color="#9cc3dc",
        edgecolor="white",
        label="Measured",
    )
    if calm:
        ax.bar(0, calm, -0.5, align="edge", color=MUTED, label=f"Calm, {calm:.1%} of the time")
    speeds = np.linspace(0.05, edges[-1], 300)
    for text, model, colour in _fits(data, counted, methods):
        ax.plot(speeds, model.pdf(speeds), color=colour, label=text)
    ax.set(
        title="Distribution of speed",
        xlabel=SPEED_AXIS,
        ylabel="Share of time per m/s",
        xlim=(-0.7 * (calm > 0), edges[-1]),
    )
    ax.set_ylim(0, 1.25 * max(calm, (shares / widths).max()))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend()
    return ax


@styled
def plot_cumulative(
    data: xr.Dataset, ax: Any = None, methods: Sequence[str] = (DEFAULT_METHOD,)
) -> Any:
    """The share of time at or below each speed."""
    ax, data = axes_or_new(ax), one_place(data)
    edges, shares, calm = _shares(counted := month_weighted_histogram(data, None))
    ax.plot(
        edges,
        calm + np.append(0, shares.cumsum()),
        "o",
        color=BLUE,
        ms=4,
        label="Measured",
        zorder=3,
        clip_on=False,
    )
    speeds = np.linspace(0, edges[-1], 200)
    for text, model, colour in _fits(data, counted, methods):
        ax.plot(speeds, model.cdf(speeds), color=colour, label=text)
    ax.set(
        title="Cumulative distribution",
        xlabel=SPEED_AXIS,
        ylabel="Time at or below",
        xlim=(0, edges[-1]),
        ylim=(0, 1.02),
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid()
    ax.legend(loc="lower right")
    return ax


@styled
def plot_probability(
    data: xr.Dataset, ax: Any = None, methods: Sequence[str] = (DEFAULT_METHOD,)
) -> Any:
    """Weibull paper, on which a Weibull is a straight line. Calms are left out."""
    ax, data = axes_or_new(ax), one_place(data)
    edges, shares, calm = _shares(counted := month_weighted_histogram(data, None))

    def paper(share: Any) -> np.ndarray:
        share = np.asarray(share)
        return np.log(-np.log1p(-np.where((share > 1e-4) & (share < 1 - 1e-5), share, np.nan)))

    ax.plot(
        edges[1:],
        paper(shares.cumsum() / (1 - calm)),
        "o",
        color=BLUE,
        ms=4,
        label="Measured",
        zorder=3,
    )
    speeds = np.geomspace(edges[1], edges[-1], 100)
    for text, model, colour in _fits(data, counted, methods):
        ax.plot(speeds, paper((model.cdf(speeds) - calm) / (1 - calm)), color=colour, label=text)
    ax.set(
        title="Weibull probability plot",
        xscale="log",
        xlabel=SPEED_AXIS,
        ylabel="Time at or below, calms left out",
    )
    limits = ax.get_ylim()
    marks = np.array([0.001, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.999])
    ax.set_yticks(paper(marks), [f"{100 * mark:g}%" for mark in marks])
    ax.set_ylim(limits)
    ticks = [tick for tick in (1, 2, 3, 5, 7, 10, 15, 20, 30) if tick <= edges[-1]]
    ax.set_xticks(ticks, map(str, ticks))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.grid()
    ax.legend(loc="lower right")
    return ax
