import re

import numpy as np
import openpyxl
import pytest
from synthetic import SAMAWAH, series, speeds, table

import shamal
from shamal.writers.wasp import write_tab

PROMISED = {
    *("site", "height", "start", "end", "records", "mean_speed", "calm_fraction", "air_density"),
    *("power_density", "weibull_scale", "weibull_shape", "prevailing_direction"),
}


def test_abadan(cli, data):
    run = cli("site", data / "border/40831*.gz", "--sites", data / "border/sites.csv", "--json")
    (site,) = run.json
    assert set(site) >= PROMISED
    assert 3.1 <= site["mean_speed"] <= 3.25
    assert 55 <= site["standard_power_density"] <= 72
    assert site["calm_fraction"] == pytest.approx(0.2, abs=0.01)
    assert site["prevailing_direction"] in (300, 330)
    assert site["air_density"] < 1.2
    assert site["left_out"] > 0
    assert "left out" in run.err.lower()


def test_a_point_of_a_reanalysis(cli, data):
    path = data / "grids/hourly_2017_berlin_ERA5_example_data.nc"
    low, high = cli("site", path, "--at", "52.5,13.4", "--json").json
    assert (low["height"], high["height"]) == (10, 100)
    assert high["mean_speed"] == pytest.approx(6.081, rel=0.03)
    assert "--at LAT,LON" in cli("site", path).err


def test_a_histogram_or_a_mean_and_deviation_is_enough(cli):
    (counted,) = cli("site", "--counts", ",".join(map(str, SAMAWAH)), "--json").json
    assert counted["power_density"] == pytest.approx(99.5, abs=0.05)
    (typed,) = cli("site", "--mean", 3.838, "--deviation", 3, "--method", "SDM", "--json").json
    assert typed["weibull_shape"] == pytest.approx(1.307, abs=5e-4)


def test_a_year_without_its_summer_gets_a_warning(cli, write):
    lines = table(speeds(8760)).splitlines()
    run = cli("site", write("\n".join(line for line in lines if not re.match("2021-0[678]", line))))
    assert run.code == 0
    assert re.search("Jun.*Jul.*Aug", run.err)


def test_the_report_compares_sites_and_keeps_their_names_as_text(cli, write, tmp_path):
    names, rows = ["=1+1", "../<b>بغداد</b>"], table(speeds(400)).splitlines()
    text = "\n".join([f"station,{rows[0]}", *(f"{n},{row}" for n in names for row in rows[1:])])
    run = cli("site", write(text), "--out", tmp_path / "out")
    assert run.code == 0, run.err
    assert len(list((tmp_path / "out").glob("*.tab"))) == 2
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "&lt;b&gt;بغداد" in page
    assert "<b>بغداد" not in page
    assert not re.search(r"""(src|href)=["'](?!data:|#)""", page)
    book = openpyxl.load_workbook(tmp_path / "out/report.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value in names} == {"s"}
    assert "f" not in {cell.data_type for cell in cells}


def test_windkit_reads_our_tab_file(tmp_path):
    import windkit

    speed = speeds(5000)
    speed[::10] = 0
    direction = np.random.default_rng(1).vonmises(-1, 1, 5000) * 180 / np.pi % 360
    counted = shamal.histogram(series(speed, direction, lat=30.5, lon=47.8))
    write_tab(counted, tmp_path / "a.tab", "A site")
    theirs = windkit.read_bwc(tmp_path / "a.tab", crs=4326).squeeze()
    blowing = np.bincount(((direction[speed > 0] + 15) // 30 % 12).astype(int))
    np.testing.assert_allclose(theirs.wdfreq, blowing / blowing.sum(), atol=1e-5)
    by_speed = (theirs.wsfreq * theirs.wdfreq).sum("sector")
    np.testing.assert_allclose(by_speed, np.bincount(speed.astype(int)) / 5000, atol=1e-5)
    assert (theirs.south_north, theirs.west_east, theirs.height) == (30.5, 47.8, 10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere.csv"], "nowhere.csv"),
        ([], "Give one of"),
        (["--mean", 4, "--deviation", -1], "No Weibull"),
        (["--counts", "1,2,3", "--method", "best"], "no estimator"),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, message):
    run = cli("site", *arguments)
    assert (run.code, run.out) == (1, "")
    assert message in run.err.splitlines()[-1]
