"""WAsP's .tab files, written and read back."""

import numpy as np
import pytest
from synthetic import series, speeds

import shamal
from shamal.writers.wasp import write_tab


def tab(path, height=10, lat=30.5, scale=1.0, calms=0.0, **counting):
    speed = scale * speeds(5000)
    speed[: int(calms * 5000)] = 0
    direction = np.random.default_rng(1).uniform(0, 360, 5000)
    counted = shamal.histogram(series(speed, direction, lat=lat, lon=47.8), **counting)
    write_tab(counted.squeeze().assign_coords(height=height), path, "A site")
    return speed.mean()


@pytest.mark.parametrize("calms", [0, 0.08, 0.5])
def test_calms_survive_a_tab_file(tmp_path, calms):
    mean = tab(tmp_path / "a.tab", calms=calms)
    back = shamal.fit(shamal.read(tmp_path / "a.tab"))
    assert back.mean_speed == pytest.approx(mean, rel=0.003)
    assert back.calm_fraction == pytest.approx(calms, abs=1e-4)


def test_other_programs_get_the_mean_of_a_calm_site_too(tmp_path):
    windkit = pytest.importorskip("windkit")
    mean = tab(tmp_path / "a.tab", calms=0.5)
    theirs = windkit.read_bwc(tmp_path / "a.tab", crs=4326).squeeze()
    centres = (theirs.wsceil + theirs.wsfloor) / 2
    assert (centres * theirs.wsfreq * theirs.wdfreq).sum() == pytest.approx(mean, rel=0.004)


def test_mahabad(data, tmp_path, recwarn):
    station = shamal.clean(shamal.read(data / "border/40726_Mahabad_2000-2024.csv.gz"))
    counted = shamal.balance_months(shamal.histogram(station, by="month")).squeeze()
    write_tab(counted, tmp_path / "a.tab", "Mahabad")
    back = float(shamal.fit(shamal.read(tmp_path / "a.tab")).mean_speed)
    assert back == pytest.approx(2.537, rel=0.003)


def test_several_files_are_masts_with_heights(tmp_path):
    means = [
        tab(tmp_path / "kut_10m.tab", calms=0.4),
        tab(tmp_path / "kut_50m.tab", height=50, scale=1.4),
        tab(tmp_path / "faw.tab", lat=30, scale=1.2, bin_width=0.5),
    ]
    found = shamal.fit(shamal.read(tmp_path / "*.tab")).mean_speed
    np.testing.assert_allclose(found.sel(site="kut"), means[:2], rtol=0.003)
    np.testing.assert_allclose(found.sel(site="faw"), [means[2], np.nan], rtol=0.003)
    assert found.sel(site="faw").lat == 30
    maps = {"elevation": 0, "roughness": 0.03}
    back = shamal.downscale(tmp_path / "*.tab", found.sel(height=10), **maps)
    np.testing.assert_allclose(back.mean_speed, found.sel(height=10), rtol=0.001)


def test_files_that_do_not_belong_together_are_refused(tmp_path, write):
    tab(tmp_path / "a.tab")
    for name, options, message in (
        ("b.tab", {}, "same position and height"),
        ("c.tab", {"height": 50, "sectors": 16}, "has 12 sectors, and.*has 16"),
    ):
        tab(tmp_path / name, **options)
        with pytest.raises(shamal.ShamalError, match=message):
            shamal.read([tmp_path / "a.tab", tmp_path / name])
    with pytest.raises(shamal.ShamalError, match="cannot be joined"):
        shamal.read([write("time,speed\n2020-01-01 00:00,3\n"), tmp_path / "a.tab"])


def test_options_apply_to_a_tab_file_or_get_a_notice(tmp_path, write):
    tab(tmp_path / "Kut.tab")
    sites = write("name,lat,lon\nKut,32.5,45.8\n", "sites.csv")
    with pytest.warns(shamal.ShamalWarning, match="`units` cannot apply"):
        counted = shamal.read(tmp_path / "Kut.tab", height=40, sites=sites, units="knots")
    assert (counted.height, counted.lat, counted.lon) == (40, 32.5, 45.8)


def test_a_header_in_metres_is_placed_by_the_code_in_its_title(data):
    mast = shamal.fit(shamal.read(data / "terrain/hovsore/*.tab")).squeeze()
    np.testing.assert_allclose([mast.lat, mast.lon], [56.441, 8.151], atol=0.001)
    np.testing.assert_allclose(mast.mean_speed, [6.24, 7.92, 8.48, 8.91, 9.24, 9.49], atol=0.006)
