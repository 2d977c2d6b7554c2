"""Turbulence intensity: measured, by the IEC normal models, and in the wakes of other turbines."""

from typing import Any

import numpy as np
import xarray as xr

from shamal.core.conventions import Flag, label, sector_centres
from shamal.core.errors import ShamalError, notify
from shamal.kernels.binning import sector_index
from shamal.wind.histogram.counting import MOST_SECTORS, with_speed
from shamal.wind.quality.cleaning import checked

SPEEDS = np.arange(1.0, 41)
REPRESENTATIVE = 1.28
FEWEST_RECORDS = 10
"""In a bin, for its deviation to mean anything."""
CATEGORIES = {
    "2": {"A": 0.18, "B": 0.16},
    "3": {"A": 0.16, "B": 0.14, "C": 0.12},
    "4": {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12},
    "small": {"": 0.18},
}
"""By edition of IEC 61400-1, or "small" for IEC 61400-2: the intensity at 15 m/s."""
WAKE_SHARE = 0.06
"""The share of directions that one neighbour's wake covers."""
WAKE_REACH = 10.0
"""Rotor diameters."""


def turbulence(series: xr.Dataset, sectors: int | None = None) -> xr.Dataset:
    """The intensity, deviation over mean speed, by 1 m/s bin of `speed` and perhaps by `sector`.

    It gives `records`, `mean_intensity`, `intensity_deviation`, `characteristic_intensity` (the
    mean plus one deviation) and `representative_intensity` (plus 1.28). An empty bin holds NaN.
    For another height, move the series with `to_height` first.
    """
    series = with_speed(checked(series))
    if "wind_speed_deviation" not in series:
        raise ShamalError(
            "Turbulence needs the standard deviation of speed within each 10 minutes, which masts "
            "record. If the file has it, name it with --column deviation=HEADER."
        )
    if sectors is not None and sectors not in range(1, MOST_SECTORS + 1):
        raise ShamalError(f"Sectors must be a whole number from 1 to {MOST_SECTORS}: {sectors!r}.")
    speed, deviation = series.wind_speed, series.wind_speed_deviation
    measured = series.get("quality_flag", 0) & int(Flag.FILLED) == 0
    sound = (deviation > 0) & (deviation < np.maximum(speed, 3))
    if not speed.chunks and (bad := int((deviation.notnull() & (speed >= 3) & ~sound).sum())):
        notify(f"Turbulence leaves out {bad:,} deviations that are 0 or exceed their mean speed.")
    count, mean, spread = xr.apply_ufunc(
        _by_bin,
        speed,
        (deviation / speed.where(speed > 0)).where(sound & measured),
        nearest_vane(series.wind_direction),
        kwargs={"sectors": sectors},
        input_core_dims=[["time"]] * 3,
        output_core_dims=[["sector", "speed"]] * 3,
        vectorize=True,
        dask="parallelized",
        output_dtypes=[float] * 3,
        dask_gufunc_kwargs={
            "allow_rechunk": True,
            "output_sizes": {"sector": sectors or 1, "speed": len(SPEEDS)},
        },
        keep_attrs=False,
    )
    figures = {
        "records": count,
        "mean_intensity": mean,
        "intensity_deviation": spread,
        "characteristic_intensity": mean + spread,
        "representative_intensity": mean + REPRESENTATIVE * spread,
    }
    found = xr.Dataset(figures).assign_coords(speed=SPEEDS, sector=sector_centres(sectors or 1))
    return label(found if sectors else found.isel(sector=0, drop=True), "turbulence")


def nearest_vane(direction: xr.DataArray) -> xr.DataArray:
    """Directions in which a height without a reading takes that of the nearest with one."""
    if "height" not in direction.dims:
        return direction
    heights, filled = direction.height.values, direction
    for order in np.argsort(np.abs(heights - heights[:, np.newaxis]), kind="stable").T[1:]:
        filled = filled.fillna(direction.variable.isel(height=order))
    return filled


def _by_bin(
    speed: np.ndarray, intensity: np.ndarray, direction: np.ndarray, sectors: int | None
) -> tuple[np.ndarray, ...]:
    sector = sector_index(direction, sectors) if sectors else np.zeros(len(speed), int)
    used = np.isfinite(intensity) & (speed >= 0.5) & (speed < SPEEDS[-1] + 0.5)
    used &= np.isfinite(direction) | (not sectors)
    cell = sector[used] * len(SPEEDS) + np.floor(speed[used] - 0.5).astype(int)
    size = (sectors or 1) * len(SPEEDS)
    count = np.bincount(cell, minlength=size).astype(float)
    mean = np.bincount(cell, intensity[used], size) / np.where(count > 0, count, np.nan)
    squares = np.bincount(cell, (intensity[used] - mean[cell]) ** 2, size)
    spread = np.sqrt(squares / np.where(count > 1, count - 1, np.nan))
    return tuple(table.reshape(-1, len(SPEEDS)) for table in (count, mean, spread))


def normal_turbulence(speed: Any, category: str, edition: str = "3") -> Any:
    """The intensity that a turbine is designed for.

    Its deviation is I_ref (0.75 V + 5.6) in editions 3 and 4, and I_15 (15 + a V) / (a + 1) in
    edition 2 and for small turbines, where a is 2, or 3 for category B.

    >>> round(normal_turbulence(15, "A"), 4), round(normal_turbulence(15, "B", "2"), 4)
    (0.1797, 0.16)
    """
    reference, slope = CATEGORIES[edition][category], 3 if category == "B" else 2
    if edition in ("3", "4"):
        return reference * (0.75 * speed + 5.6) / speed
    return reference * (15 + slope * speed) / (slope + 1) / speed


def design_intensity(measured: xr.Dataset, edition: str) -> xr.DataArray:
    """The figure that an edition holds against its model, where a bin has records enough."""
    name = "characteristic_intensity" if edition == "2" else "representative_intensity"
    return measured[name].where(measured.records >= FEWEST_RECORDS)


def category_at_15(measured: xr.Dataset, edition: str) -> str:
    """The lightest category whose model covers the bin at 15 m/s."""
    found = float(design_intensity(measured, edition).sel(speed=15))
    fitting = [c for c in CATEGORIES[edition] if found <= normal_turbulence(15, c, edition)]
    if np.isnan(found):
        return "not determined"
    return (fitting[-1] or "within the model") if fitting else "above every category"


def intensity_at_height(intensity: Any, height: Any, new_height: Any, exponent: Any) -> Any:
    """TI2 = TI1 v1 / v2: the deviation stays as the speed grows (Hadi 2014, eq. 2.128)."""
    return intensity * (height / new_height) ** exponent


def roughness_intensity(height: Any, roughness: Any) -> Any:
    """1 / ln(z / z0), for neutral air over even ground (eq. 2.129)."""
    return 1 / np.log(height / roughness)


def power_gain(intensity: Any) -> Any:
    """1 + 3 TI^2: the most by which gusts raise the power of the mean speed (eq. 2.130)."""
    return 1 + 3 * intensity**2


def wake_intensity(ambient: Any, speed: Any, distance: Any, thrust: Any, formula: str) -> Any:
    """Frandsen's intensity at the centre of a wake, `distance` rotor diameters behind a turbine."""
    if formula == "edition-3":
        added = 0.9 / (1.5 + 0.3 * distance * np.sqrt(speed)) ** 2
    elif formula == "amendment-1":
        added = thrust / (1.5 * np.sqrt(thrust) + 0.8 * distance + 1e-300) ** 2
    else:
        raise ShamalError(f"There is no formula {formula!r}: choose amendment-1 or edition-3.")
    return np.sqrt(ambient**2 + added * (distance < WAKE_REACH))


def effective_turbulence(
    ambient: Any,
    speed: Any,
    distances: Any,
    thrust: Any = None,
    formula: str = "amendment-1",
    woehler_exponent: float = 10.0,
) -> Any:
    """Frandsen's effective intensity among up to 8 neighbours, in wind from all sides alike.

    ((1 - 0.06 N) I0^m + 0.06 sum(I_T(d)^m))^(1/m), with `distances` in rotor diameters. The
    `thrust` coefficient is 7 m/s over the speed unless given. `formula` may be "edition-3".

    >>> round(float(effective_turbulence(0.22, 5, [5])), 4)
    0.2391
    """
    distances = np.atleast_1d(np.asarray(distances, float))
    if len(distances) > 8 or not (distances >= 1).all():
        raise ShamalError("Give up to 8 distances to neighbours, in rotor diameters, from 1 up.")
    thrust = 7 / speed if thrust is None else thrust
    wakes = sum(
        wake_intensity(ambient, speed, distance, thrust, formula) ** woehler_exponent
        for distance in distances
    )
    free = (1 - len(distances) * WAKE_SHARE) * ambient**woehler_exponent
    return (free + WAKE_SHARE * wakes) ** (1 / woehler_exponent)


def neighbour_distances(arrangement: str, in_row: float, between_rows: float) -> list[float]:
    """Those of the standard arrangements, of 1, 2, 5 and 8 neighbours (Hadi 2014, table 2.10)."""
    next_row = [between_rows, *[float(np.hypot(in_row, between_rows))] * 2]
    row = [in_row] * 2
    rows = {"two-rows": row + next_row, "inside": row + next_row * 2}
    return ({"single": [], "pair": [in_row], "row": row} | rows)[arrangement]


def over_sectors(intensity: Any, weight: Any, woehler_exponent: float = 10.0) -> Any:
    """(sum(f I^m))^(1/m) along the first axis, with `weight` as counts or shares (eq. 2.135)."""
    weight = np.asarray(weight, float)
    total = np.where(weight > 0, weight * np.asarray(intensity) ** woehler_exponent, 0).sum(0)
    return (total / np.where(weight.sum(0) > 0, weight.sum(0), np.nan)) ** (1 / woehler_exponent)


def upwind_distances(points: np.ndarray, index: int, directions: np.ndarray) -> np.ndarray:
    """For wind from each direction, how far off the nearest turbine is whose wake hits this one.

    `points` are east and north in rotor diameters. Turbines behind the nearest are hidden.
    """
    offsets = np.delete(points, index, axis=0) - points[index]
    bearing, distance = np.degrees(np.arctan2(*offsets.T)), np.hypot(*offsets.T)
    apart = np.abs((directions[:, np.newaxis] - bearing + 180) % 360 - 180)
    hit = np.where(apart < 180 * WAKE_SHARE, distance, WAKE_REACH)
    return hit.min(axis=1, initial=WAKE_REACH)
