"""The mean stability of the air at the source of a wind climate."""

from numbers import Real

import numpy as np

from shamal.core.errors import ShamalError, notify, option
from shamal.terrain.drag_law import IRAQ_STABILITY, STABILITY_LIMITS, TEMPERATE_STABILITY
from shamal.terrain.effects import Effects
from shamal.terrain.maps import are_on_shipped_maps
from shamal.terrain.places import Places
from shamal.terrain.sector_wind import SectorWind, weighted_mean

SMALLEST_RATIO = 1.25
"""Two heights that are closer than this ratio say little about the profile."""
_PRIOR_SPREAD = 1.0
_SURFACE_ERROR = ((10.0, 30.0), (0.06, 0.0))
"""Heights in metres, and the relative error of speed there that unmapped roughness causes."""
_BEST_RATIO = 2.0
_MAIN_HEIGHT = 120.0
"""Metres. The profile is fitted at the level that is nearest to this height, and one below it."""


def default_stability(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    return np.where(are_on_shipped_maps(lat, lon), IRAQ_STABILITY, TEMPERATE_STABILITY)


def checked_stability(stability: float) -> float:
    low, high = STABILITY_LIMITS
    if not (isinstance(stability, Real) and low <= stability <= high):
        raise ShamalError(
            f"{option('stability', stability)}: give a number from {low:g} to {high:g}. Neutral "
            f"air has 0, and Iraq has about {IRAQ_STABILITY:g}."
        )
    return float(stability)


def stability_of(
    wind: SectorWind, effects: Effects, places: Places, given: float | None, is_mast: bool
) -> np.ndarray:
    """Return the stability of each place: as given, fitted to two heights, or the default."""
    if given is not None:
        return np.full(len(places), checked_stability(given))
    default = default_stability(places.lat, places.lon)
    fitted = fitted_stability(wind, effects, places.height, default if is_mast else None)
    if len(assumed := default[np.isnan(fitted) & np.isfinite(wind.mean_speed).any(0)]):
        region = "Iraq" if assumed[0] == IRAQ_STABILITY else "temperate land"
        notify(
            f"The wind has no two heights that show its profile, so the mean stability of {region} "
            f"is assumed ({assumed[0]:g}). Give a second height, or {option('stability')}.",
            "stability",
            assumed=f"{assumed[0]:g}",
        )
    return np.where(np.isnan(fitted), default, fitted)


def fitted_stability(
    wind: SectorWind, effects: Effects, heights: np.ndarray, prior: np.ndarray | None = None
) -> np.ndarray:
    """Return the stability at which two levels give the same geostrophic wind, or NaN.

    A low anemometer also shows the errors of the roughness map. With a `prior`, the result is
    drawn towards that by the weight of those errors.
    """
    columns = np.arange(heights.shape[1])
    log_heights = np.where(np.isfinite(wind.mean_speed), np.log(heights), np.nan)
    ratios = log_heights[:, None] - log_heights
    cost = np.abs(ratios - np.log(_BEST_RATIO)) / 3
    cost += np.abs(log_heights - np.log(_MAIN_HEIGHT))[:, None]
    cost = np.where(ratios >= np.log(SMALLEST_RATIO), cost, np.inf).reshape(-1, len(columns))
    has_pair = np.isfinite(cost.min(0))
    if not has_pair.any():
        return np.full(len(columns), np.nan)
    upper, lower = np.divmod(cost.argmin(0), len(heights))
    # The record's own mean counts, since the fit of the distribution is not exact.
    speed = wind.speed * wind.speed_misfit * (1 - wind.calm)

    def excess(stability: np.ndarray) -> np.ndarray:
        mean = weighted_mean(effects.generalise(speed, stability), wind.frequency)[:, 0]
        return np.asarray(np.log(mean[upper, columns] / mean[lower, columns]))

    low, high = (np.full(len(columns), limit) for limit in STABILITY_LIMITS)
    for _ in range(12):
        middle = (low + high) / 2
        too_low = excess(middle) > 0
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    fitted = np.where(has_pair, (low + high) / 2, np.nan)
    if prior is None:
        return fitted
    signal = excess(prior) - excess(prior + _PRIOR_SPREAD)
    noise = np.interp(heights[lower, columns], *_SURFACE_ERROR)
    with np.errstate(invalid="ignore"):
        return np.asarray(prior + (fitted - prior) * signal**2 / (signal**2 + noise**2))
