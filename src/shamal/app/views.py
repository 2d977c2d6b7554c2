"""The pages of the app, and what each of their forms does."""

import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import IO

from flask import (
    Blueprint,
    abort,
    current_app,
    g,
    redirect,
    render_template,
    request,
    send_file,
    send_from_directory,
    url_for,
)
from flask.typing import ResponseReturnValue as Reply

from shamal.app import reading
from shamal.app.projects import Corrections, Project, Projects
from shamal.app.runs import Run, Runner
from shamal.app.tasks import TASKS, as_typed, command_for, with_labels
from shamal.core.errors import ShamalError
from shamal.core.notices import group_notices
from shamal.core.resources import CATALOGS
from shamal.workflows.template import run_template

pages = Blueprint("pages", __name__, static_folder="static", template_folder="templates")

_RESULT_POLICY = "sandbox allow-scripts allow-forms allow-downloads allow-popups allow-modals"
"""Reports hold the user's text, so they are kept apart from the app, as if from another site."""
_EXAMPLES = {"mast": "synthetic_mast.csv", "stations": "synthetic_stations_{language}.xlsx"}


@dataclass
class Workspace:
    """The projects and the runs of one app."""

    projects: Projects
    runner: Runner
    scratch: Path
    changing: threading.Lock = field(default_factory=threading.Lock)


def _workspace() -> Workspace:
    return current_app.extensions["shamal"]


def _project(number: int) -> Project:
    return _workspace().projects.get(number) or abort(404)


def _run(number: int, run: int) -> Run:
    return _workspace().runner.get(_project(number), run) or abort(404)


def _to_project(project: Project, section: str | None = None) -> Reply:
    return redirect(url_for(".project", number=project.number, _anchor=section), 303)


@contextmanager
def _changing_files(number: int) -> Iterator[Project]:
    """Give a project whose files no command is reading."""
    with _workspace().changing:
        project = _project(number)
        if any(run.is_active for run in _workspace().runner.of(project)):
            raise ShamalError(g.say("A task is using these files. Wait for it, or cancel it."))
        yield project


def _uploads() -> list[tuple[str, IO[bytes]]]:
    return [(own.filename, own.stream) for own in request.files.getlist("files") if own.filename]


@contextmanager
def _templates() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(dir=_workspace().scratch) as folder:
        run_template(folder, language=g.say.language)
        yield Path(folder)


@pages.errorhandler(ShamalError)
def refused(error: ShamalError) -> Reply:
    """Show a refusal on the page that the form came from."""
    number = (request.view_args or {}).get("number")
    return (home(str(error)) if number is None else project(number, str(error))), 400


@pages.get("/")
def home(error: str = "") -> str:
    projects = _workspace().projects
    return render_template(
        "home.html", projects=projects.all(), folder=projects.folder, error=error
    )


@pages.get("/fonts/<name>")
def font(name: str) -> Reply:
    return send_from_directory(CATALOGS / "fonts", name, max_age=86_400)


@pages.get("/template.xlsx")
def template() -> Reply:
    with _templates() as folder:
        path = folder / f"template_{g.say.language}.xlsx"
        return send_file(BytesIO(path.read_bytes()), as_attachment=True, download_name=path.name)


@pages.post("/projects")
def create() -> Reply:
    """Start a project from uploads, from a synthetic example, or with no files."""
    start = request.form.get("start", "")
    with ExitStack() as stack:
        uploads = _uploads()
        if start in _EXAMPLES:
            name = _EXAMPLES[start].format(language=g.say.language)
            path = stack.enter_context(_templates()) / name
            uploads = [(name, stack.enter_context(path.open("rb")))]
        new = _workspace().projects.create()
        try:
            if start != "empty":
                new.add(uploads, g.say)
        except (ShamalError, OSError):
            shutil.rmtree(new.folder)
            raise
    return _to_project(new)


@pages.get("/projects/<int:number>/")
def project(number: int, error: str = "") -> str:
    own = _project(number)
    read = reading.read_project(own, own.corrections, g.say)
    return render_template(
        "project.html",
        project=own,
        read=read,
        notices=group_notices(read.inspection.notices) if read.inspection else [],
        preview=reading.preview(own, read.error) if read.error else "",
        command=as_typed(["inspect", *own.wind, *reading.read_flags(own)]),
        runs=_workspace().runner.of(own),
        error=error,
    )


@pages.post("/projects/<int:number>/files")
def add_files(number: int) -> Reply:
    with _changing_files(number) as own:
        own.add(_uploads(), g.say)
    return _to_project(own)


@pages.post("/projects/<int:number>/uses")
def change_files(number: int) -> Reply:
    with _changing_files(number) as own:
        if name := request.form.get("remove"):
            own.remove(name)
        else:
            pairs = zip(request.form.getlist("name"), request.form.getlist("use"), strict=False)
            own.assign(dict(pairs), g.say)
    return _to_project(own)


@pages.post("/projects/<int:number>/reading")
def correct(number: int) -> Reply:
    """Apply corrections, unless they would make readable files unreadable."""
    with _workspace().changing:
        own, new = _project(number), Corrections()
        if "reset" not in request.form:
            shown = reading.read_project(own, own.corrections, g.say)
            if request.form.get("shown") != reading.fingerprint(own):
                raise ShamalError(g.say("The project changed in another window. Try again."))
            new = reading.corrected(own.corrections, shown, request.form, g.say)
            if not shown.error and (error := reading.read_project(own, new, g.say).error):
                text = g.say("The correction was not applied.")
                raise ShamalError(f"{text} {g.say.verbatim(error)}")
        own.corrections = new
        own.save()
    return _to_project(own, "reading")


@pages.post("/projects/<int:number>/delete")
def delete(number: int) -> Reply:
    with _changing_files(number) as own:
        shutil.rmtree(own.folder)
    return redirect(url_for(".home"), 303)


@pages.post("/projects/<int:number>/start/<task>")
def start(number: int, task: str) -> Reply:
    if task not in TASKS:
        abort(404)
    with _workspace().changing:
        own = _project(number)
        arguments = command_for(task, own, request.form.to_dict(flat=False), g.say)
        started = _workspace().runner.start(own, arguments)
    return redirect(url_for(".run_page", number=number, run=started.number), 303)


@pages.get("/projects/<int:number>/runs/<int:run>/")
def run_page(number: int, run: int) -> str:
    own = _run(number, run)
    return render_template(
        "run.html",
        project=_project(number),
        run=own,
        command=as_typed(own.arguments),
        notes=[with_labels(text, own.task, g.say) for text in own.notes],
        failure=with_labels(own.error, own.task, g.say),
    )


@pages.get("/projects/<int:number>/runs/<int:run>/progress")
def progress(number: int, run: int) -> Reply:
    """Give the part of the page that changes, or no content once the run has ended."""
    own = _run(number, run)
    return render_template("progress.html", run=own) if own.is_active else ("", 204)


@pages.post("/projects/<int:number>/runs/<int:run>/cancel")
def cancel(number: int, run: int) -> Reply:
    _workspace().runner.cancel(_run(number, run))
    return redirect(url_for(".run_page", number=number, run=run), 303)


@pages.get("/projects/<int:number>/runs/<int:run>/results.zip")
def archive(number: int, run: int) -> Reply:
    own = _run(number, run)
    if own.state != "done":
        abort(404)
    name = f"shamal-{number}-{own.folder.name}.zip"
    return send_file(_workspace().runner.archive(own), as_attachment=True, download_name=name)


@pages.get("/projects/<int:number>/runs/<int:run>/results/<path:name>")
def result(number: int, run: int, name: str) -> Reply:
    reply = send_from_directory(
        _run(number, run).folder, name, as_attachment="save" in request.args
    )
    reply.headers["Content-Security-Policy"] = f"{_RESULT_POLICY}; frame-ancestors 'self'"
    return reply
