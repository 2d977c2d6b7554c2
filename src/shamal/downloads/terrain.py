"""Copernicus elevation and ESA WorldCover, as the windows of their tiles that a region needs.

Neither service has tiles on the open sea. Such a tile is written here as sea, so that a tile which
is missing from a folder is always a real gap.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import shapely
from affine import Affine

from shamal.core.errors import ShamalError, notify, option, some
from shamal.downloads.connection import Connection, DownloadError, NotOnServerError
from shamal.downloads.credits import credit_for
from shamal.downloads.orders import MARGIN, Item, Order, Plan, check_count
from shamal.downloads.transfer import Outcome, Report, fetch_list
from shamal.downloads.windows import Cut, copy_window, level_for, tags_of, write_raster
from shamal.readers import files

TILE_LIST = "tileList.txt"
ELEVATION, LAND_COVER = "elevation", "land_cover"
"""The folders of the two kinds of tile."""
_WATER = 80
_LARGEST_WINDOW = 2**29
"""Cells of one tile that are held in memory."""


@dataclass(frozen=True)
class _Product:
    """A raster of the globe in square tiles, which are named by their south-west corners."""

    service: str
    source: str
    path: str
    degrees: int
    cell: float
    coarsest: int
    """The factor of the last overview."""
    block: int
    """Cells along the side of a block, the smallest part that can be transferred."""
    bytes_per_cell: float

    def path_of(self, south: int, west: int) -> str:
        lat = f"{'NS'[south < 0]}{abs(south):02}"
        return self.path.format(lat=lat, lon=f"{'EW'[west < 0]}{abs(west):03}")

    def cell_for(self, wanted: float) -> float:
        return self.cell * level_for(self.cell, wanted, self.coarsest)

    def size_of(self, cut: Cut) -> float:
        west, south, east, north = cut.bounds
        sides = np.array([east - west, north - south]) / cut.cell + self.block
        return float(sides.clip(max=self.degrees / cut.cell).prod() * self.bytes_per_cell)


def _dem(metres: int, coarsest: int, block: int) -> _Product:
    name = f"Copernicus_DSM_COG_{metres // 3}_{{lat}}_00_{{lon}}_00_DEM"
    source, path = f"Copernicus DEM GLO-{metres}", f"{name}/{name}.tif"
    return _Product(f"dem{metres}", source, path, 1, metres / 108_000, coarsest, block, 3.2)


_DEM90, _DEM30 = _dem(90, coarsest=4, block=2048), _dem(30, coarsest=8, block=1024)
WORLDCOVER = _Product(
    "worldcover",
    "ESA WorldCover",
    "v200/2021/map/ESA_WorldCover_10m_2021_v200_{lat}{lon}_Map.tif",
    degrees=3,
    cell=1 / 12_000,
    coarsest=64,
    block=1024,
    bytes_per_cell=0.08,
)


def plan_elevation(order: Order, resolution: float) -> Plan:
    """List the elevation tiles, with at least two cells to each cell of an atlas."""
    wanted = resolution / 2
    # A tile that one model lacks is taken from the other.
    models = (_DEM90, _DEM30) if wanted >= _DEM90.cell else (_DEM30, _DEM90)
    land, first = _land(order), models[0]
    items = []
    for corner, cut in _cuts(order, first, wanted, ELEVATION):
        name = f"{ELEVATION}/{Path(first.path_of(*corner)).name}"
        if corner in land:
            write = partial(_copy_tile, order, models, corner, cut)
            size = first.size_of(cut)
        else:
            write, size = partial(_write_sea, first, corner, cut, np.float32(0)), 0
        items.append(Item(name, write, size, may_be_absent=True, is_sufficient=cut.is_in))
    return Plan("Copernicus elevation", order.folder, items)


def plan_land_cover(order: Order, resolution: float) -> Plan:
    """List the land cover tiles, with at least three cells to each cell of an atlas."""
    land = None
    # Without the elevation model's list, every tile is requested.
    with suppress(DownloadError):
        land = {(south // 3 * 3, west // 3 * 3) for south, west in _land(order)}
    items = []
    for corner, cut in _cuts(order, WORLDCOVER, resolution / 3, LAND_COVER):
        name = f"{LAND_COVER}/{Path(WORLDCOVER.path_of(*corner)).name}"
        if land is None or corner in land:
            write = partial(_copy_tile, order, (WORLDCOVER,), corner, cut)
            size = WORLDCOVER.size_of(cut)
        else:
            write, size = partial(_write_sea, WORLDCOVER, corner, cut, np.uint8(_WATER)), 0
        items.append(Item(name, write, size, may_be_absent=True, is_sufficient=cut.is_in))
    return Plan("WorldCover land cover", order.folder, items)


def report_absent_tiles(report: Report) -> None:
    """Give a notice of the tiles on land that the server does not have."""
    if absent := report.names(Outcome.ABSENT):
        notify(
            f"{report.plan.title}: the server lacks {len(absent)} of {len(report.outcomes)} tiles "
            f"({some((Path(name).stem for name in absent), 3)}). The terrain has a gap there.",
            "download",
            subject=report.plan.title,
            effect=0.1,
        )


def _land(order: Order) -> set[tuple[int, int]]:
    """Return the corners of the one-degree tiles that have land. The 90 m model has them all."""
    url = f"{order.address('dem90')}/{TILE_LIST}"
    return _listed(fetch_list("the list of tiles", url, order.folder / TILE_LIST, _is_list))


def _listed(path: Path) -> set[tuple[int, int]]:
    names = re.findall(r"_([NS])(\d\d)_00_([EW])(\d{3})_00_DEM", files.read_text(path))
    sign = {"N": 1, "E": 1, "S": -1, "W": -1}
    return {(sign[ns] * int(lat), sign[ew] * int(lon)) for ns, lat, ew, lon in names}


def _is_list(path: Path) -> bool:
    if not _listed(path):
        raise ShamalError(f"{path}: it lists no tiles.")
    return True


def _cuts(
    order: Order, raster: _Product, wanted: float, folder: str
) -> Iterator[tuple[tuple[int, int], Cut]]:
    """Yield the corner of each tile within the margin of the region, and its part that is."""
    west, south, east, north = map(round, order.box(raster.degrees))
    corners = list(product(range(south, north, raster.degrees), range(west, east, raster.degrees)))
    check_count(len(corners))
    outline = order.shape.simplify(0.01)
    # Square corners, so that a rectangle keeps its margin there too.
    outline = outline.buffer(MARGIN, cap_style="square", join_style="mitre", mitre_limit=1.5)
    for lat, lon in corners:
        part = outline.intersection(
            shapely.box(lon, lat, lon + raster.degrees, lat + raster.degrees)
        )
        if part.area > 0:
            # A tile of the elevation model starts half a cell outside its whole degrees.
            bounds = np.round(np.add(part.bounds, [-0.01, -0.01, 0.01, 0.01]), 4).tolist()
            path = order.folder / folder / Path(raster.path_of(lat, lon)).name
            cut = Cut(tuple(bounds), raster.cell_for(wanted)).with_earlier(path)
            if shapely.box(*cut.bounds).area / cut.cell**2 > _LARGEST_WINDOW:
                raise ShamalError(
                    f"{raster.source} is too large at this resolution. Choose a coarser "
                    f"{option('resolution')} or a smaller {option('region')}."
                )
            yield (lat, lon), cut


def _copy_tile(
    order: Order,
    rasters: tuple[_Product, ...],
    corner: tuple[int, int],
    cut: Cut,
    connection: Connection,
    path: Path,
) -> None:
    """Copy a tile from the first of the rasters that has it."""
    for raster in rasters:
        url = f"{order.address(raster.service)}/{raster.path_of(*corner)}"
        with suppress(NotOnServerError):
            return copy_window(url, cut, credit_for(raster.source).text, connection, path)
    raise NotOnServerError("the server does not have this tile")


def _write_sea(
    raster: _Product,
    corner: tuple[int, int],
    cut: Cut,
    value: np.generic,
    connection: Connection,
    path: Path,
) -> None:
    """Write a tile of one value, on the grid that the service would have used."""
    south, west = corner
    cell = max(cut.cell, raster.cell * raster.coarsest / 4)
    side = round(raster.degrees / cell)
    shift = 0 if raster is WORLDCOVER else raster.cell / 2
    step = raster.degrees / side
    transform = Affine(step, 0, west - shift, 0, -step, south + raster.degrees + shift)
    nodata = 0 if raster is WORLDCOVER else None
    tags = tags_of(cut, credit_for(raster.source).text)
    write_raster(path, np.full((side, side), value), transform, nodata, tags)
