import pandas as pd

from shamal.core.resources import CATALOGS


def test_the_catalog_shows_stations_sources_and_turbines(cli):
    run = cli("catalog")
    assert all(word in run.out for word in ("Nasiriyah", "NASA POWER", "suzlon-s64-950"))
    assert "nan" not in run.out.split()
    assert "Nasiriyah" not in cli("catalog", "turbines").out


def test_json_has_every_row_with_its_credit(cli):
    catalogs = cli("catalog", "--json").json
    assert len(catalogs["stations"]) == len(pd.read_csv(CATALOGS / "stations.csv", comment="#"))
    assert all(row["source"] for row in catalogs["stations"] + catalogs["turbines"])
    sources = cli("catalog", "sources", "--json").json
    assert all(row["credit"] and row["page"].startswith("https://") for row in sources)
    assert {row["download"] for row in sources} == {
        "noaa",
        "iowa",
        "power",
        "era5",
        "terrain",
        "gwa",
        "osm",
        "",
    }
