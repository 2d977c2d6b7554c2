"""The share of each cell on which no turbine may stand, and the reason."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from shamal.atlas.potential import exclusion_masks
from shamal.atlas.potential.exclusion_masks import Mesh, Shapes
from shamal.atlas.potential.exclusion_record import (
    EXCLUSIONS,
    ExclusionRecord,
    ExclusionSources,
    RasterUsed,
    describe_exclusions,
    length_text,
)
from shamal.atlas.potential.land import Land, cell_metres, ratio, sum_by, whole_atlas
from shamal.atlas.record import settings_of, with_settings
from shamal.core import progress
from shamal.core.config.publishing import ExclusionSettings
from shamal.core.conventions import label
from shamal.core.elevation import ELEVATION_FILE, shipped_elevation
from shamal.core.errors import notify, option
from shamal.core.provenance import step
from shamal.core.types import PathLike
from shamal.downloads.credits import credits_of, with_credits
from shamal.readers.gis.rasters import ELEVATIONS, read_raster
from shamal.readers.gis.wasp_map import is_wasp_map
from shamal.terrain.land_cover import SHIPPED_LAND_COVER, check_codes
from shamal.terrain.maps import RoughnessMap

REASONS = ("water", "towns", "steep", "user")
"""A place with several reasons counts under the first."""

_WATER, _TOWNS = ("water", "wetland"), ("urban",)
_BATCH = 2000


@step
def add_exclusions(
    atlas: xr.Dataset,
    *,
    elevation: PathLike | None = None,
    land_cover: PathLike | None = None,
    exclude: PathLike | Sequence[PathLike] | Mapping[PathLike, float] = (),
    water_buffer: float = 300.0,
    town_buffer: float = 1000.0,
    steepest_slope: float = 0.2,
) -> xr.Dataset:
    """Add the share of each cell that is closed to turbines, by reason.

    Parameters
    ----------
    atlas : xarray.Dataset
        An atlas. Any earlier exclusions are replaced.
    elevation : path, optional
        A raster or a folder of tiles, in place of the shipped elevation.
    land_cover : path, optional
        A raster or a folder of tiles, in place of the shipped land cover.
    exclude : path, list or dict, optional
        Files of shapes to exclude: "FILE", "FILE:BUFFER", a list of those, or `{file: buffer}`.
        A buffer is in metres, unless it ends in "km". Points and lines need one.
    water_buffer : float, default 300
        The distance to keep from water and wetland, in metres.
    town_buffer : float, default 1000
        The distance to keep from built-up land, in metres.
    steepest_slope : float, default 0.2
        The steepest slope that is allowed, as rise over run across 100 m.

    Returns
    -------
    xarray.Dataset
        The atlas with `excluded_fraction` along `exclusion`, and `available_fraction`.

    See Also
    --------
    potential : Sum the potential of the land that is left.

    Notes
    -----
    Everything is drawn on a mesh of up to 14 million points. A place counts once, under the first
    of the reasons "water", "towns", "steep" and "user". For elevation cells of a size d over 100 m,
    the limit of the slope is multiplied by sqrt(100 m / d), because such cells flatten the ground.

    Examples
    --------
    >>> import shamal
    >>> atlas = shamal.build_atlas(resolution=0.5, heights=[100])
    >>> shamal.add_exclusions(atlas, town_buffer=2000).exclusion.values.tolist()
    ['water', 'towns', 'steep', 'user']
    """
    atlas = whole_atlas(atlas)
    buffers = {"water_buffer": water_buffer, "town_buffer": town_buffer}
    chosen = ExclusionSettings.parse(
        {"exclude": exclude, "steepest_slope": steepest_slope} | buffers
    )
    files = list(map(exclusion_masks.read_shapes, chosen.exclude))
    for name, given in (("elevation", elevation), ("land_cover", land_cover)):
        if (built_on := getattr(settings_of(atlas).atlas, name)) and not given:
            notify(
                f"The atlas was built on {built_on}, but its exclusions are not. "
                f"Pass that file to shamal.add_exclusions as `{name}`.",
                "exclusions",
            )
    land, mesh = Land(atlas), Mesh.under(atlas.lat.values, atlas.lon.values)
    parts = mesh.empty("uint16")
    for number, shape in enumerate(land.shapes, start=1):
        mesh.draw(np.array([shape]), parts, number)
    water, towns, cover = _water_and_towns(mesh, land, land_cover, chosen)
    steep, heights, limit = _steep_ground(mesh, land, elevation, atlas, chosen.steepest_slope)
    masks = water, towns, steep, _user_shapes(mesh, files, parts > 0)
    reasons = mesh.empty("uint8")
    for number, mask in reversed(list(enumerate(masks, start=1))):
        np.copyto(reasons, number, where=mask)

    shares = _shares_of_pieces(land, mesh, parts, reasons)
    excluded = _on_cells(atlas, land, shares)
    sides = _differing_sides(land, shares, excluded)
    available = (1 - excluded.sum("exclusion", skipna=False)).clip(min=0)
    if cover is None:
        excluded.loc[["water", "towns"]] = np.nan
    layers = xr.Dataset({"excluded_fraction": excluded, "available_fraction": available})
    sources = ExclusionSources(
        land_cover=cover,
        water_buffer=chosen.water_buffer,
        town_buffer=chosen.town_buffer,
        elevation=heights,
        steepest_slope=chosen.steepest_slope,
        slope_limit=limit,
        files=tuple((file.path.name, file.buffer) for file in files),
        mesh_metres=cell_metres(mesh.lat, mesh.lon)[0],
    )
    record = ExclusionRecord(
        notes=describe_exclusions(sources), sides=sides, parts=tuple(land.names), sources=sources
    )
    atlas = atlas.drop_dims("exclusion", errors="ignore").assign(label(layers, "atlas").data_vars)
    atlas = with_credits(atlas, credits_of([elevation, land_cover, *(own.path for own in files)]))
    names = [f"{name}:{buffer:g}" for name, buffer in sources.files]
    atlas = with_settings(atlas, potential=chosen.model_dump() | {"exclude": names})
    return EXCLUSIONS.set(atlas, record)


def excluded_shares(atlas: xr.Dataset, land: Land) -> np.ndarray:
    """Return the share of each piece of land that each reason takes: shape (reasons, pieces)."""
    shares = np.array([land.at(atlas.excluded_fraction.sel(exclusion=name)) for name in REASONS])
    record = EXCLUSIONS.get(atlas)
    # The sides of an atlas of version 0.1.0 belong to the 18 governorates of that version.
    if not (record and record.sides) or (record.parts is None and land.region.is_builtin):
        return shares
    sides = np.array(record.sides).T
    row, column = (
        pd.Index(axis.round(8)).get_indexer(degrees.round(8))
        for axis, degrees in ((land.lat, sides[1]), (land.lon, sides[2]))
    )
    on_grid, parts = (row >= 0) & (column >= 0), len(land.names)
    keys = (row * len(land.lon) + column) * parts + sides[0].astype(int)
    found = pd.Index(keys[on_grid]).get_indexer(land.cell * parts + land.part)
    shares[:, found >= 0] = sides[3:, on_grid][:, found[found >= 0]]
    return shares


def _differing_sides(
    land: Land, shares: np.ndarray, excluded: xr.DataArray
) -> tuple[tuple[float, ...], ...]:
    """List the pieces whose shares differ from their cell's, because a border cuts that cell."""
    differs = np.zeros(len(land.area), bool)
    for share, layer in zip(shares, excluded, strict=True):
        differs |= abs(share - land.at(layer)) > 1e-5
    pieces = np.flatnonzero(differs)
    lat, lon = (degrees.round(9) for degrees in land.position(pieces))
    rows = np.c_[land.part[pieces], lat, lon, shares[:, pieces].T.astype(float).round(6)]
    return tuple(map(tuple, np.unique(rows, axis=0).tolist()))


def _describe(mesh: Mesh, land: Land, raster: xr.DataArray, file: PathLike | None) -> RasterUsed:
    middle = np.s_[mesh.split // 2 :: mesh.split]
    centres = Mesh(mesh.lat[middle], mesh.lon[middle], 1)
    known = centres.sample(raster.notnull()).ravel()[land.cell]
    return RasterUsed(
        name=Path(file).name if file else "",
        cell_metres=np.sqrt(np.prod(cell_metres(raster.lat.values, raster.lon.values))),
        missing=land.area[~known].sum() / land.area.sum(),
    )


def _water_and_towns(
    mesh: Mesh, land: Land, file: PathLike | None, chosen: ExclusionSettings
) -> tuple[np.ndarray, np.ndarray, RasterUsed | None]:
    cover = RoughnessMap(file)
    if cover.table is None:
        notify(
            f"{cover.name} holds roughness lengths, which do not tell water and towns. The "
            "exclusions use the built-in land cover where it reaches.",
            "exclusions",
        )
        file, cover = None, RoughnessMap(None)
    if not file and np.isnan(shipped_elevation(mesh.lat.mean(), mesh.lon.mean())):
        notify(
            "No land cover was given, so neither water nor towns are excluded. Give a raster with "
            f"{option('land_cover')}.",
            "exclusions",
            effect=0.1,
        )
        return mesh.empty(), mesh.empty(), None
    classes, step = cover.table, mesh.step if file else 0.05
    assert classes is not None
    codes = read_raster(
        Path(file or SHIPPED_LAND_COVER), mesh.bounds, step, (0, 65534), average=False
    )
    check_codes(codes.values, classes, cover.name)
    codes = codes.where(codes.isin(classes.code.values))
    water, towns = (
        mesh.grow(mesh.sample(codes.isin(classes.code[classes.cover.isin(names)].values)), buffer)
        for names, buffer in ((_WATER, chosen.water_buffer), (_TOWNS, chosen.town_buffer))
    )
    if not file:
        water |= exclusion_masks.rivers(mesh, chosen.water_buffer)
        towns |= exclusion_masks.towns(mesh, chosen.town_buffer)
    return water, towns, _describe(mesh, land, codes, file)


def _steep_ground(
    mesh: Mesh, land: Land, file: PathLike | None, atlas: xr.Dataset, steepest: float
) -> tuple[np.ndarray, RasterUsed, float]:
    """Return the mask, the raster that it comes from, and the limit of the slope on that raster."""
    west, south, east, north = mesh.bounds
    is_raster = not is_wasp_map(file)
    if is_raster and (file or np.isfinite(shipped_elevation([south, north], [west, east])).all()):
        heights = read_raster(Path(file or ELEVATION_FILE), mesh.bounds, mesh.step, ELEVATIONS)
    else:
        heights = atlas.elevation.compute()
    used = _describe(mesh, land, heights, file)
    limit = exclusion_masks.slope_limit(steepest, used.cell_metres)
    return mesh.sample(exclusion_masks.slope_of(heights) > limit), used, limit


def _user_shapes(mesh: Mesh, files: list[Shapes], region: np.ndarray) -> np.ndarray:
    mask = mesh.empty()
    for file in files:
        drawn, batches = mesh.empty(), range(0, len(file.shapes), _BATCH)
        for start in progress.track(batches, f"Excluding {file.path.name}"):
            mesh.draw(mesh.buffered(file.shapes[start : start + _BATCH], file.buffer), drawn)
        if not (drawn & region).any():
            spacing = length_text(cell_metres(mesh.lat, mesh.lon)[0])
            notify(
                f"{file.path} excludes nothing: its shapes lie outside the region, or are much "
                f"smaller than {spacing}. Check its coordinates, or add a buffer.",
                "exclusions",
                subject=file.path,
            )
        mask |= drawn
    return mask


def _shares_of_pieces(land: Land, mesh: Mesh, parts: np.ndarray, reasons: np.ndarray) -> np.ndarray:
    """Return the share of each piece that each reason takes, from the points of its own part."""
    rows, columns = np.divmod(land.cell, len(land.lon))

    def by_piece(points: np.ndarray) -> np.ndarray:
        cells = points.reshape(len(land.lat), mesh.split, -1, mesh.split)
        return cells[rows, :, columns].reshape(len(rows), -1)

    own, reasons = by_piece(parts) == land.part[:, None] + 1, by_piece(reasons)
    sampled = own.any(1)
    slivers = np.flatnonzero(~sampled)
    own[slivers] = True
    points = own.sum(1, dtype="float32")
    shares = np.zeros((len(REASONS), len(points)), "float32")
    for number, share in enumerate(shares, start=1):
        share[:] = (own & (reasons == number)).sum(1, dtype="float32") / points
    # A sliver without points takes the shares of its whole cell, unless its part is wholly closed
    # or wholly open: an exclusion that follows a border must not leak across it.
    size = sum_by(land.part, sampled, len(land.names))
    usual = np.array([ratio(sum_by(land.part, s * sampled, len(size)), size) for s in shares])
    total = usual.sum(0)
    uniform = slivers[((total == 0) | (total > 1 - 1e-6))[land.part[slivers]]]
    shares[:, uniform] = usual[:, land.part[uniform]]
    return shares


def _on_cells(atlas: xr.Dataset, land: Land, shares: np.ndarray) -> xr.DataArray:
    # Every layer has the same gaps, and on a lazy atlas the speeds would run the flow model.
    layer = atlas.elevation if atlas.wind_speed.chunks else atlas.wind_speed.isel(height=0)
    known = np.isfinite(layer.transpose("lat", "lon").values)
    area = np.bincount(land.cell, land.area, known.size) * known.ravel()
    values = np.empty((len(REASONS), known.size), "float32")
    for layer, share in zip(values, shares, strict=True):
        layer[:] = ratio(np.bincount(land.cell, share * land.area, known.size), area)
    axes = {"exclusion": list(REASONS), "lat": atlas.lat, "lon": atlas.lon}
    return xr.DataArray(values.reshape(-1, *known.shape), axes)
