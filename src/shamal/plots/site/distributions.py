"""The distributions of a site's speed and turbulence intensity."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter
from numpy.typing import ArrayLike

from shamal.core.errors import ShamalError
from shamal.core.provenance import step
from shamal.core.sensors import without_sensors
from shamal.core.types import InMemory
from shamal.plots.style import BLUE, LINES, MUTED, ORANGE, axes_or_new, styled
from shamal.readers.memory import normalise
from shamal.wind.histogram.counting import balance_months, is_histogram, totals, with_speed
from shamal.wind.histogram.month_weighting import month_weighted_histogram
from shamal.wind.quality.cleaning import checked
from shamal.wind.turbulence import intensity_histogram
from shamal.wind.weibull.distributions import Distribution, distribution
from shamal.wind.weibull.estimators import DEFAULT_METHOD, find_estimator
from shamal.wind.weibull.fitting import fit

SPEED_AXIS = "Wind speed, m/s"
PALE_BLUE = "#9cc3dc"


def one_place(data: InMemory, heights: bool = False) -> xr.Dataset:
    """Return the data of a single site, at its highest height unless all `heights` are wanted."""
    data = normalise(data)
    if not is_histogram(data):
        data = with_speed(without_sensors(checked(data)))
    own = data.calms if is_histogram(data) else data.wind_speed
    places = [dim for dim in own.dims if dim not in ("time", "height", "month")]
    if several := [dim for dim in places if data.sizes[dim] > 1]:
        raise ShamalError(
            f"A plot shows one place. Select it first, as in data.isel({several[0]}=0)."
        )
    data = data.isel(dict.fromkeys(places, 0)).compute()
    if "height" in data.dims and not heights:
        if is_histogram(data):
            filled = totals(balance_months(data))[2]
        else:
            filled = data.wind_speed.count("time")
        data = data.sel(height=float(data.height.where(filled > 0).fillna(data.height.min()).max()))
    return data


def _shares(counted: xr.Dataset) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the bin edges, the share of time in each bin but the rarest, and the calm share."""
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
            text = method
            if climate.weibull_scale.ndim == 0:
                text += f": {_parameters(climate)}"
            fits.append((text, distribution(climate), colour))
    return fits


def _parameters(climate: xr.Dataset) -> str:
    return f"c {float(climate.weibull_scale):.2f}, k {float(climate.weibull_shape):.2f}"


@step
@styled
def plot_histogram(
    data: InMemory, ax: Axes | None = None, methods: Sequence[str] = (DEFAULT_METHOD,)
) -> Axes:
    """Plot the distribution of wind speed, with the calms and Weibull fits.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataArray or pandas table
        The series or the histogram of one place. The highest height with data is shown.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    methods : list of str, default ("wasp",)
        The Weibull estimators whose fits are drawn.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import shamal
    >>> ax = shamal.plot_histogram(shamal.example_series(), methods=["wasp", "eem"])
    """
    ax, data = axes_or_new(ax), one_place(data)
    edges, shares, calm = _shares(counted := month_weighted_histogram(data, None))
    widths = np.diff(edges)
    ax.bar(
        edges[:-1],
        shares / widths,
        widths,
        align="edge",
        color=PALE_BLUE,
        edgecolor="white",
        label="Record",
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


@step
@styled
def plot_cumulative(
    data: InMemory, ax: Axes | None = None, methods: Sequence[str] = (DEFAULT_METHOD,)
) -> Axes:
    """Plot the share of time at or below each speed, with Weibull fits.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataArray or pandas table
        The series or the histogram of one place. The highest height with data is shown.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    methods : list of str, default ("wasp",)
        The Weibull estimators whose fits are drawn.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import shamal
    >>> ax = shamal.plot_cumulative(shamal.example_series())
    """
    ax, data = axes_or_new(ax), one_place(data)
    edges, shares, calm = _shares(counted := month_weighted_histogram(data, None))
    ax.plot(
        edges,
        calm + np.append(0, shares.cumsum()),
        "o",
        color=BLUE,
        ms=4,
        label="Record",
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


@step
@styled
def plot_probability(
    data: InMemory, ax: Axes | None = None, methods: Sequence[str] = (DEFAULT_METHOD,)
) -> Axes:
    """Draw a probability plot, on which a Weibull distribution is a straight line.

    Calms are left out.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataArray or pandas table
        The series or the histogram of one place. The highest height with data is shown.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    methods : list of str, default ("wasp",)
        The Weibull estimators whose fits are drawn.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import shamal
    >>> ax = shamal.plot_probability(shamal.example_series())
    """
    ax, data = axes_or_new(ax), one_place(data)
    edges, shares, calm = _shares(counted := month_weighted_histogram(data, None))

    def paper(share: ArrayLike) -> np.ndarray:
        share = np.asarray(share)
        return np.log(-np.log1p(-np.where((share > 1e-4) & (share < 1 - 1e-5), share, np.nan)))

    ax.plot(
        edges[1:],
        paper(shares.cumsum() / (1 - calm)),
        "o",
        color=BLUE,
        ms=4,
        label="Record",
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


def sector_grid(sectors: int) -> tuple[int, int]:
    """Return the rows and columns of a figure with a panel for each sector."""
    return int(np.ceil(sectors / 4)), min(sectors, 4)


@step
@styled
def plot_sector_histograms(
    data: InMemory, ax: np.ndarray | None = None, *, sectors: int = 12, method: str = DEFAULT_METHOD
) -> np.ndarray:
    """Plot the distribution of wind speed in each direction sector, with its Weibull fit.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataArray or pandas table
        The series or the histogram of one place. The highest height with data is shown.
    ax : array of matplotlib.axes.Axes, optional
        At least one axes for each sector. By default a new figure is made.
    sectors : int, default 12
        The number of sectors for a series. A histogram keeps its own.
    method : str, default "wasp"
        The Weibull estimator.

    Returns
    -------
    array of matplotlib.axes.Axes
        The axes, clockwise from north.

    References
    ----------
    Hadi, F. A. (2014). PhD thesis, Al-Nahrain University, figure 3.21.

    Examples
    --------
    >>> import shamal
    >>> plot_sector_histograms(shamal.example_series(), sectors=8).shape
    (2, 4)
    """
    data = one_place(data)
    counted = month_weighted_histogram(data, sectors)
    if not counted.sector_counts.any():
        raise ShamalError("There is nothing to plot: no speed has a direction.")
    sectors = counted.sizes["sector"]
    if ax is None:
        from matplotlib import pyplot

        rows, columns = sector_grid(sectors)
        figure = pyplot.figure(figsize=(2.7 * columns, 0.6 + 1.6 * rows), layout="constrained")
        ax = figure.subplots(rows, columns, squeeze=False)
    if np.size(ax) < sectors:
        raise ShamalError(f"The plot needs {sectors} axes, one for each sector.")
    climate = fit(data if find_estimator(method).needs == "samples" else counted, method, sectors)
    draw_sector_histograms(counted, climate, ax)
    return ax


@styled
def draw_sector_histograms(counted: xr.Dataset, climate: xr.Dataset, ax: np.ndarray) -> None:
    """Draw each sector of a histogram with its fit. All panels share one scale."""
    panels, edges = np.ravel(ax), _shares(counted)[0]
    counts = counted.sector_counts.transpose("sector", "speed_bin").values
    in_sector, records = counts.sum(1), float(totals(counted)[2])
    density = counts[:, : len(edges) - 1] / np.maximum(in_sector, 1)[:, None] / np.diff(edges)
    # A sector with a handful of records would set the scale of all the others.
    highest = density[in_sector >= 0.1 * in_sector.mean()].max()
    speeds = np.linspace(0.05, edges[-1], 150)
    for index, centre in enumerate(counted.sector.values):
        panel, own = panels[index], climate.isel(sector=index)
        panel.stairs(density[index], edges, fill=True, color=PALE_BLUE)
        if own.weibull_scale.notnull().all():
            alone = own.drop_vars(["sector", "sector_frequency", "calm_fraction"], errors="ignore")
            panel.plot(speeds, distribution(alone).pdf(speeds), color=ORANGE)
        if own.weibull_scale.ndim == 0 and own.weibull_scale.notnull():
            corner = {"ha": "right", "va": "top", "transform": panel.transAxes}
            panel.text(0.98, 0.95, _parameters(own), size=8, color=MUTED, **corner)
        share = in_sector[index] / records
        panel.set_title(f"Sector {centre:g}°: {share:.1%} of the time", size=8, weight="normal")
        panel.set(xlim=(0, edges[-1]), ylim=(0, 1.2 * highest))
        panel.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    for panel in panels[len(counts) :]:
        panel.set_visible(False)
    figure = panels[0].figure
    figure.suptitle("Distribution of speed by sector", x=0.005, ha="left", size=10, weight="bold")
    figure.supxlabel(SPEED_AXIS, size=9)
    figure.supylabel("Share of the sector's time per m/s", size=9)


@step
@styled
def plot_turbulence_histogram(
    series: InMemory, ax: Axes | None = None, *, bin_width: float = 0.05, min_speed: float = 3.0
) -> Axes:
    """Plot the distribution of turbulence intensity, and its cumulative distribution.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas table
        The series of one place. The highest height with data is shown.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    bin_width : float, default 0.05
        The width of the bins, as a fraction.
    min_speed : float, default 3
        The lowest speed in m/s that counts. Light winds have very high intensities.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    References
    ----------
    Hadi, F. A. (2014). PhD thesis, Al-Nahrain University, figures 3.42 and 3.48.

    Examples
    --------
    >>> import shamal
    >>> ax = plot_turbulence_histogram(shamal.example_series(), bin_width=0.02)
    """
    shares, mean = intensity_histogram(one_place(series), bin_width, min_speed)
    shares = shares.iloc[: np.searchsorted(shares.cumsum(), 0.999) + 2]
    ax, left = axes_or_new(ax), shares.index.left
    label = f"Records of {min_speed:g} m/s or more"
    ax.bar(left, shares, bin_width, align="edge", color=PALE_BLUE, edgecolor="white", label=label)
    cumulative = [0, *shares.cumsum()]
    ax.plot([0, *shares.index.right], cumulative, "o-", color=BLUE, ms=3, label="Cumulative")
    ax.axvline(mean, color=ORANGE, label=f"Mean intensity, {mean:.1%}")
    ax.set(
        title="Distribution of turbulence intensity",
        xlabel="Turbulence intensity",
        ylabel="Share of records",
        xlim=(0, shares.index.right[-1]),
        ylim=(0, 1.03),
    )
    ax.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10]))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.grid(axis="y")
    ax.legend(loc="center right")
    return ax
