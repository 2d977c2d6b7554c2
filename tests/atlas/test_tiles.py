"""Tiles, and the files that are written from them, on the real terrain around Sinjar."""

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
import xarray as xr

import shamal
from shamal.atlas import graph
from shamal.atlas.layers import Tile
from shamal.writers import tiled
from shamal.writers.geotiff import write_geotiffs


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    region = tmp_path_factory.mktemp("sinjar") / "sinjar.geojson"
    # Its 280 by 320 cells need several chunks, of which one lies outside the triangle.
    triangle = shapely.Polygon([(41.4, 36.0), (42.2, 36.0), (41.4, 36.7)])
    geopandas.GeoSeries([triangle], crs=4326).to_file(region)
    settings = {"region": region, "resolution": 0.0025, "heights": [10, 100]}
    return lambda **more: shamal.build_atlas(**settings, **more)


@pytest.fixture(scope="module")
def whole(build):
    return build()


def assert_close(found, expected, rtol):
    assert set(found) - {"crs"} == set(expected)
    for name, layer in expected.data_vars.items():
        # A class may change at its limit.
        if name != "power_class":
            atol = 1e-3 if name in ("rix", "elevation") else 0
            np.testing.assert_allclose(found[name], layer, rtol, atol, err_msg=name)
        assert found[name].dims == layer.dims
        assert found[name].units == layer.units


def test_tiling_changes_no_value_by_half_a_percent(build, whole, monkeypatch):
    monkeypatch.setattr(graph, "tile_side", lambda resolution: 110)
    assert_close(build(), whole, 0.005)


def test_a_lazy_atlas_computes_only_the_tiles_that_are_asked_for(build, whole, monkeypatch):
    monkeypatch.setattr(graph, "tile_side", lambda resolution: 110)
    tiles, wind = [], Tile.wind
    monkeypatch.setattr(Tile, "wind", lambda tile: tiles.append(tile) or wind(tile))
    lazy = shamal.add_energy(build(lazy=True), "iea-3370-130")
    assert not tiles
    cell = lazy.isel(lat=50, lon=50).compute()
    assert len(tiles) == 1
    np.testing.assert_allclose(cell.wind_speed, whole.wind_speed[:, 50, 50], rtol=0.005)


@pytest.mark.parametrize("name", ["atlas.nc", "atlas.zarr"])
def test_a_lazy_atlas_is_stored_exactly_in_one_pass(build, whole, tmp_path, monkeypatch, name):
    tiles, wind = [], Tile.wind
    monkeypatch.setattr(Tile, "wind", lambda tile: tiles.append(tile) or wind(tile))
    shamal.save(build(lazy=True), tmp_path / name)
    assert len(tiles) == 1
    stored = shamal.read(tmp_path / name)
    xr.testing.assert_equal(stored.drop_vars("crs"), whole)
    assert stored.shamal_validation == whole.shamal_validation


def test_a_large_atlas_is_rounded_and_needs_nothing_but_xarray(whole, tmp_path, monkeypatch):
    shamal.save(whole, tmp_path / "exact.nc")
    monkeypatch.setattr(tiled, "LARGE", 1000)
    shamal.save(whole, tmp_path / "rounded.nc")
    stored = xr.load_dataset(tmp_path / "rounded.nc")
    assert_close(stored, whole, 2.5e-4)
    xr.testing.assert_equal(stored.wind_speed, whole.wind_speed)
    exact, rounded = ((tmp_path / name).stat().st_size for name in ("exact.nc", "rounded.nc"))
    assert rounded < 0.6 * exact


@pytest.mark.parametrize("name", ["atlas.nc", "atlas.zarr"])
def test_reading_expands_the_coarse_layers_of_a_very_large_atlas(
    whole, tmp_path, monkeypatch, name
):
    monkeypatch.setattr(tiled, "LARGE", 1000)
    monkeypatch.setattr(tiled, "VERY_LARGE", 1000)
    shamal.save(whole, tmp_path / name)
    with xr.open_dataset(tmp_path / name) as raw:
        assert "monthly_wind_speed" not in raw
        assert raw.coarse_monthly_wind_speed.shape == (12, 2, 18, 20)
    stored = shamal.read(tmp_path / name)
    assert stored.monthly_wind_speed.chunks
    assert_close(stored.drop_vars("sector_frequency"), whole.drop_vars("sector_frequency"), 0.003)
    np.testing.assert_allclose(stored.sector_frequency, whole.sector_frequency, atol=0.001)
    np.testing.assert_allclose(stored.sector_frequency.sum("sector").max(), 1, rtol=1e-5)


def test_a_tile_that_fails_leaves_the_earlier_file(build, tmp_path, monkeypatch):
    def fail(tile):
        raise shamal.ShamalError("A map is damaged.")

    monkeypatch.setattr(Tile, "wind", fail)
    path = tmp_path / "atlas.nc"
    path.write_text("earlier")
    with pytest.raises(shamal.ShamalError, match="damaged"):
        shamal.save(build(lazy=True), path)
    assert path.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [path]


def test_the_geotiffs_by_month_of_a_very_large_atlas_are_thinned(whole, tmp_path, monkeypatch):
    monkeypatch.setattr(tiled, "VERY_LARGE", 20_000)
    atlas = whole[["wind_speed", "monthly_wind_speed"]].sel(height=[100])
    write_geotiffs(atlas, tmp_path / "geotiff")
    for name, step in (("wind_speed", 0.0025), ("monthly_wind_speed", 0.0125)):
        with rasterio.open(tmp_path / f"geotiff/{name}_100m.tif") as file:
            assert file.res == pytest.approx((step, step))
            lon, lat = file.xy(*file.index(41.5, 36.2))
            expected = atlas[name].sel(lat=lat, lon=lon, method="nearest", tolerance=1e-6)
            np.testing.assert_array_equal(next(file.sample([(lon, lat)])), expected.values.ravel())
