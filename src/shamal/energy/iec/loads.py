"""The effective turbulence intensity at a turbine, with the wakes of its neighbours."""

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.config.energy import SuitabilitySettings
from shamal.core.turbine import Turbine
from shamal.kernels.binning import sector_index
from shamal.wind import turbulence as models

SECTORS = 12
_DIRECTIONS = np.arange(0.1, 360, 0.2)


def effective_by_speed(
    series: xr.Dataset, turbine: Turbine, settings: SuitabilitySettings, layout: pd.DataFrame | None
) -> pd.DataFrame:
    """Tabulate `records`, `ambient` and `effective` intensity, and the `worst` turbine, by speed.

    Sectors are weighted by their share of each speed. A sector with too few records takes the
    intensity of all directions. Records without a direction are spread evenly over the sectors.
    """
    overall, by_sector = models.turbulence(series), models.turbulence(series, SECTORS)
    speed, power = models.SPEEDS, settings.woehler_exponent
    general = models.design_intensity(overall, settings.edition)
    ambient = models.design_intensity(by_sector, settings.edition).fillna(general)
    intensity = ambient.transpose("sector", "speed").values
    counts = by_sector.records.transpose("sector", "speed").values
    counts = counts + (overall.records.values - counts.sum(0)) / SECTORS
    thrust = turbine.thrust_coefficient(speed)
    table = pd.DataFrame({"records": overall.records.values, "ambient": general.values}, speed)
    if layout is None:
        distances = models.neighbour_distances(settings.arrangement, *settings.spacing)
        waked = models.effective_turbulence(
            intensity, speed, distances, thrust, settings.wake_formula, power
        )
        return table.assign(effective=models.over_sectors(waked, counts, power))
    sector = sector_index(_DIRECTIONS, SECTORS)
    points = layout[["x", "y"]].to_numpy() / turbine.rotor_diameter
    each = np.empty((len(points), len(speed)))
    for index in range(len(points)):
        distance = models.upwind_distances(points, index, _DIRECTIONS)[:, np.newaxis]
        waked = models.wake_intensity(
            intensity[sector], speed, distance, thrust, settings.wake_formula
        )
        each[index] = models.over_sectors(waked, counts[sector], power)
    return table.assign(effective=each.max(0), worst=layout.index[each.argmax(0)])
