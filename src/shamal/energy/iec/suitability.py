"""The check of site suitability against a turbine's IEC design class."""

from collections.abc import Mapping

import pandas as pd
from numpy.typing import ArrayLike

from shamal.core.config.energy import (
    AirDensity,
    Derating,
    SuitabilitySettings,
    given,
    yield_settings,
)
from shamal.core.conventions import is_grid
from shamal.core.errors import ShamalError
from shamal.core.provenance import step
from shamal.core.turbine import TurbineLike
from shamal.core.types import InMemory, PathLike
from shamal.energy.iec.criteria import findings
from shamal.energy.iec.siting import Siting
from shamal.energy.places import name_of, single_places, usable_wind
from shamal.energy.production import hub_height_of
from shamal.readers.gis.farm_layout import read_layout
from shamal.readers.turbines.catalog import as_turbine


@step
def suitability(
    data: InMemory,
    turbine: TurbineLike,
    height: float | None = None,
    layout: PathLike | ArrayLike | None = None,
    *,
    design_class: str | None = None,
    edition: str | int | None = None,
    inflow_angle: float | None = None,
    arrangement: str | None = None,
    spacing: tuple[float, float] | None = None,
    wake_formula: str | None = None,
    woehler_exponent: float | None = None,
    shear: float | None = None,
    air_density: AirDensity | None = None,
    losses: Mapping[str, float] | None = None,
    uncertainty: Mapping[str, float] | None = None,
    derating: Derating | None = None,
) -> pd.DataFrame:
    """Check site suitability against a design class of IEC 61400-1.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataArray or pandas.DataFrame
        The series, histogram or climate of one or more sites, or a cell of an atlas.
    turbine : Turbine, str or path
        A turbine, its name in the catalog, or its file.
    height : float, optional
        The hub height in m. By default it is the turbine's own.
    layout : path or array_like, optional
        The turbine positions, as for `farm_yield`. The worst turbine is checked.
    design_class : str, optional
        The IEC class, such as "IIB". By default it is the turbine's own, or else IIIA.
    edition : {"2", "3", "4", "small"}, default "3"
        The edition of IEC 61400-1, or "small" for IEC 61400-2.
    inflow_angle : float, optional
        The measured or modelled inflow angle in degrees.
    arrangement : {"single", "pair", "row", "two-rows", "inside"}, default "single"
        The neighbouring turbines, if there is no layout.
    spacing : tuple of float, default (4, 7)
        The distances within a row and between rows, in rotor diameters.
    wake_formula : {"amendment-1", "edition-3"}, default "amendment-1"
        The formula for the turbulence that a wake adds.
    woehler_exponent : float, default 10
        The Wöhler exponent of the effective turbulence intensity.
    shear : float, optional
        The shear exponent to the hub. By default it is measured between the data's heights, or
        is 0.25 if there is only one height.
    air_density : float or "site", optional
        The air density in kg/m3. By default it is calculated from the data.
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
        One row for each `site` and `criterion`, with the class it is checked `against`, the
        `verdict` ("pass", "fail" or "not determined") and the `evidence`.

    Notes
    -----
    This is a screening. It does not replace the manufacturer's assessment of loads.

    Examples
    --------
    >>> import shamal
    >>> table = shamal.suitability(shamal.example_series(), "iea-3370-130", inflow_angle=2)
    >>> table.set_index("criterion").verdict["Inflow angle"]
    'pass'
    """
    machine, wind = as_turbine(turbine), usable_wind(data)
    energy = yield_settings(shear, air_density, losses, uncertainty, derating)
    settings = SuitabilitySettings.parse(
        given(
            design_class=design_class,
            edition=edition,
            inflow_angle=inflow_angle,
            arrangement=arrangement,
            spacing=spacing,
            wake_formula=wake_formula,
            woehler_exponent=woehler_exponent,
        )
    )
    if is_grid(wind):
        raise ShamalError("Suitability is checked at a site. Select a point of the grid first.")
    points = None if layout is None else read_layout(layout, machine.rotor_diameter)
    height = hub_height_of(machine) if height is None else height
    tables = [
        findings(Siting(place, machine, height, settings, energy, points)).assign(
            site=name_of(place)
        )
        for place in single_places(wind)
    ]
    columns = ["site", "against", "criterion", "verdict", "evidence"]
    return pd.concat(tables, ignore_index=True)[columns]
