"""Files and data in memory to datasets. A file is recognised by its content, not by its name."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

import pandas as pd
import xarray as xr

from shamal.core.config.reading import ReadOptions
from shamal.core.errors import ShamalError, some
from shamal.core.provenance import step
from shamal.core.types import Options, PathLike, Source
from shamal.readers.files import expand
from shamal.readers.grids.nasa_power import is_power_region, read_power_regions
from shamal.readers.grids.opening import grid_format
from shamal.readers.grids.series import read_grids
from shamal.readers.memory import read_memory
from shamal.readers.saved import read_stored
from shamal.readers.stations.formats import read_stations
from shamal.readers.stations.sites import without_site_table
from shamal.readers.tables.frames import read_frame
from shamal.readers.wasp import read_wasp


@step
def read(
    paths: Source,
    *,
    sites: PathLike | None = None,
    units: str | None = None,
    height: float | None = None,
    time_zone: str | float | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str | int] | None = None,
    at: tuple[float, float] | None = None,
    bounds: tuple[float, float, float, float] | None = None,
    column_units: Mapping[str, str] | None = None,
    origin: Literal["measured", "modelled"] | None = None,
    header_rows: int | Sequence[int] | None = None,
    first_time: str | int | None = None,
    interval: float | None = None,
    calendar: Literal["gregorian", "jalali", "hijri"] | None = None,
    min_quality: float | None = None,
    per_file: Mapping[str, Options] | None = None,
) -> xr.Dataset:
    """Read station files, gridded files or data in memory as one series.

    An option takes precedence over what a file says, and the file over a default. The series
    carries the reading plan, which records each decision. Grids and dask arrays stay lazy.

    Parameters
    ----------
    paths : path, list of paths, xarray.Dataset, xarray.DataArray or pandas table
        Files, wildcards or folders, or wind that is already in memory.
    sites : path, optional
        A table of the names, coordinates, elevations and anemometer heights of the stations.
    units : str, optional
        The unit of speed: "m/s", "knots", "km/h", "mph", or a fraction such as "0.1 m/s".
    height : float, optional
        The height of the anemometer above the ground, in metres. The default is what the file
        says, or else 10 m.
    time_zone : str or float, optional
        The zone of the times, such as "+3" or "Asia/Baghdad". The default is what the file says,
        or else UTC.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order in dates such as 01/02/2020. By default the dates themselves must settle it.
    encoding : str, optional
        The encoding of a text file, such as "cp1256". By default it is detected.
    sheet : str, optional
        The one sheet of a workbook to read. By default all sheets with wind are read.
    columns : dict, optional
        The column for each role, by name or by position from 1, as in
        ``{"time": "When", "speed@50": 3}``. The name "none" leaves a role out. For a grid it
        names the variables, as in ``{"u@100": "U", "v@100": "V"}``.
    at : tuple of float, optional
        A latitude and a longitude in degrees. The nearest cell of a grid is read as a site.
    bounds : tuple of float, optional
        West, south, east and north, in degrees. Only this part of a grid is read.
    column_units : dict, optional
        The unit for each role, as in ``{"pressure": "mmHg", "temperature": "0.1 C"}``.
    origin : {"measured", "modelled"}, optional
        Whether the wind comes from an instrument or from a model. By default the format decides.
    header_rows : int or list of int, optional
        The lines that hold the header, counted from 1, or 0 if the table has no header.
    first_time : str or int, optional
        The time of the first row of a table without dates, such as "2019-01-01 00:00" or 2019.
    interval : float, optional
        The minutes from one row to the next in a table without dates. The default is 60.
    calendar : {"gregorian", "jalali", "hijri"}, optional
        The calendar of the dates. By default the years decide.
    min_quality : float, optional
        The lowest accepted value in the quality or availability column of a lidar or a sodar.
        The default is 90 for a quality and 80 for an availability, both in percent.
    per_file : dict, optional
        Options for single files, by file name, as in ``{"kut.csv": {"units": "knots"}}``.

    Returns
    -------
    xarray.Dataset
        A series in SI units and UTC. A histogram, climate or atlas that Shamal stored is returned
        as it was saved. A WAsP .tab file gives a histogram, and a .lib file gives a climate.

    Examples
    --------
    >>> import pandas as pd
    >>> import shamal
    >>> times = pd.date_range("2024-06-01", periods=3, freq="h", tz="UTC")
    >>> table = pd.DataFrame({"speed at 50 m (km/h)": [18.0, 27.0, 36.0]}, index=times)
    >>> shamal.read(table).wind_speed.sel(height=50).values.ravel()
    array([ 5. ,  7.5, 10. ])
    """
    given = {name: value for name, value in locals().items() if name != "paths"}
    options = ReadOptions.parse({name: v for name, v in given.items() if v is not None})
    if isinstance(paths, xr.Dataset | xr.DataArray):
        return read_memory(paths, options)
    if isinstance(paths, pd.DataFrame | pd.Series):
        return read_frame(paths, options)
    return _read_files(expand(paths), options)


def _read_files(paths: list[Path], options: ReadOptions) -> xr.Dataset:
    paths = without_site_table(paths, options.sites)
    if (wasp := read_wasp(paths, options)) is not None:
        return wasp
    regions = [path for path in paths if is_power_region(path)]
    grids = regions or [path for path in paths if grid_format(path)]
    if not grids:
        return read_stations(paths, options)
    if stations := [path for path in paths if path not in grids]:
        raise ShamalError(
            f"{some(grids, 2)} and {some(stations, 2)}: gridded files and other files cannot make "
            "one series. Read them separately."
        )
    if regions:
        return read_power_regions(regions, options)
    stored = read_stored(grids, options)
    return read_grids(grids, options) if stored is None else stored
