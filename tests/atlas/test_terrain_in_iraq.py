"""The default atlas on its own cells of 0.01 degrees."""

import numpy as np
import pytest
import rioxarray

import shamal


@pytest.fixture(scope="module")
def atlas():
    return (
        shamal.build_atlas(heights=[50], lazy=True)[
            ["wind_speed", "wind_speed_high", "generalised_wind_speed", "elevation", "rix"]
        ]
        .compute()
        .isel(height=0)
    )


def around(layer, lat, lon, reach):
    return layer.sel(lat=slice(lat - reach, lat + reach), lon=slice(lon - reach, lon + reach))


def test_the_default_cell_is_a_hundredth_of_a_degree(atlas):
    np.testing.assert_allclose(np.diff(atlas.lat), 0.01)


def test_stations_alone_give_the_level_and_the_pattern_of_merra(atlas, data):
    with rioxarray.open_rasterio(
        data / "iraq/merra_average_windspeed_50m.tif", masked=True
    ) as file:
        merra = file[0].sel(y=atlas.lat, x=atlas.lon, method="nearest").values
    both = np.isfinite(merra + atlas.wind_speed.values) & (atlas.lon.values < 47.8)
    own, merra = atlas.wind_speed.values[both], merra[both]
    assert own.mean() == pytest.approx(merra.mean(), rel=0.08)
    assert np.corrcoef(own, merra)[0, 1] >= 0.75


@pytest.mark.parametrize(
    ("lat", "lon", "least"),
    [(36.38, 41.75, 1.15), (34.85, 44.0, 1.08), (36.45, 44.35, 1.15)],
    ids=["Sinjar", "Hamrin", "the Zagros front"],
)
def test_ridges_are_faster_than_the_land_around_them(atlas, lat, lon, least):
    near = around(atlas, lat, lon, 0.15)
    fastest = near.isel(near.wind_speed.argmax(...))
    assert fastest.wind_speed > least * near.wind_speed.median()
    crest = around(atlas.elevation, float(fastest.lat), float(fastest.lon), 0.03)
    assert fastest.elevation > crest.mean() + 30


def test_lake_tharthar_is_faster_and_baghdad_slower_than_open_ground(atlas):
    ratio = atlas.wind_speed / atlas.generalised_wind_speed
    lake, desert, city = (
        around(ratio, *place, 0.03).mean() for place in ((34.0, 43.25), (34.2, 42.7), (33.32, 44.4))
    )
    assert lake > 1.04 * desert
    assert city < 0.9


def test_the_mountains_are_rugged_and_less_certain(atlas):
    mountains, plain = around(atlas, 36.8, 44.5, 0.2), around(atlas, 32.0, 45.5, 0.2)
    assert mountains.rix.mean() > 0.05
    assert plain.rix.max() == 0
    steep, flat = ((own.wind_speed_high / own.wind_speed).mean() for own in (mountains, plain))
    assert steep > flat


@pytest.mark.parametrize(("along", "across"), [("lat", "lon"), ("lon", "lat")])
def test_no_straight_line_crosses_the_south(atlas, along, across):
    south = np.log(atlas.wind_speed.sel(lat=slice(31.2, 33.4), lon=slice(42, 46)))
    # A seam would move most cells of one row or column in the same direction.
    assert abs(south.diff(along, 2).median(across)).max() < 0.002
