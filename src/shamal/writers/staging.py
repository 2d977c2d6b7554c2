"""Write beside the target, then move into place, so that nobody ever sees half a file."""

import json
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from shamal.core.errors import ShamalError

_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm")
"""What GDAL keeps beside a file. Left there, it would lay the old values over the new."""


@contextmanager
def _scratch(folder: Path, target: Path) -> Iterator[Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".shamal-", dir=folder) as scratch:
            yield Path(scratch)
    except OSError as error:
        cause = (
            "a file is in the way"
            if isinstance(error, FileExistsError | NotADirectoryError)
            else error.strerror or error
        )
        raise ShamalError(
            f"{target}: cannot write there ({cause}). Choose another --out."
        ) from None


def _protect(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    kept = {path.resolve() for path in inputs}
    for target in targets:
        if target.resolve() in kept:
            raise ShamalError(
                f"{target} is an input, and inputs are never changed. Choose another --out."
            )


@contextmanager
def staged_file(target: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """A path to write to, which becomes `target` if the block succeeds. It may be a Zarr store."""
    _protect([target], inputs)
    is_store = any((target / name).is_file() for name in ("zarr.json", ".zgroup"))
    if target.is_dir() and not is_store:
        raise ShamalError(f"{target} is a folder. Give --out the name of a file.")
    with _scratch(target.parent, target) as scratch:
        yield scratch / target.name
        if is_store:
            target.rename(scratch / f"{target.name}.old")
        (scratch / target.name).replace(target)


@contextmanager
def staged_folder(target: Path, kind: str, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """A folder to write to, whose files move into `target` if the block succeeds.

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
                raise ShamalError(f"{path} is a folder. Move it, or choose another --out.")
        earlier = filter(Path.is_file, dict.fromkeys(replaced))
        _move_all([(path, old / str(number)) for number, path in enumerate(earlier)] + moves)
        for folder in {path.parent for path in stale} - {target}:
            if folder.is_dir() and not folder.is_symlink() and not any(folder.iterdir()):
                folder.rmdir()


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """All or none: on Windows, a file that is open in another program cannot be moved."""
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
                "program that has it open, or choose another --out."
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
        raise ShamalError(f"{folder}: cannot write there ({cause}). Choose another --out.")


def safe_name(text: str) -> str:
    """A user's text as a file name that stays in its folder, on any system.

    >>> safe_name("../x"), safe_name("بغداد 1"), safe_name("CON")
    ('x', 'بغداد_1', 'CON_')
    """
    name = re.sub(r"[^\w-]+", "_", text).strip("_-")[:60] or "site"
    return name + "_" * bool(re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", name, re.IGNORECASE))
