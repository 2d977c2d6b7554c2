"""`shamal inspect`, the plan that it saves, and the files of `shamal template`."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import synthetic
import xarray as xr

import shamal
from shamal import ShamalError, ShamalWarning

TABLE = "When,A,Gust (m/s),Baro\n" + "".join(
    f"13/01/2021 {hour:02}:00,{4 + hour % 3},12,750\n" for hour in range(24)
)


def mean(run):
    return run.json["contents"][0]["mean_speed"]


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    shamal.run_template(folder)
    return folder


def test_the_plan_says_who_settled_each_decision(cli, write):
    flags = ("--column", "speed=2", "--units", "knots", "--column-unit", "pressure=mmHg")
    run = cli("inspect", write(TABLE + "no date,5,9,750\n"), *flags)
    rows = {" ".join(line.split()) for line in run.out.splitlines()}
    assert {
        "speed A [user] knots [user] 10 m [assumed]",
        "pressure Baro [file] mmHg [user]",
        "date order dmy [file] no other order is possible",
        "time zone UTC [assumed]",
        "rows kept 24",
        "rows lost 1 no readable date and time",
        "Unused columns: Gust (m/s)",
    } <= rows
    assert "2.572" in run.out


def test_a_saved_plan_can_be_edited_and_gives_way_to_flags(cli, write, tmp_path):
    plan = tmp_path / "plan.toml"
    paths = (
        write(TABLE.replace(",A,", ",speed,"), "a.csv"),
        write(TABLE.replace("A", "WS"), "b.csv"),
    )
    assert cli("inspect", *paths, "--out", plan).code == 0
    assert "taken as m/s" in cli("inspect", *paths, "--config", plan).err
    text = plan.read_text("utf-8")
    plan.write_text(text.replace('# column_units.speed = "m/s"', 'column_units.speed = "km/h"'))
    again = ("inspect", *paths, "--config", plan, "--json")
    assert mean(cli(*again)) == pytest.approx(5 / 3.6)
    assert mean(cli(*again, "--units", "knots")) == pytest.approx(5 * 1852 / 3600)
    assert mean(cli(*again, "--column", "speed=3", "--units", "m/s")) == 12


def test_the_plan_never_replaces_an_input(cli, write):
    config = write("[read]\nheight = 12\n", "settings.toml")
    path = write(TABLE.replace("A", "WS"))
    assert "is an input" in cli("inspect", path, "--config", config, "--out", config).err
    assert "saved as TOML" in cli("inspect", path, "--out", path).err
    assert config.read_text() == "[read]\nheight = 12\n"


@pytest.mark.parametrize(
    "flags",
    [
        ("--sheet", "One"),
        ("--first-time", "2019"),
        ("--interval", "10"),
        ("--min-quality", "50"),
        ("--calendar", "jalali"),
        ("--column-unit", "temperature=K"),
    ],
)
def test_a_flag_that_cannot_be_obeyed_is_refused(flags, cli, write):
    run = cli("inspect", write(TABLE.replace("A", "WS")), *flags)
    assert run.code == 1
    assert flags[0] in run.err.split("Error: ")[1]


def test_one_role_cannot_name_two_columns(cli, write, capsys):
    with pytest.raises(SystemExit):
        cli("inspect", write(TABLE), "--column", "speed=2", "--column", "speed=3")
    assert "speed is given twice" in capsys.readouterr().err


def test_the_lines_of_a_header_can_be_named(cli, write):
    path = write("Date,Anemometer\nlocal,km/h\n2021-01-01 00:00,18\n2021-01-01 01:00,36\n")
    assert mean(cli("inspect", path, "--header-rows", "1,2", "--json")) == 7.5


def test_a_grid_is_named_by_flags_and_its_plan_is_reused(cli, tmp_path):
    hours = pd.date_range("2021", periods=24, freq="h")
    grid = synthetic.era5(hours, np.array([33.0, 32]), np.array([44.0, 45]), [100])
    grid[["u100", "v100"]].rename(u100="A", v100="B").to_netcdf(path := tmp_path / "grid.nc")
    flags = ("--column", "u@100=A", "--column", "v@100=B")
    assert "grid of 2 by 2" in cli("inspect", path, *flags, "--out", tmp_path / "plan.toml").out
    run = cli("inspect", path, "--config", tmp_path / "plan.toml", "--at", "32,45", "--json")
    expected = np.hypot(grid.u100, grid.v100).sel(latitude=32, longitude=45).mean()
    assert mean(run) == pytest.approx(float(expected), rel=1e-5)


def test_both_languages_hold_the_same_labelled_stations(examples):
    read = {}
    for language in ("en", "ar"):
        path = examples / f"synthetic_stations_{language}.xlsx"
        notices = shamal.run_inspect(path).notices
        assert [notice.kind for notice in notices] == ["synthetic"]
        read[language] = shamal.read(path).drop_vars(["site", "source"])
    xr.testing.assert_equal(*read.values())
    assert dict(read["ar"].wind_speed.sizes) == {"time": 240, "site": 8, "height": 1}
    assert read["ar"].lat.notnull().all()


def test_the_synthetic_mast_is_the_example_series(examples):
    with pytest.warns(ShamalWarning, match="synthetic"):
        found = shamal.read(examples / "synthetic_mast.csv")
    example = shamal.example_series()
    np.testing.assert_array_equal(found.time, example.time)
    np.testing.assert_allclose(found.wind_speed, example.wind_speed, atol=0.0051)


@pytest.mark.parametrize("language", ["en", "ar"])
def test_a_template_is_read_once_it_is_filled_in(language, examples, tmp_path):
    with pytest.raises(ShamalError, match="Fill it in"):
        shamal.read(examples / f"template_{language}.xlsx")
    book = openpyxl.load_workbook(examples / f"template_{language}.xlsx")
    _, stations, *sheets = book.worksheets
    for row, (sheet, name) in enumerate(zip(sheets, ["40650", "40665"], strict=False), 4):
        sheet.title = name
        for column, cell in enumerate([name, "33° 18' شمالاً", 40 + row, 34, 12], 1):
            stations.cell(row, column, cell)
        for month in range(1, 13):
            sheet.cell(5, month + 1, row + month / 10)
    book.save(path := tmp_path / "filled.xlsx")
    found = shamal.read(path)
    assert found.site.values.tolist() == ["40650", "40665"]
    assert (found.height.item(), *found.lat.values) == pytest.approx((12, 33.3, 33.3))
    assert found.wind_speed.sel(time="1997-10-01").values.ravel().tolist() == [5, 6]


def test_a_template_is_never_replaced(examples):
    with pytest.raises(ShamalError, match="your own data"):
        shamal.run_template(examples)


def test_minutes_written_as_decimals_are_noticed(write):
    rows = [f"S{i},3{i}.{11 + 7 * i},4{i}.{58 - 9 * i}" for i in range(6)]
    sites = write("\n".join(["name,lat,lon", *rows]), "sites.csv")
    with pytest.warns(ShamalWarning, match="may be degrees and minutes"):
        shamal.read(write(TABLE.replace("A", "WS"), "S1.csv"), sites=sites)


def test_a_reference_has_its_own_reading_flags(cli, write):
    times = pd.date_range("2020", periods=2 * 8760, freq="h")
    speeds = synthetic.speeds(len(times), correlation=0.8)
    site = pd.DataFrame({"time (UTC)": times, "speed (m/s)": speeds})[:8760]
    reference = pd.DataFrame({"when": times, "A": speeds * 3.6 * np.repeat([1, 1.2], 8760)})
    site, reference = (
        write(t.to_csv(index=False), f"{n}.csv") for n, t in enumerate([site, reference])
    )
    flags = ("--reference-column", "speed=A", "--reference-units", "km/h")
    assert "--reference-column" in cli("site", site, "--reference", reference).err
    (found,) = cli("site", site, "--reference", reference, *flags, "--json").json
    expected = (speeds * np.repeat([1, 1.2], 8760)).mean()
    assert found["mean_speed"] == pytest.approx(expected, rel=0.01)
