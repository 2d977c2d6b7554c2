"""The land of an atlas's region, cut by its cells so that sums over it have the true area."""

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy import ndimage
from scipy.spatial import KDTree

from shamal.atlas.grid import KM_A_DEGREE, Region
from shamal.atlas.metadata import region_of
from shamal.atlas.overlap import equal_area, overlaps, parts_of
from shamal.atlas.record import VALIDATION
from shamal.core.errors import ShamalError
from shamal.readers.gis.vectors import static_vector

_NEEDED = (
    *("wind_speed", "wind_speed_low", "wind_speed_high"),
    *("power_density", "power_class", "elevation", "height"),
)
_BORDER_SHIFT = 0.15
"""Degrees. Atlases of version 0.1.0 end at another outline of Iraq, at most this far away."""
_REACH = 5
"""Cells. Land on the border borrows the values of a cell that is at most this far away."""


class Land:
    """The pieces into which the cells cut the districts, or the parts of a user's region.

    Attributes
    ----------
    shapes : pandas.Series
        The outline of each part, such as a governorate, by name.
    districts : geopandas.GeoDataFrame or None
        The districts of the built-in region, ordered by governorate.
    unit, part : numpy.ndarray
        The index of each piece's district and part. Without districts they are the same.
    cell, area : numpy.ndarray
        The index of each piece's cell, counted row by row, and its area in km2.
    """

    def __init__(self, atlas: xr.Dataset) -> None:
        self.region = region_of(atlas)
        self.shapes = parts_of(self.region)
        self.names = list(self.shapes.index)
        self.lat, self.lon = atlas.lat.values, atlas.lon.values
        self.districts = None
        units, self.part_of_unit = self.shapes.to_numpy(), np.arange(len(self.names))
        if self.region.is_builtin:
            self.districts = static_vector("districts").sort_values(
                ["governorate", "name"], ignore_index=True
            )
            units = np.array(self.districts.geometry.values)
            self.part_of_unit = pd.Index(self.names).get_indexer(self.districts.governorate)
        self.unit, self.cell, self.area = overlaps(atlas, equal_area(units))
        self.part = self.part_of_unit.astype("int32")[self.unit]

        self._source = self.cell
        if is_from_first_release(atlas):
            known = np.isfinite(atlas.wind_speed.isel(height=0).transpose("lat", "lon").values)
            empty, self._source = np.flatnonzero(~known.ravel()[self.cell]), self.cell.copy()
            self._source[empty] = borrowed(self.cell[empty], known, self.lat, self.lon, self.region)

    def at(self, layer: xr.DataArray) -> np.ndarray:
        """Return the value on each piece of a layer that lies along latitude and longitude."""
        values = layer.transpose("lat", "lon").values.ravel()[self._source]
        return values.astype("float32", copy=False)

    def position(self, pieces: np.ndarray | slice) -> tuple[np.ndarray, np.ndarray]:
        """Return the latitudes and longitudes of the cells of some pieces."""
        rows, columns = np.divmod(self.cell[pieces], len(self.lon))
        return self.lat[rows], self.lon[columns]

    def total(self, values: np.ndarray) -> np.ndarray:
        """Sum the values that are not NaN for each unit."""
        return sum_by(self.unit, values, len(self.part_of_unit))

    def place_names(self, units: np.ndarray) -> dict[str, pd.Series]:
        """Return the columns `governorate` and, if there are districts, `district`."""
        names = {"governorate": np.array(self.names, object)[self.part_of_unit[units]]}
        if self.districts is not None:
            names["district"] = self.districts["name"].to_numpy(object)[units]
        return {column: pd.Series(values, dtype=object) for column, values in names.items()}


def is_from_first_release(atlas: xr.Dataset) -> bool:
    """Tell whether version 0.1.0 built an atlas.

    Such an atlas has no temperatures, and no data in the cells whose centres lie over the border.
    """
    return "air_temperature" not in atlas


def sum_by(group: np.ndarray, values: np.ndarray, groups: int) -> np.ndarray:
    """Sum the values that are not NaN for each group."""
    return np.bincount(group, np.where(np.isnan(values), 0, values), groups).astype(float)


def borrowed(
    cells: np.ndarray, known: np.ndarray, lat: np.ndarray, lon: np.ndarray, region: Region
) -> np.ndarray:
    """Choose for each cell without data the cell whose values it takes.

    A cell on the border takes those of the nearest cell with data. A gap inside the region keeps
    its own index, and so stays a gap. Cells are counted row by row.
    """
    if not (len(cells) and known.any()):
        return cells
    rows, columns = np.divmod(cells, len(lon))
    interior, reach = region.outline, float(_REACH)
    if region.is_builtin:
        interior = interior.simplify(0.01).buffer(-_BORDER_SHIFT)
        reach = max(reach, _BORDER_SHIFT / abs(lat[1] - lat[0]))
    on_border = np.flatnonzero(~shapely.contains_xy(interior, lon[columns], lat[rows]))
    rim = np.argwhere(known & ~ndimage.binary_erosion(known))
    distance, nearest = KDTree(rim).query(
        np.c_[rows, columns][on_border], distance_upper_bound=reach + 1e-6
    )
    near, sources = np.isfinite(distance), cells.copy()
    sources[on_border[near]] = rim[nearest[near]] @ [len(lon), 1]
    return sources


def cell_metres(lat: np.ndarray, lon: np.ndarray) -> tuple[float, float]:
    """Return the north-south and the east-west side of a cell in the middle of a grid."""
    north = 1000 * KM_A_DEGREE * (lat[1] - lat[0])
    east = 1000 * KM_A_DEGREE * (lon[1] - lon[0]) * np.cos(np.radians(lat.mean()))
    return float(north), float(east)


def ratio(numerator: np.ndarray | float, denominator: np.ndarray) -> np.ndarray:
    """Divide, and give NaN where the denominator is not positive."""
    return numerator / np.where(denominator > 0, denominator, np.nan)


def whole_atlas(atlas: xr.Dataset) -> xr.Dataset:
    """Check that a dataset is still an atlas after a user's selection, and sort its axes."""
    if not (isinstance(atlas, xr.Dataset) and VALIDATION.name in atlas.attrs):
        raise ShamalError("Expected an atlas, as shamal.build_atlas gives it or atlas.nc holds it.")
    if missing := [name for name in _NEEDED if name not in atlas]:
        raise ShamalError(f"The atlas lacks {', '.join(missing)}. Keep all its layers.")
    if "height" not in atlas.dims or ("turbine" in atlas.coords and "turbine" not in atlas.dims):
        raise ShamalError("The atlas has lost a dimension. Select with lists, as in height=[100].")
    for dim in set(atlas.wind_speed.dims) - {"height", "lat", "lon"}:
        raise ShamalError(
            f"The atlas has the extra dimension {dim}. Choose one of its values first, as in "
            f"atlas.isel({dim}=0)."
        )
    for axis in ("lat", "lon"):
        if atlas.sizes.get(axis, 1) < 2:
            raise ShamalError("An atlas needs two cells or more each way. Select a larger part.")
        if not atlas.indexes[axis].is_monotonic_increasing:
            atlas = atlas.sortby(axis)
    lazy = {name: own.variable.compute() for name, own in atlas.coords.items() if own.chunks}
    return atlas.assign_coords(lazy) if lazy else atlas
