"""The flags of a measurement campaign, which several commands share."""

import argparse
from pathlib import Path

from shamal.cli.arguments.flags import add_reading_flags


def add_campaign(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("cleaning and long-term correction (MCP)").add_argument
    add(
        "--data-model",
        type=Path,
        metavar="FILE.json",
        help="an IEA Task 43 file with the mast's sensors, booms and calibrations",
    )
    add(
        "--exclude-periods",
        type=Path,
        metavar="TABLE",
        help="periods to remove, with the columns Sensor, Start, Stop and Reason",
    )
    add(
        "--reference",
        nargs="+",
        action="append",
        metavar="FILE",
        help="a long record nearby, or a reanalysis, to correct the site to the long term; several "
        "sites are compared; repeat the flag for files of different kinds",
    )
    add(
        "--regression",
        choices=["variance-ratio", "linear", "orthogonal", "best"],
        help="best chooses by hold-out error (default: variance-ratio)",
    )
    add(
        "--clock-offset",
        type=float,
        metavar="HOURS",
        help="how far the site's clock is ahead of the reference's (default: found from the data)",
    )
    group = parser.add_argument_group("reading the reference, as the flags without 'reference-'")
    add_reading_flags(group.add_argument, "reference-")
