"""National figures: each governorate's wind and technical potential, and where it is cheapest."""

from dataclasses import dataclass
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import xarray as xr

from shamal.atlas.metadata import FAR_FROM_STATIONS, main_height, recorded
from shamal.atlas.overlap import equal_area
from shamal.atlas.pieces import Land
from shamal.atlas.potential.exclusions import REASONS, add_exclusions, excluded_shares
from shamal.atlas.potential.farms import (
    Farms,
    farms_on,
    has_energy,
    ratio,
    sum_farms,
    supply_curve,
    wake_loss_of,
)
from shamal.atlas.potential.zones import SPACING, best_zones
from shamal.core.config.publishing import FarmSettings
from shamal.core.errors import notify, some
from shamal.wind.classes import NREL_NAMES

_MEANS = ("wind_speed", "wind_speed_low", "wind_speed_high", "power_density")


@dataclass(frozen=True, repr=False)
class Potential:
    """The tables of `potential`. Their columns are in docs/potential.md."""

    national: pd.Series
    governorates: pd.DataFrame
    heights: pd.DataFrame
    supply: pd.DataFrame | None
    zones: geopandas.GeoDataFrame
    settings: dict[str, Any]
    notes: list[str]

    @property
    def currency(self) -> str:
        return self.settings.get("cost", {}).get("currency", "")

    def __repr__(self) -> str:
        whole = self.national
        if self.supply is None:
            return f"Technical potential of {whole['name']}: {amount(whole.capacity_gw)} GW"
        capacity, energy = (
            [amount(whole[name + ending]) for ending in ("", "_low", "_high")]
            for name in ("capacity_gw", "energy_twh")
        )
        return "Technical potential of {}: {} GW ({} to {}), {} TWh a year ({} to {})".format(
            whole["name"], *capacity, *energy
        )


def amount(value: float) -> str:
    """Three digits, which is already more than is known.

    >>> amount(1234.5), amount(0.04567)
    ('1,230', '0.0457')
    """
    return f"{float(f'{value:.3g}'):,g}"


def farm_settings(atlas: xr.Dataset, given: dict[str, Any]) -> FarmSettings:
    """Those that the atlas records, with the given ones laid over them."""
    stored = recorded(atlas, "settings").get("potential", {})
    own = {name: stored[name] for name in FarmSettings.model_fields if name in stored}
    return FarmSettings.parse(own | given, "shamal.potential")


def potential(atlas: xr.Dataset, **settings: Any) -> Potential:
    """The technical potential of an atlas's region, and its wind by governorate.

    Energy, cost and `supply` need the layers of `add_energy`. Without those of `add_exclusions`,
    its defaults hold. The settings are `capacity_density` (MW/km2), `wake_loss`,
    `least_capacity_factor`, `zones` (how many) and `zone_radius` (km). Read the result's `notes`
    before quoting it.
    """
    chosen = farm_settings(atlas, settings)
    if "excluded_fraction" not in atlas:
        atlas = add_exclusions(atlas)
    land = Land(atlas)
    mapped = np.isfinite(land.at(atlas.wind_speed.isel(height=0))) * land.area
    excluded = np.nan_to_num(excluded_shares(atlas, land)) * mapped
    open_area = mapped - excluded.sum(0)
    # Shares are stored in single precision, so those of closed land do not quite sum to one.
    open_area[open_area < 1e-5 * mapped] = 0
    areas = {"area_km2": land.area, "no_data_km2": land.area - mapped}
    areas |= {f"excluded_{name}_km2": area for name, area in zip(REASONS, excluded, strict=True)}
    areas["open_km2"] = open_area
    farms = farms_on(atlas, land, open_area, chosen)

    whole, whole_heights = _tables(atlas, land, areas, farms, 0 * land.part, [land.region.name])
    parts, part_heights = _tables(atlas, land, areas, farms, land.part, land.names)
    for name in REASONS:
        if atlas.excluded_fraction.sel(exclusion=name).isnull().all():
            whole[f"excluded_{name}_km2"] = parts[f"excluded_{name}_km2"] = np.nan
    national = whole.iloc[0].rename(None)
    if national.capacity_gw == 0:
        notify(
            f"All of {land.region.name} is excluded or under a capacity factor of "
            f"{chosen.least_capacity_factor:.0%}, so it has no potential and no zones. See "
            "least_capacity_factor and the exclusions under [potential]."
        )
    used, zones = recorded(atlas, "settings"), best_zones(atlas, land, farms, chosen)
    used["potential"] |= chosen.model_dump()
    return Potential(
        national,
        parts,
        pd.concat([whole_heights, part_heights][: 1 + (len(parts) > 1)], ignore_index=True),
        pd.DataFrame(supply_curve(farms)) if has_energy(atlas) else None,
        zones,
        {name: used[name] for name in ("potential", *("energy", "cost") * has_energy(atlas))},
        _notes(atlas, chosen) + _doubts(atlas, zones) + _gaps(land, national),
    )


def _tables(
    atlas: xr.Dataset,
    land: Land,
    areas: dict[str, np.ndarray],
    farms: dict[str, Farms],
    group: np.ndarray,
    names: list[str],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each group of pieces; and the wind, in a row for each group and height."""

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(group, np.nan_to_num(values), len(names))

    def mean(layer: xr.DataArray) -> np.ndarray:
        values = land.at(layer)
        return ratio(total(values * land.area), total(np.isfinite(values) * land.area))

    winds = {}
    for height in atlas.height.values:
        wind = {name: mean(atlas[name].sel(height=height)) for name in _MEANS}
        speeds = pd.Series(land.at(atlas.wind_speed.sel(height=height))).groupby(group)
        for extreme in ("min", "max"):
            wind[f"wind_speed_{extreme}"] = speeds.agg(extreme).reindex(range(len(names))).values
        classes = land.at(atlas.power_class.sel(height=height))
        for number in range(1, len(NREL_NAMES) + 1):
            wind[f"class_{number}_km2"] = total((classes == number) * land.area)
        winds[height] = wind

    table: dict[str, Any] = {"name": names, "area_km2": total(land.area)}
    for name in winds[main_height(atlas)]:
        everywhere = name in ("wind_speed", "power_density")
        for height in winds if everywhere else [main_height(atlas)]:
            table[f"{name}_{height:g}m"] = winds[height][name]
    table |= {name: total(area).round(3) for name, area in areas.items()}
    table |= sum_farms(farms, group, len(names))
    if "station_distance" in atlas:
        table["station_distance_km"] = mean(atlas.station_distance)
    rows = [pd.DataFrame({"name": names, "height_m": z} | wind) for z, wind in winds.items()]
    return pd.DataFrame(table), pd.concat(rows).sort_index(kind="stable")


def _energy_notes(atlas: xr.Dataset, chosen: FarmSettings) -> list[str]:
    if not has_energy(atlas):
        return [
            "The atlas has no energy layers, so all open land counts however calm it is, there is "
            "no energy or cost, and zones are ranked by power density."
        ]
    wakes = wake_loss_of(atlas, chosen)
    return [
        f"Each cell has the cheapest of {some(atlas.turbine.values, 12)}. Wakes take "
        f"{f'{wakes:.0%}' if wakes else 'nothing'} beyond the turbine's own losses. Open land is "
        "viable, and counts, where the capacity factor is then at least "
        f"{chosen.least_capacity_factor:.0%}.",
        "The low case has the P90 energy in every cell at once, and the high case lies as far "
        "above. They show the doubt about the wind and the yield, not about the exclusions, the "
        "density or the prices.",
    ]


def _notes(atlas: xr.Dataset, chosen: FarmSettings) -> list[str]:
    """What a reader must know of the figures."""
    return [
        "Technical potential is what the open land could hold, not what can be built or sold: it "
        "knows nothing of the grid, demand or land rights. Farms that covered much of it would "
        "slow the wind for each other by more than any loss taken here.",
        f"Farms have {chosen.capacity_density:g} MW on each km², and the totals scale with that.",
        *_energy_notes(atlas, chosen),
        *recorded(atlas, "exclusions")["notes"],
        f"A zone is a governorate's viable land within {chosen.zone_radius:g} km of a centre. The "
        f"best come first, {SPACING * chosen.zone_radius:g} km or more apart; then the best of "
        "each other governorate that has room. Where the ranges of two zones overlap, their "
        "order is not certain. They are places to measure, not sites to build on.",
    ]


def _doubts(atlas: xr.Dataset, zones: pd.DataFrame) -> list[str]:
    notes, best = [], zones[zones.best_of == "region"]
    if "station_distance_km" in best and (
        far := (best.station_distance_km > FAR_FROM_STATIONS).sum()
    ):
        notes.append(
            f"{far} of the {len(best)} best zones lie over {FAR_FROM_STATIONS:g} km from any "
            "station, where nothing checks the atlas. Other inputs may rank other places first."
        )
    if recorded(atlas, "region")["parts"] is None:
        notes.append(
            "Governorates follow Natural Earth's borders, which are not the official ones: its "
            "Baghdad is little more than the city, and Halabja is part of Sulaymaniyah. Give "
            "official borders with --region."
        )
    return notes


def _gaps(land: Land, national: pd.Series) -> list[str]:
    """A note on any land that lies beyond the grid or has no data, which is also a notice."""
    whole = equal_area(land.region.outline).area
    if (missing := whole - national.area_km2 + national.no_data_km2) < 0.001 * whole:
        return []
    note = f"The figures leave out {missing / whole:.1%} of {land.region.name}, for lack of data."
    notify(note)
    return [note]
