"""The difference from the Global Wind Atlas, on synthetic rasters with known means."""

import numpy as np
import pytest
from affine import Affine
from fixtures import services

import shamal
from shamal.atlas.gwa_comparison import compare_with_gwa
from shamal.downloads.windows import write_raster


@pytest.fixture(scope="module")
def atlas(tmp_path_factory):
    """6 m/s everywhere in a square from 44 to 45 E, whose halves are named West and East."""
    region = services.region_file(tmp_path_factory.mktemp("region"), 44, 32, 45, 33)
    built = shamal.build_atlas(region=region, resolution=0.25, heights=[50, 100], flow=False)
    return built.assign(wind_speed=built.wind_speed * 0 + 6)


@pytest.fixture
def raster(tmp_path):
    def write(west, east, name="IRQ_wind-speed_100m.tif"):
        values = np.tile(np.repeat(np.float32([west, east]), 50), (100, 1))
        write_raster(tmp_path / name, values, Affine(0.01, 0, 44, 0, -0.01, 33), np.nan, {})
        return tmp_path

    return write


def test_each_part_and_the_whole_have_their_own_difference(atlas, raster):
    table = compare_with_gwa(atlas, raster(5, 8)).set_index("name")
    assert set(table.height_m) == {100}
    assert table.difference.to_dict() == pytest.approx({"region": -0.5, "West": 1, "East": -2})
    assert table.difference_percent["East"] == pytest.approx(-25)
    assert table.rms_difference["region"] == pytest.approx(np.sqrt(2.5))


def test_a_gap_is_left_out_of_both_means_with_a_notice(atlas, raster):
    with pytest.warns(shamal.ShamalWarning, match="covers 50%"):
        table = compare_with_gwa(atlas, raster(5, np.nan)).set_index("name")
    assert table.difference["region"] == pytest.approx(1)
    assert np.isnan(table.difference["East"])


@pytest.mark.parametrize(
    ("value", "name", "reason"),
    [
        (5, "IRQ_wind-speed_200m.tif", "none of these heights"),
        (5, "IRQ_power-density_100m.tif", "found no raster"),
        (300, "IRQ_wind-speed_100m.tif", "not mean wind speeds"),
    ],
)
def test_another_height_or_another_layer_is_refused(value, name, reason, atlas, raster):
    with pytest.raises(shamal.ShamalError, match=reason):
        compare_with_gwa(atlas, raster(value, value, name))
