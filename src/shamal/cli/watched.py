"""`python -m shamal.cli.watched FILE COMMAND ...` runs a command for another program.

It is the same as `shamal COMMAND ...`, and also writes the progress to FILE. Each line there is a
JSON object with `task`, `done` and `total`.
"""

import json
import sys
from pathlib import Path

from shamal.cli import main
from shamal.core import progress


def watch() -> int:
    latest: dict[str, int] = {}
    with Path(sys.argv.pop(1)).open("w", encoding="utf-8", buffering=1) as stream:

        def write(task: str, done: int, total: int) -> None:
            percent = 100 * done // total if total else 100
            if latest.get(task) != percent:
                latest[task] = percent
                stream.write(json.dumps({"task": task, "done": done, "total": total}) + "\n")

        with progress.listening(write):
            return main()


if __name__ == "__main__":
    sys.exit(watch())
