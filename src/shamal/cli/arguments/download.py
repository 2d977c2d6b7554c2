"""The flags of `shamal download` and `shamal catalog`."""

import argparse
import re
from pathlib import Path

from shamal.cli.arguments.flags import numbers


def _years(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"([0-9]{4})(?:-([0-9]{4}))?", text.strip())):
        raise argparse.ArgumentTypeError("write it like 2015-2024, or 2024")
    return int(match[1]), int(match[2] or match[1])


def _server(text: str) -> str:
    if not re.fullmatch(r"https?://[^/\s]+\S*", text):
        raise argparse.ArgumentTypeError("write it like https://example.org/path")
    return text


def _download(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        choices=["noaa", "power", "era5"],
        help="NOAA's hourly stations; NASA POWER's MERRA-2, the quickest; or ERA5, with an account",
    )
    where = parser.add_mutually_exclusive_group().add_argument
    where("--region", type=Path, metavar="FILE", help="polygons of the area (default: Iraq)")
    where("--at", type=numbers("33.3,44.4", 2), metavar="LAT,LON", help="one point")
    add = parser.add_argument
    add(
        "--years",
        type=_years,
        metavar="FIRST-LAST",
        help="default: the last ten whole years, or twenty for a region from POWER",
    )
    add("--out", type=Path, metavar="DIR", help="default: a folder named after the source")
    add("--server", type=_server, metavar="URL", help="a mirror of the service")


def add_fetching(parser: argparse.ArgumentParser) -> None:
    """Add the flags with which `shamal atlas` downloads its inputs."""
    add = parser.add_argument_group("public data").add_argument
    add(
        "--fetch",
        action="store_true",
        default=None,
        help="download ERA5, NOAA's stations, elevation and land cover, and build from them; "
        "needs no account",
    )
    add("--cache", type=Path, metavar="DIR", help="keeps the downloads (default: shamal-data)")
    add("--years", type=_years, metavar="FIRST-LAST", help="to fetch (default: the last ten)")
    add(
        "--gwa",
        type=Path,
        metavar="DIR",
        help="compare with the Global Wind Atlas, as `shamal download gwa` fetches it",
    )


def _catalog(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "kind", nargs="?", choices=["stations", "sources", "turbines"], help="default: all three"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with every column")


COMMANDS = {
    "download": (_download, "Fetch station records or a reanalysis for a region or a point."),
    "catalog": (_catalog, "List the built-in stations, the sources of data, and the turbines."),
}
