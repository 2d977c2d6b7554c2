"""Notices and progress go to standard error; results go to standard output."""

import io
import json
import math
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

from shamal.core import progress
from shamal.core.errors import Notice, ShamalWarning
from shamal.core.notices import group_notices

_LOG_EVERY = 5.0
"""Seconds between lines of progress where there is no terminal to draw a bar on."""

_URGENT_KINDS = {"download"}
"""Notices that are printed at once, because the user may want to stop a long run."""


class _Meter:
    """One bar at a time, gone when its task ends so that it never mixes with results."""

    def __init__(self, console: Console) -> None:
        self.console = console
        self.bar: Progress | None = None
        self.logged = time.monotonic()

    def __call__(self, task: str, done: int, total: int) -> None:
        if not self.console.is_terminal:
            if 0 < done < total and time.monotonic() - self.logged > _LOG_EVERY:
                print(f"{task}: {done / total:.0%}", file=sys.stderr)
                self.logged = time.monotonic()
        elif done >= total:
            self.close()
        else:
            if self.bar is None:
                columns = (
                    "{task.description}",
                    BarColumn(),
                    TaskProgressColumn(),
                    TimeElapsedColumn(),
                )
                self.bar = Progress(
                    *columns, console=self.console, transient=True, redirect_stdout=False
                )
                self.bar.add_task(task)
                self.bar.start()
            self.bar.update(self.bar.task_ids[0], description=task, completed=done, total=total)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.stop()
            self.bar = None


@contextmanager
def reporting(all_notes: bool = False) -> Iterator[None]:
    """Show progress. At the end, print the notices, grouped by kind and ranked by effect."""
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe cannot encode Arabic names.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    meter = _Meter(console)
    notices: list[Notice] = []
    printed: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        notice = getattr(message, "notice", None)
        if notice is not None and notice.kind not in _URGENT_KINDS:
            notices.append(notice)
        elif str(message) not in printed:
            printed.add(str(message))
            console.print(f"{'Note' if notice else 'Warning'}: {message}")

    with warnings.catch_warnings(), progress.listening(meter):
        warnings.simplefilter("always", ShamalWarning)
        warnings.showwarning = show
        try:
            yield
        finally:
            meter.close()
            with suppress(OSError):
                sys.stdout.flush()
            for line in _lines(notices, all_notes):
                console.print(line)


def _lines(notices: list[Notice], all_notes: bool) -> list[str]:
    groups = group_notices(notices)
    if all_notes:
        texts = [notice.text for group in groups for notice in group.notices]
    else:
        texts = [group.text for group in groups]
    lines = [f"Note: {text}" for text in dict.fromkeys(texts)]
    if not all_notes and any(group.is_abridged for group in groups):
        lines.append("Add --all-notes to see every note.")
    return lines


def _plain(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return value


def print_json(value: Any) -> None:
    """Print strict JSON, in which an unknown value is null."""
    print(json.dumps(_plain(value), indent=2))


def print_table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    """Print a header and its rows. The columns after `text_columns` are aligned right."""
    widths = [max(len(row[column]) for row in rows) for column in range(len(rows[0]))]
    for row in rows:
        cells = [
            c.ljust(w) if i < text_columns else c.rjust(w)
            for i, (c, w) in enumerate(zip(row, widths, strict=True))
        ]
        print("  ".join(cells).rstrip())
