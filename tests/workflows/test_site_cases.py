"""Reported faults of `shamal site`, and the tables of the papers from the command line."""

import numpy as np
import pandas as pd
import pytest
from synthetic import speeds

import shamal


def test_impossible_samples_of_a_grid_reach_no_table(data):
    result = shamal.run_site(data / "reported/made/corrupt.nc", read_options={"at": (32, 45)})
    (summary,), tables = result.summaries, result.tables()
    found = [(summary["mean_speed"], summary["power_density"])]
    found += [tables[n].loc[0, ["Mean m/s", "Power W/m²"]] for n in ("Months", "Weibull by month")]
    found.append(tables["Hours"][["Mean m/s", "Power W/m²"]].mean())
    np.testing.assert_allclose(np.array(found, float), [(4.62, 121)] * 4, rtol=0.003)
    assert any("impossible: 8" in notice.text for notice in result.notices)


def test_a_direction_towards_is_turned_and_mean_vectors_are_refused(cli, data):
    (site,) = cli("site", data / "reported/made/todir.csv", "--json").json
    assert site["prevailing_direction"] == 300
    assert "mean vector is not a mean speed" in cli("site", data / "reported/made/daily_uv.csv").err


def test_the_report_from_python_has_the_notes_of_the_command(data, tmp_path, monkeypatch):
    monkeypatch.setattr("shamal.reports.site.report._site_sections", lambda *_: [])
    monkeypatch.setattr("shamal.reports.site.report.tables_of", lambda _: {})
    path, sites = data / "border/40831_Abadan_2000-2024.csv.gz", data / "border/sites.csv"
    shamal.write_site_report(shamal.read(path, sites=sites), tmp_path / "a", turbines=None)
    shamal.run_site(path, read_options={"sites": sites}, no_energy=True, out=tmp_path / "b")
    pages = [(tmp_path / name / "report.html").read_text("utf-8") for name in "ab"]
    assert pages[0] == pages[1]
    assert "the speeds are 1.31 times those of the rest" in pages[0]


def test_a_corrected_site_gets_its_report_and_its_energy(cli, data, tmp_path):
    short, reference = (data / "reported/made" / name for name in ("short.csv", "ref.csv"))
    flags = "--height", 80, "--reference", reference, "--turbine", "iea-3370-130"
    (site,) = cli("site", short, *flags, "--out", tmp_path, "--json").json
    assert site["origin"] == "long-term corrected"
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Long-term correction (MCP)" in page
    assert "P90" in page


def test_units_attributes_are_honoured():
    series = shamal.example_series().sel(height=[80])
    hot = series.assign(
        air_temperature=(0 * series.air_temperature + 43).assign_attrs(units="degC"),
        air_pressure=(0 * series.air_temperature + 1000).assign_attrs(units="hPa"),
    )
    (summary,) = shamal.run_site(hot).summaries
    assert summary["air_density"] == pytest.approx(1e5 / 287.05 / 316.15, rel=0.01)


def test_rasham_s_table_of_months(cli, write):
    """His table 2 for August at Amarah, from daily means with his mean and deviation."""
    days = pd.date_range("2014-08-01", "2015-07-31", name="Date")
    speed = pd.Series(speeds(365, 4, 2.5), days, name="Speed (m/s)")
    august = np.linspace(-1, 1, 31)
    speed.iloc[:31] = 3.7517 + 1.6865 * august / august.std(ddof=1)
    flags = "--method", "rasham", "--allow-averaged", "--tables", "--json"
    (site,) = cli("site", write(speed.to_csv()), "--height", 9, *flags).json
    table = pd.DataFrame(site["tables"]["Weibull by month"]).set_index("Month")
    printed = {
        "Mean m/s": 3.7517,
        "Deviation m/s": 1.6865,
        "Shape": 2.3905,
        "Scale m/s": 4.2334,
        "Fitted mean m/s": 3.7526,
        "Fitted deviation m/s": 1.6714,
        "Most energy m/s": 5.4593,
        "Most probable m/s": 3.3748,
        "Fitted power W/m²": 52.7548,
        "Fitted energy kWh/m²": 39.25,
    }
    assert table.loc["Aug", list(printed)].to_dict() == pytest.approx(printed, rel=0.001)
    year, months = table.iloc[-1], table.iloc[:12]
    assert year.Shape == pytest.approx(months.Shape.mean())
    assert year["Energy kWh/m²"] == pytest.approx(months["Energy kWh/m²"].sum())


def by_height(cli, *flags):
    (site,) = cli("site", *flags, "--tables", "--json").json
    return pd.DataFrame(site["tables"]["Weibull by height"]).set_index("At m")


def test_rasham_s_table_of_heights(cli):
    """His table 6 for Amarah. The second mean and deviation are those of his c and k."""
    flags = "--height", 9, "--heights", "60,90,120", "--roughness", 1.5
    means = by_height(cli, "--mean", 4.0138, "--deviation", 1.4609, *flags)["Power-law mean m/s"]
    np.testing.assert_allclose(means[1:], [6.5358, 7.2536, 7.8103], rtol=0.002)
    table = by_height(cli, "--mean", 3.703, "--deviation", 1.436, *flags).iloc[1:]
    np.testing.assert_allclose(table.Shape, [3.3500, 3.5002, 3.6151], rtol=0.005)
    np.testing.assert_allclose(table["Scale m/s"], [6.5782, 7.2575, 7.7821], rtol=0.005)
    assert set(table.Rating) == {"fairly good"}


def test_mohammed_s_table_of_heights(cli):
    """Their table 1 for Nasiriyah, whose upper rows follow from a first row at 20 m."""
    flags = "--mean", 2.8544, "--deviation", 0.9718, "--heights", "30,50"
    table = by_height(cli, *flags, "--height", 20)
    np.testing.assert_allclose(table.Shape, [3.2269, 3.3544, 3.53], rtol=0.002)
    np.testing.assert_allclose(table["Scale m/s"], [3.1855, 3.5918, 4.2382], rtol=0.03)
