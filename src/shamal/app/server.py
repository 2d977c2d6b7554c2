"""The server of the app. It listens on the loopback address, and answers one user.

Every address of the app starts with a secret, which only the user who started it is given. A cookie
would not do, because a browser sends it to every port of the machine.
"""

import html
import logging
import secrets
import shutil
import tempfile
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

import waitress
from flask import Flask, Response, g, render_template, request
from flask.typing import ResponseReturnValue as Reply
from locket import LockError, lock_file
from waitress.server import BaseWSGIServer
from werkzeug.exceptions import HTTPException

from shamal.app import projects, reading
from shamal.app.runs import Runner
from shamal.app.tasks import TASKS
from shamal.app.views import Workspace, pages
from shamal.core.errors import ShamalError, option
from shamal.core.translation import languages, words_for
from shamal.core.version import __version__
from shamal.downloads.transfer import format_size
from shamal.readers.tables.columns import QUANTITIES
from shamal.readers.turbines.catalog import catalog_names, load_turbine

HOST = "127.0.0.1"
UPLOAD_LIMIT = 500.0
"""The largest upload in MB."""
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'; img-src 'self' data:",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_PROBLEMS = {
    404: "There is no such page. The project or its result may have been deleted.",
    413: "The upload is too large. The limit is {limit} MB and {count} files at a time.",
    500: "Shamal failed unexpectedly. Its terminal shows the details.",
}
_STRANGER = (
    "Open the address that `shamal app` printed in its terminal. It changes at each start.\n\n"
    "افتح العنوان الذي طبعه التطبيق في نافذة الأوامر. يتغير هذا العنوان عند كل تشغيل.\n"
)
_LANGUAGE = "shamal_language"
_LANGUAGE_NAMES = {"en": "English", "ar": "العربية"}


def create_app(workspace: Workspace, secret: str, upload_limit: float = UPLOAD_LIMIT) -> Flask:
    """Build the web application, whose pages lie under the path `secret`."""
    app = Flask(__name__, static_folder=None)
    app.config.update(
        MAX_CONTENT_LENGTH=round(upload_limit * 1e6),
        # The form of a wide table has three fields for each column.
        MAX_FORM_PARTS=10 * projects.MOST_FILES,
    )
    app.extensions["shamal"] = workspace
    app.register_blueprint(pages, url_prefix=f"/{secret}")
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals.update(
        tasks=TASKS,
        uses=projects.ROLES,
        reading=reading,
        quantities=QUANTITIES,
        turbines=_turbines,
        language_names={code: _LANGUAGE_NAMES.get(code, code) for code in languages()},
        upload_limit=upload_limit,
        most_files=projects.MOST_FILES,
        too_large=_PROBLEMS[413],
        version=__version__,
    )
    app.jinja_env.filters["size"] = _size

    @app.before_request
    def admit() -> Reply | None:
        wanted = (request.args.get("language"), request.cookies.get(_LANGUAGE))
        usual = request.accept_languages.best_match(("en", *languages()), "en")
        g.say = words_for(next((code for code in wanted if code in languages()), usual))
        given = request.path.split("/")[1].encode()
        # The name of the host is checked, because another site could point its name at this one.
        is_local = request.host.partition(":")[0] in (HOST, "localhost")
        if not (is_local and secrets.compare_digest(given, secret.encode())):
            return Response(_STRANGER, 403, mimetype="text/plain")
        origin = request.headers.get("Origin")
        if request.method == "POST" and origin not in (None, f"http://{request.host}"):
            return Response(_STRANGER, 403, mimetype="text/plain")
        return None

    @app.context_processor
    def words() -> dict[str, object]:
        return {"say": g.say, "known": lambda text: g.say.phrases.get(text, text)}

    @app.after_request
    def finish(reply: Response) -> Response:
        for name, value in _HEADERS.items():
            reply.headers.setdefault(name, value)
        if reply.status_code == 200 and request.args.get("language") in languages():
            reply.set_cookie(_LANGUAGE, g.say.language, 365 * 86_400, samesite="Lax")
        return reply

    @app.errorhandler(HTTPException)
    def failed(error: HTTPException) -> Reply:
        code = error.code or 500
        text = _PROBLEMS.get(code, _PROBLEMS[500 if code >= 500 else 404])
        message = g.say(text, limit=f"{upload_limit:g}", count=projects.MOST_FILES)
        return render_template("base.html", error=message), code

    @app.errorhandler(OSError)
    def not_written(error: OSError) -> Reply:
        text = "The app cannot use its folder ({cause}). Check that the disk has room."
        message = g.say(text, cause=g.say.verbatim(error.strerror or str(error)))
        return render_template("base.html", error=message), 507

    return app


def _size(path: Path) -> str:
    size = path.stat().st_size if path.exists() else 0
    return format_size(size) if size >= 1e5 else f"{size / 1e3:.1f} kB"


@cache
def _turbines() -> dict[str, float]:
    """Return the rated power of each turbine in the catalog, the largest first."""
    powers = {name: load_turbine(name).rated_power for name in catalog_names()}
    return dict(sorted(powers.items(), key=lambda item: -item[1]))


@contextmanager
def opened(folder: Path) -> Iterator[Workspace]:
    """Take a folder for one app. Temporary files go there too, and are removed at the end."""
    folder = folder.expanduser().resolve()
    own, earlier = folder / ".shamal-app", tempfile.tempdir
    with ExitStack() as stack:
        try:
            folder.mkdir(0o700, parents=True, exist_ok=True)
            own.mkdir(0o700, exist_ok=True)
            stack.enter_context(lock_file(own / "lock", timeout=0))
            scratch = own / "scratch"
            shutil.rmtree(scratch, ignore_errors=True)
            scratch.mkdir()
        except LockError:
            raise ShamalError(
                f"{folder}: another app is using this folder. Use its window, stop it, or choose "
                f"another {option('folder')}."
            ) from None
        except OSError as error:
            raise ShamalError(
                f"{folder}: cannot write there ({error.strerror}). "
                f"Choose another {option('folder')}."
            ) from None
        stack.callback(shutil.rmtree, scratch, ignore_errors=True)
        stack.callback(setattr, tempfile, "tempdir", earlier)
        tempfile.tempdir = str(scratch)
        runner = Runner(scratch)
        stack.callback(runner.close)
        yield Workspace(projects.Projects(folder), runner, scratch)


def serve(
    folder: Path,
    announce: Callable[[str], None],
    port: int = 0,
    browser: bool = True,
    upload_limit: float = UPLOAD_LIMIT,
) -> None:
    """Run the app until it is interrupted. `announce` is given its address. Port 0 is any port."""
    if not 0 <= port <= 65_535:
        raise ShamalError(f"{option('port', port)}: give a number from 1024 to 65535.")
    if not 0 < upload_limit <= 1e6:
        raise ShamalError(f"{option('upload_limit', upload_limit)}: give a positive number of MB.")
    secret = secrets.token_urlsafe(24)
    with opened(folder) as workspace:
        server = _listen(create_app(workspace, secret, upload_limit), port, upload_limit)
        try:
            address = f"http://{HOST}:{server.effective_port}/{secret}/"
            announce(address)
            if browser:
                _open_browser(address, workspace.scratch)
            server.run()
        finally:
            server.close()


def _listen(app: Flask, port: int, upload_limit: float) -> BaseWSGIServer:
    # The server would report every request that has to wait for a thread.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    # The server refuses a far larger upload before it arrives, and the app explains the others.
    largest = round(2 * upload_limit * 1e6)
    try:
        return waitress.create_server(
            app, host=HOST, port=port, threads=8, max_request_body_size=largest, ident="Shamal"
        )
    except OSError as error:
        raise ShamalError(
            f"{option('port', port)} cannot be used ({error.strerror}). Choose another, or leave "
            "it out to take a free one."
        ) from None


def _open_browser(address: str, scratch: Path) -> None:
    """Open the app through a private file, because other users can see a browser's arguments."""
    page, link = scratch / "open.html", html.escape(address)
    page.write_text(
        f'<!doctype html><meta http-equiv="refresh" content="0;url={link}">'
        f'<title>Shamal</title><a href="{link}">Open Shamal</a>',
        "utf-8",
    )
    webbrowser.open(page.as_uri())
