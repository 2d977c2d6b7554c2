"""The ranking of sites, turbines and hub heights."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import pandas as pd
import xarray as xr

from shamal.core.config.energy import (
    AirDensity,
    CostSettings,
    Derating,
    YieldSettings,
    yield_settings,
)
from shamal.core.conventions import is_grid
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import step
from shamal.core.turbine import Turbine, Turbines
from shamal.core.types import InMemory, Options
from shamal.energy.cost import check_capital, costs_of
from shamal.energy.places import places
from shamal.energy.production import hub_height_of, prepare
from shamal.readers.turbines.catalog import as_turbines, catalog_names

CRITERIA = {"cost": ("levelised_cost", True), "capacity-factor": ("net_capacity_factor", False)}
_LEAST_CLEARANCE = 10.0
"""The least gap in metres between a blade tip and the ground. A small rotor needs its radius."""
_FIGURES = (
    "mean_speed",
    "capacity_factor",
    "net_capacity_factor",
    "heat_loss",
    "net_annual_energy",
    "net_annual_energy_p90",
    "capital_cost",
    "simple_cost",
    "levelised_cost",
    "payback",
    "net_present_value",
)


def clears_ground(rotor_diameter: float | None, hub_height: float) -> bool:
    radius = (rotor_diameter or 0) / 2
    return hub_height >= radius + min(radius, _LEAST_CLEARANCE)


def check_clearance(turbine: Turbine, hub_height: float) -> None:
    if not clears_ground(turbine.rotor_diameter, hub_height):
        raise ShamalError(
            f"{turbine.name}: a hub at {hub_height:g} m is too low for a rotor of "
            f"{turbine.rotor_diameter:g} m. Give a higher {option('hub_heights')}."
        )


@step
def match_turbines(
    data: InMemory,
    turbines: Turbines | None = None,
    hub_heights: float | Sequence[float] = (),
    *,
    by: str = "cost",
    cost: Options | None = None,
    shear: float | None = None,
    air_density: AirDensity | None = "site",
    losses: Mapping[str, float] | None = None,
    uncertainty: Mapping[str, float] | None = None,
    derating: Derating | None = None,
) -> pd.DataFrame:
    """Rank every combination of place, turbine and hub height.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataArray or pandas.DataFrame
        A series, histogram, climate or atlas.
    turbines : Turbine, str, path or list of these, optional
        The turbines to compare. The default is the whole catalog.
    hub_heights : float or list of float, optional
        Hub heights in m. By default each turbine has its own.
    by : {"cost", "capacity-factor"}, default "cost"
        Whether to rank by levelised cost (LCOE) or by net capacity factor.
    cost : dict, optional
        The arguments of `cost_of_energy`.
    shear : float, optional
        The shear exponent to the hub. By default it is measured between the data's heights, or
        is 0.25 if there is only one height.
    air_density : float or "site", default "site"
        The air density in kg/m3, or "site" to calculate it from the data.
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
    pandas.DataFrame
        One row for each combination, indexed by rank, with its energy and cost.

    Examples
    --------
    >>> import shamal
    >>> ranking = shamal.match_turbines(shamal.example_series(), "iea-3370-130", [80, 120])
    >>> ranking.hub_height.tolist()
    [120.0, 80.0]
    """
    prices = CostSettings.parse(dict(cost or {}), "Cost")
    settings = yield_settings(shear, air_density, losses, uncertainty, derating)
    heights = [hub_heights] if isinstance(hub_heights, int | float) else list(hub_heights)
    machines = as_turbines(catalog_names() if turbines is None else turbines)
    return rank([data], machines, heights, by, settings, prices)


def rank(
    winds: Sequence[InMemory],
    turbines: Sequence[Turbine],
    heights: Sequence[float],
    by: str,
    settings: YieldSettings,
    prices: CostSettings,
) -> pd.DataFrame:
    """Rank the places of several datasets together."""
    if by not in CRITERIA:
        raise ShamalError(f"Cannot rank by {by!r}: choose {' or '.join(CRITERIA)}.")
    pairs, low = [], defaultdict(list)
    for turbine in turbines:
        for height in dict.fromkeys(heights or [hub_height_of(turbine)]):
            if clears_ground(turbine.rotor_diameter, height):
                pairs.append((turbine, height))
            else:
                low[height].append(turbine.name)
    for height, names in low.items():
        notify(
            f"A hub at {height:g} m is too low for the rotor of {some(names)}: left out.",
            "hub height",
        )
    if not pairs:
        raise ShamalError(
            f"Every hub is too low for its rotor. Give a higher {option('hub_heights')}."
        )
    check_capital(prices, len(pairs))
    tables = []
    for place in (_available(place) for data in winds for place in places(data)):
        for turbine, height in pairs:
            result = prepare(place, turbine, height, settings).result.compute()
            tables.append(_rows(result.assign(costs_of(result, prices).data_vars)))
    table = pd.concat(tables, ignore_index=True)
    if table.empty:
        raise ShamalError("No place has a wind from which the energy can be calculated.")
    if 0 < table.heat_loss[table.capacity_factor > 0].isna().mean() < 1:
        notify(
            "Only some sites have temperatures, so the others have no loss to heat.",
            "heat",
            effect=0.12,
        )
    figure, rising = CRITERIA[by]
    table = table.sort_values(figure, ascending=rising, kind="stable", ignore_index=True)
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="rank"))


def _available(place: xr.Dataset) -> xr.Dataset:
    """Mask the lakes, towns and slopes of an atlas, which would otherwise rank with the best."""
    if is_grid(place):
        # The sector layers serve only the wake model, and are large.
        place = place.drop_vars(["sector_weibull_scale", "sector_weibull_shape"], errors="ignore")
    if not (is_grid(place) and "available_fraction" in place):
        return place
    excluded = place.available_fraction < 0.5
    if count := int(excluded.sum()):
        notify(
            f"{count:,} cells are left out, since most of their land is excluded.",
            "excluded cells",
            effect=0.01,
        )
    return place.assign(weibull_scale=place.weibull_scale.where(~excluded))


def _rows(result: xr.Dataset) -> pd.DataFrame:
    names = [name for name in ("site", "lat", "lon", "turbine", "height") if name in result.coords]
    names += [str(dim) for dim in result.capacity_factor.dims if dim not in names]
    table = result[list(_FIGURES)].expand_dims("row").to_dataframe().reset_index()
    table = table[[*names, *_FIGURES]].rename(columns={"height": "hub_height"})
    return table.dropna(subset="capacity_factor")
