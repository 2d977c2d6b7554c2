"""Who the app answers, what it refuses, and its two languages."""

import ast
import re
import socket
import stat
from pathlib import Path

import pytest

from shamal.app import projects, reading, server, tasks
from shamal.core.translation import words_for


@pytest.mark.parametrize(
    "address", ["/", "/wrong/", "/secre/", "/secret2/", "/wrong/static/app.js"]
)
def test_an_address_without_the_secret_is_refused(address, user):
    reply = user.client.get(address)
    assert reply.status_code == 403
    assert "secret" not in reply.text + str(reply.headers)


@pytest.mark.parametrize(
    "headers", [{"Host": "other.test"}, {"Origin": "http://localhost:1"}, {"Origin": "null"}]
)
def test_a_form_from_another_site_is_refused(headers, user, folder):
    reply = user.client.post("/secret/projects", data={"start": "empty"}, headers=headers)
    assert reply.status_code == 403
    assert not (folder / "1").exists()


def test_an_upload_over_the_limit_is_refused(user, folder):
    assert "The limit is 5 MB" in user.upload({"large.csv": bytes(5_000_001)}).error
    assert "at least one file" in user.open("/secret/").upload({}).error
    assert not (folder / "1").exists()


def test_the_folder_is_private_and_takes_one_app(user, folder, cli):
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert "another app is using" in cli("app", "--no-browser", "--folder", folder).err


def test_a_port_or_a_folder_that_cannot_be_used_is_reported(cli, folder, write):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        run = cli("app", "--no-browser", "--folder", folder, "--port", port)
    assert f"--port {port} cannot be used" in run.err
    assert "cannot write there" in cli("app", "--no-browser", "--folder", write("x")).err


def test_the_language_follows_the_browser_until_one_is_chosen(user):
    arabic = {"Accept-Language": "ar-IQ,ar;q=0.9,en;q=0.5"}
    assert user.show(user.client.get("/secret/", headers=arabic)).page.get("dir") == "rtl"
    user.open("/secret/?language=en")
    assert user.show(user.client.get("/secret/", headers=arabic)).page.get("dir") == "ltr"


def test_every_phrase_of_the_app_has_an_arabic_translation():
    source = Path(server.__file__).parent
    phrases = {
        *projects.ROLES.values(),
        *reading.NAMED_COLUMNS.values(),
        *server._PROBLEMS.values(),
    }
    phrases |= set(map(reading.role_name, reading.COLUMN_ROLES))
    fields = [*reading.RARE_SETTINGS, *reading.SETTINGS]
    for task in tasks.TASKS.values():
        phrases |= {task.title, task.purpose, task.action}
        fields += task.fields
    for field in fields:
        phrases |= {field.label, field.hint, *field.choices.values()}
    for path in source.glob("templates/*.html"):
        phrases |= {text for _, text in re.findall(r"""say\((["'])(.+?)\1""", path.read_text())}
    for path in source.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            match node:
                case ast.Call(ast.Name("say") | ast.Attribute(attr="say"), [ast.Constant(text)]):
                    phrases.add(text)
                case ast.Assign([ast.Name("text" | "message")], ast.Constant(text)):
                    phrases.add(text)
    assert len(phrases) > 150
    assert phrases - set(words_for("ar").phrases) == {"", *reading.UNITS["speed"]} - set(
        words_for("ar").phrases
    )
