"""How much an atlas rests on each station, and how uncertain its places are together.

An atlas stores the samples of its kriging, so both can be computed from its file alone.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import xarray as xr

from shamal.atlas.blending import Blend
from shamal.atlas.grid import Points
from shamal.atlas.ground import STEP, relief_index
from shamal.atlas.interpolation import Interpolator, Prior, Samples
from shamal.atlas.kriging import INTERPOLATORS, Kriging
from shamal.atlas.metadata import main_height
from shamal.atlas.profile import law_terms
from shamal.atlas.record import Influence, Record, Station, Validation, settings_of, validation_of
from shamal.atlas.surface import Surface
from shamal.core.attributes import Attribute
from shamal.core.config.atlas import AtlasSettings
from shamal.core.errors import ShamalError, notify, some
from shamal.wind.shear import OPEN_GROUND

NOTABLE_CHANGE = 0.05
"""A cell whose speed changes by more than this share without a station counts as resting on it."""
NOTABLE_AREA = 0.02
"""A station on which more than this share of the region rests gets a notice."""
FAR_FROM_BACKGROUND = 1.4
"""A station whose speed differs from the background by more than this factor gets a notice."""
_MOST_NOTICES = 3


class _StoredPart(Record):
    """One interpolator of the mean speed. Each row is a sample, as `_as_rows` orders it."""

    with_background: bool
    prior: Prior
    rows: list[list[float]]


class _StoredKriging(Record):
    places: dict[str, int]
    parts: tuple[_StoredPart, ...]


_KRIGING = Attribute("shamal_kriging", _StoredKriging)


def height_gain(settings: AtlasSettings, height: float) -> float:
    """Return how much of a change in the interpolated speed shows at a height."""
    if settings.profile == "auto":
        return 1.0
    return float(law_terms(settings.profile, height, OPEN_GROUND)[0])


def influence_of(log_change: np.ndarray, cells: Points) -> Influence:
    """Summarise the change of ln(speed) at evenly spread cells."""
    change = np.expm1(log_change)
    largest = abs(change).argmax()
    return Influence(
        height=cells.height[0],
        mean_change=round(100 * change.mean(), 2),
        largest_change=round(100 * change[largest], 2),
        lat=round(cells.lat[largest], 3),
        lon=round(cells.lon[largest], 3),
        area_share=round((abs(change) > NOTABLE_CHANGE).mean(), 3),
    )


def _ranked(stations: Sequence[Station]) -> list[tuple[str, Influence]]:
    """Return each place once, the most influential first."""
    places = {own.influence: own.station for own in stations if own.influence}
    ranked = sorted(places, key=lambda own: (own.area_share, abs(own.largest_change)), reverse=True)
    return [(places[influence], influence) for influence in ranked]


def most_influential(stations: Sequence[Station]) -> str | None:
    return next((name for name, _ in _ranked(stations)), None)


def report_influence(validation: Validation) -> None:
    """Give notices of stations that decide a part of the region, or contradict the background."""
    for name, own in _ranked(validation.stations)[:_MOST_NOTICES]:
        if own.area_share > NOTABLE_AREA:
            notify(
                f"{name}: {own.area_share:.0%} of the region rests on this one station. Without "
                f"it, the speed at {own.height:g} m changes by {own.largest_change:+.0f}% near "
                f"{own.lat:.1f}, {own.lon:.1f}, and by {own.mean_change:+.1f}% on average.",
                "influence",
                subject=name,
                effect=abs(own.largest_change) / 100,
            )
    for station in validation.stations:
        error, influence = station.percent_error.get("background"), station.influence
        if error is None or influence is None:
            continue
        ratio = 100 / (100 + error)
        if max(ratio, 1 / ratio) > FAR_FROM_BACKGROUND:
            notify(
                f"{station.station}: it reads {ratio:.2f} times the gridded wind at "
                f"{station.height:g} m. Without it, the mean speed at {influence.height:g} m "
                f"changes by {influence.mean_change:+.1f}%. Check its height, unit and exposure.",
                "far from background",
                subject=station.station,
                effect=abs(influence.largest_change) / 100,
            )


def with_kriging(atlas: xr.Dataset, blend: Blend) -> xr.Dataset:
    """Record the samples and the priors of the mean speed in the atlas."""
    if not len(blend.stations):
        return atlas
    names = (summary.station for summary in blend.stations.summaries)
    parts = tuple(
        _StoredPart(with_background=key, prior=part.prior, rows=_as_rows(part.samples))
        for key, part in blend.parts.items()
    )
    places = dict(zip(names, blend.stations.place.tolist(), strict=True))
    return _KRIGING.set(atlas, _StoredKriging(places=places, parts=parts))


def _as_rows(samples: Samples) -> list[list[float]]:
    points = samples.points
    columns = [points.lat, points.lon, points.height, points.relief]
    columns += [samples.values, samples.place, samples.mast, samples.instrument_variance]
    columns += [samples.period_variance, samples.siting_variance, samples.shelter]
    columns += [samples.terrain_variance]
    return list(np.column_stack(columns).round(7).tolist())


def _interpolators(atlas: xr.Dataset, stored: _StoredKriging) -> dict[bool, Interpolator]:
    return _fitted(settings_of(atlas).atlas.interpolation, stored.model_dump_json())


@lru_cache(maxsize=2)
def _fitted(interpolation: str, stored: str) -> dict[bool, Interpolator]:
    method, parts = INTERPOLATORS[interpolation], {}
    for part in _StoredKriging.model_validate_json(stored).parts:
        columns = np.reshape(part.rows, (-1, 12)).T
        groups = columns[5:7].astype(int)
        samples = Samples(Points(*columns[:4]), columns[4][:, None], *groups, *columns[7:])
        parts[part.with_background] = method(samples, part.prior)
    return parts


def _located(atlas: xr.Dataset, points: Points) -> tuple[Points, dict[bool, np.ndarray]]:
    """Return the points with their relief, and the weight of each interpolator at them."""

    def layer(name: str) -> np.ndarray:
        if name not in atlas:
            return np.zeros(len(points))
        return Surface(_thinned(atlas[name]).compute()).at(points)[:, 0]

    weight = layer("background_weight")
    return replace(points, relief=relief_index(layer("relief"))), {True: weight, False: 1 - weight}


def _thinned(layer: xr.DataArray) -> xr.DataArray:
    """Keep cells about as far apart as the nodes of the kriging, and at least 20 each way."""
    step = int(STEP / abs(layer.lat.values[1] - layer.lat.values[0]) + 1e-6)
    return layer.thin(max(1, min(step, min(layer.shape) // 20)))


def speed_ratio_without(
    atlas: xr.Dataset, station: str | None = None, height: float | None = None
) -> xr.DataArray | None:
    """Return the factor on the atlas's speeds if a station's place is left out.

    The defaults are the most influential station and the main height. The result is None if the
    atlas has no station that could be left out, or if it is from version 0.1.0.
    """
    station = station or validation_of(atlas).most_influential
    return speed_ratios_without(atlas, [station], height).get(station) if station else None


def speed_ratios_without(
    atlas: xr.Dataset, stations: Sequence[str], height: float | None = None
) -> dict[str, xr.DataArray]:
    """Return `speed_ratio_without` for each of several stations."""
    if (stored := _KRIGING.get(atlas)) is None:
        return {}
    for station in set(stations) - set(stored.places):
        raise ShamalError(f"The atlas has no station {station!r}. It has {some(stored.places)}.")
    height, nodes = height or main_height(atlas), _thinned(atlas.elevation)
    lat, lon = nodes.lat.values, nodes.lon.values
    points, weights = _located(atlas, Points.on(lat, lon).at(height))
    changes = np.zeros((len(stations), len(points)))
    for key, part in _interpolators(atlas, stored).items():
        others = [part.without(stored.places[station]) for station in stations]
        for rows in np.array_split(np.arange(len(points)), 1 + len(points) // 5000):
            batch = points[rows]
            whole = part.mean(batch)
            for change, without in zip(changes, others, strict=True):
                change[rows] += weights[key][rows] * (without.mean(batch) - whole)[:, 0]
    ratios = np.exp(height_gain(settings_of(atlas).atlas, height) * changes)
    axes, grid = {"lat": atlas.lat.values, "lon": atlas.lon.values}, (len(lat), len(lon))
    return {
        station: xr.DataArray(Surface.of(own.reshape(grid), lat, lon).on(*axes.values()), axes)
        for station, own in zip(stations, ratios, strict=True)
    }


def speed_covariance(
    atlas: xr.Dataset, lat: np.ndarray, lon: np.ndarray, height: float | None = None
) -> np.ndarray | None:
    """Return the kriging's posterior covariance of ln(mean speed) between places.

    It leaves out the error of the flow model. The result is None if the atlas has no stations, does
    not use kriging, or is from version 0.1.0.
    """
    stored = _KRIGING.get(atlas)
    if stored is None:
        return None
    height = height or main_height(atlas)
    points = Points(np.asarray(lat, float), np.asarray(lon, float), np.full(len(lat), height))
    points, weights = _located(atlas, points)
    covariance = np.zeros((len(points), len(points)))
    for key, part in _interpolators(atlas, stored).items():
        if not isinstance(part, Kriging):
            return None
        if weights[key].any():
            covariance += np.sqrt(np.outer(weights[key], weights[key])) * part.covariance(points)
    return height_gain(settings_of(atlas).atlas, height) ** 2 * covariance
