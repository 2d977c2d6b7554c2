"""The flags of `shamal download` and `shamal catalog`."""

import argparse
from collections.abc import Callable

COMMANDS: dict[str, tuple[Callable[[argparse.ArgumentParser], None], str]] = {}
