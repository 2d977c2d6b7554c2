"""Exclusions against closed forms, on made-up ground in a box of desert."""

import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr
from matplotlib.cbook import get_sample_data

import shamal
from shamal.atlas.potential import exclusion_masks

GEOD = pyproj.Geod(ellps="WGS84")
BOX = (41.0, 32.0, 42.0, 33.0)
AROUND = (40.9, 31.9, 42.1, 33.1)


def km2(shape):
    return abs(GEOD.geometry_area_perimeter(shape.segmentize(0.01))[0]) / 1e6


@pytest.fixture(autouse=True)
def _coarser_mesh(monkeypatch):
    monkeypatch.setattr(exclusion_masks, "_MOST_POINTS", 1_000_000)


@pytest.fixture(scope="module")
def desert(shapes_file, raster_file):
    """Two halves whose border runs through the middle of a column of cells."""
    halves = [shapely.box(41, 32, 41.55, 33), shapely.box(41.55, 32, 42, 33)]
    region = shapes_file(halves, name="halves.geojson", NAME=["West", "East"])
    speed = raster_file(np.full((12, 12), 7, "float32"), AROUND)
    return shamal.build_atlas(
        None, background={100: speed}, region=region, resolution=0.1, heights=[100]
    )


def excluded(atlas, **settings):
    return shamal.potential(shamal.add_exclusions(atlas, **settings))


def test_the_desert_is_open(desert):
    whole = excluded(desert).national
    assert whole.open_km2 == whole.area_km2 == pytest.approx(km2(shapely.box(*BOX)))


@pytest.mark.parametrize("crs", [4326, 32637])
def test_buffers_are_in_metres_on_the_ground(desert, shapes_file, crs):
    line = shapely.LineString([(41.2, 32.1), (41.83, 32.41)])
    mast = shapes_file([shapely.Point(41.5, 32.7)], "mast.gpkg", crs)
    road = shapes_file([line], "road.shp", crs)
    found = excluded(desert, exclude=[f"{mast}:10km", f"{road}:500"]).national.excluded_user_km2
    length = GEOD.geometry_length(line) / 1000
    assert found == pytest.approx(np.pi * 10**2 + length + np.pi * 0.5**2, rel=0.003)


def test_ground_that_is_excluded_twice_counts_once(desert, shapes_file, raster_file):
    lake, field = shapely.box(41.2, 32.2, 41.4, 32.4), shapely.box(41.3, 32.2, 41.7, 32.4)
    cover = np.full((12, 12), 16, "uint8")
    cover[7:9, 3:5] = 17
    files = {shapes_file([field, field]): 0, shapes_file([field]): 0}
    whole = excluded(
        desert, land_cover=raster_file(cover, AROUND), water_buffer=0, exclude=files
    ).national
    assert whole.excluded_water_km2 == pytest.approx(km2(lake), rel=1e-3)
    assert whole.excluded_user_km2 == pytest.approx(km2(field - lake), rel=1e-3)
    assert whole.area_km2 - whole.open_km2 == pytest.approx(km2(field | lake), rel=1e-3)


def test_excluding_a_whole_part_leaves_its_neighbour_whole(desert, shapes_file, tmp_path):
    west = shapes_file([shapely.box(41, 32, 41.55, 33)])
    shamal.save(shamal.add_exclusions(desert, exclude=west), tmp_path / "atlas.nc")
    stored = xr.load_dataset(tmp_path / "atlas.nc")
    assert stored.available_fraction.sel(lat=32.55, lon=[41.45, 41.55, 41.65]).values == (
        pytest.approx([0, 0.5, 1], abs=1e-6)
    )
    found = shamal.potential(stored)
    parts = found.governorates.set_index("name")
    assert parts.capacity_gw["West"] == 0
    assert parts.open_km2["East"] == parts.area_km2["East"]
    assert set(found.zones.governorate) == {"East"}
    assert str(west.parent) not in str(stored.attrs)


@pytest.mark.parametrize(("open_land", "water", "town"), [(16, 0, 13), (60, 80, 50)])
def test_towns_and_water_of_both_schemes_get_their_buffers(
    desert, raster_file, open_land, water, town
):
    cover = np.full((120, 120), open_land, "uint8")
    cover[20:30, 20:30], cover[80:90, 80:90] = town, water
    whole = excluded(desert, land_cover=raster_file(cover, AROUND), town_buffer=3000).national
    for found, square, buffer in (
        (whole.excluded_towns_km2, shapely.box(41.1, 32.8, 41.2, 32.9), 3),
        (whole.excluded_water_km2, shapely.box(41.7, 32.2, 41.8, 32.3), 0.3),
    ):
        expected = km2(square) + GEOD.geometry_length(square) / 1000 * buffer + np.pi * buffer**2
        assert found == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize(("slope", "share"), [(0.19, 0), (0.21, 1)])
def test_slope_is_rise_over_run_in_metres(axis, slope, share):
    lat, lon = 60 + np.arange(50) * 5e-4, np.arange(50) * 5e-4
    step = GEOD.inv(0, 60, *((5e-4, 60) if axis else (0, 60 + 5e-4)))[2]
    heights = slope * step * np.indices((50, 50))[axis]
    heights[20:23, 20:23] = np.nan
    found = exclusion_masks.slope_of(xr.DataArray(heights, {"lat": lat, "lon": lon}))
    assert found.count() == 50 * 50 - 9
    assert (found > 0.2).sum() == share * found.count()


@pytest.mark.parametrize("fill", [-3.4e38, -999])
def test_a_ridge_is_steep_and_a_fill_value_is_no_cliff(desert, raster_file, fill):
    # A ridge from 41.4 to 41.6 E with flanks of 15%, in cells of about 200 m.
    lon = np.linspace(40.901, 42.099, 600)
    heights = np.tile(np.maximum(0.1 - abs(lon - 41.5), 0) * 94_000 * 0.15, (600, 1))
    heights[100:200, 100:200] = fill
    path = raster_file(heights.astype("float32"), AROUND, "ridge.tif")
    found = excluded(desert, elevation=path)
    # Of its 100 columns, the two at the crest and one at each foot have a gentler mean slope.
    flanks = 0.96 * km2(shapely.box(41.4, 32, 41.6, 33))
    assert found.national.excluded_steep_km2 == pytest.approx(flanks, rel=0.002)
    assert any("ridge.tif in cells of 200 m" in n and "leaves out 4%" in n for n in found.notes)
    assert excluded(desert, elevation=path, steepest_slope=0.25).national.excluded_steep_km2 == 0


@pytest.mark.parametrize(("merged", "least"), [(3, 0.95), (10, 0.8), (20, 0.6)])
def test_the_limit_for_coarse_cells_finds_most_of_real_steep_ground(merged, least):
    """matplotlib ships a USGS elevation model of the Cumberland Mountains, at 3 arcseconds."""
    with get_sample_data("jacksboro_fault_dem.npz") as sample:
        heights = sample["elevation"].astype(float)
    axes = {"lat": 36.45 + np.arange(344) / 1200, "lon": np.arange(403) / 1200}
    fine = xr.DataArray(heights, axes)
    coarse = exclusion_masks.slope_of(fine.coarsen(lat=merged, lon=merged, boundary="trim").mean())
    true = (exclusion_masks.slope_of(fine) > 0.2).mean()
    assert least < (coarse > exclusion_masks.slope_limit(0.2, 83 * merged)).mean() / true < 1.05
    assert (coarse > 0.2).mean() / true < 0.7


def test_the_shipped_layers_find_what_is_known_to_be_there(atlas):
    for reason, lat, lon in (("water", 34.0, 43.2), ("towns", 33.3, 44.4), ("steep", 36.8, 44.6)):
        cell = atlas.excluded_fraction.sel(lat=lat, lon=lon, method="nearest")
        assert cell.sel(exclusion=reason) > 0.4
    assert atlas.available_fraction.sel(lat=32.4, lon=41.4, method="nearest") == 1
    assert (atlas.available_fraction.isnull() == atlas.wind_speed.isnull()).all()


def test_the_notes_say_what_coarse_layers_miss(figures):
    notes = " ".join(figures.notes)
    for words in ("cells of 5.1 km", "Villages", "cells of 850 m", "small hills", "oil fields"):
        assert words in notes


def test_shapes_elsewhere_are_noticed(desert, shapes_file):
    with pytest.warns(shamal.ShamalWarning, match="swapped.geojson excludes nothing"):
        shamal.add_exclusions(
            desert, exclude=shapes_file([shapely.box(32, 41, 33, 42)], "swapped.geojson")
        )


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("", "points or lines.*Add a buffer"),
        (":-5", "a buffer is 0, or from"),
        (":0.5", "FILE:2km"),
        (":1.2.3", "a buffer is"),
        (".missing:500", "no such file"),
    ],
)
def test_a_bad_file_or_buffer_is_refused(desert, shapes_file, ending, message):
    with pytest.raises(shamal.ShamalError, match=message):
        shamal.add_exclusions(desert, exclude=f"{shapes_file([shapely.Point(41.5, 32.5)])}{ending}")
