"""The workflow of `shamal hourly`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

import xarray as xr

from shamal.analysis.hourly import hourly_capacity
from shamal.analysis.sources import files_of
from shamal.core.config import Config
from shamal.core.config.energy import DEFAULT_TURBINES
from shamal.core.conventions import DAY
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.progress import computing
from shamal.core.provenance import step
from shamal.core.turbine import Turbines
from shamal.core.types import PathLike, Source
from shamal.wind.years import Period, Years, parse_years, span
from shamal.workflows.cluster import computing_on
from shamal.workflows.options import load_config
from shamal.workflows.turbines import Derating, choose_turbines
from shamal.writers.pypsa import write_apart_from
from shamal.writers.staging import check_writable

_NEARLY_A_YEAR = 330 * DAY


@step
def run_hourly(
    files: Source,
    *,
    atlas: xr.Dataset | PathLike | None = None,
    years: Period | None = None,
    region: PathLike | None = None,
    turbines: Turbines | None = None,
    hub_heights: float | Sequence[float] | None = None,
    rotor_diameter: float | None = None,
    shear: float | None = None,
    air_density: float | Literal["site"] | None = None,
    derating: Derating | None = None,
    loss: Mapping[str, float] | None = None,
    out: PathLike | None = None,
    scheduler: str | None = None,
    config: PathLike | Config | None = None,
) -> xr.Dataset:
    """Compute hourly capacity factors by governorate for PyPSA, as `shamal hourly` does.

    Parameters
    ----------
    files : path, list of paths or xarray.Dataset
        An hourly reanalysis, such as ERA5.
    atlas : xarray.Dataset or path, optional
        An atlas. The speeds are scaled so that their means are those of the atlas.
    years : str or pair of int, optional
        The years to return, such as "2019-2020". All years still set the scale.
    region : path, optional
        A file of polygons. The default is the region of the atlas, or else Iraq's governorates.
    turbines : str, path or Turbine, default "iea-3370-130"
        One turbine, by its name in the catalog or by its file.
    hub_heights : float, optional
        One hub height, in metres. The default is the turbine's own.
    rotor_diameter : float, optional
        In metres, for a turbine whose file does not state it.
    shear : float, optional
        The shear exponent to hub height. The default is that of the reanalysis at each time.
    air_density : float or "site", default "site"
        In kg/m3.
    derating : pair of float or False, default (40, 45)
        The temperatures in degrees Celsius at which power starts to fall and reaches zero.
    loss : dict, optional
        Losses to add to the default ones or to change, as fractions by name.
    out : path, optional
        A folder for the PyPSA network. By default nothing is written.
    scheduler : str, optional
        The address of a dask cluster to compute on. The default is the threads of this machine.
    config : path, optional
        A config file. Arguments take precedence over it.

    Returns
    -------
    xarray.Dataset
        The result of `hourly_capacity`, in memory.

    Examples
    --------
    >>> import shamal
    >>> grid = shamal.example_series(grid=True)
    >>> shamal.run_hourly(grid).net_capacity_factor.dims
    ('time', 'region')
    """
    choice = choose_turbines(
        config,
        DEFAULT_TURBINES[:1],
        turbines=turbines,
        hub_heights=hub_heights,
        rotor_diameter=rotor_diameter,
        shear=shear,
        air_density=air_density,
        derating=derating,
        loss=loss,
    )
    chosen = choice.named_at_hubs()
    if len(chosen) != 1:
        raise ShamalError(
            f"A series is for one turbine at one height, not for {some(t.name for t in chosen)}. "
            f"Choose with {option('turbines')} and {option('hub_heights')}, and run once for each."
        )
    period = None if years is None else parse_years(years)
    region = region or load_config(config).atlas.region
    if out is not None:
        check_writable(Path(out))
    with computing_on(scheduler):
        capacity = hourly_capacity(
            files, chosen[0], atlas=atlas, region=region, **choice.energy.for_yield()
        )
        with computing("Computing capacity factors"):
            capacity = (capacity if period is None else _within(capacity, period)).compute()
    if capacity.sizes["time"] * capacity.time_step < _NEARLY_A_YEAR:
        text = "The series holds less than a year, so its means may be far from the yearly ones."
        notify(text, "season", effect=0.2)
    if out is not None:
        inputs = [path for own in (files, choice.files, region, atlas) for path in files_of(own)]
        write_apart_from(capacity, Path(out), inputs)
    return capacity


def _within(capacity: xr.Dataset, years: Years) -> xr.Dataset:
    held = capacity.time.dt.year.values
    chosen = (held >= years[0]) & (held <= years[1])
    asked = option("years", span(years))
    if not chosen.any():
        raise ShamalError(f"{asked}: the reanalysis holds {span(held)}. Choose from those.")
    if lacking := sorted(set(range(years[0], years[1] + 1)) - set(held)):
        notify(f"{asked}: the reanalysis has nothing of {some(lacking)}.", "coverage")
    return capacity.isel(time=chosen)
