"""The credits that the producers of public data prescribe, and the inputs that need them.

An input is recognised by its own metadata, or by the name that its service gives it. So a file
that was fetched by hand gets the same credit as a file from `shamal download`.
"""

import os
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import xarray as xr

from shamal.core.attributes import Attribute
from shamal.downloads.catalog import sources
from shamal.readers import files
from shamal.readers.grids.opening import grid_format, open_datasets


@dataclass(frozen=True)
class Credit:
    """The credit for one source of data.

    Attributes
    ----------
    source : str
        A short name, such as "ERA5".
    text : str
        The wording that the producer prescribes. It must not be translated or shortened.
    """

    source: str
    text: str


_CREDITS = Attribute("shamal_credits", tuple[Credit, ...])
_SIGNATURES = {
    "ERA5": r"(?<![a-z])era-?5|data_stream-|grib_to_netcdf|GRIB_centre=ecmf",
    "Open-Meteo": r"open-meteo",
    "NASA POWER": r"NASA/POWER|^POWER_(\d|point|regional|global|singlepoint)",
    "MERRA-2": r"^MERRA-?2",
    "NOAA GHCNh": r"^GHCNh_|\|wind_speed_quality_code\|",
    "Iowa Environmental Mesonet": r"^station,valid,",
    "Copernicus DEM GLO-90": r"Copernicus_DSM_(COG_)?30_|WorldDEM-90|COP90|GLO-?90",
    "Copernicus DEM GLO-30": r"Copernicus_DSM_(COG_)?10_|WorldDEM-30|COP30|GLO-?30",
    "ESA WorldCover": r"WorldCover",
    "Global Wind Atlas": r"Global.?Wind.?Atlas|^gwa|^[A-Z]{3}_wind.speed_\d+m",
    "OpenStreetMap": r"OpenStreetMap|(?<![a-z])osm(?![a-z])",
}
"""For each source in the catalog, a pattern that the name or the metadata of its files match."""
_RASTERS = (".tif", ".tiff", ".vrt")
_VECTORS = (".gpkg", ".geojson", ".shp", ".fgb")


def credit_for(source: str) -> Credit:
    """Return the credit of a source in the catalog.

    >>> credit_for("OpenStreetMap").text[:28]
    '© OpenStreetMap contributors'
    """
    text = sources().set_index("source").credit[source]
    return Credit(source, text.replace("[year]", str(date.today().year)))


def credits_of(inputs: Iterable[object]) -> tuple[Credit, ...]:
    """Find the credits that some files, folders, wildcards or datasets need.

    Other items, and files that cannot be read, are ignored: their own readers report them.
    """
    found: list[Credit] = []
    descriptions: list[str] = []
    paths: list[Path] = []
    for item in inputs:
        if isinstance(item, xr.Dataset | xr.DataArray):
            found += stored_credits(item)
            descriptions.append(_attributes(item))
        elif isinstance(item, str | os.PathLike):
            paths += _files_in(Path(item))
    # Files whose names differ only in their digits are parts of one record. One of them is opened.
    samples = {(path.parent, re.sub(r"\d+", "", path.name)): path for path in paths}
    # Tiles are all opened, because one of them may have come from another model.
    opened = {*samples.values(), *(path for path in paths if path.suffix in _RASTERS)}
    descriptions += [path.name for path in paths]
    descriptions += [_metadata(path) for path in opened]
    for source, pattern in _SIGNATURES.items():
        signature = re.compile(pattern, re.IGNORECASE | re.MULTILINE)
        if matching := list(filter(signature.search, descriptions)):
            found.append(_of_edition(credit_for(source), matching))
    return tuple(dict.fromkeys(found))


def stored_credits(data: xr.Dataset | xr.DataArray) -> tuple[Credit, ...]:
    """Return the credits that a dataset carries. An atlas of release 0.1.0 has none."""
    return _CREDITS.get(data) or ()


def with_credits(data: xr.Dataset, credits: Iterable[Credit]) -> xr.Dataset:
    """Add credits to those that the dataset already carries."""
    combined = tuple(dict.fromkeys([*stored_credits(data), *credits]))
    return _CREDITS.set(data, combined) if combined else data


def _of_edition(credit: Credit, descriptions: list[str]) -> Credit:
    """Name the earlier edition of a source in the wording, if the files are of that edition."""
    earlier = {
        "ESA WorldCover": (r"WorldCover(_10m_| project )2020", "2021", "2020"),
        "Global Wind Atlas": (r"gwa_?3|Wind Atlas (version )?3", "4.0", "3"),
    }
    pattern, new, old = earlier.get(credit.source, ("", "", ""))
    if pattern and any(re.search(pattern, text, re.IGNORECASE) for text in descriptions):
        return Credit(credit.source, credit.text.replace(new, old))
    return credit


def _files_in(path: Path) -> list[Path]:
    if path.is_dir() and not files.is_zarr(path):
        inside = (entry for entry in sorted(path.iterdir()) if not entry.name.startswith("."))
        return [file for entry in inside for file in _files_in(entry)]
    with suppress(ValueError, OSError):
        return files.expand(path)
    return []


def _attributes(data: xr.Dataset | xr.DataArray) -> str:
    variables = data.data_vars.values() if isinstance(data, xr.Dataset) else ()
    return "\n".join(
        f"{name}={value}\n{value}"
        for holder in (data, *variables)
        for name, value in holder.attrs.items()
        # Notices and settings may mention a source that the data do not come from.
        if name == _CREDITS.name or not str(name).startswith("shamal_")
    )


def _metadata(path: Path) -> str:
    """Return what a file says about itself, as text."""
    # GDAL's errors derive from RuntimeError or OSError, and ours from ValueError.
    with suppress(ValueError, OSError, RuntimeError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if path.suffix.lower() in _RASTERS:
            import rasterio

            with rasterio.open(path) as raster:
                return "\n".join([*raster.tags().values(), *(Path(f).name for f in raster.files)])
        if path.suffix.lower() in _VECTORS:
            import pyogrio

            info = pyogrio.read_info(path, layer=0)
            return "\n".join([*info["fields"], *(info["layer_metadata"] or {}).values()])
        if grid_format(path) == "grib":
            # ERA5 is in GRIB 1, which has the centre in its 13th byte. ECMWF is centre 98.
            with path.open("rb") as stream:
                header = stream.read(13)
            return "GRIB_centre=ecmf" if header[7::5] == bytes([1, 98]) else ""
        if grid_format(path):
            return "\n".join(_attributes(dataset) for _, dataset in open_datasets(path))
        # Later lines are left out, because a catalog of stations names many sources there.
        return "\n".join(files.peek(path).split("\n")[:2])
    return ""
