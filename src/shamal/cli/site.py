"""`shamal site`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from shamal.atlas.terrain import shipped_elevation
from shamal.cli import console
from shamal.cli.settings import load_config, merged
from shamal.conventions import STANDARD_HEIGHT
from shamal.errors import ShamalError, notify
from shamal.readers import read
from shamal.readers.files import expand
from shamal.wind.assessment import Assessment, assess
from shamal.wind.estimators import DEFAULT_METHOD
from shamal.wind.fitting import fit_moments
from shamal.wind.histogram import histogram_from_counts
from shamal.writers.formatting import as_text
from shamal.writers.site_tables import comparison
from shamal.writers.site_words import headlines, verdict
from shamal.writers.staging import check_writable

_MOST_DETAILED = 3


def run(arguments: Namespace) -> None:
    options = merged(load_config(arguments).read, arguments)
    given = [bool(arguments.files), arguments.counts is not None, arguments.mean is not None]
    if sum(given) != 1 or (arguments.deviation is not None and arguments.mean is None):
        raise ShamalError("Give one of: files, --counts, or --mean with --deviation.")
    if arguments.out:
        check_writable(arguments.out)
    paths: list[Path] = expand(arguments.files) if arguments.files else []
    data = _with_elevation(read(paths, **options)) if paths else _typed_in(arguments, options)
    sites = assess(data, arguments.method or DEFAULT_METHOD, arguments.sectors)
    summaries = [site.summary for site in sites]
    if arguments.out:
        from shamal.writers.site import write_assessments

        write_assessments(sites, arguments.out, paths, console.notices)
    if arguments.json:
        console.print_json(summaries)
        return
    _print(sites)
    if arguments.out:
        print(f"\nThe report is {arguments.out / 'report.html'}")


def _with_elevation(data: xr.Dataset) -> xr.Dataset:
    """Sites in and near Iraq that give no elevation take the map's, for their air density."""
    if "site" not in data.dims or "lat" not in data.coords:
        return data
    mapped = data.lat.copy(data=[*map(shipped_elevation, data.lat.values, data.lon.values)])
    return data.assign_coords(
        elevation=data.coords.get("elevation", mapped).fillna(mapped).variable
    )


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
        print(f"{site.site} at {site.height:g} m")
        print(*(f"  {heading:<16} {line}" for heading, line in lines.items()), "", sep="\n")
    if len(sites) > 1:
        console.print_table(as_text(comparison(sites).drop(columns=["From", "To", "Air kg/m³"])))
    if any(site.intervals for site in detailed):
        print(
            "\n" * (len(sites) > 1) + "Brackets hold 90% confidence intervals for sampling alone."
        )
