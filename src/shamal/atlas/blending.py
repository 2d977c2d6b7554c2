"""One quantity anywhere: the background corrected by the stations, or either alone."""

from copy import copy
from dataclasses import replace

import numpy as np

from shamal.atlas.grid import Points
from shamal.atlas.interpolation import INTERPOLATORS, Interpolator, Samples
from shamal.atlas.quantities import Quantity
from shamal.atlas.stations import masts_of, places_of, points_of
from shamal.readers.stations.catalog import Summary

HANDOVER = 75.0
"""km beyond a background's edge at which its weight has fallen to 1/e."""


class Blend:
    """Two estimates: one tied to the background, and one from the stations alone.

    Within the background the first holds. Beyond its edge the second takes over gradually, which
    leaves no seam. With no stations, nothing is claimed beyond the edge.
    """

    def __init__(self, quantity: Quantity, summaries: list[Summary], method: str) -> None:
        self.quantity = quantity
        observed = [quantity.observe(summary) for summary in summaries]
        has = [
            i for i, value in enumerate(observed) if value is not None and np.isfinite(value).all()
        ]
        self.summaries = [summaries[i] for i in has]
        values = np.array([np.atleast_1d(observed[i]) for i in has]) if has else np.zeros((0, 1))
        points = points_of(self.summaries)
        groups = places_of(summaries)[has], masts_of(summaries)[has]
        self.samples = Samples(points, values, *groups, *quantity.errors(self.summaries))
        self.parts: dict[bool, Interpolator] = {}
        for tied in (True, False) if quantity.levels else (False,):
            offset, gain = quantity.expect(points, tied)
            samples = replace(self.samples, values=(values - offset) / gain)
            samples = samples[
                np.isfinite(samples.values).all(1) & ((self.beyond(points) == 0) | (not tied))
            ]
            # Shelter is a trait of stations: without any, it is no part of the estimate.
            prior = (
                quantity.prior(tied) if len(samples) else replace(quantity.prior(tied), shelter=0)
            )
            self.parts[tied] = INTERPOLATORS[method](samples, prior)

    @property
    def is_informed(self) -> bool:
        return bool(self.quantity.levels or self.summaries)

    def without(self, place: int) -> "Blend":
        other = copy(self)
        other.parts = {tied: part.without(place) for tied, part in self.parts.items()}
        return other

    def beyond(self, points: Points) -> np.ndarray:
        """Kilometres from each point to where the background has data at all its heights."""
        surfaces = (self.quantity.levels or {}).values()
        return np.max([s.beyond(points) for s in surfaces] or [np.full(len(points), np.inf)], 0)

    def weight(self, points: Points) -> np.ndarray:
        """The weight of the estimate that is tied to the background."""
        return np.exp(-((self.beyond(points) / HANDOVER) ** 2))

    def _part(self, points: Points, tied: bool) -> tuple[np.ndarray, np.ndarray]:
        departure, variance = self.parts[tied].predict(points)
        offset, gain = self.quantity.expect(points, tied)
        return offset + gain * departure, variance * np.ravel(gain) ** 2

    def predict(self, points: Points) -> tuple[np.ndarray, np.ndarray]:
        """Values of shape (points, parts), and their variance."""
        if True not in self.parts:
            return self._part(points, tied=False)
        mean, variance = self._part(points, tied=True)
        weight = self.weight(points)
        out = weight < 1
        if out.any() and len(self.parts[False].samples):
            own, spread = self._part(points[out], tied=False)
            mean[out] = own + weight[out, None] * (mean[out] - own)
            variance[out] = spread + weight[out] * (variance[out] - spread)
        return mean, variance
