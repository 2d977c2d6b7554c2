"""Programs written against a release, and the files that it stored, keep working."""

import inspect
import json
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import shamal
from scripts.record_release import fingerprint, surface
from shamal.readers.config_file import read_config
from shamal.readers.stations.catalog import read_catalog

RELEASES = sorted((Path(__file__).parent / "releases").iterdir())
# No program could use the name of these first arguments, so only their position is promised.
POSITIONAL_ONLY = {"load_turbine"}


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def test_no_name_argument_flag_or_setting_is_lost(release):
    today = surface()
    for name, promised in json.loads((release / "surface.json").read_text("utf-8")).items():
        assert set(promised) <= set(today[name]), name
        if inspect.isfunction(function := getattr(shamal, name, None)):
            parameters = inspect.signature(function).parameters.values()
            positional = [p.name for p in parameters if p.kind < p.KEYWORD_ONLY]
            first = 1 if name in POSITIONAL_ONLY else 0
            assert len(positional) >= first
            assert positional[first : len(promised)] == promised[first : len(positional)], name


def stored(pattern):
    paths = [path for folder in RELEASES for path in sorted(folder.glob(pattern))]
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}/{p.name}")


@stored("*.nc")
def test_a_stored_dataset_opens_whole(path):
    expected = json.loads(path.with_name("sums.json").read_text("utf-8"))[path.stem]
    found = fingerprint(shamal.read(path))
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_stored_datasets_can_still_be_used(release):
    series, counted, climate, atlas = (
        shamal.read(release / f"{kind}.nc") for kind in ("series", "histogram", "climate", "atlas")
    )
    for data in (series, shamal.balance_months(counted)):
        assert shamal.fit(data, sectors=4).mean_speed.values == pytest.approx(
            climate.mean_speed.values
        )
    assert 0 < shamal.annual_yield(climate, "suzlon-s64-950").capacity_factor.item() < 1
    assert shamal.potential(atlas).national.area_km2 == pytest.approx(437_000, rel=0.01)


@stored("generalised.nc")
def test_a_stored_generalised_climate_comes_down_to_its_source(path):
    point = pd.DataFrame({"lat": [33.0], "lon": [44.0], "height": [10.0]})
    found = shamal.downscale(shamal.read(path), point, elevation=30, roughness=0.1)
    expected = shamal.read(path.with_name("climate.nc")).mean_speed.item()
    assert found.mean_speed.item() == pytest.approx(expected, rel=0.005)


@stored("plan.toml")
def test_a_stored_reading_plan_still_reads_its_file(path):
    climate = shamal.run_climate(path.with_name("mast.csv"), config=path)
    assert climate.mean_speed.sel(height=40).item() == pytest.approx(10 * 1852 / 3600)


def test_a_config_and_a_catalog_open_whole(release):
    text = (release / "config.toml").read_text("utf-8")
    config = read_config(release / "config.toml")
    assert config.model_dump(mode="json", exclude_unset=True) == tomllib.loads(text)
    north, south = read_catalog(release / "stations.csv")
    assert (north.mean_speed, north.kind, south.height) == (2.5, "daily", 50)
    assert south.mean_speed == pytest.approx(5.757, abs=0.001)
