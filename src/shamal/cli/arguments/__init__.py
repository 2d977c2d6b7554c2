"""Every command and flag. A flag that is not given stays None, so that a config file can set it."""

import argparse
import re
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from shamal.core.version import __version__

_FIRST = ("atlas", "site", "inspect", "climate", "energy")
"""The modules whose commands `--help` lists first."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # A shortened flag would stop working as soon as another began the same way.
        super().__init__(allow_abbrev=False, **options)
        # So that "--at -33.9,18.4" and "--time-zone -03:00" are values, not unknown flags.
        self._negative_number_matcher = re.compile(r"-\d[-\d.,:]*$")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="shamal",
        description="A wind atlas of Iraq from weather-station and reanalysis records.",
        epilog="Start with `shamal atlas`, which needs no files and no network.",
    )
    parser.add_argument("--version", action="version", version=f"shamal {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    found = [module.name for module in iter_modules(__path__)]
    for group in dict.fromkeys([*(name for name in _FIRST if name in found), *found]):
        module = import_module(f"{__name__}.{group}")
        for name, (add_arguments, purpose) in getattr(module, "COMMANDS", {}).items():
            add_arguments(commands.add_parser(name, help=purpose, description=purpose))
    return parser


def flags_of(parser: argparse.ArgumentParser, command: str) -> dict[str, str]:
    """Map the arguments of a command's workflow to the flags that set them."""
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    actions = commands.choices[command]._actions
    return {action.dest: action.option_strings[0] for action in actions if action.option_strings}
