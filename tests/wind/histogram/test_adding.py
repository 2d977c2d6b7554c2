import numpy as np
import pytest
import xarray as xr
from synthetic import series, speeds, table

import shamal
from shamal.cli import main
from shamal.wind.histogram.counting import periods_of


@pytest.fixture(scope="module")
def saved(months, tmp_path_factory):
    """The histogram of 2020."""
    path = tmp_path_factory.mktemp("saved") / "2020.nc"
    flags = ["--out", path.with_name("climate.nc"), "--save-histogram", path]
    assert main(["climate", *map(str, [*months[:12], *flags])]) == 0
    return path


def test_adding_months_reads_only_those(
    saved, months, monthly, assert_same_counts, files_read, cli, tmp_path
):
    out, longer = tmp_path / "climate.nc", tmp_path / "longer.nc"
    before = saved.read_bytes()
    assert cli("climate", *months[12:], saved, "--out", out, "--save-histogram", longer).code == 0
    assert files_read == {"2021-01.nc", "2021-02.nc"}
    assert saved.read_bytes() == before
    assert_same_counts(counted := shamal.read(longer), monthly)
    assert [end[:13] for _, end in periods_of(counted)] == ["2020-12-31T23", "2021-02-28T23"]
    assert counted.temperature_count.sel(month=2).max() == 24 * (29 + 28)
    expected = shamal.fit(shamal.balance_months(monthly)).weibull_scale
    np.testing.assert_allclose(
        shamal.read(out).weibull_scale.transpose(*expected.dims), expected, rtol=1e-9
    )


def test_an_overlap_is_refused_before_anything_is_read(saved, months, files_read, cli, tmp_path):
    run = cli("climate", saved, *months[11:], "--out", tmp_path / "climate.nc")
    assert run.code == 1
    assert "both cover 2020-12-01T00:00 to 2020-12-31T23:00" in run.err
    assert not files_read
    assert not list(tmp_path.iterdir())


def test_a_missing_month_can_be_added_later(months, monthly, assert_same_counts):
    parts = [months[:4] + months[5:], months[4]]
    counted = [shamal.histogram(shamal.read(part), by="month") for part in parts]
    assert_same_counts(total := shamal.add_histograms(*counted).compute(), monthly)
    with pytest.raises(shamal.ShamalError, match="would count twice"):
        shamal.add_histograms(total, counted[1])


def test_a_wider_new_file_is_cut_to_the_saved_cells(saved, write_month, cli, tmp_path):
    wider = write_month(tmp_path, "2021-01", lat=range(35, 30, -1), lon=range(42, 48))
    assert cli("climate", saved, wider, "--out", tmp_path / "climate.nc").code == 0
    records = shamal.read(tmp_path / "climate.nc").records
    assert records.shape == (2, 3, 4)
    np.testing.assert_allclose(records, 24 * (366 + 31))


@pytest.mark.parametrize(
    ("layout", "flags", "message"),
    [
        ({"lat": (34.5, 33.5, 32.5)}, [], "differ in their latitudes"),
        ({"lon": (43, 44)}, [], "differ in their longitudes"),
        ({"step": "6h"}, [], "differ in their time steps"),
        ({}, ["--sectors", 16], "differ in their sectors"),
        ({}, ["--method", "mle"], "needs every sample"),
    ],
)
def test_what_does_not_match_is_refused(saved, write_month, cli, tmp_path, layout, flags, message):
    new = write_month(tmp_path, "2021-01", **layout)
    run = cli("climate", saved, new, *flags, "--out", tmp_path / "climate.nc")
    assert run.code == 1
    assert message in run.err


def test_no_output_may_replace_an_input_or_the_other(saved, months, cli, tmp_path):
    out = tmp_path / "climate.nc"
    for target, message in ((saved, "is an input"), (out, "already given to --out")):
        run = cli("climate", saved, months[12], "--out", out, "--save-histogram", target)
        assert run.code == 1
        assert message in run.err


def test_a_histogram_without_a_period_cannot_be_extended():
    published = shamal.histogram_from_counts([1, 5, 3])
    with pytest.raises(shamal.ShamalError, match="which period"):
        shamal.add_histograms(published, shamal.histogram(series(speeds(50))))


def test_a_stations_histogram_is_extended_too(write, cli, tmp_path):
    speed = speeds(2000)
    first = write(table(speed[:1000], start="2020"), "mast.csv")
    flags = "--sectors", 8, "--out", tmp_path / "climate.nc"
    assert cli("climate", first, *flags, "--save-histogram", tmp_path / "h.nc").code == 0
    second = write(table(speed[1000:], start="2020-03"), "mast.csv")
    assert cli("climate", tmp_path / "h.nc", second, *flags[2:]).code == 0
    climate = shamal.read(tmp_path / "climate.nc")
    assert climate.sizes["sector"] == 8
    np.testing.assert_allclose(climate.mean_speed, speed.mean(), rtol=1e-4)


def test_the_atlas_of_a_saved_histogram_is_that_of_its_files(saved, months):
    settings = {"stations": None, "resolution": 0.5, "heights": [50]}
    from_files = shamal.build_atlas(reanalysis=months, **settings)
    extended = shamal.build_atlas(reanalysis=[saved, *months[12:]], **settings)
    assert from_files.air_density.notnull().any()
    xr.testing.assert_allclose(extended, from_files, rtol=1e-6)
    alone = shamal.build_atlas(reanalysis=saved, **settings)
    xr.testing.assert_allclose(alone.wind_speed, from_files.wind_speed, rtol=0.02)


def test_a_climate_is_not_taken_for_its_histogram(saved, cli, tmp_path):
    run = cli("climate", saved.with_name("climate.nc"), "--out", tmp_path / "again.nc")
    assert run.code == 1
    assert "this is a result (climate)" in run.err
