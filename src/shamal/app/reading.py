"""How the files of a project are read, and the user's corrections to that."""

import hashlib
import json
import logging
import os
import threading
import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import pandas as pd

from shamal.app.fields import Field, flagged, in_latin_digits
from shamal.app.projects import ROLES, ColumnChoices, Corrections, Project
from shamal.core.errors import ShamalError, naming_flags
from shamal.core.translation import Words
from shamal.readers import files
from shamal.readers.plan import Basis, PlannedColumn, ReadingPlan
from shamal.readers.tables.columns import QUANTITIES
from shamal.readers.tables.named_columns import NO_COLUMN, ROLES as COLUMN_ROLES
from shamal.workflows.inspection import Inspection, run_inspect

UNITS = {
    "speed": ("m/s", "knots", "km/h", "mph", "0.1 m/s"),
    "angle": ("degrees", "radians"),
    "temperature": ("degC", "degF", "K"),
    "pressure": ("hPa", "kPa", "Pa", "mmHg", "inHg"),
    "humidity": ("%", "fraction"),
    "length": ("m", "ft"),
}
AT_A_HEIGHT = (
    *("speed", "deviation", "eastward", "northward"),
    *("direction", "to_direction", "direction_deviation", "quality"),
)
"""The roles of the columns that belong to one level of a mast."""
_DATE_ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_CALENDARS = {"gregorian": "Gregorian", "jalali": "Solar Hijri (Jalali)", "hijri": "Lunar Hijri"}
_ORIGINS = {"measured": "Measured by an instrument", "modelled": "Output of a model"}
SETTINGS = (
    Field("--units", "Unit of speed", "", "choice", {unit: unit for unit in UNITS["speed"]}),
    Field("--height", "Anemometer height (m)", "Above the ground", "numbers"),
    Field("--time-zone", "Time zone", "Such as +3, UTC or Asia/Baghdad", "numbers"),
    Field("--at", "Latitude and longitude", "Such as 33.3,44.4", "numbers"),
)
RARE_SETTINGS = (
    Field("--date-order", "Order in dates", "", "choice", _DATE_ORDERS),
    Field("--calendar", "Calendar", "", "choice", _CALENDARS),
    Field("--origin", "Origin", "", "choice", _ORIGINS),
    Field("--sheet", "Sheet of the workbook"),
    Field("--header-rows", "Lines of the header", "Such as 3,4, or 0 for none", "numbers"),
    Field("--first-time", "Time of the first row", "Only for rows without dates", "numbers"),
    Field("--interval", "Minutes between rows", "Only for rows without dates", "numbers"),
    Field("--encoding", "Text encoding", "Such as cp1256"),
)
NAMED_COLUMNS = {
    "time": "Column of the time",
    "speed": "Column of the speed",
    "direction": "Column of the direction",
}
"""The columns that can be named by hand, in a file that cannot be read without that."""
_ROLE_NAMES = {
    "speed": "Wind speed",
    "direction": "Wind direction",
    "deviation": "Standard deviation of speed",
    "eastward": "Eastward wind (u)",
    "northward": "Northward wind (v)",
    "to_direction": "Direction the wind blows to",
    "direction_deviation": "Standard deviation of direction",
    "time": "Date and time",
    "id": "Station code",
}
_SETTINGS = {own.flag: own for own in (*SETTINGS, *RARE_SETTINGS)}
_LISTS = ("--at", "--header-rows")
_PREVIEW_LINES, _PREVIEW_WIDTH = 12, 200

# The readers change the warning filters and the names of options, which all threads share.
_reading = threading.Lock()


@dataclass
class Layout:
    """The plans of the files or sheets that have the same columns."""

    plans: list[ReadingPlan] = field(default_factory=list)

    @property
    def is_editable(self) -> bool:
        """Whether this is a plain table. The columns of a fixed format cannot be renamed."""
        return any(column.position for column in self.plans[0].columns)

    @property
    def columns(self) -> list[PlannedColumn]:
        """The columns that are read, and then the others, whose role is empty."""
        first = self.plans[0]
        read = sorted(first.columns, key=lambda column: column.position or 0)
        return [*read, *(PlannedColumn(name, "") for name in first.unused)]

    @property
    def rows_lost(self) -> Counter[str]:
        """The number of rows that were left out, for each cause."""
        return sum((Counter(dict(plan.rows_lost)) for plan in self.plans), Counter[str]())


@dataclass(frozen=True)
class Reading:
    """The inspection of the wind files of a project, or the reason why there is none."""

    inspection: Inspection | None = None
    error: str = ""

    @property
    def layouts(self) -> list[Layout]:
        found: dict[object, Layout] = {}
        for plan in self.inspection.plans if self.inspection else ():
            names = sorted([*(column.name for column in plan.columns), *plan.unused])
            found.setdefault((plan.format, *names), Layout()).plans.append(plan)
        return list(found.values())


def read_project(project: Project, corrections: Corrections, say: Words) -> Reading:
    """Inspect the wind files. The result is kept until they or the corrections change."""
    if not project.wind:
        return Reading()

    def inspect(names: list[str], options: dict[str, object]) -> Reading:
        paths = tuple(project.folder / name for name in names)
        stored = (path.stat() for path in (project.folder / "files").iterdir())
        stamps = frozenset((own.st_mtime_ns, own.st_size) for own in stored)
        return _inspect(paths, json.dumps(options), say, stamps)

    options = read_options(corrections)
    for name in project.paths("sites"):
        options["sites"] = str(project.folder / name)
    main = inspect(project.wind, options)
    if main.inspection is None or not (project.paths("wind") and project.paths("grid")):
        return main
    # Beside stations, a grid is only an atlas's reanalysis, and takes no corrections.
    grids = inspect(project.paths("grid"), {})
    if grids.inspection is None:
        return grids
    contents = pd.concat([main.inspection.contents, grids.inspection.contents])
    notices = main.inspection.notices + grids.inspection.notices
    return Reading(Inspection(main.inspection.plans, contents, notices))


@lru_cache(16)
def _inspect(paths: tuple[Path, ...], options: str, say: Words, stamps: object) -> Reading:
    labels = {own.option: own.label for own in _SETTINGS.values()}
    labels |= {"columns": "Column", "column_units": "Unit", "sites": ROLES["sites"]}
    fields = {name: f"“{say(label)}”" for name, label in labels.items()}
    with _reading, warnings.catch_warnings(), naming_flags(fields):
        warnings.simplefilter("ignore")
        try:
            return Reading(run_inspect(list(paths), read_options=json.loads(options)))
        except ShamalError as error:
            return Reading(error=str(error).replace(f"{paths[0].parent}{os.sep}", ""))
        except Exception:
            # The page must still open, so that the user can remove the file.
            logging.getLogger(__name__).exception("Reading failed")
            return Reading(error=say("Shamal failed unexpectedly. Its terminal shows the details."))


def preview(project: Project, error: str) -> str:
    """Return the first lines of the file that an error names, or else of the first wind file."""
    named = (path for path in project.wind if error.startswith(f"{Path(path).name}:"))
    try:
        text = files.peek(project.folder / next(named, project.wind[0]), 8000)
    except (ShamalError, OSError):
        return ""
    lines = [line[:_PREVIEW_WIDTH] for line in text.splitlines()[:_PREVIEW_LINES]]
    is_text = all(line.replace("\t", " ").isprintable() for line in lines)
    return "\n".join(lines) if is_text else ""


def read_options(corrections: Corrections) -> dict[str, object]:
    """Express corrections as the options of `shamal.read`."""
    options = corrections.model_dump(exclude={"settings"}, exclude_defaults=True)
    for flag, text in corrections.settings.items():
        options[_SETTINGS[flag].option] = text.split(",") if flag in _LISTS else text
    return options


def read_flags(project: Project) -> list[str]:
    """Express the corrections as flags. Those for single files need `per_file_config` too."""
    corrections = project.corrections
    pairs = [("--sites", name) for name in project.paths("sites")]
    pairs += corrections.settings.items()
    pairs += [("--column", f"{key}={name}") for key, name in corrections.columns.items()]
    pairs += [("--column-unit", f"{key}={unit}") for key, unit in corrections.column_units.items()]
    return [part for flag, value in pairs for part in flagged(flag, value)]


def per_file_config(corrections: Corrections) -> str:
    """Write the corrections for single files as a config file. It is empty if there are none."""

    def quoted(text: str) -> str:
        return json.dumps(text, ensure_ascii=False)

    lines = []
    for title, choices in corrections.per_file.items():
        for table, entries in choices.model_dump(exclude_defaults=True).items():
            lines += ["", f"[read.per_file.{quoted(title)}.{table}]"]
            lines += [f"{quoted(key)} = {quoted(value)}" for key, value in entries.items()]
    return "\n".join(["format_version = 1", *lines, ""]) if lines else ""


def role_name(role: str) -> str:
    """Return the English name of the role of a column."""
    return _ROLE_NAMES.get(role, role.replace("_", " ").capitalize())


def roles_for(column: PlannedColumn) -> list[str]:
    """List the roles that a column can be given, the usual ones first."""
    return list(dict.fromkeys(filter(None, [*NAMED_COLUMNS, *COLUMN_ROLES, column.role])))


def chosen_unit(project: Project, plan: ReadingPlan, column: PlannedColumn) -> str:
    """Return the unit that the user chose for this column, and not for all files."""
    units = project.corrections.per_file.get(plan.title, project.corrections).column_units
    return units.get(f"{column.role}@{column.height or 0:g}") or units.get(column.role, "")


def shown_height(column: PlannedColumn) -> str:
    """Return the text of a column's height field. An assumption is left for the user to fill."""
    is_stated = column.height and column.height_basis is not Basis.ASSUMED
    return f"{column.height:g}" if is_stated and column.role in AT_A_HEIGHT else ""


def corrected(
    earlier: Corrections, shown: Reading, form: Mapping[str, str], say: Words
) -> Corrections:
    """Return the corrections that a form holds. `shown` is the reading that the form showed."""
    settings = {flag: own.cleaned(form.get(flag, "")) for flag, own in _SETTINGS.items()}
    new = earlier.model_copy(deep=True)
    new.settings = {flag: text for flag, text in settings.items() if text}
    if shown.inspection is None:
        for role in NAMED_COLUMNS:
            new.columns.pop(role, None)
            if name := form.get(f"column-{role}", "").strip():
                new.columns[role] = name
    layouts = shown.layouts
    for number, layout in enumerate(layouts):
        if not layout.is_editable:
            continue
        titles = [plan.title for plan in layout.plans]
        named = [*earlier.columns, *earlier.per_file.get(titles[0], ColumnChoices()).columns]
        choices = _choices(layout, named, form, f"{number}-", say)
        for title in titles:
            new.per_file.pop(title, None)
        new.columns, new.column_units = {}, {}
        if len(layouts) == 1:
            new.columns, new.column_units = choices.columns, choices.column_units
        elif choices.columns or choices.column_units:
            new.per_file |= dict.fromkeys(titles, choices)
    return new


def _choices(
    layout: Layout, named: list[str], form: Mapping[str, str], prefix: str, say: Words
) -> ColumnChoices:
    """Turn the rows of one table into options. `named` are the keys of earlier corrections."""
    columns = layout.columns
    names = Counter(column.name for column in columns)
    # To name one column of a role takes that role from the others, so a role is named as a whole.
    touched = {key.partition("@")[0].partition("/")[0] for key in named}
    rows = []
    for index, column in enumerate(columns):
        role = form.get(f"role-{prefix}{index}", column.role)
        height = _height(form.get(f"height-{prefix}{index}", shown_height(column)), column, say)
        if (role, height) != (column.role, shown_height(column)):
            touched |= {role, column.role}
        level = f"@{height}" if height and role in AT_A_HEIGHT else ""
        rows.append((column, role, level, form.get(f"unit-{prefix}{index}", "")))
    roles = Counter(role for _, role, _, _ in rows)
    choices = ColumnChoices(columns=dict.fromkeys(sorted(touched - {"", *roles}), NO_COLUMN))
    seen: Counter[str] = Counter()
    for column, role, level, unit in rows:
        if role and role in touched:
            seen[key := role + level] += 1
            is_unclear = names[column.name] > 1 or column.name.isdigit()
            name = f"#{column.position}" if is_unclear and column.position else column.name
            choices.columns[key + (f"/{seen[key]}" if seen[key] > 1 else "")] = name
        if unit and role in QUANTITIES:
            key = role + level * (roles[role] > 1)
            if choices.column_units.setdefault(key, unit) != unit:
                raise ShamalError(say("Columns of one kind at one height must have the same unit."))
    return choices


def _height(text: str, column: PlannedColumn, say: Words) -> str:
    if not text.strip():
        return ""
    try:
        if 1 <= (metres := float(in_latin_digits(text))) <= 500:
            return f"{metres:g}"
    except ValueError:
        pass
    if text == shown_height(column):
        return text
    message = "The height of {name} must be a number of metres from 1 to 500."
    raise ShamalError(say(message, name=say.verbatim(column.name)))


def fingerprint(project: Project) -> str:
    """Identify what a form showed, since its fields refer to the columns by their order."""
    state = json.dumps([project.roles, project.corrections.model_dump()])
    return hashlib.sha256(state.encode()).hexdigest()[:16]
