"""The QGIS project: every layer of an atlas's folder, styled and described, and a print layout."""

import zipfile
from pathlib import Path

import geopandas
import numpy as np
import pyproj
import xarray as xr
from matplotlib.ticker import MaxNLocator

from shamal.atlas.metadata import main_height, region_of
from shamal.atlas.potential.notes import notes_of
from shamal.atlas.potential.result import Potential
from shamal.core.translation import Words
from shamal.plots.headings import heading
from shamal.plots.maps import captions
from shamal.reports.atlas.qgis_layers import ENERGY, LAND, raster_tree, vector_looks
from shamal.writers.geotiff import Raster, write_shaded_relief
from shamal.writers.projection import Projection, utm_at
from shamal.writers.qgis_xml import render

_MAP_SIZE = np.array([205.0, 160.0])
"""The width and the height of the layout's map in mm, on A4 in landscape."""


def write_project(
    atlas: xr.Dataset,
    figures: Potential,
    rasters: list[Raster],
    vectors: dict[str, geopandas.GeoDataFrame],
    projection: Projection,
    path: Path,
    say: Words,
) -> None:
    """Write the project, and relief.tif beside it. Its GeoPackage has the same name as `path`."""
    basis = captions.basis_of(atlas, say)
    about = {
        "": " ".join([basis, *captions.limits_of(atlas, say)]),
        LAND: " ".join(notes_of(figures, say)),
    }
    if figures.supply is not None:
        assumed = [captions.losses_of(atlas, say), captions.terms_of(atlas, say)]
        about[ENERGY] = " ".join([basis, *assumed, captions.boundary_note(atlas, say)])
    tree, bands = raster_tree(rasters, main_height(atlas), about, say)
    write_shaded_relief(atlas, path.with_name("relief.tif"), projection.crs)
    bounds = np.array(projection.bounds)
    project = render(
        "project.xml",
        title=captions.atlas_title(atlas, say),
        source=atlas.source,
        about=about[""],
        terms={
            "language": say.language,
            "licence": captions.licence_of(atlas, say),
            "sources": captions.sources_of(atlas, say),
            "boundaries": captions.boundary_note(atlas, say),
            "history": [captions.period_note(atlas, say), captions.edition_of(atlas, say)],
            "period": captions.coverage_of(atlas),
        },
        crs=_described(projection.crs),
        view=bounds + 0.04 * (bounds - np.roll(bounds, 2)),
        places=say("Places"),
        vectors=_vectors(figures, vectors, f"./{path.stem}.gpkg", about, say),
        relief={
            "id": "shaded_relief",
            "name": say("Shaded relief"),
            "source": "./relief.tif",
            "about": say(captions.MEANINGS["elevation"]),
        },
        tree=tree,
        rasters=bands,
        layout=_layout(atlas, projection.crs, say),
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{path.stem}.qgs", project)


def _described(crs: pyproj.CRS) -> dict[str, str]:
    code = ":".join(crs.to_authority(min_confidence=100) or ())
    return {"wkt": crs.to_wkt(), "name": crs.name, "code": code}


def _vectors(
    figures: Potential,
    vectors: dict[str, geopandas.GeoDataFrame],
    file: str,
    about: dict[str, str],
    say: Words,
) -> list[dict[str, object]]:
    described: list[dict[str, object]] = []
    for name, look in vector_looks(say).items():
        if (layer := vectors.get(name)) is None:
            continue
        present = set(layer[look.by].fillna("")) if look.by else set()
        look = look._replace(categories=tuple(own for own in look.categories if own[0] in present))
        if (translated := f"{look.label}_{say.language}") in layer:
            look = look._replace(label=translated)
        is_own_region = name == "governorates" and not figures.basis.is_builtin
        fields = layer.columns.drop("geometry")
        described.append(
            {
                "id": f"vector_{name}",
                "name": figures.national["name"] if is_own_region else look.name,
                "source": f"{file}|layername={name}",
                "about": about[
                    LAND if name in ("masts", "zones", "governorates", "districts") else ""
                ],
                "aliases": {own: heading(own, figures.currency, say) for own in fields},
                "look": look,
            }
        )
    return described


def _layout(atlas: xr.Dataset, crs: pyproj.CRS, say: Words) -> dict[str, object]:
    """Describe the print layout. Its map is projected, so that a scale bar is true on it."""
    region = region_of(atlas)
    crs = crs if crs.axis_info[0].unit_name == "metre" else utm_at(region.bounds())
    corners = region.parts.to_crs(crs).total_bounds.reshape(2, 2)
    size = 1.06 * _MAP_SIZE * (np.ptp(corners, axis=0) / _MAP_SIZE).max()
    segment = MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(0, size[0] / 1000)[1]
    return {
        "name": say("Map for printing"),
        "crs": _described(crs),
        "extent": [*(corners.mean(0) - size / 2), *(corners.mean(0) + size / 2)],
        "size": _MAP_SIZE,
        "segment_km": segment,
        "km": say("km"),
        "basis": captions.basis_of(atlas, say),
        "foot": f"{captions.boundary_note(atlas, say)} {captions.sources_of(atlas, say)}",
        "right_to_left": say.right_to_left,
    }
