"""How much the wind on some land depends on single stations."""

import numpy as np
import xarray as xr

from shamal.atlas.influence import speed_ratios_without
from shamal.atlas.potential.land import Land
from shamal.atlas.record import validation_of

_MOST_STATIONS = 30
_MOST_CELLS = 50
"""Along each side. The effect of a station is smooth, so a coarse grid holds it."""


class Dependence:
    """The factor on the speed of each piece of land if one station is left out.

    An atlas without stations, or one of version 0.1.0, has no `stations` here. Of a large network,
    only those that change the atlas most are kept.
    """

    def __init__(self, atlas: xr.Dataset, land: Land) -> None:
        self._land = land
        self._steps = [-(-len(axis) // _MOST_CELLS) for axis in (land.lat, land.lon)]
        coarse = atlas.thin(lat=self._steps[0], lon=self._steps[1])
        # The records of one place share one influence, and are left out together.
        places = {own.influence: own for own in validation_of(atlas).stations if own.influence}
        strongest = sorted(places, key=lambda own: -abs(own.largest_change))[:_MOST_STATIONS]
        ratios = speed_ratios_without(coarse, [places[own].station for own in strongest])
        self._ratios = {
            name: np.nan_to_num(own.values.astype("float32"), nan=1) for name, own in ratios.items()
        }

    @property
    def stations(self) -> list[str]:
        return list(self._ratios)

    def ratio(self, station: str, pieces: np.ndarray | slice = np.s_[:]) -> np.ndarray:
        """Return the speed without the station over the speed with it."""
        return self._ratios[station].ravel()[self._nodes(pieces)]

    def ranked(self, pieces: np.ndarray, areas: np.ndarray) -> list[str]:
        """Order the stations by their mean effect on the speed of some land, the largest first."""
        if not self._ratios:
            return []
        weights = np.bincount(self._nodes(pieces), areas, np.prod(self._shape))
        return sorted(self._ratios, key=lambda n: -weights @ abs(np.log(self._ratios[n].ravel())))

    @property
    def _shape(self) -> tuple[int, ...]:
        return next(iter(self._ratios.values())).shape

    def _nodes(self, pieces: np.ndarray | slice) -> np.ndarray:
        cells = np.divmod(self._land.cell[pieces], len(self._land.lon))
        nearest = [(own + step // 2) // step for own, step in zip(cells, self._steps, strict=True)]
        return np.ravel_multi_index(tuple(nearest), self._shape, mode="clip")
