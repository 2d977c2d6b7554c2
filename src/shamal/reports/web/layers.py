"""Which layers of an atlas the page holds, how precisely, and with which colours."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from operator import itemgetter

import numpy as np
import shapely
import xarray as xr

from shamal.atlas.metadata import main_height, region_of
from shamal.core.conventions import HOURS_A_YEAR
from shamal.plots.maps import styles
from shamal.plots.maps.hatching import cautions_of
from shamal.reports.web.tiles import TILE, Layer

GROUPS = {
    "Wind": (
        *("wind_speed", "wind_speed_low", "wind_speed_high", "uncertainty", "power_density"),
        *("power_class", "weibull_scale", "weibull_shape", "air_density"),
    ),
    "Energy and cost": (
        *("net_capacity_factor", "net_annual_energy", "net_annual_energy_p90", "heat_loss"),
        *("levelised_cost", "best_turbine"),
    ),
    "Land": ("available_fraction", "elevation", "rix", "roughness_length", "station_distance"),
}
"""The layers that the reader can choose for the map."""
PERIODS = ("monthly_wind_speed", "seasonal_wind_speed")
"""These are mapped too. They have too many planes to be stored a second time in the blocks."""
UNMAPPED = {
    "sector_frequency": styles.Look("", "%", None, 1, 100),
    "sector_weibull_scale": styles.Look("", "m/s", None),
    "sector_weibull_shape": styles.Look("", "k", None),
    "generalised_wind_speed": styles.Look("", "m/s", None),
    "generalised_sector_ratio": styles.Look("", "1", None, 3),
    "monthly_air_temperature": styles.Look("", "K", None, 1),
}
"""The layers that only the report on a cell needs."""
_PRECISE = (
    *("wind_speed", "weibull_scale", "weibull_shape", "air_density"),
    "available_fraction",
)
"""The page computes with these, so it stores them in finer steps than it prints."""
_REFINEMENT = 9
"""With an odd factor, a stored value rounds to the same printed digits as the true value."""
_PATTERNS = {"station_distance": "lines", "background_weight": "dots", "rix": "crossing"}
_SAMPLE_SIDE = 300


def groups_of(atlas: xr.Dataset) -> dict[str, list[str]]:
    present = {*atlas.data_vars, "uncertainty"} & set(styles.LOOKS)
    groups = {title: [name for name in names if name in present] for title, names in GROUPS.items()}
    return {title: names for title, names in groups.items() if names}


def _factor_and_decimals(name: str) -> tuple[float, int]:
    look = (styles.LOOKS | UNMAPPED)[name]
    return look.factor, look.decimals


def _decimals(atlas: xr.Dataset, name: str, along: str | None) -> list[int]:
    """Return the printed decimals at each height or turbine. A small turbine's AEP needs more."""
    factor, decimals = _factor_and_decimals(name)
    if "annual_energy" in name:
        typical = 0.2 * HOURS_A_YEAR * atlas.rated_power.values * factor
        return np.maximum(np.ceil(2 - np.log10(typical)), decimals).astype(int).tolist()
    return [decimals] * (atlas.sizes[along] if along else 1)


def _layer(atlas: xr.Dataset, name: str) -> Layer:
    dims = atlas.get(name, atlas.wind_speed).dims
    along = next((dim for dim in ("height", "turbine") if dim in dims), None)
    inner = next((dim for dim in ("month", "season", "sector") if dim in dims), None)
    factor = _factor_and_decimals(name)[0] * (_REFINEMENT if name in _PRECISE else 1)
    return Layer(
        name,
        itemgetter(name) if inner or name in UNMAPPED else partial(styles.whole_layer, layer=name),
        tuple(factor * 10.0**decimals for decimals in _decimals(atlas, name, along)),
        along,
        inner,
        planes=atlas.sizes[inner] if inner else 1,
        in_tiles=name not in UNMAPPED,
        in_blocks=name not in PERIODS,
        has_classes=name in ("power_class", "best_turbine"),
    )


def layers_of(atlas: xr.Dataset) -> list[Layer]:
    """Return the layers of the page, the mean wind speed first."""
    names = [name for names in groups_of(atlas).values() for name in names]
    names += [name for name in (*PERIODS, *UNMAPPED) if name in atlas]
    speed, *others = (_layer(atlas, name) for name in names)
    first_height = atlas.height.values.tolist().index(main_height(atlas))
    return [replace(speed, first_index=first_height), *others]


def _is_between(window: xr.Dataset, name: str, low: float, high: float) -> xr.DataArray:
    values = styles.layer_of(window, name)
    return ((values > low) & (values < high)).where(values.notnull())


def caution_layers(atlas: xr.Dataset) -> dict[str, tuple[Layer, str]]:
    """Return the masks of the less reliable cells and their hatching, by the layer behind each."""
    masks = {}
    for name, low, high, _ in cautions_of(atlas):
        read = partial(_is_between, name=name, low=low, high=high)
        mask = Layer(f"caution_{name}", read, (1.0,), first_index=0)
        masks[name] = (mask, _PATTERNS.get(name, "lines"))
    return masks


class AtlasWindows:
    """Load an atlas one window at a time, and keep a sample of its cells for the colour scales."""

    def __init__(self, atlas: xr.Dataset, names: Sequence[str]) -> None:
        self._atlas = atlas[[name for name in names if name in atlas]].transpose(..., "lat", "lon")
        self._outline = region_of(atlas).outline
        self._margin = float(max(atlas.lat[1] - atlas.lat[0], atlas.lon[1] - atlas.lon[0]))
        side = max(atlas.sizes["lat"], atlas.sizes["lon"])
        self._stride = min(1 << (side // _SAMPLE_SIDE).bit_length(), TILE)
        thinned = self._atlas.drop_vars(UNMAPPED, errors="ignore").thin(
            lat=self._stride, lon=self._stride
        )
        empty = {name: np.full(layer.shape, np.nan, "float32") for name, layer in thinned.items()}
        self.sample = thinned.copy(data=empty)
        self._fields: dict[str, list[xr.DataArray]] = {}
        self._block: dict[tuple[int, int], xr.Dataset] = {}

    def __call__(self, rows: slice, columns: slice) -> xr.Dataset | None:
        window = self._atlas.isel(lat=rows, lon=columns)
        lat, lon = window.lat.values, window.lon.values
        box = shapely.box(lon[0], lat[0], lon[-1], lat[-1]).buffer(self._margin)
        if not self._outline.intersects(box):
            return None
        if window.chunks:
            window = self._from_block(rows, columns)
        south, west = rows.start // self._stride, columns.start // self._stride
        for name, target in self.sample.items():
            values = window[name].values[..., :: self._stride, :: self._stride]
            north, east = south + values.shape[-2], west + values.shape[-1]
            target.values[..., south:north, west:east] = values
        return window

    def _from_block(self, rows: slice, columns: slice) -> xr.Dataset:
        """Load four windows at once. They are read in turn, and share the atlas's chunks."""
        side = 2 * TILE
        south, west = rows.start // side * side, columns.start // side * side
        if (south, west) not in self._block:
            self._block.clear()
            block = self._atlas.isel(lat=slice(south, south + side), lon=slice(west, west + side))
            self._block[south, west] = block.compute()
        return self._block[south, west].isel(
            lat=slice(rows.start - south, rows.stop - south),
            lon=slice(columns.start - west, columns.stop - west),
        )

    def fields_of(self, layer: Layer) -> list[xr.DataArray]:
        """Return the sample of a mapped layer at each height or turbine, once all are read."""
        if layer.name not in self._fields:
            whole, indices = styles.whole_layer(self.sample, layer.name), range(len(layer.scales))
            self._fields[layer.name] = (
                [whole.isel({layer.along: index}) for index in indices] if layer.along else [whole]
            )
        return self._fields[layer.name]


def views_of(windows: AtlasWindows, atlas: xr.Dataset, layer: Layer) -> list[dict[str, object]]:
    """Return the precision and the colour scale of a layer at each height or turbine."""
    factor = _factor_and_decimals(layer.name)[0]
    decimals = _decimals(atlas, layer.name, layer.along)
    views: list[dict[str, object]] = [
        {"scale": round(scale / factor, 6), "decimals": count}
        for scale, count in zip(layer.scales, decimals, strict=True)
    ]
    if not layer.in_tiles:
        return views
    for view, field in zip(views, windows.fields_of(layer), strict=True):
        levels = styles.shared_levels(windows.sample, field)
        view["limits"] = (levels * factor).round(9).tolist()
        view["ticks"] = styles.ticks_of(field, levels)
        view["colours"] = styles.colours_of(field, levels)
    return views
