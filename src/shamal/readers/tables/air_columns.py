"""The choice of the columns of air temperature, pressure and humidity, and of their units."""

from dataclasses import dataclass, replace

import numpy as np

from shamal.core.conventions import ZERO_CELSIUS
from shamal.core.errors import option, some
from shamal.core.units import Unit, infer_unit, known_unit, standard_pressure
from shamal.readers.cross_checks import temperature_range, typical
from shamal.readers.plan import Basis
from shamal.readers.tables import values
from shamal.readers.tables.columns import QUANTITIES, Column
from shamal.readers.tables.decisions import Table
from shamal.readers.tables.heights import HIGHEST_MAST

VARIABLES = {
    "temperature": "air_temperature",
    "pressure": "air_pressure",
    "humidity": "relative_humidity",
}
_AGREEMENT = {"temperature": 3.0, "pressure": 300.0, "humidity": 0.1}
"""Two sensors of the open air have medians closer than this, in SI units."""
_EFFECT = {"temperature": 0.1, "pressure": 0.1, "humidity": 0.005}


@dataclass(eq=False)
class _Candidate:
    column: Column
    si: np.ndarray
    median: float
    rival_unit: Unit | None = None
    stated_unit: Unit | None = None
    """The unit in the header, if the values rule it out."""


def read_air(table: Table, time: np.ndarray, lat: float, elevation: float) -> dict[str, np.ndarray]:
    """Return the air temperature, pressure and humidity that the table has, in SI units."""
    air = {}
    for role, variable in VARIABLES.items():
        found = [_candidate(table, column, elevation) for column in table.having(role)]
        candidates = [
            own for own in found if own and _is_plausible(table, own, time, lat, elevation)
        ]
        if candidates:
            chosen = _choose(table, role, candidates)
            air[variable] = _at_ground(table, chosen) if role == "pressure" else chosen.si
        elif faults := [
            f"{column.label} ({table.rejected[column.index]})"
            for column in table.having(role)
            if table.rejected[column.index] != "empty"
        ]:
            table.notify(
                f"no {role} is read, since {some(faults)} cannot be the {role} of the air. To use "
                f"a column, add {option('columns', {role: 'NAME'})} and "
                f"{option('column_units', {role: 'UNIT'})}.",
                role,
                _EFFECT[role],
            )
    return air


def _at_ground(table: Table, pressure: _Candidate) -> np.ndarray:
    """Bring a pressure from high on a mast down to the ground, where a series holds it."""
    column = pressure.column
    if column.height is None or not 10 < column.height <= HIGHEST_MAST:
        return pressure.si
    factor = standard_pressure(0) / standard_pressure(column.height)
    reasons = (table.used[column.index].reason, f"raised by {factor - 1:.1%} to that at the ground")
    table.use(column, "; ".join(filter(None, reasons)))
    return pressure.si * factor


def _candidate(table: Table, column: Column, elevation: float) -> _Candidate | None:
    role = str(column.role)
    numbers = values.numbers(table.cells(column))
    numbers = _pressures(numbers) if role == "pressure" else values.without_codes(numbers)
    median = typical(values.without_codes(numbers) if role == "pressure" else numbers)
    if np.isnan(median) and role == "pressure" and column.unit:
        median = typical(numbers)
    if np.isnan(median) or (role == "humidity" and median == 0):
        table.reject(column, "empty")
        return None
    if column.unit is None:
        column = replace(column, unit=values.unit_in_cells(table.cells(column), QUANTITIES[role]))
    stated, rival = column.unit, None
    fits = stated is not None and np.isfinite(_in_range(role, stated, np.array([median]))[0])
    if not fits and column.unit_basis is not Basis.USER:
        inferred = infer_unit(median, QUANTITIES[role], elevation)
        if role == "temperature" and stated is None:
            inferred = _in_tenths(numbers, inferred[0] if inferred else None) or inferred
        if inferred is not None:
            column, rival = replace(column, unit=inferred[0], unit_basis=Basis.ASSUMED), inferred[1]
            fits = True
    if not fits or column.unit is None:
        if Basis.USER in (column.basis, column.unit_basis) and len(table.having(role)) == 1:
            raise table.error(
                f"the median of {column.label} is {median:g} {column.unit or ''}, which is not a "
                f"possible air {role}. Give its unit with {option('column_units', {role: 'UNIT'})}"
                f", or leave it out with {option('columns', {role: 'none'})}."
            )
        table.reject(column, f"median {median:g}")
        return None
    si = _in_range(role, column.unit, numbers)
    overruled = stated if stated != column.unit else None
    return _Candidate(column, si, column.unit.to_si(median), rival, overruled)


def _pressures(numbers: np.ndarray) -> np.ndarray:
    """Remove the codes for a missing value. 999 hPa is real, unless it outnumbers those near it."""
    nines = (numbers == 999) | (numbers == 999.9)
    is_code = nines.sum() > max(2, 2 * np.count_nonzero(~nines & (np.abs(numbers - 999) < 5)))
    return np.where((numbers > 0) & ~(nines & (is_code and not nines.all())), numbers, np.nan)


def _in_tenths(numbers: np.ndarray, likely: Unit | None) -> tuple[Unit, Unit] | None:
    """Find temperatures in tenths of a degree, whose median alone would pass for K or degF."""
    tenths, known = known_unit("0.1 degC", "temperature"), numbers[np.isfinite(numbers)]
    if likely is None or (known % 1).any():
        return None
    as_likely, as_tenths = (
        np.isnan(_in_range("temperature", unit, known)).mean() for unit in (likely, tenths)
    )
    return (tenths, likely) if as_likely > as_tenths + 0.05 and np.unique(known).size > 40 else None


def _in_range(role: str, unit: Unit, numbers: np.ndarray) -> np.ndarray:
    return values.possible(unit.to_si(numbers), QUANTITIES[role])


def _is_plausible(
    table: Table, candidate: _Candidate, time: np.ndarray, lat: float, elevation: float
) -> bool:
    """Test a temperature against the place and season, unless the user has chosen it."""
    column = candidate.column
    if column.role != "temperature" or Basis.USER in (column.basis, column.unit_basis):
        return True
    sample = time[:: len(time) // 2000 + 1].astype("int64").astype("M8[s]")
    low, high = temperature_range(lat, elevation, sample.astype("M8[M]").astype(int) % 12 + 1)
    celsius = candidate.median - ZERO_CELSIUS
    # A header that names the open air, or nothing but the quantity, is believed in a short record.
    if low <= celsius <= high or (not column.qualifiers and column.unit_basis is Basis.FILE):
        return True
    if not column.qualifiers and np.ptp(time) < 7 * 86400:
        return True
    table.reject(column, f"median {celsius:.0f} °C, where {low:.0f} to {high:.0f} is plausible")
    return False


def _choose(table: Table, role: str, candidates: list[_Candidate]) -> _Candidate:
    """Choose by the headers, and among equal headers by the values.

    An instrument is warmer inside than the air, and a pressure reduced to sea level is higher
    than that at the station. So the lowest of the columns that disagree is taken.
    """
    best_rank = min(own.column.rank for own in candidates)
    leaders = [own for own in candidates if own.column.rank == best_rank]
    if all(own.column.height for own in leaders):
        nearest = min(own.column.height or 0 for own in leaders)
        leaders = [own for own in leaders if own.column.height == nearest]
    lowest = min(own.median for own in leaders)
    agreeing = [own for own in leaders if own.median - lowest <= _AGREEMENT[role]]
    chosen = min(agreeing, key=_order_of_equals)
    others = [own for own in candidates if own is not chosen]
    reason = ""
    if len(agreeing) < len(leaders):
        reason = "it is the lowest of the columns that fit"
    elif any(own.column.rank == best_rank and own not in leaders for own in candidates):
        reason = "it is nearest to the ground"
    elif len(leaders) < len(candidates):
        reason = "its header fits the open air best"
    elif others:
        reason = "the columns that fit agree"
    for other in others:
        table.reject(other.column, f"another {role}")
    table.use(chosen.column, reason)
    label = chosen.column.label
    # Sensors at other heights of a mast are expected to differ.
    rivals = [own for own in others if own in leaders or own.column.rank != best_rank]
    if differing := [own for own in rivals if abs(own.median - chosen.median) > _AGREEMENT[role]]:
        table.notify(
            f"the {role} is read from {label} and not from "
            f"{some((own.column.label for own in differing), 3)}, because {reason}. To change "
            f"that, add {option('columns', {role: differing[0].column.label})}.",
            role,
            _EFFECT[role] / 2,
            assumed=label,
        )
    elif _is_unexplained(chosen.column) and role != "humidity":
        table.notify(
            f"{label} is taken as the {role} of the open air. If it is not, add "
            f"{option('columns', {role: 'none'})}.",
            role,
            _EFFECT[role],
            assumed=label,
        )
    _report_unit(table, role, chosen)
    return chosen


def _is_unexplained(column: Column) -> bool:
    return bool(column.qualifiers) and not column.is_preferred and column.basis is Basis.FILE


def _order_of_equals(candidate: _Candidate) -> tuple[bool, float, str]:
    """Prefer a nearly complete column, and then the lowest sensor, whatever the column order."""
    has_gaps = bool(np.isnan(candidate.si).mean() > 0.2)
    return has_gaps, candidate.column.height or 2, candidate.column.header


def _report_unit(table: Table, role: str, chosen: _Candidate) -> None:
    column = chosen.column
    other = chosen.stated_unit or chosen.rival_unit
    if other is None:
        return
    cause = f"its values are impossible in {other}" if chosen.stated_unit else "it has no unit"
    table.notify(
        f"{column.label} is taken to be in {column.unit}, because {cause} and that unit fits "
        f"best. To change that, add {option('column_units', {role: str(other)})}.",
        f"unit of {role}",
        0.25,
        assumed=str(column.unit),
    )
