"""The result of `shamal.potential`."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import geopandas
import numpy as np
import pandas as pd

from shamal.atlas.potential.exclusion_record import ExclusionRecord
from shamal.core.errors import Notice

Row: TypeAlias = pd.Series | Mapping[Hashable, float]


@dataclass(frozen=True)
class Basis:
    """The facts behind the figures that their notes must state."""

    turbines: tuple[str, ...]
    wake_loss: float
    """The wake loss that was applied on top of the turbines' own losses."""
    heat_loss: float | None
    """The share of the energy that heat takes. It is None if the figures leave it out."""
    temperatures_assumed: bool
    exclusions: ExclusionRecord
    height: float
    """The height of the speeds of the zones and the masts."""
    is_builtin: bool
    missing: float
    """The share of the region that has no data."""


@dataclass(frozen=True, repr=False)
class Potential:
    """The wind resource and the potential of a region. docs/potential.md explains each column.

    Attributes
    ----------
    national : pandas.Series
        The figures of the whole region.
    governorates : pandas.DataFrame
        The same figures for each governorate, or each part of the user's region.
    districts : pandas.DataFrame or None
        The same figures for each district of Iraq. A user's region has none.
    heights : pandas.DataFrame
        The wind at each height.
    supply : pandas.DataFrame or None
        The cost-supply curve. This and the next three need the energy layers.
    tiers : pandas.DataFrame or None
        The potential by tier of LCOE and of capacity factor.
    best_land : pandas.Series or None
        The capacity factor and LCOE of the cheapest land: about 1% of the open land.
    sensitivity : pandas.DataFrame or None
        The headline figures with one assumption changed at a time.
    zones : geopandas.GeoDataFrame
        The best zones, with their outlines.
    masts : pandas.DataFrame
        The recommended places for new masts.
    settings : dict
        The sections "potential", "energy" and "cost" of the settings that were used.
    notes : list of str
        What a reader must know before quoting the figures.
    notices : tuple of Notice
        The notices of the atlas and of this step.
    gwa : pandas.DataFrame or None
        The difference from the Global Wind Atlas, if `shamal atlas` was given its rasters.
    """

    national: pd.Series
    governorates: pd.DataFrame
    heights: pd.DataFrame
    supply: pd.DataFrame | None
    zones: geopandas.GeoDataFrame
    settings: dict[str, Any]
    notes: list[str]
    districts: pd.DataFrame | None
    tiers: pd.DataFrame | None
    best_land: pd.Series | None
    sensitivity: pd.DataFrame | None
    masts: pd.DataFrame
    basis: Basis
    notices: tuple[Notice, ...] = ()
    gwa: pd.DataFrame | None = None

    @property
    def currency(self) -> str:
        return self.settings.get("cost", {}).get("currency", "")

    @property
    def tariff(self) -> float:
        return self.settings.get("cost", {}).get("tariff", 0.0)

    def __repr__(self) -> str:
        whole = self.national
        ceiling = (
            f"Technical potential of {whole['name']}: {figure('capacity_gw', whole.capacity_gw)} GW"
        )
        if self.supply is None:
            return ceiling

        return (
            f"At or under the tariff of {self.tariff:g} {self.currency}/kWh: "
            f"{ranged(whole, 'under_tariff_gw')} GW\n"
            f"{ceiling} at any cost, with {ranged(whole, 'energy_twh')} TWh a year"
        )


def amount(value: float, digits: int = 3) -> str:
    """Format a value to a few significant digits.

    >>> amount(1234.5), amount(0.04567), amount(1234.5, 2)
    ('1,230', '0.0457', '1,200')
    """
    return f"{float(f'{value:.{digits}g}'):,.10g}"


def figure(name: str, value: float) -> str:
    """Format a value of a column to as many digits as an atlas can support.

    >>> figure("capacity_gw", 1234), figure("cost_per_kwh", 0.06), figure("capacity_factor", 0.312)
    ('1,200', '0.060', '31')
    """
    if not np.isfinite(value):
        return "–"
    if "cost_per_kwh" in name:
        return f"{value:.3f}" if value < 1 else amount(value)
    if name.startswith(("capacity_factor", "heat_loss", "uncertainty", "rix")):
        return f"{100 * value:.0f}"
    if name.startswith("wind_speed"):
        return f"{value:.1f}"
    if name.endswith(("_km", "_km2")) or name.startswith("power_density"):
        return f"{value:,.0f}"
    return "<0.01" if 0 < value < 0.01 else amount(value, 2)


def ends_of(row: Row, name: str) -> tuple[str, str, str]:
    """Format a column's middle value, and the smaller and the larger end of its range."""
    columns = [name + ending for ending in ("_low", "_high")]
    if name == "cost_per_kwh":
        columns = [name + ending for ending in ("_best", "_worst")]
    elif name.startswith("wind_speed_"):
        columns = [name.replace("speed", f"speed_{ending}") for ending in ("low", "high")]
    middle, low, high = (figure(name, row.get(own, row[name])) for own in (name, *columns))
    return middle, low, high


def ranged(row: Row, name: str) -> str:
    """Format a column with its range. A range whose ends print the same is left out.

    >>> row = {"capacity_gw": 157.2, "capacity_gw_low": 156.9, "capacity_gw_high": 157.2}
    >>> ranged(row, "capacity_gw"), ranged(row | {"capacity_gw_low": 12}, "capacity_gw")
    ('160', '160 (12–160)')
    """
    middle, low, high = ends_of(row, name)
    return middle if low == high else f"{middle} ({low}–{high})"
