"""Elevation and roughness in the forms that users have."""

import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from made_up_terrain import LAT, LON, ground, hill, points, write_raster

import shamal

STEP = 0.002
PLACES = points([0, 500], [0, -300])


def hill_in_degrees():
    offsets = (np.arange(100) - 49.5) * STEP * 111_000
    return hill(offsets * np.cos(np.radians(LAT)), offsets[:, None]).astype("float32")


def raster(path, values, **profile):
    return write_raster(path, values, LON - 0.1, LAT + 0.1, STEP, **profile)


def speedup(elevation, **options):
    effects = shamal.site_effects(PLACES, elevation=elevation, roughness=0.03, **options)
    return effects.orographic_speedup.values


def length_of(roughness, **options):
    effects = shamal.site_effects(points(0, 0), elevation=0, roughness=roughness, **options)
    return effects.roughness_length.item()


@pytest.fixture(scope="module")
def expected():
    return speedup(ground(hill))


@pytest.mark.parametrize("crs", [4326, 32638, 3857, "+proj=utm +zone=39 +units=us-ft"])
def test_any_projection_gives_the_same_hill(tmp_path, expected, crs):
    projected = ground(hill).rio.reproject(crs, resampling=rasterio.enums.Resampling.cubic)
    projected.rio.to_raster(tmp_path / "dem.tif")
    np.testing.assert_allclose(speedup(tmp_path / "dem.tif"), expected, atol=0.005)


def test_tiles_that_meet_on_a_hilltop_leave_no_seam(tmp_path):
    values, folder = hill_in_degrees(), tmp_path / "tiles"
    folder.mkdir()
    for row, column in np.ndindex(2, 2):
        part = values[50 * row : 50 * row + 50, 50 * column : 50 * column + 50]
        corner = LON - 0.1 + 0.1 * column, LAT + 0.1 - 0.1 * row
        write_raster(folder / f"{row}{column}.tif", part, *corner, STEP)
    whole = speedup(raster(tmp_path / "whole.tif", values))
    for source in (folder, str(folder / "*.tif"), sorted(folder.iterdir())):
        np.testing.assert_allclose(speedup(source), whole, atol=1e-4)


@pytest.mark.parametrize(("code", "nodata"), [(-32768, -32768), (-9999, None), (np.nan, None)])
def test_a_small_void_is_filled_with_a_notice(tmp_path, expected, code, nodata):
    values = hill_in_degrees()
    values[54:57, 54:57] = code
    with pytest.warns(shamal.ShamalWarning, match="dem.tif.*no elevation. Voids are filled"):
        found = speedup(raster(tmp_path / "dem.tif", values, nodata=nodata))
    np.testing.assert_allclose(found, expected, atol=0.015)


def test_the_reported_void_is_filled_at_a_point_and_in_an_atlas(data):
    made = data / "reported/made"
    with rasterio.open(made / "dem_void.tif") as file:
        row, column = np.argwhere(file.read(1) == -32768)[0]
        lon, lat = file.xy(row, column)
    with pytest.warns(shamal.ShamalWarning, match="Voids are filled"):
        effects = shamal.site_effects(
            {"lat": lat, "lon": lon, "height": 100}, elevation=made / "dem_void.tif"
        )
    assert effects.elevation == pytest.approx(300, abs=0.1)
    np.testing.assert_allclose(effects.orographic_speedup, 1, atol=1e-3)
    with pytest.warns(shamal.ShamalWarning, match="Voids are filled"):
        atlas = shamal.build_atlas(
            background=f"{made}/bg.tif:50",
            elevation=made / "dem_void.tif",
            resolution=0.25,
            heights=[50],
        )
    np.testing.assert_allclose(atlas.elevation.sel(lat=slice(31, 33), lon=slice(44, 46)), 300, 1e-5)


def test_the_edge_of_a_map_is_no_cliff(tmp_path):
    plateau = raster(tmp_path / "dem.tif", np.full((100, 100), 1200, "int16"))
    place = {"lat": LAT + 0.097, "lon": LON, "height": 80}
    with pytest.warns(shamal.ShamalWarning, match="within 3 km of the edge"):
        effects = shamal.site_effects(place, elevation=plateau, roughness=0.03)
    np.testing.assert_allclose(effects.orographic_speedup, 1, atol=1e-3)
    with pytest.raises(shamal.ShamalError, match=r"dem\.tif: it does not cover"):
        shamal.site_effects(place | {"lat": LAT + 0.2}, elevation=plateau)


def test_a_raster_without_a_projection_needs_one(tmp_path, expected):
    path = raster(tmp_path / "dem.tif", hill_in_degrees(), crs=None)
    with pytest.raises(shamal.ShamalError, match=r"no coordinate system.*`crs`"):
        speedup(path)
    np.testing.assert_allclose(speedup(path, crs=4326), expected, atol=0.01)


@pytest.mark.parametrize(
    ("name", "code", "length"),
    [
        ("ESA_WorldCover_10m.tif", 50, 0.8),
        ("ESACCI-LC-L4.tif", 50, 1.5),
        ("cover.tif", 190, 1.0),
        ("U2018_CLC2018.tif", 12, 0.05),
        ("cover.tif", 312, 1.2),
        ("MCD12Q1.tif", 12, 0.1),
    ],
)
def test_each_scheme_of_land_cover_is_recognised(tmp_path, name, code, length):
    path = raster(tmp_path / name, np.full((100, 100), code, "uint16"))
    assert length_of(path) == pytest.approx(length, rel=1e-3)


def test_codes_that_fit_two_schemes_get_a_notice_and_can_be_named(tmp_path):
    path = raster(tmp_path / "cover.tif", np.full((100, 100), 50, "uint8"))
    with pytest.warns(shamal.ShamalWarning, match="read as classes of ESA WorldCover.*esa-cci"):
        assert length_of(path) == pytest.approx(0.8, rel=1e-3)
    assert length_of(path, classes="esa-cci") == pytest.approx(1.5, rel=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "code,roughness_length\n701,0.25\n",
        "\ufeffID;z0 (m);Name\r\n701;0,25;نخيل\r\n",
        'Class\tRoughness\tName\n701\t0.25\t"palms, dense"\n',
    ],
)
def test_a_user_s_own_classes(tmp_path, write, text):
    path = raster(tmp_path / "cover.tif", np.full((100, 100), 701, "uint16"))
    with pytest.raises(shamal.ShamalError, match=r"codes 701 are not.*`classes`"):
        length_of(path)
    with pytest.raises(shamal.ShamalError, match="lacks the codes 701"):
        length_of(path, classes={1: 0.1})
    assert length_of(path, classes=write(text)) == pytest.approx(0.25, rel=1e-3)


@pytest.mark.parametrize(("stored", "length"), [(0.07, 0.07), (0, 0.0002)])
def test_a_raster_of_roughness_lengths(tmp_path, stored, length):
    path = raster(tmp_path / "z0.tif", np.full((100, 100), stored, "float32"))
    assert length_of(path) == pytest.approx(length, rel=1e-3)


def test_swapped_maps_are_refused(tmp_path):
    with pytest.raises(shamal.ShamalError, match="neither roughness lengths"):
        length_of(raster(tmp_path / "dem.tif", hill_in_degrees()))
    cover = raster(tmp_path / "ESA_WorldCover.tif", np.full((100, 100), 50, "uint8"))
    with pytest.raises(shamal.ShamalError, match="land cover, and not elevation"):
        speedup(cover)


def wasp_map(title):
    """Circular contours of the hill, and a lake of 2 km around it."""
    x, y = pyproj.Transformer.from_crs(4326, 32638, always_xy=True).transform(LON, LAT)
    angles = np.linspace(0, 2 * np.pi, 61)
    lines = [title, "0 0 0 0", "1 0 1 0", "1 0"]
    radii = [*np.arange(50, 2500, 100), 6000]
    for header, radius in [*((hill(r, 0), r) for r in radii), ("0.0 0.3", 2000)]:
        lines.append(f"{header} {len(angles)}")
        lines += [f"{x + radius * np.cos(a):.1f} {y + radius * np.sin(a):.1f}" for a in angles]
    return "\r\n".join(lines)


def test_a_wasp_map(write, expected):
    path = write(wasp_map("Hill | UTM-Proj.-N.hemisph. Zone 38 (WGS 1984)"), "site.map")
    np.testing.assert_allclose(speedup(path), expected, atol=0.01)
    effects = shamal.site_effects(points([0, 3000], 0), elevation=0, roughness=path)
    np.testing.assert_allclose(effects.roughness_length, [0.0002, 0.3], rtol=0.01)


def test_a_wasp_map_that_is_cut_short_or_names_no_projection_is_refused(write):
    with pytest.raises(shamal.ShamalError, match="names no projection"):
        speedup(write(wasp_map("Hill"), "site.map"))
    with pytest.raises(shamal.ShamalError, match="cut short"):
        speedup(write(wasp_map("EPSG:32638")[:3000], "site.map"))


def test_real_tiles_and_land_cover(data):
    folder = data / "terrain"
    corner = {"lat": 34.0, "lon": -118.0, "height": 80}
    effects = shamal.site_effects(corner, elevation=folder / "tiles/los_*.tif", roughness=0.3)
    with rasterio.open(folder / "tiles/los_angeles_tile_0.tif") as tile:
        assert effects.elevation == pytest.approx(tile.read(1)[0, 0], abs=1)
    island = {"lat": [0.2, 0.2], "lon": [6.58, 6.9], "height": 80}
    cover = next(folder.glob("tiles/ESA_WorldCover*"))
    lengths = shamal.site_effects(island, elevation=0, roughness=cover).roughness_length
    np.testing.assert_allclose(lengths, [1.0, 0.0002], rtol=0.05)
    aachen = {"lat": 50.776, "lon": 6.084, "height": 80}
    for name in ("corine.tif", "esa_cci.tif"):
        town = shamal.site_effects(aachen, elevation=170, roughness=folder / "aachen" / name)
        assert town.roughness_length == pytest.approx(1.0, rel=0.1)


def test_a_coast_goes_on_beyond_the_edge_of_its_map():
    def effects(reach):
        coast = ground(lambda x, y: np.where(x < 0, 0.0002, 0.1), cell=400, reach=reach)
        return shamal.site_effects(points([-1000, 3000], 0, 30), elevation=0, roughness=coast)

    small, large = effects(6000), effects(40_000)
    np.testing.assert_allclose(small.roughness_speedup, large.roughness_speedup, atol=0.005)
    np.testing.assert_allclose(small.mesoscale_roughness, large.mesoscale_roughness, rtol=0.05)
    assert small.mesoscale_roughness.sel(sector=90)[1] == pytest.approx(0.1, rel=0.01)


def test_a_folder_with_elevation_and_land_cover_serves_for_both(tmp_path, expected):
    ground(hill).rio.to_raster(tmp_path / "Copernicus_DEM.tif")
    cover = raster(tmp_path / "ESA_WorldCover.tif", np.full((100, 100), 40, "uint8"))
    with pytest.warns(shamal.ShamalWarning, match="1 of its 2 rasters name a kind of land cover"):
        np.testing.assert_allclose(speedup(tmp_path), expected, atol=0.001)
    assert length_of(tmp_path) == length_of(cover)


def test_a_mask_beside_the_elevation_is_not_averaged_with_it(tmp_path):
    raster(tmp_path / "N32E046_dem.tif", hill_in_degrees())
    raster(tmp_path / "N32E046_num.tif", np.full((100, 100), 7, "int16"))
    with pytest.raises(shamal.ShamalError, match=r"dem\.tif and .*num\.tif cover the same ground"):
        speedup(tmp_path)


def test_a_projected_raster_serves_as_a_grid_of_points(expected):
    dem = ground(hill)
    grid = dem.sel(x=[0, 500], y=[0, -300])
    effects = shamal.site_effects(grid, heights=80, elevation=dem, roughness=0.03)
    found = [effects.orographic_speedup.isel(x=i, y=i) for i in range(2)]
    np.testing.assert_allclose(found, expected, atol=1e-4)
    bare = xr.Dataset(coords={"x": [0, 500], "y": [0, -300], "height": 80})
    with pytest.raises(shamal.ShamalError, match=r"no coordinate system.*`crs`"):
        shamal.site_effects(bare)
    named = shamal.site_effects(bare, crs=dem.rio.crs, elevation=dem, roughness=0.03)
    np.testing.assert_allclose(named.orographic_speedup, effects.orographic_speedup)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"classes": "corine"}, "explains the codes of a raster"),
        ({"classes": "igbp", "roughness": 0.03}, "explains the codes of a raster"),
        ({"crs": "nonsense"}, "not a coordinate system"),
        ({"roughness": [0.1, 0.2]}, "list is not a map"),
        ({"elevation": np.zeros((3, 3))}, "ndarray is not a map"),
        ({"heights": [[50, 100]]}, "one height in metres, or a list"),
    ],
)
def test_options_that_cannot_apply_are_refused(options, message):
    with pytest.raises(shamal.ShamalError, match=message):
        shamal.site_effects(PLACES, **options)


def test_an_elevation_that_states_feet_is_converted(tmp_path, expected):
    feet = (ground(hill) / 0.3048).assign_attrs(units="ft")
    np.testing.assert_allclose(speedup(feet), expected, atol=0.001)
    with rasterio.open(raster(tmp_path / "dem.tif", hill_in_degrees() / 0.3048), "r+") as file:
        file.units = ["US survey foot"]
    np.testing.assert_allclose(speedup(tmp_path / "dem.tif"), expected, atol=0.005)


def test_a_fine_raster_takes_precedence_over_a_coarse_one(tmp_path, expected):
    ground(hill, reach=4000).rio.to_raster(tmp_path / "fine.tif")
    ground(lambda x, y: hill(x, y, 80, 900), cell=800).rio.to_raster(tmp_path / "coarse.tif")
    np.testing.assert_allclose(speedup(tmp_path), expected, atol=0.003)
