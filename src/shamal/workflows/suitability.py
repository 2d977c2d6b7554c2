"""The IEC check of `shamal suitability`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from numpy.typing import ArrayLike

from shamal.core import progress
from shamal.core.config import Config
from shamal.core.config.energy import (
    SITE_TURBINE,
    AirDensity,
    Derating,
)
from shamal.core.errors import Notice, ShamalError, collecting, option
from shamal.core.provenance import step
from shamal.core.turbine import Turbines
from shamal.core.types import Options, PathLike, Source
from shamal.energy.study import Study
from shamal.workflows.assessment import check_output, farm_site_of, load_sites
from shamal.workflows.campaign import Method, ReferenceSources
from shamal.workflows.places import Weibulls, input_files
from shamal.workflows.turbines import choose_turbines


@dataclass(frozen=True, eq=False)
class SuitabilityResult:
    """The result of `run_suitability`.

    Attributes
    ----------
    table : pandas.DataFrame
        One row for each site, turbine, hub height and criterion, as `suitability` returns them.
    studies : list of Study
        The details for each site, turbine and hub height.
    path : Path or None
        The report that was written.
    notices : tuple of Notice
        What was assumed or left out.
    """

    table: pd.DataFrame
    studies: list[Study]
    path: Path | None
    notices: tuple[Notice, ...]

    def summaries(self) -> list[dict[str, object]]:
        """Return the verdicts as plain values, as `shamal suitability --json` prints them."""
        return [{**study.identity, **study.suitability_summary()} for study in self.studies]


@step
def run_suitability(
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
    design_class: str | None = None,
    edition: str | None = None,
    inflow_angle: float | None = None,
    arrangement: str | None = None,
    spacing: tuple[float, float] | None = None,
    layout: PathLike | ArrayLike | None = None,
    elevation: float | PathLike | None = None,
    roughness: float | PathLike | None = None,
    crs: str | None = None,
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
) -> SuitabilityResult:
    """Check site suitability against IEC 61400-1.

    This is `shamal suitability`.

    Parameters
    ----------
    files : path, list of paths or data in memory, optional
        Station files, a reanalysis, a histogram, a climate or an atlas.
    weibull : tuple of float, or dict of them, optional
        A Weibull scale (m/s) and shape instead of `files`, or such a pair for each named site.
        It needs the read option `height`.
    turbines : Turbine, str, path or list of these, optional
        Turbines of the catalog or from files. The default is iea-3370-130.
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
    layout : path or array_like, optional
        The turbine positions of a farm, as for `farm_yield`. The worst turbine is checked.
    elevation : path or float, optional
        An elevation raster, a WAsP map, or the metres of flat ground. With this or `roughness`,
        the flow model carries the wind to each turbine. The other then has the built-in map.
    roughness : float or path, optional
        A roughness length in m, a raster of lengths or of land cover, or a WAsP map.
    crs : str, optional
        The coordinate system of a layout in metres, such as "EPSG:32638".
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
    SuitabilityResult
        The verdicts in `table`, and the `notices`.

    Examples
    --------
    >>> import shamal
    >>> result = shamal.run_suitability(shamal.example_series(), inflow_angle=12)
    >>> result.table.set_index("criterion").verdict["Inflow angle"]
    'fail'
    """
    inputs = input_files(files, (read_options or {}).get("sites"), layout, elevation, config)
    with collecting(inputs) as notices:
        choice = choose_turbines(
            config,
            [SITE_TURBINE],
            turbines=turbines,
            hub_heights=hub_heights,
            rotor_diameter=rotor_diameter,
            speeds=speeds,
            rated_power=rated_power,
            shear=shear,
            air_density=air_density,
            derating=derating,
            design_class=design_class,
            edition=edition,
            inflow_angle=inflow_angle,
            arrangement=arrangement,
            spacing=spacing,
        )
        if layout is not None and (arrangement or spacing):
            raise ShamalError(
                f"Give either a {option('layout')}, or an {option('arrangement')} with its "
                f"{option('spacing')}."
            )
        if spacing and choice.design.arrangement == "single":
            raise ShamalError(
                f"{option('spacing')} needs neighbours: give their {option('arrangement')}."
            )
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
        studies, path = sites.studies(choice), None
        tables = [
            own.findings.assign(site=own.site, turbine=own.turbine.name, hub_height=own.height)
            for own in progress.track(studies, "Checking suitability")
        ]
        if out is not None:
            from shamal.core.translation import words_for
            from shamal.reports.energy.report import Destination, write_suitability_report

            inputs += choice.files + [path for own in sites.campaigns for path in own.inputs]
            destination = Destination(Path(out), words_for(language), inputs, notices)
            path = write_suitability_report(studies, sites.campaigns, destination)
    columns = ["site", "turbine", "hub_height", "against", "criterion", "verdict", "evidence"]
    table = pd.concat(tables, ignore_index=True)[columns]
    return SuitabilityResult(table, studies, path, tuple(notices))
