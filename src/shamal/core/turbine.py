"""A turbine: its power and thrust curves, and its dimensions."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from shamal.core.config.energy import TurbineFacts
from shamal.core.conventions import HIGHEST_SPEED, STANDARD_AIR_DENSITY
from shamal.core.errors import ShamalError, notify

MOST_POWER = 30_000.0
"""No turbine has more kW than this, so a higher figure must be in watts."""
_TWO_REGION_POINTS = 201


@dataclass(frozen=True, eq=False)
class Turbine:
    """A wind turbine, as `load_turbine` returns it.

    The `power` in kW is linear between the `speeds` in m/s, which run from cut-in to cut-out.
    Lengths are in metres. A property that is not known is None. `is_generic` means that the
    curve is the two-region curve through three speeds.
    """

    name: str
    speeds: np.ndarray = field(repr=False)
    power: np.ndarray = field(repr=False)
    thrust: np.ndarray | None = field(repr=False)
    rated_power: float
    rated_speed: float
    rotor_diameter: float | None = None
    hub_height: float | None = None
    air_density: float = STANDARD_AIR_DENSITY
    control: str = "pitch"
    design_class: str | None = None
    source: str = field(default="", repr=False)
    licence: str = field(default="", repr=False)
    is_generic: bool = field(default=False, repr=False)

    @property
    def cut_in(self) -> float:
        return float(self.speeds[0])

    @property
    def cut_out(self) -> float:
        return float(self.speeds[-1])

    @property
    def swept_area(self) -> float:
        """The rotor area in m2, or NaN if the diameter is not known."""
        return np.pi / 4 * (self.rotor_diameter or np.nan) ** 2

    @property
    def coords(self) -> dict[str, str | float]:
        """The coordinates that identify the turbine in a result."""
        return {
            "turbine": self.name,
            "rated_power": float(self.rated_power),
            "rotor_diameter": self.rotor_diameter or np.nan,
        }

    def power_coefficient(self, speed: ArrayLike) -> np.ndarray:
        """Return the share of the wind's power that the turbine delivers (Hadi 2014, eq. 2.95)."""
        wind = self.air_density / 2 * self.swept_area * np.maximum(speed, 1e-9) ** 3
        return 1000 * np.interp(np.asarray(speed, float), self.speeds, self.power, 0, 0) / wind

    def thrust_coefficient(self, speed: ArrayLike) -> np.ndarray:
        """Read the thrust curve. Without one, use 7 m/s divided by the speed (eq. 2.134)."""
        if self.thrust is None:
            return 7 / np.maximum(speed, 1e-9)
        return np.interp(np.asarray(speed, float), self.speeds, self.thrust)


TurbineLike: TypeAlias = Turbine | str | os.PathLike
"""A turbine, its name in the catalog, or its file."""
Turbines: TypeAlias = TurbineLike | Sequence[TurbineLike]


def two_region_curve(
    cut_in: float, rated_speed: float, cut_out: float, exponent: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return speeds and shares of rated power: (v^n - cut_in^n) / (rated^n - cut_in^n), then 1."""
    if not 0 <= cut_in < rated_speed < cut_out:
        raise ShamalError(
            f"Cut-in, rated and cut-out speed must rise in that order: {cut_in:g}, "
            f"{rated_speed:g}, {cut_out:g} m/s."
        )
    speeds = np.linspace(cut_in, rated_speed, _TWO_REGION_POINTS)
    rise = speeds**exponent - speeds[0] ** exponent
    return np.append(speeds, cut_out), np.append(rise / rise[-1], 1)


def make_turbine(facts: TurbineFacts, origin: object) -> Turbine:
    """Check a curve, and cut it to the speeds at which the turbine runs."""
    if facts.speeds:
        speeds, power, thrust = _checked_table(facts, origin)
    elif facts.cut_in is not None and facts.rated_speed and facts.cut_out and facts.rated_power:
        speeds, share = two_region_curve(
            facts.cut_in, facts.rated_speed, facts.cut_out, facts.exponent
        )
        power, thrust = share * facts.rated_power, None
    else:
        raise ShamalError(
            f"{origin}: a turbine needs speeds and power, or else all of cut_in, rated_speed, "
            "cut_out and rated_power."
        )
    # A table that falls to zero between two rows means a stop, not a ramp.
    running = np.flatnonzero(power > 0)
    low = max(speeds[max(running[0] - 1, 0)], facts.cut_in or 0)
    high = min(speeds[running[-1]], facts.cut_out or np.inf)
    kept = np.unique([low, *speeds[(speeds > low) & (speeds < high)], high])
    curve = np.interp(kept, speeds, power)
    if low >= high or not curve.any():
        raise ShamalError(f"{origin}: the curve has no power between cut-in and cut-out.")
    rated = facts.rated_power or float(curve.max())
    if not (0.7 < curve.max() / rated < 1.5 and curve.max() <= MOST_POWER):
        raise ShamalError(
            f"{origin}: the curve peaks at {curve.max():,g} kW, which cannot be right for "
            f"{f'a rated power of {rated:,g} kW' if facts.rated_power else 'a turbine'}. Check "
            "the unit; a table names it in its header, as in 'power (W)'."
        )
    if not facts.cut_out and high == speeds[-1] and high < 20:
        notify(
            f"{origin}: the curve ends at {high:g} m/s, so faster wind counts as no power.",
            "power curve",
            subject=origin,
        )
    if (facts.cut_out or 0) > high + 1:
        notify(
            f"{origin}: the curve ends at {high:g} m/s, which is taken as its cut-out speed.",
            "power curve",
            subject=origin,
        )
    copied = {"name", "rotor_diameter", "hub_height", "air_density", "control", "design_class"}
    turbine = Turbine(
        speeds=kept,
        power=curve,
        thrust=None if thrust is None else np.interp(kept, speeds, thrust),
        rated_power=rated,
        is_generic=not facts.speeds,
        rated_speed=facts.rated_speed or float(kept[curve >= 0.99 * min(rated, curve.max())][0]),
        **facts.model_dump(include=copied | {"source", "licence"}),
    )
    _check_geometry(turbine, origin)
    return turbine


def _checked_table(
    facts: TurbineFacts, origin: object
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    speeds, power, thrust = (np.array(v, float) for v in (facts.speeds, facts.power, facts.thrust))
    if len(speeds) < 2 or len(power) != len(speeds) or len(thrust) not in (0, len(speeds)):
        raise ShamalError(f"{origin}: give two speeds or more, and a power (and thrust) for each.")
    order = np.argsort(speeds, kind="stable")
    speeds, power = speeds[order], power[order]
    if not (np.diff(speeds) > 0).all():
        repeated = speeds[1:][np.diff(speeds) == 0][0]
        raise ShamalError(f"{origin}: the speed {repeated:g} m/s is listed twice. Keep one row.")
    if speeds[0] < 0 or speeds[-1] > HIGHEST_SPEED or power.max() <= 0:
        raise ShamalError(
            f"{origin}: a power curve has speeds from 0 to {HIGHEST_SPEED:g} m/s, and some power "
            "above 0. Check the columns and their units."
        )
    if power.min() < 0:
        notify(
            f"{origin}: power below zero, which the turbine draws at rest, counts as zero.",
            "power curve",
            subject=origin,
            effect=0.005,
        )
    power = power.clip(min=0)
    before = np.maximum.accumulate(power)
    after = np.maximum.accumulate(power[::-1])[::-1]
    if (dips := (power < before / 4) & (power < after / 2)).any():
        raise ShamalError(
            f"{origin}: the power drops to {power[dips][0]:g} kW at {speeds[dips][0]:g} m/s and "
            "rises again. Correct that row, and write numbers without thousands separators."
        )
    if len(thrust) and not (thrust.min() >= 0 and thrust.max() <= 2):
        raise ShamalError(f"{origin}: thrust must be a coefficient from 0 to 2, not a force.")
    return speeds, power, thrust[order] if thrust.any() else None


def _check_geometry(turbine: Turbine, origin: object) -> None:
    if turbine.rotor_diameter is None:
        return
    best = turbine.power_coefficient(turbine.speeds).max()
    if not 0.05 < best < 16 / 27:
        notify(
            f"{origin}: the curve takes at best {best:.0%} of the power in the wind through a "
            f"{turbine.rotor_diameter:g} m rotor; real turbines take 25 to 50%, and none over "
            "59%. Check the diameter and the unit of power.",
            "power curve",
            subject=origin,
            effect=0.5,
        )
