"""The places where new masts would reduce the uncertainty of the best land the most."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial.distance import cdist

from shamal.atlas.grid import Points
from shamal.atlas.influence import speed_covariance
from shamal.atlas.metadata import main_height
from shamal.atlas.potential.farms import cheapest_share
from shamal.atlas.potential.land import Land

P90 = 1.2816
"""The 90th percentile of the standard normal distribution."""
GOOD_SHARE = 0.2
"""The share of the viable land, from the cheapest up, that counts as good land."""
MAST_UNCERTAINTY = 0.05
"""The standard deviation of the long-term mean speed that a year of measurement gives."""
_SAMPLE = 600
_ASSUMED_RANGE, _ASSUMED_LOCAL = 300.0, 0.2
"""The range in km, and the share of the variance that belongs to one place alone."""


def error_correlation(atlas: xr.Dataset, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Return the correlation between the errors of the mean speed at some places.

    It comes from the kriging of the stations. For an atlas without one, it is assumed to fall
    exponentially with distance. A part of the error, that of the local terrain, is not shared.
    """
    covariance = speed_covariance(atlas, lat, lon)
    if covariance is None:
        xyz = Points(lat, lon, np.zeros(len(lat))).xyz
        shared = np.exp(-cdist(xyz, xyz) / _ASSUMED_RANGE)
    else:
        deviation = np.sqrt(np.diag(covariance).clip(min=1e-12))
        shared = covariance / np.outer(deviation, deviation)
    return (1 - _ASSUMED_LOCAL) * shared + _ASSUMED_LOCAL * np.eye(len(lat))


def choose_masts(
    covariance: np.ndarray, weights: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Choose places one by one, each to remove the most of the weighted mean variance.

    A measurement at place j lowers the variance at place i by C_ij^2 / (C_jj + s^2), where s is
    `MAST_UNCERTAINTY`. Return the places, and the root of the mean variance before the first mast
    and after each.
    """
    chosen: list[int] = []
    variances = [weights @ np.diag(covariance)]
    for _ in range(min(count, len(weights))):
        observed = np.diag(covariance) + MAST_UNCERTAINTY**2
        gain = weights @ covariance**2 / observed
        gain[chosen] = -1
        chosen.append(best := int(gain.argmax()))
        covariance = covariance - np.outer(covariance[best], covariance[best]) / observed[best]
        variances.append(weights @ np.diag(covariance))
    return np.array(chosen, int), np.sqrt(variances)


def good_land(viable_area: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """Return the area of each piece that belongs to the cheapest `GOOD_SHARE` of the land."""
    return viable_area * cheapest_share(cost, viable_area, GOOD_SHARE * viable_area.sum())


def recommend_masts(
    atlas: xr.Dataset, land: Land, viable_area: np.ndarray, cost: np.ndarray, count: int
) -> pd.DataFrame:
    """Return a row for each new mast, in the order in which to build them.

    The uncertainty is that of the mean speed on the good land: half the width of the band from
    the 10th to the 90th percentile, as a share of the speed.
    """
    good = good_land(viable_area, cost)
    running = good.cumsum(dtype=float)
    # Equal steps of area give a sample in which each point stands for the same amount of land.
    steps = (np.arange(_SAMPLE if good.any() else 0) + 0.5) / _SAMPLE * good.sum(dtype=float)
    sample, repeats = np.unique(np.searchsorted(running, steps), return_counts=True)
    chosen, uncertainty = sample[:0], np.zeros(1)
    if len(sample) and count:
        wind = atlas.sel(height=main_height(atlas))
        low, high = land.at(wind.wind_speed_low)[sample], land.at(wind.wind_speed_high)[sample]
        deviation = np.nan_to_num(np.log(high / low)).astype(float) / (2 * P90)
        correlation = error_correlation(atlas, *land.position(sample))
        covariance = correlation * np.outer(deviation, deviation)
        order, uncertainty = choose_masts(covariance, repeats / _SAMPLE, count)
        chosen = sample[order]
    lat, lon = land.position(chosen)
    table = {"rank": np.arange(1, len(chosen) + 1), **land.place_names(land.unit[chosen])}
    table |= {"lat": lat, "lon": lon}
    if "station_distance" in atlas:
        table["station_distance_km"] = land.at(atlas.station_distance)[chosen].astype(float)
    band = np.sinh(P90 * uncertainty)
    return pd.DataFrame(table | {"uncertainty_before": band[:-1], "uncertainty_after": band[1:]})
