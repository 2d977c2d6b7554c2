"""The flags of `shamal climate`."""

import argparse
from pathlib import Path

from shamal.cli.arguments.flags import add_fitting, add_reading, add_scheduler, numbers


def _climate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="gridded or station files, and saved histograms to add them to",
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE.nc", help="the climate; or FILE.zarr"
    )
    parser.add_argument(
        "--save-histogram",
        type=Path,
        metavar="FILE.nc",
        help="keep the counts too, to extend them later or to build an atlas from them",
    )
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
        help="count calms beside the fit (the default), or in it",
    )
    parser.add_argument(
        "--by",
        choices=["month", "season", "year", "hour"],
        help="fit each of these groups separately",
    )
    parser.add_argument(
        "--allow-averaged",
        action="store_true",
        help="fit daily or monthly means too, although they give far too little power",
    )
    add_fitting(parser)
    # A saved histogram brings its own number.
    parser.set_defaults(sectors=None)
    add_scheduler(parser)
    add_reading(parser)


COMMANDS = {
    "climate": (_climate, "Fit Weibull distributions by sector to every place in the files."),
}
