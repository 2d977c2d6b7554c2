"""Every command and flag. A flag that is not given stays None, so that a config file can set it."""

import argparse
import re
from pathlib import Path
from typing import Any

from shamal.cli import download_arguments, energy_arguments
from shamal.cli.flags import add_fitting, add_reading, add_scheduler, numbers
from shamal.version import __version__


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # A shortened flag would stop working as soon as another began the same way.
        super().__init__(allow_abbrev=False, **options)
        # So that "--at -33.9,18.4" and "--time-zone -03:00" are values, not unknown flags.
        self._negative_number_matcher = re.compile(r"-\d[-\d.,:]*$")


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
    add("--elevation", type=Path, metavar="FILE", help="a raster in metres")
    add("--land-cover", type=Path, metavar="FILE", help="a MODIS or ESA WorldCover raster")
    add = parser.add_argument_group("method").add_argument
    add("--heights", type=numbers("10,50,100"), metavar="LIST", help="default: 10,50,100,150")
    add("--resolution", type=float, metavar="DEGREES", help="default: 0.05")
    add("--sectors", type=int, metavar="N", help="default: 12")
    add(
        "--interpolation",
        choices=["kriging", "inverse_distance", "nearest"],
        help="default: kriging",
    )
    add(
        "--profile", metavar="LAW", help="auto (the default), log, justus, counihan, or an exponent"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("atlas"), metavar="DIR", help="default: atlas"
    )
    energy_arguments.add_to_atlas(parser)
    add_scheduler(parser)
    add_reading(parser)


def _site(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="station files, a histogram, or a grid with --at"
    )
    parser.add_argument(
        "--at", type=numbers("33.3,44.4", 2), metavar="LAT,LON", help="a point of a grid"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write a report, a workbook and WAsP files there"
    )
    add = parser.add_argument_group("in place of a file").add_argument
    add(
        "--counts",
        type=numbers("168,1329,1947"),
        metavar="LIST",
        help="hours in 1 m/s bins from 0",
    )
    add("--mean", type=float, metavar="M/S", help="a mean speed")
    add("--deviation", type=float, metavar="M/S", help="its standard deviation")
    parser.add_argument("--json", action="store_true", help="print JSON in place of the summary")
    add = parser.add_argument_group("gaps and the long term").add_argument
    add(
        "--reference",
        nargs="+",
        metavar="FILE",
        help="a long record nearby, or a reanalysis, to correct the site to its period",
    )
    add(
        "--regression",
        choices=["variance-ratio", "linear"],
        default="variance-ratio",
        help="for --reference and --fill-gaps (default: variance-ratio)",
    )
    add(
        "--fill-gaps",
        action="store_true",
        help="fill gaps from other heights, or from --reference, in place of correcting",
    )
    add_fitting(parser)
    energy_arguments.add_to_site(parser)
    add_reading(parser)


def _climate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="gridded or station files")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.nc", help="the climate")
    parser.add_argument(
        "--bounds",
        type=numbers("38,29,49,38", 4),
        metavar="W,S,E,N",
        help="read only this part of a grid",
    )
    parser.add_argument(
        "--calms",
        choices=["separate", "included"],
        default="separate",
        help="beside the fit (the default), or in it",
    )
    add_fitting(parser)
    add_scheduler(parser)
    add_reading(parser)


_COMMANDS = {
    "atlas": (_atlas, "Build a wind atlas: NetCDF, GeoTIFFs, maps and its validation."),
    "site": (_site, "Assess the wind at one site, or compare several."),
    "climate": (_climate, "Fit Weibull distributions by sector to every place in the files."),
    **energy_arguments.COMMANDS,
    **download_arguments.COMMANDS,
}


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="shamal",
        description="A wind atlas of Iraq from weather-station and reanalysis records.",
        epilog="Start with `shamal atlas`, which needs no files and no network.",
    )
    parser.add_argument("--version", action="version", version=f"shamal {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, (add_arguments, purpose) in _COMMANDS.items():
        add_arguments(commands.add_parser(name, help=purpose, description=purpose))
    return parser
