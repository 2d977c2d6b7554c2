"""The opening of files for every reader: wildcards, compression and encodings."""

import bz2
import codecs
import glob
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from shamal.core.errors import ShamalError, notify, option

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

LARGEST_TEXT = 2**31
"""Bytes. Thirty years of ten-minute records from a mast are a fifth of this."""
HIGHEST_COMPRESSION = 500
"""Real records shrink 5 to 50 times. What shrinks more than this is a broken or hostile file."""

ZIP = b"PK\x03\x04"
_OPENERS: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_HIDDEN = re.compile(r"(^|/)(\.(?!\.?/)|__MACOSX)")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class UnknownFormatError(ShamalError):
    """A file that is something else than a record of wind, as opposed to a damaged one."""


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup"))


def expand(paths: Paths) -> list[Path]:
    """List the files that paths, wildcards and folders name. Results give their NetCDF."""
    found: list[Path] = []
    for item in [paths] if isinstance(paths, str | os.PathLike) else paths:
        path = Path(item).expanduser()
        matches = [path] if path.exists() else sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207
        if (path / "atlas.nc").is_file() and (path / "validation.json").is_file():
            matches = [path / "atlas.nc"]
        elif (path / "climate.nc").is_file() and (path / ".shamal-downscale.json").is_file():
            matches = [path / "climate.nc"]
        elif path.is_dir() and not is_zarr(path):
            matches = sorted(
                p for p in path.iterdir() if p.name[0] != "." and (p.is_file() or is_zarr(p))
            )
        if not matches:
            raise ShamalError(f"{item}: no such file. Check the path.")
        found += matches
    if not found:
        raise ShamalError("No files were given.")
    return list({path.resolve(): path for path in found}.values())


@contextmanager
def reading(name: object) -> Iterator[None]:
    """Turn a failure to open or unpack into an error that names the file."""
    try:
        yield
    except FileNotFoundError:
        raise ShamalError(f"{name}: no such file. Check the path.") from None
    except (PermissionError, IsADirectoryError) as error:
        raise ShamalError(f"{name}: {error.strerror}. Give a file that you may read.") from None
    except (
        OSError,
        EOFError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        tarfile.TarError,
        zipfile.BadZipFile,
    ) as error:
        raise ShamalError(
            f"{name}: the file is damaged or cut short ({error}). Copy or download it again."
        ) from None


def size_limit(packed: int, largest: int = LARGEST_TEXT) -> int:
    """Return the most bytes that `packed` bytes may unpack to."""
    return min(largest, max(2**26, HIGHEST_COMPRESSION * packed))


def refuse_size(name: object, limit: int) -> ShamalError:
    return ShamalError(
        f"{name}: it holds more than {limit / 2**20:,.0f} MB, the limit for a file of its kind and "
        "size. If it is not damaged, unpack it and split it by station or by year."
    )


def _take(stream: io.BufferedIOBase, name: object, limit: int) -> bytes:
    pieces = []
    while piece := stream.read(2**24):
        pieces.append(piece)
        if len(pieces) * 2**24 > limit + 2**24:
            raise refuse_size(name, limit)
    return b"".join(pieces)


def unpack(data: bytes, name: object) -> bytes:
    """Decompress gzip, bzip2 or xz data, and return any other data as it is."""
    for mark, opener in _OPENERS.items():
        if data.startswith(mark):
            with reading(name), opener(io.BytesIO(data)) as stream:
                return _take(stream, name, size_limit(len(data)))
    return data


def read_bytes(path: Path) -> bytes:
    with reading(path):
        if path.stat().st_size > LARGEST_TEXT:
            raise refuse_size(path, LARGEST_TEXT)
        return unpack(path.read_bytes(), path)


def peek(path: Path, length: int = 4000) -> str:
    """Return the start of a file, unpacked and decoded well enough to search for ASCII words."""
    with reading(path), path.open("rb") as stream:
        data = stream.read(length)
        for mark, opener in _OPENERS.items():
            if data.startswith(mark):
                stream.seek(0)
                data = opener(stream).read(length)
    text = data.replace(b"\0", b"").decode("latin-1").lstrip("\xef\xbb\xbf\xfe\xff")
    return re.sub(r"\r+\n?", "\n", text)


def members(
    archive: zipfile.ZipFile, name: object, largest: int = LARGEST_TEXT
) -> list[zipfile.ZipInfo]:
    """List the files in a ZIP archive, and refuse it if they would unpack beyond the limit."""
    files = [info for info in archive.infolist() if not info.is_dir()]
    limit = size_limit(sum(info.compress_size for info in files), largest)
    if sum(info.file_size for info in files) > limit:
        raise refuse_size(name, limit)
    return [info for info in files if not _HIDDEN.search(info.filename)]


def is_archive(data: bytes) -> bool:
    return data.startswith(ZIP) or data[257:262] == b"ustar"


def archive_contents(data: bytes, name: object) -> dict[str, bytes]:
    """Return the files in a ZIP or tar archive by name. Nothing is written to disk."""
    with reading(name):
        if data.startswith(ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                return {info.filename: archive.read(info) for info in members(archive, name)}
        with tarfile.open(fileobj=io.BytesIO(data)) as tar:
            return {
                info.name: data[info.offset_data : info.offset_data + info.size]
                for info in tar
                if info.isfile() and not _HIDDEN.search(info.name)
            }


def decode(data: bytes, name: object, encoding: str | None = None) -> str:
    """Decode text with plain line ends, by its byte-order mark, `encoding`, or its content."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    if data.startswith(codecs.BOM_UTF8):
        marked = "utf-8"
    if data.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
        raise ShamalError(
            f"{name}: this is a raster, not a record over time. If it holds mean speeds, use it "
            "as in `shamal atlas --background FILE:HEIGHT`."
        )
    chosen = marked or encoding or _guess_encoding(data, name)
    try:
        text = data.decode(chosen, "strict" if marked or encoding else "replace")
    except LookupError:
        raise ShamalError(
            f"There is no encoding {chosen!r}. Try {option('encoding', 'cp1256')}."
        ) from None
    except UnicodeError:
        raise ShamalError(
            f"{name}: this is not {chosen} text, or it is damaged. Name its encoding with "
            f"{option('encoding')}, or save it again as UTF-8."
        ) from None
    # Loggers that lose power pad with zero bytes, and DOS ends a file with Ctrl-Z.
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text and _is_padded_text(text):
        message = f"{name}: its {text.count(chr(0)):,} zero bytes are read as spaces."
        notify(message, "encoding", subject=name, effect=0)
        text = re.sub("\0+", " ", text)
    if "\0" in text:
        raise UnknownFormatError(
            f"{name}: this is not text, nor a binary format that Shamal reads, or it is damaged. "
            "See docs/formats.md."
        )
    if "\r" in text and "\r\r" not in text:
        text = text.replace("\r\n", "\n")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _is_padded_text(text: str) -> bool:
    """Tell a logger's text with runs of zero bytes from a binary file."""
    sample = text[:200_000]
    controls = len(re.findall("[\x01-\x08\x0e-\x19\x1b-\x1f\ufffd]", sample))
    runs = len(re.findall("\0+", sample))
    return controls <= len(sample) / 2000 and runs <= len(sample) / 50 and "\n" in sample


def _guess_encoding(data: bytes, name: object) -> str:
    head = data[:2000]
    for codec, half in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if half.count(0) > max(0.3 * len(half), 0.9 * head.count(0)):
            return codec
    try:
        if not data.isascii():
            data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("utf-8", "replace")
        stray = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", "ignore")) > 3 * stray and b"\0" not in data:
            message = f"{name}: {stray:,} bytes of it are not UTF-8 like the rest. Check its names."
            notify(message, "encoding", subject=name, effect=0)
            return "utf-8"
        # In Arabic, whole words lie above ASCII; in Western text, single letters and signs do.
        words = re.findall(rb"[\x80-\xff]+", data[:200_000])
        arabic = sum(len(word) for word in words if len(word) > 2) > len(b"".join(words)) / 2
        western = "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
        codec = "cp1256" if arabic else western
        # Signs such as the degree are the same in all these encodings.
        if b"\0" not in data and re.search(rb"[\x80-\x9f\xc0-\xff]", data):
            remedy = f"If names look wrong, set {option('encoding')}."
            message = f"{name}: it is not UTF-8, so it is read as {codec}. {remedy}"
            notify(message, "encoding", subject=name, effect=0, assumed=codec)
        return codec
    return "utf-8"


def read_text(path: Path, encoding: str | None = None) -> str:
    return decode(read_bytes(path), path, encoding)
