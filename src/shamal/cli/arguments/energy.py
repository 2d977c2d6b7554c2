"""The flags of `shamal energy`, `match` and `suitability`, and those that add energy elsewhere."""

import argparse
from collections.abc import Callable

COMMANDS: dict[str, tuple[Callable[[argparse.ArgumentParser], None], str]] = {}


def add_to_atlas(parser: argparse.ArgumentParser) -> None:
    pass


def add_to_site(parser: argparse.ArgumentParser) -> None:
    pass
