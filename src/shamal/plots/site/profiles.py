"""A site's wind by month, hour and height, and the coverage of its record."""

import numpy as np
import pandas as pd
import xarray as xr
from cmcrameri import cm
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from matplotlib.ticker import PercentFormatter

from shamal.core.conventions import (
    DAY,
    HOUR,
    MONTHS,
    SEASONS,
    SPEED_LEFT_OUT,
    STANDARD_AIR_DENSITY,
    Flag,
)
from shamal.core.errors import ShamalError
from shamal.core.provenance import step
from shamal.core.translation import ENGLISH
from shamal.core.types import InMemory
from shamal.plots.site.distributions import PALE_BLUE, SPEED_AXIS, one_place
from shamal.plots.style import BLUE, LINES, MUTED, RED, axes_or_new, styled
from shamal.readers.memory import normalise
from shamal.wind import shear
from shamal.wind.heights import measured_shear
from shamal.wind.site import fact
from shamal.wind.statistics import clock_name, duration_curve, profile


def _sensor(series: InMemory, heights: bool = False) -> xr.Dataset:
    series = normalise(series)
    if "time" not in series.dims:
        raise ShamalError("This plot needs a series, not a histogram or a climate.")
    return one_place(series, heights)


@step
@styled
def plot_monthly_profile(series: InMemory, ax: Axes | None = None) -> Axes:
    """Plot the mean wind speed of each month.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas table
        The series of one place. The highest height with data is shown.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import shamal
    >>> ax = shamal.plot_monthly_profile(shamal.example_series())
    """
    ax, months = axes_or_new(ax), profile(_sensor(series), ["month"])
    ax.bar_label(ax.bar(months.index, months.mean_speed, color=BLUE), fmt="%.1f", size=8, padding=2)
    ax.set_xticks(range(1, 13), MONTHS)
    ax.set(title="Mean speed by month", ylabel=SPEED_AXIS, xlim=(0.4, 12.6))
    ax.margins(y=0.1)
    return ax


@styled
def plot_monthly_comparison(sensors: list[xr.Dataset], ax: Axes) -> None:
    for sensor in sensors:
        months = profile(sensor, ["month"]).mean_speed.reindex(range(1, 13))
        ax.plot(months, "o-", ms=3)
    # The names go to the legend itself, since matplotlib hides a label that starts with "_".
    names = [
        f"{ENGLISH.verbatim(str(fact(own, 'site', 'Site')))} ({fact(own, 'height'):g} m)"
        for own in sensors
    ]
    ax.legend(ax.lines, names, loc="center left", bbox_to_anchor=(1, 0.5))
    ax.set_xticks(range(1, 13), MONTHS)
    ax.set(title="Mean speed by month", ylabel=SPEED_AXIS, ylim=(0, None))
    ax.grid()


@step
@styled
def plot_daily_profile(series: InMemory, ax: Axes | None = None) -> Axes:
    """Plot the diurnal profile of wind speed in local time, for the year and each season.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas table
        The series of one place. The highest height with data is shown.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import shamal
    >>> ax = shamal.plot_daily_profile(shamal.example_series())
    """
    ax, sensor = axes_or_new(ax), _sensor(series)
    for months, colour in zip(SEASONS.values(), (BLUE, LINES[1], RED, LINES[0]), strict=True):
        name = f"{MONTHS[months[0] - 1]} to {MONTHS[months[-1] - 1]}"
        season = sensor.isel(time=sensor.time.dt.month.isin(months).values)
        if season.wind_speed.count():
            ax.plot(profile(season, ["hour"]).mean_speed, color=colour, linewidth=1, label=name)
    ax.plot(profile(sensor, ["hour"]).mean_speed, "o-", color="black", ms=3, label="All")
    ax.set(
        title="Diurnal profile",
        xlabel=f"Hour ({clock_name(sensor)})",
        ylabel=SPEED_AXIS,
        xlim=(-0.3, 23.3),
        xticks=range(0, 24, 3),
    )
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    ax.grid()
    ax.legend(ncols=3, loc="lower center")
    return ax


@step
@styled
def plot_heat_map(series: InMemory, ax: Axes | None = None) -> Axes:
    """Plot the mean wind speed by month and local hour.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas table
        The series of one place. The highest height with data is shown.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import shamal
    >>> ax = shamal.plot_heat_map(shamal.example_series())
    """
    ax, sensor = axes_or_new(ax), _sensor(series)
    table = profile(sensor, ["month", "hour"]).mean_speed.unstack().reindex(range(1, 13))
    # A record every three hours represents all three.
    half = max(1, min(np.nan_to_num(fact(sensor, "time_step")) / HOUR, 12)) / 2
    table = table.reindex(columns=range(24)) if half < 1 else table
    hours = table.columns.to_numpy(float)
    edges = np.concatenate([[hours[0] - half], (hours[1:] + hours[:-1]) / 2, [hours[-1] + half]])
    mesh = ax.pcolormesh(edges, np.arange(0.5, 13), table.to_numpy(), cmap=cm.batlow)
    ax.set_yticks(range(1, 13), MONTHS)
    ax.set(
        title="Mean speed by month and hour",
        xlabel=f"Hour ({clock_name(sensor)})",
        ylim=(12.5, 0.5),
        xticks=hours[:: 3 if half < 1 else 1],
    )
    ax.figure.colorbar(mesh, ax=ax, label="m/s")
    return ax


@step
@styled
def plot_duration(
    series: InMemory,
    ax: Axes | None = None,
    *,
    power: bool = False,
    air_density: float = STANDARD_AIR_DENSITY,
) -> Axes:
    """Plot the hours a year in which each speed or power density is reached.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas table
        The series of one place. The highest height with data is shown.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    power : bool, default False
        Plot power density instead of speed.
    air_density : float, default 1.225
        The air density in kg/m3, for the power density.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import shamal
    >>> ax = shamal.plot_duration(shamal.example_series(), power=True)
    """
    ax, hours = axes_or_new(ax), duration_curve(_sensor(series))
    values = air_density / 2 * hours.index**3 if power else hours.index
    ax.plot(hours.to_numpy(), values, color=LINES[0] if power else BLUE, drawstyle="steps-post")
    ax.set(xlabel="Hours a year at or above", xlim=(0, 8760))
    if power:
        ax.set(
            title="Power duration",
            ylabel="Power density, W/m²",
            yscale="log",
            ylim=(1, max(10, values.max())),
        )
        ax.yaxis.set_major_formatter("{x:,g}")
    else:
        ax.set(title="Speed duration", ylabel=SPEED_AXIS, ylim=(0, None))
    ax.grid()
    return ax


@step
@styled
def plot_height_profile(series: InMemory, ax: Axes | None = None, top: float = 150) -> Axes:
    """Plot the mean wind speed against height.

    A mast is shown with the laws fitted to it. A single height is shown with several laws.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas table
        The series of one place.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    top : float, default 150
        The greatest height to show, in m.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import shamal
    >>> ax = shamal.plot_height_profile(shamal.example_series())
    """
    ax, mast = axes_or_new(ax), _sensor(series, heights=True)
    mast = (mast if "height" in mast.dims else mast.expand_dims("height")).dropna(
        "height", how="all", subset=["wind_speed"]
    )
    found = measured_shear(mast) if mast.sizes["height"] > 1 else None
    means = (mast.wind_speed.mean("time") if found is None else found.mean_speed).dropna("height")
    speed, height = float(means[-1]), float(means.height[-1])
    heights = np.linspace(min(10, float(means.height[0])), max(top, height), 100)
    if found is None:
        exponents = {
            "Power law, textbook": 1 / 7,
            "Justus": shear.justus_exponent(speed, height),
            "Power law, masts in Iraq": shear.IRAQ_EXPONENT,
        }
    else:
        exponents = {"Power law, measured": float(found.shear_exponent)}
        if (roughness := float(found.roughness_length)) < heights[0]:
            ax.plot(
                shear.log_law(speed, height, heights, roughness),
                heights,
                "--",
                color=LINES[1],
                label=f"Log law, z0 {roughness:.2g} m",
            )
    for (name, exponent), colour in zip(exponents.items(), LINES, strict=False):
        ax.plot(
            shear.power_law(speed, height, heights, exponent),
            heights,
            color=colour,
            label=f"{name}: {exponent:.2f}",
        )
    ax.plot(means, means.height, "o", color=BLUE, label="Record")
    ax.set(
        title="Mean speed by height",
        xlabel=SPEED_AXIS,
        ylabel="Height, m",
        xlim=(0, None),
        ylim=(0, heights[-1]),
    )
    ax.grid()
    ax.legend(loc="upper left")
    return ax


@step
@styled
def plot_coverage(series: InMemory, ax: Axes | None = None) -> Axes:
    """Plot the shares of wind, calms, flagged records and gaps over the length of a record.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas table
        The series of one place. The highest height with data is shown.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import shamal
    >>> ax = shamal.plot_coverage(shamal.example_series())
    """
    ax, sensor = axes_or_new(ax, (9, 2.6)), _sensor(series)
    speed, times = sensor.wind_speed.values, sensor.time.dt
    bits = sensor.get("quality_flag", xr.zeros_like(sensor.wind_speed, int)).values
    # A typical year's months come from many years, and a model's calendar may have a 30 February.
    years = np.full(len(speed), 2020) if fact(sensor, "typical_year", 0) else times.year.values
    index = pd.to_datetime({"year": years, "month": times.month.values, "day": 1})
    index += pd.to_timedelta(24 * (times.day.values - 1) + times.hour.values, "h")
    time_step = np.nan_to_num(fact(sensor, "time_step"), nan=HOUR)
    period = _bar_period((index.max() - index.min()).days, time_step)
    flagged = bits & int(SPEED_LEFT_OUT & ~(Flag.MISSING | Flag.EXTRA_REPORT)) != 0
    counts = (
        pd.DataFrame({"Wind": speed > 0, "Calm": speed == 0, "Flagged": flagged})
        .set_index(index)
        .resample(period)
        .sum()
    )
    edges = pd.date_range(counts.index[0], periods=len(counts) + 1, freq=period)
    expected = np.maximum((edges[1:] - edges[:-1]).total_seconds() / time_step, counts.sum(axis=1))
    below = np.zeros(len(counts))
    for name, colour in zip(counts, (PALE_BLUE, MUTED, RED), strict=True):
        above = below + (counts[name] / expected).to_numpy()
        ax.stairs(above, edges, baseline=below, fill=True, color=colour, label=name)
        below = above
    # One flagged record in a month would be too small to see, so it gets a mark.
    marked = (edges[:-1] + (edges[1:] - edges[:-1]) / 2)[counts.Flagged > 0]
    ax.plot(marked, np.full(len(marked), 1.04), "|", color=RED, ms=4)
    ax.set(
        title="Coverage: gaps are blank",
        ylabel="Share of expected records",
        ylim=(0, 1.08),
        xlim=(edges[0], edges[-1]),
    )
    ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))
    if fact(sensor, "typical_year", 0):
        ax.set_xticks(pd.date_range("2020", periods=12, freq="MS"), MONTHS)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 0.98))
    return ax


def _bar_period(days: int, time_step: float) -> str:
    """Choose the period that one bar of the coverage plot stands for."""
    if days > 1000 or time_step >= 7 * DAY:
        return "MS"
    if days > 120 or time_step >= DAY:
        return "7D"
    return "D" if days > 5 or time_step > HOUR else "h"
