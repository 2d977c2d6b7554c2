import numpy as np
import pytest
from scipy.special import gamma

import shamal
from shamal.atlas.influence import speed_ratio_without
from shamal.atlas.position_checks import examine
from shamal.atlas.record import validation_of
from shamal.atlas.stations import STATION_CATALOG, summarise_series
from shamal.core.conventions import DAYS_A_MONTH
from shamal.readers.stations.catalog import read_catalog


def at(layer, lat, lon, height=10):
    return layer.sel(lat=lat, lon=lon, height=height, method="nearest")


def test_it_beats_the_baselines_on_places_that_it_has_not_seen(default_atlas):
    validation = validation_of(default_atlas)
    errors = validation.mean_absolute_percent_error
    assert errors["atlas"] <= 17
    assert errors["atlas"] < min(errors["inverse_distance"], errors["nearest"], errors["constant"])
    assert 0.7 <= validation.band_coverage <= 0.9


def test_no_station_is_dropped_and_each_has_a_source(default_atlas):
    catalog, stations = (
        read_catalog(STATION_CATALOG),
        validation_of(default_atlas).stations,
    )
    assert sorted(s.station for s in stations) == sorted({row.station for row in catalog})
    assert sum(len(s.records) for s in stations) == len(catalog)
    assert STATION_CATALOG.name not in {row.source for row in catalog}


@pytest.mark.parametrize("name", ["Nasiriyah", "Erbil"])
def test_a_left_out_place_leaves_no_trace_in_its_own_prediction(default_atlas, write, name):
    rows = STATION_CATALOG.read_text("utf-8")
    changed = rows.replace(",4.17,93.1,", ",6.17,393.1,").replace(",1.94,", ",3.94,")
    lines = zip(rows.splitlines(), changed.splitlines(), strict=True)
    catalog = write("\n".join(new if old.startswith(name) else old for old, new in lines))
    before, after = (
        next(s for s in validation_of(atlas).stations if s.station == name)
        for atlas in (default_atlas, shamal.build_atlas(catalog, heights=[10], resolution=1))
    )
    assert after.observed > 1.1 * before.observed
    assert after.predicted == pytest.approx(before.predicted, abs=0.002)


def test_the_layers_agree(default_atlas):
    atlas = default_atlas.stack(cell=["lat", "lon"]).dropna("cell", subset=["wind_speed"])
    scale, shape = atlas.weibull_scale, atlas.weibull_shape
    assert all(layer.notnull().all() for layer in atlas.data_vars.values())
    np.testing.assert_allclose(scale * gamma(1 + 1 / shape), atlas.wind_speed, rtol=1e-5)
    power = atlas.air_density / 2 * scale**3 * gamma(1 + 3 / shape)
    np.testing.assert_allclose(power, atlas.power_density, rtol=1e-5)
    np.testing.assert_allclose(atlas.sector_frequency.sum("sector"), 1, rtol=1e-5)
    assert (atlas.sector_frequency > 0).all()
    year = np.average(atlas.monthly_wind_speed, 0, DAYS_A_MONTH)
    np.testing.assert_allclose(year, atlas.wind_speed, rtol=1e-5)
    summer = np.average(atlas.monthly_wind_speed.sel(month=[6, 7, 8]), 0, [30, 31, 31])
    np.testing.assert_allclose(summer, atlas.seasonal_wind_speed.sel(season="JJA"), rtol=1e-5)


def test_the_sectors_add_up_to_the_wind_of_all_directions(default_atlas):
    atlas = default_atlas
    scale, shape = atlas.sector_weibull_scale, atlas.sector_weibull_shape
    mean, cube = (
        (atlas.sector_frequency * scale**order * gamma(1 + order / shape)).sum(
            "sector", skipna=False
        )
        for order in (1, 3)
    )
    np.testing.assert_allclose(mean, atlas.wind_speed, rtol=1e-3)
    np.testing.assert_allclose(atlas.air_density / 2 * cube, atlas.power_density, rtol=3e-3)
    # The north-westerly is the strongest wind of the south, as it is at Abadan.
    south = at(scale, 30.5, 47.3, 100)
    assert south.idxmax() in (300, 330)
    assert south.max() > 1.2 * south.min()


def test_summers_are_hot_enough_to_count(default_atlas):
    months = default_atlas.monthly_air_temperature.sel(lat=30.5, lon=47.8, method="nearest")
    # Abadan, 40 km away, has 13.2 C in January and 38.3 C in July.
    assert months.sel(month=[1, 7]).values - 273.15 == pytest.approx([13.2, 38.3], abs=1.5)


def test_the_stations_that_decide_a_region_are_named(default_atlas):
    notices = shamal.provenance(default_atlas).notices
    assert "Hafar Al-Batin" in {n.subject for n in notices if n.kind == "influence"}
    assert all(station.influence for station in validation_of(default_atlas).stations)


def test_the_stated_influence_is_that_of_building_without_the_station(default_atlas, write):
    rows = STATION_CATALOG.read_text("utf-8").splitlines()
    catalog = write("\n".join(row for row in rows if not row.startswith("Hafar")))
    without = shamal.build_atlas(catalog, heights=[100], resolution=0.05).wind_speed[0]
    ratio = without / default_atlas.wind_speed.sel(height=100)
    stations = {own.station: own for own in validation_of(default_atlas).stations}
    stated = stations["Hafar Al-Batin"].influence
    assert stated.mean_change == pytest.approx(100 * float(ratio.mean() - 1), abs=0.2)
    assert stated.largest_change == pytest.approx(100 * float(ratio.min() - 1), abs=0.7)
    stored = speed_ratio_without(default_atlas, "Hafar Al-Batin")
    assert abs(stored / ratio - 1).max() < 0.005


def test_no_row_of_the_catalog_has_degrees_and_minutes_read_as_decimals():
    for row in read_catalog(STATION_CATALOG):
        evidence = examine(row.station, row.lat, row.lon, row.elevation)
        assert not evidence.is_off_ground, row.station
        # Airports lie farther out. Ali Al-Gharbi at 32.28, 46.43 would be 33 km from its town.
        assert evidence.town is None or evidence.town.distance < 25, row.station


def test_without_flow_it_has_the_figures_of_the_first_release():
    atlas = shamal.build_atlas(resolution=0.1, heights=[10, 100], flow=False)
    assert atlas.wind_speed.mean(["lat", "lon"]).values == pytest.approx([3.2, 5.5], abs=0.05)
    errors = validation_of(atlas).mean_absolute_percent_error
    assert errors["atlas"] == pytest.approx(15.9, abs=0.1)
    assert not {"rix", "sector_weibull_scale"} & set(atlas)


def test_it_covers_iraq_and_nothing_else(default_atlas):
    inside = default_atlas.wind_speed.sel(height=10).notnull()
    area = (inside * np.cos(np.radians(inside.lat))).sum() * (0.05 * 111.195) ** 2
    # Each cell that touches Iraq counts, which adds half a cell along 4,000 km of border.
    assert area == pytest.approx(436_000 + 4000 * 2.6, rel=0.01)
    assert at(default_atlas.wind_speed, 29.97, 48.47).notnull()
    assert at(default_atlas.wind_speed, 29.4, 47.9).isnull()


def test_it_shows_what_is_known_of_the_country(default_atlas):
    speed = default_atlas.wind_speed
    assert at(speed, 30.9, 46.1) > 1.3 * at(speed, 35.5, 45.4)
    assert at(default_atlas.sector_frequency, 30.5, 47.7).idxmax() in (300, 330)
    assert at(default_atlas.monthly_wind_speed, 30.5, 47.7).idxmax() in (6, 7)
    exponent = np.log(speed.sel(height=50) / speed.sel(height=10)) / np.log(5)
    assert 0.2 <= exponent.median() <= 0.35
    assert (
        at(default_atlas.air_density, 36.7, 44.8) < at(default_atlas.air_density, 30.5, 47.7) < 1.2
    )


def test_it_is_less_sure_aloft_and_far_from_stations(default_atlas):
    width = default_atlas.wind_speed_high / default_atlas.wind_speed_low
    assert (width.sel(height=slice(50, None)).diff("height").fillna(1) > 0).mean() > 0.99
    assert at(width, 33.0, 39.8, 100) > at(width, 31.0, 46.2, 100) > 1


def test_it_says_that_it_is_a_first_look():
    with pytest.warns(shamal.ShamalWarning, match="first look from only 25 stations.*`reanalysis`"):
        shamal.build_atlas(heights=[10], resolution=1)


def test_the_catalog_holds_what_the_record_of_abadan_gives(abadan):
    (found,) = summarise_series(abadan)
    listed = next(row for row in read_catalog(STATION_CATALOG) if row.station == "Abadan")
    assert listed.mean_speed == pytest.approx(found.mean_speed, rel=0.005)
    assert listed.mean_cube == pytest.approx(found.mean_cube, rel=0.01)
    assert listed.sector_frequency == pytest.approx(found.sector_frequency, abs=0.002)
