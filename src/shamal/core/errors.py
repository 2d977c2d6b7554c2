"""Errors and notices: what Shamal says when it must stop, and when it can go on."""

import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import PurePath


class ShamalError(ValueError):
    """An input that cannot be used.

    The message names the file, the cause and the remedy.
    """


class ShamalWarning(UserWarning):
    """A notice that something was assumed or left out, or that a result is weak.

    The command line prints these to standard error. The result keeps them too: see `provenance`.
    """

    notice: "Notice | None" = None


@dataclass(frozen=True)
class Notice:
    """Something that the reader of a result should know.

    Attributes
    ----------
    text : str
        The message for people. No code may base a decision on it.
    kind : str
        A short name, such as "height", that notices of the same kind share.
    subject : str
        The site or file that the notice is about. It is empty for the whole result.
    effect : float
        A rough size of the possible effect on the result, as a fraction. It ranks the notices.
    assumed : str or None
        The value that was assumed, such as "10 m", if the notice reports an assumption.
    """

    text: str
    kind: str = ""
    subject: str = ""
    effect: float = 0.05
    assumed: str | None = None

    def __str__(self) -> str:
        return self.text


_collections: ContextVar[tuple[list[Notice], ...]] = ContextVar("notices", default=())
_folders: ContextVar[frozenset[str]] = ContextVar("folders", default=frozenset())


@contextmanager
def collecting(inputs: Iterable[str | os.PathLike[str]] = ()) -> Iterator[list[Notice]]:
    """Collect each notice of the block once, with the notices that its input datasets carry.

    The notices name the files in `inputs` without their folders, since results get published.
    """
    notices: list[Notice] = []
    folders = {path.parent for path in map(PurePath, inputs) if path.is_absolute()}
    prefixes = {f"{folder}{os.sep}" for folder in folders if folder.name}
    collections = _collections.set((*_collections.get(), notices))
    hidden = _folders.set(_folders.get() | prefixes)
    try:
        yield notices
    finally:
        _collections.reset(collections)
        _folders.reset(hidden)


def _without_folders(text: str) -> str:
    for folder in sorted(_folders.get(), key=len, reverse=True):
        text = text.replace(folder, "")
    return text


def record(notices: Iterable[Notice]) -> None:
    """Add notices to the open collections, without issuing a warning."""
    for notice in notices:
        for collection in _collections.get():
            if notice not in collection:
                collection.append(notice)


def notify(
    text: str,
    kind: str = "",
    *,
    subject: object = "",
    effect: float = Notice.effect,
    assumed: str | None = None,
) -> None:
    """Issue a `Notice` as a warning, and record it for the result."""
    notice = Notice(text, kind, str(subject), float(effect), assumed)
    record([replace(notice, text=_without_folders(text), subject=_without_folders(notice.subject))])
    warning = ShamalWarning(text)
    warning.notice = notice
    # The warning points at the user's own line, not at ours.
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "shamal":
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


# This is not a context variable, because the threads of dask write messages too.
_flag_tables: list[Mapping[str, str]] = []


@contextmanager
def naming_flags(flags: Mapping[str, str]) -> Iterator[None]:
    """Make `option` name flags inside the block. `flags` maps each argument to its flag."""
    _flag_tables.append(flags)
    try:
        yield
    finally:
        _flag_tables.pop()


def option(name: str, value: object = None) -> str:
    """Name an option in a message: the argument in Python, and the flag on the command line.

    >>> option("time_zone"), option("at", (33.3, 44.4))
    ('`time_zone`', '`at=(33.3, 44.4)`')
    >>> option("at", ("LAT", "LON"))  # Capitals stand for the values to fill in.
    '`at=(LAT, LON)`'
    >>> with naming_flags({"columns": "--column"}):
    ...     option("time_zone"), option("at", (33.3, 44.4)), option("columns", {"speed": "V 1"})
    ('--time-zone', '--at 33.3,44.4', '--column "speed=V 1"')
    """
    if not _flag_tables:
        if isinstance(value, tuple) and all(str(item).isupper() for item in value):
            return f"`{name}=({', '.join(value)})`"
        return f"`{name}`" if value is None else f"`{name}={value!r}`"
    flag = _flag_tables[-1].get(name, "--" + name.replace("_", "-"))
    if value is None or value is True:
        return flag
    if value is False:
        return "--no-" + flag.removeprefix("--").removeprefix("no-")
    if isinstance(value, Mapping):
        return " ".join(f"{flag} {_quoted(f'{key}={item}')}" for key, item in value.items())
    if isinstance(value, tuple | list):
        value = ",".join(map(str, value))
    return f"{flag} {_quoted(str(value))}"


def _quoted(text: str) -> str:
    """Quote a value where a shell would split or expand it."""
    if all(character.isalnum() or character in "=@,.:/+-_" for character in text):
        return text
    if not set(text) & set('"$`!'):
        return f'"{text}"'
    return "'" + text.replace("'", "'\\''") + "'"


def some(items: Iterable[object], limit: int = 6) -> str:
    """List the first few items for a message.

    >>> some(range(9), limit=3)
    '0, 1, 2 and 6 more'
    """
    names = [str(item) for item in items]
    rest = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + rest
