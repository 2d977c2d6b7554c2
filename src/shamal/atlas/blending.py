"""One quantity at any place: the background corrected by the stations, or either of them alone."""

from copy import copy
from dataclasses import replace

import numpy as np

from shamal.atlas.grid import Points
from shamal.atlas.interpolation import Interpolator, Samples
from shamal.atlas.kriging import INTERPOLATORS
from shamal.atlas.quantities import Quantity
from shamal.atlas.stations import Stations


class Blend:
    """Two estimates of a quantity: one with the background, and one from the stations alone.

    The first holds where the background has data. Beyond its edge the second takes over gradually,
    which leaves no seam. `parts` holds their interpolators, by whether they use the background.
    """

    def __init__(self, quantity: Quantity, stations: Stations, method: str) -> None:
        self.quantity = quantity
        observed = quantity.observe(stations)
        has_value = np.isfinite(observed).all(1)
        self.stations = stations[has_value]
        points = self.stations.points
        self.samples = Samples(
            points,
            observed[has_value],
            self.stations.place,
            self.stations.mast,
            *quantity.errors(self.stations),
            quantity.shelter(self.stations),
            quantity.terrain_variance(self.stations),
        )
        self.parts: dict[bool, Interpolator] = {}
        for with_background in (True, False) if quantity.levels else (False,):
            offset, gain = quantity.expect(points, with_background)
            samples = replace(self.samples, values=(self.samples.values - offset) / gain)
            usable = np.isfinite(samples.values).all(1)
            if with_background:
                usable &= quantity.distance_beyond(points) == 0
            prior = quantity.prior(with_background, bool(usable.any()))
            self.parts[with_background] = INTERPOLATORS[method](samples[usable], prior)

    @property
    def is_informed(self) -> bool:
        """Whether any input has this quantity."""
        return bool(self.quantity.levels or len(self.stations))

    def without(self, place: int) -> "Blend":
        """Return the blend that the other places give."""
        other = copy(self)
        other.parts = {key: part.without(place) for key, part in self.parts.items()}
        return other

    def weights(self, points: Points) -> dict[bool, np.ndarray]:
        """Return the weight of each part that counts at any of the points."""
        if True not in self.parts or not len(self.parts[False].samples):
            return {True in self.parts: np.ones(len(points))}
        weight = self.quantity.background_weight(points)
        return {True: weight} if (weight == 1).all() else {True: weight, False: 1 - weight}

    def mean(self, points: Points) -> np.ndarray:
        """Return the values over open ground, of shape (points, parts)."""
        mean = np.zeros((len(points), 1))
        for with_background, weight in self.weights(points).items():
            offset, gain = self.quantity.expect(points, with_background)
            residual = self.parts[with_background].mean(points)
            mean = mean + weight[:, None] * (offset + gain * residual)
        return mean

    def correction(self, points: Points) -> np.ndarray:
        """Return what the stations add to the expected value, for a quantity of one part."""
        weights = self.weights(points).items()
        return np.sum([weight * self.parts[key].mean(points)[:, 0] for key, weight in weights], 0)

    def predict(
        self, points: Points, shelter: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the values and their variance, for a quantity of one part."""
        mean, variance = np.zeros((2, len(points)))
        for with_background, weight in self.weights(points).items():
            offset, gain = self.quantity.expect(points, with_background)
            residual, spread = self.parts[with_background].predict(points, shelter)
            mean += weight * (offset + gain * residual)[:, 0]
            variance += weight * spread * np.ravel(gain) ** 2
        return mean, variance
