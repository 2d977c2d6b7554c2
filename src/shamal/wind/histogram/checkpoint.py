"""Checkpoints of the counts, so that a run that was killed can resume."""

import hashlib
import os
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from shamal.core.errors import notify
from shamal.core.version import __version__

PAUSE = 2.0
"""The fewest seconds between two saves."""
_WORK_PER_SAVE = 20
"""Saving takes at most one part in so many of the run."""

_path: ContextVar[Path | None] = ContextVar("checkpoint", default=None)


@contextmanager
def resuming(out: Path) -> Iterator[None]:
    """Save checkpoints beside `out` inside the block, and resume from an earlier one.

    The file is removed when the block succeeds.
    """
    out = Path(os.path.abspath(out))  # noqa: PTH100
    path = out.parent / f".{out.name}.shamal-resume"
    token = _path.set(path)
    try:
        yield
    finally:
        _path.reset(token)
    for leftover in (path, _unfinished(path)):
        with suppress(OSError):
            leftover.unlink()


def _unfinished(path: Path) -> Path:
    return path.with_name(f"{path.name}.part")


class Checkpoint:
    """The state of one count. It does nothing outside `resuming`, or for a series with no files.

    Saved counts are used only if the settings, the times counted and the files that held them
    are all unchanged. A later file may differ, as when a damaged one was downloaded again.
    """

    def __init__(self, series: xr.Dataset, settings: object) -> None:
        starts = series.encoding.get("file_starts", {})
        self.path = _path.get() if starts else None
        self.times = series.indexes["time"]
        self.settings = repr((__version__, series.encoding.get("read_options"), settings))
        self.files = [(_stamp(path), start) for path, start in starts.items() if self.path]
        self.due = time.monotonic() + PAUSE

    def _fingerprint(self, counted: int) -> str:
        last = self.times.values[counted - 1]
        stamps = sorted(stamp for stamp, start in self.files if start is None or start <= last)
        return hashlib.sha256(repr((self.settings, stamps, counted, last)).encode()).hexdigest()

    def restore(self, arrays: dict[str, np.ndarray], can_resume_at: Callable[[int], bool]) -> int:
        """Replace the empty arrays by the saved ones, and return the number of times counted."""
        if self.path is None or not self.path.exists():
            return 0
        with (
            suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
            self.path.open("rb") as stream,
            np.load(stream) as saved,
        ):
            counted = int(saved["counted"])
            if can_resume_at(counted) and saved["fingerprint"] == self._fingerprint(counted):
                arrays |= {name: saved[name] for name in arrays}
                notify(
                    f"Resuming an earlier run, which had counted {counted / len(self.times):.0%} "
                    f"of the record, up to {str(self.times[counted - 1])[:10]}.",
                    "resume",
                    effect=0,
                )
                return counted
        notify(f"{self.path.name} is damaged, or from other files or settings. Counting again.")
        return 0

    def save_if_due(self, arrays: dict[str, np.ndarray], counted: int) -> None:
        if time.monotonic() >= self.due:
            self.save(arrays, counted)

    def save(self, arrays: dict[str, np.ndarray], counted: int) -> None:
        if self.path is None or counted == 0:
            return
        began = time.monotonic()
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with _unfinished(self.path).open("wb") as stream:
                state: dict[str, Any] = {
                    "counted": counted,
                    "fingerprint": self._fingerprint(counted),
                    **arrays,
                }
                np.savez(stream, **state)
            _unfinished(self.path).replace(self.path)
        except OSError as error:
            notify(f"{self.path}: cannot write it ({error.strerror}), so this run cannot resume.")
            self.path = None
        now = time.monotonic()
        self.due = now + max(PAUSE, _WORK_PER_SAVE * (now - began))


def _stamp(path: Path) -> str:
    """Return a text that changes when a file, or any file of a Zarr store, is written again."""
    states = [part.stat() for part in (sorted(path.rglob("*")) if path.is_dir() else [path])]
    return repr((path.resolve(), [(state.st_size, state.st_mtime_ns) for state in states]))
