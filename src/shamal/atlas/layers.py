"""The layers of an atlas, derived from the interpolated quantities so that they agree."""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree
from scipy.special import gamma, softmax

from shamal.atlas.background import RAREST_SECTOR
from shamal.atlas.blending import Blend
from shamal.atlas.grid import Grid, Points
from shamal.atlas.terrain import Terrain
from shamal.atlas.validation import BAND
from shamal.core import progress
from shamal.core.conventions import DAYS_A_MONTH, SEASONS, sector_centres
from shamal.wind.classes import power_class
from shamal.wind.density import LAPSE_RATE, air_density

_BLOCK = 20_000
_PARTS = {
    "sector_frequency": "sector",
    "monthly_wind_speed": "month",
    "seasonal_wind_speed": "season",
}
_SEASON_DAYS = np.array(
    [np.isin(range(1, 13), months) * DAYS_A_MONTH for months in SEASONS.values()]
).T


def _aloft(blends: dict[str, Blend], points: Points, ground: np.ndarray) -> dict[str, np.ndarray]:
    """The layers that change with height, at points of one height."""
    log_speed, variance = blends["speed"].predict(points)
    speed, factor = np.exp(log_speed[:, 0]), np.exp(BAND * np.sqrt(variance))
    shape = np.exp(blends["shape"].predict(points)[0][:, 0])
    scale = speed / gamma(1 + 1 / shape)
    altitude = ground + points.height
    temperature = blends["temperature"].predict(points)[0][:, 0] - LAPSE_RATE * altitude
    density = air_density(temperature, elevation=altitude)
    power = density / 2 * scale**3 * gamma(1 + 3 / shape)
    layers = {
        "wind_speed": speed,
        "wind_speed_low": speed / factor,
        "wind_speed_high": speed * factor,
        "weibull_scale": scale,
        "weibull_shape": shape,
        "power_density": power,
        "air_density": density,
        "power_class": power_class(power, points.height),
    }
    if blends["rose"].is_informed:
        shares = softmax(blends["rose"].predict(points)[0], axis=1)
        # What was added to take logarithms comes off again, short of emptying a sector.
        shares = np.maximum(shares * (1 + shares.shape[1] * RAREST_SECTOR) - RAREST_SECTOR, 1e-4)
        layers["sector_frequency"] = shares / shares.sum(1, keepdims=True)
    if blends["months"].is_informed:
        months = np.exp(blends["months"].predict(points)[0])
        months *= (speed / np.average(months, 1, DAYS_A_MONTH))[:, None]
        layers["monthly_wind_speed"] = months
        layers["seasonal_wind_speed"] = months @ _SEASON_DAYS / _SEASON_DAYS.sum(0)
    return layers


def _on_the_ground(speed: Blend, terrain: Terrain, points: Points) -> dict[str, np.ndarray]:
    layers = {"elevation": terrain.elevation(points), "roughness_length": terrain.roughness(points)}
    if speed.summaries:
        layers["station_distance"] = KDTree(speed.samples.points.xyz).query(points.xyz)[0]
    if speed.quantity.levels:
        layers["background_weight"] = speed.weight(points)
    return layers


def make_layers(
    blends: dict[str, Blend], terrain: Terrain, grid: Grid, heights: tuple[float, ...]
) -> xr.Dataset:
    """Every layer, a block of cells at a time, so that memory is that of the result."""
    rows, columns = np.nonzero(grid.inside)
    variables: dict[str, xr.Variable] = {}

    def store(layers: dict[str, np.ndarray], block: slice, *level: int) -> None:
        for name, values in layers.items():
            if name not in variables:
                dims = [_PARTS[name]] * (values.ndim - 1) if name in _PARTS else []
                sizes = (*values.shape[1:], *[len(heights)] * len(level), *grid.inside.shape)
                empty = np.full(sizes, np.nan, "float32")
                variables[name] = xr.Variable(
                    [*dims, *["height"] * len(level), "lat", "lon"], empty
                )
            variables[name].data[(..., *level, rows[block], columns[block])] = values.T

    for start in progress.track(range(0, len(rows), _BLOCK), "Interpolating"):
        block = slice(start, start + _BLOCK)
        ground = _on_the_ground(blends["speed"], terrain, grid.points[block])
        for level, height in enumerate(heights):
            store(_aloft(blends, grid.points[block].at(height), ground["elevation"]), block, level)
        store(ground, block)
    atlas = xr.Dataset(
        variables, {"height": np.array(heights, float), "lat": grid.lat, "lon": grid.lon}
    )
    if "sector" in atlas.dims:
        atlas["sector"] = sector_centres(atlas.sizes["sector"])
    if "month" in atlas.dims:
        atlas["month"] = np.arange(1, 13, dtype="int32")
        atlas["season"] = list(SEASONS)
    return atlas
