"""Rows without a time, and rows that repeat one. Losing most rows is an error."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from shamal.core.conventions import DAY, HOUR
from shamal.core.errors import option, some
from shamal.readers.plan import Basis
from shamal.readers.tables import times, values
from shamal.readers.tables.columns import TIME_ROLES, WIND_ROLES, Column, classify, fold, having
from shamal.readers.tables.decisions import Table
from shamal.readers.tables.preamble import read_preamble

_SUMMARY = re.compile(r"\W*(mean|average|avg|total|sum|annual|max|min|std|(ال)?(معدل|متوسط|مجموع))")


def drop_undated(table: Table, stamps: times.Times) -> tuple[times.Times, list[str]]:
    """Remove the rows without a time from the table. Return the other times, and the lines' text.

    Notes, repeated headers and rows of means are counted in the plan. Rows of data are reported.
    """
    is_dated = np.isfinite(stamps.clock)
    if is_dated.all():
        return stamps, []
    undated = table.rows[~is_dated]
    speed = table.cells(table.having("speed", "eastward")[0])[~is_dated]
    has_speed = pd.Series(np.isfinite(values.numbers(speed)), undated.index).groupby(level=0).any()
    # A line of a table with hours across it makes many rows.
    undated = undated[~undated.index.duplicated()]
    cells = undated[:200].astype(object).fillna("").astype(str)
    _refuse_second_table(table, cells)
    lines = pd.Series([" ".join(row).strip() for row in cells.to_numpy()], cells.index)
    _refuse_other_station(table, lines[lines.index < table.rows.index[is_dated].max()])
    summaries = [line for line, text in lines.items() if _SUMMARY.match(values.plain(text).lower())]
    lost = has_speed.index[has_speed].difference(summaries)
    kept = table.rows.index[is_dated].nunique()
    if len(lost) or not kept:
        shown = lost if len(lost) else undated.index
        first = " ".join(undated.loc[shown[0]].dropna().astype(str))[:60]
        where = f"line {some(shown, 4)} (the first: {first!r})"
        if not kept or len(lost) > min(kept, max(10, kept / 10)):
            raise table.error(
                f"cannot read the date or time on {where}. Write them as 2020-01-31 12:00, or set "
                f"{option('date_order')} or {option('columns', {'time': 'NAME'})}."
            )
        text = f"left out {len(lost)} rows without a readable date and time: {where}."
        table.notify(text, "rows lost", len(lost) / kept)
    table.rows_lost["no readable date and time"] = len(lost)
    table.rows_lost["notes, headers or summaries"] = len(undated) - len(lost)
    table.rows = table.rows[is_dated]
    return stamps.take(is_dated), list(lines)


def _refuse_second_table(table: Table, cells: pd.DataFrame) -> None:
    headers = [fold(column.header) for column in table.columns]
    for line, row in cells.iterrows():
        found = classify(list(row))
        is_repeat = all(fold(cell) in own for own, cell in zip(headers, row, strict=False))
        if having(found, *WIND_ROLES) and having(found, *TIME_ROLES) and not is_repeat:
            raise table.error(f"line {line} starts another table. Save each in its own file.")


def _refuse_other_station(table: Table, notes: pd.Series) -> None:
    """Refuse a note between the rows that names another station than the first title does."""
    for line, text in notes.items():
        site = read_preamble([text]).site
        if site and fold(site) != fold(table.preamble.site) and not table.having("site", "id"):
            raise table.error(
                f"line {line} starts the rows of another station, {site}. Give each station its "
                "own sheet or file, or add a column named station."
            )


def _repeats(clock: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
    """Mark the rows whose time an earlier row of the same site and height has."""
    if groups is None:
        if (clock[1:] > clock[:-1]).all():
            return np.zeros(len(clock), bool)
        return pd.Series(clock).duplicated().to_numpy()
    return pd.DataFrame({"time": clock, "group": groups}).duplicated().to_numpy()


def separate_repeats(table: Table, stamps: times.Times, groups: np.ndarray | None) -> times.Times:
    """Deal with a table in which many rows share a time, but not a speed.

    The usual cause is a column of hours or minutes under an unknown name. That column is found by
    its values. Otherwise the table is refused, with the most likely cause.
    """
    instants = stamps.clock
    if not np.isnan(stamps.offset).all():
        instants = instants - np.nan_to_num(stamps.offset) * HOUR
    is_repeat = _repeats(instants, groups)
    if is_repeat.sum() > max(2, 0.3 * len(instants)) and _mostly_differ(table, instants, groups):
        stamps = _with_hidden_clock(table, stamps, groups, int(is_repeat.sum()))
        is_repeat = _repeats(stamps.clock, groups)
    table.rows_lost["a repeated time"] = int(is_repeat.sum())
    return stamps


def _mostly_differ(table: Table, clock: np.ndarray, groups: np.ndarray | None) -> bool:
    speed = pd.Series(values.numbers(table.cells(table.having("speed", "eastward")[0])))
    first = speed.groupby([clock] if groups is None else [clock, groups]).transform("first")
    return bool(((speed - first).abs() > 0).sum() > 0.25 * speed.count())


def _with_hidden_clock(
    table: Table, stamps: times.Times, groups: np.ndarray | None, repeats: int
) -> times.Times:
    unit = "hour" if times.whole_days(stamps.clock) else "minute"
    spare = [own for own in table.unused() if own.role in (None, "time", "hour", "minute", "id")]
    for column in spare:
        clock = stamps.clock + _seconds(table, column, unit)
        is_distinct = np.isfinite(clock).all() and _repeats(clock, groups).mean() <= 0.3
        if is_distinct and _is_a_clock(clock, groups):
            table.columns[column.index] = replace(column, role=unit, basis=Basis.ASSUMED)
            table.use(table.columns[column.index], "it gives the rows of each date their order")
            table.notify(
                f"{column.label} is taken as the {unit}, because its values give each row a time "
                f"of its own. If that is wrong, add {option('columns', {unit: 'NAME'})}.",
                "column",
                0.02,
                assumed=column.label,
            )
            return stamps._replace(clock=clock)
    raise table.error(
        f"{repeats:,} of its {len(stamps.clock):,} rows repeat a time with another speed, and "
        f"would be lost. {_likely_cause(table, stamps.clock, spare, unit)}"
    )


def _seconds(table: Table, column: Column, unit: str) -> np.ndarray:
    if unit == "hour":
        cells = table.cells(column)
        if cells.nunique() > DAY:
            return np.full(len(cells), np.nan)
        return times.clock_times(cells)[:, 0]
    minutes = values.numbers(table.cells(column))
    return np.where((minutes >= 0) & (minutes <= 60), minutes * 60, np.nan)


def _is_a_clock(clock: np.ndarray, groups: np.ndarray | None) -> bool:
    """Tell whether most rows of a site follow one another by one and the same step."""
    if groups is not None:
        clock = clock[groups == groups[0]]
    steps, counts = np.unique(np.diff(clock), return_counts=True)
    if not len(steps) or abs(steps[counts.argmax()]) not in range(1, 12 * 3600 + 1):
        return False
    return bool(
        counts.max() >= 0.6 * counts.sum() and counts[steps == 0].sum() <= counts.sum() / 20
    )


def _likely_cause(table: Table, clock: np.ndarray, spare: list[Column], unit: str) -> str:
    for column in spare:
        codes, labels = pd.factorize(table.cells(column))
        if len(labels) <= len(codes) / 3 and _repeats(clock, codes).mean() < 0.02:
            flags = (option("columns", {role: column.label}) for role in ("site", "height"))
            return f"The column {column.label} tells them apart. Add {' or '.join(flags)}."
    if unit == "minute" and (clock % DAY < 13 * HOUR).all():
        return "All hours are below 13, so the clock may lack AM and PM. Write hours from 0 to 23."
    return (
        f"The {unit} may be in a column of its own: name it with "
        f"{option('columns', {unit: 'NAME'})}. If the table holds several stations or heights, "
        f"name their column with {option('columns', {'site': 'NAME'})}."
    )
