"""The flags of `shamal site`."""

import argparse
from pathlib import Path

from shamal.cli.arguments import energy
from shamal.cli.arguments.flags import add_fitting, add_reading, numbers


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
        help="a long record nearby, or a reanalysis, to correct the site to its period; its "
        "own header must give its units and time zone",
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
    energy.add_to_site(parser)
    add_reading(parser)


COMMANDS = {
    "site": (_site, "Assess the wind at one site, or compare several."),
}
