"""Station files to records. A format is a module with `NAME`, `recognise` and `parse`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePath

import numpy as np
import xarray as xr

from shamal.core import progress
from shamal.core.config.reading import FileOptions, ReadOptions
from shamal.core.errors import ShamalError, notify, option, some
from shamal.readers import files
from shamal.readers.plan import Basis, PlannedSetting
from shamal.readers.precedence import Batch, apply_options, options_for
from shamal.readers.records import Record, assemble, with_format_plan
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
    remote_sensing,
    sam,
    services,
)
from shamal.readers.stations.date_orders import with_date_order_of_others
from shamal.readers.stations.sites import find_site_table, parse_sites, place_records
from shamal.readers.tables import crosstab, frames, json_text, workbooks
from shamal.readers.tables.columns import classify, fold, unit_in
from shamal.readers.tables.finding import find_by_shape, find_wind_table
from shamal.readers.tables.named_columns import listing, parse_key
from shamal.readers.tables.sheets import first_lines
from shamal.readers.tables.table import parse_table
from shamal.readers.tables.times import AmbiguousDatesError, month_number
from shamal.readers.tables.values import plain

FORMATS = (
    *(epw, isd, gsod, ghcnh, nasa_power, open_meteo, meteostat),
    *(loggers, remote_sensing, sam, services, airports),
)
_HEAD = 20_000
_NUMBER_CELL = re.compile(r"(^|[\t,;])-?\d[\d.]*([\t,;]|$)", re.MULTILINE)
_PERIOD = re.compile(r"(?<!\d)((19|20)\d\d([01]\d){0,1}(?!\d)|\d\d$)")


def read_stations(paths: list[Path], options: ReadOptions) -> xr.Dataset:
    return assemble(read_records(paths, options))


def read_records(paths: list[Path], options: ReadOptions) -> list[Record]:
    """Read the records of all files, and apply the site table and the options to them."""
    batches: list[Batch] = []
    ambiguous: list[tuple[str, bytes, AmbiguousDatesError]] = []
    for path in progress.track(paths, "Reading stations"):
        contents = dict(_contents(path))
        unknown: dict[str, ShamalError] = {}
        for name, data in contents.items():
            try:
                batches += _parse_bytes(name, data, options)
            except AmbiguousDatesError as error:
                ambiguous.append((name, data, error))
            except files.UnknownFormatError as error:
                unknown[name] = error
        is_site_table = options.sites is not None and path.resolve() == options.sites.resolve()
        if not (is_site_table and len(paths) > 1):
            _report_unknown(path, unknown, len(contents))
    batches += with_date_order_of_others(ambiguous, batches, options, _parse_bytes)
    empty = [found[0].source for found, _ in batches if not any(map(_has_speed, found))]
    if len(empty) == len(batches):
        raise ShamalError(
            f"{some(paths)}: no report has a wind speed. Choose another station or period."
        )
    for source in empty:
        notify(f"{source}: every wind speed in it is missing.", "no speeds", subject=source)
    return apply_options(batches, options)


def _has_speed(record: Record) -> bool:
    return not np.isnan(record.values["wind_speed"]).all()


def _contents(path: Path) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the content of a file, or of each file in an archive."""
    data = files.read_bytes(path)
    if workbooks.is_workbook(data) or not files.is_archive(data):
        yield str(path), data
        return
    inside = files.archive_contents(data, path)
    # EPW files are published in an archive with the same data in other forms.
    for member in [name for name in inside if name.lower().endswith(".epw")] or inside:
        name = f"{path}/{member}"
        yield name, files.unpack(inside[member], name)


def _report_unknown(path: Path, unknown: dict[str, ShamalError], count: int) -> None:
    if len(unknown) == count:
        raise next(iter(unknown.values()), ShamalError(f"{path}: the archive is empty."))
    if unknown:
        members = some(PurePath(name).name for name in unknown)
        text = f"{path}: found no table of wind in {members}, so it is not read."
        notify(text, "not read", subject=path, effect=0.02)


def _parse_bytes(name: str, data: bytes, options: ReadOptions) -> list[Batch]:
    own = options_for(options, name)
    if workbooks.is_workbook(data):
        return _parse_workbook(name, data, options, own.sheet)
    if frames.is_parquet(data):
        records = _parse_parquet(name, data, own)
    else:
        text = files.decode(data, name, own.encoding)
        records = _parse_text(name, text, own)
        if not records:
            raise _not_a_record(name, text)
    is_shared = len({record.site for record in records}) > 1
    return [([replace(record, shares_file=is_shared) for record in records], own)]


def _parse_parquet(name: str, data: bytes, options: FileOptions) -> list[Record]:
    frame = frames.load_parquet(data, name)
    if not ghcnh.recognise("|".join(map(str, frame.columns))):
        return frames.parse_frame(name, frame, options)
    return with_format_plan(ghcnh.parse_frame(name, frame, options), ghcnh.NAME)


def _parse_workbook(name: str, data: bytes, options: ReadOptions, only: str | None) -> list[Batch]:
    """Read a station from each sheet, and place the stations by the sheet that lists them."""
    texts = workbooks.workbook_texts(data, name)
    titles = [title for title in texts if only is None or fold(title) == fold(only)]
    if not titles:
        raise ShamalError(
            f"{name}: there is no sheet {only!r}. Set {option('sheet')} to one of {some(texts)}."
        )
    labels = {title: f"{name}, sheet {title}" if len(texts) > 1 else name for title in texts}
    used: dict[str, Batch] = {}
    errors: list[tuple[bool, ShamalError]] = []
    for title in titles:
        own = options_for(options, name, title)
        try:
            if records := _parse_text(labels[title], texts[title], own):
                used[title] = records, own
        except ShamalError as error:
            # A sheet of notes may have the words of a header, but it has no numbers.
            has_numbers = bool(_NUMBER_CELL.search(texts[title]))
            if has_numbers and not isinstance(error, files.UnknownFormatError):
                raise
            errors.append((not has_numbers, error))
    if not used:
        first = min(errors, key=lambda own: own[0], default=None)
        raise first[1] if first else _not_a_record(name, texts[titles[0]])
    lists = {
        title: layout
        for title, text in texts.items()
        if title not in used and (layout := find_site_table(labels[title], text))
    }
    unread = [title for title in titles if title not in used and title not in lists]
    if others := [title for title in unread if _NUMBER_CELL.search(texts[title])]:
        text = f"{name}: found no table of mean wind speeds in the sheet {some(others)}."
        notify(text, "not read", subject=name, effect=0.02)
    are_sites = len(used) > 1 and not _are_periods(used)
    batches = [
        (_of_sheet(records, name, title, are_sites, len(texts) > 1, only), own)
        for title, (records, own) in used.items()
    ]
    if not lists or options.sites is not None:
        return batches
    sites = [site for layout in lists.values() for site in parse_sites(layout, options.height)]
    records = [record for found, _ in batches for record in found]
    placed = iter(place_records(records, sites, next(iter(lists.values())).name, Basis.FILE))
    return [([next(placed) for _ in found], own) for found, own in batches]


def _are_periods(sheets: dict[str, Batch]) -> bool:
    """Tell whether sheets hold periods of one site: they are named by dates and do not overlap."""
    if not all(_PERIOD.search(plain(title)) or month_number(title) > 0 for title in sheets):
        return False
    times = [np.unique(records[0].time) for records, _ in sheets.values()]
    return len(np.unique(np.concatenate(times))) > 0.9 * sum(map(len, times))


def _of_sheet(
    records: list[Record], name: str, title: str, is_site: bool, is_named: bool, only: str | None
) -> list[Record]:
    plan = records[0].plan
    assert plan is not None
    plan = replace(plan, source=PurePath(name).name, sheet=title if is_named else None)
    if only is not None:
        plan = plan.with_setting(PlannedSetting("sheet", title, Basis.USER))
    holds_several = len({record.site for record in records}) > 1
    return [
        replace(
            record,
            source=name,
            plan=plan,
            site=record.site or (title if is_site else None),
            identifiers=record.identifiers if holds_several else (*record.identifiers, title),
            shares_file=is_site or holds_several,
        )
        for record in records
    ]


def _parse_text(name: str, text: str, options: FileOptions) -> list[Record]:
    for module in FORMATS:
        if module.recognise(text[:_HEAD]):
            return with_format_plan(module.parse(name, text, options), module.NAME)
    if json_text.is_json(text):
        table = json_text.json_as_table(name, text)
        if table is None or _other_content(name, text):
            return []
        text = table
    layout = find_wind_table(name, text, options)
    if not any(parse_key(key).role in ("speed", "eastward") for key in options.columns):
        above = "\n".join(first_lines(text, layout.first_line + 12)) if layout else text[:50_000]
        if records := crosstab.parse(name, text, options, len(above)):
            return records
    if layout is not None:
        return parse_table(layout, options)
    shaped = find_by_shape(name, text)
    return crosstab.parse_stations_across(shaped, options) if shaped else []


def _other_content(name: str, text: str) -> str | None:
    """Return advice for a file that holds something else than a record of wind."""
    head = text[:2000].lstrip()
    if re.search(r'"FeatureCollection"|<kml', head, re.IGNORECASE):
        return "Give shapes as the region, as in `shamal atlas --region FILE`."
    if "<WindTurbineGenerator" in head:
        return "Give a power curve as the turbine, as in `shamal energy RECORD --turbine FILE`."
    is_dated = re.search(r"date|time|year", head.split("\n", 1)[0], re.IGNORECASE)
    if re.match(r'"\w{6}","\d{5}","', head) or (not is_dated and find_site_table(name, head)):
        return f"Give a list of stations with {option('sites')}, beside their records."
    if re.search(r"\.(tab|lib)$", name, re.IGNORECASE):
        return "If it is a WAsP file, its first lines are damaged. Export it again."
    return None


def _not_a_record(name: str, text: str) -> ShamalError:
    if not text.strip():
        return ShamalError(f"{name}: the file is empty. Export or download it again.")
    if advice := _other_content(name, text):
        return files.UnknownFormatError(f"{name}: it holds no record of wind. {advice}")
    table = json_text.json_as_table(name, text) if json_text.is_json(text) else None
    layout = find_by_shape(name, table or text)
    if layout is None:
        first = " ".join(text.strip().split("\n", 1)[0].split())[:100]
        return files.UnknownFormatError(
            f"{name}: found no table and no format that Shamal knows. It starts {first!r}. If it "
            f"is a table, give {option('header_rows')} and {option('columns', {'speed': 'NAME'})}. "
            "See docs/formats.md."
        )
    columns = classify(layout.headers, layout.names)
    if not any(layout.headers):
        # The first values help to tell the columns of a table without a header apart.
        cells = zip(columns, next(iter(layout.first_rows()), []), strict=False)
        columns = [replace(column, name=f"({cell})") for column, cell in cells]
    likely = [column for column in columns if unit_in(column.header, "speed")]
    example = likely[0].label if len(likely) == 1 else "NAME"
    return files.UnknownFormatError(
        f"{name}: found no column of wind speed. Name it by its header or its number with "
        f"{option('columns', {'speed': example})}, and the time likewise if need be. The columns "
        f"{'with a unit of speed ' if likely else ''}are {listing(likely or columns, 60)}."
    )
