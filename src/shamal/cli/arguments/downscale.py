"""The flags of `shamal downscale`."""

import argparse
from pathlib import Path

from shamal.cli.arguments.flags import add_reading, numbers


def _number_or_path(text: str) -> float | Path:
    try:
        return float(text)
    except ValueError:
        return Path(text)


def _downscale(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="masts, .tab files, a .lib, a reanalysis or an atlas",
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write NetCDF, tables and WAsP files there"
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of the summary")
    add = parser.add_argument_group("where to predict the wind").add_argument
    add(
        "--at",
        dest="points",
        type=numbers("32.1,46.2", 2),
        action="append",
        metavar="LAT,LON",
        help="a point; may be repeated",
    )
    add("--layout", type=Path, metavar="FILE", help="the turbines of a farm, as a table or points")
    add("--region", type=Path, metavar="FILE", help="polygons to cover with a grid and a .wrg")
    add("--resolution", type=float, metavar="DEGREES", help="of that grid; default: 0.001 or more")
    add(
        "--heights",
        "--hub-height",
        type=numbers("80,120"),
        metavar="Z,Z",
        help="metres above the ground; default: the layout's, or the source's nearest to 100",
    )
    add = parser.add_argument_group("the ground; default: built-in maps of Iraq").add_argument
    add(
        "--elevation",
        type=_number_or_path,
        metavar="MAP",
        help="a raster, a folder of tiles, a WAsP .map, or metres for flat ground",
    )
    add(
        "--roughness",
        "--land-cover",
        type=_number_or_path,
        metavar="MAP",
        help="a length in metres, a raster of lengths or of land cover, or a WAsP .map",
    )
    add("--classes", metavar="TABLE", help="a CSV file, or worldcover, esa-cci, corine or igbp")
    add("--crs", metavar="CODE", help="of maps and layouts that state none, such as EPSG:32638")
    add = parser.add_argument_group("the source of the wind").add_argument
    add("--position", type=numbers("32.1,46.2", 2), metavar="LAT,LON", help="of a single mast")
    add("--sectors", type=int, metavar="N", help="default: those of the file, or 12")
    add("--stability", type=float, metavar="S", help="0 for neutral air; default: from the heights")
    add("--cell-size", type=float, metavar="KM", help="of the model that made the wind")
    add_reading(parser)


COMMANDS = {
    "downscale": (_downscale, "Predict the wind over hills and roughness, at points or on a grid."),
}
