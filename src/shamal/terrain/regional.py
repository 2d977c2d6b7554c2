"""Across: a generalised climate between its places, heights and roughness lengths."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from shamal.terrain import drag_law
from shamal.terrain.drag_law import WATER
from shamal.terrain.effects import even_effects
from shamal.terrain.generalising import source_places
from shamal.terrain.places import Places
from shamal.terrain.sector_wind import SectorWind
from shamal.terrain.stability import SMALLEST_RATIO, default_stability, fitted_stability
from shamal.wind.shear import OPEN_GROUND

_NEIGHBOURS = 8


class Fields(NamedTuple):
    """What is interpolated. None of it depends much on the height or on the ground."""

    log_geostrophic: np.ndarray
    log_shape: np.ndarray
    """With the profile of the shape taken out."""
    frequency: np.ndarray
    offset: np.ndarray
    """The direction of the geostrophic wind minus the centre of the sector, in degrees."""
    calm: np.ndarray
    speed_misfit: np.ndarray
    power_misfit: np.ndarray
    log_source_speed: np.ndarray
    log_source_orographic: np.ndarray
    log_source_roughness: np.ndarray


@dataclass(frozen=True)
class Neighbours:
    """The sources around some places, and their weights, by place and neighbour."""

    index: np.ndarray
    weight: np.ndarray

    @property
    def nearest(self) -> np.ndarray:
        return np.take_along_axis(self.index, self.weight.argmax(1)[:, None], 1)[:, 0]

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Interpolate values that the sources have."""
        return np.asarray(np.where(self.weight > 0, values[self.index] * self.weight, 0).sum(1))


class Regional:
    """A generalised climate as geostrophic winds.

    Each height and roughness length of the climate gives its own geostrophic wind. Interpolating
    between those keeps a measured profile, and that of a .lib file, exactly.
    """

    def __init__(self, climate: xr.Dataset, lat: float, lon: float) -> None:
        """Take a climate by sector. `lat` and `lon` stand in if it states no position."""
        self.is_placed = bool(np.isfinite(climate.lat + climate.lon).all())
        if not self.is_placed:
            climate = climate.drop_vars(["lat", "lon"]).assign_coords(lat=lat, lon=lon)
        self.places = places = source_places(climate)
        classes = [climate]
        if "roughness_length" in climate.dims:
            ordered = climate.sortby("roughness_length")
            classes = [
                ordered.isel(roughness_length=i) for i in range(ordered.roughness_length.size)
            ]
        lengths = np.array([max(float(part.roughness_length), WATER) for part in classes])
        winds = [SectorWind.of(part, places) for part in classes]
        self.log_lengths, main = np.log(lengths), np.abs(np.log(lengths / OPEN_GROUND)).argmin()
        self.main = classes[main]
        self.stability = self._stability(winds[main], lengths[main])
        fields = np.stack([*map(self._fields, classes, winds, lengths)], axis=1)
        known = np.isfinite(fields).all((0, 1, 3))
        self.has_wind = known.any(0)
        # The levels of each place rise, and copies of the highest stand in for missing ones.
        order = np.argsort(np.where(known, places.height, np.inf), axis=0)
        ranks = np.minimum(np.arange(len(order))[:, None], known.sum(0) - 1)
        self._levels = np.take_along_axis(order, ranks, 0)
        self._log_heights = np.log(np.take_along_axis(places.height, self._levels, 0))
        self.has_profile = np.ptp(self._log_heights, axis=0) >= np.log(SMALLEST_RATIO)
        self._table = np.nan_to_num(fields).transpose(4, 2, 0, 1, 3)
        """By place, level, field, roughness length and sector."""

    def of_sources(self, name: str, default: float) -> np.ndarray:
        """Return a value that each source has."""
        return self.places.flattened(self.main.get(name, xr.DataArray(default))).astype(float)

    def _stability(self, wind: SectorWind, length: float) -> np.ndarray:
        places = self.places
        if "stability" in self.main:
            return self.of_sources("stability", np.nan)
        effects = even_effects(places.lat, places.height, wind.speed.shape[1], length)
        fitted = fitted_stability(wind, effects, places.height)
        return np.where(np.isnan(fitted), default_stability(places.lat, places.lon), fitted)

    def _fields(self, climate: xr.Dataset, wind: SectorWind, length: float) -> np.ndarray:
        def stored(name: str, default: float) -> np.ndarray:
            values = climate.get(name, xr.DataArray(default))
            return self.places.flattened(values, "height", "sector")

        heights, ground = self.places.height[:, None], (length, self.places.lat, self.stability)
        geostrophic = drag_law.geostrophic_wind(wind.speed, heights, *ground)
        fields = Fields(
            np.log(geostrophic),
            np.log(wind.shape / drag_law.shape_profile(heights)),
            wind.frequency,
            stored("direction_offset", 0) - drag_law.surface_turning(geostrophic, *ground),
            wind.calm,
            wind.speed_misfit,
            wind.power_misfit,
            np.log(wind.speed / stored("speed_ratio", 1)),
            np.log(stored("source_orographic_speedup", 1)),
            np.log(stored("source_roughness_speedup", 1)),
        )
        return np.array(np.broadcast_arrays(*fields))

    def neighbours(self, places: Places) -> Neighbours:
        """Weigh the sources: bilinearly on a grid, and else by the inverse square of distance.

        A place that the grid does not reach has no weights.
        """
        sizes = self.places.sizes
        if set(sizes) == {"lat", "lon"} and min(sizes.values()) > 1:
            index, weight = self._bilinear(places)
        else:
            index, weight = self._by_distance(places)
        weight = weight * self.has_wind[index]
        return Neighbours(index, weight / np.maximum(weight.sum(1, keepdims=True), 1e-300))

    def _bilinear(self, places: Places) -> tuple[np.ndarray, np.ndarray]:
        cells, weights = {}, {}
        for name, wanted in (("lat", places.lat), ("lon", places.lon)):
            axis = (self.main[name].values + 180) % 360 - 180
            order = np.argsort(axis)
            rising = axis[order]
            lower = (np.searchsorted(rising, wanted) - 1).clip(0, len(axis) - 2)
            share = (wanted - rising[lower]) / (rising[lower + 1] - rising[lower])
            pair = np.column_stack([1 - share, share]).clip(1e-12, 1)
            cells[name] = order[np.column_stack([lower, lower + 1])]
            weights[name] = pair * (np.abs(share - 0.5) <= 1.001)[:, None]
        first, second = map(str, self.places.sizes)
        index = cells[first][:, :, None] * self.places.sizes[second] + cells[second][:, None]
        return index.reshape(-1, 4), (
            weights[first][:, :, None] * weights[second][:, None]
        ).reshape(-1, 4)

    def _by_distance(self, places: Places) -> tuple[np.ndarray, np.ndarray]:
        usable = np.flatnonzero(self.has_wind)
        count = min(len(usable), _NEIGHBOURS)
        tree = KDTree(self.places.xyz[usable])
        distance, index = tree.query(places.xyz, count + 1)
        # The weights fade to 0 at the first source that is left out, so the field has no steps.
        inverse = 1 / np.maximum(distance, 1e-3)
        weight = (inverse[:, :-1] - inverse[:, -1:]) ** 2 + 1e-30
        return usable[index[:, :-1]], weight

    def _bracket(self, source: np.ndarray, height: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the levels below and above each height, and the weight of the upper one."""
        nodes, log_height = self._log_heights[:, source], np.log(height)
        upper = (nodes <= log_height).sum(0).clip(0, len(nodes) - 1)
        lower, columns = np.maximum(upper - 1, 0), np.arange(len(source))
        low, high = nodes[lower, columns], nodes[upper, columns]
        share = ((log_height - low) / np.maximum(high - low, 1e-9)).clip(0, 1)
        return self._levels[lower, source], self._levels[upper, source], share

    def nearest_level(self, source: np.ndarray, height: np.ndarray) -> np.ndarray:
        lower, upper, share = self._bracket(source, height)
        return np.where(share > 0.5, upper, lower)

    def extrapolation(self, near: Neighbours, height: np.ndarray) -> np.ndarray:
        """Return ln of the ratio by which each height lies outside the heights of the sources.

        It is positive above them, and negative below them.
        """
        low, high = near.mean(self._log_heights[0]), near.mean(self._log_heights[-1])
        return np.asarray(np.log(height) - np.clip(np.log(height), low, high))

    def at(self, near: Neighbours, heights: np.ndarray, roughness: np.ndarray) -> Fields:
        """Interpolate to heights by level and place, and to a roughness by sector and place."""
        shares = [
            np.interp(np.log(roughness.T), self.log_lengths, unit)
            for unit in np.eye(len(self.log_lengths))
        ]
        total = np.zeros((len(Fields._fields), len(heights), *roughness.shape))
        for source, weight in zip(near.index.T, near.weight.T, strict=True):
            for level, height in enumerate(heights):
                lower, upper, share = self._bracket(source, height)
                for node, part in ((lower, 1 - share), (upper, share)):
                    if part.any():
                        weights = np.array(shares) * (weight * part)[:, None]
                        values = self._table[source, node]
                        total[:, level] += np.einsum("pfrs,rps->fsp", values, weights)
        return Fields(*total)
