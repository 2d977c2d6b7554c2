"""Users' own elevation, land cover and regions, in any projection."""

import geopandas
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from affine import Affine

import shamal
from shamal import ShamalError, ShamalWarning
from shamal.readers.gis.rasters import read_raster
from shamal.readers.gis.vectors import read_vector

BOX = (44.0, 32.0, 45.0, 33.0)
UTM, MERCATOR, MODIS = "EPSG:32638", "EPSG:3857", "+proj=sinu +R=6371007.181 +units=m"


def raster(path, crs, value, box=(43.0, 31.0, 46.0, 34.0), dtype="float32", nodata=None):
    """`value` is a function of longitude and latitude."""
    to_map = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    transform = rasterio.transform.from_bounds(*to_map.transform_bounds(*box), 300, 300)
    x, y = rasterio.transform.xy(transform, *np.indices((300, 300)))
    values = np.reshape(value(*to_map.transform(x, y, direction="INVERSE")), (300, 300))
    with rasterio.open(path, "w", "GTiff", 300, 300, 1, crs, transform, dtype, nodata) as file:
        file.write(values.astype(dtype), 1)
    return path


def slope(lon, lat):
    return 300 * (lon - 43) + 100 * (lat - 31)


@pytest.fixture
def region(tmp_path):
    square = geopandas.GeoDataFrame({"name": ["Square"]}, geometry=[shapely.box(*BOX)], crs=4326)
    square.to_crs(UTM).to_file(tmp_path / "region.gpkg")
    return tmp_path / "region.gpkg"


@pytest.mark.parametrize("crs", ["EPSG:4326", UTM, MERCATOR, MODIS])
def test_a_raster_lands_in_the_right_place(crs, tmp_path):
    found = read_raster(raster(tmp_path / "a.tif", crs, slope), BOX, 0.05, (0, 9000))
    inner = found.sel(lat=slice(32.1, 32.9), lon=slice(44.1, 44.9))
    assert inner.size > 200
    assert float(abs(inner - slope(inner.lon, inner.lat)).max()) < 3


def test_a_raster_that_is_turned_lands_in_the_right_place(tmp_path):
    turned = Affine.translation(44.5, 30) @ Affine.rotation(45) @ Affine.scale(0.01)
    values = slope(*turned @ (np.indices((400, 400))[::-1] + 0.5))
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 400, 400, 1, 4326, turned, "float64"
    ) as file:
        file.write(values, 1)
    found = read_raster(tmp_path / "a.tif", BOX, 0.05, (-450, 9000))[2:-2, 2:-2]
    assert found.notnull().all()
    assert float(abs(found - slope(found.lon, found.lat)).max()) < 3


@pytest.mark.parametrize(("fill", "declared"), [(-3.4e38, True), (-3.4e38, False), (-999, False)])
def test_a_fill_value_is_never_data(fill, declared, tmp_path):
    def west_only(lon, lat):
        return np.where(lon < 44.5, 100, fill)

    path = raster(tmp_path / "a.tif", UTM, west_only, nodata=fill if declared else None)
    found = read_raster(path, BOX, 0.05, (-450, 9000))
    assert (found.min(), found.max()) == pytest.approx((100, 100))
    assert found.sel(lon=slice(44.6, None)).isnull().all()


@pytest.mark.parametrize(("crs", "bare", "forest"), [(MODIS, 16, 1), (MERCATOR, 60, 10)])
def test_an_atlas_on_the_user_s_own_ground(crs, bare, forest, region, tmp_path):
    def cover(lon, lat):
        return np.where(lat < 32.5, bare, forest)

    atlas = shamal.build_atlas(
        region=region,
        elevation=raster(tmp_path / "height.tif", UTM, slope),
        land_cover=raster(tmp_path / "cover.tif", crs, cover, dtype="uint8"),
        resolution=0.125,
        heights=[10],
    )
    inner = atlas.sel(lat=slice(32, 33), lon=slice(44, 45))
    assert float(abs(inner.elevation - slope(inner.lon, inner.lat)).max()) < 15
    south, north = (inner.isel(lat=row).mean() for row in (0, -1))
    assert south.roughness_length < 0.02
    assert north.roughness_length > 0.4
    assert north.wind_speed < 0.8 * south.wind_speed


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.shp.zip"])
def test_a_region_in_any_format_and_projection(name, region, tmp_path):
    geopandas.read_file(region).to_file(tmp_path / name)
    assert read_vector(tmp_path / name).total_bounds == pytest.approx(BOX, abs=1e-6)


def test_a_file_of_several_layers(region):
    other = geopandas.GeoDataFrame(geometry=[shapely.Point(46, 34)], crs=4326)
    other.to_file(region, layer="wells")
    assert read_vector(region, every_layer=True).total_bounds == pytest.approx([44, 32, 46, 34])
    with pytest.warns(ShamalWarning, match="not wells"):
        assert len(read_vector(region)) == 1


def test_files_that_cannot_be_placed_are_refused(region, tmp_path, write):
    geopandas.read_file(region).to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    with pytest.raises(ShamalError, match=r"a\.shp.* \.prj"):
        read_vector(tmp_path / "a.shp")
    with pytest.raises(ShamalError, match="found no shapes"):
        read_vector(write("name,lat\nKut,32\n"))
    with pytest.raises(ShamalError, match="outside the region"):
        read_raster(raster(tmp_path / "a.tif", UTM, slope), (47, 35, 48, 36), 0.05, (0, 9000))
    with pytest.raises(ShamalError, match="cannot read it as a raster"):
        read_raster(write("no raster"), BOX, 0.05, (0, 9000))
