"""The flags of `shamal atlas`."""

import argparse
from pathlib import Path

from shamal.cli.arguments import download, energy
from shamal.cli.arguments.flags import add_reading, add_scheduler, numbers


def _atlas(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("inputs").add_argument
    add(
        "--stations",
        nargs="+",
        action="extend",
        metavar="FILE",
        help="station files or catalogs, in place of the built-in stations",
    )
    add(
        "--builtin-stations",
        action=argparse.BooleanOptionalAction,
        help="join the built-in stations to those given, or use none of them",
    )
    add(
        "--reanalysis",
        nargs="+",
        action="extend",
        metavar="FILE",
        help="gridded wind, such as ERA5",
    )
    add(
        "--background",
        action="append",
        metavar="FILE:HEIGHT",
        help="a raster of mean speed at one height; may be repeated",
    )
    add("--region", type=Path, metavar="FILE", help="polygons of the area (default: Iraq)")
    add("--elevation", type=Path, metavar="FILE", help="a raster in metres, or a folder of tiles")
    add("--land-cover", type=Path, metavar="FILE", help="land cover or roughness lengths")
    download.add_fetching(parser)
    add = parser.add_argument_group("method").add_argument
    add(
        "--heights",
        type=numbers("10,50,100"),
        metavar="LIST",
        help="metres (default: 10,50,100,150)",
    )
    add("--resolution", type=float, metavar="DEGREES", help="default: 0.01, or 0.0025 with --fetch")
    add("--sectors", type=int, metavar="N", help="direction sectors (default: 12)")
    add(
        "--flow",
        action=argparse.BooleanOptionalAction,
        help="model the flow over terrain (the default), or only interpolate",
    )
    add(
        "--interpolation",
        choices=["kriging", "inverse_distance", "nearest"],
        help="default: kriging",
    )
    add(
        "--profile", metavar="LAW", help="auto (the default), log, justus, counihan, or an exponent"
    )
    add = parser.add_argument_group("output").add_argument
    add("--out", type=Path, default=Path("atlas"), metavar="DIR", help="default: atlas")
    add(
        "--language",
        choices=["en", "ar"],
        help="the language of the maps and the page (default: en)",
    )
    add(
        "--crs",
        metavar="NAME",
        help="the GIS files' projection, such as utm38n (default: EPSG:4326)",
    )
    add(
        "--wrg",
        nargs="?",
        const=True,
        type=numbers("100 or 50,100"),
        metavar="HEIGHTS",
        help="also write WAsP resource grids (default: at the height nearest 100 m)",
    )
    add = parser.add_argument_group(
        "technical potential", "--config sets these and more."
    ).add_argument
    add(
        "--exclude",
        nargs="+",
        action="extend",
        metavar="FILE[:METRES]",
        help="shapes where no turbine may stand, with a buffer around them",
    )
    add(
        "--capacity-density",
        type=float,
        metavar="MW/KM2",
        help="the installed capacity per area (default: 3)",
    )
    for flag in ("--roads", "--power-lines"):
        add(
            flag,
            nargs="+",
            action="extend",
            metavar="FILE",
            help="lines to measure each zone's distance to",
        )
    energy.add_to_atlas(parser)
    add_scheduler(parser)
    add_reading(parser)


COMMANDS = {
    "atlas": (_atlas, "Build a wind atlas: maps, GIS layers, national figures and its validation."),
}
