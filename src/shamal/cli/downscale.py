"""`shamal downscale`."""

from argparse import Namespace
from dataclasses import asdict

from shamal.cli.console import print_json, print_table
from shamal.cli.settings import given
from shamal.core.config.reading import ReadOptions
from shamal.core.provenance import notices_of
from shamal.reports.downscale import area_table, point_table
from shamal.workflows.downscale import run_downscale

_PASSED = (
    *("layout", "region", "heights", "elevation", "roughness", "classes", "crs", "resolution"),
    *("sectors", "stability", "position", "cell_size", "out", "config"),
)
_POINT_COLUMNS = {
    "site": ("Point", ""),
    "height": ("Height m", "g"),
    "elevation": ("Ground m", "z.0f"),
    "mean_speed": ("Speed m/s", ".2f"),
    "weibull_scale": ("Scale m/s", ".2f"),
    "weibull_shape": ("Shape", ".2f"),
    "power_density": ("Power W/m2", ".0f"),
    "orographic_speedup": ("Speed-up", ".2f"),
    "rix": ("RIX", ".1%"),
    "flow_uncertainty": ("Model error", ".1%"),
}
_AREA_COLUMNS = {
    "height": ("Height m", "g"),
    "cells": ("Cells", ",.0f"),
    "lowest_speed": ("Lowest m/s", ".2f"),
    "mean_speed": ("Mean m/s", ".2f"),
    "highest_speed": ("Highest m/s", ".2f"),
    "highest_lat": ("at latitude", ".4f"),
    "highest_lon": ("longitude", ".4f"),
}


def run(arguments: Namespace) -> None:
    climate = run_downscale(
        arguments.files,
        at=arguments.points,
        read_options=given(arguments, ReadOptions),
        **{name: getattr(arguments, name) for name in _PASSED},
    )
    if arguments.region:
        name, table, columns = "heights", area_table(climate), _AREA_COLUMNS
    else:
        name, table, columns = "points", point_table(climate), _POINT_COLUMNS
    rows = table.to_dict("records")
    if arguments.json:
        print_json({name: rows, "notices": [asdict(notice) for notice in notices_of(climate)]})
        return
    cells = [[format(row[key], form) for key, (_, form) in columns.items()] for row in rows]
    print_table([[header for header, _ in columns.values()], *cells])
    if arguments.out:
        print(f"Files in {arguments.out}")
    elif arguments.region:
        print("Give --out to write the grid and its .wrg file.")
