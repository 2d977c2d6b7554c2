"""The sheet that shows how well an atlas predicts the stations left out of it."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D

from shamal.atlas import record
from shamal.core.translation import Words
from shamal.plots.maps.captions import METHODS, validation_of
from shamal.plots.maps.sheet import MARGIN, Sheet
from shamal.plots.style import BLUE, FAINT, INK, MUTED, ORANGE, shortened

_MOST_LISTED = 32


def checked_stations(atlas: xr.Dataset) -> list[record.Station]:
    """The stations for which there is a prediction made without them."""
    return [own for own in record.validation_of(atlas).stations if own.predicted]


def validation_sheet(atlas: xr.Dataset, say: Words) -> Sheet:
    sheet, stations = Sheet(say), checked_stations(atlas)
    sheet.head(atlas, say("Validation"), validation_of(atlas, say))
    sheet.foot(atlas, mapped=False)
    sheet.write(say("Predicted against measured"), 1.25, 10, weight="bold")
    _scatter(sheet.figure.add_axes(sheet.box(MARGIN + 0.45, 1.6, 2.7, 2.7)), stations, say)
    sheet.write(say("Mean error in speed, by method"), 1.25, 10, 4.4, weight="bold")
    _methods(sheet.figure.add_axes(sheet.box(4.4, 1.6, 3.2, 2.7)), atlas, say)
    worst = sorted(stations, key=lambda own: -abs(own.percent_error["atlas"] or 0))[:_MOST_LISTED]
    heading = say("Station by station")
    if len(worst) < len(stations):
        heading = say("The {count} stations with the largest errors", count=len(worst))
    sheet.write(heading, 4.85, 10, weight="bold")
    frame = sheet.box(2.3, 5.35, 4.8, min(sheet.bottom - 5.8, 0.3 * (len(worst) + 1)))
    _listing(sheet.figure.add_axes(frame), sorted(worst, key=lambda own: own.observed), say)
    return sheet


def _columns(stations: list[record.Station]) -> np.ndarray:
    names = ("observed", "predicted", "low", "high")
    return np.array([[getattr(station, name) for station in stations] for name in names], float)


def _colours(stations: list[record.Station]) -> list[str]:
    return [ORANGE if station.in_band is False else BLUE for station in stations]


def _scatter(ax: Any, stations: list[record.Station], say: Words) -> None:
    observed, predicted, low, high = table = _columns(stations)
    limits = (0.9 * np.nanmin(table), 1.05 * np.nanmax(table))
    ax.plot(limits, limits, color=MUTED, linewidth=0.7, linestyle="--")
    ax.vlines(observed, low, high, _colours(stations), linewidth=0.8, alpha=0.4)
    ax.scatter(observed, predicted, 20, _colours(stations), edgecolors="white", lw=0.5, zorder=3)
    ax.set(xlim=limits, ylim=limits, xlabel=say("Measured, m/s"), ylabel=say("Predicted, m/s"))
    ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
    ax.grid()


def _methods(ax: Any, atlas: xr.Dataset, say: Words) -> None:
    errors = record.validation_of(atlas).mean_absolute_percent_error
    shown = [method for method in METHODS if errors.get(method) is not None]
    side = "right" if say.right_to_left else "left"
    for row, method in enumerate(shown):
        ax.barh(row, errors[method], 0.36, color=BLUE if method == "atlas" else FAINT)
        ax.text(0, row - 0.27, f"{say(METHODS[method])}: {errors[method]:.1f}%", ha=side)
    ax.set(ylim=(max(len(shown), 4) - 0.5, -0.6), xmargin=0)
    ax.xaxis.set_inverted(say.right_to_left)
    ax.set_axis_off()


def _listing(ax: Any, stations: list[record.Station], say: Words) -> None:
    (observed, predicted, low, high), rows = _columns(stations), np.arange(len(stations))
    ax.hlines(rows, low, high, FAINT, linewidth=5)
    ax.scatter(predicted, rows, 45, INK, marker="|", linewidths=1.2, zorder=3)
    ax.scatter(observed, rows, 24, _colours(stations), edgecolors="white", lw=0.5, zorder=4)
    ends = [(-0.015, "right"), (1.015, "left")][:: -1 if say.right_to_left else 1]
    for row, station in enumerate(stations):
        name = say.place(shortened(station.station, 92, 7.5))
        height = say("{height} m", height=f"{station.height:g}")
        texts = (
            say.line(name + say(", ") + height),
            f"{round(station.percent_error['atlas'] or 0):+d}%".replace("-", "−"),
        )
        for text, (x, side) in zip(texts, ends, strict=True):
            ax.text(
                x, row, text, transform=ax.get_yaxis_transform(), ha=side, va="center", size=7.5
            )
    ax.set(yticks=[], ylim=(-0.8, len(stations) - 0.2), xlabel=say("Mean wind speed, m/s"))
    ax.spines["left"].set_visible(False)
    ax.grid(axis="x")
    ax.set_axisbelow(True)
    dot: Any = {"marker": "o", "linestyle": "", "markersize": 4.5}
    entries = [
        Line2D([], [], color=BLUE, label=say("Measured"), **dot),
        Line2D([], [], color=ORANGE, label=say("Measured, outside the band"), **dot),
        Line2D([], [], color=INK, marker="|", linestyle="", label=say("Predicted")),
        Line2D([], [], color=FAINT, linewidth=5, label=say("10 to 90% band")),
    ]
    ax.legend(
        handles=entries[:: -1 if say.right_to_left else 1],
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=4,
        fontsize=7.5,
        markerfirst=not say.right_to_left,
    )
