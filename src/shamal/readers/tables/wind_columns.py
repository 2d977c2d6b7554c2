"""The choice of the columns that hold the mean wind speed, by their headers and their values."""

import re
from dataclasses import dataclass, replace

import numpy as np

from shamal.core.conventions import Flag
from shamal.core.errors import option, some
from shamal.core.units import Unit, known_unit
from shamal.readers.cross_checks import typical
from shamal.readers.plan import Basis
from shamal.readers.tables import values
from shamal.readers.tables.columns import Column, model_in, unit_in
from shamal.readers.tables.decisions import Table
from shamal.readers.tables.vocabulary import INDIRECT

_SAME_WIND = 0.12
"""Two anemometers at one height differ by less than this fraction in most records."""
_IMPOSSIBLE_MEDIAN = 25.0
"""m/s. A column without a unit and with a higher median is refused."""
_NOT_A_SPEED = re.compile(r"(?<![a-z])(beaufort|bft|بوفورت|hz|rpm|mv|volts?|pulses)(?![a-z])")


@dataclass
class SpeedColumn:
    """A column of speeds in m/s, with its quality flags."""

    column: Column
    si: np.ndarray
    flags: np.ndarray
    reason: str = ""

    @property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.si)))


def read_speeds(table: Table, column: Column, sibling: Column | None = None) -> SpeedColumn:
    """Convert a column to m/s.

    The unit comes from the user, the header, the cells, a column of units, the preamble or the
    `sibling` column, in that order. A cell that names its own unit always keeps it.
    """
    parsed = values.speeds(table.cells(column), table.preamble.missing_code)
    if column.unit is None:
        for units in table.having("unit")[:1]:
            parsed = parsed.in_units(table.cells(units))
            table.use(units)
    if column.unit is None or column.unit_basis is Basis.USER:
        own_unit = parsed.own_unit()
        if own_unit is not None:
            column = replace(column, unit=known_unit(own_unit, "speed"), unit_basis=Basis.FILE)
    if column.unit is None and table.preamble.unit:
        column = replace(column, unit=table.preamble.unit)
    if column.unit is None and sibling is not None:
        column = replace(column, unit=sibling.unit, unit_basis=sibling.unit_basis)
    unit = column.unit
    if unit is None:
        unit = known_unit("m/s", "speed")
        column = replace(column, unit=unit, unit_basis=Basis.ASSUMED)
    return SpeedColumn(column, parsed.in_si(unit), parsed.flags)


def choose_speeds(table: Table, role: str) -> dict[float | None, list[SpeedColumn]]:
    """Return the anemometers at each height. The key is None if the headers give no height."""
    candidates = _with_values(table, [read_speeds(table, own) for own in table.having(role)])
    candidates = _without_sparse_gusts(table, _of_one_origin(table, candidates))
    unplaced = [own for own in candidates if not own.column.height]
    if unplaced and len(unplaced) < len(candidates):
        _pass_over_unplaced(table, unplaced)
        candidates = [own for own in candidates if own.column.height]
    chosen = {}
    for height in dict.fromkeys(own.column.height for own in candidates):
        rivals = [own for own in candidates if own.column.height == height]
        chosen[height] = _choose_at_height(table, rivals, height)
    kept = [own for cups in chosen.values() for own in cups]
    _report_units(table, kept)
    if offshore := [own.column for own in kept if _is_above_sea(own.column)]:
        table.notify(
            f"the height of {offshore[0].label} is above the sea, and is taken as that above the "
            "surface. On land, give the height above the ground with "
            f"{option('columns', {'speed@HEIGHT': offshore[0].label})}.",
            "height or elevation",
            0.5,
            assumed="height",
        )
    if loose := [own.column for own in kept if own.column.height_basis is Basis.ASSUMED]:
        table.notify(
            f"the numbers in {some((own.label for own in loose), 3)} are taken as heights in "
            f"metres. If they are not, add {option('columns', {'speed@HEIGHT': loose[0].label})}.",
            "height",
            0.1,
            assumed=some(f"{own.height:g} m" for own in loose),
        )
    return chosen


def _is_above_sea(column: Column) -> bool:
    is_stated = bool(column.height) and column.height_basis is Basis.FILE
    return is_stated and bool(column.qualifiers & {"asl", "amsl", "msl", "sea"})


def _with_values(table: Table, candidates: list[SpeedColumn]) -> list[SpeedColumn]:
    """Drop the columns that are empty or hold text, unless no other column is left."""
    usable, wordy = [], []
    for own in candidates:
        count = own.count
        if np.count_nonzero(own.flags == Flag.UNREADABLE) > count:
            wordy.append(own)
            table.reject(own.column, "not numbers")
        elif count or own.column.basis is Basis.USER:
            usable.append(own)
        else:
            table.reject(own.column, "empty")
    for own in wordy:
        if not usable or own.column.basis is Basis.USER:
            line, cell = next(table.cells(own.column)[own.flags == Flag.UNREADABLE].items())
            raise table.error(
                f"the column {own.column.label} does not hold speeds: line {line} has {cell!r}. "
                f"Name the right column with {option('columns', {'speed': 'NAME'})}."
            )
    return usable or candidates[:1]


def _of_one_origin(table: Table, candidates: list[SpeedColumn]) -> list[SpeedColumn]:
    """Drop a model's wind that stands beside the measurements, as a reference often does."""
    modelled = [own.column for own in candidates if model_in(own.column.header)]
    if len(modelled) in (0, len(candidates)) or modelled[0].basis is Basis.USER:
        return candidates
    for column in modelled:
        table.reject(column, "from a model")
    table.notify(
        f"{some((own.label for own in modelled), 3)} comes from a model, so it is not read with "
        "the measurements. To read it alone, add "
        f"{option('columns', {'speed': modelled[0].label})}.",
        "column",
        0.02,
    )
    return [own for own in candidates if own.column not in modelled]


def _ratios(first: SpeedColumn, second: SpeedColumn) -> np.ndarray:
    """Return the ratios of two columns in a sample of the records in which both have wind."""
    step = len(first.si) // 20_000 + 1
    a, b = first.si[::step], second.si[::step]
    windy = (np.maximum(a, b) > 2) & (np.minimum(a, b) > 0.5)
    return a[windy] / b[windy]


def _without_sparse_gusts(table: Table, candidates: list[SpeedColumn]) -> list[SpeedColumn]:
    """Drop the columns that are filled only now and then, and always far above the full one.

    Stations report a gust only when there is one, under names that vary from service to service.
    """
    if len(candidates) < 2:
        return candidates
    fullest = max(candidates, key=lambda own: own.count)
    kept = []
    for own in candidates:
        may_be_gust = own.column.basis is not Basis.USER and not fullest.column.height
        is_sparse = may_be_gust and own.count < fullest.count / 2
        if is_sparse and len(ratios := _ratios(own, fullest)) and np.quantile(ratios, 0.1) > 1.1:
            table.reject(own.column, f"gusts: sparse, and always above {fullest.column.label}")
        else:
            kept.append(own)
    return kept


def _pass_over_unplaced(table: Table, unplaced: list[SpeedColumn]) -> None:
    labels = [own.column.label for own in unplaced]
    remedy = option("columns", {"speed@HEIGHT": labels[0]})
    if any(own.column.basis is Basis.USER for own in unplaced):
        raise table.error(
            f"other speeds have a height, but {some(labels)} has none. Give it as in {remedy}."
        )
    for own in unplaced:
        table.reject(own.column, "no height")
    table.notify(
        f"the speeds in {some(labels)} are not read, since their height is unknown. To read them, "
        f"name each speed as in {remedy}.",
        "column",
        0.02,
    )


def _choose_at_height(
    table: Table, rivals: list[SpeedColumn], height: float | None
) -> list[SpeedColumn]:
    """Keep the columns that measure the same wind as the one with the best header.

    Without a height, only that one is kept. Columns with equally good headers and different
    winds cannot be told apart, so the user is asked.
    """
    if len(rivals) == 1:
        return rivals
    if rivals[0].column.basis is Basis.USER:
        if height is None:
            raise table.error(
                "several speeds are named without a height. Give each its height, as in "
                f"{option('columns', {'speed@80': 'A', 'speed@80/2': 'B'})}."
            )
        return sorted(rivals, key=lambda own: str(own.column.sensor))
    best = min(rivals, key=lambda own: _preference(own, rivals))
    different = [own for own in rivals if own is not best and _differs(own, best, height)]
    key = "speed" if height is None else f"speed@{height:g}"
    if tied := [own for own in different if own.column.rank == best.column.rank]:
        means = (f"{own.column.label} (median {typical(own.si):.1f} m/s)" for own in [best, *tied])
        raise table.error(
            f"the columns {some(means)} could each be the mean wind speed, and they differ. "
            f"Choose one, as in {option('columns', {key: best.column.label})}."
        )
    kept = [own for own in rivals if height and not any(own is other for other in different)]
    kept = kept or [best]
    if dropped := [own for own in rivals if not any(own is other for other in kept)]:
        best.reason = "its header fits a mean speed best" if different else "the speeds agree"
        if all(own.count < best.count / 2 for own in dropped):
            best.reason = "it has far more values"
        for own in dropped:
            table.reject(own.column, "another speed")
        table.notify(
            f"the speed is read from {best.column.label} and not from "
            f"{some(own.column.label for own in dropped)}, because {best.reason}. To change that, "
            f"add {option('columns', {key: dropped[0].column.label})}.",
            "column",
            0.2 if different else 0.02,
            assumed=best.column.label,
        )
    return kept


def _preference(own: SpeedColumn, rivals: list[SpeedColumn]) -> tuple[object, ...]:
    is_sparse = own.count < max(other.count for other in rivals) / 2
    has_no_unit = own.column.unit_basis is Basis.ASSUMED
    return is_sparse, own.column.rank, has_no_unit, own.column.header


def _differs(own: SpeedColumn, best: SpeedColumn, height: float | None) -> bool:
    """Tell whether two columns hold different winds.

    A faulty cup on a mast disagrees with its twin for a part of the record, and the quality checks
    handle that. So at a known height, the difference must last through nearly all of it.
    """
    if own.column.qualifiers & INDIRECT != best.column.qualifiers & INDIRECT:
        # A raw speed beside its corrected one is the same cup twice, and not a twin.
        return True
    ratios = _ratios(own, best)
    if not len(ratios):
        return height is None or own.column.rank != best.column.rank
    is_twin = height is not None and own.column.rank == best.column.rank
    low, high = np.quantile(ratios, [0.05, 0.95] if is_twin else [0.5, 0.5])
    return bool(low > 1 + _SAME_WIND or high < 1 / (1 + _SAME_WIND))


def _refuse_unit_in_doubt(table: Table, column: Column) -> None:
    """Ask for the unit where m/s is not the likely one."""
    if table.preamble.units_vary:
        cause = "this service exports in the unit that its user chose"
    elif {"degF", "inHg"} <= {own.unit for own in table.used.values()}:
        cause = "the air is in degF and inHg, so m/s is unlikely"
    else:
        return
    raise table.error(
        f"{column.label} has no unit, and {cause}. Give the unit, as in {option('units', 'mph')}, "
        f"{option('units', 'km/h')}, {option('units', 'knots')} or {option('units', 'm/s')}."
    )


def _report_units(table: Table, speeds: list[SpeedColumn]) -> None:
    stated: set[Unit] = set()
    for own in speeds:
        in_file = unit_in(own.column.header, "speed") or table.preamble.unit
        if own.column.unit_basis is Basis.USER and in_file not in (None, own.column.unit):
            table.notify(
                f"it gives its speeds in {in_file}, but they are read as {own.column.unit}, as "
                "you asked.",
                "units overruled",
                0.5,
            )
        elif own.column.unit_basis is Basis.FILE and own.column.unit is not None:
            stated.add(own.column.unit)
    unitless = [own for own in speeds if own.column.unit_basis is Basis.ASSUMED and own.count]
    if not unitless:
        return
    for own in unitless:
        if scale := _NOT_A_SPEED.search(own.column.header.lower()):
            raise table.error(
                f"{own.column.label} is in {scale[0]}, which is no multiple of m/s. Convert it, or "
                f"give {option('units')} if its header is wrong."
            )
    if not stated:
        # A file gives its gusts and deviations in the unit of its mean speed.
        stated = {own.unit for own in table.having("gust", "deviation") if own.unit}
    if not stated:
        _refuse_unit_in_doubt(table, unitless[0].column)
    unit = stated.pop() if len(stated) == 1 else known_unit("m/s", "speed")
    for own in unitless:
        own.si, own.column = unit.to_si(own.si), replace(own.column, unit=unit)
        if (median := typical(own.si)) > _IMPOSSIBLE_MEDIAN and own.count >= 24:
            raise table.error(
                f"{own.column.label} has no unit, and its median of {median:g} is impossible in "
                f"m/s. Give the unit, as in {option('units', '0.1 m/s')} or "
                f"{option('units', 'km/h')}."
            )
    table.notify(
        f"the speeds have no unit and are taken as {unit}. If that is wrong, set "
        f"{option('units')}.",
        "units",
        0.5,
        assumed=str(unit),
    )
