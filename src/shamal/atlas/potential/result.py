"""The result of `shamal.potential`."""

from dataclasses import dataclass
from typing import Any

import geopandas
import pandas as pd

from shamal.atlas.potential.exclusion_record import ExclusionRecord
from shamal.core.errors import Notice


@dataclass(frozen=True)
class Basis:
    """The facts behind the figures that their notes must state."""

    turbines: tuple[str, ...]
    wake_loss: float
    """The wake loss that was applied on top of the turbines' own losses."""
    heat_loss: float | None
    """The share of the energy that heat takes. It is None if the figures leave it out."""
    exclusions: ExclusionRecord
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
        ceiling = f"Technical potential of {whole['name']}: {amount(whole.capacity_gw)} GW"
        if self.supply is None:
            return ceiling

        def ranged(name: str, unit: str) -> str:
            low, high = (amount(whole[name + case]) for case in ("_low", "_high"))
            return f"{amount(whole[name])} {unit} ({low} to {high})"

        return (
            f"At or under the tariff of {self.tariff:g} {self.currency}/kWh: "
            f"{ranged('under_tariff_gw', 'GW')}\n"
            f"{ceiling} at any cost, with {ranged('energy_twh', 'TWh a year')}"
        )


def amount(value: float, digits: int = 3) -> str:
    """Format a value to a few significant digits.

    >>> amount(1234.5), amount(0.04567), amount(1234.5, 2)
    ('1,230', '0.0457', '1,200')
    """
    return f"{float(f'{value:.{digits}g}'):,.10g}"
