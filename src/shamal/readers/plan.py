"""The reading plan: how each file was read, and on whose word each decision rests."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import TypeVar

import pandas as pd
import xarray as xr

from shamal.core.attributes import Attribute, Data
from shamal.core.errors import some

Value = TypeVar("Value")

_OF_THE_SITE = ("site", "coordinates", "elevation")
"""Settings that may differ between files which are read in the same way."""


class Basis(StrEnum):
    """Who settled a decision, in the order of precedence."""

    USER = "user"
    FILE = "file"
    ASSUMED = "assumed"


@dataclass(frozen=True)
class PlannedColumn:
    """A column of a table, or a variable of a grid, that was read.

    Attributes
    ----------
    name : str
        The header, or the name of the variable.
    role : str
        What it holds, as the `columns` option names it: "speed", "direction", "time" and so on.
    basis : Basis
        Who settled the role.
    unit, unit_basis : str or None, Basis or None
        The unit in the file, such as "0.1 m/s", and who settled it.
    height, height_basis : float or None, Basis or None
        The height above the ground in metres, and who settled it.
    position : int or None
        The number of the column, counted from 1.
    reason : str
        The evidence, where there was a choice.
    """

    name: str
    role: str
    basis: Basis = Basis.FILE
    unit: str | None = None
    unit_basis: Basis | None = None
    height: float | None = None
    height_basis: Basis | None = None
    position: int | None = None
    reason: str = ""


@dataclass(frozen=True)
class PlannedSetting:
    """A decision about a whole file, such as its time zone.

    Attributes
    ----------
    name : str
        The name of the reading option, such as "time_zone", or of the fact, such as "elevation".
    value : str
        The value, written as the option would take it.
    basis : Basis
        Who settled it.
    reason : str
        The evidence, where there was a choice.
    """

    name: str
    value: str
    basis: Basis
    reason: str = ""


@dataclass(frozen=True)
class ReadingPlan:
    """How one file, or one sheet of a workbook, was read.

    Attributes
    ----------
    source : str
        The name of the file, without its folder.
    format : str
        The kind of file, such as "table" or "NetCDF".
    columns : tuple of PlannedColumn
        The columns or variables that were read.
    settings : tuple of PlannedSetting
        The time zone, the date order, the origin and other decisions about the whole file.
    unused : tuple of str
        The columns or variables that were not read.
    rows_kept : int or None
        The number of rows that were read, if the file has rows.
    rows_lost : tuple of (str, int)
        Each cause for which rows were left out, with their number.
    sheet : str or None
        The sheet, if the file is a workbook with several.
    """

    source: str
    format: str
    columns: tuple[PlannedColumn, ...] = ()
    settings: tuple[PlannedSetting, ...] = ()
    unused: tuple[str, ...] = ()
    rows_kept: int | None = None
    rows_lost: tuple[tuple[str, int], ...] = ()
    sheet: str | None = None

    @property
    def title(self) -> str:
        return self.source if self.sheet is None else f"{self.source}, sheet {self.sheet}"

    def setting(self, name: str) -> PlannedSetting | None:
        """Return the decision of that name, if the plan has one."""
        return next((setting for setting in self.settings if setting.name == name), None)

    def with_setting(self, setting: PlannedSetting) -> "ReadingPlan":
        """Return the plan with a decision added, or put in the place of one of the same name."""
        settings = {own.name: own for own in (*self.settings, setting)}
        return replace(self, settings=tuple(settings.values()))


PLANS = Attribute("shamal_reading_plans", tuple[ReadingPlan, ...])


def decide(user: Value | None, file: Value | None, default: Value) -> tuple[Value, Basis]:
    """Apply the one order of precedence: the user, then the file, then a default.

    >>> decide(None, 80.0, 10.0)
    (80.0, <Basis.FILE: 'file'>)
    """
    if user is not None:
        return user, Basis.USER
    if file is not None:
        return file, Basis.FILE
    return default, Basis.ASSUMED


def plans_of(data: xr.Dataset | xr.DataArray) -> tuple[ReadingPlan, ...]:
    """Return the plans that a dataset carries."""
    return PLANS.get(data) or ()


def with_plans(data: Data, plans: Iterable[ReadingPlan]) -> Data:
    """Add plans to those that a dataset already carries."""
    return PLANS.set(data, tuple(dict.fromkeys([*plans_of(data), *plans])))


def group_plans(plans: Iterable[ReadingPlan]) -> list[ReadingPlan]:
    """Merge the plans of files that were read in the same way, and add up their rows."""
    groups: dict[object, list[ReadingPlan]] = {}
    for plan in plans:
        decisions = tuple(
            (own.name, None if own.name in _OF_THE_SITE else own.value, own.basis)
            for own in plan.settings
        )
        groups.setdefault((plan.format, plan.columns, decisions, plan.unused), []).append(plan)
    return [own[0] if len(own) == 1 else _merged(own) for own in groups.values()]


def _merged(plans: list[ReadingPlan]) -> ReadingPlan:
    kept = [plan.rows_kept for plan in plans if plan.rows_kept is not None]
    lost: dict[str, int] = {}
    for cause, count in (pair for plan in plans for pair in plan.rows_lost):
        lost[cause] = lost.get(cause, 0) + count
    sheets = [plan.sheet for plan in plans if plan.sheet is not None]
    settings = [
        replace(own[0], value=some(dict.fromkeys(_listed(setting) for setting in own), 3))
        if len({setting.value for setting in own}) > 1
        else own[0]
        for own in zip(*(plan.settings for plan in plans), strict=True)
    ]
    return replace(
        plans[0],
        settings=tuple(settings),
        source=some(dict.fromkeys(plan.source for plan in plans), 3),
        sheet=some(dict.fromkeys(sheets), 3) or None,
        rows_kept=sum(kept) if kept else None,
        rows_lost=tuple(lost.items()),
    )


def _listed(setting: PlannedSetting) -> str:
    return f"({setting.value})" if setting.name == "coordinates" else setting.value


def plan_table(plans: Iterable[ReadingPlan]) -> pd.DataFrame:
    """Lay plans out as a table of text, with a row for each decision.

    The columns are `file`, `item`, `value`, `unit`, `height` and `note`. A value is followed by
    its basis in brackets. Files that were read in the same way share their rows.
    """
    rows = [(plan.title, *row) for plan in group_plans(plans) for row in plan_rows(plan)]
    return pd.DataFrame(rows, columns=["file", "item", "value", "unit", "height", "note"])


def plan_rows(plan: ReadingPlan) -> list[tuple[str, str, str, str, str]]:
    """Return the item, value, unit, height and note of each decision of one plan."""
    rows = [("format", plan.format, "", "", "")]
    for column in plan.columns:
        unit = _with_basis(column.unit, column.unit_basis)
        height = _with_basis(column.height and f"{column.height:g} m", column.height_basis)
        name = _with_basis(column.name, column.basis)
        rows.append((column.role.replace("_", " "), name, unit, height, column.reason))
    for setting in plan.settings:
        value = _with_basis(setting.value, setting.basis)
        rows.append((setting.name.replace("_", " "), value, "", "", setting.reason))
    if plan.rows_kept is not None:
        rows.append(("rows kept", f"{plan.rows_kept:,}", "", "", ""))
    rows += [("rows lost", f"{count:,}", "", "", cause) for cause, count in plan.rows_lost]
    if plan.unused:
        rows.append(("unused columns", f"{len(plan.unused):,}", "", "", some(plan.unused, 12)))
    return rows


def _with_basis(value: object, basis: Basis | None) -> str:
    if not value:
        return ""
    return str(value) if basis is None else f"{value} [{basis}]"
