"""Station files to one series. A format is a module with `recognise` and `parse`, listed here."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from shamal.core import progress
from shamal.core.config.reading import ReadOptions
from shamal.core.errors import ShamalError, notify, some
from shamal.readers import files
from shamal.readers.records import Record, assemble
from shamal.readers.stations import (
    airports,
    epw,
    ghcnh,
    gsod,
    isd,
    loggers,
    meteostat,
    nasa_power,
    open_meteo,
)
from shamal.readers.stations.sites import locate
from shamal.readers.tables import crosstab, table, workbooks

FORMATS = (epw, isd, gsod, ghcnh, nasa_power, open_meteo, meteostat, loggers, airports)
_HEAD = 20_000
_OTHER_FILES = {
    r'"FeatureCollection"|<kml': "Give shapes to `shamal atlas` as --region",
    r"<WindTurbineGenerator": "Give a power curve as --turbine",
    r'^"\w{6}","\d{5}","|^(?!.*(date|time|year)).*\blat(itude)?\b.*\blon(gitude)?\b.*\n': (
        "Give a list of stations as --sites, beside their records"
    ),
}


def read_records(paths: list[Path], options: ReadOptions) -> list[Record]:
    """The records in the files, with what the site table says of them."""
    records: list[Record] = []
    for path in progress.track(paths, "Reading stations"):
        for name, found in _read_file(path, options):
            if not any(np.isfinite(record.values["wind_speed"]).any() for record in found):
                notify(f"{name}: every wind speed in it is missing.")
            shared = len({record.site for record in found}) > 1
            records += [replace(record, shares_file=shared) for record in found]
    if not any(np.isfinite(record.values["wind_speed"]).any() for record in records):
        raise ShamalError(
            f"{some(paths)}: no report has a wind speed. Choose another station or period."
        )
    return locate(records, options.sites, options.encoding) if options.sites else records


def read_stations(paths: list[Path], options: ReadOptions) -> xr.Dataset:
    return assemble(read_records(paths, options), options.height)


def _read_file(path: Path, options: ReadOptions) -> Iterator[tuple[str, list[Record]]]:
    """The records of a file, or of each file in an archive."""
    data = files.read_bytes(path)
    if workbooks.is_workbook(data) or not files.is_archive(data):
        yield str(path), _parse_bytes(str(path), data, options)
        return
    inside = files.archive_contents(data, path)
    unknown: dict[str, ShamalError] = {}
    # EPW files are published in an archive with the same data in other forms.
    for member in [name for name in inside if name.lower().endswith(".epw")] or inside:
        name = f"{path}/{member}"
        try:
            yield name, _parse_bytes(name, files.unpack(inside[member], name), options)
        except files.UnknownFormatError as error:
            unknown[member] = error
    if len(unknown) == len(inside):
        raise next(iter(unknown.values()), ShamalError(f"{path}: the archive is empty."))
    if unknown:
        notify(f"{path}: passed over {some(unknown)}, with no wind table in it.")


def _parse_bytes(name: str, data: bytes, options: ReadOptions) -> list[Record]:
    if not workbooks.is_workbook(data):
        text = files.decode(data, name, options.encoding)
        return _parse_text(name, text, options) or _refuse(name, text)
    texts = workbooks.workbook_texts(data, name, options.sheet)
    label = (lambda title: f"{name}, sheet {title}") if len(texts) > 1 else (lambda title: name)
    found = {title: _parse_text(label(title), text, options) for title, text in texts.items()}
    used = {title: records for title, records in found.items() if records}
    if not used:
        _refuse(name, next(iter(texts.values())))
    if passed := [title for title, text in texts.items() if text.strip() and title not in used]:
        notify(f"{name}: found no wind table in sheet {some(passed)}.")
    # Sheets named by dates hold periods of one site; others hold a site each.
    several = len(used) > 1 and not all(title.strip()[-2:].isdigit() for title in used)
    return [
        replace(record, source=name, site=record.site or (title if several else None))
        for title, records in used.items()
        for record in records
    ]


def _parse_text(name: str, text: str, options: ReadOptions) -> list[Record]:
    for module in FORMATS:
        if module.recognise(text[:_HEAD]):
            return module.parse(name, text, options)
    if records := crosstab.parse(name, text, options):
        return records
    if layout := table.find_wind_table(name, text, options):
        return table.parse_table(layout, options)
    return []


def _refuse(name: str, text: str) -> list[Record]:
    if not text.strip():
        raise ShamalError(f"{name}: the file is empty. Export or download it again.")
    for pattern, advice in _OTHER_FILES.items():
        if re.search(pattern, text[:2000].lstrip(), re.IGNORECASE):
            raise files.UnknownFormatError(f"{name}: it holds no record of wind. {advice}.")
    if re.search(r"\.(tab|lib)$", name, re.IGNORECASE):
        raise files.UnknownFormatError(
            f"{name}: a WAsP file holds no times, so it cannot join a series. Give it by itself to "
            "`shamal site` or `shamal energy`; for an atlas, put its figures in a station catalog."
        )
    first = " ".join(text.strip().split("\n", 1)[0].split())[:100]
    raise files.UnknownFormatError(
        f"{name}: found no header with both a time and a wind speed, and no format that Shamal "
        f"knows. It starts {first!r}. Name the columns with --column time=HEADER "
        "--column speed=HEADER, or see docs/formats.md."
    )
