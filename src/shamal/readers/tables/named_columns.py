"""The columns and units that the user names, which take precedence over the headers."""

import re
from dataclasses import replace
from typing import NamedTuple

from shamal.core.config.reading import FileOptions
from shamal.core.errors import ShamalError, option, some
from shamal.core.units import parse_unit
from shamal.readers.plan import Basis
from shamal.readers.tables.columns import QUANTITIES, Column, fold, unit_in
from shamal.readers.tables.vocabulary import WHOLE_HEADERS

ROLES = tuple(dict.fromkeys([*QUANTITIES, "quality", "time", *WHOLE_HEADERS]))
NO_COLUMN = "none"

_SYNONYMS = {"date": "time", "clock": "hour", "u": "eastward", "v": "northward"}
_RIVALS = {
    "speed": ("eastward", "northward"),
    "eastward": ("speed", "direction"),
    "direction": ("to_direction",),
    "to_direction": ("direction",),
}
"""The other roles that the headers may no longer fill, once the user has named a role."""


class Key(NamedTuple):
    """A key such as "speed@80/2": a role, a height, and the number of a sensor at that height."""

    role: str
    height: float | None
    number: int


def parse_key(key: str, argument: str = "columns") -> Key:
    match = re.fullmatch(r"([a-z_]+)(?:@(\d+\.?\d*))?(?:/(\d+))?", key.strip().lower())
    role = _SYNONYMS.get(match[1], match[1]) if match else None
    if match is None or role not in ROLES:
        raise ShamalError(
            f"{option(argument)}: there is no role {key!r}. Choose from {', '.join(ROLES)}. "
            "Add a height as in speed@50."
        )
    return Key(role, float(match[2]) if match[2] else None, int(match[3] or 1))


def position_in(name: str) -> int | None:
    """Return the index of the column that "3" or "#3" stands for."""
    match = re.fullmatch(r"#?([1-9]\d{0,3})|#([1-9]\d{0,3}) .*", name.strip())
    return int(match[1] or match[2]) - 1 if match else None


def listing(columns: list[Column], limit: int = 14) -> str:
    """List columns with their positions, for a message."""
    labels = (
        own.label if own.label.startswith("#") else f"#{own.index + 1} {own.label}"
        for own in columns
    )
    return some(labels, limit)


def matching(columns: list[Column], name: str) -> list[Column]:
    """Find columns by their exact name, by a loose match of any header row, or by position."""
    position = position_in(name)
    numbered = [column for column in columns if column.index == position]
    if position is not None and name.lstrip().startswith("#"):
        return numbered
    exact = [column for column in columns if name.strip() in (column.name, column.header)]
    if exact or not (folded := fold(name)):
        return exact
    whole = [own for own in columns if folded in (fold(own.name), fold(own.header))]
    start = [own for own in columns if folded == fold(re.sub(r" ?[(\[].*", "", own.header))]
    part = [own for own in columns if folded in map(fold, re.split(r" \(|\)$|\) ", own.header))]
    return whole or start or numbered or part


def with_named_roles(source: str, columns: list[Column], options: FileOptions) -> list[Column]:
    """Give the named columns their roles, and take those roles from all other columns."""
    named = [(key, parse_key(key), name) for key, name in options.columns.items()]
    taken = {key.role for _, key, _ in named}
    taken |= {
        rival
        for _, key, name in named
        if name.lower() != NO_COLUMN
        for rival in _RIVALS.get(key.role, ())
    }
    result = [replace(own, role=None) if own.role in taken else own for own in columns]
    for text, key, name in sorted(named, key=lambda item: item[1].number):
        if name.lower() == NO_COLUMN and not matching(columns, name):
            continue
        column = _one_column(source, columns, text, key, name)
        if result[column.index].basis is Basis.USER:
            _check_second_role(source, result[column.index], key)
            continue
        role = column.role if (key.role, column.role) == ("direction", "to_direction") else key.role
        result[column.index] = replace(
            column,
            role=role,
            basis=Basis.USER,
            height=key.height or column.height,
            height_basis=Basis.USER if key.height else column.height_basis,
            unit=unit_in(column.header, key.role),
            sensor=(key.number,) if key.height or key.number > 1 else column.sensor,
        )
    return _with_named_units(source, result, options)


def _check_second_role(source: str, column: Column, key: Key) -> None:
    """Accept one column for two roles only if it holds wind groups such as 31010KT."""
    if {column.role, key.role} != {"speed", "direction"} or column.role != "speed":
        raise ShamalError(
            f"{source}: {option('columns')} names {column.label} twice, as {column.role} and as "
            f"{key.role}. Give each column one role."
        )


def _one_column(source: str, columns: list[Column], text: str, key: Key, name: str) -> Column:
    found = matching(columns, name)
    if len(found) > 1 and key.height:
        found = [column for column in found if column.height == key.height] or found
    if not found:
        raise ShamalError(
            f"{source}: there is no column {name!r} for {option('columns', {text: name})}. "
            f"The columns are {listing(columns)}."
        )
    if len(found) > 1:
        raise ShamalError(
            f"{source}: several columns are named {name!r}: {listing(found)}. Name one by its "
            f"position, as in {option('columns', {text: str(found[0].index + 1)})}."
        )
    return found[0]


def _with_named_units(source: str, columns: list[Column], options: FileOptions) -> list[Column]:
    general = {"speed": options.units, "eastward": options.units} if options.units else {}
    keys = [(parse_key(text, "column_units"), unit) for text, unit in general.items()]
    keys += [(parse_key(text, "column_units"), u) for text, u in options.column_units.items()]
    for key, name in sorted(keys, key=lambda item: item[0].height is not None):
        quantity = QUANTITIES.get(key.role)
        unit = parse_unit(name, quantity) if quantity else None
        if unit is None:
            raise ShamalError(
                f"{source}: {option('column_units', {key.role: name})} is not a unit of "
                f"{key.role.replace('_', ' ')}. See docs/formats.md for the units."
            )
        roles = {key.role, *_SAME_UNIT.get(key.role, ())}
        columns = [
            replace(column, unit=unit, unit_basis=Basis.USER)
            if column.role in roles and key.height in (None, column.height)
            else column
            for column in columns
        ]
    return columns


_SAME_UNIT = {"speed": ("deviation",), "eastward": ("northward",), "direction": ("to_direction",)}
