"""Plots of a site's turbulence intensity and extreme wind, against the design values."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from shamal.core.conventions import seconds_since_start
from shamal.energy.iec.criteria import METHOD_WORDS
from shamal.energy.iec.design import standard_name
from shamal.energy.iec.siting import Siting
from shamal.plots.style import BLUE, INK, MUTED, ORANGE, RED
from shamal.wind import extremes, turbulence as models

_PERIODS = (2, 5, 10, 20, 50, 100)


def plot_turbulence(site: Siting, ax: Axes) -> None:
    measured, edition = site.measured_turbulence(), site.settings.edition
    assert measured is not None
    assert site.turbulence is not None
    speeds = np.linspace(3, 25, 60)
    for category in models.CATEGORIES[edition]:
        limit = models.normal_turbulence(speeds, category, edition)
        ax.plot(speeds, limit, "--", color=MUTED, linewidth=0.8)
        ax.annotate(f" {category}", (25, limit[-1]), va="center", color=MUTED, size=8)
    ax.plot([], "--", color=MUTED, linewidth=0.8, label=standard_name(edition))
    measured, at = measured.sel(speed=slice(3, 25)), f"at {site.hub.measured_at:g} m"
    mean = measured.mean_intensity.where(measured.records >= models.FEWEST_RECORDS)
    kind = "Characteristic" if edition == "2" else "Representative"
    design = models.design_intensity(measured, edition)
    ax.plot(measured.speed, mean, "o-", ms=3, color=BLUE, label=f"Mean {at}")
    ax.plot(measured.speed, design, "o-", ms=3, color=ORANGE, label=f"{kind} {at}")
    effective = site.turbulence.effective.loc[3:25]
    ax.plot(effective, color=RED, label=f"Effective at the hub, {site.height:g} m")
    ax.set(
        title="Turbulence by speed",
        xlabel="Speed, m/s",
        ylabel="Turbulence intensity",
        ylim=(0, None),
    )
    ax.set_xlim(2, 26.5)
    ax.grid()
    ax.legend(loc="upper right")


def plot_turbulence_rose(site: Siting, ax: Axes) -> None:
    measured = site.measured_turbulence(12)
    assert measured is not None
    running = measured.sel(speed=slice(4, None))
    mean = running.mean_intensity.weighted(running.records).mean("speed")
    mean = mean.where(running.records.sum("speed") >= models.FEWEST_RECORDS, drop=True)
    ax.bar(np.radians(mean.sector), mean, 0.9 * 2 * np.pi / 12, color=BLUE, alpha=0.6)
    ax.set(theta_zero_location="N", theta_direction=-1)
    ax.set_title(f"Mean turbulence over 3.5 m/s, at {site.hub.measured_at:g} m")
    ax.set_xticks(np.radians(np.arange(0, 360, 90)), ["N", "E", "S", "W"])
    ax.yaxis.set_major_locator(MaxNLocator(4))
    ax.tick_params(axis="y", labelcolor=INK)


def plot_extremes(site: Siting, ax: Axes) -> None:
    """Plot the return levels on the Gumbel axis, where both fits are straight lines."""
    record = site.measured
    for method, colour in zip(site.extremes, (BLUE, ORANGE), strict=False):
        fits = [extremes.extreme_wind(record, method, period) for period in _PERIODS]
        middle, low, high = (
            [float(fit[f"extreme_speed{end}"]) for fit in fits] for end in ("", "_low", "_high")
        )
        along = extremes.gumbel_variate(np.array(_PERIODS))
        ax.fill_between(along, low, high, color=colour, alpha=0.15, linewidth=0)
        ax.plot(along, middle, color=colour, label=f"From {METHOD_WORDS[method]}, with 90% band")
    times = record.indexes["time"]
    years = np.asarray(times.year)
    maxima = np.sort(
        extremes.yearly_maxima(record.wind_speed.values, seconds_since_start(times), years)
    )
    # Gringorten's plotting positions.
    below = (np.arange(len(maxima)) + 0.56) / (len(maxima) + 0.12)
    ax.plot(-np.log(-np.log(below)), maxima, "o", ms=3, color=INK, label="Annual maxima")
    ticks = np.array([1.1, *_PERIODS])
    ax.set_xticks(extremes.gumbel_variate(ticks), [f"{period:g}" for period in ticks])
    ax.set(
        title=f"Extreme wind as reported at {site.hub.measured_at:g} m",
        xlabel="Return period, years",
        ylabel="Speed, m/s",
    )
    ax.grid()
    ax.legend(loc="upper left")
