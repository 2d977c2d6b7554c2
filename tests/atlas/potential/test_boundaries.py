"""The shipped governorates, districts and place names."""

import pandas as pd
import pytest
import shapely

from shamal.readers.gazetteer import read_places
from shamal.readers.gis.vectors import static_vector

DISTRICTS, GOVERNORATES = static_vector("districts"), static_vector("governorates")


def test_districts_tile_the_governorates_without_slivers():
    assert (len(GOVERNORATES), len(DISTRICTS)) == (19, 101)
    assert shapely.coverage_is_valid(DISTRICTS.geometry.values)
    country = DISTRICTS.union_all()
    assert (country.geom_type, len(country.interiors)) == ("Polygon", 0)
    assert set(DISTRICTS.geom_type) == set(GOVERNORATES.geom_type) == {"Polygon"}
    merged = DISTRICTS.dissolve("governorate").geometry
    assert merged.geom_equals(GOVERNORATES.set_index("name").geometry).all()


def test_baghdad_has_its_real_area_and_halabja_exists():
    areas = GOVERNORATES.set_index("name").to_crs(6933).area / 1e6
    assert areas["Baghdad"] == pytest.approx(5100, rel=0.02)
    assert "Halabja" in areas


def test_each_district_is_in_the_governorate_that_ocha_gives(data):
    check = pd.read_csv(data / "iraq/districts_check.csv").merge(DISTRICTS, on="shape_id")
    pairs = check[check.governorate_y != "Halabja"].groupby(["governorate_x", "governorate_y"])
    assert len(check) == 101
    assert pairs.ngroups == check.governorate_x.nunique() == 18


@pytest.mark.parametrize(
    ("town", "district", "arabic"),
    [
        ("Hadithah", "Haditha", "حديثة"),
        ("Sinjar", "Sinjar", "سنجار"),
        ("Al Faw", "Faw", "الفاو"),
        ("As Salman", "Al-Salman", "السلمان"),
        ("Halabja", "Halabja", "حلبجة"),
    ],
)
def test_a_town_lies_in_the_district_of_its_name(town, district, arabic):
    place = read_places().set_index("name").loc[town]
    found = DISTRICTS[DISTRICTS.contains(shapely.Point(place.lon, place.lat))].iloc[0]
    assert (found["name"], found.name_ar, place.name_ar) == (district, arabic, arabic)
