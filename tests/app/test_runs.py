"""From a form to a command, and from the command to its results."""

import io
import shlex
import zipfile

import pandas as pd
import pytest

import shamal
from shamal.app.projects import ROLES, Corrections, Project
from shamal.app.reading import RARE_SETTINGS, SETTINGS
from shamal.app.server import opened
from shamal.app.tasks import TASKS, command_for
from shamal.cli.arguments import build_parser
from shamal.core.translation import words_for


@pytest.fixture(scope="module")
def year():
    speeds = shamal.example_series().wind_speed.isel(height=-1).squeeze().to_series()
    return speeds.rename("speed (m/s)").round(2).to_csv()


@pytest.mark.parametrize("name", TASKS)
def test_every_field_and_every_use_of_a_file_is_a_flag_of_its_command(name, tmp_path):
    """The command is only parsed here."""
    values = {"--at": "33,44", "--first-time": "2020", "--encoding": "cp1256", "--sheet": "--out"}
    fields = [own for own in (*SETTINGS, *RARE_SETTINGS) if (name, own.flag) != ("atlas", "--at")]

    def filled(fields):
        return {
            own.flag: [*own.choices][-1] if own.choices else values.get(own.flag, "1")
            for own in fields
        }

    corrections = Corrections(settings=filled(fields), column_units={"speed@50": "0.1 m/s"})
    project = Project(tmp_path, {f"{role}.x": role for role in ROLES}, corrections)
    form = {flag: [value] for flag, value in filled(TASKS[name].fields).items()}
    arguments = command_for(name, project, form, words_for("ar"))
    parsed = build_parser().parse_args(arguments)
    assert set(form) | set(corrections.settings) <= {part.partition("=")[0] for part in arguments}
    assert (parsed.language, parsed.sheet, str(parsed.sites)) == ("ar", "--out", "files/sites.x")
    if name == "atlas":
        assert parsed.stations == ["files/catalog.x", "files/wind.x"]
    else:
        assert parsed.files == ["files/wind.x"]
    assert "files/unused.x" not in arguments


def test_the_command_on_the_page_gives_the_same_results(user, year, cli, folder, monkeypatch):
    user.upload({"Kut.csv": year}).send("reading", {"--height": "80"})
    form = {"--turbine": ["iea-3370-130", "nrel-5000-126"], "--hub-height": "٨٠، ١٢٠"}
    assert user.send("start/match", form).finish().state == "done", user.error
    assert "set “Time zone”" in user.text("//*[@class='notes']")
    assert "<table" in user.client.get(user.page.xpath("//iframe/@src")[0]).text
    (link,) = user.page.xpath("//a[@id='archive']/@href")
    archive = zipfile.ZipFile(io.BytesIO(user.client.get(link).data))
    assert "1-match/match.html" in archive.namelist()
    (workbook,) = (name for name in archive.namelist() if name.endswith(".xlsx"))
    ranking = pd.read_excel(io.BytesIO(archive.read(workbook)), engine="calamine")

    monkeypatch.chdir(folder / "1")
    run = cli(*shlex.split(user.command.replace("results/1-match", "again"))[1:])
    assert "4 of 4" in run.out
    again = pd.read_excel(workbook.replace("1-match", "again"), engine="calamine")
    pd.testing.assert_frame_equal(again, ranking)
    outside = link.replace("results.zip", "results/../../files/Kut.csv")
    assert user.client.get(outside).status_code == 404


@pytest.mark.parametrize(
    ("form", "reason"),
    [
        ({"--tariff": "cheap"}, "“Price of electricity (USD/kWh)”"),
        ({"--turbine": "x"}, "no such turbine"),
    ],
)
def test_a_command_that_is_refused_shows_its_reason(form, reason, user, year):
    user.upload({"Kut.csv": year}).send("start/match", form).finish()
    assert user.state == "failed"
    assert reason in user.error
    assert user.client.get(f"{user.reply.request.path}results.zip").status_code == 404


def test_runs_wait_their_turn_and_can_be_cancelled(user, year, folder):
    project = user.upload({"Kut.csv": year}).reply.request.path
    first = user.send("start/site").reply.request.path
    assert user.open(project).send("start/match").state == "waiting"
    assert user.send("cancel").state == "cancelled"
    assert "A task is using" in user.open(project).send("uses", {"remove": "Kut.csv"}).error
    assert user.open(first).send("cancel").finish().state == "cancelled"
    assert not list(folder.rglob("report.html"))
    user.open(project).send("delete")
    assert not (folder / "1").exists()
    assert user.open(project).reply.status_code == 404


def test_projects_outlast_the_app_and_its_runs_do_not(folder, start_app, year):
    with opened(folder) as workspace:
        user = start_app(workspace).upload({"Kut.csv": year}).send("reading", {"--height": "80"})
        run = user.send("start/site").reply.request.path
    with opened(folder) as workspace:
        user = start_app(workspace)
        assert "Kut.csv" in user.text("//ul")
        assert list(user.open("/secret/projects/1/").means) == [("Kut", 80)]
        assert user.open(run).state == "interrupted"
