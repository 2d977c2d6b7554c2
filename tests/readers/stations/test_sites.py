"""The site table and the config file."""

import made_up_files as files
import pytest
import synthetic

import shamal
from shamal import ShamalError, ShamalWarning
from shamal.readers.config_file import read_config

TABLE = "name,latitude,longitude,elevation,height\nHai,32.13,46.03,17,10\nKut,32.5,45.75,19,12.5\n"


@pytest.mark.parametrize(
    "table",
    [
        TABLE.encode("utf-16"),
        TABLE.upper().replace("\n", "\r\n").encode("utf-8-sig"),
        TABLE.replace(",", ";").replace(".", ","),
        "Our stations,,,,\n\n" + TABLE.replace(",", " , ") + ",,,,\n",
        TABLE.replace("32.5,45.75", "32°30'N,45°45'E"),
        "المحطة,خط العرض,خط الطول,المنسوب,الارتفاع\nKut,32.5,45.75,19,12.5\n".encode("cp1256"),
    ],
)
def test_the_site_table_saved_in_other_ways(table, write):
    series = shamal.read(write(files.plain()), sites=write(table, "sites.csv"))
    assert (series.lat, series.lon, series.elevation, series.height) == (32.5, 45.75, 19, 12.5)


@pytest.mark.parametrize("elevation", ['"1,019.5"', '"1.019,5"', "1 019.5"])
def test_an_elevation_with_its_thousands_marked(elevation, write):
    table = write(TABLE.replace(",19,", f",{elevation},"), "sites.csv")
    assert shamal.read(write(files.plain()), sites=table).elevation == 1019.5


def test_noaa_s_own_list_places_a_file_by_its_number(data, write):
    path = write(files.isd_lite(), "406020-99999-2021")
    series = shamal.read(path, sites=data / "iraq/isd-history_IZ.csv")
    assert (series.site, series.lat, series.lon) == ("RABIAH", 36.8, 42.1)


def test_a_station_that_the_table_lacks_is_named(write):
    with pytest.warns(ShamalWarning, match="no row for Kut"):
        shamal.read(write(files.plain()), sites=write(TABLE.replace("Kut", "Ur"), "sites.csv"))


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("Kut,132.5,45.75,19,10", "line 3, Kut.* not a latitude"),
        ("Kut,32.5,45.75,19,382", "line 3, Kut.* anemometer's height"),
        ("Kut,32.5,45.75,19,10\nKut,33.5,45.75,19,10", "Kut matches rows with different"),
    ],
)
def test_a_bad_row_is_named(row, reason, write):
    table = TABLE.replace("Kut,32.5,45.75,19,12.5", row)
    with pytest.raises(ShamalError, match=reason):
        shamal.read(write(files.plain()), sites=write(table, "sites.csv"))


def test_swapped_and_distant_coordinates_name_the_site(write):
    station = write(synthetic.table(synthetic.speeds(400)), "Kut.csv")
    swapped = write("name,lat,lon\nKut,45.75,32.5\n", "sites.csv")
    with pytest.raises(ShamalError, match=r"Kut .* swapped"):
        shamal.build_atlas(["builtin", station], sites=swapped, resolution=1)
    distant = write("name,lat,lon\nKut,52.5,13.4\n", "sites.csv")
    with pytest.warns(ShamalWarning, match="Left out Kut"), pytest.raises(ShamalError):
        shamal.build_atlas([station], sites=distant, resolution=1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1256"])
def test_a_config_from_notepad_has_paths_beside_itself(encoding, write, tmp_path):
    text = '[read]\r\nsites = "المحطات.csv"\r\n[inputs]\r\nstations = "a.csv"\r\n'
    config = read_config(write(text.encode(encoding), "shamal.toml"))
    assert config.read.sites == tmp_path / "المحطات.csv"
    assert list(config.inputs.stations) == [str(tmp_path / "a.csv")]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("[read]\nunits = “knots”\n", "straight quotes"),
        ('[read]\nsites = "C:\\data\\sites.csv"\n', "forward slashes"),
        ('[read]\nsites = "tables\\new.csv"\n', "forward slashes"),
        ('[read]\nunit = "knots"\n', "no such setting"),
        ('[read]\nunits = "beaufort"\n', "choose m/s"),
    ],
)
def test_a_bad_config_is_refused_with_the_remedy(text, reason, write):
    with pytest.raises(ShamalError, match=reason):
        read_config(write(text, "shamal.toml"))


def test_an_elevation_with_a_thousands_point_beside_decimal_commas(write):
    sites = write("name;lat;lon;elevation\nKut;32,5;45,75;1.058\n", "sites.csv")
    assert shamal.read(write(files.plain()), sites=sites).elevation.item() == 1058
