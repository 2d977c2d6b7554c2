"""A region cut by the cells of a grid, so that sums over it have its true area."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from rasterio import Affine
from rasterio.features import rasterize
from scipy import ndimage

from shamal.atlas.grid import Region
from shamal.atlas.metadata import region_of
from shamal.atlas.overlap import equal_area
from shamal.core.errors import notify, some

_REACH = 5
"""Cells. Land on the border borrows the values of a cell no farther off than this."""


def edges_of(centres: np.ndarray) -> np.ndarray:
    """The edges of even cells.

    >>> edges_of(np.array([44.0, 44.25]))
    array([43.875, 44.125, 44.375])
    """
    step = (centres[-1] - centres[0]) / (len(centres) - 1)
    return (centres[0] + step * (np.arange(len(centres) + 1) - 0.5)).round(10)


def transform_of(lat: np.ndarray, lon: np.ndarray) -> Affine:
    """From column and row to longitude and latitude, with the rows in the order of `lat`."""
    y, x = edges_of(lat), edges_of(lon)
    width, height = round((x[-1] - x[0]) / len(lon), 12), round((y[-1] - y[0]) / len(lat), 12)
    return Affine(width, 0, x[0], 0, height, y[0])


def polygons_of(shape: Any) -> shapely.MultiPolygon:
    """A shape without the stray lines and points that repairs and cuts leave."""
    return shapely.MultiPolygon(
        [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area > 0]
    )


def parts_of(region: Region) -> pd.Series:
    """A shape for each name. Ground that two parts claim stays with the first."""
    parts = region.parts.dissolve("name", sort=False).geometry
    shapes, overlapping = np.array(parts.values), []
    for later, earlier in shapely.STRtree(shapes).query(shapes, "intersects").T:
        if earlier < later and not shapes[later].touches(shapes[earlier]):
            rest = shapes[later].difference(shapes[earlier])
            overlapping += [parts.index[later]] * (rest.area < 0.999 * shapes[later].area)
            shapes[later] = rest
    if overlapping:
        notify(
            f"Parts of {region.name} overlap. Ground that {some(dict.fromkeys(overlapping))} "
            "shares with an earlier part is counted there alone."
        )
    return pd.Series(shapes, parts.index)


def pieces_of(parts: pd.Series, lat: np.ndarray, lon: np.ndarray) -> pd.DataFrame:
    """The `part` (by name), `row`, `column` and `area` in km2 of each overlap of part and cell.

    `lat` and `lon` are the centres of the cells, evenly spaced and ascending.
    """
    pieces = [_cut(shape, lat, lon).assign(part=name) for name, shape in parts.items()]
    table = pd.concat(pieces, ignore_index=True)
    return table.assign(part=pd.Categorical(table.part, parts.index))


def _cut(shape: Any, lat: np.ndarray, lon: np.ndarray) -> pd.DataFrame:
    x = shapely.get_x(equal_area(shapely.points(edges_of(lon), 0)))
    y = shapely.get_y(equal_area(shapely.points(0, edges_of(lat))))
    shape = polygons_of(shape)
    touched = crossed = np.zeros((len(lat), len(lon)), "uint8")
    if not shape.is_empty:
        options = {"transform": transform_of(lat, lon), "all_touched": True, "dtype": "uint8"}
        touched, crossed = (
            rasterize([s], touched.shape, **options) for s in (shape, shape.boundary)
        )
    rows, columns = np.nonzero(touched | crossed)
    area, edge = np.diff(y)[rows] * np.diff(x)[columns], crossed[rows, columns] > 0
    # Row by row first, so that each cell meets only a few of a long border's corners.
    used, strip = np.unique(rows[edge], return_inverse=True)
    strips = shapely.intersection(
        shapely.box(x[0], y[used], x[-1], y[used + 1]), shapely.make_valid(equal_area(shape))
    )
    cells = shapely.box(x[columns[edge]], y[rows[edge]], x[columns[edge] + 1], y[rows[edge] + 1])
    area[edge] = shapely.area(shapely.intersection(cells, strips[strip]))
    return pd.DataFrame({"row": rows, "column": columns, "area": area})[area > 1e-9]


class Land:
    """The pieces of an atlas's region, and the atlas's values on each.

    A cell whose centre lies over the border has no values, so its piece of the region takes
    those of the nearest cell inside. A gap in the data inside the border stays a gap.
    """

    def __init__(self, atlas: xr.Dataset) -> None:
        self.region = region_of(atlas)
        self.shapes = parts_of(self.region)
        pieces = pieces_of(self.shapes, atlas.lat.values, atlas.lon.values)
        self.names = list(self.shapes.index)
        self.part = pieces.part.cat.codes.to_numpy(int)
        self.row, self.column, self.area = (pieces[n].to_numpy() for n in ("row", "column", "area"))
        self.lat, self.lon = atlas.lat.values[self.row], atlas.lon.values[self.column]

        inside = atlas.wind_speed.notnull().any("height").transpose("lat", "lon").values
        empty = ~inside[self.row, self.column]
        inside[self.row[empty], self.column[empty]] = shapely.contains_xy(
            self.region.outline, self.lon[empty], self.lat[empty]
        )
        distance, nearest = ndimage.distance_transform_edt(~inside, return_indices=True)
        near = distance[self.row, self.column] <= _REACH
        self._source = np.where(near, nearest[:, self.row, self.column], [self.row, self.column])

    def at(self, layer: xr.DataArray) -> np.ndarray:
        """A layer's values, with the pieces along the last axis."""
        return layer.transpose(..., "lat", "lon").values[..., *self._source].astype(float)

    def total(self, values: np.ndarray) -> np.ndarray:
        """The sum over each part, of what is known."""
        return np.bincount(self.part, np.nan_to_num(values), len(self.names))
