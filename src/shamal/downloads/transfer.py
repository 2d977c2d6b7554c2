"""Files from a server to a folder: one at a time, resumed, retried, checked, then moved in.

Unfinished transfers, and notes of what a service does not have, lie in a hidden folder that the
readers pass over.
"""

import gzip
import re
import shutil
import warnings
from collections import Counter
from datetime import date
from pathlib import Path
from time import sleep, time

import requests

from shamal.core import progress
from shamal.core.conventions import DAY
from shamal.core.errors import ShamalError, ShamalWarning, notify, some
from shamal.core.version import __version__
from shamal.downloads.orders import Item
from shamal.readers import files

WORK = ".shamal-download"
WAITS = (2.0, 5.0, 15.0, 45.0)
"""Seconds before each further try."""
PAUSE = 0.2
"""Seconds between requests, to stay well within what the services allow."""
LONGEST_WAIT = 300.0
TIMEOUT = (15.0, 300.0)
"""Seconds to connect, and to wait for a service that computes its reply."""
_FAILURES_IN_A_ROW = 3
_BLOCK = 2**16


class _TryAgainError(Exception):
    """A failure that may pass."""

    def __init__(self, cause: str, wait: float = 0, *, unreachable: bool = False) -> None:
        super().__init__(cause)
        self.wait, self.unreachable = wait, unreachable


def fetch_all(items: list[Item], folder: Path, task: str) -> Counter[str]:
    """How many files were "fetched", "kept" from an earlier run, or "absent"."""
    outcomes: Counter[str] = Counter()
    failures: dict[str, str] = {}
    in_a_row = 0
    with requests.Session() as session:
        # Byte ranges and lengths count the bytes as sent, so they must not be compressed.
        session.headers["Accept-Encoding"] = "identity"
        session.headers["User-Agent"] = f"shamal/{__version__}"
        for item in progress.track(items, task):
            try:
                outcomes[_fetch(session, item, folder)] += 1
                in_a_row = 0
            except _TryAgainError as error:
                failures[item.name], in_a_row = str(error), in_a_row + 1
                if error.unreachable or in_a_row == _FAILURES_IN_A_ROW:
                    break
            except OSError as error:
                raise ShamalError(
                    f"{folder}: cannot write there ({error.strerror}). Choose another --out."
                ) from None
    if failures:
        raise ShamalError(
            f"{some(failures, 3)}: not fetched: {next(iter(failures.values()))}. What has arrived "
            "is kept: run the same command later to go on."
        )
    return outcomes


def _is_current(path: Path, settled: date) -> bool:
    if not path.is_file():
        return False
    written = path.stat().st_mtime
    return date.fromtimestamp(written) >= settled or time() - written < DAY


def _fetch(session: requests.Session, item: Item, folder: Path) -> str:
    target, work = folder / item.name, folder / WORK
    partial, absent = (work / f"{target.name}.{ending}" for ending in ("part", "absent"))
    if _is_current(target, item.settled):
        return "kept"
    if _is_current(absent, item.settled) and not target.exists():
        return "absent"
    work.mkdir(parents=True, exist_ok=True)
    url = item.url()
    for wait in (*WAITS, None):
        sleep(PAUSE)
        try:
            useful = _receive(session, url, item, partial) and _check(item, partial)
            break
        except _TryAgainError as error:
            if wait is None:
                raise
            notify(f"{item.name}: {error}. Trying again.")
            sleep(min(max(wait, error.wait), LONGEST_WAIT))
    if useful:
        (_compressed(partial) if target.suffix == ".gz" else partial).replace(target)
    elif item.may_be_absent:
        absent.touch()
    _discard(partial)
    if not (useful or item.may_be_absent):
        raise ShamalError(f"{item.name}: the service has no wind for it. Choose other --years.")
    return "fetched" if useful else "kept" if target.exists() else "absent"


def _version_file(partial: Path) -> Path:
    """Holds the server's mark of the version that `partial` is a part of."""
    return partial.with_suffix(".version")


def _discard(partial: Path) -> None:
    for path in (partial, _version_file(partial)):
        path.unlink(missing_ok=True)


def _receive(session: requests.Session, url: str, item: Item, partial: Path) -> bool:
    """Complete `partial`. False if the server has no such file."""
    version = _version_file(partial)
    mark = version.read_text("latin-1") if partial.is_file() and version.is_file() else ""
    start = partial.stat().st_size if mark else 0
    headers = {"Range": f"bytes={start}-", "If-Range": mark} if start else {}
    try:
        with session.get(url, headers=headers, stream=True, timeout=TIMEOUT) as reply:
            if reply.status_code == 404 and item.may_be_absent:
                return False
            resumed = reply.status_code == 206
            in_step = reply.headers.get("Content-Range", "").startswith(f"bytes {start}-")
            if reply.status_code == 416 or (resumed and not in_step):
                _discard(partial)
                raise _TryAgainError("the server would not resume it")
            _check_status(reply, item.name)
            if not resumed:
                _discard(partial)
                mark = reply.headers.get("ETag") or reply.headers.get("Last-Modified", "")
                version.write_text(mark, "latin-1")
            _append(reply, item.name, partial)
    except (requests.ConnectionError, requests.Timeout):
        host = url.split("/")[2]
        raise _TryAgainError(
            f"no answer from {host}; check the network", unreachable=True
        ) from None
    except requests.RequestException:
        raise _TryAgainError("the reply broke off") from None
    return True


def _append(reply: requests.Response, name: str, partial: Path) -> None:
    with partial.open("ab") as stream:
        for block in reply.iter_content(_BLOCK):
            if stream.tell() + len(block) > files.LARGEST_TEXT:
                break
            stream.write(block)
        else:
            return
    _discard(partial)
    raise ShamalError(
        f"{name}: the reply is over the limit of {files.LARGEST_TEXT / 2**20:,.0f} MB. "
        "Ask for a smaller --region."
    )


def _check_status(reply: requests.Response, name: str) -> None:
    answer = f"the server answered {reply.status_code} {reply.reason}"
    if reply.status_code in (408, 429) or reply.status_code >= 500:
        asked = reply.headers.get("Retry-After", "")
        raise _TryAgainError(answer, float(asked) if re.fullmatch("[0-9]+", asked) else 0)
    if not reply.ok:
        body = next(reply.iter_content(2000), b"").decode(errors="replace")
        reason = " ".join(re.sub(r'<[^>]*>|[][{}"\x00-\x1f]', " ", body).split())[:400]
        raise ShamalError(f"{name}: {answer}: {reason or 'no reason'}. See docs/download.md.")


def _check(item: Item, partial: Path) -> bool:
    try:
        with warnings.catch_warnings():
            # The same notices come when the file is read for use.
            warnings.simplefilter("ignore", ShamalWarning)
            return item.is_useful(partial)
    except ShamalError as error:
        _discard(partial)
        cause = str(error).removeprefix(f"{partial}: ").split(". ")[0].rstrip(".")
        raise _TryAgainError(f"the reply was not sound ({cause})") from None


def _compressed(partial: Path) -> Path:
    packed = partial.with_suffix(".packed")
    with partial.open("rb") as plain, gzip.open(packed, "wb", compresslevel=6) as stream:
        shutil.copyfileobj(plain, stream)
    return packed
