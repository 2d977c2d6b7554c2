"""Record what a release promises, for tests/test_releases.py: its surface, and files it stores.

python scripts/record_release.py tests/releases/NAME
"""

import inspect
import json
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import geopandas
import numpy as np
import pandas as pd
import shapely
import xarray as xr

import shamal
from shamal.cli.arguments import build_parser, commands_of
from shamal.core.config import Config

CATALOG = """# Synthetic stations, format_version 1
station,latitude,longitude,height,kind,start,end,mean_speed,weibull_scale,weibull_shape,source
North,36,43,10,daily,2010,2019,2.5,,,synthetic
South,31,46,50,hourly,2020-01,2020-12,,6.5,2.1,synthetic
"""
MAST = """# Synthetic records
time,speed,direction
2020-01-01 03:00,10,310
2020-01-01 04:00,12,320
2020-01-01 05:00,8,300
"""


def surface() -> dict[str, list[str]]:
    """The arguments of each function in order, the flags of each command, and the settings."""
    found = {}
    for name in shamal.__all__:
        item = getattr(shamal, name)
        parameters = inspect.signature(item).parameters.values() if inspect.isfunction(item) else ()
        found[name] = [p.name for p in parameters if p.kind != p.VAR_KEYWORD]
    for name, parser in commands_of(build_parser()).items():
        found[f"shamal {name}"] = sorted(parser._option_string_actions)
    for name, section in Config().model_dump().items():
        found[f"[{name}]"] = sorted(section) if isinstance(section, dict) else []
    return found


def fingerprint(dataset: xr.Dataset) -> dict[str, float]:
    """The sum of each variable of numbers."""
    numeric = {n: v for n, v in dataset.variables.items() if v.dtype.kind in "fiu"}
    return {str(name): float(np.nansum(v.values, dtype=float)) for name, v in numeric.items()}


def _datasets(catalog: Path) -> dict[str, xr.Dataset]:
    random = np.random.default_rng(0)
    dims, size = ("time", "site", "height"), (200, 1, 1)
    wind = {
        "wind_speed": 6 * random.weibull(2, size),
        "wind_direction": random.uniform(0, 360, size),
    }
    place = {"site": ["Synthetic"], "lat": ("site", [33.0]), "lon": ("site", [44.0])}
    coords = {"time": pd.date_range("2020", periods=200, freq="h"), "height": [10.0], **place}
    series = shamal.clean(xr.Dataset({name: (dims, v) for name, v in wind.items()}, coords))
    atlas = shamal.build_atlas(["builtin", catalog], heights=[50, 150], resolution=1)
    climate = shamal.fit(series, sectors=4)
    return {
        "series": series,
        "histogram": shamal.histogram(series, 4, by="month"),
        "climate": climate,
        "generalised": shamal.generalise(climate, elevation=30, roughness=0.1),
        "atlas": shamal.add_exclusions(shamal.add_energy(atlas, "iea-3370-130")),
    }


def _store_in_coarse_layers(path: Path) -> None:
    """Store a small atlas in the layout of a very large one."""
    with tempfile.TemporaryDirectory() as scratch:
        region = Path(scratch, "region.geojson")
        geopandas.GeoSeries([shapely.box(44, 33, 44.1, 33.1)], crs=4326).to_file(region)
        atlas = shamal.build_atlas(region=region, heights=[100], sectors=4, lazy=True)
        with patch("shamal.writers.tiled.VERY_LARGE", 0):
            shamal.save(atlas, path)


def _config() -> str:
    """Every setting that has a default, with it."""

    def value(item: object) -> str:
        if isinstance(item, dict):
            return "{" + ", ".join(f"{key} = {value(v)}" for key, v in item.items()) + "}"
        return json.dumps(item)

    sections = Config().model_dump(mode="json", exclude_none=True, exclude={"download": {"cache"}})
    lines = [f"format_version = {sections.pop('format_version')}"]
    for name, section in sections.items():
        lines += [f"\n[{name}]", *(f"{key} = {value(item)}" for key, item in section.items())]
    return "\n".join(lines) + "\n"


def record(folder: Path) -> None:
    folder.mkdir(parents=True)
    (folder / "stations.csv").write_text(CATALOG, "utf-8")
    (folder / "config.toml").write_text(_config(), "utf-8")
    sums = {}
    for kind, dataset in _datasets(folder / "stations.csv").items():
        shamal.save(dataset.assign_attrs(title=f"Synthetic {kind}"), folder / f"{kind}.nc")
        sums[kind] = fingerprint(dataset)
    _store_in_coarse_layers(folder / "large_atlas.nc")
    sums["large_atlas"] = fingerprint(shamal.read(folder / "large_atlas.nc"))
    (folder / "mast.csv").write_text(MAST, "utf-8")
    options = {"units": "knots", "height": 40, "time_zone": "+3"}
    shamal.run_inspect(folder / "mast.csv", read_options=options, out=folder / "plan.toml")
    for name, content in {"surface": surface(), "sums": sums}.items():
        lines = (f" {json.dumps(key)}: {json.dumps(item)}" for key, item in content.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
