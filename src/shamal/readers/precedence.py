"""One order of precedence for station files: the user, then the file, then a default.

The readers report what each file says. This module applies the options that hold for every format,
and checks that each option was obeyed. An option that no file can take is refused.
"""

from dataclasses import replace
from fnmatch import fnmatch
from pathlib import PurePath
from typing import TypeAlias

import numpy as np

from shamal.core.config.reading import FileOptions, ReadOptions
from shamal.core.conventions import STANDARD_HEIGHT
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import Origin
from shamal.core.units import infer_unit, known_unit, parse_unit, standard_pressure
from shamal.readers.cross_checks import is_sea_level_pressure, typical
from shamal.readers.plan import Basis, PlannedColumn, PlannedSetting, ReadingPlan
from shamal.readers.records import Record, name_from_file
from shamal.readers.stations.sites import locate
from shamal.readers.tables.columns import QUANTITIES
from shamal.readers.tables.named_columns import parse_key
from shamal.readers.tables.times import usual_offset

Batch: TypeAlias = tuple[list[Record], FileOptions]
"""The records of one file or sheet, with the options that it was read with."""

_WIND = ("speed", "eastward", "northward")
_UNUSABLE = {
    "units": "its format or its cells fix the unit",
    "column_units": "it has no such column, or its format fixes the units",
    "columns": "its format fixes the columns",
    "header_rows": "its format fixes the header",
    "height": "it gives several heights, or its format fixes them",
    "sheet": "it is not a workbook",
    "first_time": "its rows have dates",
    "interval": "its rows have dates",
    "min_quality": "it has no quality column",
    "date_order": "its dates can be read in one way only",
    "calendar": "its years are not those of that calendar",
}
"""Why a file may be unable to take an option."""
_HARMLESS = ("date_order",)
"""Options that the file makes unnecessary, and does not contradict."""


def options_for(options: ReadOptions, name: str, sheet: str | None = None) -> FileOptions:
    """Return the options for one file or sheet. Those in `per_file` replace the general ones."""
    result = FileOptions.model_construct(
        **{key: getattr(options, key) for key in FileOptions.model_fields}
    )
    for pattern, own in options.per_file.items():
        if _names_file(pattern, name, sheet):
            specific = own.model_dump(exclude_defaults=True)
            general = result.without(specific)
            for key in ("columns", "column_units"):
                specific[key] = getattr(general, key) | getattr(own, key)
            result = general.model_copy(update=specific)
    return result


def _names_file(pattern: str, name: str, sheet: str | None) -> bool:
    titles = [PurePath(name).name, name]
    titles += [f"{title}, sheet {sheet}" for title in titles if sheet is not None]
    return any(pattern == title or fnmatch(title, pattern) for title in titles)


def apply_options(batches: list[Batch], options: ReadOptions) -> list[Record]:
    """Apply the site table and the options to all records, and complete their plans."""
    if options.sites:
        located = iter(
            locate([r for records, _ in batches for r in records], options.sites, options)
        )
        batches = [([next(located) for _ in records], own) for records, own in batches]
    batches = _at_given_place(batches, options)
    settled = []
    for records, own in batches:
        records = _with_heights(records, own)
        records = [_with_checked_pressure(record) for record in records]
        settled.append((_with_plan(_with_origin_and_zone(records, own), own), own))
    _check_options_are_used(settled, options)
    records = [record for found, _ in settled for record in found]
    for record in records:
        if record.height_is_default:
            name = record.site or name_from_file(record.source)
            notify(
                f"{name}: the anemometer's height is not given, so 10 m is assumed. Set it with "
                f"{option('height')} or {option('sites')}.",
                "height",
                subject=name,
                effect=0.2,
                assumed="10 m",
            )
    return records


def _at_given_place(batches: list[Batch], options: ReadOptions) -> list[Batch]:
    """Give the coordinates in `at` to a single station that has none."""
    if options.at is None:
        return batches
    records = [record for found, _ in batches for record in found]
    names = {record.site or name_from_file(record.source) for record in records}
    if len(names) > 1 or any(np.isfinite(record.lat) for record in records):
        text = f"{option('at')} chooses a cell of a grid, so the stations keep their own places."
        notify(text, "option not used", effect=0.02)
        return batches
    lat, lon = options.at[0], (options.at[1] + 180) % 360 - 180
    return [
        ([replace(record, lat=lat, lon=lon, place_basis=Basis.USER) for record in found], own)
        for found, own in batches
    ]


def _with_heights(records: list[Record], options: FileOptions) -> list[Record]:
    """Settle each height. The site table is more specific than the `height` option."""
    heights: dict[str | None, set[float | None]] = {}
    for record in records:
        heights.setdefault(record.site, set()).add(record.height)
    return [_with_height(r, options.height, len(heights[r.site]) == 1) for r in records]


def _with_height(record: Record, given: float | None, is_only_height: bool) -> Record:
    name = record.site or name_from_file(record.source)
    if record.height is not None and (record.height_is_fixed or not is_only_height):
        return record
    specific = record.height if record.height_basis is Basis.USER else record.listed_height
    if specific is not None and given not in (None, specific):
        text = f"{option('height')} is not used, as you gave {specific:g} m for this station."
        notify(f"{name}: {text}", "option not used", subject=name, effect=0.1)
    height = specific or given
    if height is None and record.height is None:
        assumed = record.at_height(STANDARD_HEIGHT, Basis.ASSUMED)
        return replace(assumed, height_is_default=True)
    if height is None:
        return record
    if record.height not in (None, height):
        text = f"its file gives a height of {record.height:g} m, but your {height:g} m is used."
        notify(f"{name}: {text}", "height overruled", subject=name, effect=0.3)
    return record.at_height(height, Basis.USER)


def _with_origin_and_zone(records: list[Record], options: FileOptions) -> list[Record]:
    changed = []
    for record in records:
        assert record.plan is not None
        plan, zone = record.plan, record.plan.setting("time_zone")
        if options.origin is not None:
            plan = plan.with_setting(PlannedSetting("origin", options.origin, Basis.USER))
            record = replace(record, origin=Origin(options.origin))
        if options.time_zone is not None and not (zone and zone.basis is Basis.USER):
            offset = usual_offset(record.time, options.time_zone, record.source)
            plan = plan.with_setting(PlannedSetting("local_time", options.time_zone, Basis.USER))
            if offset != np.nan_to_num(record.utc_offset):
                notify(
                    f"{record.source}: its times are exact, so {option('time_zone')} does not "
                    "shift them. It sets the local time of the diurnal profile.",
                    "local time",
                    subject=record.source,
                    effect=0.01,
                )
                record = replace(record, utc_offset=offset)
        changed.append(replace(record, plan=plan))
    return changed


def _with_checked_pressure(record: Record) -> Record:
    """Test a table's pressure against the elevation, which the site table may have given."""
    assert record.plan is not None
    column = next((own for own in record.plan.columns if own.role == "pressure"), None)
    if column is None or column.position is None or np.isnan(record.elevation):
        return record
    pressure, name = record.values["air_pressure"], record.site or name_from_file(record.source)
    if column.unit_basis is Basis.ASSUMED and column.unit is not None:
        unit = known_unit(column.unit, "pressure")
        in_file = pressure / (unit.factor * unit.scale)
        inferred = infer_unit(typical(in_file), "pressure", record.elevation)
        if inferred is not None and inferred[0] != unit:
            pressure = inferred[0].to_si(in_file)
            revised = replace(column, unit=str(inferred[0]), reason="the unit fits the elevation")
            record = _with_column(record, column, revised)
            record.values = record.values | {"air_pressure": pressure}
            text = f"at its elevation the pressure must be in {inferred[0]}, and is read so."
            notify(f"{name}: {text}", "unit of pressure", subject=name, effect=0.25)
    median = typical(pressure)
    if column.basis is Basis.USER or not is_sea_level_pressure(median, record.elevation):
        return record
    notify(
        f"{name}: {column.name} is not used, because its median of {median / 100:,.0f} hPa is a "
        f"pressure at sea level. About {standard_pressure(record.elevation) / 100:,.0f} hPa is "
        f"expected at {record.elevation:,.0f} m. To use it, add "
        f"{option('columns', {'pressure': column.name})}.",
        "pressure against elevation",
        subject=name,
        effect=0.03,
        assumed="pressure at sea level",
    )
    others = {key: own for key, own in record.values.items() if key != "air_pressure"}
    return _with_column(replace(record, values=others), column, None)


def _with_column(record: Record, old: PlannedColumn, new: PlannedColumn | None) -> Record:
    plan = record.plan
    assert plan is not None
    columns = [new if own.position == old.position else own for own in plan.columns]
    unused = plan.unused if new else (f"{old.name} (reduced to sea level)", *plan.unused)
    return replace(record, plan=replace(plan, columns=tuple(filter(None, columns)), unused=unused))


def _with_plan(records: list[Record], options: FileOptions) -> list[Record]:
    """Add the sites and heights to the plan that the records of one file share."""
    first, plan = records[0], records[0].plan
    assert plan is not None
    sites = list(dict.fromkeys(r.site or name_from_file(r.source) for r in records))
    basis = first.place_basis if first.site else Basis.ASSUMED
    settings = [PlannedSetting("site", some(sites), basis, "" if first.site else "the file's name")]
    if len(sites) == 1 and np.isfinite(first.lat):
        place = f"{first.lat:.4f}, {first.lon:.4f}"
        settings.append(PlannedSetting("coordinates", place, first.place_basis))
    if len(sites) == 1 and np.isfinite(first.elevation):
        metres = f"{first.elevation:g} m"
        settings.append(PlannedSetting("elevation", metres, first.elevation_basis))
    heights = sorted({record.height for record in records if record.height})
    if len(heights) == 1:
        columns = [
            replace(own, height=heights[0], height_basis=first.height_basis)
            if own.role in (*_WIND, "deviation")
            else own
            for own in plan.columns
        ]
        plan = replace(plan, columns=tuple(columns))
    elif not any(own.height for own in plan.columns if own.role in _WIND):
        listed = some(f"{height:g} m" for height in heights)
        settings.append(PlannedSetting("heights", listed, first.height_basis))
    if options.encoding is not None:
        settings.append(PlannedSetting("encoding", options.encoding, Basis.USER))
    for setting in settings:
        plan = plan.with_setting(setting)
    return [replace(record, plan=plan) for record in records]


def _obeys(records: list[Record], name: str, options: FileOptions) -> bool:
    """Tell whether a file was read as an option asks, be it by the option or by itself."""
    plan = records[0].plan
    assert plan is not None
    if name == "units":
        return all(own.unit == options.units for own in plan.columns if own.role in _WIND) or any(
            own.unit_basis is Basis.USER for own in plan.columns if own.role in _WIND
        )
    if name == "column_units":
        return all(_has_unit(plan, *pair) for pair in options.column_units.items())
    if name == "columns":
        return any(own.position or own.basis is Basis.USER for own in plan.columns)
    if name == "height":
        return any(r.height == options.height or r.height_basis is Basis.USER for r in records)
    if name == "calendar" and options.calendar == "gregorian":
        return True
    setting = plan.setting(name)
    return setting is not None and setting.basis is Basis.USER


def _has_unit(plan: ReadingPlan, key: str, unit: str) -> bool:
    role = parse_key(key, "column_units").role
    wanted = str(parse_unit(unit, QUANTITIES[role])) if role in QUANTITIES else None
    columns = [own for own in plan.columns if own.role.removeprefix("to_") == role and own.unit]
    return any(own.unit_basis is Basis.USER or own.unit == wanted for own in columns)


def _check_options_are_used(batches: list[Batch], options: ReadOptions) -> None:
    for name, cause in _UNUSABLE.items():
        asked = [(found, own) for found, own in batches if getattr(own, name) not in (None, {})]
        failed = [(found, own) for found, own in asked if not _obeys(found, name, own)]
        sources = list(dict.fromkeys(found[0].source for found, _ in failed))
        if failed and len(failed) == len(asked) and name not in _HARMLESS:
            given = option(name, getattr(failed[0][1], name))
            raise ShamalError(
                f"{some(sources, 3)}: {given} cannot be applied, because {cause}. Leave it out. "
                "`shamal inspect` shows how the file is read."
            )
        for source in sources:
            text = f"{source}: {option(name)} is not applied to it, because {cause}."
            notify(text, "option not used", subject=source, effect=0 if name in _HARMLESS else 0.1)
    _report_unmatched(options, batches)
    if options.bounds is not None:
        text = f"{option('bounds')} cuts a grid, so it is not applied to station files."
        notify(text, "option not used", effect=0.02)


def _report_unmatched(options: ReadOptions, batches: list[Batch]) -> None:
    read = [(r.source, r.plan.sheet if r.plan else None) for (r, *_), _ in batches]
    unmatched = [key for key in options.per_file if not any(_names_file(key, *own) for own in read)]
    if unmatched:
        text = f"The config has settings for {some(unmatched)}, which no file here is named."
        notify(text, "option not used", effect=0.1)
