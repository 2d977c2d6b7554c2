"""`shamal site`."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from shamal.cli import console
from shamal.cli.energy import print_lines, print_studies, summary_of
from shamal.cli.places import read_wind, with_elevation
from shamal.cli.settings import load_config, merged
from shamal.cli.suitability import judgement_of
from shamal.cli.turbines import choose_turbines
from shamal.core.config.energy import SITE_TURBINE
from shamal.core.conventions import STANDARD_HEIGHT, is_grid
from shamal.core.counts import histogram_from_counts
from shamal.core.errors import ShamalError, notify
from shamal.energy.places import cells_at
from shamal.energy.study import Study, if_possible
from shamal.readers import read
from shamal.readers.files import expand
from shamal.readers.memory import require_series
from shamal.reports.formatting import as_text
from shamal.reports.site.summary import headlines, verdict
from shamal.reports.site.tables import comparison
from shamal.wind.assessment import Assessment, assess
from shamal.wind.gaps import fill_gaps
from shamal.wind.mcp import long_term
from shamal.wind.quality.cleaning import checked, sensor_name
from shamal.wind.weibull.estimators import DEFAULT_METHOD
from shamal.wind.weibull.fitting import fit_moments
from shamal.writers.staging import check_writable

_MOST_DETAILED = 3
_TURBINE_FLAGS = (
    *("turbines", "hub_heights", "shear", "air_density", "derating", "loss", "design_class"),
    *("capital", "yearly_cost", "tariff", "discount_rate", "lifetime", "edition", "inflow_angle"),
)


def run(arguments: Namespace) -> None:
    config = load_config(arguments)
    options, choice = (
        merged(config.read, arguments),
        choose_turbines(config, arguments, [SITE_TURBINE]),
    )
    given = [bool(arguments.files), arguments.counts is not None, arguments.mean is not None]
    if sum(given) != 1 or (arguments.deviation is not None and arguments.mean is None):
        raise ShamalError("Give one of: files, --counts, or --mean with --deviation.")
    if arguments.out:
        check_writable(arguments.out)
    paths: list[Path] = expand(arguments.files) if arguments.files else []
    data = with_elevation(_read(paths, options)) if paths else _typed_in(arguments, options)
    parts = _corrected(data, arguments) if arguments.reference or arguments.fill_gaps else [data]
    method = arguments.method or DEFAULT_METHOD
    # The summary is of the wind alone, unless a flag asks about a turbine.
    asked = any(getattr(arguments, name) is not None for name in _TURBINE_FLAGS)
    sites: list[Assessment] = []
    studies: list[Study] = []
    for part in parts:
        part = checked(part) if "time" in part.dims and not is_grid(part) else part
        sites += assess(part, method, arguments.sectors)
        if choice.turbines and asked:
            studies += choice.studies(part)
        elif choice.turbines and arguments.out:
            studies += if_possible(partial(choice.studies, part))
    paths += expand(arguments.reference) if arguments.reference else []
    summaries = [site.summary for site in sites]
    for summary in summaries if asked else ():
        own_studies = [study for study in studies if study.site == summary["site"]]
        summary["turbines"] = [summary_of(s) | judgement_of(s) for s in own_studies]
    if arguments.out:
        from shamal.reports.site.report import write_assessments

        write_assessments(sites, studies, arguments.out, paths + choice.files, console.notices)
    if arguments.json:
        console.print_json(summaries)
        return
    _print(sites)
    if asked and studies:
        print()
        print_studies(studies, judged=True)
    if arguments.out:
        print(f"\nThe report is {arguments.out / 'report.html'}")


def _read(paths: list[Path], options: dict[str, Any]) -> xr.Dataset:
    data = read_wind(paths, options)
    if "weibull_scale" in data:
        raise ShamalError(
            f"{paths[0]}: this is a fitted climate or an atlas, not a site's record. Give a series "
            "or a histogram, or pass this file to `shamal energy`."
        )
    if "sector_counts" not in data:
        require_series(data)
    if is_grid(data) and options["at"]:
        lat, lon = options["at"]
        return cells_at(data, [(f"{lat:g}, {lon:g}", lat, lon)])
    return data


def _corrected(data: xr.Dataset, arguments: Namespace) -> Iterator[xr.Dataset]:
    """Each site with its gaps filled, or over the period of the reference."""
    if not {"time", "site"} <= set(data.dims):
        raise ShamalError("--reference and --fill-gaps need the series of a station, or --at.")
    data, reference = checked(data), None
    whole = read(arguments.reference) if arguments.reference else None
    for index in range(data.sizes["site"]):
        site = data.isel(site=index).dropna("height", how="all", subset=["wind_speed"])
        site = site.isel(
            time=(site.wind_speed.notnull() | (site.get("quality_flag", 0) != 0))
            .any("height")
            .values
        )
        if whole is not None:
            reference = _reference_for(site, whole, arguments.reference)
        if arguments.fill_gaps or reference is None:
            yield fill_gaps(site, reference, arguments.regression, arguments.sectors)
            continue
        predicted = long_term(site, reference, arguments.regression, arguments.sectors)
        for height in site.height.values:
            own, fit = site.sel(height=height), predicted.sel(height=height)
            notify(
                f"{sensor_name(own)}: these figures are predicted for the reference's period. The "
                f"site measured {float(own.wind_speed.mean()):.2f} m/s; the correlation is "
                f"{float(fit.correlation):.2f}, and the error on quarters held out "
                f"{float(fit.holdout_error):.1%}."
            )
        yield predicted


def _reference_for(site: xr.Dataset, whole: xr.Dataset, paths: list[str]) -> xr.Dataset:
    if not is_grid(whole) or whole.lat.size * whole.lon.size == 1:
        return whole
    if np.isnan(place := (float(site.lat), float(site.lon))).any():
        raise ShamalError(
            f"{site.site.item()} has no coordinates at which to read the reference. Give --sites."
        )
    return read(paths, at=place)


def _typed_in(arguments: Namespace, options: dict[str, Any]) -> xr.Dataset:
    if options["units"] not in (None, "m/s"):
        raise ShamalError(
            "--counts, --mean and --deviation are in m/s. Convert them, and leave out --units."
        )
    if options["height"] is None:
        notify("The anemometer's height is not given, so 10 m is assumed. Set it with --height.")
    if arguments.counts is not None:
        data = histogram_from_counts(arguments.counts)
    else:
        method = arguments.method or ("rayleigh" if arguments.deviation is None else "moments")
        data = fit_moments(arguments.mean, arguments.deviation, method=method)
        if not (np.isfinite(data.weibull_scale) and arguments.mean < 30):
            raise ShamalError(
                "No Weibull has that --mean and --deviation. Give both in m/s, above 0."
            )
        notify("The power density comes from the fit, since a mean and a deviation do not hold it.")
    return data.assign_coords(site="the given site", height=options["height"] or STANDARD_HEIGHT)


def _print(sites: list[Assessment]) -> None:
    highest = {site.site: site for site in sorted(sites, key=lambda site: site.height)}
    detailed = list(highest.values()) if len(highest) <= _MOST_DETAILED else []
    for site in detailed:
        lines = headlines(site) | ({"Which fit": words} if (words := verdict(site)) else {})
        print_lines(f"{site.site} at {site.height:g} m", lines)
        print()
    if len(sites) > 1:
        console.print_table(as_text(comparison(sites).drop(columns=["From", "To", "Air kg/m³"])))
    if any(site.intervals for site in detailed):
        print(
            "\n" * (len(sites) > 1) + "Brackets hold 90% confidence intervals for sampling alone."
        )
