"""Turbulence intensity: measured, by the IEC normal models, and in the wakes of other turbines."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.conventions import Flag, label, sector_centres
from shamal.core.errors import ShamalError, notify, option
from shamal.core.provenance import step
from shamal.core.types import InMemory
from shamal.kernels.binning import sector_index
from shamal.wind.histogram.counting import MOST_SECTORS, with_speed
from shamal.wind.quality.cleaning import checked
from shamal.wind.shear import Broadcast, Values

SPEEDS = np.arange(1.0, 41)
REPRESENTATIVE = 1.28
FEWEST_RECORDS = 10
"""The records that a bin needs for its standard deviation to be reliable."""
CATEGORIES = {
    "2": {"A": 0.18, "B": 0.16},
    "3": {"A": 0.16, "B": 0.14, "C": 0.12},
    "4": {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12},
    "small": {"": 0.18},
}
"""The intensity at 15 m/s, by edition of IEC 61400-1, or "small" for IEC 61400-2."""
WAKE_SHARE = 0.06
"""The share of directions that one neighbour's wake covers."""
WAKE_REACH = 10.0
"""The length of a wake, in rotor diameters."""


@step
def turbulence(series: InMemory, sectors: int | None = None) -> xr.Dataset:
    """Calculate the turbulence intensity in 1 m/s bins of speed.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas table
        Wind with `wind_speed_deviation`, the standard deviation within each record. For another
        height, move the series with `to_height` first.
    sectors : int, optional
        The number of direction sectors. By default all directions are taken together.

    Returns
    -------
    xarray.Dataset
        `records`, `mean_intensity`, `intensity_deviation`, `characteristic_intensity` and
        `representative_intensity` by `speed`. An empty bin holds NaN.

    Notes
    -----
    The intensity is the standard deviation of speed over its mean. The characteristic intensity
    of a bin is its mean plus one standard deviation, and the representative one is its mean plus
    1.28 standard deviations.

    Examples
    --------
    >>> import shamal
    >>> table = shamal.turbulence(shamal.example_series()).sel(height=80, speed=10)
    >>> round(table.mean_intensity.item(), 2)
    0.12
    """
    series = with_speed(checked(series))
    if sectors is not None and sectors not in range(1, MOST_SECTORS + 1):
        raise ShamalError(f"Sectors must be a whole number from 1 to {MOST_SECTORS}: {sectors!r}.")
    speed, intensity = series.wind_speed, valid_intensity(series)
    deviation = series.wind_speed_deviation
    invalid = (speed >= 3) & ((deviation <= 0) | (deviation >= speed))
    if not invalid.chunks and (left_out := int(invalid.sum())):
        notify(
            f"The turbulence intensity leaves out {left_out:,} standard deviations that are 0 or "
            "exceed their mean speed.",
            "turbulence",
            effect=left_out / invalid.size,
        )
    count, mean, spread = xr.apply_ufunc(
        _by_bin,
        speed,
        intensity,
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


def valid_intensity(series: xr.Dataset) -> xr.DataArray:
    """Return the turbulence intensity of each record that has a measured, possible deviation."""
    if "wind_speed_deviation" not in series:
        raise ShamalError(
            "Turbulence intensity needs the standard deviation of speed within each record. If "
            f"the file has it, name it with {option('columns', {'deviation': 'HEADER'})}."
        )
    speed, deviation = series.wind_speed, series.wind_speed_deviation
    measured = series.get("quality_flag", 0) & int(Flag.FILLED) == 0
    possible = (deviation > 0) & (deviation < np.maximum(speed, 3))
    return (deviation / speed.where(speed > 0)).where(possible & measured)


def intensity_histogram(
    sensor: xr.Dataset, bin_width: float = 0.05, min_speed: float = 3.0
) -> tuple[pd.Series, float]:
    """Return the share of records in each bin of turbulence intensity, and their mean intensity."""
    if not 0.001 <= bin_width <= 0.5:
        raise ShamalError(f"{option('bin_width', bin_width)}: give a fraction such as 0.05.")
    intensity = valid_intensity(sensor).where(sensor.wind_speed >= min_speed).values
    intensity = intensity[np.isfinite(intensity)]
    if not len(intensity):
        raise ShamalError(f"No record of {min_speed:g} m/s or more has a valid standard deviation.")
    counts = np.bincount(np.floor(np.round(intensity / bin_width, 9)).astype(int))
    bins = pd.IntervalIndex.from_breaks(bin_width * np.arange(len(counts) + 1), closed="left")
    return pd.Series(counts / len(intensity), bins), float(intensity.mean())


def nearest_vane(direction: xr.DataArray) -> xr.DataArray:
    """Fill each missing direction from the nearest height that has one."""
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


def normal_turbulence(speed: Values, category: str, edition: str = "3") -> Broadcast:
    """Return the intensity that a turbine is designed for.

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
    """Return the intensity that an edition compares with its model, in bins with enough records."""
    name = "characteristic_intensity" if edition == "2" else "representative_intensity"
    return measured[name].where(measured.records >= FEWEST_RECORDS)


def category_at_15(measured: xr.Dataset, edition: str) -> str:
    """Return the lowest category whose model covers the bin at 15 m/s."""
    found = float(design_intensity(measured, edition).sel(speed=15))
    fitting = [c for c in CATEGORIES[edition] if found <= normal_turbulence(15, c, edition)]
    if np.isnan(found):
        return "not determined"
    return (fitting[-1] or "within the model") if fitting else "above every category"


def intensity_at_height(
    intensity: Values, height: Values, new_height: Values, exponent: Values
) -> Broadcast:
    """Return TI2 = TI1 v1 / v2, which assumes a constant deviation (Hadi 2014, eq. 2.128)."""
    return intensity * (height / new_height) ** exponent


def roughness_intensity(height: Values, roughness: Values) -> Broadcast:
    """Return 1 / ln(z / z0), which holds for neutral air over flat ground (eq. 2.129)."""
    return 1 / np.log(height / roughness)


def power_gain(intensity: Values) -> Broadcast:
    """Return 1 + 3 TI^2, the largest factor by which turbulence raises the power (eq. 2.130)."""
    return 1 + 3 * intensity**2


def wake_intensity(
    ambient: Values, speed: Values, distance: Values, thrust: Values, formula: str
) -> Broadcast:
    """Return Frandsen's intensity in a wake, `distance` rotor diameters behind a turbine."""
    if formula == "edition-3":
        added = 0.9 / (1.5 + 0.3 * distance * np.sqrt(speed)) ** 2
    elif formula == "amendment-1":
        added = thrust / (1.5 * np.sqrt(thrust) + 0.8 * distance + 1e-300) ** 2
    else:
        raise ShamalError(f"There is no formula {formula!r}: choose amendment-1 or edition-3.")
    return np.sqrt(ambient**2 + added * (distance < WAKE_REACH))


@step
def effective_turbulence(
    ambient: Values,
    speed: Values,
    distances: float | Sequence[float] | np.ndarray,
    thrust: Values | None = None,
    formula: str = "amendment-1",
    woehler_exponent: float = 10.0,
) -> Broadcast:
    """Calculate Frandsen's effective turbulence intensity among neighbouring turbines.

    The wind is taken to come from all directions equally often.

    Parameters
    ----------
    ambient : float or array
        The turbulence intensity of the free wind, as a fraction.
    speed : float or array
        The wind speed at the hub, in m/s.
    distances : float or list of float
        The distances to at most 8 neighbours, in rotor diameters.
    thrust : float or array, optional
        The thrust coefficient. The default is 7 m/s over the speed.
    formula : {"amendment-1", "edition-3"}, default "amendment-1"
        The form of the turbulence that a wake adds, from IEC 61400-1.
    woehler_exponent : float, default 10
        The exponent `m` of the material. It is 10 for glass fibre.

    Returns
    -------
    float or array
        The effective turbulence intensity, as a fraction.

    Notes
    -----
    With `N` neighbours, the ambient intensity `I0` and the intensity `Iw` in each wake, the result
    is ``((1 - 0.06 N) I0**m + 0.06 sum(Iw**m)) ** (1 / m)`` (Hadi 2014, eq. 2.133 to 2.135).

    Examples
    --------
    >>> import shamal
    >>> round(float(shamal.effective_turbulence(0.22, 5, [5])), 4)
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
    """Return the distances in a standard arrangement of neighbours (Hadi 2014, table 2.10)."""
    next_row = [between_rows, *[float(np.hypot(in_row, between_rows))] * 2]
    row = [in_row] * 2
    rows = {"two-rows": row + next_row, "inside": row + next_row * 2}
    return ({"single": [], "pair": [in_row], "row": row} | rows)[arrangement]


def over_sectors(intensity: Values, weight: Values, woehler_exponent: float = 10.0) -> Broadcast:
    """Return (sum(f I^m))^(1/m) along the first axis. `weight` is counts or shares (eq. 2.135)."""
    weight = np.asarray(weight, float)
    total = np.where(weight > 0, weight * np.asarray(intensity) ** woehler_exponent, 0).sum(0)
    return (total / np.where(weight.sum(0) > 0, weight.sum(0), np.nan)) ** (1 / woehler_exponent)


def upwind_distances(points: np.ndarray, index: int, directions: np.ndarray) -> np.ndarray:
    """Return the distance to the nearest turbine whose wake hits this one, by wind direction.

    `points` are east and north in rotor diameters. Turbines behind the nearest do not count.
    """
    offsets = np.delete(points, index, axis=0) - points[index]
    bearing, distance = np.degrees(np.arctan2(*offsets.T)), np.hypot(*offsets.T)
    apart = np.abs((directions[:, np.newaxis] - bearing + 180) % 360 - 180)
    hit = np.where(apart < 180 * WAKE_SHARE, distance, WAKE_REACH)
    return hit.min(axis=1, initial=WAKE_REACH)
