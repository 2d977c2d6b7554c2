"""Write beside the target, then move into place, so that nobody ever sees half a file."""

import json
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from shamal.errors import ShamalError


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
    manifest = target / f".shamal-{kind}.json"
    with _scratch(target, target) as scratch:
        yield scratch
        written = sorted(
            p.relative_to(scratch).as_posix() for p in scratch.rglob("*") if p.is_file()
        )
        stale = [target / name for name in set(_listed(manifest)) - set(written)]
        _protect([*stale, *(target / name for name in written)], inputs)
        for name in written:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            if (target / name).is_dir():
                raise ShamalError(f"{target / name} is a folder. Move it, or choose another --out.")
        for name in written:
            (scratch / name).replace(target / name)
        for path in stale:
            if path.is_file() and path.resolve().is_relative_to(target.resolve()):
                path.unlink()
        manifest.write_text(json.dumps(written), "utf-8")


def _listed(manifest: Path) -> list[str]:
    try:
        return [str(name) for name in json.loads(manifest.read_text("utf-8"))]
    except (FileNotFoundError, ValueError, TypeError):
        return []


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
