"""The flags of `shamal compare`, `trend` and `hourly`."""

import argparse
from pathlib import Path

from shamal.cli.arguments import energy
from shamal.cli.arguments.flags import add_reading, add_scheduler


def _add_shared(parser: argparse.ArgumentParser, out: str) -> None:
    parser.add_argument(
        "--region", type=Path, metavar="FILE", help="polygons (default: an atlas's own, or Iraq)"
    )
    parser.add_argument(
        "--out", type=Path, default=Path(out), metavar="DIR", help=f"default: {out}"
    )
    add_scheduler(parser)


def _compare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="the first: a reanalysis, station files, an atlas, or a raster as FILE.tif:HEIGHT",
    )
    add(
        "--with",
        dest="second",
        nargs="+",
        action="extend",
        metavar="FILE",
        help="the second, from which the first is subtracted (default: the same files)",
    )
    add(
        "--periods",
        nargs=2,
        metavar=("FIRST", "SECOND"),
        help="as in 1991-2005 2006-2020 (default: the years that both have)",
    )
    _add_shared(parser, "change")
    add_reading(parser)


def _trend(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a reanalysis, or station files")
    parser.add_argument("--years", metavar="FIRST-LAST", help="as in 1991-2020 (default: all)")
    _add_shared(parser, "trend")
    add_reading(parser)


def _hourly(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a reanalysis, such as ERA5")
    add("--atlas", type=Path, metavar="PATH", help="scale the speeds to this atlas's means")
    add("--years", metavar="FIRST-LAST", help="write only these; all the years set the scale")
    add("--config", type=Path, metavar="FILE.toml", help="settings; flags take precedence")
    _add_shared(parser, "hourly")
    energy.add_to_series(parser)


COMMANDS = {
    "compare": (_compare, "Map the difference between two periods or two datasets."),
    "trend": (_trend, "Map the interannual variability and the trend of the wind."),
    "hourly": (_hourly, "Write hourly capacity factors by governorate, as a PyPSA network."),
}
