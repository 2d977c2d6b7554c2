import tomllib
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import synthetic
import xarray as xr

import shamal
from shamal.core.config import Config

BASRAH = ("--weibull", "5.66,2.05", "--height", 57)
SUZLON = ("--turbine", "suzlon-s64-950")
ODD_NAME = "=1+1 <b>بغداد"


@pytest.fixture(scope="module")
def atlas_file(default_atlas, tmp_path_factory):
    path = tmp_path_factory.mktemp("atlas") / "atlas.nc"
    shamal.save(default_atlas.thin(lat=5, lon=5), path)
    return path


def sheet(path, title):
    return pd.read_excel(path, title, engine="calamine")


def test_energy_prints_the_published_figure_beside_its_assumptions(cli):
    out = cli("energy", *BASRAH, *SUZLON).out
    assert "1,599 MWh a year, a capacity factor of 19.2%" in out
    assert "Assumptions, not measurements" in out
    assert "discount rate 8%" in out
    (found,) = cli("energy", *BASRAH, *SUZLON, "--json").json
    forms = {"curve": 0.1921, "binned": 0.1916, "two-region": 0.1540, "closed-form": 0.204}
    assert {n: found["capacity_factor_by_form"][n] for n in forms} == pytest.approx(forms, abs=5e-4)


def test_a_turbine_from_three_speeds(cli):
    speeds = ("--speeds", "3,11,25", "--rated-power", 950, "--hub-height", 57)
    (found,) = cli("energy", *BASRAH, *speeds, "--json").json
    assert found["capacity_factor"] == pytest.approx(0.1540, abs=6e-5)


def test_flags_go_before_the_config_whose_paths_are_its_own(cli, write):
    write("speeds = [3, 25]\npower = [100, 100]\nhub_height = 57", "flat.toml")
    config = write(
        '[energy]\nturbines = ["flat.toml"]\nlosses = {a = 0.5, b = 0.2}\n'
        "[cost]\ncapital = 1000\ntariff = 0.2",
        "run.toml",
    )
    flags = ("--config", config, "--loss", "b=10%", "--capital", 2000, "--json")
    (found,) = cli("energy", *BASRAH, *flags).json
    assert (found["turbine"], found["capital_cost"]) == ("flat", 2000)
    assert found["net_annual_energy"] == pytest.approx(0.45 * 100 * found["generating_hours"])
    assert found["assumptions"]["cost"]["tariff"] == 0.2


def test_a_point_a_list_and_the_whole_grid_agree(cli, write, atlas_file, tmp_path):
    sites = write("name,lat,lon\nKut,32.5,45.8\nRutba,33,40.3")
    (point,) = cli("energy", atlas_file, *SUZLON, "--at", "32.5,45.8", "--json").json
    listed = cli("energy", atlas_file, *SUZLON, "--sites", sites, "--json").json
    assert [row["site"] for row in listed] == ["Kut", "Rutba"]
    assert listed[0]["levelised_cost"] == point["levelised_cost"]
    heights = ("--hub-height", "57,80")
    assert "median" in cli("energy", atlas_file, *SUZLON, *heights, "--out", tmp_path).out
    grid = xr.load_dataset(tmp_path / "energy.nc").sel(turbine="suzlon-s64-950-57m")
    cell = grid.sel(lat=32.5, lon=45.8, method="nearest")
    assert cell.levelised_cost == pytest.approx(point["levelised_cost"], rel=1e-5)
    assert cell.levelised_cost.currency == "USD"
    (best,) = cli("match", atlas_file, *SUZLON, "--top", 1, "--json").json
    assert best["levelised_cost"] == pytest.approx(float(grid.levelised_cost.min()), rel=1e-5)


def test_a_farm_s_report_adds_up(cli, write, atlas_file, tmp_path):
    pytest.importorskip("py_wake")
    layout = write(f"name,lat,lon\nA,32,46\n{ODD_NAME},32.003,45.997")
    flags = ("--layout", layout, "--out", tmp_path, "--json")
    (found,) = cli("energy", atlas_file, *SUZLON, *flags).json
    book = tmp_path / "energy.xlsx"
    steps = sheet(book, "Gross to net").set_index("Step")["MWh a year"] * 1000
    assert steps["Less wakes"] < 0.99 * steps["Gross"]
    assert steps["Less performance, as assumed"] == pytest.approx(steps["Net, P50"])
    assert found["farm"]["net_annual_energy"] == pytest.approx(2 * steps["Net, P50"])
    assert 1000 * sheet(book, "Energy by month")["Net MWh"].sum() == pytest.approx(
        steps["Net, P50"]
    )
    cell = openpyxl.load_workbook(book)["Farm"]["D3"]
    assert (cell.value, cell.data_type) == (ODD_NAME, "s")
    assert "<b>" not in (tmp_path / "energy.html").read_text("utf-8")


def test_match_ranks_stations_and_writes_the_ranking(cli, write, tmp_path):
    files = [
        write(synthetic.table(synthetic.speeds(300, scale)), f"{name}.csv")
        for name, scale in (("calm", 3), ("windy", 6))
    ]
    files.append(write(synthetic.table([20, 19]), "glimpse.csv"))
    run = cli("match", *files, *SUZLON, "--hub-height", "50,80", "--out", tmp_path / "out")
    assert "glimpse: left out, because there are under 24" in run.err
    assert "Assumptions" in run.out
    ranking = sheet(tmp_path / "out/match.xlsx", "Ranking")
    assert ranking.Site.tolist() == ["windy", "windy", "calm", "calm"]
    assert ranking["Hub m"][0] == 80


def test_suitability_of_the_real_mast(cli, data, tmp_path):
    flags = ("--class", "IIC", "--hub-height", 45, "--out", tmp_path, "--json")
    (found,) = cli("suitability", data / "stations/bReeze_winddata.csv", *SUZLON, *flags).json
    verdicts = {row["criterion"]: row["verdict"] for row in found["criteria"]}
    assert (found["verdict"], verdicts.pop("Effective turbulence")) == ("fail", "fail")
    assert set(verdicts.values()) == {"not determined"}
    categories = sheet(tmp_path / "suitability.xlsx", "Turbulence category").Category
    assert categories.tolist() == ["B", "A", "A", "within the model"]
    assert 'alt="Turbulence by speed"' in (tmp_path / "suitability.html").read_text("utf-8")


def test_a_day_of_a_mast_gets_a_report_and_no_pass(cli, data, tmp_path):
    path = data / "stations/campbell_scientific_demo_data1.csv"
    (found,) = cli("suitability", path, "--edition", 2, "--out", tmp_path, "--json").json
    assert "pass" not in [row["verdict"] for row in found["criteria"]]
    assert 'alt="Mean turbulence' in (tmp_path / "suitability.html").read_text("utf-8")


def test_the_site_report_holds_wind_energy_and_suitability(cli, data, tmp_path):
    files = (data / "border/40831_Abadan_2000-2024.csv.gz", "--sites", data / "border/sites.csv")
    (found,) = cli("site", *files, *SUZLON, "--out", tmp_path, "--json").json
    (turbine,) = found["turbines"]
    page, book = (tmp_path / "report.html").read_text("utf-8"), tmp_path / "report.xlsx"
    for title in ("Time by direction", "Capacity factor by month", "Extreme wind as reported"):
        assert f'alt="{title}' in page
    assert "Fails on temperature" in page
    assert "These are assumptions" in page
    assert sheet(book, "Summary")["Mean m/s"][0] == pytest.approx(3.204, rel=0.02)
    assert 1000 * sheet(book, "Energy")["P50 MWh"][0] == pytest.approx(turbine["net_annual_energy"])
    assert sheet(book, "Coverage").filter(like="UTC").mean(axis=None) == pytest.approx(94.5, abs=1)
    assert sheet(book, "Energy by hour").Hour.tolist() == list(range(0, 24, 3))
    assert sheet(book, "Energy by speed")["Gross energy %"].sum() == pytest.approx(100)


def test_a_grid_of_one_cell_is_a_site(cli, tmp_path):
    times = pd.date_range("2021", periods=200, freq="h")
    synthetic.era5(times, [32.0], [46.0], (100,)).to_netcdf(path := tmp_path / "point.nc")
    (site,) = cli("site", path, "--json").json
    (energy,) = cli("energy", path, *SUZLON, "--hub-height", 100, "--json").json
    assert (energy["lat"], energy["mean_speed"]) == pytest.approx((32, site["mean_speed"]))


def test_a_site_report_stands_without_energy(cli, data, tmp_path):
    run = cli("site", data / "stations/72429793812_2015.csv", "--out", tmp_path)
    assert (run.code, "Energy is left out" in run.err) == (0, True)
    moments = shamal.fit_moments(5, 2.5).assign_coords(site=ODD_NAME, height=10.0)
    shamal.write_site_report(moments, tmp_path, turbines=None)
    assert "Costs" not in openpyxl.load_workbook(tmp_path / "report.xlsx").sheetnames
    assert "<b>" not in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("energy",), "Give the wind"),
        (("energy", "--weibull", "5,2"), "--height"),
        (("energy", "--weibull", "nan,2", "--height", 10), "scale of"),
        (("energy", *BASRAH, "--turbine", "nonesuch"), "no such turbine"),
        (("energy", *BASRAH, "--hub-height", 30), "too low"),
        (("energy", *BASRAH, "--loss", "dust=5"), "a share below 1"),
        (("energy", *BASRAH, "--speeds", "3,12,25"), "--rated-power"),
        (("energy", *BASRAH, "--rotor-diameter", 80), "describe one turbine"),
        (("energy", *BASRAH, "--wake-model", "larsen"), "--layout"),
        (("match", *BASRAH, "--top", 0), "--top"),
        (("suitability", *BASRAH, "--class", "V"), "no class"),
        (("suitability", *BASRAH, "--spacing", "3,5"), "--arrangement"),
        (("suitability", "ATLAS"), "--at LAT,LON"),
        (("energy", "ATLAS", "--at", "44,33"), "latitude first"),
        (("site", "--mean", 5, *SUZLON, "--no-energy"), "contradict"),
    ],
)
def test_mistakes_get_a_message(cli, atlas_file, arguments, message):
    run = cli(*(atlas_file if argument == "ATLAS" else argument for argument in arguments))
    assert (run.code, run.out) == (1, "")
    assert message in run.err


@pytest.mark.parametrize("page", ["energy", "suitability"])
def test_the_documented_settings_are_the_defaults(page):
    text = (Path(__file__).parents[2] / f"docs/{page}.md").read_text("utf-8")
    documented = tomllib.loads(text.split("```toml")[1].split("```")[0])
    documented.get("energy", {}).pop("turbines", None)
    assert Config.parse(documented).model_dump() == Config().model_dump()


def test_an_atlas_counts_the_heat_or_says_that_it_cannot(cli, atlas_file, tmp_path):
    run = cli("energy", atlas_file, "--at", "32,45", "--json", *SUZLON)
    assert 0.05 < run.json[0]["heat_loss"] < 0.2
    assert "heat" not in run.err
    old = shamal.read(atlas_file).drop_vars("monthly_air_temperature")
    shamal.save(old, tmp_path / "atlas.nc")
    at = (tmp_path / "atlas.nc", "--at", "32,45", "--json", *SUZLON)
    assert "leaves out the loss to heat" in cli("energy", at[0], *SUZLON).err
    assert "leaves out the loss to heat" in cli("energy", *at).err
    assert "leaves out the loss to heat" not in cli("energy", *at, "--loss", "heat=0.1").err
    assert "atlas.nc: this is a fitted climate or an atlas" in cli("site", *at[:3]).err


def test_a_site_is_picked_from_a_saved_histogram(cli, tmp_path):
    grid = synthetic.era5(pd.date_range("2021", periods=500, freq="h"), [33.0, 34.0], [44.0, 45.0])
    grid.to_netcdf(source := tmp_path / "era5.nc")
    shamal.save(shamal.histogram(shamal.read(source)), counts := tmp_path / "counts.nc")
    (found,) = cli("site", counts, "--at", "34,44", "--json").json
    speed = (grid.u10**2 + grid.v10**2)[:, 1, 0] ** 0.5
    assert found["mean_speed"] == pytest.approx(float(speed.mean()), rel=1e-5)


def test_stored_files_of_the_wrong_kind_are_named(cli, atlas_file, tmp_path):
    assert cli("energy", atlas_file, *SUZLON, "--out", tmp_path).code == 0
    for command in ("energy", "site"):
        refused = cli(command, tmp_path / "energy.nc", "--at", "32,45").err
        assert "energy.nc: this yield holds no record of wind" in refused
    assert "atlas.nc: this atlas" in cli("hourly", atlas_file, "--out", tmp_path / "hourly").err
    assert "atlas.nc: this is a grid" in cli("suitability", atlas_file).err


def test_the_folder_of_an_atlas_and_a_list_with_a_site_outside_it(cli, atlas_file, write):
    folder = write(atlas_file.read_bytes(), "atlas.nc").parent
    write("{}", "validation.json")
    sites = write("name,lat,lon\nWithin,32,45\nBeyond,36,48\n", "sites.csv")
    run = cli("energy", folder, "--sites", sites, "--json", *SUZLON)
    assert [found["site"] for found in run.json] == ["Within"]
    assert "Left out Beyond" in run.err


def test_a_shape_given_before_the_scale_is_doubted(cli):
    assert "scale first" in cli("energy", "--weibull", "2.05,5.66", "--height", 57, *SUZLON).err
    assert "scale first" not in cli("energy", *BASRAH, *SUZLON).err
