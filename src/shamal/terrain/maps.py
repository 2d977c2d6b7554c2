"""The maps of elevation and roughness that the flow model stands on."""

from dataclasses import dataclass
from functools import cache
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import ndimage

from shamal.core.elevation import ELEVATION_FILE
from shamal.core.errors import ShamalError, notify, option
from shamal.readers.gis.land_cover_names import SCHEMES, of_one_kind
from shamal.readers.gis.mosaic import Bounds, Crs, Mosaic, RasterSource, parse_crs
from shamal.readers.gis.rasters import ELEVATIONS
from shamal.readers.gis.resampling import METRES_A_DEGREE, Axis, fill_voids
from shamal.readers.gis.wasp_map import is_wasp_map, read_map_elevation, read_map_roughness
from shamal.terrain import land_cover
from shamal.terrain.drag_law import WATER
from shamal.terrain.land_cover import LARGEST_ROUGHNESS, SHIPPED_LAND_COVER, Classes
from shamal.terrain.mesh import Mesh
from shamal.wind.shear import OPEN_GROUND

MapSource: TypeAlias = RasterSource | float | None
"""A raster, tiles, a WAsP .map, one value for all places, or None for the shipped layer."""

_VOID_REACH, _VOID_CELLS = 10_000.0, 5
"""A void is filled up to this many metres from data, or this many cells if that is farther."""
_LARGEST_MISMATCH = 10.0
"""Metres. Two maps of elevation typically differ by less than this, or a tenth of a cell."""
_SURVEY_CELLS = 700
"""The number of samples along each side of an area whose maps are checked."""


@dataclass(frozen=True)
class Ground:
    """The terrain on one grid, with no gaps.

    `known` is 1 where the elevation comes from the map or from a small void in it, and 0 where it
    is only extended. `cell` is the size in metres of the detail that the elevation resolves.
    """

    mesh: Mesh
    elevation: np.ndarray
    known: np.ndarray
    log_roughness: np.ndarray
    displacement: np.ndarray
    cell: float


@cache
def _shipped(path: Path) -> Mosaic:
    return Mosaic.open(path)


def is_on_shipped_maps(lat: float, lon: float) -> bool:
    """Return whether a place is in Iraq or near it."""
    return bool(are_on_shipped_maps(np.asarray(lat), np.asarray(lon)))


def are_on_shipped_maps(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    return _within(_shipped(ELEVATION_FILE).bounds, lat, lon)


def _within(bounds: Bounds, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    west, south, east, north = bounds
    return np.asarray((lat >= south) & (lat <= north) & (lon >= west) & (lon <= east))


def _survey_mesh(bounds: Bounds, mosaic: Mosaic, cells: int = _SURVEY_CELLS) -> Mesh:
    west, south, east, north = bounds
    step = max(max(east - west, north - south) / cells, mosaic.cell / METRES_A_DEGREE)
    counts = [max(round(size / step), 1) for size in (north - south, east - west)]
    lat_step, lon_step = max(north - south, 1e-6) / counts[0], max(east - west, 1e-6) / counts[1]
    return Mesh(
        Axis(south + lat_step / 2, lat_step, counts[0]),
        Axis(west + lon_step / 2, lon_step, counts[1]),
    )


def _valid_elevation(values: np.ndarray) -> np.ndarray:
    return np.where((values >= ELEVATIONS[0]) & (values <= ELEVATIONS[1]), values, np.nan)[None]


def _refuse_conflicts(mosaic: Mosaic) -> None:
    """Refuse two rasters that give the same ground other elevations, such as a map and its mask."""
    for *tiles, bounds in islice(mosaic.overlaps(), 20):
        mesh = _survey_mesh(bounds, mosaic, cells=30)
        first, second = (Mosaic([tile], "").nearest(mesh.lat, mesh.lon) for tile in tiles)
        differences = np.abs(_valid_elevation(first) - _valid_elevation(second))
        differences = differences[np.isfinite(differences)]
        limit = max(_LARGEST_MISMATCH, *(tile.cell / 10 for tile in tiles))
        if differences.size and np.median(differences) > limit:
            raise ShamalError(
                f"{tiles[0].source} and {tiles[1].source} cover the same ground, but differ by "
                f"about {np.median(differences):,.0f} m. Give only the rasters of elevation, for "
                "example with a wildcard."
            )


class ElevationMap:
    """Elevation in metres. `mosaic` is None for flat ground."""

    def __init__(self, source: MapSource, crs: Crs | None = None) -> None:
        self.mosaic: Mosaic | None = None
        self.level = 0.0
        if source is None:
            self.mosaic = _shipped(ELEVATION_FILE)
        elif isinstance(source, Real):
            self.level = float(source)
            if not ELEVATIONS[0] <= self.level <= ELEVATIONS[1]:
                raise ShamalError(f"{option('elevation', source)} is not an elevation in metres.")
        elif is_wasp_map(source):
            self.mosaic = read_map_elevation(Path(str(source)), crs)
        else:
            self.mosaic = of_one_kind(Mosaic.open(source, crs), False)  # type: ignore[arg-type]
            _refuse_conflicts(self.mosaic)
        self.is_shipped = source is None
        self.name = "The built-in elevation"
        if source is not None:
            self.name = self.mosaic.name if self.mosaic else f"flat ground at {self.level:g} m"

    def reaches(self, lat: np.ndarray, lon: np.ndarray, margin: float = 0) -> np.ndarray:
        """Return which points lie within the outer bounds of the map, by `margin` metres."""
        if self.mosaic is None:
            return np.ones(len(lat), bool)
        up = margin / METRES_A_DEGREE
        side, bounds = up / np.cos(np.radians(lat)), self.mosaic.bounds
        return _within(bounds, lat - up, lon - side) & _within(bounds, lat + up, lon + side)

    def measured(self, mesh: Mesh) -> np.ndarray:
        """Return the map's own values on a grid, with NaN where it has none."""
        if self.mosaic is None:
            return np.full(mesh.shape, self.level, np.float32)
        layers = self.mosaic.resample(mesh.lat, mesh.lon, "cubic", _valid_elevation)
        return np.full(mesh.shape, np.nan, np.float32) if layers is None else layers[0]

    def on(self, mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
        """Return the elevation with no gaps, and where it is known."""
        values = self.measured(mesh)
        missing = np.isnan(values)
        if self.mosaic is None or not missing.any():
            return values, np.ones(mesh.shape, bool)
        covered = self.mosaic.covers(mesh.lat, mesh.lon)
        if (holes := missing & self._missing_tiles(mesh, covered)).any():
            # The difference from the shipped layer is carried into the hole, so it has no step.
            shipped = ElevationMap(None).measured(mesh)
            offset = np.nan_to_num(fill_voids(values - shipped, _VOID_REACH / mesh.dy))
            values = np.where(holes, shipped + offset, values)
            missing = np.isnan(values)
        if missing.all():
            return np.zeros(mesh.shape, np.float32), ~missing
        distance = ndimage.distance_transform_edt(missing, (mesh.dy, mesh.dx.mean()))
        limit = np.where(covered, self.void_reach, max(self.mosaic.cell, 1.5 * mesh.dy))
        return fill_voids(values), distance <= limit

    @property
    def void_reach(self) -> float:
        return max(_VOID_REACH, _VOID_CELLS * self.mosaic.cell) if self.mosaic else 0.0

    def _missing_tiles(self, mesh: Mesh, covered: np.ndarray) -> np.ndarray:
        """Return the cells that lie among the tiles of a mosaic, but on none of them."""
        if self.mosaic is None or len(self.mosaic.tiles) == 1:
            return np.zeros(mesh.shape, bool)
        west, south, east, north = self.mosaic.bounds
        lat, lon = mesh.lat.centres[:, None], mesh.lon.centres
        return ~covered & (lat > south) & (lat < north) & (lon > west) & (lon < east)

    def check(self, bounds: Bounds) -> None:
        if self.mosaic is None:
            return
        mesh = _survey_mesh(bounds, self.mosaic)
        values = _valid_elevation(self.mosaic.nearest(mesh.lat, mesh.lon))[0]
        missing = np.isnan(values)
        # A small area may lie wholly in a void that can be filled.
        if missing.all() and not self._is_near_data(bounds):
            raise ShamalError(
                f"{self.name}: it lies outside the region, or has no data there. Give a map that "
                f"covers it with {option('elevation')}."
            )
        scheme = land_cover.named_scheme(values[~missing], self.mosaic.tiles[0].description)
        if scheme and not missing.all():
            raise ShamalError(
                f"{self.name}: it holds {scheme} land cover, and not elevation. Give it with "
                f"{option('roughness')}."
            )
        covered = self.mosaic.covers(mesh.lat, mesh.lon)
        # A map made from contours has no data around them. That is its edge, and not a void.
        if (voids := (missing & covered).mean()) > 0 and not is_wasp_map(self.name):
            notify(
                f"{self.name}: {_percent(voids)} of the area has no elevation. Voids are filled "
                f"from the ground around them, up to {self.void_reach / 1000:.0f} km from it.",
                "elevation voids",
                subject=self.name,
                effect=min(voids, 0.1),
            )
        if (holes := self._missing_tiles(mesh, covered).mean()) > 0.001:
            notify(
                f"{self.name}: tiles are missing for {_percent(holes)} of the area. In and near "
                "Iraq, the built-in elevation of 1 km cells is used there.",
                "missing tiles",
                subject=self.name,
            )

    def _is_near_data(self, bounds: Bounds) -> bool:
        assert self.mosaic is not None
        mesh = _survey_mesh(bounds, self.mosaic, cells=10)
        step = self.void_reach / METRES_A_DEGREE / 20
        around = Mesh(*(Axis.around(axis.centres, step) for axis in (mesh.lat, mesh.lon)))
        is_covered = self.mosaic.covers(mesh.lat, mesh.lon).any()
        return bool(is_covered and np.isfinite(self.measured(around.padded(self.void_reach))).any())


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "less than 0.1%"


class RoughnessMap:
    """Roughness lengths and displacement heights. `mosaic` is None for uniform ground.

    Around points on a user's map, ground without data is like the nearest ground that has some.
    Otherwise a map is extended by about 10 km. Farther away the ground has the map's mean
    roughness, or is open ground if the map is the shipped one.
    """

    def __init__(
        self, source: MapSource, classes: Classes | None = None, crs: Crs | None = None
    ) -> None:
        self.mosaic: Mosaic | None = None
        self.table: pd.DataFrame | None = None
        self.elsewhere = OPEN_GROUND
        self.name, self.is_shipped = "The built-in land cover", source is None
        is_named = isinstance(classes, str) and classes.lower() in SCHEMES.keys() - {"igbp"}
        if classes is not None and (isinstance(source, Real) or (source is None and is_named)):
            raise ShamalError(
                f"{option('classes')} explains the codes of a raster of land cover. Give that "
                f"raster with {option('roughness')}, or omit it."
            )
        if source is None:
            self.mosaic = _shipped(SHIPPED_LAND_COVER)
            chosen = "igbp" if classes is None else classes
            self.table = land_cover.class_table(np.zeros(0), self.name, classes=chosen)
        elif isinstance(source, Real):
            if not 0 <= float(source) <= LARGEST_ROUGHNESS:
                raise ShamalError(
                    f"{option('roughness', source)} is not a roughness length. Give metres from 0 "
                    f"(water) to {LARGEST_ROUGHNESS:g}, such as 0.03 for open ground."
                )
            self.elsewhere = float(source) or WATER
            self.name = f"a roughness length of {self.elsewhere:g} m"
        else:
            self._open(source, classes, crs)  # type: ignore[arg-type]

    def _open(self, source: RasterSource, classes: Classes | None, crs: Crs | None) -> None:
        if is_wasp_map(source):
            mosaic = read_map_roughness(Path(str(source)), crs)
        else:
            mosaic = of_one_kind(Mosaic.open(source, crs), True)
        self.mosaic, self.name = mosaic, mosaic.name
        mesh = _survey_mesh(mosaic.bounds, mosaic)
        sample = mosaic.nearest(mesh.lat, mesh.lon)
        sample = sample[(sample >= 0) & (sample < 65535)]
        if not sample.size:
            raise ShamalError(f"{self.name}: it holds no data. Give a map of the roughness.")
        # Codes are whole numbers. So are lengths only if all the ground is water or forest.
        is_lengths = is_wasp_map(source) or (sample % 1).any() or sample.max() <= 1
        if classes is not None or not is_lengths:
            description = mosaic.tiles[0].description
            self.table = land_cover.class_table(sample, self.name, description, classes)
        elif np.median(sample) > LARGEST_ROUGHNESS:
            raise ShamalError(
                f"{self.name}: its values, such as {np.median(sample):g}, are neither roughness "
                "lengths in metres nor land-cover classes. Give a raster of one of those."
            )
        logs = self._layers(sample)[0]
        if np.isfinite(logs).any():
            self.elsewhere = float(np.exp(np.nanmean(logs, dtype=float)))

    def _layers(self, values: np.ndarray) -> np.ndarray:
        """Return ln z0 for stored values, and the displacement height if they are classes."""
        if self.table is None:
            lengths = np.where((values >= 0) & (values <= LARGEST_ROUGHNESS), values, np.nan)
            return np.log(np.where(lengths == 0, WATER, lengths))[None]
        columns = np.array([np.log(self.table.roughness_length), self.table.displacement_height])
        return land_cover.look_up(values, self.table, columns)

    def on(self, mesh: Mesh, around_points: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean of ln z0 and of the displacement height in each cell, with no gaps."""
        result = np.zeros((2, *mesh.shape), np.float32)
        result[0] = np.log(self.elsewhere)
        layers = None
        if self.mosaic is not None:
            layers = self.mosaic.resample(mesh.lat, mesh.lon, "smooth", self._layers)
        if layers is not None and around_points and not self.is_shipped:
            layers = _extended(layers, mesh)
        for out, layer in zip(result, () if layers is None else layers, strict=False):
            filled = fill_voids(layer, _VOID_REACH / mesh.dy)
            np.copyto(out, filled, where=np.isfinite(filled))
        return result[0], result[1]

    def _missing_share(self, bounds: Bounds) -> float:
        if self.mosaic is None:
            return 0.0
        mesh = _survey_mesh(bounds, self.mosaic)
        values = self.mosaic.nearest(mesh.lat, mesh.lon)
        if self.table is not None:
            land_cover.check_codes(values[values >= 0], self.table, self.name)
        return float(np.isnan(self._layers(values)[0]).mean())

    def check(self, bounds: Bounds) -> None:
        missing = self._missing_share(bounds)
        if missing == 1 and not self.is_shipped:
            raise ShamalError(
                f"{self.name}: it lies outside the region, or has no data there. Give a map that "
                "covers it."
            )
        self._report(missing, "the area")

    def report_gaps(self, bounds: Bounds, area: str) -> None:
        """Give notice of what the map leaves out of an area, which it need not cover."""
        self._report(self._missing_share(bounds), area)

    def _report(self, missing: float, area: str) -> None:
        if missing > 0.001:
            notify(
                f"{self.name} leaves out {missing:.1%} of {area}. That part takes the roughness "
                f"of the nearest ground, or {self.elsewhere:.2g} m far from the map.",
                "roughness coverage",
                subject=self.name,
                effect=0.1 * missing,
                assumed=f"{self.elsewhere:.2g} m",
            )


def _extended(layers: np.ndarray, mesh: Mesh) -> np.ndarray:
    """Give each cell without data the values of the nearest cell that has some."""
    missing = np.isnan(layers[0])
    if missing.all() or not missing.any():
        return layers
    rows, columns = ndimage.distance_transform_edt(
        missing, (mesh.dy, mesh.dx.mean()), return_distances=False, return_indices=True
    )
    return layers[:, rows, columns]


class Terrain:
    """The elevation and the roughness of the ground. Only the windows that are needed are read.

    `classes` explains the codes of a land-cover raster, and `crs` is the coordinate system of
    maps that name none.
    """

    def __init__(
        self,
        elevation: MapSource = None,
        roughness: MapSource = None,
        classes: Classes | None = None,
        crs: Crs | None = None,
    ) -> None:
        crs = None if crs is None else parse_crs(crs)
        self.elevation = ElevationMap(elevation, crs)
        self.roughness = RoughnessMap(roughness, classes, crs)

    @property
    def cell(self) -> float:
        """The size of the finest cells of the two maps, in metres."""
        mosaics = (self.elevation.mosaic, self.roughness.mosaic)
        return min((mosaic.cell for mosaic in mosaics if mosaic), default=np.inf)

    def check(self, bounds: Bounds) -> None:
        """Refuse maps that miss an area, and give notice of their gaps. Reading gives none."""
        self.elevation.check(bounds)
        self.roughness.check(bounds)

    def ground(self, mesh: Mesh, around_points: bool = False) -> Ground:
        elevation, known = self.elevation.on(mesh)
        cell = max(mesh.dy, self.elevation.mosaic.cell if self.elevation.mosaic else 0)
        elevation = np.ascontiguousarray(elevation, np.float32)
        surface = self.roughness.on(mesh, around_points)
        return Ground(mesh, elevation, known.astype(np.float32), *surface, cell)

    def elevation_on(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """Return the elevation of regular cells. It is NaN off the map and in large voids."""
        mesh = _mesh_of(lat, lon)
        values = self.elevation.measured(mesh)
        if not np.isnan(values).any():
            return values
        padded = mesh.padded(self.elevation.void_reach)
        values, known = self.elevation.on(padded)
        return _trimmed(np.where(known, values, np.nan), mesh)

    def roughness_on(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """Return the geometric mean of the roughness length in regular cells."""
        mesh = _mesh_of(lat, lon)
        return np.exp(_trimmed(self.roughness.on(mesh.padded(_VOID_REACH))[0], mesh))


def _mesh_of(lat: np.ndarray, lon: np.ndarray) -> Mesh:
    """Describe cell centres. An axis with one cell takes the step of the other."""
    steps = [float(np.ptp(axis)) / (len(axis) - 1) for axis in (lat, lon) if len(axis) > 1]
    steps = steps or [0.01]
    return Mesh(Axis.of(lat, steps[0]), Axis.of(lon, steps[-1]))


def _trimmed(values: np.ndarray, mesh: Mesh) -> np.ndarray:
    rows, columns = (np.subtract(values.shape, mesh.shape) // 2).tolist()
    return values[rows:-rows, columns:-columns]
