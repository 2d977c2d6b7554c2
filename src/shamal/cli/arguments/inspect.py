"""The flags of `shamal inspect` and `shamal template`."""

import argparse
from pathlib import Path

from shamal.cli.arguments.flags import add_reading, numbers


def _inspect(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="station files, gridded files or folders")
    add("--at", type=numbers("33.3,44.4", 2), metavar="LAT,LON", help="a point of a grid")
    add("--out", type=Path, metavar="FILE.toml", help="save the plan, to edit and use as --config")
    add("--json", action="store_true", help="print JSON instead of the tables")
    add_reading(parser)


def _template(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, default=Path("examples"), metavar="DIR", help="default: examples")
    add(
        "--language", metavar="CODE", help="the language of the workbooks: en or ar (default: both)"
    )


COMMANDS = {
    "inspect": (_inspect, "Show how files are read: columns, units, heights and assumptions."),
    "template": (_template, "Write a workbook to fill in, and synthetic records to try."),
}
