"""The flags of `shamal app`."""

import argparse
from pathlib import Path


def _app(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--port", type=int, default=0, metavar="N", help="on 127.0.0.1 (default: a free one)")
    add("--no-browser", dest="browser", action="store_false", help="only print the address")
    add(
        "--folder",
        type=Path,
        default=Path("shamal-app"),
        metavar="DIR",
        help="keeps the files and the results (default: shamal-app)",
    )
    add("--upload-limit", type=float, default=500, metavar="MB", help="default: 500")


COMMANDS = {"app": (_app, "Use Shamal in a browser, without a command line.")}
