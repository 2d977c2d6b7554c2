"""Any table of wind with a header: a row a report, for one site or many, one height or several."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import Flag, speed_and_direction, speed_unit
from shamal.core.errors import ShamalError, notify, some
from shamal.readers.records import Record
from shamal.readers.tables import packed, times, values
from shamal.readers.tables.columns import TIME_ROLES, WIND_ROLES, Column, classify, fold, having
from shamal.readers.tables.preamble import MEAN, Notes, read_notes
from shamal.readers.tables.sheets import Layout, find_table
from shamal.readers.tables.table_times import (
    date_order,
    read_times,
    report_undated,
    zone_in_headers,
)

ORIGIN = "origin (kept)"
"""A dialect that gives a column this header gets its cells back as the value "origin"."""
_TEXT_ROLES = (*TIME_ROLES, "site", "id")


def _is_header(headers: list[str], options: ReadOptions) -> bool:
    columns = classify(headers, options.columns)
    dated = having(columns, *TIME_ROLES) or fold(headers[0]) in ("", "index")
    return bool(dated and having(columns, *WIND_ROLES))


def find_wind_table(name: str, text: str, options: ReadOptions) -> Layout | None:
    return find_table(name, text, lambda headers: _is_header(headers, options))


def parse_table(layout: Layout, options: ReadOptions, notes: Notes | None = None) -> list[Record]:
    """The records of a table. `notes` stand in for the lines above it."""
    columns = classify(layout.headers, options.columns)
    if not having(columns, *TIME_ROLES):
        columns[0] = replace(columns[0], role="time")
    notes = notes or read_notes(layout.notes)
    texts = [column.index for column in having(columns, *_TEXT_ROLES)]
    first, *others = having(columns, *TIME_ROLES)
    cells = [row[first.index] for row in layout.first_rows() if len(row) > first.index]
    if not others and cells and all(packed.STAMP.fullmatch(cell) for cell in cells if cell):
        rows = layout.rows(texts, first.index)
        order = date_order(first, options)
        if len(rows) and (
            stamps := times.parse_packed(rows[first.index].to_numpy(), order, layout.name)
        ):
            return parse_rows(layout.name, columns, rows, notes, options, stamps)
    return parse_rows(layout.name, columns, layout.rows(texts), notes, options)


def parse_dialect(
    name: str, text: str, options: ReadOptions, renamed: dict[str, str], notes: Notes | None = None
) -> list[Record]:
    """A known service's table. `renamed` gives its headers, in lower case, ones that say more."""

    def rename(headers: list[str]) -> list[str]:
        # A row of units, once joined to the headers, must not hide them.
        bare = [re.sub(r"( \(.*\))+$", "", header) for header in headers]
        return [
            renamed.get(name.lower(), header) if speed_unit(header[len(name) :]) is None else header
            for name, header in zip(bare, headers, strict=True)
        ]

    layout = find_table(name, text, lambda headers: _is_header(rename(headers), options))
    if layout is None:
        raise ShamalError(
            f"{name}: found no columns of time and wind speed in it. Download it again with the "
            "wind included."
        )
    return parse_table(replace(layout, headers=rename(layout.headers)), options, notes)


def parse_rows(
    name: str,
    columns: list[Column],
    rows: pd.DataFrame,
    notes: Notes,
    options: ReadOptions,
    stamps: times.Times | None = None,
) -> list[Record]:
    _check_columns(name, columns, notes, options)
    if rows.empty:
        raise ShamalError(f"{name}: the table has a header but no rows. Export it again.")
    stamps = stamps or read_times(name, columns, rows, options)
    dated = np.isfinite(stamps.clock)
    if not dated.all():
        footer = report_undated(name, columns, rows[~dated], int(dated.sum()))
        notes = replace(notes, unit=notes.unit or read_notes(footer).unit)
        rows, stamps = rows[dated], times.Times(stamps.clock[dated], stamps.offset[dated])
    zone = zone_in_headers(columns) or notes.zone or options.time_zone
    time, offset = times.to_utc(stamps, zone, name)
    if np.isnan(offset) and not times.whole_days(time):
        notify(f"{name}: the times have no zone and are taken as UTC. Set --time-zone if not.")
    if offset == 0 and (local := options.time_zone or notes.zone):
        offset = times.to_utc(times.Times(time, np.full(len(time), np.nan)), local, name)[1]
    base = Record(
        name,
        time,
        _air(columns, rows),
        site=notes.site,
        lat=notes.lat,
        lon=notes.lon,
        elevation=notes.elevation,
        # A clock on UTC says nothing of local time; an unnamed clock is all that there is.
        utc_offset=np.nan if offset == 0 else np.nan_to_num(offset),
    )
    sensors = list(_sensors(base, columns, rows, notes, options))
    return [
        sensor.take(members, **({"height": sensor.height} | facts))
        for members, facts in _groups(columns, rows)
        for sensor in sensors
    ]


def _check_columns(name: str, columns: list[Column], notes: Notes, options: ReadOptions) -> None:
    headers = [column.header for column in columns]
    for role, header in options.columns.items():
        if fold(header) not in {fold(re.sub(r"( \(.*\))+$", "", h)) for h in headers} | set(
            map(fold, headers)
        ):
            raise ShamalError(
                f"{name}: no column {header!r} for --column {role}. It has {some(headers, 12)}."
            )
    winds = [column.header for column in having(columns, *WIND_ROLES)]
    if notes.extreme and len(winds) == 1 and not (options.columns or MEAN.search(winds[0].lower())):
        raise ShamalError(
            f"{name}: by its title it holds maxima or gusts, which say nothing of the mean wind. "
            f'If they are means, say so with --column "speed={winds[0]}".'
        )
    if not having(columns, "speed", "eastward"):
        raise ShamalError(
            f"{name}: it holds only maxima or gusts "
            f"({some(c.header for c in having(columns, 'gust'))}), "
            "which say nothing of the mean wind. Export hourly mean speeds instead."
        )


def _air(columns: list[Column], rows: pd.DataFrame) -> dict[str, np.ndarray]:
    air = {}
    for column in [column for column in columns if column.header == ORIGIN][:1]:
        air["origin"] = rows[column.index].to_numpy(object)
    for column in having(columns, "temperature")[:1]:
        air["air_temperature"] = values.kelvin(values.numbers(rows[column.index]), column.unit)
    for column in having(columns, "pressure")[:1]:
        # Millimetres of mercury cannot be told from hectopascals by their size.
        factor = 1.33322 if column.unit == "mmHg" else 1
        air["air_pressure"] = values.pascals(factor * values.numbers(rows[column.index]))
    for column in having(columns, "humidity")[:1]:
        percent = values.numbers(rows[column.index])
        air["relative_humidity"] = np.where((percent > 1) & (percent <= 105), percent / 100, np.nan)
    return air


def _sensors(
    base: Record, columns: list[Column], rows: pd.DataFrame, notes: Notes, options: ReadOptions
) -> Iterator[Record]:
    """A record for each height with a speed."""
    winds = having(columns, "speed") or having(columns, "eastward")
    if any(column.height for column in winds) and (unplaced := [c for c in winds if not c.height]):
        notify(
            f"{base.source}: passed over {some(c.header for c in unplaced)}, of unknown height. "
            "Use --column speed@HEIGHT=HEADER."
        )
        winds = [column for column in winds if column.height]
    unit_known = True
    for height in dict.fromkeys(column.height for column in winds):
        first, *others = (column for column in winds if column.height == height)
        unit = options.units or first.unit or notes.unit or "m/s"
        if (stated := first.unit or notes.unit) and stated != unit:
            notify(
                f"{base.source}: it gives its speeds in {stated}, but --units reads them as {unit}."
            )
        parsed = values.speeds(rows[first.index])
        for column in having(columns, "unit")[:1] if not (options.units or first.unit) else []:
            parsed = parsed.in_units(rows[column.index])
        unit_known &= bool(options.units or first.unit or notes.unit or not parsed.need_unit)
        _check_speeds(base.source, first, parsed, rows)
        wind = _wind(first, parsed, unit, columns, rows)
        wind["wind_speed"] *= first.scale
        wind["wind_direction"], unusual = values.in_degrees(wind["wind_direction"])
        if unusual:
            notify(f"{base.source}: the directions {unusual}.")
        for column in [c for c in having(columns, "deviation") if c.height == height][:1]:
            wind["wind_speed_deviation"] = values.speeds(rows[column.index]).in_si(unit) * (
                column.scale if column.unit else first.scale
            )
        if others and height and first.role == "speed":
            second = others.pop(0)
            own_unit = options.units or second.unit or unit
            wind["second_wind_speed"] = (
                values.speeds(rows[second.index]).in_si(own_unit) * second.scale
            )
        if others:
            notify(
                f"{base.source}: the speed is read from {first.header}, not from "
                f"{some(c.header for c in others)}. Choose another with --column speed=HEADER."
            )
        yield replace(
            base, values=base.values | wind, height=height or notes.height, source_units=unit
        )
    if not unit_known:
        notify(f"{base.source}: the speeds have no unit and are taken as m/s. Set --units if not.")


def _check_speeds(name: str, column: Column, parsed: values.Speeds, rows: pd.DataFrame) -> None:
    unreadable = parsed.flags == Flag.UNREADABLE
    if unreadable.sum() > np.isfinite(parsed.values).sum():
        line, cell = next(rows[column.index][unreadable].items())
        raise ShamalError(
            f"{name}: the column {column.header} does not hold speeds: line {line} has "
            f"{cell!r}. Name the right one with --column speed=HEADER."
        )


def _wind(
    column: Column, parsed: values.Speeds, unit: str, columns: list[Column], rows: pd.DataFrame
) -> dict[str, np.ndarray]:
    def nearest(role: str) -> Column | None:
        distance = lambda other: abs((other.height or 0) - (column.height or 0))  # noqa: E731
        return min(having(columns, role), key=distance, default=None)

    speed, flags = parsed.in_si(unit), parsed.flags
    direction = np.full(len(rows), np.nan)
    grouped = (
        rows[column.index][:50]
        .astype(str)
        .str.fullmatch(values.WIND_GROUP.pattern, case=False)
        .any()
    )
    if column.role == "eastward" and (partner := nearest("northward")):
        speed, direction = speed_and_direction(
            speed, values.speeds(rows[partner.index]).in_si(unit)
        )
    elif vane := nearest("direction") or (column if grouped else None):
        direction, calm, unreadable = values.directions(rows[vane.index])
        marked = calm & np.isnan(speed)
        speed[marked] = 0
        flags = flags * ~marked | unreadable * np.int16(Flag.BAD_DIRECTION)
    direction[speed == 0] = np.nan
    return {"wind_speed": speed, "wind_direction": direction, "quality_flag": flags.astype("int16")}


def _groups(
    columns: list[Column], rows: pd.DataFrame
) -> Iterator[tuple[object, dict[str, object]]]:
    """The rows of each site and height that the table lists, and what they say of it."""
    facts: dict[str, np.ndarray] = {}
    for role, key in {"latitude": "lat", "longitude": "lon"}.items():
        for column in having(columns, role)[:1]:
            facts[key] = values.coordinates(rows[column.index])
    for column in having(columns, "elevation", "height")[::-1]:
        metres = values.numbers(rows[column.index]) * (0.3048 if column.unit else 1)
        facts[str(column.role)] = values.without_codes(metres)
    # A column headed "id" or "no" often numbers the rows, not the stations.
    labels = [
        c
        for c in having(columns, "site", "id")
        if fold(c.header) not in ("id", "no", "number", "code", "رقم")
        or rows[c.index].nunique() <= len(rows) / 2
    ]
    names = {c.role: _trimmed(rows[c.index]) for c in labels[::-1] if rows[c.index].notna().any()}
    keys = list(names.values()) or [facts[key] for key in ("lat", "lon") if key in facts]
    keys += [facts["height"]] if "height" in facts else []
    groups = rows.groupby(keys, sort=False, dropna=False).indices if keys else {}
    for members in groups.values() or [slice(None)]:
        own = {
            key: pd.Series(column[members]).median()
            for key, column in facts.items()
            if np.isfinite(column[members]).any()
        }
        texts = [str(names[role][members][0]) for role in ("site", "id") if role in names]
        if texts:
            own |= {"site": texts[0], "identifiers": tuple(texts)}
        elif len(groups) > 1 and "lat" in own and "lon" in own:
            own["site"] = f"{own['lat']:g}, {own['lon']:g}"
        yield members, own


def _trimmed(cells: pd.Series) -> np.ndarray:
    """Names with blanks filled from above, and one spelling for those that differ only in case."""
    codes, distinct = pd.factorize(cells.ffill().bfill().to_numpy(object))
    spellings: dict[str, str] = {}
    names = [" ".join(str(cell).split()) for cell in distinct]
    return np.array(
        [spellings.setdefault(values.plain(n).casefold().rstrip("."), n) for n in names], object
    )[codes]
