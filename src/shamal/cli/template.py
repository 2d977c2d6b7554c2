"""`shamal template`."""

from argparse import Namespace

from shamal.cli import console
from shamal.workflows.template import run_template


def run(arguments: Namespace) -> None:
    written = run_template(arguments.out, language=arguments.language)
    console.print_table([[str(path), content] for path, content in written.items()], 2)
