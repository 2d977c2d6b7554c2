"""The atlas as one web page, which works from disk with no network."""

import base64
import hashlib
import json
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import xarray as xr

from shamal.atlas.metadata import main_height, recorded
from shamal.atlas.potential.totals import Potential
from shamal.core.errors import notify
from shamal.plots.maps import captions, styles
from shamal.plots.maps.layer import doubts_of
from shamal.plots.maps.potential_table import potential_table
from shamal.plots.style import FONT_FILES
from shamal.plots.translation import Words, words_for
from shamal.reports.web.grids import pack, pack_layers, representatives
from shamal.reports.web.places import places_of

MOST_BYTES = 9_800_000
_TEMPLATES = Path(__file__).parent / "templates"
_SCRIPTS = (
    *("common", "grids", "raster", "map", "gestures", "charts"),
    *("place", "validation", "search", "main"),
)
_GROUPS = {
    "Wind": (
        *("wind_speed", "wind_speed_low", "wind_speed_high", "uncertainty", "power_density"),
        *("power_class", "weibull_scale", "weibull_shape", "air_density"),
    ),
    "Energy and cost": (
        *("net_capacity_factor", "net_annual_energy", "net_annual_energy_p90"),
        *("levelised_cost", "best_turbine"),
    ),
    "Land": ("available_fraction", "elevation", "roughness_length", "station_distance"),
}
_PROFILES = ("sector_frequency", "monthly_wind_speed", "seasonal_wind_speed")
"""Most of an atlas's values are in these. They get a quarter of the room, so they thin first."""
_FILES = {
    "atlas.pdf": "The maps, for printing",
    "atlas.qgz": "QGIS project",
    "atlas.nc": "All layers as NetCDF",
    "atlas.xlsx": "National figures as a workbook",
    "governorates.csv": "National figures as CSV",
    "validation.json": "Validation in full",
}


def write_page(
    atlas: xr.Dataset, path: Path, language: str = "en", figures: Potential | None = None
) -> None:
    """Write the page. It links to those of the atlas's files that already lie beside it."""
    say = words_for(language)
    groups = {
        title: [name for name in names if name in atlas or name == "uncertainty"]
        for title, names in _GROUPS.items()
    }
    main = [name for names in groups.values() for name in names]
    profiles = [name for name in _PROFILES if name in atlas]
    data = _facts(atlas, say) | {"places": places_of(atlas, say)}
    data["layers"] = {name: _described(atlas, name, say) for name in main + profiles}
    data["table"] = None if figures is None else potential_table(atlas, figures, say)._asdict()
    files = {name: text for name, text in _FILES.items() if (path.parent / name).exists()}
    room = max(MOST_BYTES - len(_render(atlas, data, groups, files, say)), 200_000)
    data["profiles"] = pack_layers(atlas, profiles, room // 4)
    data["main"] = pack_layers(atlas, main, room - len(json.dumps(data["profiles"])))
    if (stride := data["main"]["stride"]) > 1:
        notify(
            f"To stay under 10 MB, {path.name} holds one cell in {stride} along each side, and "
            "names the cell that it shows. atlas.nc and the GeoTIFFs hold them all."
        )
    path.write_bytes(_render(atlas, data, groups, files, say))


def _facts(atlas: xr.Dataset, say: Words) -> dict[str, Any]:
    errors = recorded(atlas, "validation")["mean_absolute_percent_error"]
    turbines = atlas.turbine if "turbine" in atlas.dims else []
    assumed = (captions.losses_of, captions.terms_of) if len(turbines) else ()
    return {
        "phrases": say.phrases,
        "grid": {
            axis: {"first": float(own[0]), "step": float(own[1] - own[0]), "count": len(own)}
            for axis, own in (("lat", atlas.lat), ("lon", atlas.lon))
        },
        "heights": atlas.height.values.tolist(),
        "mainHeight": atlas.indexes["height"].get_loc(main_height(atlas)),
        "sectors": atlas.sector.values.tolist() if "sector" in atlas.dims else [],
        "periods": {
            dim: [styles.period_of(own, say) for own in atlas[dim]]
            for dim in ("season", "month")
            if dim in atlas.dims
        },
        "turbines": [own.item() for own in turbines],
        "turbineNotes": [
            f"{captions.turbine_of(own, say)} {captions.outlays_of(own, say)}" for own in turbines
        ],
        "energyNote": " ".join(sentence(atlas, say) for sentence in assumed),
        "doubts": _doubts(atlas, say),
        "methods": [
            {"key": method, "name": say(name), "error": f"{errors[method]:.1f}"}
            for method, name in captions.METHODS.items()
            if errors.get(method) is not None
        ],
    }


def _doubts(atlas: xr.Dataset, say: Words) -> list[dict[str, Any]]:
    """The hatched areas. Masks pack so well that they are thinned only to spare the browser."""
    stride = 1 + max(atlas.sizes["lat"], atlas.sizes["lon"]) // 1500
    doubts = []
    for layer, low, high, text in doubts_of(atlas, say):
        values = styles.layer_of(atlas, layer).values
        values = values[representatives(np.isfinite(values), stride)]
        mask = np.where(np.isfinite(values), (values > low) & (values < high), np.nan)
        doubts.append({"layer": layer, "text": text, "stride": stride, "mask": pack(mask)})
    return doubts


def _described(atlas: xr.Dataset, name: str, say: Words) -> dict[str, Any]:
    """A layer's title and unit, and its scale and note for each height or turbine."""
    dims = atlas.get(name, atlas.wind_speed).dims
    along = next((dim for dim in ("height", "turbine") if dim in dims), None)
    views = []
    for own in [atlas.isel({along: i}) for i in range(atlas.sizes[along])] if along else [atlas]:
        field = styles.whole_layer(own, name)
        levels = styles.shared_levels(atlas, field)
        views.append(
            {
                "limits": (levels * styles.LOOKS[name].factor).round(9).tolist(),
                "ticks": styles.ticks_of(field, levels),
                "colours": styles.colours_of(field, levels),
                "classes": list(styles.classes_of(field, say).values()),
                "note": captions.note_on(atlas, field, say),
            }
        )
    title, unit = say(styles.LOOKS[name].title), styles.unit_of(field, say)
    suffix = "" if styles.classes_of(field) or name == "weibull_shape" else unit
    return {"title": title, "unit": unit, "suffix": suffix, "along": along, "views": views}


def _render(
    atlas: xr.Dataset,
    data: dict[str, Any],
    groups: dict[str, list[str]],
    files: dict[str, str],
    say: Words,
) -> bytes:
    script = "\n".join((_TEMPLATES / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = environment.get_template("page.html").render(
        atlas=atlas,
        say=say,
        captions=captions,
        data=data,
        groups=groups,
        files=files,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        fonts={w: base64.b64encode(file.read_bytes()).decode() for w, file in FONT_FILES.items()},
    )
    return page.encode()
