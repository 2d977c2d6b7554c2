import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from rio_cogeo.cogeo import cog_validate

import shamal
from shamal.writers.geotiff import write_geotiffs
from shamal.writers.projection import choose_crs

IRAQ = (38.8, 29.0, 48.6, 37.4)


def made_up(atlas, values, lat, lon, name="wind_speed", **attrs):
    attrs = {"long_name": "made up", "units": "1"} | attrs
    layer = xr.DataArray(np.float32(values), {"lat": lat, "lon": lon}, attrs=attrs)
    return xr.Dataset({name: layer}, attrs=atlas.attrs)


@pytest.mark.parametrize("which", ["folder", "utm_folder"])
def test_every_file_is_a_described_cog(which, request):
    paths = sorted((request.getfixturevalue(which) / "geotiff").glob("*.tif"))
    assert len(paths) > 25
    for path in paths:
        assert cog_validate(path, strict=True, quiet=True) == (True, [], [])
        assert path.with_suffix(".qml").is_file()
        with rasterio.open(path) as file:
            assert file.nodata == -9999
            assert all(file.units)
            assert all(file.descriptions)
            assert len(set(file.descriptions)) == file.count
            assert file.tags()["shamal_format_version"] == "1"
            assert np.isfinite(file.read()).all()


def test_every_layer_of_the_netcdf_is_in_a_file_with_the_same_values(folder):
    stored, seen = xr.load_dataset(folder / "atlas.nc"), set()
    only_in_netcdf = ["crs", "generalised_sector_ratio", "relief", "monthly_air_temperature"]
    for name, layer in stored.drop_vars(only_in_netcdf).data_vars.items():
        files = {name: layer}
        if "height" in layer.dims:
            heights = [100] if name.startswith("sector_weibull") else [50, 100]
            files = {f"{name}_{z:g}m": layer.sel(height=z) for z in heights}
        elif "turbine" in layer.dims:
            hubs = {"nrel-3250-166": 116, "nrel-6000-170": 115}
            files = {f"{name}_{t}_{z}m": layer.sel(turbine=t) for t, z in hubs.items()}
        for stem, own in files.items():
            seen.add(stem)
            with rasterio.open(folder / f"geotiff/{stem}.tif") as file:
                values = file.read(masked=True).filled(np.nan)[:, ::-1]
            np.testing.assert_array_equal(values.squeeze(), own.transpose(..., "lat", "lon"))
    assert seen == {path.stem for path in folder.glob("geotiff/*.tif")}


@pytest.mark.parametrize(
    ("stem", "band", "name", "unit"),
    [
        ("wind_speed_100m", 0, "mean wind speed at 100 m", "m s-1"),
        ("monthly_wind_speed_50m", 6, "Jul", "m s-1"),
        ("seasonal_wind_speed_50m", 2, "JJA", "m s-1"),
        ("sector_frequency_100m", 11, "sector 330 degrees", "1"),
        ("excluded_fraction", 1, "towns", "1"),
        (
            "levelised_cost_nrel-6000-170_115m",
            0,
            "levelised cost of energy of nrel-6000-170 at 115 m",
            "USD kW-1 h-1",
        ),
    ],
)
def test_bands_are_named(folder, stem, band, name, unit):
    with rasterio.open(folder / f"geotiff/{stem}.tif") as file:
        assert (file.descriptions[band], file.units[band]) == (name, unit)


def test_edges_lie_half_a_cell_from_the_centres_and_row_0_is_the_north(atlas, tmp_path):
    layer = made_up(atlas, [[1, 2], [3, np.nan]], [33.0, 33.25], [44.0, 44.25])
    (raster,) = write_geotiffs(layer, tmp_path / "out")
    with rasterio.open(raster.path) as file:
        assert tuple(file.bounds) == (43.875, 32.875, 44.375, 33.375)
        assert file.crs.to_epsg() == 4326
        assert file.read(1).tolist() == [[3, -9999], [1, 2]]
        assert float(file.tags(1)["STATISTICS_MEAN"]) == 2


@pytest.mark.parametrize(
    ("name", "attrs", "expected"),
    [
        ("power_class", {}, {1, 7}),
        ("verdict", {"flag_values": [1, 7], "flag_meanings": "no yes"}, {1, 7}),
        ("change", {}, {4}),
    ],
)
def test_overviews_blend_quantities_but_not_classes(atlas, tmp_path, name, attrs, expected):
    axis, values = np.arange(600) / 100, 1 + 6 * (np.indices((600, 600)).sum(0) % 2)
    (raster,) = write_geotiffs(made_up(atlas, values, axis, axis, name, **attrs), tmp_path / "out")
    assert cog_validate(raster.path, strict=True, quiet=True)[0]
    with rasterio.open(raster.path, overview_level=0) as file:
        assert set(np.unique(file.read())) <= expected


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize("fill", [-3.4e38, -999])
def test_an_inputs_fill_value_never_becomes_data(raster_file, tmp_path, fill, declared):
    speed = np.full((100, 120), 6, "float32")
    speed[40:60, 50:70] = fill
    path = raster_file(speed, (38, 28, 50, 38), nodata=np.float32(fill) if declared else None)
    built = shamal.build_atlas(None, background={100: path}, heights=[100], resolution=0.5)
    (raster,) = write_geotiffs(built[["wind_speed"]], tmp_path / "out")
    with rasterio.open(raster.path) as file:
        assert next(file.sample([(44.2, 33.2)]))[0] == -9999
        assert file.read(masked=True).compressed() == pytest.approx(6, rel=0.1)
    assert raster.legend.entries[0][0] > 5


def test_in_utm_the_centre_of_every_cell_keeps_its_value(atlas, utm_folder):
    speed = atlas.wind_speed.sel(height=100)
    there = pyproj.Transformer.from_crs(4326, 32638, always_xy=True)
    with rasterio.open(utm_folder / "geotiff/wind_speed_100m.tif") as file:
        assert file.crs.to_epsg() == 32638
        assert file.res == (10_000, 10_000)
        places = there.transform(*np.meshgrid(speed.lon, speed.lat))
        values = file.read(1, masked=True).filled(np.nan)
        picked = values[rasterio.transform.rowcol(file.transform, *map(np.ravel, places))]
    np.testing.assert_array_equal(picked.reshape(speed.shape), speed)
    cells = (0.25 * 111.2) ** 2 * np.cos(np.radians(speed.lat)) * speed.notnull()
    assert np.isfinite(values).sum() * 100 == pytest.approx(float(cells.sum()), rel=0.02)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        *((name, 32638) for name in ("utm38n", "UTM 38N", "utm", "38N", "EPSG:32638", 32638)),
        ("+proj=utm +zone=38 +datum=WGS84", 32638),
        (pyproj.CRS(32638).to_wkt(pretty=True), 32638),
        ("3893", 3893),
        (None, 4326),
    ],
)
def test_names_of_projections(name, code):
    assert choose_crs(name, IRAQ).to_epsg() == code


@pytest.mark.parametrize(
    "name", ["Iraq", "utm 99n", "EPSG:1", "EPSG:4978", "EPSG:5773", "", "+proj=ortho +lon_0=-135"]
)
def test_what_is_no_projection_of_the_region_is_refused(name):
    with pytest.raises(shamal.ShamalError, match=r"`crs=.*utm"):
        choose_crs(name, IRAQ)


def test_a_projection_for_elsewhere_is_noticed():
    with pytest.warns(shamal.ShamalWarning, match="another part of the world.*38N"):
        choose_crs("utm38s", IRAQ)
