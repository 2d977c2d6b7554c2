"""Gridded files, opened but not read: NetCDF, GRIB, Zarr, and ZIP archives of them."""

import atexit
import importlib.util
import shutil
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import xarray as xr

from shamal.core.errors import ShamalError
from shamal.readers import files

_MARKS = {
    b"CDF\x01": "netcdf",
    b"CDF\x02": "netcdf",
    b"CDF\x05": "netcdf",
    b"\x89HDF": "netcdf",
    b"GRIB": "grib",
}
_LARGEST_ARCHIVE = 2**38


def grid_format(path: Path) -> str | None:
    """Return "netcdf", "grib", "zarr", "zip" or None, by content and not by name."""
    if path.is_dir():
        return "zarr"
    with files.reading(path), path.open("rb") as stream:
        mark = stream.read(4)
        if mark != files.ZIP:
            return _MARKS.get(mark)
        with zipfile.ZipFile(stream) as archive:
            inside = files.members(archive, path, _LARGEST_ARCHIVE)
            return "zip" if any(archive.open(info).read(4) in _MARKS for info in inside) else None


def require_extra(module: str, extra: str, purpose: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise ShamalError(
            f"{purpose} needs {module}. From Shamal's folder, run: pip install '.[{extra}]'"
        )


def open_datasets(path: Path, name: str | None = None) -> list[tuple[str, xr.Dataset]]:
    """Open the datasets in a file, each with a name for messages."""
    name, kind = name or str(path), grid_format(path)
    if kind == "zip":
        return [
            opened
            for member, copy in _unzip(path)
            for opened in open_datasets(copy, f"{name}/{member}")
        ]
    if kind is None:
        return []
    if kind != "netcdf":
        require_extra({"grib": "eccodes", "zarr": "zarr"}[kind], kind, f"{name}: reading it")
    try:
        with files.reading(name), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if kind == "grib":
                from shamal.readers.grids.grib import open_grib

                return [(name, dataset) for dataset in open_grib(path, name)]
            engine = {"netcdf": "netcdf4", "zarr": "zarr"}[kind]
            dataset = xr.open_dataset(path, engine=engine, cache=False, decode_timedelta=False)
    except ShamalError:
        raise
    except (ValueError, KeyError, OverflowError) as error:
        cause = str(error).split(". ")[0]
        raise ShamalError(f"{name}: cannot decode it ({cause}). Download it again.") from None
    if kind == "netcdf":
        stored = sum(
            v.size * np.dtype(v.encoding.get("dtype", v.dtype)).itemsize
            for v in dataset.variables.values()
            if v.dtype.kind != "O" or "dtype" in v.encoding
        )
        check_length(path, name, stored)
    return [(name, dataset)]


def check_length(path: Path, name: object, stored: int) -> None:
    """Refuse a truncated classic file, which the NetCDF library would fill with zeros."""
    with path.open("rb") as stream:
        classic = stream.read(3) == b"CDF"
    if classic and path.stat().st_size < stored:
        raise ShamalError(f"{name}: the file is cut short. Download it again.")


def _unzip(path: Path) -> list[tuple[str, Path]]:
    """Copy out the members. They stay until the program ends, because data are read lazily."""
    folder = Path(tempfile.mkdtemp(prefix="shamal-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    copies = []
    with files.reading(path), zipfile.ZipFile(path) as archive:
        for number, info in enumerate(files.members(archive, path, _LARGEST_ARCHIVE)):
            with archive.open(info) as member, (folder / str(number)).open("wb") as copy:
                if member.read(4) in _MARKS:
                    member.seek(0)
                    shutil.copyfileobj(member, copy)
            copies.append((info.filename, folder / str(number)))
    return copies
