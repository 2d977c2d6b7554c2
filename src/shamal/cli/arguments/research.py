"""The flags of the commands that compare atlases and export series."""

import argparse
from collections.abc import Callable

COMMANDS: dict[str, tuple[Callable[[argparse.ArgumentParser], None], str]] = {}
