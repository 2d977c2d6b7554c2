"""The atlas as a web page, which opens from disk and needs no network."""

import base64
import hashlib
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import jinja2
import xarray as xr

from shamal.atlas.metadata import region_of
from shamal.atlas.potential.totals import Potential
from shamal.atlas.record import region_record_of, validation_of
from shamal.core.translation import Words, languages, words_for
from shamal.plots.maps import captions, styles
from shamal.plots.maps.hatching import cautions_of
from shamal.plots.style import FONT_FILES
from shamal.reports.web import places
from shamal.reports.web.calculators import write_lib_table, yield_inputs
from shamal.reports.web.layers import (
    UNMAPPED,
    AtlasWindows,
    caution_layers,
    groups_of,
    layers_of,
    views_of,
)
from shamal.reports.web.parts import Parts
from shamal.reports.web.relief import RELIEF, write_relief
from shamal.reports.web.tiles import BLOCK, TILE, Layer, Pyramid
from shamal.reports.web.totals import totals_of

MOST_EMBEDDED_VALUES = 12_000_000
"""An atlas with no more values than this gives a page in one file, of about 5 MB at most."""
FILES = {
    "atlas.pdf": "The report and maps, for printing",
    "atlas.qgz": "QGIS project",
    "atlas.nc": "All layers as NetCDF",
    "atlas.xlsx": "National figures as a workbook",
    "governorates.csv": "Figures by governorate as CSV",
    "districts.csv": "Figures by district as CSV",
    "validation.json": "Full results of the cross-validation",
}
_TEMPLATES = Path(__file__).parent / "templates"
_LEAFLET = Path(__file__).parent / "leaflet"
_SCRIPTS = (
    *("common", "parts", "grids", "raster", "map", "charts", "wind", "downloads", "wasp", "place"),
    *("area_statistics", "area", "power_curve", "heat", "turbine", "reports", "search", "address"),
    "main",
)


def write_page(
    atlas: xr.Dataset, path: Path, language: str = "en", figures: Potential | None = None
) -> None:
    """Write the page, which opens in `language` and holds all languages.

    The data of a large atlas go into a folder beside it: `index_files` for `index.html`. The page
    links to those files of the atlas that already lie beside it.
    """
    say = words_for(language)
    cautions = caution_layers(atlas)
    layers = layers_of(atlas)
    stored = [*layers, *(mask for mask, _ in cautions.values())]
    values = atlas.sizes["lat"] * atlas.sizes["lon"] * sum(layer.size for layer in stored)
    folder = path.with_name(f"{path.stem}_files") if values > MOST_EMBEDDED_VALUES else None
    parts = Parts(_identity(atlas, stored), folder)

    windows = AtlasWindows(atlas, [*(layer.name for layer in layers), *cautions])
    pyramid = Pyramid(atlas.lat.values, atlas.lon.values, stored, parts)
    grid = pyramid.write(windows)
    relief_grid = write_relief(atlas, parts)
    _write_places(atlas, parts)
    for weight, font in FONT_FILES.items():
        parts.add(f"font-{weight}", font.read_bytes())

    described = {layer.name: _described(layer, pyramid) for layer in (*stored, RELIEF)}
    for layer in layers:
        described[layer.name]["views"] = views_of(windows, atlas, layer)
    files = [name for name in FILES if (path.parent / name).exists()]
    data = {
        "language": language,
        "tile": TILE,
        "block": BLOCK,
        "grid": grid,
        "reliefGrid": relief_grid,
        "blocks": ["".join(map(str, row)) for row in pyramid.blocks.astype(int)],
        "blockPlanes": pyramid.block_planes,
        "layers": described,
        "cautions": [{"name": mask.name, "pattern": kind} for mask, kind in cautions.values()],
        "heights": atlas.height.values.tolist(),
        "mainHeight": layers[0].first_index,
        "sectors": atlas.sector.values.tolist() if "sector" in atlas.dims else [],
        "months": atlas.month.values.tolist() if "month" in atlas.dims else [],
        "turbines": atlas.turbine.values.tolist() if "turbine" in atlas.dims else [],
        "stations": places.stations_of(atlas),
        "yield": yield_inputs(atlas, parts),
        "hasLib": write_lib_table(atlas, parts),
        "texts": {
            other: _texts(atlas, windows, layers, figures, files, words_for(other))
            for other in languages()
        },
    }
    data |= {"id": parts.identity, "folder": folder and folder.name, "checksum": parts.checksum}
    path.write_text(_render(atlas, data, parts, say), "utf-8", newline="\n")


def _identity(atlas: xr.Dataset, layers: Sequence[Layer]) -> str:
    axes = [atlas[dim].values.tolist() for dim in sorted(map(str, atlas.dims))]
    facts = [dict(atlas.attrs), axes, [(layer.name, layer.scales) for layer in layers]]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:12]


def _write_places(atlas: xr.Dataset, parts: Parts) -> None:
    region = region_of(atlas)
    towns = places.towns_of(region)
    parts.add_json("base", places.base_map_of(region, towns), first=True)
    parts.add_json("towns", towns)
    parts.add_json("districts", places.districts_of(region))


def _described(layer: Layer, pyramid: Pyramid) -> dict[str, object]:
    first_plane = pyramid.starts[layer.name] - pyramid.block_start if layer.in_blocks else None
    return {
        "along": layer.along,
        "inner": layer.inner,
        "planes": layer.planes,
        "firstPlane": first_plane,
        "views": [{"scale": scale} for scale in layer.scales],
    }


def _layer_texts(windows: AtlasWindows, layer: Layer, say: Words) -> dict[str, object]:
    if not layer.in_tiles:
        return {"unit": UNMAPPED[layer.name].unit, "classes": {}}
    fields = windows.fields_of(layer)
    return {
        "title": say(styles.LOOKS[layer.name].title),
        "unit": styles.unit_of(fields[0], say),
        "classes": styles.classes_of(fields[0], say),
        "notes": [captions.note_on(windows.sample, field, say) for field in fields],
    }


def _texts(
    atlas: xr.Dataset,
    windows: AtlasWindows,
    layers: Sequence[Layer],
    figures: Potential | None,
    files: Sequence[str],
    say: Words,
) -> dict[str, object]:
    """Return all the text of the page in one language."""
    errors = validation_of(atlas).mean_absolute_percent_error
    turbines = list(atlas.turbine) if "turbine" in atlas.dims else []
    assumptions = (captions.losses_of, captions.terms_of) if turbines else ()
    is_iraq = region_record_of(atlas).is_builtin
    return {
        "name": "English" if say.language == "en" else say("Name of this language"),
        "direction": "rtl" if say.right_to_left else "ltr",
        "phrases": {key: say.phrases[key] for key in page_phrases() if key in say.phrases},
        "title": captions.atlas_title(atlas, say),
        "basis": captions.basis_of(atlas, say),
        "limits": captions.limits_of(atlas, say),
        "sources": captions.sources_of(atlas, say),
        "edition": captions.edition_of(atlas, say),
        "validation": captions.validation_of(atlas, say),
        "cautions": [text for *_, text in cautions_of(atlas, say)],
        "groups": [[say(title), names] for title, names in groups_of(atlas).items()],
        "layers": {layer.name: _layer_texts(windows, layer, say) for layer in layers},
        "periods": {
            dim: [styles.period_of(period, say) for period in atlas[dim]]
            for dim in ("season", "month")
            if any(layer.inner == dim and layer.in_tiles for layer in layers)
        },
        "turbines": [
            f"{captions.turbine_of(turbine, say)} {captions.outlays_of(turbine, say)}"
            for turbine in turbines
        ],
        "energy": " ".join(sentence(atlas, say) for sentence in assumptions),
        "methods": [
            {"key": method, "name": say(name), "error": errors[method]}
            for method, name in captions.METHODS.items()
            if errors.get(method) is not None
        ],
        "totals": None if figures is None else totals_of(atlas, figures, say),
        "partKind": say("Governorate") if is_iraq else say("Area"),
        "files": [[name, say(FILES[name])] for name in files],
    }


@cache
def _script() -> str:
    sources = [(_TEMPLATES / f"{name}.js").read_text("utf-8") for name in _SCRIPTS]
    return "\n".join(['"use strict";', *sources])


@cache
def page_phrases() -> tuple[str, ...]:
    """Return the English phrases that the page's scripts and markup translate."""
    markup = (_TEMPLATES / "page.html").read_text("utf-8")
    found = re.findall(r'\bsay\(\s*"(.*?)"', _script() + markup)
    found += re.findall(r'data-(?:say|label)="(.*?)"', markup)
    return tuple(sorted(set(found)))


def _render(atlas: xr.Dataset, data: dict[str, object], parts: Parts, say: Words) -> str:
    leaflet = (_LEAFLET / "leaflet.js").read_text("utf-8").partition("//# sourceMappingURL")[0]
    scripts = [leaflet, _script()]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([_TEMPLATES, _LEAFLET]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {
        "separators": (",", ":"),
        "allow_nan": False,
        "ensure_ascii": False,
    }
    digests = [hashlib.sha256(script.encode()).digest() for script in scripts]
    return environment.get_template("page.html").render(
        title=captions.atlas_title(atlas, say),
        generator=atlas.source,
        say=say,
        data=data,
        parts=parts,
        scripts=scripts,
        hashes=[base64.b64encode(digest).decode() for digest in digests],
    )
