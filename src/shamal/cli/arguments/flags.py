"""Flags that several commands share."""

import argparse
from collections.abc import Callable
from pathlib import Path


def numbers(example: str, count: int | None = None) -> Callable[[str], tuple[float, ...]]:
    def parse(text: str) -> tuple[float, ...]:
        try:
            numbers = tuple(float(part) for part in text.split(","))
        except ValueError:
            numbers = ()
        if not numbers or count not in (None, len(numbers)):
            raise argparse.ArgumentTypeError(f"write it like {example}")
        return numbers

    return parse


def _column(text: str) -> tuple[str, str]:
    role, _, header = text.partition("=")
    if not header:
        raise argparse.ArgumentTypeError("write it like speed=WS_avg")
    return role, header


def add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what the station files do not say").add_argument
    add("--sites", type=Path, metavar="TABLE", help="table of names, coordinates and heights")
    add("--units", metavar="UNIT", help="of speed: m/s, knots, km/h or mph")
    add("--height", type=float, metavar="METRES", help="of the anemometer above the ground")
    add("--time-zone", metavar="ZONE", help="of the times, such as +3 or Asia/Baghdad")
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="for dates such as 01/02/2020")
    add("--encoding", metavar="NAME", help="of the text, such as cp1256")
    add("--sheet", metavar="NAME", help="the sheet of a workbook to read")
    add(
        "--column",
        dest="columns",
        type=_column,
        action="append",
        metavar="ROLE=HEADER",
        help="name a column, as in time=When or speed@50=A1; may be repeated",
    )
    parser.add_argument(
        "--config", type=Path, metavar="FILE.toml", help="settings; flags go before them"
    )


def add_fitting(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--method", help="the Weibull estimator, such as eem, wasp, mle or sdm")
    parser.add_argument("--sectors", type=int, default=12, metavar="N", help="default: 12")


def add_scheduler(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a dask cluster to compute on")
