"""The wind resource and the potential of a region, its governorates and their districts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from shamal.atlas.metadata import main_height
from shamal.atlas.overlap import equal_area
from shamal.atlas.potential import supply
from shamal.atlas.potential.access import distance_to
from shamal.atlas.potential.dependence import Dependence
from shamal.atlas.potential.exclusion_record import EXCLUSIONS, ExclusionRecord
from shamal.atlas.potential.exclusions import REASONS, add_exclusions, excluded_shares
from shamal.atlas.potential.farms import (
    CheapestTurbine,
    Farms,
    farm_columns,
    farm_sums,
    farms_on,
    has_energy,
    wake_loss_of,
)
from shamal.atlas.potential.findings import rests_on_one_station, station_finding
from shamal.atlas.potential.land import Land, ratio, whole_atlas
from shamal.atlas.potential.masts import recommend_masts
from shamal.atlas.potential.notes import gap_note, notes_of
from shamal.atlas.potential.result import Basis, Potential
from shamal.atlas.potential.sensitivity import sensitivity
from shamal.atlas.potential.zones import best_zones
from shamal.atlas.record import settings_of, with_settings
from shamal.core.config.base import Settings
from shamal.core.config.publishing import AccessSettings, FarmSettings, PotentialSettings
from shamal.core.errors import collecting, notify
from shamal.core.provenance import notices_of, step
from shamal.core.types import PathLike
from shamal.wind.classes import NREL_NAMES

_MEANS = ("wind_speed", "wind_speed_low", "wind_speed_high", "power_density")
_USED = (
    *(*_MEANS, "power_class", "weibull_shape", "rix", "station_distance", "excluded_fraction"),
    *("capacity_factor", "net_capacity_factor", "net_annual_energy_p90", "levelised_cost"),
    *("heat_loss", "elevation", "relief", "background_weight"),
)
_MOST_BYTES = 10**9
_CLASSES = [f"class_{number}_km2" for number in range(1, len(NREL_NAMES) + 1)]


@step
def potential(
    atlas: xr.Dataset,
    *,
    capacity_density: float | None = None,
    wake_loss: float | None = None,
    least_capacity_factor: float | None = None,
    zones: int | None = None,
    zone_radius: float | None = None,
    masts: int | None = None,
    roads: PathLike | Sequence[PathLike] | None = None,
    power_lines: PathLike | Sequence[PathLike] | None = None,
) -> Potential:
    """Sum the wind resource and the potential of an atlas by governorate and district.

    A setting that is None takes the value that the atlas records, or else its default. Read the
    `notes` of the result before you quote it.

    Parameters
    ----------
    atlas : xarray.Dataset
        An atlas. Energy and cost need the layers of `add_energy`. If it lacks the layers of
        `add_exclusions`, the default exclusions apply.
    capacity_density : float, default 3
        The installed capacity on viable land, in MW/km2.
    wake_loss : float, default 0.1
        The share of the energy that wakes take, unless the turbines' losses already list wakes.
    least_capacity_factor : float, default 0.15
        Open land is viable where the capacity factor after all losses is at least this.
    zones : int, default 10
        The largest number of best zones. Every other governorate also gets its own best zone.
    zone_radius : float, default 15
        A zone has about the area of a circle of this radius, in km.
    masts : int, default 5
        The number of places to recommend for new masts.
    roads : path or list of paths, optional
        Files of roads in any GIS format. Each zone gets its distance to the nearest one.
    power_lines : path or list of paths, optional
        Files of power lines or substations, used in the same way.

    Returns
    -------
    Potential
        The series `national` and `best_land`, and the tables `governorates`, `districts`,
        `heights`, `tiers`, `supply`, `sensitivity`, `zones` and `masts`.

    See Also
    --------
    add_exclusions : Choose the land where no turbine may stand.

    Notes
    -----
    Each cell has the turbine of lowest LCOE. Its capacity is the viable area times the capacity
    density, and its AEP is that capacity times the net capacity factor times 8,760 hours. The
    columns that end in `_low` have the P90 energy in every cell at once.

    References
    ----------
    Denholm, Hand, Jackson and Ong (2009), Land-use requirements of modern wind power plants in the
    United States, NREL/TP-6A2-45834, for the default capacity density.

    Examples
    --------
    >>> import shamal
    >>> atlas = shamal.build_atlas(resolution=0.5, heights=[100])
    >>> figures = shamal.potential(atlas)
    >>> len(figures.governorates), len(figures.districts)
    (19, 101)
    """
    atlas = whole_atlas(atlas)
    chosen = farm_settings(
        atlas,
        {
            "capacity_density": capacity_density,
            "wake_loss": wake_loss,
            "least_capacity_factor": least_capacity_factor,
            "zones": zones,
            "zone_radius": zone_radius,
            "masts": masts,
        },
    )
    access = AccessSettings.parse({"roads": roads or [], "power_lines": power_lines or []})
    with collecting() as notices:
        if "excluded_fraction" not in atlas:
            atlas = add_exclusions(atlas)
        atlas = _with_layers_computed(atlas)
        figures = _figures(with_potential_settings(atlas, chosen, access), chosen)
        outlines = np.array(figures.zones.geometry.values)
        for column, files in (("road", access.roads), ("power_line", access.power_lines)):
            if files:
                last = len(figures.zones.columns) - 1
                figures.zones.insert(last, f"{column}_distance_km", distance_to(outlines, files))
        if figures.national.capacity_gw == 0:
            notify(
                f"All of {figures.national['name']} is excluded or under a capacity factor of "
                f"{chosen.least_capacity_factor:.0%}, so it has no potential and no zones. Check "
                "least_capacity_factor and the exclusions under [potential].",
                "no potential",
                effect=1,
            )
        if rests_on_one_station(figures):
            notify(station_finding(figures), "potential", effect=0.2)
        if gap := gap_note(figures):
            notify(gap, "coverage", effect=figures.basis.missing)
    carried = tuple(dict.fromkeys([*notices_of(atlas), *notices]))
    return replace(figures, notes=notes_of(figures), notices=carried)


def _with_layers_computed(atlas: xr.Dataset) -> xr.Dataset:
    """Compute the layers that the figures need in one pass, if they are lazy and fit in memory."""
    needed = atlas[[name for name in _USED if name in atlas]]
    if not needed.chunks or needed.nbytes > _MOST_BYTES:
        return atlas
    return atlas.assign(needed.compute().data_vars)


def farm_settings(atlas: xr.Dataset, given: Mapping[str, object]) -> FarmSettings:
    """Return the settings that the atlas records, replaced by the given ones that are not None."""
    stored = settings_of(atlas).potential or PotentialSettings()
    values = stored.model_dump(include=set(FarmSettings.model_fields))
    return FarmSettings.parse(
        values | {name: own for name, own in given.items() if own is not None}
    )


def with_potential_settings(
    atlas: xr.Dataset, farms: FarmSettings, access: AccessSettings
) -> xr.Dataset:
    """Record the settings, so that the tables can be made again from the stored atlas."""
    names = {role: [Path(file).name for file in files] for role, files in access}
    return with_settings(atlas, potential=farms.model_dump() | names)


def _figures(atlas: xr.Dataset, chosen: FarmSettings) -> Potential:
    land, recorded = Land(atlas), settings_of(atlas)
    sums, open_area = _area_sums(atlas, land)
    tariff = recorded.cost.tariff if recorded.cost else 0.0
    turbine = CheapestTurbine(atlas, land) if has_energy(atlas) else None
    dependence = Dependence(atlas, land)
    curve = tiers = best = cases = None
    if turbine is None:
        farms = _ranked_by_power(atlas, land, open_area, chosen)
        sums["capacity_gw"] = sums.open_km2 * chosen.capacity_density / 1000
    else:
        farms = farms_on(atlas, turbine, open_area, chosen)
        sums = sums.join(farm_sums(farms, tariff, land.total))
        if "heat_loss" in atlas:
            sums["energy_without_heat"] = land.total(
                ratio(farms[""].energy, 1 - turbine.at(atlas.heat_loss))
            )
        capacity = supply.best_land_capacity(sums.open_km2.sum() * chosen.capacity_density / 1000)
        curve, tiers = supply.supply_curve(farms), supply.tiers(farms, land, tariff)
        best = supply.best_land(farms, land, capacity)
        cases = sensitivity(
            atlas, land, turbine, farms[""], open_area, chosen, capacity, dependence
        )

    winds = {height: _wind_sums(atlas, land, height) for height in atlas.height.values}
    units = np.arange(len(sums))
    whole, whole_heights = _tables(atlas, sums, winds, 0 * units, [land.region.name])
    parts, part_heights = _tables(atlas, sums, winds, land.part_of_unit, land.names)
    districts = None
    if land.districts is not None:
        parts["name_ar"] = land.region.parts["name_ar"].to_numpy()
        districts, _ = _tables(atlas, sums, winds, units, list(land.districts["name"]))
        districts.insert(1, "governorate", land.districts.governorate)
        districts["name_ar"] = land.districts.name_ar
    national = whole.iloc[0].rename(None)
    used: dict[str, Settings | None] = {"potential": recorded.potential}
    if turbine is not None:
        used |= {"energy": recorded.energy, "cost": recorded.cost}
    return Potential(
        national=national,
        governorates=parts,
        districts=districts,
        heights=pd.concat([whole_heights, part_heights][: 1 + (len(parts) > 1)], ignore_index=True),
        supply=curve,
        tiers=tiers,
        best_land=best,
        sensitivity=cases,
        zones=best_zones(atlas, land, farms, turbine, chosen, tariff, dependence),
        masts=recommend_masts(atlas, land, farms[""].area, farms[""].cost, chosen.masts),
        settings={name: own.model_dump(mode="json") for name, own in used.items() if own},
        notes=[],
        basis=_basis(atlas, land, national, chosen),
    )


def _basis(atlas: xr.Dataset, land: Land, national: pd.Series, chosen: FarmSettings) -> Basis:
    energy, heat_loss = settings_of(atlas).energy, None
    if "heat_loss" in national:
        heat_loss = float(np.nan_to_num(national.heat_loss))
    elif energy and energy.lists("heat"):
        listed = [share for name, share in energy.losses.items() if "heat" in name.lower()]
        heat_loss = float(1 - np.prod(1 - np.array(listed)))
    true_area = shapely.area(equal_area(land.shapes.to_numpy())).sum()
    return Basis(
        turbines=tuple(map(str, atlas.turbine.values)) if has_energy(atlas) else (),
        wake_loss=wake_loss_of(atlas, chosen),
        heat_loss=heat_loss,
        temperatures_assumed="heat_loss" in national
        and any(own.kind == "temperature" and own.assumed for own in notices_of(atlas)),
        exclusions=EXCLUSIONS.get(atlas) or ExclusionRecord(notes=(), sides=()),
        height=main_height(atlas),
        is_builtin=land.region.is_builtin,
        missing=float(1 - (national.area_km2 - national.no_data_km2) / true_area),
    )


def _ranked_by_power(
    atlas: xr.Dataset, land: Land, open_area: np.ndarray, settings: FarmSettings
) -> dict[str, Farms]:
    """Make stand-in farms whose cost is the inverse of the power density, to rank the land by."""
    wind = atlas.sel(height=main_height(atlas))
    power, speed = land.at(wind.power_density), land.at(wind.wind_speed)
    farms = {}
    for case in ("", "_low", "_high"):
        scaled = np.nan_to_num(power * ratio(land.at(wind[f"wind_speed{case}"]), speed) ** 3)
        farms[case] = Farms(open_area, scaled, np.ones_like(power), settings.capacity_density)
    return farms


def _area_sums(atlas: xr.Dataset, land: Land) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the areas of each unit, and the open area of each piece."""
    mapped = np.isfinite(land.at(atlas.wind_speed.isel(height=0))) * land.area
    sums = {"area_km2": land.total(land.area), "no_data_km2": land.total(land.area - mapped)}
    open_area = mapped.copy()
    for name, share in zip(REASONS, excluded_shares(atlas, land), strict=True):
        excluded = np.nan_to_num(share) * mapped
        sums[f"excluded_{name}_km2"] = land.total(excluded) * (
            np.nan if np.isnan(share).all() else 1
        )
        open_area -= excluded
    # The shares are stored in single precision, so those of closed land do not sum to exactly 1.
    open_area[open_area < 1e-5 * mapped] = 0
    sums["open_km2"] = land.total(open_area)
    if "station_distance" in atlas:
        sums["station_distance"] = land.total(land.at(atlas.station_distance) * mapped)
    return pd.DataFrame(sums), open_area


def _wind_sums(atlas: xr.Dataset, land: Land, height: float) -> pd.DataFrame:
    """Return for each unit the sums of area times value, the extremes and the class areas."""
    wind, units = atlas.sel(height=height), len(land.part_of_unit)
    sums = {}
    for name in _MEANS:
        values = land.at(wind[name])
        sums[name] = land.total(values * land.area)
        sums[f"{name}_area"] = land.total(np.isfinite(values) * land.area)
        if name == "wind_speed":
            extremes = pd.Series(values).groupby(land.unit).agg(["min", "max"]).astype(float)
            sums |= dict(extremes.reindex(range(units)).add_prefix("wind_speed_").items())
    slots = len(_CLASSES) + 1
    classes = np.nan_to_num(land.at(wind.power_class)).astype(int).clip(0, slots - 1)
    areas = np.bincount(land.unit * slots + classes, land.area, units * slots).reshape(units, -1)
    return pd.DataFrame(sums | dict(zip(_CLASSES, areas.T[1:], strict=True)))


def _wind_columns(sums: pd.DataFrame, group: np.ndarray) -> pd.DataFrame:
    grouped = sums.groupby(group)
    totals = grouped.sum()
    means = {name: ratio(totals[name], totals[f"{name}_area"]) for name in _MEANS}
    means |= {"wind_speed_min": grouped.wind_speed_min.min()}
    means |= {"wind_speed_max": grouped.wind_speed_max.max()}
    return pd.DataFrame(means).join(totals[_CLASSES])


def _tables(
    atlas: xr.Dataset,
    sums: pd.DataFrame,
    winds: Mapping[float, pd.DataFrame],
    group: np.ndarray,
    names: list[str],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a table with a row for each group of units, and one for each group and height."""
    totals, main = sums.groupby(group).sum(min_count=1), main_height(atlas)
    by_height = {height: _wind_columns(own, group) for height, own in winds.items()}
    columns = {"name": names, "area_km2": totals.area_km2}
    for name in by_height[main]:
        heights = by_height if name in ("wind_speed", "power_density") else [main]
        columns |= {f"{name}_{height:g}m": by_height[height][name] for height in heights}
    areas = ["area_km2", "no_data_km2", *(f"excluded_{name}_km2" for name in REASONS), "open_km2"]
    columns |= dict(totals[areas].round(3).items())
    farms = farm_columns(totals) if has_energy(atlas) else totals[["capacity_gw"]]
    columns |= dict(farms.items())
    if "energy_without_heat" in totals:
        columns["heat_loss"] = 1 - ratio(totals.energy_twh, totals.energy_without_heat)
    if "station_distance" in totals:
        mapped = totals.area_km2 - totals.no_data_km2
        columns["station_distance_km"] = ratio(totals.station_distance, mapped)
    rows = [
        pd.DataFrame({"name": names, "height_m": height}).join(wind)
        for height, wind in by_height.items()
    ]
    return pd.DataFrame(columns), pd.concat(rows).sort_index(kind="stable")
