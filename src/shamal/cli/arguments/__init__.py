"""Every command and flag. A flag that is not given stays None, so that a config file can set it."""

import argparse
import re
from collections.abc import Callable
from difflib import get_close_matches
from importlib import import_module
from pkgutil import iter_modules
from typing import Any, NoReturn

from shamal.core.version import __version__

_FIRST = ("atlas", "site", "inspect", "climate", "energy")
"""The modules whose commands `--help` lists first."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # A shortened flag would stop working as soon as another began the same way.
        super().__init__(allow_abbrev=False, **options)
        # So that "--at -33.9,18.4" and "--time-zone -03:00" are values, not unknown flags.
        self._negative_number_matcher = re.compile(r"-\d[-\d.,:]*$")

    def error(self, message: str) -> NoReturn:
        """Print the mistake without the usage, which is longer than a screen."""
        self.exit(2, f"{self.prog}: error: {message}\nSee `{self.prog} --help`.\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="shamal",
        description="A wind atlas of Iraq from weather-station and reanalysis records.",
        epilog="Start with `shamal atlas`, which needs no files and no network.",
    )
    parser.add_argument("--version", action="version", version=f"shamal {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    found = [module.name for module in iter_modules(__path__)]
    declared: dict[str, tuple[Callable[[argparse.ArgumentParser], None], str]] = {}
    for group in dict.fromkeys([*(name for name in _FIRST if name in found), *found]):
        declared |= getattr(import_module(f"{__name__}.{group}"), "COMMANDS", {})
    for name, (add_arguments, purpose) in declared.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        add_arguments(command)
        command.add_argument(
            "--all-notes", action="store_true", help="print each note, not one for each kind"
        )
    return parser


def commands_of(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    return commands.choices


def nearest_flag(parser: argparse.ArgumentParser, command: str | None, typed: str) -> str | None:
    """Suggest the flag that a mistyped or shortened one may have meant."""
    flags = list(commands_of(parser).get(command or "", parser)._option_string_actions)
    typed = "--" + typed.partition("=")[0].lstrip("-").replace("_", "-").lower()
    longer = [flag for flag in flags if flag.startswith(typed)]
    return next(iter(get_close_matches(typed, flags, 1, 0.7) + longer), None)


def flags_of(parser: argparse.ArgumentParser, command: str) -> dict[str, str]:
    """Map the arguments of a command's workflow to the flags that set them."""
    actions = commands_of(parser)[command]._actions
    return {action.dest: action.option_strings[0] for action in actions if action.option_strings}
