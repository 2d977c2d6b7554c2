"""The flags of `shamal download`, and those of `shamal atlas` that download."""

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
        nargs="?",
        choices=["noaa", "iowa", "power", "era5", "terrain", "gwa", "osm"],
        help="NOAA's hourly stations, Iowa's airport reports, NASA POWER's MERRA-2, ERA5, "
        "Copernicus elevation with WorldCover, the Global Wind Atlas, or OpenStreetMap",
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
    add("--config", type=Path, metavar="FILE.toml", help="settings, such as the addresses")
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--check", action="store_true", help="only try each service with one small request")
    instead("--dry-run", action="store_true", help="only state the size of the download")
    add = parser.add_argument_group("options of single sources").add_argument
    add(
        "--route",
        choices=["cds", "open-meteo"],
        help="era5: the service (default: cds if you have a key, else open-meteo)",
    )
    add(
        "--resolution",
        type=float,
        metavar="DEGREES",
        help="terrain: the cell of the atlas (default: 0.0025, or 0.001 for a point)",
    )
    add("--heights", type=numbers("50,100"), metavar="LIST", help="gwa (default: 10,50,100,150)")
    add(
        "--country",
        metavar="CODE",
        help="in place of Iraq, such as JO for iowa, JOR for gwa, or asia/jordan for osm",
    )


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
    add("--cache", type=Path, metavar="DIR", help="the folder for downloads (default: shamal-data)")
    add(
        "--years",
        type=_years,
        metavar="FIRST-LAST",
        help="the years to fetch (default: the last ten)",
    )
    add(
        "--gwa",
        type=Path,
        metavar="DIR",
        help="compare with the Global Wind Atlas, as `shamal download gwa` fetches it",
    )


COMMANDS = {
    "download": (
        _download,
        "Fetch stations, a reanalysis, terrain or maps for a region or a point.",
    ),
}
