"""The QGIS project: every raster and vector layer of an atlas's folder, grouped and styled."""

import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import geopandas
import numpy as np
import xarray as xr

from shamal.atlas.metadata import FAR_FROM_STATIONS, main_height, recorded
from shamal.atlas.potential.totals import Potential
from shamal.plots.maps.basemap import RIVER
from shamal.plots.style import INK, MUTED, RED
from shamal.plots.headings import heading
from shamal.reports.energy.summary import assumptions_line
from shamal.writers.geotiff import Raster
from shamal.writers.legends import Legend
from shamal.writers.projection import Projection
from shamal.writers.qgis_xml import render

_ENERGY, _LAND = "Energy and cost", "Land"
_THEMES = {
    "Wind": (
        "wind_speed",
        "power_density",
        "power_class",
        "weibull_scale",
        "weibull_shape",
        "air_density",
    ),
    "Season and direction": ("seasonal_wind_speed", "monthly_wind_speed", "sector_frequency"),
    _ENERGY: (
        *("net_capacity_factor", "levelised_cost", "best_turbine", "net_annual_energy"),
        *("net_annual_energy_p90", "capacity_factor", "annual_energy", "speed_class"),
    ),
    _LAND: ("available_fraction", "excluded_fraction", "elevation", "roughness_length"),
    "How sure": ("wind_speed_low", "wind_speed_high", "station_distance", "background_weight"),
}
"""Any layer that is not named here goes under "Other"."""


class _Look(NamedTuple):
    """`style` and `font` are in QGIS's own words. `by` is the field of the `categories`."""

    name: str
    kind: str
    style: dict[str, Any]
    label: str = ""
    font: dict[str, int] = {}  # noqa: RUF012
    shown: bool = True
    by: str = ""
    categories: tuple[tuple[str, str, str], ...] = ()


def _outline(colour: str, width: float) -> dict[str, Any]:
    return {"style": "no", "outline_color": colour, "outline_width": width}


_VECTORS = {
    "stations": _Look(
        "Stations",
        "marker",
        {"name": "triangle", "size": 3.4, "outline_color": INK, "outline_width": 0.25},
        "name",
        by="in_band",
        categories=(
            ("yes", "within the predicted range", "#ffffff"),
            ("no", "outside that range", RED),
            ("", "not tested", MUTED),
        ),
    ),
    "zones": _Look("Best zones, by rank", "fill", _outline("#7b1fa2", 0.5), "rank"),
    "towns": _Look(
        "Towns",
        "marker",
        {"name": "square", "size": 1.6, "color": INK, "outline_color": "#ffffff"},
        "name",
        shown=False,
    ),
    "governorates": _Look(
        "Governorates",
        "fill",
        _outline(INK, 0.3),
        "name",
        {"fontItalic": 1, "capitalization": 1},
    ),
    "rivers": _Look("Rivers", "line", {"line_color": RIVER, "line_width": 0.35}),
    "far_from_stations": _Look(
        f"No station within {FAR_FROM_STATIONS:g} km",
        "fill",
        {"style": "b_diagonal", "color": "31,41,51,70", "outline_style": "no"},
    ),
}


class _Band(NamedTuple):
    id: str
    name: str
    source: str
    about: str
    legend: Legend
    band: int


@dataclass
class _Group:
    name: str
    members: list[Any] = field(default_factory=list)
    chosen: int = 0

    def group(self, name: str) -> "_Group":
        """The member of that name, made if need be."""
        if not any(isinstance(own, _Group) and own.name == name for own in self.members):
            self.members.append(_Group(name))
        return next(own for own in self.members if isinstance(own, _Group) and own.name == name)


def _raster_tree(
    rasters: list[Raster], folder: Path, usual: str, about: dict[str, str]
) -> tuple[_Group, list[_Band]]:
    """By theme, layer, height or turbine, and band. `usual` is the level that shows at first."""
    themes = {layer: theme for theme, layers in _THEMES.items() for layer in layers}
    order = {layer: number for number, layer in enumerate(themes)}
    tree = _Group("Atlas (one layer shows at a time)")
    bands: list[_Band] = []
    for raster in sorted(rasters, key=lambda raster: order.get(raster.layer, len(order))):
        theme, title = themes.get(raster.layer, "Other"), raster.legend.title
        name, group = f"{title} {raster.level}".strip(), tree.group(theme)
        if raster.level:
            group = group.group(title)
            group.chosen = len(group.members) if raster.level == usual else group.chosen
        if raster.bands:
            group = group.group(name)
        source = f"./{raster.path.relative_to(folder).as_posix()}"
        words = about.get(theme, about[""])
        for number, band in enumerate(raster.bands or [""], start=1):
            label = f"{band}: {name}" if band else name
            bands.append(
                _Band(f"raster_{len(bands):06}", label, source, words, raster.legend, number)
            )
            group.members.append(bands[-1])
    return tree, bands


def write_project(
    atlas: xr.Dataset,
    figures: Potential,
    rasters: list[Raster],
    vectors: dict[str, geopandas.GeoDataFrame],
    projection: Projection,
    basis: str,
    path: Path,
) -> None:
    """Paths are relative to `path`, beside which lies the GeoPackage of the same name."""
    about = {
        "": f"{basis} {atlas.comment}",
        _LAND: " ".join(figures.notes),
    }
    if figures.supply is not None:
        about[_ENERGY] = f"{basis} One turbine, without wakes. {assumptions_line(figures.settings)}"
    tree, bands = _raster_tree(rasters, path.parent, f"at {main_height(atlas):g} m", about)
    places = []
    for name, look in _VECTORS.items():
        if (layer := vectors.get(name)) is not None:
            present = set(layer[look.by].fillna("")) if look.by else set()
            own_region = name == "governorates" and recorded(atlas, "region")["parts"]
            places.append(
                {
                    "id": f"vector_{name}",
                    "name": figures.national["name"] if own_region else look.name,
                    "source": f"./{path.stem}.gpkg|layername={name}",
                    "about": about[_LAND if name in ("zones", "governorates") else ""],
                    "aliases": {c: heading(c, figures.currency) for c in layer if c != "geometry"},
                    "look": look._replace(
                        categories=tuple(own for own in look.categories if own[0] in present),
                    ),
                }
            )
    crs, bounds = projection.crs, np.array(projection.bounds)
    project = render(
        "project.xml",
        title=atlas.title,
        source=atlas.source,
        about=about[""],
        crs={
            "wkt": crs.to_wkt(),
            "name": crs.name,
            "code": ":".join(crs.to_authority(min_confidence=100) or ()),
        },
        view=bounds + 0.04 * (bounds - np.roll(bounds, 2)),
        tree=tree,
        rasters=bands,
        vectors=places,
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{path.stem}.qgs", project)
