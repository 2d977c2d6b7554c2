"""The flags of a measurement campaign, which several commands share."""

import argparse
from pathlib import Path

REFERENCE_OPTIONS = (
    *("units", "height", "time_zone", "date_order", "encoding", "sheet", "columns"),
    *("column_units", "origin", "sites"),
)
"""The options of reading that have a flag for the reference too."""


def _pair(text: str) -> tuple[str, str]:
    role, _, value = text.partition("=")
    if not value:
        raise argparse.ArgumentTypeError("write it like speed=WS_avg or pressure=mmHg")
    return role, value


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
    add = parser.add_argument_group(
        "reading the reference, as the flags without 'reference-'"
    ).add_argument
    add("--reference-units", metavar="UNIT", help="the unit of its speeds")
    add("--reference-height", type=float, metavar="METRES", help="the height of its speeds")
    add("--reference-time-zone", metavar="ZONE", help="the zone of its times")
    add("--reference-date-order", choices=["dmy", "mdy", "ymd"], help="the order in its dates")
    add("--reference-encoding", metavar="NAME", help="the encoding of its text")
    add("--reference-sheet", metavar="NAME", help="the sheet to read")
    add("--reference-origin", choices=["measured", "modelled"], help="where its wind comes from")
    add("--reference-sites", type=Path, metavar="TABLE", help="a table of its stations")
    add(
        "--reference-column",
        dest="reference_columns",
        type=_pair,
        action="append",
        metavar="ROLE=HEADER",
        help="name one of its columns; may be repeated",
    )
    add(
        "--reference-column-unit",
        dest="reference_column_units",
        type=_pair,
        action="append",
        metavar="ROLE=UNIT",
        help="give the unit of one of its columns; may be repeated",
    )
