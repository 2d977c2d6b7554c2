"""The report of a site from data in memory."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

from shamal.core.config import Config
from shamal.core.config.energy import (
    SITE_TURBINE,
    CostSettings,
    EnergySettings,
    SuitabilitySettings,
)
from shamal.core.config.reading import ReadOptions
from shamal.core.errors import collecting
from shamal.core.provenance import step
from shamal.core.translation import words_for
from shamal.core.turbine import Turbines
from shamal.core.types import InMemory, Options, PathLike
from shamal.wind.assessment import AssessmentOptions, assess
from shamal.wind.weibull.estimators import DEFAULT_METHOD
from shamal.workflows.campaign import prepare_campaigns
from shamal.workflows.options import overridden
from shamal.workflows.site import read_site, studies_for, write_folder
from shamal.workflows.turbines import Derating, choose_turbines


@step
def write_site_report(
    data: InMemory,
    folder: PathLike,
    method: str = DEFAULT_METHOD,
    sectors: int = 12,
    *,
    turbines: Turbines | None = SITE_TURBINE,
    cost: Options | None = None,
    language: str = "en",
    allow_averaged: bool = False,
    hub_heights: Sequence[float] | None = None,
    shear: float | None = None,
    air_density: float | Literal["site"] | None = "site",
    losses: Mapping[str, float] | None = None,
    uncertainty: Options | None = None,
    derating: Derating | None = None,
    wake_model: str | None = None,
    wake_decay: float | None = None,
    ambient_turbulence: float | None = None,
    design_class: str | None = None,
    edition: str | None = None,
    inflow_angle: float | None = None,
    arrangement: str | None = None,
    spacing: tuple[float, float] | None = None,
    wake_formula: str | None = None,
    woehler_exponent: float | None = None,
) -> None:
    """Write report.html, report.xlsx and a WAsP .tab file for each site and height.

    The report has the same figures and notes as that of ``shamal site --out``.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataArray or pandas table
        A series, a histogram, or the result of `fit_moments`.
    folder : path
        The folder to write to.
    method : str, default "wasp"
        The Weibull estimator, as for `fit`.
    sectors : int, default 12
        The number of direction sectors.
    turbines : str, path, Turbine, list of them or None, default "iea-3370-130"
        The turbines whose energy, cost and suitability are reported. None reports only the wind.
    cost : dict, optional
        The settings of `cost_of_energy`.
    language : {"en", "ar"}, default "en"
        The language of the report.
    allow_averaged : bool, default False
        Fit daily or monthly means too. They hide strong winds, so the power density is too low.
    hub_heights : list of float, optional
        The hub heights in m. By default each turbine has its own.
    shear : float, optional
        The shear exponent up to the hub. By default it is measured, or else 0.25.
    air_density : float, "site" or None, default "site"
        The air density at the hub in kg/m3. None is that of the power curve.
    losses : dict, optional
        The whole table of losses, as fractions by name.
    uncertainty : dict, optional
        The uncertainties behind P90, as for `annual_yield`.
    derating : tuple of float or False, default (40, 45)
        The temperatures in Celsius at which the turbine starts to derate and at which it stops.
    wake_model : str, optional
        The wake model, as for `farm_yield`.
    wake_decay : float, optional
        The wake decay constant of the Jensen model.
    ambient_turbulence : float, optional
        The turbulence intensity for the wake model, as a fraction.
    design_class : str, optional
        The IEC class to check against, such as "IIIA". By default it is the turbine's own.
    edition : {"2", "3", "4", "small"}, default "3"
        The edition of IEC 61400-1, or "small" for IEC 61400-2.
    inflow_angle : float, optional
        The inclination of the flow, in degrees.
    arrangement : {"single", "pair", "row", "two-rows", "inside"}, default "single"
        The position of the turbine among others, for the turbulence in their wakes.
    spacing : tuple of float, default (4, 7)
        The distances within and between rows, in rotor diameters.
    wake_formula : {"amendment-1", "edition-3"}, default "amendment-1"
        The form of the turbulence that a wake adds.
    woehler_exponent : float, default 10
        The exponent of the material in the effective turbulence intensity.

    See Also
    --------
    run_site : Also read files, and correct them to the long term.

    Examples
    --------
    >>> import os, tempfile
    >>> import shamal
    >>> counts = shamal.histogram_from_counts([168, 1329, 1947, 1740, 1206, 795, 480, 285, 117])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     shamal.write_site_report(counts, folder, turbines=None)
    ...     "report.html" in os.listdir(folder)
    True
    """
    energy = {
        "hub_heights": None if hub_heights is None else list(hub_heights),
        "shear": shear,
        "losses": losses,
        "uncertainty": uncertainty,
        "derating": derating,
        "wake_model": wake_model,
        "wake_decay": wake_decay,
        "ambient_turbulence": ambient_turbulence,
    }
    design = {
        "design_class": design_class,
        "edition": edition,
        "inflow_angle": inflow_angle,
        "arrangement": arrangement,
        "spacing": spacing,
        "wake_formula": wake_formula,
        "woehler_exponent": woehler_exponent,
    }
    given = {name: value for name, value in energy.items() if value is not None}
    config = Config(
        energy=EnergySettings.parse(given | {"air_density": air_density}),
        cost=CostSettings.parse(dict(cost or {}), "Cost"),
        suitability=overridden(SuitabilitySettings(), design),
    )
    words = words_for(language)
    settings = AssessmentOptions.of(method, sectors, allow_averaged, None, None)
    with collecting() as notices:
        choice = choose_turbines(config, turbines=turbines, no_energy=turbines is None)
        wind = read_site(data, ReadOptions())
        campaigns = prepare_campaigns(wind, sectors=sectors)
        sites = assess(campaigns or wind, settings)
        studies = studies_for(wind, campaigns, choice, required=False)
        write_folder(wind, sites, campaigns, studies, Path(folder), choice.files, notices, words)
