"""The share of each cell on which no turbine may stand, and why."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shamal.atlas.metadata import recorded
from shamal.atlas.pieces import Land
from shamal.atlas.potential import exclusion_masks
from shamal.atlas.potential.exclusion_masks import Mesh, Shapes
from shamal.atlas.terrain import ELEVATIONS, STATIC, read_land_cover, shipped_elevation
from shamal.core import progress
from shamal.core.config.publishing import ExclusionSettings
from shamal.core.conventions import label
from shamal.core.errors import notify
from shamal.readers.gis.rasters import read_raster

REASONS = ("water", "towns", "steep", "user")
"""A place with several reasons counts under the first."""

_WATER, _TOWNS = ("water", "wetland", "mangroves"), ("urban",)
_NO_COVER = "No land cover was given, so neither water nor towns are excluded: see --land-cover."
_SHIPPED_ELEVATION = STATIC / "elevation.tif"
_BATCH = 2000
_COARSE = 1000.0
"""m. Cells larger than this hide villages and hillsides."""

_File = str | os.PathLike[str] | None


def add_exclusions(
    atlas: xr.Dataset, *, elevation: _File = None, land_cover: _File = None, **settings: Any
) -> xr.Dataset:
    """The atlas with `excluded_fraction` by reason and `available_fraction`, in place of any.

    `elevation` and `land_cover` are rasters to use in place of the shipped ones. The settings
    are `water_buffer` and `town_buffer` in metres, `steepest_slope` as rise over run, and
    `exclude`: files of shapes, as a list of "FILE" or "FILE:BUFFER" or as `{file: buffer}`.
    """
    chosen = ExclusionSettings.parse(settings, "shamal.add_exclusions")
    earlier, files = (
        recorded(atlas, "settings"),
        list(map(exclusion_masks.read_shapes, chosen.exclude)),
    )
    for name, given in (("elevation", elevation), ("land_cover", land_cover)):
        if earlier["atlas"][name] and not given:
            notify(
                f"The atlas was built on {earlier['atlas'][name]}, but its exclusions are not. "
                f"Pass that file to shamal.add_exclusions as {name}=."
            )
    land, mesh = Land(atlas), Mesh.under(atlas.lat.values, atlas.lon.values)
    shipped = all(
        np.isfinite(shipped_elevation(lat, lon))
        for lon in mesh.bounds[::2]
        for lat in mesh.bounds[1::2]
    )
    parts = mesh.empty("uint16")
    for number, shape in enumerate(land.shapes, start=1):
        mesh.draw([shape], parts, number)
    unknown: list[str] = []
    if land_cover or np.isfinite(shipped_elevation(mesh.lat.mean(), mesh.lon.mean())):
        water, towns, cover_note = _cover(mesh, land, land_cover, chosen)
    else:
        water = towns = mesh.empty()
        unknown, cover_note = ["water", "towns"], _NO_COVER
        notify(cover_note)
    ground = Path(elevation) if elevation else _SHIPPED_ELEVATION if shipped else None
    steep, slope_note = _steep(mesh, land, ground, atlas.elevation, chosen.steepest_slope)
    own, own_note = _own(mesh, files, parts > 0)
    reasons = np.zeros(parts.shape, "uint8")
    for number, mask in reversed(list(enumerate((water, towns, steep, own), start=1))):
        reasons[mask] = number

    shares = _shares_of_pieces(land, mesh, parts, reasons)
    excluded = _on_cells(atlas, land, shares)
    layers = {"excluded_fraction": excluded.where(~excluded.exclusion.isin(unknown))}
    layers["available_fraction"] = (1 - excluded.sum("exclusion", skipna=False)).clip(min=0)
    # Where a border cuts a cell, the two sides may differ; the tables need each side's own.
    differs = (abs(shares - land.at(excluded)) > 1e-5).any(0)
    sides = np.c_[land.part, land.lat, land.lon, shares.T][differs].round(9)
    used = chosen.model_dump() | {"exclude": [f"{f.path.name}:{f.buffer:g}" for f in files]}
    earlier["potential"] = earlier.get("potential", {}) | used
    return (
        atlas.drop_dims("exclusion", errors="ignore")
        .assign(label(xr.Dataset(layers), "atlas").data_vars)
        .assign_attrs(
            shamal_settings=json.dumps(earlier),
            shamal_exclusions=json.dumps(
                {"notes": [cover_note, slope_note, own_note], "sides": sides.tolist()}
            ),
        )
    )


def excluded_shares(atlas: xr.Dataset, land: Land) -> np.ndarray:
    """The share of each piece of land that each reason takes: shape (reasons, pieces)."""
    shares = land.at(atlas.excluded_fraction)
    sides = np.reshape(recorded(atlas, "exclusions")["sides"], (-1, 3 + len(REASONS))).T
    pieces = pd.MultiIndex.from_arrays([land.part, land.lat.round(9), land.lon.round(9)])
    found = pieces.get_indexer(pd.MultiIndex.from_arrays([sides[0].astype(int), *sides[1:3]]))
    shares[:, found[found >= 0]] = sides[3:, found >= 0]
    return shares


def _size(metres: float) -> str:
    return f"{metres / 1000:.2g} km" if metres >= 995 else f"{float(f'{metres:.2g}'):g} m"


def _cell_of(raster: xr.DataArray) -> float:
    return float(
        np.sqrt(np.prod(exclusion_masks.cell_metres(raster.lat.values, raster.lon.values)))
    )


def _gap(mesh: Mesh, land: Land, raster: xr.DataArray, name: str) -> str:
    """A sentence on the part of the region that a raster leaves out, if any."""
    rows, columns = (index * mesh.split + mesh.split // 2 for index in (land.row, land.column))
    known = mesh.sample(raster.notnull())[rows, columns]
    if (missing := land.area[~known].sum() / land.area.sum()) < 0.005:
        return ""
    return f" The {name} leaves out {missing:.0%} of the region, where it excludes nothing."


def _cover(
    mesh: Mesh, land: Land, file: _File, chosen: ExclusionSettings
) -> tuple[np.ndarray, np.ndarray, str]:
    path = Path(file) if file else None
    # The reader takes four samples across each cell that it is asked for.
    codes, classes = read_land_cover(path, mesh.bounds, 4 * mesh.step)
    water, towns = (
        mesh.grow(mesh.sample(codes.isin(classes.code[classes.name.isin(names)].values)), buffer)
        for names, buffer in ((_WATER, chosen.water_buffer), (_TOWNS, chosen.town_buffer))
    )
    note = (
        f"Water and wetland (with {chosen.water_buffer:g} m around them) and towns (with "
        f"{chosen.town_buffer:g} m) are from {path.name if path else 'MODIS land cover'}, read "
        f"in cells of {_size(_cell_of(codes))}"
    )
    if not path:
        water |= exclusion_masks.rivers(mesh, chosen.water_buffer)
        towns |= exclusion_masks.towns(mesh, chosen.town_buffer)
        note += ", and from Natural Earth's main rivers and Iraqi towns"
    note += (
        ". Such cells show only cities, large lakes and marshes. Villages, farms and canals are "
        "not excluded, so the open land is overstated, most of all along the rivers."
        if _cell_of(codes) > _COARSE
        else ". Anything smaller than a cell may be missed."
    )
    return water, towns, note + _gap(mesh, land, codes, "land cover")


def _steep(
    mesh: Mesh, land: Land, path: Path | None, own: xr.DataArray, steepest: float
) -> tuple[np.ndarray, str]:
    heights = read_raster(path, mesh.bounds, mesh.step, ELEVATIONS) if path else own
    cell = _cell_of(heights)
    limit = exclusion_masks.slope_limit(steepest, cell)
    source = path.name if path else "the atlas's own elevation"
    source = "the shipped elevation" if path == _SHIPPED_ELEVATION else source
    note = f"Steep ground is a slope over {steepest:.0%}, from {source} in cells of {_size(cell)}."
    if limit < 0.95 * steepest:
        note += f" Such cells flatten slopes, so a slope over {limit:.1%} between them counts."
    if cell > _COARSE:
        note += " That finds the flanks of large mountains, and misses hills, ridges and cliffs."
    steep = mesh.sample(exclusion_masks.slope_of(heights) > limit)
    return steep, note + (_gap(mesh, land, heights, "elevation") if path else "")


def _own(mesh: Mesh, files: list[Shapes], region: np.ndarray) -> tuple[np.ndarray, str]:
    mask, spacing = mesh.empty(), _size(exclusion_masks.cell_metres(mesh.lat, mesh.lon)[0])
    for file in files:
        drawn = mesh.empty()
        for start in progress.track(
            range(0, len(file.shapes), _BATCH), f"Excluding {file.path.name}"
        ):
            mesh.draw(mesh.buffered(file.shapes[start : start + _BATCH], file.buffer), drawn)
        if not (drawn & region).any():
            notify(
                f"{file.path} excludes nothing: its shapes lie outside the region, or are much "
                f"smaller than {spacing}. Check its coordinates, or add a buffer."
            )
        mask |= drawn
    others = (
        "protected areas, oil fields, airports, military land, mined ground, heritage sites, "
        "roads and power lines"
    )
    if not files:
        return mask, f"Not excluded: {others}. Give them with --exclude."
    named = ", ".join(f.path.name + f" (with {f.buffer:g} m)" * bool(f.buffer) for f in files)
    return mask, (
        f"Also excluded, as sampled every {spacing}: {named}. Unless these hold them, {others} "
        "are not."
    )


def _shares_of_pieces(land: Land, mesh: Mesh, parts: np.ndarray, reasons: np.ndarray) -> np.ndarray:
    def by_piece(points: np.ndarray) -> np.ndarray:
        cells = points.reshape(len(points) // mesh.split, mesh.split, -1, mesh.split)
        return cells[land.row, :, land.column].reshape(len(land.row), -1)

    own, reasons = by_piece(parts) == land.part[:, None] + 1, by_piece(reasons)
    counts = np.array([(own & (reasons == n + 1)).sum(1) for n in range(len(REASONS))])
    points = own.sum(1)
    # A sliver that holds no point is taken to be like the rest of its part.
    usual = np.array([land.total(count) for count in counts]) / np.maximum(land.total(points), 1)
    return np.where(points > 0, counts / np.maximum(points, 1), usual[:, land.part])


def _on_cells(atlas: xr.Dataset, land: Land, shares: np.ndarray) -> xr.DataArray:
    areas = np.zeros((1 + len(REASONS), atlas.sizes["lat"], atlas.sizes["lon"]))
    for total, share in zip(areas, (1, *shares), strict=True):
        np.add.at(total, (land.row, land.column), share * land.area)
    values = (areas[1:] / np.where(areas[0] > 0, areas[0], np.nan)).astype("float32")
    axes = {"exclusion": list(REASONS), "lat": atlas.lat, "lon": atlas.lon}
    return xr.DataArray(values, axes).where(atlas.wind_speed.notnull().any("height"))
