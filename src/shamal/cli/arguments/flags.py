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


class _Pairs(argparse.Action):
    """Collect repeated ROLE=VALUE flags in a dictionary."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: object,
        option_string: str | None = None,
    ) -> None:
        role, _, value = str(values).partition("=")
        pairs = getattr(namespace, self.dest) or {}
        if not value:
            example = "speed=WS_avg" if self.dest.endswith("columns") else "pressure=mmHg"
            raise argparse.ArgumentError(self, f"write it like {example}")
        if pairs.get(role, value) != value:
            raise argparse.ArgumentError(
                self, f"{role} is given twice. Tell them apart as in speed@80 and speed@80/2"
            )
        setattr(namespace, self.dest, pairs | {role: value})


def add_reading(parser: argparse.ArgumentParser) -> None:
    title = "reading the files (a flag overrules the file; `shamal inspect` shows the result)"
    add_reading_flags(parser.add_argument_group(title).add_argument)
    parser.add_argument(
        "--config", type=Path, metavar="FILE.toml", help="settings; flags take precedence"
    )


def add_reading_flags(add: Callable[..., object], prefix: str = "") -> None:
    """Declare a flag for each option of reading. `prefix` is such as "reference-"."""

    def flag(name: str, meaning: str, dest: str | None = None, **how: object) -> None:
        dest = (prefix + (dest or name)).replace("-", "_")
        add(f"--{prefix}{name}", dest=dest, help=meaning, **how)

    flag("sites", "table of names, coordinates and heights", type=Path, metavar="TABLE")
    flag(
        "units",
        'the unit of speed: m/s, knots, km/h, mph, or a fraction as in "0.1 m/s"',
        metavar="UNIT",
    )
    flag("height", "the anemometer's height above the ground", type=float, metavar="METRES")
    flag("time-zone", "the file's time zone, such as +3 or Asia/Baghdad", metavar="ZONE")
    flag("date-order", "the order in dates such as 01/02/2020", choices=["dmy", "mdy", "ymd"])
    flag("calendar", "the calendar of the dates", choices=["gregorian", "jalali", "hijri"])
    flag("encoding", "the text encoding, such as cp1256", metavar="NAME")
    flag("sheet", "the sheet of a workbook to read", metavar="NAME")
    flag(
        "column",
        "name a column by its header or number, or a variable of a grid, as in time=When, "
        "speed@50=3 or u@100=U; may be repeated",
        dest="columns",
        action=_Pairs,
        metavar="ROLE=HEADER",
    )
    flag(
        "column-unit",
        "the unit of a column, as in pressure=mmHg; may be repeated",
        dest="column_units",
        action=_Pairs,
        metavar="ROLE=UNIT",
    )
    flag(
        "header-rows",
        "the lines of the header, from 1, or 0 if there is none",
        type=numbers("3,4"),
        metavar="LIST",
    )
    flag(
        "first-time",
        'the start of rows without dates, as in 2019 or "2019-06-01 00:00"',
        metavar="TIME",
    )
    flag(
        "interval",
        "the time between rows without dates (default: 60)",
        type=float,
        metavar="MINUTES",
    )
    flag(
        "min-quality",
        "the lowest accepted quality (default: 90) or availability (80) of a sodar or lidar",
        type=float,
        metavar="VALUE",
    )
    flag(
        "origin",
        "whether the wind is from an instrument or a model",
        choices=["measured", "modelled"],
    )


def add_fitting(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--method", help="the Weibull estimator, such as eem, wasp, mle or sdm")
    parser.add_argument(
        "--sectors", type=int, default=12, metavar="N", help="direction sectors (default: 12)"
    )


def add_scheduler(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="the address of a dask cluster to compute on"
    )
