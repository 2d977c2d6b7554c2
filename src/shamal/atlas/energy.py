"""The layers of energy and cost in an atlas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod

import numpy as np
import xarray as xr

from shamal.atlas.record import settings_of, with_settings
from shamal.core.config.energy import (
    DEFAULT_TURBINES,
    AirDensity,
    CostSettings,
    Derating,
    YieldSettings,
    yield_settings,
)
from shamal.core.conventions import HOURS_A_YEAR, label
from shamal.core.errors import ShamalError
from shamal.core.provenance import step
from shamal.core.turbine import Turbine, Turbines
from shamal.core.types import Options
from shamal.energy.air import notify_if_heat_is_left_out
from shamal.energy.cost import check_capital, lcoe, outlays
from shamal.energy.iec.design import speed_class_of
from shamal.energy.matching import check_clearance
from shamal.energy.mean_power import LOOKUP_FROM
from shamal.energy.production import hub_height_of, prepare
from shamal.readers.turbines.catalog import as_turbines

LAYERS = (
    "capacity_factor",
    "annual_energy",
    "net_capacity_factor",
    "net_annual_energy",
    "net_annual_energy_p90",
    "levelised_cost",
    "speed_class",
)
"""The layers that every atlas gets. `heat_loss` is added where it is calculated."""
_REQUIRED = ("weibull_scale", "weibull_shape", "air_density", "wind_speed_low", "wind_speed_high")
_FOR_HEAT = ("monthly_air_temperature", "monthly_wind_speed", "wind_speed")
_CELLS_AT_ONCE = 150_000
_Facts = dict[str, str | float]


@step
def add_energy(
    atlas: xr.Dataset,
    turbines: Turbines = DEFAULT_TURBINES,
    *,
    cost: Options | None = None,
    shear: float | None = None,
    air_density: AirDensity | None = None,
    losses: Mapping[str, float] | None = None,
    uncertainty: Mapping[str, float] | None = None,
    derating: Derating | None = None,
) -> xr.Dataset:
    """Add layers of annual energy production (AEP) and levelised cost (LCOE) to an atlas.

    Parameters
    ----------
    atlas : xarray.Dataset
        An atlas, as `build_atlas` returns it. Energy layers that it already has are replaced.
    turbines : Turbine, str, path or list of these, optional
        The turbines, each at its own hub height. The default is three reference turbines.
    cost : dict, optional
        The arguments of `cost_of_energy`.
    shear : float, optional
        The shear exponent to the hub, for an atlas that has only one height.
    air_density : float, optional
        The air density in kg/m3. By default it is the atlas's own.
    losses : dict, optional
        Losses as fractions, by name. They replace the default table, which totals 10.5%.
    uncertainty : dict, optional
        Relative standard deviations that replace the defaults: `measurement` (0.05), `reanalysis`
        (0.15), `yearly_variation` (0.06), `site` (0.05), `power_curve` (0.05), `losses` (0.03)
        and `wakes` (0.25 of the wake loss).
    derating : tuple of float or False, default (40, 45)
        The temperatures in Celsius at which the power starts to fall, and at which it is zero.

    Returns
    -------
    xarray.Dataset
        The atlas with layers along `turbine`, `lat` and `lon`, for one turbine without wakes.
        `best_turbine` counts from 1 the turbine with the lowest LCOE. If the atlas has monthly
        temperatures, the net layers include `heat_loss`. The layers are lazy if the atlas is.

    Examples
    --------
    >>> import shamal
    >>> atlas = shamal.add_energy(shamal.build_atlas(resolution=1), "iea-3370-130")
    >>> atlas.net_capacity_factor.dims
    ('turbine', 'lat', 'lon')
    """
    if not (set(_REQUIRED) <= set(getattr(atlas, "data_vars", ())) and "height" in atlas.dims):
        raise ShamalError(
            "Expected a whole atlas, as build_atlas returns it. For other data, use annual_yield."
        )
    settings_of(atlas)
    machines, prices = as_turbines(turbines), CostSettings.parse(dict(cost or {}), "Cost")
    settings = yield_settings(shear, air_density, losses, uncertainty, derating)
    for turbine in machines:
        check_clearance(turbine, hub_height_of(turbine))
    check_capital(prices, len(machines))
    atlas = atlas.drop_dims("turbine", errors="ignore").drop_vars("best_turbine", errors="ignore")
    has_temperatures = "monthly_air_temperature" in atlas
    if not has_temperatures:
        notify_if_heat_is_left_out(atlas, settings)
    counts_heat = has_temperatures and settings.derating and not settings.lists("heat")
    inputs = [*_REQUIRED, *(name for name in _FOR_HEAT if counts_heat and name in atlas)]

    facts = [_turbine_facts(turbine, prices) for turbine in machines]
    axes = {dim: atlas[dim].values for dim in ("month", "height") if dim in atlas.dims}
    calculation = _Layers(
        names=(*LAYERS, "heat_loss") if counts_heat else LAYERS,
        turbines=list(zip(machines, facts, strict=True)),
        settings=settings,
        prices=prices,
        axes=xr.Dataset(coords=axes, attrs=atlas.attrs),
        dims={name: [dim for dim in axes if dim in atlas[name].dims] for name in inputs},
        is_large=atlas.weibull_scale.size // atlas.sizes["height"] >= LOOKUP_FROM,
    )
    layers = calculation.of_atlas(atlas)
    layers = layers.assign_coords({n: ("turbine", [own[n] for own in facts]) for n in facts[0]})
    costs = layers.levelised_cost
    best = costs.fillna(np.inf).argmin("turbine", skipna=False) + 1
    layers["best_turbine"] = best.astype("float32").where(costs.notnull().any("turbine"))
    layers = label(layers, "atlas")
    for name in ("levelised_cost", "capital_cost", "yearly_cost"):
        layers[name].attrs["currency"] = prices.currency
    layers.best_turbine.attrs["comment"] = "; ".join(
        f"{number}: {turbine.name}" for number, turbine in enumerate(machines, start=1)
    )
    used = settings.model_dump() | {"turbines": [turbine.name for turbine in machines]}
    atlas = atlas.assign_coords({name: layers[name].variable for name in facts[0]})
    atlas = atlas.assign({name: layers[name].variable for name in layers.data_vars})
    return with_settings(atlas, energy=used, cost=prices)


def _turbine_facts(turbine: Turbine, prices: CostSettings) -> _Facts:
    height = float(hub_height_of(turbine))
    capital, yearly = outlays(xr.Dataset(coords=turbine.coords | {"height": height}), prices)
    costs = {"capital_cost": float(capital), "yearly_cost": float(yearly)}
    return turbine.coords | {"hub_height": height} | costs


@dataclass(frozen=True, eq=False)
class _Layers:
    """The calculation of one block for all turbines, from only the cells that have wind.

    `axes` holds the heights, months and attributes of the atlas, and `dims` those of its
    dimensions that each input layer has.
    """

    names: Sequence[str]
    turbines: Sequence[tuple[Turbine, _Facts]]
    settings: YieldSettings
    prices: CostSettings
    axes: xr.Dataset
    dims: dict[str, list[str]]
    is_large: bool

    def of_atlas(self, atlas: xr.Dataset) -> xr.Dataset:
        """Return the layers. If the atlas is lazy, each of its chunks is one task."""
        if atlas.weibull_scale.chunks:
            # A made-up cell gives the notices now, since those of a task would come too late.
            shapes = ([self.axes.sizes[dim] for dim in dims] for dims in self.dims.values())
            self._of_cells([np.ones([*shape, 1]) for shape in shapes])
        layers = xr.apply_ufunc(
            self._of_block,
            *(atlas[name].reset_coords(drop=True) for name in self.dims),
            input_core_dims=list(self.dims.values()),
            output_core_dims=[["turbine"]] * len(self.names),
            dask="parallelized",
            output_dtypes=["float32"] * len(self.names),
            dask_gufunc_kwargs={
                "output_sizes": {"turbine": len(self.turbines)},
                "allow_rechunk": True,
            },
            keep_attrs=False,
        )
        return xr.Dataset(dict(zip(self.names, layers, strict=True))).transpose("turbine", ...)

    def _of_block(self, *arrays: np.ndarray) -> tuple[np.ndarray, ...]:
        shape = arrays[0].shape[:-1]
        arrays = tuple(np.moveaxis(a.reshape(-1, *a.shape[len(shape) :]), 0, -1) for a in arrays)
        cells = np.flatnonzero(np.isfinite(arrays[0]).any(0))
        layers = np.full((len(self.names), len(self.turbines), prod(shape)), np.nan, "float32")
        for start in range(0, len(cells), _CELLS_AT_ONCE):
            part = cells[start : start + _CELLS_AT_ONCE]
            layers[..., part] = self._of_cells([values.take(part, -1) for values in arrays])
        return tuple(np.moveaxis(layers.reshape(*layers.shape[:2], *shape), 1, -1))

    def _of_cells(self, arrays: Sequence[np.ndarray]) -> np.ndarray:
        """Return the values by layer, turbine and cell. The cells are the last axis of `arrays`."""
        pairs = zip(self.dims.items(), arrays, strict=True)
        wind = self.axes.assign({name: ((*dims, "site"), own) for (name, dims), own in pairs})
        by_turbine = [self._of_turbine(wind, *turbine) for turbine in self.turbines]
        return np.array([[own[name].values for own in by_turbine] for name in self.names])

    def _of_turbine(
        self, wind: xr.Dataset, turbine: Turbine, facts: _Facts
    ) -> dict[str, xr.DataArray]:
        production = replace(
            prepare(wind, turbine, "hub", self.settings), in_large_grid=self.is_large
        )
        assert production.wind is not None
        p50 = production.net_power * HOURS_A_YEAR
        cost = lcoe(p50, float(facts["capital_cost"]), float(facts["yearly_cost"]), self.prices)
        return {
            "capacity_factor": production.gross_power / turbine.rated_power,
            "annual_energy": production.gross_power * HOURS_A_YEAR,
            "net_capacity_factor": production.net_power / turbine.rated_power,
            "net_annual_energy": p50,
            "net_annual_energy_p90": production.uncertainty().exceeded(p50, 90),
            "levelised_cost": cost.where(cost < 1e30),
            "speed_class": speed_class_of(production.wind),
            "heat_loss": production.heat_loss,
        }
