"""The ranking of `shamal match`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from shamal.core.config import Config
from shamal.core.config.energy import (
    AirDensity,
    CostSettings,
    Derating,
    EnergySettings,
)
from shamal.core.errors import Notice, ShamalError, collecting, option
from shamal.core.provenance import step
from shamal.core.turbine import Turbines
from shamal.core.types import Options, PathLike, Source
from shamal.energy.air import notify_if_heat_is_left_out
from shamal.energy.matching import rank
from shamal.readers.turbines.catalog import catalog_names
from shamal.workflows.assessment import check_output, load_sites
from shamal.workflows.campaign import Method, ReferenceSources
from shamal.workflows.places import Weibulls, input_files
from shamal.workflows.turbines import choose_turbines

HEADINGS = {"cost": "By lowest LCOE", "capacity-factor": "By highest net capacity factor"}


@dataclass(frozen=True, eq=False)
class MatchResult:
    """The result of `run_match`.

    Attributes
    ----------
    ranking : pandas.DataFrame
        The best rows, as `match_turbines` returns them.
    count : int
        The number of combinations that were ranked.
    energy : EnergySettings
        The losses and uncertainties that were used.
    cost : CostSettings
        The prices that were used.
    path : Path or None
        The report that was written.
    notices : tuple of Notice
        What was assumed or left out.
    """

    ranking: pd.DataFrame
    count: int
    energy: EnergySettings
    cost: CostSettings
    path: Path | None
    notices: tuple[Notice, ...]


@step
def run_match(
    files: Source | None = None,
    *,
    weibull: Weibulls | None = None,
    turbines: Turbines | None = None,
    hub_heights: float | Sequence[float] | None = None,
    rotor_diameter: float | None = None,
    speeds: tuple[float, float, float] | None = None,
    rated_power: float | None = None,
    shear: float | None = None,
    air_density: AirDensity | None = None,
    derating: Derating | None = None,
    loss: Mapping[str, float] | None = None,
    no_losses: bool = False,
    capital: float | None = None,
    yearly_cost: float | None = None,
    tariff: float | None = None,
    discount_rate: float | None = None,
    lifetime: int | None = None,
    by: str = "cost",
    top: int | None = None,
    reference: ReferenceSources | None = None,
    reference_options: Options | None = None,
    regression: Method | None = None,
    clock_offset: float | None = None,
    data_model: PathLike | None = None,
    exclude_periods: PathLike | pd.DataFrame | None = None,
    language: str | None = None,
    config: PathLike | Config | None = None,
    read_options: Options | None = None,
    out: PathLike | None = None,
) -> MatchResult:
    """Rank sites, turbines and hub heights by levelised cost (LCOE) or capacity factor.

    This is `shamal match`.

    Parameters
    ----------
    files : path, list of paths or data in memory, optional
        Station files, a reanalysis, a histogram, a climate or an atlas.
    weibull : tuple of float, or dict of them, optional
        A Weibull scale (m/s) and shape instead of `files`, or such a pair for each named site.
        It needs the read option `height`.
    turbines : Turbine, str, path or list of these, optional
        Turbines of the catalog or from files. The default is the whole catalog.
    hub_heights : float or list of float, optional
        Hub heights in m. By default each turbine has its own.
    rotor_diameter : float, optional
        The rotor diameter in m, for a single turbine that lacks one.
    speeds : tuple of float, optional
        The cut-in, rated and cut-out speed in m/s of a generic turbine.
    rated_power : float, optional
        The rated power in kW of that turbine, or of a single one from a file.
    shear : float, optional
        The shear exponent to the hub. By default it is measured between the data's heights, or
        is 0.25 if there is only one height.
    air_density : float or "site", default "site"
        The air density in kg/m3, or "site" to calculate it from the data.
    derating : tuple of float or False, default (40, 45)
        The temperatures in Celsius at which the power starts to fall, and at which it is zero.
    loss : dict, optional
        Losses as fractions, by name. They are added to the table of losses, or replace its rows.
    no_losses : bool, default False
        Whether to start from an empty table of losses.
    capital : float, optional
        The capital cost of one turbine. By default it is estimated from its size.
    yearly_cost : float, optional
        The yearly operating cost of one turbine. By default it is 45 USD for each kW.
    tariff : float, default 0.07
        The price paid for a kWh.
    discount_rate : float, default 0.08
        The yearly discount rate, as a fraction.
    lifetime : int, default 20
        The life of the project in years.
    by : {"cost", "capacity-factor"}, default "cost"
        Whether to rank by LCOE or by net capacity factor.
    top : int, optional
        The number of rows to return. By default all are returned.
    reference : path, list of paths or data in memory, optional
        Long-term reference series for measure-correlate-predict (MCP).
    reference_options : dict, optional
        The options of `read` for the reference.
    regression : str, optional
        The MCP method. By default the one with the least hold-out error is used.
    clock_offset : float, optional
        The hours by which the site's clock is ahead of the reference. By default it is detected.
    data_model : path, optional
        An IEA Task 43 file that describes the sensors of the mast.
    exclude_periods : path, optional
        A table of periods to remove from the measurements.
    language : {"en", "ar"}, optional
        The language of the report. By default it is the config's, or English.
    config : path or Config, optional
        A config file. Arguments that are given take precedence over it.
    read_options : dict, optional
        The options of `read`, such as `height`, `sites` or `at`.
    out : path, optional
        The folder for the report and the workbook. By default nothing is written.

    Returns
    -------
    MatchResult
        The `ranking` and the `notices`.

    Examples
    --------
    >>> import shamal
    >>> series = shamal.example_series()
    >>> result = shamal.run_match(series, turbines="iea-3370-130", hub_heights=[80, 120])
    >>> result.ranking.hub_height.tolist()
    [120.0, 80.0]
    """
    if top is not None and top < 1:
        raise ShamalError(f"{option('top')} is a number of rows, from 1 up.")
    inputs = input_files(files, (read_options or {}).get("sites"), config)
    with collecting(inputs) as notices:
        choice = choose_turbines(
            config,
            catalog_names(),
            turbines=turbines,
            hub_heights=hub_heights,
            rotor_diameter=rotor_diameter,
            speeds=speeds,
            rated_power=rated_power,
            shear=shear,
            air_density=air_density,
            derating=derating,
            loss=loss,
            no_losses=no_losses,
            capital=capital,
            yearly_cost=yearly_cost,
            tariff=tariff,
            discount_rate=discount_rate,
            lifetime=lifetime,
        )
        language = check_output(out, language, config)
        sites = load_sites(
            files,
            weibull,
            config,
            read_options,
            reference=reference,
            reference_options=reference_options,
            regression=regression,
            clock_offset=clock_offset,
            data_model=data_model,
            exclude_periods=exclude_periods,
        )
        energy = choice.energy
        ranking = rank(sites.winds, choice.turbines, energy.hub_heights, by, energy, choice.cost)
        if ranking.heat_loss.isna().all():
            notify_if_heat_is_left_out(sites.winds[0], energy)
        path = None
        if out is not None:
            from shamal.core.translation import words_for
            from shamal.reports.energy.report import Destination, write_ranking

            inputs += choice.files + [path for own in sites.campaigns for path in own.inputs]
            destination = Destination(Path(out), words_for(language), inputs, notices)
            path = write_ranking(ranking, HEADINGS[by], energy, choice.cost, destination)
    return MatchResult(ranking.iloc[:top], len(ranking), energy, choice.cost, path, tuple(notices))
