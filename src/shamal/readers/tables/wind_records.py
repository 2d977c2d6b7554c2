"""The wind at each height of a table: speeds, directions, deviations and quality columns."""

from dataclasses import dataclass, replace

import numpy as np

from shamal.core.conventions import Flag, speed_and_direction
from shamal.core.errors import option, some
from shamal.core.sensors import Sensor, SensorKind
from shamal.core.units import known_unit
from shamal.readers.cross_checks import HIGHEST_STATION_MAST
from shamal.readers.plan import Basis
from shamal.readers.records import Record
from shamal.readers.tables import values
from shamal.readers.tables.columns import Column, describe, model_in
from shamal.readers.tables.decisions import Table
from shamal.readers.tables.flag_columns import report_unused_flags
from shamal.readers.tables.wind_columns import SpeedColumn, choose_speeds, read_speeds

MIN_QUALITY = 90.0
MIN_AVAILABILITY = 80.0
"""Percent. The defaults for the quality of a sodar and for the availability of a lidar."""


@dataclass
class _Vane:
    column: Column
    directions: values.Directions


def wind_records(table: Table, base: Record) -> list[Record]:
    """Return a copy of `base` with the wind of each height."""
    role = "speed" if table.having("speed") else "eastward"
    anemometers = choose_speeds(table, role)
    vanes = _read_vanes(table, list(anemometers)) if role == "speed" else []
    rejected = _low_quality(table, anemometers)
    lost = [z for z in rejected if not any(cup.count for cup in anemometers[z])]
    for height in lost if len(lost) < len(anemometers) else []:
        del anemometers[height]
        vanes = [vane for vane in vanes if vane.column.height != height]
        for column in table.having("speed", "direction", "quality"):
            if column.height == height:
                table.reject(column, "every speed at this height has a low quality")
    for vane in vanes:
        if vane.column.height in rejected:
            vane.directions.values[rejected[vane.column.height]] = np.nan
    cups = [own for at_height in anemometers.values() for own in at_height]
    report_unused_flags(table, max(cups, key=lambda own: own.column.height or 0))
    is_mast = role == "speed" and None not in anemometers and max(len(cups), len(vanes)) > 1
    records: list[Record] = []
    for height, at_height in anemometers.items():
        first = at_height[0]
        deviations = [_deviation(table, own, at_height, rejected.get(height)) for own in at_height]
        wind = _wind(table, first, vanes)
        if deviations[0] is not None:
            wind["wind_speed_deviation"] = deviations[0].si
        if len(at_height) > 1 and role == "speed":
            wind["second_wind_speed"] = at_height[1].si
        sensors = []
        for cup, deviation in zip(at_height, deviations, strict=True):
            table.use(cup.column, cup.reason)
            if is_mast:
                spread = (deviation.column, deviation.si) if deviation else None
                sensors.append(_add_sensor(wind, cup.column, cup.si, spread))
        if is_mast and not records:
            for vane in (own for own in vanes if own.column.height):
                spread = _direction_deviation(table, vane, vanes)
                sensors.append(_add_sensor(wind, vane.column, vane.directions.values, spread))
        assert first.column.unit is not None
        records.append(
            replace(
                base,
                values=base.values | wind,
                height=height or base.height,
                height_basis=first.column.height_basis if height else base.height_basis,
                source_units=first.column.unit.base,
                units_stated=first.column.unit_basis is not Basis.ASSUMED,
                sensors=tuple(sensors),
            )
        )
    return records


def _add_sensor(
    wind: dict[str, np.ndarray],
    column: Column,
    means: np.ndarray,
    deviation: tuple[Column, np.ndarray] | None,
) -> Sensor:
    kind = SensorKind.ANEMOMETER if column.role == "speed" else SensorKind.VANE
    deviation_name = deviation[0].label if deviation else None
    sensor = Sensor(column.label, kind, column.height or 0, column.boom_direction, deviation_name)
    wind[sensor.variable] = means
    if deviation:
        wind[sensor.deviation_variable] = deviation[1]
    return sensor


def _read_vanes(table: Table, heights: list[float | None]) -> list[_Vane]:
    """Read the directions. Of several without a height, the one with the best header is kept."""
    columns = table.having("direction", "to_direction") or _compass_columns(table)
    if not any(
        model_in(own.header) for own in table.having("speed") if own.index not in table.rejected
    ):
        columns = [own for own in columns if own.basis is Basis.USER or not model_in(own.header)]
    placed = [column for column in columns if column.height]
    if placed and None not in heights:
        columns = placed
    vanes = []
    for column in sorted(columns, key=lambda own: (own.rank, own.header)):
        directions = values.directions(table.cells(column))
        if len(columns) > 1 and np.isnan(directions.values).all():
            table.reject(column, "empty")
        else:
            vanes.append(_Vane(column, directions))
    if len(vanes) > 1 and (None in heights or not placed):
        first, *others = sorted(vanes, key=lambda vane: bool(vane.column.height))
        table.notify(
            f"the direction is read from {first.column.label} and not from "
            f"{some(own.column.label for own in others)}. To change that, add "
            f"{option('columns', {'direction': others[0].column.label})}.",
            "column",
            0.03,
            assumed=first.column.label,
        )
        vanes = [first]
    return [_in_degrees(table, vane) for vane in vanes]


def _compass_columns(table: Table) -> list[Column]:
    """Find a column that is headed only "wind" and holds compass points."""
    if "direction" in table.options.columns:
        return []
    return [
        replace(column, role="direction", unit=None, basis=Basis.ASSUMED)
        for column in table.columns
        if column.basis is not Basis.USER
        and describe(0, column.header).role == "speed"
        and np.isnan(values.numbers(table.cells(column))).all()
        and np.isfinite(values.directions(table.cells(column)).values).mean() > 0.3
    ]


def _in_degrees(table: Table, vane: _Vane) -> _Vane:
    """Convert a direction to the degrees from which the wind comes."""
    column, degrees, reason = vane.column, vane.directions.values, ""
    is_stated = column.unit is not None and (
        column.unit_basis is Basis.USER or not column.unit.is_si
    )
    if column.unit is not None and is_stated:
        degrees = column.unit.to_si(degrees)
        if -180 <= np.fmin.reduce(degrees) < -36 and np.fmax.reduce(degrees) <= 180:
            degrees = degrees % 360
    else:
        degrees, unit, finding = values.in_degrees(degrees)
        if finding:
            reason = f"they {finding}"
            table.notify(
                f"the directions {finding}. To change that, add "
                f"{option('column_units', {'direction': 'degrees'})}.",
                "unit of direction",
                0.1,
                assumed=unit,
            )
        if unit:
            column = replace(column, unit=known_unit(unit, "angle"), unit_basis=Basis.ASSUMED)
    if column.role == "to_direction":
        degrees = np.where((degrees >= 0) & (degrees <= 360), (degrees + 180) % 360, degrees)
        reason = "turned by 180 degrees, to the direction that the wind comes from"
    table.use(column, reason)
    return _Vane(column, vane.directions._replace(values=degrees))


def _wind(table: Table, cup: SpeedColumn, vanes: list[_Vane]) -> dict[str, np.ndarray]:
    """Return the speed, direction and flags at one height. The nearest vane gives the direction."""
    height = cup.column.height
    if cup.column.role == "eastward":
        northward = _northward(table, cup)
        speed, direction = speed_and_direction(cup.si, northward.si)
        wind = {"eastward_wind": cup.si, "northward_wind": northward.si}
        return wind | _wind_values(speed, direction, cup.flags | northward.flags)
    if vanes:
        nearest = min(vanes, key=lambda own: abs((own.column.height or 0) - (height or 0)))
        directions = nearest.directions
    elif values.are_wind_groups(table.cells(cup.column)):
        directions = values.directions(table.cells(cup.column))
    else:
        return _wind_values(cup.si, _direction_of_components(table, height), cup.flags)
    speed, flags = cup.si, cup.flags
    if directions.calm.any():
        is_calm = directions.calm & np.isnan(speed)
        speed, flags = np.where(is_calm, 0, speed), flags * ~is_calm
    if directions.unreadable.any():
        flags = flags | directions.unreadable * np.int16(Flag.BAD_DIRECTION)
    return _wind_values(speed, directions.values, flags)


def _wind_values(
    speed: np.ndarray, direction: np.ndarray, flags: np.ndarray
) -> dict[str, np.ndarray]:
    return {
        "wind_speed": speed,
        "wind_direction": np.where(speed == 0, np.nan, direction),
        "quality_flag": flags.astype("int16"),
    }


def _northward(table: Table, eastward: SpeedColumn) -> SpeedColumn:
    partners = [own for own in table.having("northward") if own.height == eastward.column.height]
    if not partners:
        raise table.error(
            f"{eastward.column.label} has no northward component at the same height. Name it "
            f"with {option('columns', {'northward': 'NAME'})}."
        )
    northward = read_speeds(table, min(partners, key=lambda own: own.rank), eastward.column)
    table.use(northward.column)
    return northward


def _direction_of_components(table: Table, height: float | None) -> np.ndarray:
    """Return the direction from u and v, for a table that has a speed and no vane."""
    for column in table.having("eastward"):
        if column.height == height and any(c.height == height for c in table.having("northward")):
            eastward = read_speeds(table, column)
            table.use(eastward.column, "for the direction only")
            return np.asarray(speed_and_direction(eastward.si, _northward(table, eastward).si)[1])
    return np.full(len(table.rows), np.nan)


def _partner(column: Column, candidates: list[Column], is_alone: bool) -> Column | None:
    """Find the standard deviation of a sensor by its header, and never by the column order."""
    level = [own for own in candidates if own.height == column.height]
    same = [own for own in level if own.sensor == column.sensor]
    if len(same) == 1:
        return same[0]
    if is_alone and level:
        best = min(level, key=lambda own: len(own.qualifiers))
        others = [own for own in level if len(own.qualifiers) == len(best.qualifiers)]
        has_other_boom = best.boom_direction not in (None, column.boom_direction)
        return best if len(others) == 1 and not has_other_boom else None
    return None


def _deviation(
    table: Table, cup: SpeedColumn, at_height: list[SpeedColumn], rejected: np.ndarray | None
) -> SpeedColumn | None:
    columns = table.having("deviation")
    if len(table.having("speed")) == 1:
        columns = [own if own.height else replace(own, height=cup.column.height) for own in columns]
    column = _partner(cup.column, columns, len(at_height) == 1)
    if column is None and cup.column.basis is Basis.USER:
        # The user has named the speed, and left its deviation to the headers.
        in_file = replace(cup.column, sensor=describe(0, cup.column.header).sensor)
        column = _partner(in_file, columns, False)
    if column is None:
        return None
    deviation = read_speeds(table, column, cup.column)
    if rejected is not None:
        deviation.si[rejected] = np.nan
    table.use(deviation.column)
    return deviation


def _direction_deviation(
    table: Table, vane: _Vane, vanes: list[_Vane]
) -> tuple[Column, np.ndarray] | None:
    is_alone = sum(own.column.height == vane.column.height for own in vanes) == 1
    column = _partner(vane.column, table.having("direction_deviation"), is_alone)
    if column is None:
        return None
    table.use(column)
    degrees = values.without_codes(values.numbers(table.cells(column)))
    return column, column.unit.to_si(degrees) if column.unit else degrees


def _low_quality(
    table: Table, anemometers: dict[float | None, list[SpeedColumn]]
) -> dict[float | None, np.ndarray]:
    """Remove the speeds that the quality column of their height rejects, and return those rows."""
    rejected, limits, shares, unscaled = {}, set(), {}, []
    for height, cups in anemometers.items():
        column = _quality_column(table, height, len(anemometers) == 1)
        if column is None:
            continue
        quality = values.numbers(table.cells(column))
        limit = _quality_limit(table, column, quality)
        if limit is None:
            unscaled.append(column.label)
            table.reject(column, "a quality without a known scale")
            continue
        rows = rejected[height] = quality < limit
        lost = int(np.count_nonzero(rows & ~np.isnan(cups[0].si)))
        shares[height] = lost / max(cups[0].count, 1)
        for cup in cups:
            cup.flags = np.where(rows & ~np.isnan(cup.si), Flag.SOURCE_REJECTED, cup.flags)
            cup.si[rows] = np.nan
        table.use(column, f"{lost:,} speeds are below {limit:g}")
        limits.add(limit)
    if limits:
        _report_quality(table, limits, shares)
    elif unscaled:
        table.notify(
            f"the quality in {some(unscaled, 2)} is not a percentage, so it is not applied. To "
            f"apply it, give the lowest accepted value with {option('min_quality')}.",
            "quality column",
            0.03,
        )
    return rejected


def _quality_column(table: Table, height: float | None, is_alone: bool) -> Column | None:
    is_asked = table.options.min_quality is not None
    is_asked |= is_alone and (height or 0) > HIGHEST_STATION_MAST
    columns = [
        column
        for column in table.having("quality")
        if (column.height == height and (height or is_asked))
        or (column.height is None and (column.basis is Basis.USER or is_asked))
    ]
    return min(columns, key=lambda own: (own.height is None, len(own.qualifiers)), default=None)


def _quality_limit(table: Table, column: Column, quality: np.ndarray) -> float | None:
    if table.options.min_quality is not None:
        return table.options.min_quality
    highest = np.fmax.reduce(values.without_codes(quality))
    if not ("%" in column.header and highest > 1) and not 90 <= highest <= 100:
        return None
    is_availability = "avail" in column.header.lower() or "recovery" in column.header.lower()
    return MIN_AVAILABILITY if is_availability else MIN_QUALITY


def _report_quality(table: Table, limits: set[float], shares: dict[float | None, float]) -> None:
    is_asked = table.options.min_quality is not None
    limit = some(f"{limit:g}" for limit in sorted(limits))
    table.set("min_quality", limit, Basis.USER if is_asked else Basis.ASSUMED)
    if min(shares.values()) > 0.5 and not is_asked:
        raise table.error(
            f"most speeds have a quality below {limit}, and would be lost. If the quality has "
            f"another scale, set the limit, as in {option('min_quality', 0)}."
        )
    height = max(shares, key=lambda height: shares[height])
    if shares[height] > 0:
        where = f" at {height:g} m" if height else ""
        table.notify(
            f"speeds with a quality or availability below {limit} are left out, up to "
            f"{shares[height]:.0%} of them{where}. {option('min_quality')} changes the limit.",
            "quality column",
            min(shares[height], 0.2),
            assumed=None if is_asked else limit,
        )
