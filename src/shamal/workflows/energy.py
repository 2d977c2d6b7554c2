"""The energy assessment of `shamal energy`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from shamal.core import progress
from shamal.core.config import Config
from shamal.core.config.energy import (
    AirDensity,
    CostSettings,
    Derating,
    EnergySettings,
)
from shamal.core.conventions import is_grid, label
from shamal.core.errors import Notice, ShamalError, collecting, option
from shamal.core.provenance import step, with_notices
from shamal.core.turbine import Turbines
from shamal.core.types import Options, PathLike, Source
from shamal.energy.air import notify_if_heat_is_left_out
from shamal.energy.cost import check_capital, costs_of
from shamal.energy.production import prepare
from shamal.energy.study import Study
from shamal.workflows.assessment import check_output, farm_site_of, load_sites
from shamal.workflows.campaign import Method, ReferenceSources
from shamal.workflows.places import Weibulls, input_files
from shamal.workflows.turbines import TurbineChoice, choose_turbines
from shamal.writers.netcdf import save_apart_from


@dataclass(frozen=True, eq=False)
class EnergyResult:
    """The result of `run_energy`.

    Attributes
    ----------
    table : pandas.DataFrame
        One row for each site, turbine and hub height, with the variables of `annual_yield` and
        `cost_of_energy`. In a farm they are those of the average turbine. For a whole grid the
        rows are its best, median and worst cell.
    studies : list of Study
        The details behind each row, such as `exceedance`, `uncertainties` and `farm.result`.
    grid : xarray.Dataset or None
        The figures of every cell, if the input is a whole grid.
    energy : EnergySettings
        The losses and uncertainties that were used.
    cost : CostSettings
        The prices that were used.
    path : Path or None
        The report or the NetCDF file that was written.
    notices : tuple of Notice
        What was assumed or left out.
    """

    table: pd.DataFrame
    studies: list[Study]
    grid: xr.Dataset | None
    energy: EnergySettings
    cost: CostSettings
    path: Path | None
    notices: tuple[Notice, ...]

    def summaries(self) -> list[dict[str, object]]:
        """Return the results as plain values, as `shamal energy --json` prints them."""
        if self.grid is None:
            return [study.summary() for study in self.studies]
        rows = self.table.assign(currency=self.cost.currency).to_dict("records")
        return [{str(name): value for name, value in row.items()} for row in rows]


@step
def run_energy(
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
    layout: PathLike | ArrayLike | None = None,
    wake_model: str | None = None,
    elevation: float | PathLike | None = None,
    roughness: float | PathLike | None = None,
    crs: str | None = None,
    design_class: str | None = None,
    edition: str | None = None,
    inflow_angle: float | None = None,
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
) -> EnergyResult:
    """Assess the annual energy production (AEP) and cost of turbines or a farm.

    This is `shamal energy`. It cleans the measurements, corrects them to the long term, carries
    the wind to each hub, and subtracts wakes and other losses. Its report adds IEC suitability.

    Parameters
    ----------
    files : path, list of paths or data in memory, optional
        Station files, a reanalysis, a histogram, a climate or an atlas.
    weibull : tuple of float, or dict of them, optional
        A Weibull scale (m/s) and shape instead of `files`, or such a pair for each named site.
        It needs the read option `height`.
    turbines : Turbine, str, path or list of these, optional
        Turbines of the catalog or from files. The default is three reference turbines.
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
    layout : path or array_like, optional
        The turbine positions of a farm, as for `farm_yield`.
    wake_model : {"jensen", "larsen", "gaussian"}, default "jensen"
        The wake model of the farm.
    elevation : path or float, optional
        An elevation raster, a WAsP map, or the metres of flat ground. With this or `roughness`,
        the flow model carries the wind to each turbine. The other then has the built-in map.
    roughness : float or path, optional
        A roughness length in m, a raster of lengths or of land cover, or a WAsP map.
    crs : str, optional
        The coordinate system of a layout in metres, such as "EPSG:32638".
    design_class : str, optional
        The IEC class, such as "IIB". By default it is the turbine's own, or else IIIA.
    edition : {"2", "3", "4", "small"}, default "3"
        The edition of IEC 61400-1, or "small" for IEC 61400-2.
    inflow_angle : float, optional
        The measured or modelled inflow angle in degrees.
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
    EnergyResult
        The figures in `table`, their details in `studies`, and the `notices`.

    Examples
    --------
    >>> import shamal
    >>> result = shamal.run_energy(shamal.example_series(), turbines="iea-3370-130")
    >>> result.studies[0].exceedance.index.tolist()
    [1, 10, 20]
    """
    sites_table = (read_options or {}).get("sites")
    inputs = input_files(files, sites_table, layout, elevation, config)
    with collecting(inputs) as notices:
        choice = choose_turbines(
            config,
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
            wake_model=wake_model,
            design_class=design_class,
            edition=edition,
            inflow_angle=inflow_angle,
        )
        choice.at_hubs()
        if wake_model and layout is None:
            raise ShamalError(f"{option('wake_model')} needs a farm: give its {option('layout')}.")
        language = check_output(out, language, config)
        farm_site = farm_site_of(choice, layout, elevation, roughness, crs)
        sites = load_sites(
            files,
            weibull,
            config,
            read_options,
            farm_site,
            layout,
            reference=reference,
            reference_options=reference_options,
            regression=regression,
            clock_offset=clock_offset,
            data_model=data_model,
            exclude_periods=exclude_periods,
        )
        inputs += choice.files + [path for own in sites.campaigns for path in own.inputs]
        studies, grid, path = [], None, None
        if is_grid(sites.winds[0]) and layout is None:
            grid = with_notices(_over_grid(sites.winds[0], choice), notices)
            table = pd.concat(
                map(_typical_cells, (grid.sel(turbine=[n]) for n in grid.turbine.values)),
                ignore_index=True,
            )
            if out is not None:
                save_apart_from(grid, path := Path(out) / "energy.nc", inputs)
        else:
            studies = sites.studies(choice)
            tracked = progress.track(studies, "Calculating energy")
            table = pd.DataFrame([study.identity | study.figures for study in tracked])
            for study in studies:
                if np.isnan(study.figures["heat_loss"]) and study.figures["annual_energy"] > 0:
                    notify_if_heat_is_left_out(study.data, choice.energy)
            if out is not None:
                from shamal.core.translation import words_for
                from shamal.reports.energy.report import Destination, write_energy_report

                destination = Destination(Path(out), words_for(language), inputs, notices)
                path = write_energy_report(studies, sites.campaigns, destination)
    return EnergyResult(table, studies, grid, choice.energy, choice.cost, path, tuple(notices))


def _over_grid(grid: xr.Dataset, choice: TurbineChoice) -> xr.Dataset:
    """Calculate the energy and cost of every cell."""
    turbines, cost, results = choice.named_at_hubs(), choice.named_cost(), []
    check_capital(cost, len(turbines))
    if "sector" not in grid.get("weibull_scale", grid).dims:
        # The layers by sector serve only the wake model, and are large.
        grid = grid.drop_dims("sector", errors="ignore")
    for turbine in progress.track(turbines, "Calculating energy"):
        result = prepare(grid, turbine, "hub", choice.energy).result.compute()
        result = result.assign(costs_of(result, cost).data_vars).rename(height="hub_height")
        results.append(result.where(result.capacity_factor.notnull()))
    facts = ["hub_height", "rated_power", "rotor_diameter"]
    layers = xr.concat(results, "turbine", data_vars="all", coords=facts, compat="override")
    if layers.capacity_factor.isnull().all():
        raise ShamalError("No cell has a wind from which the energy can be calculated.")
    if layers.heat_loss.isnull().all():
        notify_if_heat_is_left_out(grid, choice.energy)
    layers = label(layers, "yield").assign_attrs(shamal_settings=choice.as_json())
    for name in layers.data_vars:
        if "currency" in results[0][name].attrs:
            layers[name].attrs["currency"] = cost.currency
    return layers


def _typical_cells(layers: xr.Dataset) -> pd.DataFrame:
    """Select the best, the median and the worst cell by net energy."""
    energy = layers.net_annual_energy
    values = energy.values.ravel()
    order = np.argsort(-values, kind="stable")[: np.isfinite(values).sum()]
    positions = np.unravel_index(order[[0, len(order) // 2, -1]], energy.shape)
    cells = layers.isel(
        {d: xr.DataArray(at, dims="cell") for d, at in zip(energy.dims, positions, strict=True)}
    )
    table = cells.to_dataframe()[
        ["lat", "lon", "turbine", "hub_height", *map(str, layers.data_vars)]
    ]
    return table.assign(cell=["best", "median", "worst"])
