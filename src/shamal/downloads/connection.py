"""Requests to a service, with retries, resumption and plain messages for failures."""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from time import sleep
from typing import Self, TypeVar
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter

from shamal.core.errors import Notice, ShamalError, ShamalWarning, option
from shamal.core.version import __version__
from shamal.readers import files

WAITS = (2.0, 5.0, 15.0, 45.0)
"""Seconds before each further try."""
LONGEST_WAIT = 300.0
TIMEOUT = (15.0, 300.0)
"""Seconds to connect, and seconds to wait for a service that computes its reply."""
THREADS = 16
"""The number of simultaneous requests to a cloud store. Other services get one at a time."""
_BLOCK = 2**16

Result = TypeVar("Result")


class DownloadError(ShamalError):
    """A file that did not arrive. The message is the cause, without a full stop."""


class TemporaryError(DownloadError):
    """A failure that may pass, so the request is worth repeating."""

    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


class UnreachableError(TemporaryError):
    """A server that does not answer at all."""


class ElsewhereError(DownloadError):
    """A file that does not cover the place. Asking again would not help."""


class NotOnServerError(DownloadError):
    """A file that this server does not have. Another server may have it."""


def announce(text: str) -> None:
    """Tell the user about a running download. Unlike a notice, this is not kept with a result."""
    warning = ShamalWarning(text)
    warning.notice = Notice(text, "download", effect=0)
    warnings.warn(warning, stacklevel=2)


class Connection:
    """An HTTP session with one service."""

    def __init__(self, pause: float = 0, timeout: tuple[float, float] = TIMEOUT) -> None:
        self._pause, self._timeout = pause, timeout
        self._has_answered = False
        self._session = requests.Session()
        # Byte ranges and lengths count the bytes as they are sent, so these must not be compressed.
        self._session.headers["Accept-Encoding"] = "identity"
        self._session.headers["User-Agent"] = f"shamal/{__version__}"
        for scheme in ("http://", "https://"):
            self._session.mount(scheme, HTTPAdapter(pool_maxsize=THREADS))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._session.close()

    def retrying(self, name: str, attempt: Callable[[], Result]) -> Result:
        """Call `attempt` until it succeeds, or until the waits are used up."""
        for tries, wait in enumerate(WAITS):
            try:
                return attempt()
            except TemporaryError as error:
                # With no network, every service in turn would cost a minute of waiting.
                if isinstance(error, UnreachableError) and tries and not self._has_answered:
                    raise
                announce(f"{name}: {error}. Trying again.")
                sleep(min(max(wait, error.wait), LONGEST_WAIT))
        return attempt()

    @contextmanager
    def request(self, url: str, headers: Mapping[str, str]) -> Iterator[requests.Response]:
        """Send one request. Every failure, also while the reply is read, is a `DownloadError`."""
        if self._pause:
            sleep(self._pause)
        try:
            with self._session.get(
                url, headers=headers, stream=True, timeout=self._timeout
            ) as reply:
                self._has_answered = True
                _check_status(reply)
                yield reply
        except requests.exceptions.SSLError:
            raise UnreachableError(
                f"no secure connection to {urlsplit(url).netloc}; check the clock and the proxy"
            ) from None
        except (requests.ConnectionError, requests.Timeout):
            raise UnreachableError(
                f"no answer from {urlsplit(url).netloc}; check the network"
            ) from None
        except (requests.exceptions.InvalidURL, requests.TooManyRedirects):
            raise DownloadError(f"{url} is not a usable address") from None
        except requests.RequestException:
            raise TemporaryError("the reply broke off") from None

    def head(self, url: str, length: int = 1024) -> tuple[bytes, requests.Response]:
        """Return the first bytes of a file, and the reply that carried them."""
        with self.request(url, {"Range": f"bytes=0-{length - 1}"}) as reply:
            start = b""
            for block in reply.iter_content(length):
                start += block
                if len(start) > length:
                    break
            return start[:length], reply

    def save(self, url: str, partial: Path) -> None:
        """Download a whole file. If `partial` holds the start of it, fetch only the rest."""
        version = _version_file(partial)
        mark = version.read_text("latin-1") if partial.is_file() and version.is_file() else ""
        start = partial.stat().st_size if mark else 0
        headers = {"Range": f"bytes={start}-", "If-Range": mark} if start else {}
        with self.request(url, headers) as reply:
            resumed = reply.status_code == 206
            in_step = reply.headers.get("Content-Range", "").startswith(f"bytes {start}-")
            if reply.status_code == 416 or (resumed and not in_step):
                discard(partial)
                raise TemporaryError("the server would not resume it")
            if not resumed:
                discard(partial)
                version.write_text(_version_of(reply), "latin-1")
            _append(reply, partial)


class RemoteFile:
    """Parts of one file on a server, which several threads may read at once.

    A library that reads through it may hide the type of our exceptions, so the last one is kept in
    `failure`.
    """

    def __init__(self, connection: Connection, url: str) -> None:
        self.url = url
        self.failure: DownloadError | None = None
        self._connection = connection
        self._small_parts: dict[tuple[int, int], bytes] = {}
        _, reply = connection.retrying(url, lambda: connection.head(url, 8))
        self.size, self._version = ranged_size(reply), _version_of(reply)

    def read(self, start: int, end: int) -> bytes:
        end = min(end, self.size)
        if part := self._small_parts.get((start, end)):
            return part
        try:
            part = self._connection.retrying(self.url, lambda: self._read(start, end))
        except DownloadError as error:
            self.failure = error
            raise
        # Every reader of the file asks for the same header and trailer.
        if len(part) < 1024:
            self._small_parts[start, end] = part
        return part

    def _read(self, start: int, end: int) -> bytes:
        with self._connection.request(self.url, {"Range": f"bytes={start}-{end - 1}"}) as reply:
            if (ranged_size(reply), _version_of(reply)) != (self.size, self._version):
                raise DownloadError("the file changed on the server while it was read")
            if len(reply.content) != end - start:
                raise TemporaryError("the reply broke off")
            return reply.content


def ranged_size(reply: requests.Response) -> int:
    """Return the size of the whole file, from the reply to a request for a part of it."""
    stated = re.fullmatch(r"bytes \d+-\d+/(\d+)", reply.headers.get("Content-Range", ""))
    if reply.status_code != 206 or not stated:
        raise DownloadError("the server does not send parts of files (HTTP ranges)")
    return int(stated[1])


def discard(partial: Path) -> None:
    """Delete an unfinished file."""
    for path in (partial, _version_file(partial)):
        path.unlink(missing_ok=True)


def _version_file(partial: Path) -> Path:
    """Return the file that records which version of the server's file `partial` is a part of."""
    return partial.with_suffix(".version")


def _version_of(reply: requests.Response) -> str:
    return reply.headers.get("ETag") or reply.headers.get("Last-Modified", "")


def _append(reply: requests.Response, partial: Path) -> None:
    with partial.open("ab") as stream:
        for block in reply.iter_content(_BLOCK):
            if stream.tell() + len(block) > files.LARGEST_TEXT:
                break
            stream.write(block)
        else:
            return
    discard(partial)
    raise DownloadError(
        f"the reply is over the limit of {files.LARGEST_TEXT / 2**20:,.0f} MB; "
        f"ask for a smaller {option('region')}"
    )


def _check_status(reply: requests.Response) -> None:
    answer = f"the server answered {reply.status_code} {reply.reason}"
    if reply.status_code in (408, 429) or reply.status_code >= 500:
        asked = reply.headers.get("Retry-After", "")
        raise TemporaryError(answer, float(asked) if re.fullmatch("[0-9]+", asked) else 0)
    if reply.status_code == 404:
        raise NotOnServerError(answer)
    # 416 is the answer to a range that the file no longer has. The caller then starts again.
    if not reply.ok and reply.status_code != 416:
        body = next(reply.iter_content(2000), b"").decode(errors="replace")
        reason = " ".join(re.sub(r'<[^>]*>|[][{}"\x00-\x1f]', " ", body).split())[:400]
        raise DownloadError(f"{answer}: {reason.rstrip('.') or 'no reason'}")
