"""The effects of the terrain on the wind, for a tile of a grid or for scattered points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import ndimage

from shamal.core import progress
from shamal.core.conventions import sector_centres
from shamal.readers.gis.resampling import METRES_A_DEGREE, Axis
from shamal.terrain import drag_law, orography
from shamal.terrain.drag_law import Values
from shamal.terrain.maps import Ground, Terrain
from shamal.terrain.mesh import REACH, Mesh, Targets, ring_means, rings
from shamal.terrain.roughness_change import roughness_effects
from shamal.terrain.ruggedness import ruggedness
from shamal.terrain.wake import WAKE_SLOPE, wake_depth

__all__ = ["REACH", "Effects", "cell_effects", "even_effects", "point_effects", "tile_effects"]

FLAT_CELL = 15_000.0
"""Metres. A model with larger cells holds none of the hills that the flow model adds."""

_FINEST_CELL = 10.0
_OUTER_CELL = 160.0
_INNER_MARGIN = 4800.0
"""Metres. A finer grid than `_OUTER_CELL` reaches only this far, inside one with such cells."""
_GROUP_CELLS = 1000
"""Points within this number of cells share one grid."""
_WIDTH_CHANGE = 0.02
"""The relative change in cell width, from south to north, that one transform may span."""
_MOST_LEVELS = 12
"""With more distinct heights than this, the orographic response is interpolated in height."""
_HILL_FETCH = 5000.0
"""Metres. The mean roughness of the ring at this distance has the width of a typical hill."""


@dataclass(frozen=True)
class Effects:
    """What the terrain does to the wind. The places are the last axes: (y, x) or (point,).

    Attributes
    ----------
    orographic_speedup, roughness_speedup : numpy.ndarray
        Ratios by height, sector and place.
    orographic_turning : numpy.ndarray or None
        Degrees clockwise by height, sector and place.
    mesoscale_roughness, rix : numpy.ndarray
        Metres and a share from 0 to 1, by sector and place.
    effective_height : numpy.ndarray
        Metres above the displacement height, by height, an axis of length 1, and place.
    elevation, roughness_length, displacement_height : numpy.ndarray
        Metres at each place. The elevation is NaN off the map.
    lat : numpy.ndarray
        Degrees, in a shape that broadcasts to the places.
    """

    orographic_speedup: np.ndarray
    roughness_speedup: np.ndarray
    orographic_turning: np.ndarray | None
    mesoscale_roughness: np.ndarray
    rix: np.ndarray
    effective_height: np.ndarray
    elevation: np.ndarray
    roughness_length: np.ndarray
    displacement_height: np.ndarray
    lat: np.ndarray

    def downscale(self, geostrophic: Values, stability: Values = 0.0) -> np.ndarray:
        """Return the speed by height, sector and place under a geostrophic wind."""
        speed = drag_law.surface_wind(
            geostrophic, self.effective_height, self.mesoscale_roughness, self.lat, stability
        )
        speed *= self.orographic_speedup
        speed *= self.roughness_speedup
        return speed

    def generalise(self, speed: Values, stability: Values = 0.0) -> np.ndarray:
        """Return the geostrophic wind that gives a speed. It is the inverse of `downscale`."""
        flat = speed / (self.orographic_speedup * self.roughness_speedup)
        return drag_law.geostrophic_wind(
            flat, self.effective_height, self.mesoscale_roughness, self.lat, stability
        )

    def turning(self, geostrophic: Values, stability: Values = 0.0) -> np.ndarray:
        """Return the direction of the wind minus that of the geostrophic wind, in degrees."""
        angle = drag_law.surface_turning(geostrophic, self.mesoscale_roughness, self.lat, stability)
        return angle if self.orographic_turning is None else angle + self.orographic_turning

    def __getitem__(self, places: slice | np.ndarray) -> "Effects":
        """Select some scattered points."""
        arrays = {name: values for name, values in vars(self).items() if values is not None}
        return replace(self, **{name: values[..., places] for name, values in arrays.items()})

    def uncertainty(self) -> np.ndarray:
        """Return the standard error of ln(mean speed) from the flow model, by height and place."""
        return flow_uncertainty(
            np.log(self.orographic_speedup.mean(1)),
            np.log(self.roughness_speedup.mean(1)),
            self.rix.mean(0),
        )


def flow_uncertainty(orographic: np.ndarray, roughness: np.ndarray, rix: np.ndarray) -> np.ndarray:
    """Return the relative standard error that goes with ln of two speed-ups, and with RIX."""
    return np.sqrt((0.2 * orographic) ** 2 + (0.3 * roughness) ** 2 + (0.5 * rix) ** 2)


def tile_effects(
    terrain: Terrain,
    lat: np.ndarray,
    lon: np.ndarray,
    heights: Sequence[float],
    sectors: int = 12,
    *,
    resolution: float,
    turning: bool = False,
) -> Effects:
    """Compute the effects for a tile, given the ascending centres of its cells in degrees.

    The ground within `REACH` of the tile is read too, so the result does not depend on how a
    grid is cut into tiles.
    """
    spread = np.ptp(np.log(np.cos(np.radians(lat))))
    bands = []
    for rows in np.array_split(lat, min(int(spread / _WIDTH_CHANGE) + 1, len(lat))):
        block = Mesh(Axis.of(rows, resolution), Axis.of(lon, resolution))
        ground = terrain.ground(block.padded(REACH))
        targets = ground.mesh.locate_block(block)
        levels = np.repeat(np.array(heights, np.float32)[:, None], targets.size, axis=1)
        flat = _effects([(ground, targets)], levels, sectors, turning)
        band = {name: _as_grid(values, block) for name, values in flat.items()}
        bands.append(band | {"lat": rows[:, None].astype(np.float32)})
    return _joined(bands, axis=-2)


def _as_grid(values: np.ndarray, block: Mesh) -> np.ndarray:
    return values.reshape(*values.shape[:-1], *block.shape)


def point_effects(
    terrain: Terrain,
    lat: np.ndarray,
    lon: np.ndarray,
    height: Values,
    sectors: int = 12,
    *,
    resolution: float | None = None,
) -> Effects:
    """Compute the effects for points, each at its own height, or at heights by level and point.

    With `resolution`, in degrees, the ground is that of a grid with such cells. Without it, the
    ground has all the detail of the maps.
    """
    lat, lon, height = np.broadcast_arrays(*np.atleast_2d(lat, lon, height))
    lat, lon = lat[0], lon[0]
    groups = list(_groups(lat, lon, resolution or _cell_for(terrain) / METRES_A_DEGREE))
    results = []
    for group in progress.track(groups, "Running the flow model") if len(groups) > 3 else groups:
        meshes = _meshes(terrain, lat[group], lon[group], resolution)
        grounds = [terrain.ground(mesh, around_points=not resolution) for mesh in meshes]
        nest = [(ground, ground.mesh.locate(lat[group], lon[group])) for ground in grounds]
        flat = _effects(nest, height[:, group].astype(np.float32), sectors, turning=True)
        results.append(flat | {"lat": lat[group].astype(np.float32)})
    return _joined(results, axis=-1, order=np.argsort(np.concatenate(groups)))


def even_effects(lat: np.ndarray, heights: np.ndarray, sectors: int, roughness: Values) -> Effects:
    """Return the effects of flat ground of one roughness, for heights by level and point."""
    ones, zeros = np.ones((len(heights), sectors, len(lat))), np.zeros(len(lat))
    lengths = roughness + zeros
    mesoscale, effective, unknown = lengths * ones[0], heights[:, None], zeros + np.nan
    return Effects(
        ones, ones, 0 * ones, mesoscale, 0 * ones[0], effective, unknown, lengths, zeros, lat
    )


def cell_effects(
    terrain: Terrain,
    lat: np.ndarray,
    lon: np.ndarray,
    heights: np.ndarray,
    sectors: int,
    cell: float,
) -> Effects:
    """Compute the effects that the wind of a model holds, whose cells are `cell` metres wide."""
    step = cell / METRES_A_DEGREE
    if cell <= FLAT_CELL:
        return point_effects(terrain, lat, lon, heights, sectors, resolution=step)
    mesh = Mesh(*(Axis.around(axis, step / 5).padded(4) for axis in (lat, lon)))
    ground, targets = terrain.ground(mesh), mesh.locate(lat, lon)
    log_length, elevation, known = (
        targets.sample(ndimage.uniform_filter(field, 5))
        for field in (ground.log_roughness, ground.elevation, ground.known)
    )
    effects = even_effects(lat, heights, sectors, np.exp(log_length))
    return replace(effects, elevation=np.where(known > 0, elevation, np.nan))


def _joined(
    parts: list[dict[str, np.ndarray]], axis: int, order: np.ndarray | None = None
) -> Effects:
    joined: dict[str, np.ndarray] = {}
    for name in list(parts[0]):
        pieces = [part.pop(name) for part in parts]
        whole = pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis)
        joined[name] = whole if order is None else whole[..., order]
    return Effects(*(joined.get(field.name) for field in fields(Effects)))  # type: ignore[arg-type]


def _cell_for(terrain: Terrain) -> float:
    """Choose cells of half the size of the maps' own, so that resampling loses no detail."""
    return float(np.clip(terrain.cell / 2, _FINEST_CELL, _OUTER_CELL))


def _groups(lat: np.ndarray, lon: np.ndarray, step: float) -> Iterator[np.ndarray]:
    """Yield the indices of points that are near each other."""
    side = min(_GROUP_CELLS * step, 1.5)
    blocks = np.column_stack([lat - lat.min(), lon - lon.min()]) // side
    labels = np.unique(blocks[:, 0] * 1e6 + blocks[:, 1], return_inverse=True)[1]
    order = np.argsort(labels, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def _meshes(
    terrain: Terrain, lat: np.ndarray, lon: np.ndarray, resolution: float | None
) -> list[Mesh]:
    """Return the grids around a group of points, the finest first."""
    if resolution:
        return [Mesh(Axis.around(lat, resolution), Axis.around(lon, resolution)).padded(REACH)]

    def mesh(cell: float, margin: float) -> Mesh:
        step = cell / METRES_A_DEGREE
        # Rounding gives a point the same cells, whichever other points are asked for.
        lon_step = step / np.cos(np.radians(np.clip(np.round(lat.mean()), -85, 85)))
        return Mesh(Axis.around(lat, step), Axis.around(lon, float(lon_step))).padded(margin)

    cell = _cell_for(terrain)
    if cell > _OUTER_CELL / 2:
        return [mesh(cell, REACH)]
    return [mesh(cell, _INNER_MARGIN), mesh(_OUTER_CELL, REACH)]


Nest = list[tuple[Ground, Targets]]
"""One grid, or a fine one inside a coarse one, with the position of the places on each."""


def _effects(nest: Nest, heights: np.ndarray, sectors: int, turning: bool) -> dict[str, np.ndarray]:
    """Compute the fields of `Effects`, with the places along one axis."""
    ground, targets = nest[0]
    displacement = targets.sample(ground.displacement).clip(min=0)
    effective = np.maximum(heights - displacement, heights / 3)
    result, hill_roughness = _roughness(nest, effective, sectors)
    rix = ruggedness(ground.elevation, targets, sectors, ground.cell)
    result |= orographic_effects(nest, heights, hill_roughness, rix.mean(0), sectors, turning)
    return result | {
        "rix": rix,
        "effective_height": effective[:, None],
        "elevation": np.where(
            targets.sample(ground.known) > 0.5, targets.sample(ground.elevation), np.nan
        ),
        "roughness_length": np.exp(targets.sample(ground.log_roughness)),
        "displacement_height": displacement,
    }


def _roughness(
    nest: Nest, heights: np.ndarray, sectors: int
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Return the effects of roughness, and ln z0 averaged over the width of a hill."""
    upwind = rings(nest[0][0].mesh.dy)
    means: list[tuple[np.ndarray, Targets]] = []
    for ground, targets in nest:
        limit = REACH if ground is nest[-1][0] else _INNER_MARGIN / 2
        covered = [ring for ring in upwind if ring.distance < limit]
        smoothed = list(ring_means(ground.log_roughness, ground.mesh, covered))
        means += [(field, targets) for field in smoothed[len(means) :]]
    size = heights.shape[1]
    speedup = np.empty((len(heights), sectors, size), np.float32)
    mesoscale = np.empty((sectors, size), np.float32)
    samples = np.empty((len(upwind), size), np.float32)
    log_heights, distances = np.log(heights), [ring.inner for ring in upwind[1:]]
    for sector, direction in enumerate(sector_centres(sectors)):
        for ring, (field, targets), sample in zip(upwind, means, samples, strict=True):
            targets.sample(field, ring.distance, direction, sample)
        speedup[:, sector], log_length = roughness_effects(list(samples), distances, log_heights)
        np.exp(log_length, out=mesoscale[sector])
    field, targets = means[sum(ring.distance < _HILL_FETCH for ring in upwind) - 1]
    return {"roughness_speedup": speedup, "mesoscale_roughness": mesoscale}, targets.sample(field)


def orographic_effects(
    nest: Nest,
    heights: np.ndarray,
    log_roughness: np.ndarray,
    rix: np.ndarray,
    sectors: int,
    turning: bool,
) -> dict[str, np.ndarray]:
    """Return the orographic speed-up, and the turning if asked, by height, sector and place."""
    spectra = [
        (orography.Spectrum(relief, float(targets.dx.mean()), targets.mesh.dy), targets)
        for relief, (_, targets) in zip(_split_by_scale(nest), nest, strict=True)
    ]
    responses = [_response(spectra, level) for level in heights]
    for parts, level in zip(responses, heights, strict=True):
        parts *= orography.roughness_gain(level, log_roughness) * orography.ruggedness_gain(rix)
    speedup = np.empty((len(heights), sectors, len(rix)), np.float32)
    directions = sector_centres(sectors)
    for sector, depth in enumerate(_wake_depths(nest, directions)):
        for parts, level, out in zip(responses, heights, speedup[:, sector], strict=True):
            orography.sector_speedup(parts, directions[sector], depth, level, out)
    if not turning:
        return {"orographic_speedup": speedup}
    angles = [[orography.sector_turning(parts, d) for d in directions] for parts in responses]
    return {"orographic_speedup": speedup, "orographic_turning": np.array(angles)}


def _wake_depths(nest: Nest, directions: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the depth of the wake at the places for each direction, always in the same array."""
    ground, targets = nest[0]
    field, depth = np.empty_like(ground.elevation), np.empty(targets.size, np.float32)
    for direction in directions:
        targets.sample(wake_depth(ground.elevation, ground.mesh, direction, field), out=depth)
        for outer, on_outer in nest[1:]:
            # The wake of a high mountain reaches in from beyond the fine grid.
            top = wake_depth(outer.elevation, outer.mesh, direction, np.empty_like(outer.elevation))
            entering = on_outer.sample(top + outer.elevation, _INNER_MARGIN, direction)
            entering -= WAKE_SLOPE * _INNER_MARGIN + targets.sample(ground.elevation)
            np.maximum(depth, entering, out=depth)
        yield depth


def _split_by_scale(nest: Nest) -> list[np.ndarray]:
    """Give the coarse grid the large hills, and the fine grid the rest. Their responses add."""
    if len(nest) == 1:
        return [nest[0][0].elevation]
    (fine, _), (coarse, _) = nest
    large = ndimage.gaussian_filter(coarse.elevation, 2.0, mode="nearest")
    to_rows = coarse.mesh.lat.weights(fine.mesh.lat, "cubic")
    to_columns = coarse.mesh.lon.weights(fine.mesh.lon, "cubic")
    small = fine.elevation - to_rows @ large @ to_columns.T
    y, x = (np.minimum(np.arange(size), np.arange(size)[::-1]) / size for size in small.shape)
    taper = np.outer(*(np.sin(np.pi / 2 * np.minimum(edge / 0.05, 1)) ** 2 for edge in (y, x)))
    return [(small * taper).astype(np.float32), large]


def _response(spectra: list[tuple[orography.Spectrum, Targets]], heights: np.ndarray) -> np.ndarray:
    """Return the linear response of all grids together, with each place at its own height."""

    def at(level: float) -> np.ndarray:
        first, *others = (orography.linear_response(*pair, float(level)) for pair in spectra)
        return sum(others, first)

    lowest, highest = heights.min(), heights.max()
    if lowest == highest:
        return at(lowest)
    levels = np.unique(heights)
    if len(levels) > _MOST_LEVELS:
        levels = np.geomspace(lowest, highest, int(np.log(highest / lowest) / 0.3) + 2)
    parts = np.zeros((3, len(heights)), np.float32)
    for level, unit in zip(levels, np.eye(len(levels)), strict=True):
        parts += at(level) * np.interp(np.log(heights), np.log(levels), unit)
    return parts
