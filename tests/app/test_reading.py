"""Uploads, and corrections to the way in which they are read."""

import shlex

import pandas as pd
import pytest
import synthetic

from shamal.core.resources import CATALOGS

KNOT = 1852 / 3600


def table(**columns):
    """Two days of hours. Each column alternates around the mean that is given for it."""
    times = pd.date_range("2021-03-13", periods=48, freq="h")
    values = {name: [mean - 1, mean + 1] * 24 for name, mean in columns.items()}
    return pd.DataFrame(values, times.rename("time")).to_csv()


def means_of_command(cli, command):
    found = cli(*shlex.split(command)[1:], "--json").json["contents"]
    return {(row["site"], row["height"]): round(row["mean_speed"], 2) for row in found}


def test_a_column_a_unit_and_a_height_are_corrected(user, cli, folder, monkeypatch):
    user.upload({"Kut.csv": table(speed=4, direction=300, cup=10)})
    assert user.means == {("Kut", 10): 4}
    assert "Set it with “Anemometer height (m)”" in user.text("//*[@class='notes']")
    user.send(
        "reading",
        {
            user.field("role", "cup"): "speed",
            user.field("height", "cup"): "٥٠",
            user.field("height", "speed"): "20",
        },
    )
    assert user.means == {("Kut", 20): 4, ("Kut", 50): 10}
    user.send("reading", {user.field("unit", "cup"): "knots"})
    assert user.means == {("Kut", 20): 4, ("Kut", 50): round(10 * KNOT, 2)}
    monkeypatch.chdir(folder / "1")
    assert means_of_command(cli, user.command) == user.means

    before = user.means
    assert user.send("reading").means == before
    user.send("reading", {user.field("role", "speed"): "", user.field("role", "direction"): ""})
    assert user.means == {("Kut", 50): round(10 * KNOT, 2)}
    assert "direction=none" in user.command
    assert user.send("reading", {"reset": "yes"}).means == {("Kut", 10): 4}


def test_an_unchanged_form_confirms_no_assumption(user):
    user.upload({"Kut.csv": table(speed=4, direction=300)}).send("reading")
    assert user.command == "shamal inspect files/Kut.csv"


def test_settings_apply_to_all_files(user, cli, folder, monkeypatch):
    user.upload({"Kut.csv": table(speed=36), "Hit.csv": table(speed=18)})
    user.send("reading", {"--units": "km/h", "--height": "12", "--time-zone": "-3"})
    assert user.means == {("Kut", 12): 10, ("Hit", 12): 5}
    assert "2021-03-13 03:00" in user.text("//table[@id='contents']")
    monkeypatch.chdir(folder / "1")
    assert means_of_command(cli, user.command) == user.means
    assert user.send("reading", {"--height": "30"}).means == {("Kut", 30): 10, ("Hit", 30): 5}


def test_files_with_different_columns_are_corrected_apart(user, cli, folder, monkeypatch):
    user.upload({"Kut.csv": table(speed=10), "هيت.csv": table(ws=6, other=8)})
    user.send(
        "reading",
        {
            user.field("unit", "speed"): "knots",
            user.field("role", "ws"): "",
            user.field("role", "other"): "speed",
        },
    )
    expected = {("Kut", 10): round(10 * KNOT, 2), ("هيت", 10): 8}
    assert user.means == expected
    user.send("start/site")
    command = user.command.replace(" site ", " inspect ").partition(" --out")[0]
    user.send("cancel")
    monkeypatch.chdir(folder / "1")
    assert means_of_command(cli, command) == expected


def test_a_file_with_unknown_headers_is_read_once_they_are_named(user):
    user.upload({"Kut.csv": table(A1=7, B7=300)})
    assert "could not be read" in user.error
    assert user.text("//pre").startswith("time,A1,B7")
    assert not user.page.xpath("//*[@id='tasks']//button")
    user.send("reading", {"column-speed": "2", "column-direction": "B7"})
    assert (user.error, user.means) == ("", {("Kut", 10): 7})


@pytest.mark.parametrize(
    ("field", "value", "reason"),
    [
        ("height", "high", "from 1 to 500"),
        ("role", "", "not applied"),
        ("--time-zone", "Mars/Olympus", "not applied"),
        ("--height", "-4", "“Anemometer height (m)”"),
        ("--at", "33", "“Latitude and longitude”"),
        ("shown", "stale", "another window"),
    ],
)
def test_a_bad_correction_changes_nothing(field, value, reason, user):
    user.upload({"Kut.csv": table(speed=4)})
    name = user.field(field, "speed") if field in ("height", "role") else field
    assert reason in user.send("reading", {name: value}).error
    assert (user.means, user.command) == ({("Kut", 10): 4}, "shamal inspect files/Kut.csv")


@pytest.mark.parametrize(
    "content", [b"", b"\x89PNG\r\n\x1a\n" + bytes(99), b"PK\x03\x04 cut", b"\x89HDF\r\n\x1a\n cut"]
)
def test_a_bad_file_is_named_and_can_be_removed(content, user, folder):
    user.upload({"bad.dat": content, "Kut.csv": table(speed=4)})
    assert "bad.dat" in user.error
    assert str(folder) not in user.error
    assert user.send("uses", {"remove": "bad.dat"}).means == {("Kut", 10): 4}
    assert not (folder / "1/files/bad.dat").exists()


def test_a_site_table_places_the_stations(user):
    sites = "site,latitude,longitude,height\nKut,32.5,45.8,12\n"
    user.upload({"Kut.csv": table(speed=4), "sites.csv": sites})
    assert user.means == {("Kut", 12): 4}
    assert "Only one file" in user.send("uses", {"use": ["sites", "sites"]}).error
    assert user.send("uses", {"use": ["wind", "unused"]}).means == {("Kut", 10): 4}


def test_a_grid_is_read_at_a_point_or_beside_stations(user, tmp_path):
    hours = pd.date_range("2021-01-01", periods=48, freq="h")
    grid = synthetic.era5(hours, [32.0, 33.0], [44.0, 45.0], (10,))
    grid.to_netcdf(tmp_path / "era5.nc")
    user.upload({"era5.nc": (tmp_path / "era5.nc").read_bytes()})
    (mean,) = user.send("reading", {"--at": "33, 44"}).means.values()
    cell = grid.sel(latitude=33, longitude=44)
    assert mean == pytest.approx(((cell.u10**2 + cell.v10**2) ** 0.5).values.mean(), abs=0.006)
    user.send("reading", {"reset": "yes"}).upload({"Kut.csv": table(speed=4)})
    assert user.text("//table[@id='contents']/tbody//th") == "Kut era5.nc"
    assert "era5.nc" in user.text("//form[@id='atlas']")
    assert "era5.nc" not in user.text("//form[@id='site']")


def test_a_catalog_of_stations_is_offered_to_the_atlas_alone(user):
    user.upload({"mine.csv": (CATALOGS / "stations.csv").read_bytes()})
    assert user.error == ""
    assert "mine.csv" in user.text("//form[@id='atlas']")
    assert "Add a file of wind records" in user.text("//form[@id='site']")


def test_the_preview_is_of_the_file_that_failed(user):
    user.upload({"Kut.csv": table(speed=4), "Hit.csv": table(A1=7)})
    assert user.text("//pre").startswith("time,A1")


def test_a_file_is_never_replaced(user, folder):
    user.upload({"Kut.csv": table(speed=4)})
    user.upload({"Hit.csv": table(speed=5), "KUT.csv": table(speed=9)})
    assert "already has a file named KUT.csv" in user.error
    assert [path.name for path in (folder / "1/files").iterdir()] == ["Kut.csv"]


def test_the_users_text_stays_text(user, folder, tmp_path):
    user.upload({"../../-x {0}.csv": table(**{"speed": 4, "<b id=own>{x}</b>": 1})})
    assert user.page.xpath("//*[@id='own']") == []
    assert "<b id=own>{x}</b>" in user.text("//table")
    assert shlex.split(user.command)[2] == "files/-x {0}.csv"
    assert list(tmp_path.rglob("*.csv")) == [folder / "1/files/-x {0}.csv"]


@pytest.mark.parametrize(("start", "sites"), [("mast", 3), ("stations", 8)])
@pytest.mark.parametrize("language", ["en", "ar"])
def test_the_examples_are_readable(start, sites, language, user):
    user.open(f"/secret/?language={language}")
    user.show(user.client.post("/secret/projects", data={"start": start}, follow_redirects=True))
    assert (user.page.get("lang"), user.error, len(user.means)) == (language, "", sites)
    assert user.client.get("/secret/template.xlsx").data.startswith(b"PK")
