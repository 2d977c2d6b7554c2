"""The flags of `shamal catalog`."""

import argparse


def _catalog(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "kind", nargs="?", choices=["stations", "sources", "turbines"], help="default: all three"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with every column")


COMMANDS = {"catalog": (_catalog, "List the built-in stations, data sources and turbines.")}
