"""The folder that `shamal site --out` writes: a page, a workbook and WAsP files."""

import base64
import io
import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from shamal import progress
from shamal.errors import notify
from shamal.plots import distributions, profiles
from shamal.plots.style import styled
from shamal.version import __version__
from shamal.wind.assessment import Assessment, assess
from shamal.wind.estimators import DEFAULT_METHOD
from shamal.writers.formatting import as_text
from shamal.writers.site_tables import comparison, tables_of
from shamal.writers.site_words import headlines, verdict
from shamal.writers.staging import safe_name, staged_folder
from shamal.writers.wasp import write_tab
from shamal.writers.workbook import write_workbook

MOST_SECTIONS = 20
"""Sites that get a section with plots. The workbook holds every site."""
TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("shamal.writers"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def write_site_report(
    data: xr.Dataset,
    folder: str | os.PathLike[str],
    method: str = DEFAULT_METHOD,
    sectors: int = 12,
) -> None:
    """Write report.html, report.xlsx and a .tab file for each site and height."""
    write_assessments(assess(data, method, sectors), Path(folder), (), [])


def write_assessments(
    sites: list[Assessment], folder: Path, inputs: Iterable[Path], notices: Sequence[str]
) -> None:
    tables = [tables_of(site) for site in progress.track(sites, "Working out tables")]
    with staged_folder(folder, "site", inputs) as staged:
        _write_tabs(sites, staged)
        # A mast is shown at its highest anemometer; the workbook has the others in full.
        highest = {
            site.site: (site, own)
            for site, own in sorted(
                zip(sites, tables, strict=True), key=lambda pair: pair[0].height
            )
        }
        shown = [highest[name] for name in dict.fromkeys(site.site for site in sites)]
        if len(shown) > MOST_SECTIONS:
            notify(f"The page details the first {MOST_SECTIONS} sites; the workbook has them all.")
        sections = [
            _section(*pair) for pair in progress.track(shown[:MOST_SECTIONS], "Drawing plots")
        ]
        page = TEMPLATES.get_template("site.html").render(
            sections=sections,
            comparison=as_text(comparison(sites)) if len(sites) > 1 else None,
            comparison_plot=_picture(
                partial(_compare_months, [site for site, _ in shown[:10]]), (10.8, 3.6)
            )
            if len(shown) > 1 and shown[0][0].series is not None
            else None,
            notices=notices,
            version=__version__,
        )
        (staged / "report.html").write_text(page, "utf-8")
        write_workbook(_sheets(sites, tables, notices), staged / "report.xlsx")


def _write_tabs(sites: list[Assessment], folder: Path) -> None:
    taken: set[str] = set()
    for site in sites:
        if site.counted is None or not site.has_directions:
            notify(f"{site.site}: no .tab file, which needs speeds by direction.")
            continue
        name = f"{safe_name(site.site)}_{site.height:g}m"
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        write_tab(site.counted, folder / f"{name}.tab", f"{site.site}, by Shamal {__version__}")


def _sheets(
    sites: list[Assessment], tables: list[dict[str, pd.DataFrame]], notices: Sequence[str]
) -> dict[str, pd.DataFrame]:
    sheets = {"Summary": comparison(sites)}
    for title in dict.fromkeys(title for own in tables for title in own):
        parts = {
            (s.site, s.height): own[title]
            for s, own in zip(sites, tables, strict=True)
            if title in own
        }
        joined = pd.concat(parts, names=["Site", "Height m"])
        sheets[title] = joined.reset_index(["Site", "Height m"])
    bounds = [
        (s.site, s.height, name, s.summary[name], *ends)
        for s in sites
        for name, ends in s.intervals.items()
    ]
    if bounds:
        sheets["90% intervals"] = pd.DataFrame(
            bounds, columns=["Site", "Height m", "Figure", "Value", "Low", "High"]
        )
    return sheets | {"Notes": pd.DataFrame({"Note": [f"Made by Shamal {__version__}.", *notices]})}


@styled
def _picture(
    draw: Callable[..., Any],
    size: tuple[float, float] = (5.4, 3.3),
    grid: tuple[int, int] = (1, 1),
    **axes: Any,
) -> dict[str, str]:
    """A plot as an image within the page, with its title for screen readers."""
    figure = Figure(size, layout="constrained")
    draw(ax=figure.subplots(*grid, subplot_kw=axes))
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=140)
    title = figure.get_suptitle() or figure.axes[0].get_title("left")
    return {
        "data": base64.b64encode(stream.getvalue()).decode(),
        "title": title,
        "kind": "wide" if size[0] > 8 else "half",
    }


def _monthly_roses(monthly: Any, energy: bool, ax: Any) -> None:
    for month, own in enumerate(ax.flat, start=1):
        distributions.plot_rose(monthly, own, energy=energy, month=month, legend=False)
    reach = max(own.get_ylim()[1] for own in ax.flat if own.patches)
    for own in ax.flat:
        own.set_ylim(0, reach)
    title = f"{'Energy' if energy else 'Time'} by direction in each month"
    ax.flat[0].figure.suptitle(title, x=0.005, ha="left", size=10, weight="bold")


def _compare_months(sites: list[Assessment], ax: Any) -> None:
    profiles.plot_monthly_comparison([site.series for site in sites if site.series is not None], ax)


def _pictures(site: Assessment) -> dict[str, list[dict[str, str]]]:
    """By the heading under which they stand."""
    found: dict[str, list[dict[str, str]]] = {
        "speed": [],
        "direction": [],
        "time": [],
        "height": [],
        "quality": [],
    }
    series = site.series
    if site.ranking is not None:
        methods = list(
            dict.fromkeys([site.summary["method"], *site.ranking.dropna(subset="rank").index[:2]])
        )
        for plot in (
            distributions.plot_histogram,
            distributions.plot_cumulative,
            distributions.plot_probability,
        ):
            found["speed"].append(_picture(partial(plot, site.data, methods=methods)))
    if site.has_directions:
        for energy in (False, True):
            found["direction"].append(
                _picture(
                    partial(distributions.plot_rose, site.counted, energy=energy),
                    (5.4, 3.8),
                    projection="polar",
                )
            )
        for energy in (False, True) if site.monthly is not None else ():
            found["direction"].append(
                _picture(
                    partial(_monthly_roses, site.monthly, energy),
                    (10.8, 4.2),
                    (2, 6),
                    projection="polar",
                )
            )
    if series is None:
        return found
    found["time"].append(_picture(partial(profiles.plot_monthly_profile, series)))
    if site.is_fitted:
        found["time"] += [
            _picture(partial(plot, series))
            for plot in (profiles.plot_daily_profile, profiles.plot_heat_map)
        ]
        for power in (False, True):
            found["speed"].append(
                _picture(
                    partial(
                        profiles.plot_duration, series, power=power, air_density=site.density[0]
                    )
                )
            )
    if site.summary["mean_speed"] > 0:
        found["height"].append(
            _picture(
                partial(
                    profiles.plot_height_profile, site.mast if site.shear is not None else series
                )
            )
        )
    found["quality"].append(_picture(partial(profiles.plot_coverage, series), (10.8, 2.6)))
    return found


def _section(site: Assessment, tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    return {
        "name": site.site,
        "height": f"{site.height:g}",
        "headlines": headlines(site),
        "has_intervals": bool(site.intervals),
        "verdict": verdict(site),
        "tables": {title: as_text(table) for title, table in tables.items()},
        "pictures": _pictures(site),
    }
