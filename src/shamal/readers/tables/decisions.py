"""A table that is being read, with the decisions that become its reading plan."""

from dataclasses import dataclass, field
from pathlib import PurePath

import pandas as pd

from shamal.core.config.reading import FileOptions
from shamal.core.errors import ShamalError, notify
from shamal.readers.plan import Basis, PlannedColumn, PlannedSetting, ReadingPlan
from shamal.readers.tables.columns import QUANTITIES, Column, having
from shamal.readers.tables.preamble import Preamble

_AT_A_HEIGHT = {*QUANTITIES, "quality"} - {"height", "elevation"}


@dataclass
class Table:
    """The cells of a table, by line number and column index, and all that is known of them."""

    name: str
    columns: list[Column]
    rows: pd.DataFrame
    preamble: Preamble
    options: FileOptions
    format: str = "table"
    has_positions: bool = True
    """False if the cells were rearranged, so that the columns are not those of the file."""
    used: dict[int, PlannedColumn] = field(default_factory=dict)
    rejected: dict[int, str] = field(default_factory=dict)
    settings: dict[str, PlannedSetting] = field(default_factory=dict)
    rows_lost: dict[str, int] = field(default_factory=dict)

    def having(self, *roles: str) -> list[Column]:
        return having(self.columns, *roles)

    def cells(self, column: Column) -> pd.Series:
        return self.rows[column.index]

    def use(self, column: Column, reason: str = "") -> None:
        """Record that a column is read, with its role, unit and height."""
        height = column.height if column.role in _AT_A_HEIGHT else None
        self.used[column.index] = PlannedColumn(
            column.label,
            str(column.role),
            column.basis,
            unit=str(column.unit) if column.unit else None,
            unit_basis=column.unit_basis if column.unit else None,
            height=height,
            height_basis=column.height_basis if height else None,
            position=column.index + 1 if self.has_positions else None,
            reason=reason,
        )

    def reject(self, column: Column, reason: str) -> None:
        """Record why a column that fits a role is not read."""
        self.rejected[column.index] = reason
        self.used.pop(column.index, None)

    def set(self, name: str, value: object, basis: Basis, reason: str = "") -> None:
        self.settings[name] = PlannedSetting(name, str(value), basis, reason)

    def notify(self, text: str, kind: str, effect: float, assumed: str | None = None) -> None:
        notify(f"{self.name}: {text}", kind, subject=self.name, effect=effect, assumed=assumed)

    def error(self, text: str) -> ShamalError:
        return ShamalError(f"{self.name}: {text}")

    def unused(self) -> list[Column]:
        return [column for column in self.columns if column.index not in self.used]

    def plan(self, rows_kept: int) -> ReadingPlan:
        unused = [
            f"{column.label} ({self.rejected[column.index]})"
            for column in self.unused()
            if column.index in self.rejected
        ]
        unused += [
            column.label
            for column in self.unused()
            if column.index not in self.rejected and (column.header or column.name)
        ]
        return ReadingPlan(
            PurePath(self.name).name,
            self.format,
            tuple(self.used[index] for index in sorted(self.used)),
            tuple(self.settings.values()),
            tuple(unused),
            rows_kept,
            tuple((cause, count) for cause, count in self.rows_lost.items() if count),
        )
