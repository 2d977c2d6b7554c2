from io import BytesIO
from time import monotonic, sleep

import pytest

pytest.importorskip("flask")
pytest.importorskip("waitress")

from lxml import html
from werkzeug.datastructures import MultiDict

from shamal.app.server import create_app, opened


class User:
    """Reads the pages of the app and sends their forms, as a browser without scripts does."""

    def __init__(self, client, workspace):
        self.client, self.workspace = client, workspace
        self.show(client.get("/secret/"))

    def show(self, reply):
        self.reply, self.page = reply, html.fromstring(reply.text)
        return self

    def open(self, address):
        return self.show(self.client.get(address, follow_redirects=True))

    def form(self, ending):
        (form,) = (own for own in self.page.forms if own.action.endswith(ending))
        return form

    def send(self, ending, changes=()):
        form = self.form(ending)
        values = MultiDict(form.form_values())
        for name, value in dict(changes).items():
            values.setlist(name, value if isinstance(value, list) else [value])
        return self.show(self.client.post(form.action, data=values, follow_redirects=True))

    def upload(self, files):
        (form,) = self.page.xpath("//form[@enctype]")
        data = [
            (BytesIO(content if isinstance(content, bytes) else content.encode()), name)
            for name, content in files.items()
        ]
        return self.show(self.client.post(form.action, data={"files": data}, follow_redirects=True))

    def field(self, kind, column):
        """Return the name of the role, unit or height field in the row of a column."""
        path = f"//tr[th/bdi=$column]//*[starts-with(@name, '{kind}-')]/@name"
        return self.page.xpath(path, column=column)[0]

    def finish(self):
        """Wait for the run that the page shows."""
        address, deadline = self.reply.request.path, monotonic() + 600
        while self.client.get(f"{address}progress").status_code == 200:
            assert monotonic() < deadline
            sleep(0.2)
        return self.open(address)

    def text(self, path):
        return " ".join(own.text_content().strip() for own in self.page.xpath(path))

    @property
    def error(self):
        return self.text("//*[@role='alert']").strip()

    @property
    def command(self):
        return self.text("//code")

    @property
    def state(self):
        return self.page.get_element_by_id("run").get("data-state")

    @property
    def means(self):
        """The mean speed that the page shows for each site and height."""
        rows = self.page.xpath("//table[@id='contents']/tbody/tr")
        cells = [[cell.text_content() for cell in row] for row in rows]
        return {(row[0], float(row[3])): float(row[-1]) for row in cells}


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "app"


@pytest.fixture
def start_app():
    return lambda workspace: User(create_app(workspace, "secret", 5).test_client(), workspace)


@pytest.fixture
def user(folder, start_app):
    with opened(folder) as workspace:
        yield start_app(workspace)
