"""Fetch the files of a plan. Each file is checked before it enters the folder.

Unfinished files, and records of the files that a server does not have, are in a hidden folder.
"""

import gzip
import shutil
import warnings
from collections.abc import Callable, Sequence
from contextvars import Context
from dataclasses import dataclass, field
from datetime import date
from enum import Enum, auto
from pathlib import Path
from time import time

from locket import LockError, lock_file

from shamal.core import progress
from shamal.core.conventions import DAY
from shamal.core.errors import ShamalError, ShamalWarning, option, some
from shamal.downloads.connection import (
    Connection,
    DownloadError,
    ElsewhereError,
    NotOnServerError,
    TemporaryError,
    UnreachableError,
    announce,
    discard,
)
from shamal.downloads.orders import WORK, Item, Plan

_FAILURES_IN_A_ROW = 3
_MONTH = 30 * DAY


class FolderError(ShamalError):
    """A folder that cannot take a download. No other service would help."""


class Outcome(Enum):
    """What became of one file."""

    FETCHED = auto()
    KEPT = auto()
    """An earlier run fetched it."""
    EMPTY = auto()
    """The service has the file, and the file holds no wind."""
    ABSENT = auto()
    """This server does not have the file."""
    FAILED = auto()


@dataclass
class Report:
    """The result of a plan: the outcome of each file, the causes of failures, and usable files."""

    plan: Plan
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    causes: dict[str, str] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    remedy: str = "What has arrived is kept: run the same command later to go on."

    def names(self, outcome: Outcome) -> list[str]:
        return [name for name, own in self.outcomes.items() if own is outcome]

    @property
    def failure(self) -> str:
        """The files that failed and the first cause, without a full stop. Empty if none failed."""
        if not self.causes:
            return ""
        names = [Path(name).name for name in self.names(Outcome.FAILED)]
        return f"{some(names, 3)}: not fetched: {next(iter(self.causes.values()))}"

    def raise_failure(self) -> None:
        if self.failure:
            raise DownloadError(f"{self.failure}. {self.remedy}")


def remaining(plan: Plan) -> list[Item]:
    """Return the files of a plan that no earlier run has fetched, or found to be absent."""
    return [item for item in plan.items if _earlier_outcome(item, plan.folder) is None]


def state_size(plans: Sequence[Plan]) -> float:
    """Tell the user how much the plans will transfer, and return the estimate in bytes."""
    parts, total = [], 0.0
    for plan in plans:
        if items := remaining(plan):
            size = sum(item.size for item in items)
            count = "1 file" if len(items) == 1 else f"{len(items):,} files"
            parts.append(f"{plan.title}, {format_size(size)} in {count}")
            total += size
    if parts:
        announce(f"About {format_size(total)} to download: {'; '.join(parts)}.")
    return total


def format_size(size: float) -> str:
    """Write a number of bytes with the two digits that an estimate deserves.

    >>> format_size(2e4), format_size(456e6), format_size(2.34e9)
    ('0.1 MB', '460 MB', '2.3 GB')
    """
    megabytes = float(f"{max(size / 1e6, 0.1):.2g}")
    return f"{megabytes:g} MB" if megabytes < 1000 else f"{megabytes / 1000:g} GB"


def fetch_all(plan: Plan) -> Report:
    """Fetch what is missing. A file that fails is reported in the result, and raises no error."""
    work = plan.folder / WORK
    try:
        work.mkdir(parents=True, exist_ok=True)
        # Two runs would append to the same unfinished file.
        with lock_file(work / "lock", timeout=0), Connection(plan.pause) as connection:
            report = _fetch_each(plan, connection)
            paths = (plan.folder / item.name for item in plan.items)
            report.files = [path for path in paths if path.is_file()]
            if plan.finish and not report.failure:
                report.files = plan.finish(report.files)
    except LockError:
        raise FolderError(
            f"{plan.folder}: another download is running there. Wait until it ends."
        ) from None
    except OSError as error:
        raise FolderError(
            f"{plan.folder}: cannot write there ({error.strerror or error}). Make room, or choose "
            "another folder."
        ) from None
    return report


def fetch_list(title: str, url: str, path: Path, validate: Callable[[Path], bool]) -> Path:
    """Fetch a service's list of stations or tiles into the hidden folder beside `path`.

    The list is renewed each month. If that fails the old one is used, so a rerun needs no network.
    """
    item = Item(f"{WORK}/{path.name}", url, 0, validate, date.today().replace(day=1))
    report = fetch_all(Plan(title, path.parent, [item]))
    if not report.files:
        raise DownloadError(f"{report.failure}. Try again later.")
    return report.files[0]


def _fetch_each(plan: Plan, connection: Connection) -> Report:
    report, in_a_row = Report(plan), 0
    needed = []
    for item in plan.items:
        outcome = _earlier_outcome(item, plan.folder)
        report.outcomes[item.name] = outcome or Outcome.FAILED
        if outcome is None:
            needed.append(item)
    for item in progress.track(needed, f"Downloading {plan.title}"):
        try:
            report.outcomes[item.name], in_a_row = _fetch(connection, item, plan.folder), 0
        except DownloadError as error:
            report.causes[item.name], in_a_row = str(error), in_a_row + 1
            if isinstance(error, ElsewhereError):
                report.remedy = f"Check the place, or name its country with {option('country')}."
            if isinstance(error, UnreachableError) or in_a_row == _FAILURES_IN_A_ROW:
                progress.report(f"Downloading {plan.title}", len(needed), len(needed))
                break
    return report


def _record(item: Item, folder: Path, ending: str) -> Path:
    return folder / WORK / f"{Path(item.name).name}.{ending}"


def _age(path: Path) -> float:
    return time() - path.stat().st_mtime


def _is_current(path: Path, settled: date) -> bool:
    if not path.is_file():
        return False
    return date.fromtimestamp(path.stat().st_mtime) >= settled or _age(path) < DAY


def _earlier_outcome(item: Item, folder: Path) -> Outcome | None:
    """Return what an earlier run found, if that still holds."""
    target = folder / item.name
    if target.is_file():
        is_sufficient = item.is_sufficient is None or item.is_sufficient(target)
        return Outcome.KEPT if is_sufficient and _is_current(target, item.settled) else None
    if _is_current(_record(item, folder, "empty"), item.settled):
        return Outcome.EMPTY
    # A 404 holds only for the address that gave it, and only for a month.
    absent = _record(item, folder, "absent")
    is_recent = _is_current(absent, item.settled) and _age(absent) < _MONTH
    if is_recent and absent.read_text("utf-8") == item.source:
        return Outcome.ABSENT
    return None


def _fetch(connection: Connection, item: Item, folder: Path) -> Outcome:
    target, partial = folder / item.name, _record(item, folder, "part")

    def attempt() -> bool:
        if isinstance(item.source, str):
            connection.save(item.source, partial)
        else:
            item.source(connection, partial)
        return _has_data(item, partial)

    try:
        has_data = connection.retrying(target.name, attempt)
    except NotOnServerError:
        if not item.may_be_absent:
            raise
        if isinstance(item.source, str):
            _record(item, folder, "absent").write_text(item.source, "utf-8")
        return Outcome.KEPT if target.exists() else Outcome.ABSENT
    if has_data:
        target.parent.mkdir(exist_ok=True)
        (_compressed(partial) if target.suffix == ".gz" else partial).replace(target)
    discard(partial)
    if has_data:
        return Outcome.FETCHED
    if not item.may_be_absent:
        raise DownloadError("the service has no wind for it; choose other years")
    _record(item, folder, "empty").touch()
    return Outcome.KEPT if target.exists() else Outcome.EMPTY


def _has_data(item: Item, partial: Path) -> bool:
    if item.validate is None:
        return True
    try:
        # The reader gives the same notices again when the file is used. An empty context keeps
        # them out of the result of this download.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ShamalWarning)
            return Context().run(item.validate, partial)
    except ShamalError as error:
        discard(partial)
        cause = str(error).removeprefix(f"{partial}: ").split(". ")[0].rstrip(".")
        raise TemporaryError(f"the reply was not valid ({cause})") from None


def _compressed(partial: Path) -> Path:
    packed = partial.with_suffix(".packed")
    with partial.open("rb") as plain, gzip.open(packed, "wb", compresslevel=6) as stream:
        shutil.copyfileobj(plain, stream)
    return packed
