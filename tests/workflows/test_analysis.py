"""`shamal compare`, `trend` and `hourly` on made-up files laid out as ERA5 is."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import synthetic
import xarray as xr

import shamal


@pytest.fixture(scope="module")
def era5(tmp_path_factory):
    """Twenty years over Iraq, in a file a decade. North of 33 N the second is 20% windier."""
    folder = tmp_path_factory.mktemp("era5")
    lat, lon = np.arange(38, 27, -2.0), np.arange(38, 51, 2.0)
    for start, gain in ((2001, 0), (2011, 1)):
        times = pd.date_range(str(start), str(start + 10), freq="12h", inclusive="left")
        decade = synthetic.era5(
            times, lat, lon, (100,), lambda y, x, z, g=gain: 5 + g * (y > 33), start
        )
        decade.to_netcdf(folder / f"{start}.nc")
    return folder


def test_two_periods_make_an_atlas_whose_files_agree(cli, era5, tmp_path):
    run = cli("compare", era5, "--periods", "2001-2010", "2011-2020", "--out", tmp_path)
    assert run.code == 0, run.err
    assert "Significant" in run.out
    change = shamal.read(tmp_path / "change.nc").sel(height=100)
    north, south = (change.sel(lat=lat, lon=44) for lat in (36, 30))
    assert [north.wind_speed_change, south.wind_speed_change] == pytest.approx([1, 0], abs=0.15)
    assert [north.wind_speed_change_significant, south.wind_speed_change_significant] == [1, 0]
    with rasterio.open(tmp_path / "geotiff/wind_speed_change_100m.tif") as raster:
        assert next(raster.sample([(44.9, 35.1)]))[0] == north.wind_speed_change
        assert (raster.bounds.left, raster.bounds.top) == (37, 39)
    assert (tmp_path / "maps/wind_speed_change_100m.png").read_bytes().startswith(b"\x89PNG")
    assert str(era5) not in str(change.attrs)


def test_a_map_hatches_the_cells_that_may_be_chance_and_centres_its_colours(era5):
    found = shamal.compare(era5, periods=("2001-2010", "2011-2020"))
    ax = shamal.plot_change(found)
    limits = ax.collections[0].norm.boundaries
    assert limits[0] == pytest.approx(-limits[-1])
    (hatched,) = [patch for patch in ax.patches if patch.get_hatch()]
    places = ax.projection.transform_points(
        ax.projection.as_geodetic(), np.array([44, 44]), np.array([36, 30])
    )
    assert hatched.get_path().contains_points(places[:, :2]).tolist() == [False, True]
    with pytest.raises(shamal.ShamalError, match=r"Choose from .*wind_speed_variability"):
        shamal.plot_change(found, "wind_speed_yearly")


def test_a_trend_is_stored_as_cf(era5, tmp_path):
    runner = pytest.importorskip("compliance_checker.runner")
    shamal.save(shamal.trend(era5), tmp_path / "trend.nc")
    runner.CheckSuite().load_all_available_checkers()
    report = tmp_path / "report.txt"
    passed, _ = runner.ComplianceChecker.run_checker(
        str(tmp_path / "trend.nc"), ["cf:1.11"], 0, "normal", output_filename=str(report)
    )
    assert passed, report.read_text()


def test_stations_get_a_table(cli, write, tmp_path):
    years = pd.date_range("2001", "2013", freq="6h", inclusive="left").year.to_numpy()
    speed = synthetic.speeds(len(years), 6) * (1 - 0.02 * (years - 2001))
    station = write(synthetic.table(speed, start="2001", step="6h"), "=1+1.csv")
    run = cli("trend", station, "--height", 10, "--out", tmp_path / "out")
    assert run.out.split()[-1] == "yes", run.err
    row = pd.read_csv(tmp_path / "out/trend.csv").squeeze()
    assert (row.site, row.complete_years) == ("'=1+1", 12)
    assert row.wind_speed_trend == pytest.approx(-0.2 * 6 * 0.8862, abs=0.15)


def test_one_year_is_written_with_the_scale_of_all(cli, era5, default_atlas, tmp_path):
    shamal.save(default_atlas, tmp_path / "atlas/atlas.nc")
    flags = [
        "--atlas",
        tmp_path / "atlas",
        "--years",
        2015,
        "--hub-height",
        100,
        "--loss",
        "grid=0",
    ]
    run = cli("hourly", era5, *flags, "--out", tmp_path / "out")
    assert run.code == 0, run.err
    factors = pd.read_csv(tmp_path / "out/generators-p_max_pu.csv", index_col=0)
    assert factors.shape == (730, 19)
    with xr.open_dataset(tmp_path / "out/capacity.nc") as stored:
        erbil = stored.sel(region="Erbil").mean().compute()
    assert factors["Erbil onwind"].mean() == pytest.approx(
        0.97 * 0.98**3 * erbil.capacity_factor.item(), rel=1e-4
    )
    whole = shamal.hourly_capacity(era5, height=100, atlas=default_atlas).wind_speed.sel(
        region="Erbil"
    )
    assert erbil.wind_speed / float(whole.mean()) == pytest.approx(6 / 5.5, rel=0.03)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["compare"], "--with"),
        (["compare", "--periods", "2001-2010", "then"], "like 1991-2005"),
        (["compare", "--with", "missing.nc"], "missing.nc: no such file"),
        (["compare", "--with", "speed.tif"], "as in speed.tif:50"),
        (["trend", "--years", "1950-1960"], "Choose from 2001-2020"),
        (["hourly", "--years", "1950"], "holds 2001-2020"),
        (["hourly", "--hub-height", "100,120"], "one turbine at one height"),
    ],
)
def test_a_mistake_gets_a_message_and_writes_nothing(cli, era5, tmp_path, arguments, message):
    run = cli(arguments[0], era5, *arguments[1:], "--out", tmp_path / "out")
    assert (run.code, run.out) == (1, "")
    assert message in run.err
    assert not (tmp_path / "out").exists()


def test_an_input_is_never_replaced(cli, era5, tmp_path):
    own = tmp_path / "capacity.nc"
    own.write_bytes((era5 / "2001.nc").read_bytes())
    assert "is an input" in cli("hourly", own, "--out", tmp_path).err
    assert own.read_bytes() == (era5 / "2001.nc").read_bytes()
