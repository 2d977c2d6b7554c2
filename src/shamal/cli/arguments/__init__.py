"""Every command and flag. A flag that is not given stays None, so that a config file can set it."""

import argparse
import re
from typing import Any

from shamal.cli.arguments import atlas, climate, download, energy, research, site
from shamal.core.version import __version__

_GROUPS = (atlas, site, climate, energy, research, download)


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
    for group in _GROUPS:
        for name, (add_arguments, purpose) in group.COMMANDS.items():
            add_arguments(commands.add_parser(name, help=purpose, description=purpose))
    return parser
