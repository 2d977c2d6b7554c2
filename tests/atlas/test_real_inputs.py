import geopandas
import numpy as np
import pytest
import rioxarray
import shapely

import shamal
from shamal.atlas.record import validation_of


def test_merra_gives_the_pattern_and_the_stations_fill_eastern_basrah(data):
    rasters = [f"{data}/iraq/merra_average_windspeed_{z}m.tif:{z}" for z in (10, 50)]
    with pytest.warns(
        shamal.ShamalWarning, match=r"no data for [01]\.\d% .*filled from the stations"
    ):
        atlas = shamal.build_atlas(background=rasters, heights=[10, 100], resolution=0.05)
    errors = validation_of(atlas).mean_absolute_percent_error
    assert errors["atlas"] < min(errors["background"], errors["constant"])
    basrah = atlas.generalised_wind_speed.sel(height=100, lon=slice(47.4, 48.2)).sel(
        lat=30.27, method="nearest"
    )
    assert basrah.notnull().all()
    assert abs(np.log(basrah).diff("lon")).max() < 0.02
    alone = shamal.build_atlas(None, background=rasters, heights=[50], resolution=0.25, flow=False)
    assert alone.wind_speed.sel(lat=33.3, lon=44.4, method="nearest").item() == pytest.approx(
        5.42, rel=0.03
    )


def test_a_small_void_in_the_elevation_is_filled(data):
    made = data / "reported/made"
    with pytest.warns(shamal.ShamalWarning, match="Voids are filled"):
        atlas = shamal.build_atlas(
            None,
            None,
            {100: made / "bg.tif"},
            elevation=made / "dem_void.tif",
            heights=[100],
            resolution=0.1,
        )
    assert atlas.elevation.min() == pytest.approx(300) == atlas.elevation.max()
    assert atlas.elevation.count() == atlas.wind_speed.count()


def test_a_fine_background_does_not_get_its_hills_twice(data, tmp_path):
    region, gwa = tmp_path / "eifel.geojson", data / "grids/gwa100-like.tif"
    geopandas.GeoSeries([shapely.box(6.1, 50.3, 6.6, 50.7)], crs=4326).to_file(region)
    maps = {
        "elevation": data / "terrain/aachen/elevation.tif",
        "land_cover": data / "terrain/aachen/esa_cci.tif",
    }
    atlas = shamal.build_atlas(None, None, {100: gwa}, region=region, heights=[100], **maps)
    with rioxarray.open_rasterio(gwa) as raster:
        given = raster[0].interp(y=atlas.lat, x=atlas.lon)
    assert given.max() > 1.2 * given.min()
    assert abs(atlas.wind_speed / given - 1).max() < 0.005


def test_two_months_of_reanalysis_are_not_a_climate(data):
    stations = [*data.glob("border/4083*.gz"), data / "iraq/Erbil*.epw"]
    with pytest.warns(shamal.ShamalWarning, match="about 2 months.*not a climate"):
        atlas = shamal.build_atlas(
            stations,
            data / "iraq/gfs_10m_6hourly_*.nc",
            sites=data / "border/sites.csv",
            resolution=0.5,
        )
    assert len(validation_of(atlas).stations) == len(stations)
    assert 2 < atlas.wind_speed.sel(height=10).mean() < 4.235
    assert str(data) not in str(atlas.attrs)


def test_the_climate_of_a_year_of_era5(cli, data, tmp_path):
    run = cli("climate", data / "grids/hourly_2017_berlin*.nc", "--out", tmp_path / "climate.nc")
    assert run.code == 0, run.err
    climate = shamal.read(tmp_path / "climate.nc")
    assert climate.mean_speed.mean(["lat", "lon"]).values == pytest.approx(
        [3.549, 6.081], abs=0.002
    )
    power = shamal.distribution(climate).power_density()
    np.testing.assert_allclose(power, climate.standard_power_density.transpose(*power.dims))


def test_any_land_cover_of_the_flow_model_gives_exclusions_too(data, tmp_path):
    region, maps = tmp_path / "aachen.geojson", data / "terrain/aachen"
    geopandas.GeoSeries([shapely.box(6.0, 50.7, 6.2, 50.85)], crs=4326).to_file(region)
    terrain = {"elevation": maps / "elevation.tif"}
    grid = {100: data / "grids/gwa100-like.tif"}
    atlas = shamal.build_atlas(None, None, grid, region=region, heights=[100], **terrain)

    def towns(cover):
        shares = shamal.add_exclusions(atlas, land_cover=cover, town_buffer=0, **terrain)
        return shares.excluded_fraction.sel(exclusion="towns")

    for name in ("esa_cci.tif", "corine.tif"):
        share = towns(maps / name)
        assert share.sel(lat=50.775, lon=6.085, method="nearest") > 0.9
        assert 0.1 < share.mean() < 0.4
    lengths = (0 * atlas.elevation + 0.3).rename(lat="y", lon="x").drop_attrs().drop_vars("origin")
    lengths.rio.write_crs(4326).rio.to_raster(tmp_path / "lengths.tif")
    with pytest.warns(shamal.ShamalWarning, match="holds roughness lengths"):
        assert towns(tmp_path / "lengths.tif").isnull().all()
