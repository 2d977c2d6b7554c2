"""Files to datasets. A file is recognised by its content, not by its name."""

from pathlib import Path
from typing import Any

import xarray as xr

from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import check_format_version
from shamal.core.errors import ShamalError, some
from shamal.readers.files import Paths, expand
from shamal.readers.grids.nasa_power import is_power_region, read_power_regions
from shamal.readers.grids.opening import grid_format, open_datasets
from shamal.readers.grids.series import read_grids
from shamal.readers.stations.formats import read_stations
from shamal.readers.wasp import read_wasp


def read(paths: Paths, **options: Any) -> xr.Dataset:
    """Read station files, or gridded files, as one series. Grids stay lazy.

    `paths` is a path, a wildcard, a folder, or several of these. A histogram, climate or atlas
    that Shamal stored comes back as it was; a WAsP .tab gives a histogram, and a .lib a climate.
    The options say what a file does not:

    - `sites`: a table of the stations' coordinates and heights
    - `units`, `height`, `time_zone`, `date_order`, `encoding`, `sheet`
    - `columns`: headers by role, as in `{"time": "When", "speed@50": "A1"}`
    - `at`: (latitude, longitude), to take a grid's nearest cell as a site
    - `bounds`: (west, south, east, north), to read only that part of a grid
    """
    settings = ReadOptions.parse(options, "shamal.read")
    found = expand(paths)
    if settings.sites and len(found) > 1:
        found = [path for path in found if path.resolve() != settings.sites.resolve()]
    if len(found) == 1 and (wasp := read_wasp(found[0], settings)) is not None:
        wasp.encoding["source"] = str(found[0])
        return wasp
    regions = [path for path in found if is_power_region(path)]
    grids = regions or [path for path in found if grid_format(path)]
    if not grids:
        return read_stations(found, settings)
    if stations := [path for path in found if path not in grids]:
        raise ShamalError(
            f"{some(grids, 2)} and {some(stations, 2)}: gridded files and other files cannot make "
            "one series. Read them apart."
        )
    if regions:
        return read_power_regions(regions, settings)
    stored = read_stored(grids[0])
    if stored is None or (stored.shamal_kind == "series" and "site" not in stored.dims):
        return read_grids(grids, settings)
    if len(grids) > 1:
        raise ShamalError(f"{grids[0]} is a stored {stored.shamal_kind}: read it by itself.")
    return stored


def read_stored(path: Path) -> xr.Dataset | None:
    """The dataset if Shamal wrote the file, and None otherwise."""
    if grid_format(path) not in ("netcdf", "zarr"):
        return None
    dataset = open_datasets(path)[0][1]
    if "shamal_kind" not in dataset.attrs:
        return None
    check_format_version(dataset.attrs.get("shamal_format_version"), path)
    dataset.encoding["source"] = str(path)
    with dataset:
        return dataset.chunk() if dataset.shamal_kind == "series" else dataset.load()
