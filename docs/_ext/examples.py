"""Run the tutorials and the gallery while the site is built, so that they cannot go out of date.

Each page runs from top to bottom in an empty folder of its own:

- A `sh` or `python` block runs, and what it prints follows it on the page.
- A block after the comment `<!-- file: NAME -->` is saved under that name.
- A comment `<!-- python ... -->` runs without being shown.
- An image is a file that the page has made. Open Matplotlib figures are saved as `figure-1.png`,
  `figure-2.png` and so on.
"""

import io
import os
import re
import shutil
import subprocess
import sys
import textwrap
import traceback
import warnings
from contextlib import chdir, redirect_stdout
from pathlib import Path

import matplotlib
from matplotlib import pyplot
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError
from sphinx.util import logging

import shamal

_FOLDERS = ("tutorials/", "gallery/")
_PIECE = re.compile(
    r"^(?:<!-- file: (?P<file>\S+) -->\n)?```(?P<language>\w+)\n(?P<code>.*?)^```$"
    r"|^<!-- python\n(?P<hidden>.*?)^-->$"
    r"|^!\[(?P<description>[^\]]*)\]\((?P<image>[^)]+)\)$",
    re.MULTILINE | re.DOTALL,
)
_NOTE = re.compile(r"^(Note|ShamalWarning): .*", re.MULTILINE)
_PROGRESS = re.compile(r"^[^:\n]+: \d+%\n", re.MULTILINE)


class Page:
    def __init__(self, name: str, source: Path, folder: Path) -> None:
        self.name, self.source, self.folder = name, source, folder
        self.variables: dict[str, object] = {}
        self.figures = 0

    def expanded(self, piece: re.Match[str]) -> str:
        if piece["image"]:
            path = Path(os.path.relpath(self.folder / piece["image"], self.source.parent))
            return f"![{piece['description']}](<{path.as_posix()}>)"
        if piece["hidden"]:
            self.run_python(piece["hidden"])
            return ""
        if piece["file"]:
            (self.folder / piece["file"]).write_text(piece["code"], "utf-8")
            return piece[0]
        run = {"sh": self.run_shell, "python": self.run_python}.get(piece["language"])
        printed = run(piece["code"]).strip("\n") if run else ""
        printed = _NOTE.sub(
            lambda note: textwrap.fill(note[0], 84, subsequent_indent="  "), printed
        )
        return f"{piece[0]}\n\n```output\n{printed}\n```" if printed else piece[0]

    def run_shell(self, code: str) -> str:
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        run = subprocess.run(
            ["sh", "-ec", code],
            cwd=self.folder,
            env=os.environ | {"PATH": path, "COLUMNS": "88", "PYTHONUTF8": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        if run.returncode:
            raise ExtensionError(f"This example failed:\n{code}\n{run.stdout}")
        return _PROGRESS.sub("", run.stdout).replace(f"{self.folder}{os.sep}", "")

    def run_python(self, code: str) -> str:
        with chdir(self.folder), redirect_stdout(io.StringIO()) as printed:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", shamal.ShamalWarning)
                exec(compile(code, self.name, "exec"), self.variables)
            for number in pyplot.get_fignums():
                self.figures += 1
                name = f"figure-{self.figures}.png"
                pyplot.figure(number).savefig(name, dpi=120, bbox_inches="tight")
            pyplot.close("all")
        notes = [own.message for own in caught if isinstance(own.message, shamal.ShamalWarning)]
        lines = dict.fromkeys(f"ShamalWarning: {note}\n" for note in notes)
        return printed.getvalue() + "".join(lines)


def _run_page(app: Sphinx, name: str, source: list[str]) -> None:
    if not name.startswith(_FOLDERS):
        return
    folder = Path(app.outdir).parent / "docs-examples" / name
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    page = Page(name, Path(app.env.doc2path(name)), folder)
    try:
        source[0] = _PIECE.sub(page.expanded, source[0])
    except Exception:
        # The other pages still run, so that one build shows all the examples that fail.
        logging.getLogger(__name__).error(traceback.format_exc(limit=-4), location=name)
        pyplot.close("all")


def setup(app: Sphinx) -> None:
    matplotlib.use("Agg")
    app.add_lexer("output", TextLexer)
    app.connect("source-read", _run_page)
