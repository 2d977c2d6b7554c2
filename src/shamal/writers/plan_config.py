"""Reading plans as a config file, which the user can correct and pass to any command."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from shamal.core.config.reading import ReadOptions
from shamal.readers.plan import Basis, PlannedColumn, ReadingPlan

_INTRODUCTION = """\
# How Shamal reads these files. Correct what is wrong, and pass this file as the config.
# A line that starts with # is not applied. Remove its # to confirm it or to change it.
format_version = 1
"""
_WIND = ("speed", "eastward", "northward", "u", "v")
_AT_A_HEIGHT = (*_WIND, "direction", "to_direction", "deviation", "direction_deviation", "quality")
_TEXT_SETTINGS = ("time_zone", "date_order", "calendar", "first_time", "origin")
_NUMBER_SETTINGS = ("interval", "min_quality")
_BASES = {Basis.USER: "given by you", Basis.FILE: "from the file", Basis.ASSUMED: "ASSUMED"}


def plan_config(plans: Sequence[ReadingPlan], options: ReadOptions, folder: Path) -> str:
    """Write plans as TOML, for a config file in `folder`.

    Assumptions are written as comments, so that they are reported until the user confirms them.
    Files that are all read in one way share the section ``[read]``, which then fits more files of
    their kind. Otherwise each file has a section of its own.
    """
    lines = [_INTRODUCTION, "[read]", *_general(options, folder)]
    bodies = {plan.title: tuple(_body(plan)) for plan in plans}
    if len(set(bodies.values())) == 1:
        return "\n".join([*lines, *next(iter(bodies.values())), ""])
    for title, body in bodies.items():
        lines += ["", f"[read.per_file.{_toml(title)}]", *body]
    return "\n".join([*lines, ""])


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return "# " + "".join(own if own.isprintable() else " " for own in text)


def _line(key: str, value: object, basis: Basis, reason: str = "", *, applied: bool) -> str:
    note = _comment(f"{_BASES[basis]}: {reason}" if reason else _BASES[basis])
    return f"{'' if applied else '# '}{key} = {_toml(value)}  {note}"


def _general(options: ReadOptions, folder: Path) -> Iterator[str]:
    if options.sites is not None:
        try:
            path = Path(os.path.relpath(options.sites, folder))
        except ValueError:
            # On Windows no relative path leads to another drive.
            path = options.sites.resolve()
        yield f"sites = {_toml(path.as_posix())}"
    for name in ("sheet", "at", "bounds"):
        if (value := getattr(options, name)) is not None:
            yield f"{name} = {_toml(value)}"


def _body(plan: ReadingPlan) -> Iterator[str]:
    for setting in plan.settings:
        name = "time_zone" if setting.name == "local_time" else setting.name
        value: object = setting.value
        if name == "time_zone" and name == setting.name and plan.setting("local_time"):
            continue
        if name == "header_rows":
            value = [int(row) for row in setting.value.split(",")]
        elif name in _NUMBER_SETTINGS:
            value = float(setting.value.split(",")[0])
        elif name not in (*_TEXT_SETTINGS, "encoding"):
            continue
        yield _line(name, value, setting.basis, setting.reason, applied=setting.basis is Basis.USER)
    winds = [column for column in plan.columns if column.role in _WIND]
    heights = {column.height for column in winds}
    has_one_height = len(heights) == 1 and len({own.role for own in winds}) == len(winds)
    if has_one_height and winds[0].height and (basis := winds[0].height_basis):
        yield _line("height", winds[0].height, basis, applied=basis is Basis.USER)
    # The columns of a fixed format cannot be named, and neither can those of a rearranged table.
    is_named = plan.rows_kept is None or any(column.position for column in plan.columns)
    if is_named:
        yield from _columns(plan, has_one_height)
    if is_named or plan.format.startswith("table"):
        yield from _units(plan)
    if plan.unused:
        yield _comment(f"Not read: {', '.join(plan.unused)}")


def _columns(plan: ReadingPlan, has_one_height: bool) -> Iterator[str]:
    # Naming one column of a role takes that role from the others, so a role is applied as a whole.
    withheld = {column.role for column in plan.columns if not _is_settled(column, plan)}
    if withheld & set(_WIND):
        withheld |= set(_WIND)
    if {"speed", "eastward"} <= {column.role for column in plan.columns}:
        withheld |= {"speed", "eastward", "northward"}
    roles = Counter(column.role for column in plan.columns)
    names = Counter([*(column.name for column in plan.columns), *plan.unused])
    seen: Counter[str] = Counter()
    for column in plan.columns:
        key = column.role
        if key in _AT_A_HEIGHT and column.height and (roles[key] > 1 or not has_one_height):
            key += f"@{column.height:g}"
        seen[key] += 1
        key += f"/{seen[key]}" if seen[key] > 1 else ""
        is_unclear = names[column.name] > 1 or column.name.isdigit()
        name = column.position if is_unclear and column.position else column.name
        basis = Basis.ASSUMED if _has_assumed_height(column, plan) else column.basis
        applied = column.role not in withheld
        yield _line(f"columns.{_key(key)}", name, basis, column.reason, applied=applied)


def _has_assumed_height(column: PlannedColumn, plan: ReadingPlan) -> bool:
    others = (own.height for own in plan.columns if own.role == column.role)
    return column.height_basis is Basis.ASSUMED and len(set(others)) > 1


def _is_settled(column: PlannedColumn, plan: ReadingPlan) -> bool:
    if column.basis is Basis.USER:
        return True
    if column.basis is Basis.ASSUMED or _has_assumed_height(column, plan):
        return False
    if column.role in ("temperature", "pressure", "humidity"):
        # A choice among several columns was made on evidence, which the user has yet to confirm.
        return not column.reason
    # Only the headers say which of two sensors at one height a standard deviation belongs to.
    sensors = Counter((own.role, own.height) for own in plan.columns)
    return "deviation" not in column.role or max(sensors.values()) == 1


def _units(plan: ReadingPlan) -> Iterator[str]:
    by_role: dict[str, list[PlannedColumn]] = {}
    for column in (own for own in plan.columns if own.unit):
        by_role.setdefault(column.role.removeprefix("to_"), []).append(column)
    for role, columns in by_role.items():
        are_alike = len({(own.unit, own.unit_basis) for own in columns}) == 1
        keyed = {role if are_alike else f"{role}@{own.height or 0:g}": own for own in columns}
        for key, column in keyed.items():
            basis = column.unit_basis or Basis.FILE
            name = f"column_units.{_key(key)}"
            yield _line(name, column.unit, basis, applied=basis is Basis.USER)


def _key(key: str) -> str:
    return key if key.isidentifier() else _toml(key)
