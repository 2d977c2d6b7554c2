"""The command line: arguments and printing only. Nothing heavy is imported before it is needed."""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from shamal.cli.arguments import build_parser, flags_of, nearest_flag
from shamal.cli.interrupts import handle_interrupts
from shamal.core.errors import ShamalError, naming_flags


def _load(command: str, own_process: bool) -> ModuleType:
    """Import a command without garbage collection, which would cost half a second."""
    gc.disable()
    try:
        module = import_module(f"shamal.cli.{command}")
        if own_process:
            gc.freeze()
        return module
    finally:
        gc.enable()


def main(argv: Sequence[str] | None = None) -> int:
    parser = build_parser()
    arguments, extra = parser.parse_known_args(argv)
    if extra:
        hint = ""
        if extra[0].startswith("-"):
            if nearest := nearest_flag(parser, arguments.command, extra[0]):
                hint = f". Did you mean {nearest}?"
        elif arguments.command == "atlas":
            hint = ". Give files with --stations or --reanalysis."
        parser.error(f"unrecognized arguments: {' '.join(extra)}{hint}")
    if arguments.command is None:
        parser.print_help()
        return 2
    from shamal.cli.console import reporting

    if argv is None:
        handle_interrupts()
    try:
        with reporting(arguments.all_notes), naming_flags(flags_of(parser, arguments.command)):
            _load(arguments.command, own_process=argv is None).run(arguments)
    except ShamalError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("Error: out of memory. Use fewer files or a coarser resolution.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. Earlier output is untouched.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
