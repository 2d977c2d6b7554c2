"""How each layer of an atlas is shown: its title, unit, colours and their limits."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from cmcrameri import cm
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, to_hex
from matplotlib.ticker import MaxNLocator

from shamal.atlas.metadata import main_height
from shamal.atlas.potential.farms import has_energy, wake_loss_of
from shamal.atlas.potential.totals import farm_settings
from shamal.atlas.record import settings_of
from shamal.core.errors import ShamalError, some
from shamal.core.translation import ENGLISH, Words

MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
SEASON_NAMES = {
    "DJF": "December to February",
    "MAM": "March to May",
    "JJA": "June to August",
    "SON": "September to November",
}
_LEAST_SPAN = 0.25
"""Of a scale of colours, as a share of its middle value."""


class Look(NamedTuple):
    title: str
    unit: str
    colours: Any
    decimals: int = 2
    factor: float = 1.0
    """A stored value times this is in `unit`."""


def _trimmed(colours: Any) -> ListedColormap:
    """A perceptually even scale without its darkest end, on which hatching would not show."""
    return ListedColormap(colours(np.linspace(0.2, 1, 200)))


SPEED, ENERGY = _trimmed(cm.batlow), _trimmed(cm.navia)
POWER, SHARE, OTHER = (_trimmed(own).reversed() for own in (cm.lajolla, cm.acton, cm.batlow))
COST = ENERGY.reversed()
GROUND = LinearSegmentedColormap.from_list(
    "ground", ["#9cc79a", "#e9e3b0", "#dcbd88", "#c2946c", "#a67b68", "#b9a59e", "#f4f1ee"]
)
KINDS = ListedColormap([colormaps["tab20"](index) for index in np.r_[1:20:2, 0:20:2]])
LOOKS = {
    "wind_speed": Look("Mean wind speed", "m/s", SPEED),
    "wind_speed_low": Look("Mean wind speed, 10th percentile", "m/s", SPEED),
    "wind_speed_high": Look("Mean wind speed, 90th percentile", "m/s", SPEED),
    "monthly_wind_speed": Look("Mean wind speed by month", "m/s", SPEED),
    "seasonal_wind_speed": Look("Mean wind speed by season", "m/s", SPEED),
    "uncertainty": Look("Uncertainty of the mean speed", "± %", SHARE, 1),
    "power_density": Look("Wind power density", "W/m²", POWER, 1),
    "power_class": Look("Wind power class", "NREL class", POWER, 0),
    "weibull_scale": Look("Weibull scale", "m/s", SPEED),
    "weibull_shape": Look("Weibull shape", "k", OTHER),
    "air_density": Look("Air density", "kg/m³", OTHER, 3),
    "sector_frequency": Look("Share of time in the sector", "%", SPEED, 1, 100),
    "sector_weibull_scale": Look("Weibull scale of the sector", "m/s", SPEED),
    "sector_weibull_shape": Look("Weibull shape of the sector", "k", OTHER),
    "generalised_wind_speed": Look("Mean wind speed over flat, open ground", "m/s", SPEED),
    "generalised_sector_ratio": Look("Relative speed of the sector over flat ground", "", SPEED),
    "air_temperature": Look("Mean air temperature", "K", POWER, 1),
    "monthly_air_temperature": Look("Mean air temperature by month", "K", POWER, 1),
    "capacity_factor": Look("Gross capacity factor", "%", ENERGY, 1, 100),
    "net_capacity_factor": Look("Net capacity factor", "%", ENERGY, 1, 100),
    "annual_energy": Look("Gross annual energy (AEP)", "MWh", ENERGY, 0, 1e-3),
    "net_annual_energy": Look("Net annual energy (AEP)", "MWh", ENERGY, 0, 1e-3),
    "net_annual_energy_p90": Look("Net annual energy (AEP), P90", "MWh", ENERGY, 0, 1e-3),
    "levelised_cost": Look("Levelised cost of energy (LCOE)", "{currency}/kWh", COST, 4),
    "heat_loss": Look("Energy lost to heat", "%", POWER, 1, 100),
    "farm_capacity_factor": Look("Net capacity factor of a wind farm", "%", ENERGY, 1, 100),
    "farm_cost": Look("LCOE of a wind farm", "{currency}/kWh", COST, 4),
    "speed_class": Look("Lightest IEC class that the speeds allow", "IEC class", KINDS, 0),
    "best_turbine": Look("Turbine of least cost", "turbine", KINDS, 0),
    "available_fraction": Look("Land open to turbines", "%", SHARE.reversed(), 0, 100),
    "excluded_fraction": Look("Land excluded", "%", SHARE, 0, 100),
    "elevation": Look("Elevation", "m", GROUND, 0),
    "relief": Look("Relief of the surroundings", "m", OTHER, 0),
    "rix": Look("Ruggedness index (RIX)", "%", POWER, 1, 100),
    "roughness_length": Look("Roughness length", "m", OTHER, 4),
    "station_distance": Look("Distance to the nearest station", "km", SHARE, 0),
    "background_weight": Look("Weight of the gridded data", "%", OTHER, 0, 100),
}


def whole_layer(atlas: xr.Dataset, layer: str) -> xr.DataArray:
    """A layer along all its dimensions, with NaN in place of any fill value."""
    if layer == "uncertainty":
        low, mean, high = (whole_layer(atlas, f"wind_speed{end}") for end in ("_low", "", "_high"))
        return (50 * (high - low) / mean).rename(layer)
    if layer in ("farm_cost", "farm_capacity_factor") and has_energy(atlas):
        return _farm_layer(atlas, layer)
    if layer not in atlas or layer not in LOOKS:
        names = ", ".join(name for name in LOOKS if name in atlas)
        raise ShamalError(f"The atlas has no layer {layer!r}. Choose from uncertainty, {names}.")
    field = atlas[layer].transpose(..., "lat", "lon")
    values = field.values
    # No layer is as low as -999, not even the elevation of the Dead Sea.
    valid = (values > -999) & (values < 1e30) & (values != field.attrs.get("_FillValue", np.nan))
    field = field.copy(data=np.where(valid, values, np.nan))
    if layer == "best_turbine":
        # Its numbers count all the turbines that were compared, whichever a user has kept.
        energy = settings_of(atlas).energy
        field.attrs["turbines"] = energy.turbines if energy else None
    return field


def _farm_layer(atlas: xr.Dataset, layer: str) -> xr.DataArray:
    """Return a figure of each cell's cheapest turbine after wakes, as the potential counts it."""
    kept = 1 - wake_loss_of(atlas, farm_settings(atlas, {}))
    costs = whole_layer(atlas, "levelised_cost")
    least = costs.min("turbine", keep_attrs=True)
    if layer == "farm_cost":
        return least.copy(data=least.values / kept).rename(layer)
    factors = whole_layer(atlas, "net_capacity_factor").where(costs == least)
    return (kept * factors.max("turbine")).rename(layer)


def layer_of(
    atlas: xr.Dataset, layer: str, height: float | None = None, **select: Any
) -> xr.DataArray:
    """One layer on latitude and longitude, in its stored units."""
    if layer in atlas and layer in LOOKS:
        atlas = atlas[[layer]]
    field = whole_layer(atlas.isel(lat=[0], lon=[0]), layer)
    if "height" in field.dims:
        select["height"] = main_height(atlas) if height is None else height
    for dim in map(str, field.dims[:-2]):
        if field.sizes[dim] == 1:
            select.setdefault(dim, field[dim].item())
        if select.get(dim) not in field[dim].values.tolist():
            raise ShamalError(f"To map {layer}, set {dim} to one of {some(field[dim].values, 12)}.")
    if unknown := set(select) - set(field.dims[:-2]):
        raise ShamalError(f"{layer} does not vary with {some(sorted(unknown))}. Leave that out.")
    # Only the chosen values are read, because a whole layer by sector may take gigabytes.
    return whole_layer(atlas.sel(select), layer)


def classes_of(field: xr.DataArray, say: Words = ENGLISH) -> dict[int, str]:
    """The name of each value of a layer of classes. Other layers have none."""
    if field.name == "power_class":
        return {number: str(number) for number in range(1, 8)}
    if field.name == "speed_class":
        return dict(enumerate([say("none"), "I", "II", "III"]))
    if field.name == "best_turbine":
        numbers = map(str, range(1, int(field.fillna(1).max()) + 1))
        return dict(enumerate(field.attrs.get("turbines") or numbers, start=1))
    return {}


def levels_of(field: xr.DataArray) -> np.ndarray:
    """Round limits between colours, in stored units, which a few odd cells do not stretch."""
    if classes := classes_of(field):
        return np.arange(min(classes) - 0.5, max(classes) + 1)
    values = field.values.ravel()[:: 1 + 2 * (field.size // 400_000)]
    values = values[np.isfinite(values)]
    if not values.size:
        return np.array([0.0, 1.0])
    # Cost and uncertainty grow without limit in the mountains, and it is the low end that matters.
    top = 90 if field.name in ("levelised_cost", "farm_cost", "uncertainty") else 99.8
    low, high = np.percentile(values, [1.5, top]).astype(float)
    if field.name == "rix":
        # Nearly all cells of a plain are 0, and ruggedness matters only from a few percent.
        low, high = 0, max(high, 0.1)
    # Over the whole scale, a difference of 3% would look like a pattern that matters.
    span = max(high - low, _LEAST_SPAN * abs(high + low) / 2) or 1.0
    high = (low + high + span) / 2 if high else span
    high = min(high, 1.0) if str(field.name).endswith(("_fraction", "_weight")) else high
    limits = np.round([high - span, high], 9)
    return np.array(MaxNLocator(16, steps=[1, 2, 2.5, 5, 10]).tick_values(*limits))


def shared_levels(atlas: xr.Dataset, field: xr.DataArray) -> np.ndarray:
    """One scale for all turbines, so that their maps compare. Energy goes with size, so not it."""
    shared = "turbine" in field.coords and "energy" not in str(field.name)
    return levels_of(whole_layer(atlas, str(field.name)) if shared else field)


def colours_of(field: xr.DataArray, levels: np.ndarray) -> list[str]:
    """A colour for values under the first limit, between each two, and over the last."""
    scale, count = LOOKS[str(field.name)].colours, len(levels) + 1
    if scale is KINDS:
        return [to_hex(KINDS(index % KINDS.N)) for index in range(-1, count - 1)]
    return [to_hex(colour) for colour in scale(np.linspace(0, 1, count))]


def inclusive(levels: np.ndarray) -> np.ndarray:
    """The limits with both ends a hair wider, so that a share of 100% is not over the last."""
    hair = 1e-5 * (levels[-1] - levels[0])
    return np.r_[levels[0] - hair, levels[1:-1], levels[-1] + hair]


def ticks_of(field: xr.DataArray, levels: np.ndarray) -> list[str]:
    """The limits between colours as they are printed, all to the same decimals."""
    shown = levels * LOOKS[str(field.name)].factor
    exact = (n for n in range(7) if np.allclose(shown.round(n), shown, rtol=1e-9, atol=1e-12))
    decimals = next(exact, 7)
    return [f"{round(value, decimals) + 0:,.{decimals}f}" for value in shown]


def unit_of(field: xr.DataArray, say: Words = ENGLISH) -> str:
    currency = str(field.attrs.get("currency", "USD"))
    return say(LOOKS[str(field.name)].unit, currency=say.place(currency))


def period_of(field: xr.DataArray, say: Words = ENGLISH) -> str:
    """The month or season that a layer was cut to, or nothing."""
    if "month" in field.coords and not field.month.ndim:
        return say(MONTH_NAMES[int(field.month) - 1])
    if "season" in field.coords and not field.season.ndim:
        return say(SEASON_NAMES[field.season.item()])
    return ""


def title_of(field: xr.DataArray, say: Words = ENGLISH) -> str:
    period = period_of(field, say)
    title = say(LOOKS[str(field.name).split("_", 1)[1] if period else str(field.name)].title)
    chosen = {str(name): own.item() for name, own in field.coords.items() if not own.ndim}
    if "height" in chosen:
        title = say("{title} at {height} m", title=title, height=f"{chosen['height']:g}")
    parts = [title, period]
    parts += [f"{chosen['sector']:g}°"] if "sector" in chosen else []
    parts += [say.verbatim(chosen[name]) for name in ("turbine", "exclusion") if name in chosen]
    return say(", ").join(filter(None, parts))
