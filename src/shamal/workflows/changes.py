"""The workflows of `shamal compare` and `shamal trend`."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import xarray as xr

from shamal.analysis.change import compare
from shamal.analysis.sources import files_of, has_tables
from shamal.analysis.trend import trend
from shamal.core.config import Config
from shamal.core.config.reading import ReadOptions
from shamal.core.provenance import step
from shamal.core.types import Options, PathLike, Source
from shamal.reports.change import write_apart_from
from shamal.wind.years import Period
from shamal.workflows.cluster import computing_on
from shamal.workflows.options import load_config, overridden
from shamal.writers.staging import check_writable


@step
def run_compare(
    files: Source,
    second: Source | None = None,
    *,
    periods: Sequence[Period] | None = None,
    region: PathLike | None = None,
    out: PathLike | None = None,
    scheduler: str | None = None,
    read_options: Options | None = None,
    config: PathLike | Config | None = None,
) -> xr.Dataset:
    """Map the difference between two periods or two datasets, as `shamal compare` does.

    Parameters
    ----------
    files : path, list of paths or data in memory
        The first dataset: a reanalysis, stations, an atlas, or a raster as "speed.tif:50".
    second : path, list of paths or data in memory, optional
        The dataset from which the first is subtracted. The default is the first one again.
    periods : pair of str, optional
        The years of each side, such as ("1991-2005", "2006-2020"). The default is the years that
        both sides have.
    region : path, optional
        A file of polygons. The default is the region of an atlas among the inputs, or else Iraq.
    out : path, optional
        A folder for the NetCDF file, the GeoTIFFs and the maps. By default nothing is written.
    scheduler : str, optional
        The address of a dask cluster to compute on. The default is the threads of this machine.
    read_options : dict, optional
        Keyword arguments of `read`.
    config : path, optional
        A config file. Arguments take precedence over it.

    Returns
    -------
    xarray.Dataset
        The layers of `compare`.

    Examples
    --------
    >>> import shamal
    >>> change = shamal.run_compare(shamal.example_series(2), periods=("2022", "2023"))
    >>> change.wind_speed_change.dims
    ('height', 'site')
    """
    make = partial(compare, files, second, periods=periods)
    return _run(make, [files, second], region, out, scheduler, read_options, config)


@step
def run_trend(
    files: Source,
    *,
    years: Period | None = None,
    region: PathLike | None = None,
    out: PathLike | None = None,
    scheduler: str | None = None,
    read_options: Options | None = None,
    config: PathLike | Config | None = None,
) -> xr.Dataset:
    """Map the interannual variability and the trend of the wind, as `shamal trend` does.

    Parameters
    ----------
    files : path, list of paths or data in memory
        A reanalysis, or stations.
    years : str or pair of int, optional
        The period to use, such as "1991-2020". The default is all complete years.
    region : path, optional
        A file of polygons. The default is Iraq.
    out : path, optional
        A folder for the NetCDF file, the GeoTIFFs and the maps. By default nothing is written.
    scheduler : str, optional
        The address of a dask cluster to compute on. The default is the threads of this machine.
    read_options : dict, optional
        Keyword arguments of `read`.
    config : path, optional
        A config file. Arguments take precedence over it.

    Returns
    -------
    xarray.Dataset
        The layers of `trend`.

    Examples
    --------
    >>> import shamal
    >>> int(shamal.run_trend(shamal.example_series(5)).complete_years.max())
    5
    """
    make = partial(trend, files, years=years)
    return _run(make, [files], region, out, scheduler, read_options, config)


def _run(
    make: Callable[..., xr.Dataset],
    sources: list[Source | None],
    region: PathLike | None,
    out: PathLike | None,
    scheduler: str | None,
    read_options: Options | None,
    config: PathLike | Config | None,
) -> xr.Dataset:
    settings = load_config(config)
    region = region or settings.atlas.region
    # The reading options of a config file describe its station files, not a reanalysis.
    options = overridden(settings.read if has_tables(*sources) else ReadOptions(), read_options)
    if out is not None:
        check_writable(Path(out))
    with computing_on(scheduler):
        result = make(region=region, read_options=options.model_dump(exclude_defaults=True))
    if out is not None:
        inputs = [path for own in (*sources, region, options.sites) for path in files_of(own)]
        write_apart_from(result, Path(out), inputs)
    return result
