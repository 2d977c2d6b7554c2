"""Fill the reference pages from the code: every public name, and the help of every command."""

import inspect
import os
from unittest import mock

from sphinx.application import Sphinx

import shamal
from shamal.cli.arguments import build_parser, commands_of

SECTIONS = {
    "workflows": "Workflows",
    "readers": "Reading",
    "wind": "Wind",
    "terrain": "Terrain",
    "energy": "Energy",
    "atlas": "The atlas",
    "analysis": "Change and hourly series",
    "plots": "Plots",
    "reports": "Writing",
    "writers": "Writing",
    "core": "Examples, provenance and errors",
}
"""The title under which the names of each subpackage stand."""


def _api() -> str:
    sections: dict[str, list[str]] = {title: [] for title in SECTIONS.values()}
    for name in sorted(set(shamal.__all__) - {"__version__"}):
        item = getattr(shamal, name)
        kind = "autoclass" if inspect.isclass(item) else "autofunction"
        sections[SECTIONS[item.__module__.split(".")[1]]].append(f".. {kind}:: shamal.{name}\n\n")
    return "".join(
        f"\n## {title}\n\n```{{eval-rst}}\n{''.join(entries)}```\n"
        for title, entries in sections.items()
    )


def _commands() -> str:
    with mock.patch.dict(os.environ, COLUMNS="88", NO_COLOR="1"):
        return "".join(
            f"\n## shamal {name}\n\n```text\n{parser.format_help()}```\n"
            for name, parser in commands_of(build_parser()).items()
        )


_PAGES = {"reference/api": _api, "reference/commands": _commands}


def _fill(app: Sphinx, name: str, source: list[str]) -> None:
    if name in _PAGES:
        source[0] += _PAGES[name]()


def setup(app: Sphinx) -> None:
    app.connect("source-read", _fill)
    app.connect("env-get-outdated", lambda *_: list(_PAGES))
