"""`shamal atlas`."""

import textwrap
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from shamal.atlas.background import parse_rasters
from shamal.atlas.build import build_atlas
from shamal.atlas.grid import Region
from shamal.atlas.metadata import recorded
from shamal.atlas.potential.exclusion_masks import read_shapes
from shamal.atlas.potential.exclusions import REASONS, add_exclusions
from shamal.atlas.potential.totals import Potential
from shamal.atlas.stations import BUILTIN
from shamal.cli.console import print_table
from shamal.cli.settings import load_config, merged
from shamal.cli.turbines import choose_turbines
from shamal.core.config.publishing import ExclusionSettings, OutputSettings
from shamal.readers.files import expand
from shamal.reports.atlas.folder import publish
from shamal.wind.histogram.checkpoint import resuming
from shamal.workflows.cluster import computing_on
from shamal.writers.projection import choose_crs
from shamal.writers.staging import check_apart, check_writable
from shamal.writers.wrg import check_heights


def run(arguments: Namespace) -> None:
    config = load_config(arguments)
    inputs, settings = merged(config.inputs, arguments), merged(config.atlas, arguments)
    settings |= merged(config.read, arguments)
    stations = [BUILTIN] if inputs["stations"] is None else inputs["stations"]
    if arguments.builtin_stations is not None:
        stations = [s for s in stations if s != BUILTIN] + [BUILTIN] * arguments.builtin_stations
    farms = merged(config.potential, arguments)
    exclusions = {name: farms.pop(name) for name in ExclusionSettings.model_fields}

    # Whatever can be wrong shows before the long work.
    output = OutputSettings(**merged(config.output, arguments))
    turbines = choose_turbines(config, arguments)
    turbines.at_hubs()
    shapes = [read_shapes(text).path for text in exclusions["exclude"]]
    choose_crs(output.crs, Region.load(settings["region"]).bounds())
    check_heights(output.wrg if isinstance(output.wrg, tuple) else (), settings["heights"])
    check_writable(arguments.out)

    terrain = {name: settings[name] for name in ("elevation", "land_cover")}
    given = [*stations, *inputs["reanalysis"], *parse_rasters(inputs["background"]).values()]
    given += [settings["sites"], settings["region"], arguments.config, *terrain.values()]
    kept = _files(given) + shapes + turbines.files
    check_apart(arguments.out, "atlas", kept)
    with resuming(arguments.out / "atlas.nc"):
        with computing_on(arguments.scheduler):
            atlas = build_atlas(stations, inputs["reanalysis"], inputs["background"], **settings)
        atlas = add_exclusions(turbines.add_to(atlas), **terrain, **exclusions)
        figures = publish(atlas, arguments.out, output, farms, kept)

    print(f"{atlas.title}, in {arguments.out}\n")
    _print_wind(figures)
    _print_validation(atlas)
    _print_potential(figures)
    print("\nOpen index.html in a browser, atlas.qgz in QGIS, atlas.pdf, or atlas.xlsx.")


def _files(given: list[Any]) -> list[Path]:
    return [path for item in given if item not in (None, BUILTIN) for path in expand(item)]


def _print_wind(figures: Potential) -> None:
    rows = [["Height", "Speed m/s", "Lowest", "Highest", "Power W/m2"]]
    for wind in figures.heights.drop_duplicates("height_m").itertuples():
        speeds = (wind.wind_speed, wind.wind_speed_min, wind.wind_speed_max)
        rows.append(
            [f"{wind.height_m:g} m", *(f"{v:.1f}" for v in speeds), f"{wind.power_density:.0f}"]
        )
    print_table(rows)


def _print_validation(atlas: xr.Dataset) -> None:
    validation = recorded(atlas, "validation")
    errors = validation["mean_absolute_percent_error"]
    if errors["atlas"] is not None:
        others = ", ".join(
            f"{name.replace('_', ' ')} {error:.1f}%"
            for name, error in errors.items()
            if name != "atlas" and error is not None
        )
        print(
            f"\nError in mean speed at {len(validation['stations'])} stations, each left out: "
            f"{errors['atlas']:.1f}% ({others}).\n"
            f"The 10-90% band holds {validation['band_coverage']:.0%} of them."
        )


def _print_potential(figures: Potential) -> None:
    whole = figures.national
    shares = pd.Series({name: whole[f"excluded_{name}_km2"] / whole.area_km2 for name in REASONS})
    listed = ", ".join(
        f"{'your shapes' if name == 'user' else name} "
        + ("not known" if pd.isna(share) else f"{share:.1%}")
        for name, share in shares.items()
        if name != "user" or share
    )
    caveat = (
        f"That is at {figures.settings['potential']['capacity_density']:g} MW/km2, after excluding "
        f"{shares.sum():.1%} of {whole.area_km2:,.0f} km2 ({listed}). It is a ceiling, "
        "and its exclusions are only as fine as their maps: read the notes in atlas.xlsx."
    )
    print(f"\n{figures}.\n{textwrap.fill(caveat, 100)}")
