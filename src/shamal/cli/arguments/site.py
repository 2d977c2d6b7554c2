"""The flags of `shamal site`."""

import argparse
from pathlib import Path

from shamal.cli.arguments import energy
from shamal.cli.arguments.campaign import add_campaign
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
    add = parser.add_argument_group("instead of a file").add_argument
    add(
        "--counts",
        type=numbers("168,1329,1947"),
        metavar="LIST",
        help="hours in 1 m/s bins from 0",
    )
    add("--mean", type=float, metavar="M/S", help="a mean speed")
    add("--deviation", type=float, metavar="M/S", help="its standard deviation")
    parser.add_argument("--json", action="store_true", help="print JSON instead of the summary")
    parser.add_argument(
        "--language", metavar="CODE", help="the language of the report: en or ar (default: en)"
    )
    add = parser.add_argument_group("tables by month and height").add_argument
    add("--tables", action="store_true", help="print the Weibull fit by month and by height")
    add(
        "--heights",
        type=numbers("60,90,120"),
        metavar="LIST",
        help="the heights in metres to extrapolate to (default: 50,100,150)",
    )
    add("--roughness", type=float, metavar="METRES", help="the roughness length for these tables")
    add_campaign(parser)
    parser.add_argument(
        "--fill-gaps",
        action="store_true",
        help="fill gaps from other heights and from --reference, instead of correcting",
    )
    parser.add_argument(
        "--allow-averaged",
        action="store_true",
        help="fit daily or monthly means too, although they hide much of the power",
    )
    add_fitting(parser)
    energy.add_to_site(parser)
    add_reading(parser)


COMMANDS = {
    "site": (_site, "Assess the wind at one site, or compare several."),
}
