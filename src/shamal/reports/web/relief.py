"""The shaded relief under the page's layers."""

import rasterio
import shapely
import xarray as xr

from shamal.atlas.metadata import region_of
from shamal.core.elevation import ELEVATION_FILE
from shamal.plots.maps.relief import hillshade, read_ground
from shamal.reports.web.parts import Parts
from shamal.reports.web.tiles import Layer, Pyramid

RELIEF = Layer("relief", lambda window: window.shade, (20.0,), in_blocks=False)
_MOST_DETAIL = 3
"""The relief has at most this many cells along the side of one cell of the atlas."""
_MARGIN = 0.35
"""The relief reaches beyond the region by this share of its size."""


def _elevation(atlas: xr.Dataset) -> xr.DataArray:
    """Return the shipped elevation if it covers the region and is finer, or else the atlas's."""
    region = region_of(atlas)
    west, south, east, north = region.bounds()
    step = float(atlas.lat[1] - atlas.lat[0])
    with rasterio.open(ELEVATION_FILE) as file:
        shipped = shapely.box(*file.bounds)
        if file.res[0] > step or not shipped.contains(region.outline):
            return atlas.elevation.transpose("lat", "lon")
        around = shapely.box(*region.bounds(_MARGIN * max(east - west, north - south)))
        window = file.window(*around.intersection(shipped).bounds).round_offsets().round_lengths()
        coarsening = max(step / _MOST_DETAIL / file.res[0], 1)
        shape = [max(round(side / coarsening), 2) for side in (window.height, window.width)]
        return read_ground(file, window, tuple(shape))


def write_relief(atlas: xr.Dataset, parts: Parts) -> dict[str, object]:
    """Write the tiles of the relief, and return the description of their grid."""
    elevation = _elevation(atlas)

    def read_window(rows: slice, columns: slice) -> xr.Dataset | None:
        # A slope needs the cells around the window too.
        south, west = max(rows.start - 1, 0), max(columns.start - 1, 0)
        wider = elevation[south : rows.stop + 1, west : columns.stop + 1].compute()
        shade = hillshade(wider.values, wider.lat.values, wider.lon.values)
        if not shade.any():
            return None
        inner = shade[rows.start - south : rows.stop - south]
        inner = inner[:, columns.start - west : columns.stop - west]
        return xr.Dataset({"shade": (("lat", "lon"), inner)})

    return Pyramid(elevation.lat.values, elevation.lon.values, [RELIEF], parts).write(read_window)
