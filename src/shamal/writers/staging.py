"""Write beside the target, then move into place, so that nobody ever sees half a file."""

import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import locket

from shamal.core.errors import ShamalError, option

_PREFIX, _LOCK, _LOCKED = ".shamal-", ".lock", ".locked"
_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm")
"""What GDAL keeps beside a file. If it stayed, the old values would hide the new ones."""


@contextmanager
def _scratch(folder: Path, target: Path) -> Iterator[Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(folder, keep_earlier_output=True)
        with (
            tempfile.TemporaryDirectory(prefix=_PREFIX, dir=folder) as scratch,
            ExitStack() as stack,
        ):
            # Some network drives have no locks.
            with suppress(OSError):
                stack.enter_context(locket.lock_file(Path(scratch, _LOCK), timeout=5))
                Path(scratch, _LOCKED).touch()
            yield Path(scratch)
        _remove_abandoned(folder, keep_earlier_output=False)
    except OSError as error:
        cause = error.strerror or str(error)
        if isinstance(error, FileExistsError | NotADirectoryError):
            cause = "a file is in the way"
        raise ShamalError(
            f"{target}: cannot write there ({cause}). Choose another {option('out')}."
        ) from None


def _remove_abandoned(folder: Path, keep_earlier_output: bool) -> None:
    """Remove what a killed run left. A run that is still going holds the lock of its folder."""
    for mark in folder.glob(f"{_PREFIX}*/{_LOCKED}"):
        scratch = mark.parent
        # A run that was killed while it moved its files may hold the only copy of earlier ones.
        if keep_earlier_output and (scratch / "old").exists():
            continue
        with suppress(OSError, locket.LockError):
            with locket.lock_file(scratch / _LOCK, timeout=0):
                pass
            shutil.rmtree(scratch)


def _protect(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    kept = {path.resolve() for path in inputs}
    for target in targets:
        if target.resolve() in kept:
            raise ShamalError(
                f"{target} is an input, and inputs are never changed. "
                f"Choose another {option('out')}."
            )


@contextmanager
def staged_file(target: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a path that becomes `target` if the block succeeds. It may be a Zarr store."""
    _protect([target], inputs)
    is_store = any((target / name).is_file() for name in ("zarr.json", ".zgroup"))
    if target.is_dir() and not is_store:
        raise ShamalError(f"{target} is a folder. Give {option('out')} the name of a file.")
    with _scratch(target.parent, target) as scratch:
        yield scratch / target.name
        if is_store:
            target.rename(scratch / f"{target.name}.old")
        (scratch / target.name).replace(target)


@contextmanager
def staged_folder(target: Path, kind: str, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a folder whose files move into `target` if the block succeeds.

    Files that the last run of this `kind` wrote and this one did not are removed, since a stale
    layer beside fresh ones would mislead. Every other file in the folder stays.
    """
    manifest = _manifest(kind)
    with _scratch(target, target) as scratch:
        new, old = scratch / "new", scratch / "old"
        new.mkdir()
        yield new
        written = sorted(p.relative_to(new).as_posix() for p in new.rglob("*") if p.is_file())
        stale = [
            target / name
            for name in sorted(set(_listed(target / manifest)) - set(written))
            if (target / name).resolve().is_relative_to(target.resolve())
        ]
        (new / manifest).write_text(json.dumps(written), "utf-8")
        moves = [(new / name, target / name) for name in (*written, manifest)]
        replaced = [*stale, *(path for _, path in moves)]
        replaced += [path.with_name(path.name + end) for path in replaced for end in _SIDECARS]
        _protect(replaced, inputs)
        for _, path in moves:
            if path.is_dir():
                raise ShamalError(
                    f"{path} is a folder. Move it, or choose another {option('out')}."
                )
        earlier = filter(Path.is_file, dict.fromkeys(replaced))
        _move_all([(path, old / str(number)) for number, path in enumerate(earlier)] + moves)
        for folder in {path.parent for path in stale} - {target}:
            if folder.is_dir() and not folder.is_symlink() and not any(folder.iterdir()):
                folder.rmdir()


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Move all files or none. On Windows, a file that is open elsewhere cannot be moved."""
    done = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            done.append((source, destination))
            source.replace(destination)
    except BaseException as error:
        for origin, moved in reversed(done):
            if not origin.exists():
                moved.replace(origin)
        if isinstance(error, PermissionError):
            raise ShamalError(
                f"{source.name} cannot be replaced, so the earlier output stays. Close any "
                f"program that has it open, or choose another {option('out')}."
            ) from None
        raise


def _manifest(kind: str) -> str:
    return f".shamal-{kind}.json"


def _listed(manifest: Path) -> list[str]:
    try:
        return [str(name) for name in json.loads(manifest.read_text("utf-8"))]
    except (OSError, ValueError, TypeError):
        return []


def check_apart(target: Path, kind: str, inputs: Iterable[Path]) -> None:
    """Fail before the long work if an input is a file that the last run wrote there."""
    _protect((target / name for name in _listed(target / _manifest(kind))), inputs)


def check_writable(folder: Path) -> None:
    """Fail before the long work, not after it."""
    existing = next(
        path for path in (folder.absolute(), *folder.absolute().parents) if path.exists()
    )
    if not (existing.is_dir() and os.access(existing, os.W_OK)):
        cause = "no permission" if existing.is_dir() else f"{existing.name} is a file"
        raise ShamalError(
            f"{folder}: cannot write there ({cause}). Choose another {option('out')}."
        )


def safe_name(text: str) -> str:
    """Turn a user's text into a file name that stays in its folder, on any system.

    >>> safe_name("../x"), safe_name("بغداد 1"), safe_name("CON")
    ('x', 'بغداد_1', 'CON_')
    """
    name = re.sub(r"[^\w-]+", "_", text).strip("_-")[:60] or "site"
    is_reserved = re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", name, re.IGNORECASE)
    return f"{name}_" if is_reserved else name
