"""Any table of wind, with a row for each time, for one site or many and one height or several.

Reading goes in a fixed order. The headers give each column a role, and the user's names replace
those. Then come the times, the places, the air and the wind. Where several columns fit one role,
their values decide. Each step records its decisions in the table's reading plan.
"""

import re
from dataclasses import replace

import pandas as pd

from shamal.core.config.reading import FileOptions
from shamal.core.errors import ShamalError, notify, option, some
from shamal.readers.plan import Basis
from shamal.readers.records import Record
from shamal.readers.tables import packed_times, times
from shamal.readers.tables.air_columns import read_air
from shamal.readers.tables.columns import TIME_ROLES, WIND_ROLES, classify, having, unit_in
from shamal.readers.tables.decisions import Table
from shamal.readers.tables.finding import is_wind_header
from shamal.readers.tables.lost_rows import drop_undated, separate_repeats
from shamal.readers.tables.named_columns import with_named_roles
from shamal.readers.tables.origin import read_origin
from shamal.readers.tables.places import read_places, settle_bare_height
from shamal.readers.tables.preamble import Preamble, read_preamble
from shamal.readers.tables.sheets import Layout, find_table
from shamal.readers.tables.table_times import (
    date_order_in_header,
    in_utc,
    is_typical_year,
    read_times,
    record_date_decisions,
    with_date_column,
)
from shamal.readers.tables.wind_records import wind_records

DATA_SOURCE = "data_source (kept)"
"""The cells of a column with this header are passed on as the value "data_source" of a record."""
_TEXT_ROLES = (*TIME_ROLES, "site", "id")


def parse_table(
    layout: Layout, options: FileOptions, preamble: Preamble | None = None, format: str = "table"
) -> list[Record]:
    """Read the records of a table. `preamble` replaces what the lines above it say."""
    columns = with_named_roles(layout.name, classify(layout.headers, layout.names), options)
    width = len(columns)
    rows = [(row + [""] * width)[:width] for row in layout.first_rows()]
    head = pd.DataFrame(rows, columns=range(width), dtype=object)
    head = head.where(head != "")
    columns = with_date_column(columns, head)
    preamble = preamble or read_preamble(layout.notes)
    table = Table(layout.name, columns, pd.DataFrame(), preamble, options, format)
    if options.header_rows is not None:
        table.set("header_rows", ",".join(map(str, options.header_rows)), Basis.USER)
    texts = [column.index for column in having(columns, *_TEXT_ROLES)]
    time_columns = having(columns, *TIME_ROLES)
    if len(time_columns) == 1 and _are_stamps(head[time_columns[0].index].dropna()):
        column = time_columns[0]
        table.rows = layout.rows(texts, column.index)
        order = options.date_order or date_order_in_header(column)
        cells = table.cells(column).to_numpy()
        if len(cells) and (
            stamps := times.parse_packed(cells, order, table.name, options.calendar)
        ):
            table.use(column)
            return parse_rows(table, stamps)
    table.rows = layout.rows(texts)
    return parse_rows(table)


def _are_stamps(cells: pd.Series) -> bool:
    return bool(len(cells)) and all(packed_times.STAMP.fullmatch(cell) for cell in cells)


def parse_service_table(
    name: str,
    text: str,
    options: FileOptions,
    format: str,
    meanings: dict[str, str],
    preamble: Preamble | None = None,
) -> list[Record]:
    """Read the table of a known service or logger.

    `meanings` maps its headers, in lower case, to what its documentation says of those columns.
    """

    def explain(headers: list[str]) -> list[str]:
        # A row of units that was joined to the headers must not hide them.
        bare = [re.sub(r"( \(.*\))+$", "", header) for header in headers]
        return [
            header if unit_in(header[len(own) :], "speed") else meanings.get(own.lower(), header)
            for own, header in zip(bare, headers, strict=True)
        ]

    layout = find_table(name, text, lambda headers: is_wind_header(explain(headers), options))
    if layout is None:
        raise ShamalError(
            f"{name}: found no columns of time and wind speed in it. Download it again with the "
            "wind included."
        )
    options = options.model_copy(update={"header_rows": None})
    return parse_table(replace(layout, headers=explain(layout.headers)), options, preamble, format)


def parse_rows(table: Table, stamps: times.Times | None = None) -> list[Record]:
    """Read a table whose cells are loaded. `stamps` are its times, if they are parsed already."""
    _require_mean_speeds(table)
    if table.rows.empty:
        raise table.error("the table has a header but no rows. Export it again.")
    if table.preamble.is_synthetic:
        file = table.name.partition(", sheet ")[0]
        text = f"{file}: these data are synthetic. They describe no real place."
        notify(text, "synthetic", subject=file, effect=1)
    stamps = stamps or read_times(table)
    record_date_decisions(table, stamps)
    stamps, footer = drop_undated(table, stamps)
    if footer:
        below = read_preamble(footer)
        table.preamble.unit = table.preamble.unit or below.unit
        table.preamble.model = table.preamble.model or below.model
    settle_bare_height(table)
    places, groups = read_places(table)
    stamps = separate_repeats(table, stamps, groups)
    time, utc_offset = in_utc(table, stamps)
    place = places[0] if len(places) == 1 else table.preamble
    source = next((column for column in table.columns if column.header == DATA_SOURCE), None)
    passed_on = {"data_source": table.cells(source).to_numpy(object)} if source else {}
    start = table.settings.get("first_time")
    base = Record(
        table.name,
        time,
        read_air(table, time, place.lat, place.elevation) | passed_on,
        utc_offset=utc_offset,
        typical_year=bool(start and start.basis is Basis.ASSUMED) or is_typical_year(stamps.clock),
    )
    records = wind_records(table, base)
    origin = read_origin(table)
    lost = table.rows_lost.get("a repeated time", 0)
    plan = table.plan(len(table.rows) - lost)
    records = [replace(record, plan=plan, origin=origin) for record in records]
    return [place.select(record) for place in places for record in records]


def _require_mean_speeds(table: Table) -> None:
    winds = table.having(*WIND_ROLES)
    if not winds:
        remedy = option("columns", {"speed": "NAME"})
        raise table.error(f"no column of wind speed is left. Name one with {remedy}.")
    remedy = option("columns", {"speed": winds[0].label})
    if not table.having("speed", "eastward"):
        raise table.error(
            f"it holds only maxima or gusts ({some(column.label for column in winds)}), which say "
            f"nothing of the mean wind. Export the mean speeds, or add {remedy} if these are means."
        )
    is_confirmed = winds[0].basis is Basis.USER or winds[0].is_preferred
    if table.preamble.is_extreme and len(winds) == 1 and not is_confirmed:
        raise table.error(
            "by its title it holds maxima or gusts, which say nothing of the mean wind. If they "
            f"are means, say so with {remedy}."
        )
