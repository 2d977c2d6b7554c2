"""The time and the energy by wind direction."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shamal.core.conventions import sector_centres
from shamal.energy.hub import sector_climate
from shamal.energy.mean_power import by_curve
from shamal.energy.production import Production
from shamal.kernels.binning import sector_index
from shamal.wind.weibull.distributions import distribution

_SERIES_SECTORS = 12


def by_sector(production: Production) -> pd.DataFrame | None:
    """Tabulate the shares of `time` and gross `energy`, and the `mean_speed`, at one place.

    The shares are of the wind that has a direction. The result is None if there is none.
    """
    data = production.hub.data
    if production.hub.is_series:
        known = np.isfinite(data.wind_direction.values) & (production.speed.values > 0)
        sector = sector_index(data.wind_direction.values[known], _SERIES_SECTORS)
        weight = production.hub.samples[1].values
        time, speed, energy = (
            np.bincount(sector, (weight * own)[known], _SERIES_SECTORS)
            for own in (1, production.speed.values, production.power.values)
        )
    elif "sector_counts" in data:
        counts = data.sector_counts.transpose("sector", "speed_bin").values
        time = counts.sum(1)
        speed, energy = counts @ production.speed.values, counts @ production.power.values
    elif "sector_frequency" in data and data.sector_frequency.ndim:
        whole = distribution(sector_climate(data))
        wind = replace(whole, parts=tuple(set(whole.parts) - {"sector"}))
        power = by_curve(wind, production.turbine, production.density)
        time, speed, energy = (own.values for own in (wind.exceedance(0.0), wind.mean(), power))
    else:
        return None
    if len(time) < 4 or not time.sum() > 0:
        return None
    columns = {
        "time": time / time.sum(),
        "mean_speed": speed / np.where(time > 0, time, np.nan),
        "energy": energy / (energy.sum() or 1),
    }
    return pd.DataFrame(columns, sector_centres(len(time)))
