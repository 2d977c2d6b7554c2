"""The workflow of `shamal downscale`."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from shamal.atlas.grid import Region
from shamal.core.config import Config
from shamal.core.conventions import label
from shamal.core.errors import ShamalError, collecting, option
from shamal.core.provenance import origin_of, step, with_notices, with_origin
from shamal.core.types import InMemory, Options, PathLike, Source
from shamal.readers import read
from shamal.readers.gis.farm_layout import read_layout
from shamal.readers.gis.mosaic import Crs
from shamal.readers.memory import normalise
from shamal.reports.downscale import write_area, write_generalised, write_points
from shamal.terrain.area import Area
from shamal.terrain.downscaling import around, downscaled
from shamal.terrain.generalising import generalised, is_generalised
from shamal.terrain.land_cover import Classes
from shamal.terrain.maps import MapSource, Terrain
from shamal.terrain.places import HEIGHTS, places_of
from shamal.workflows.options import load_config, overridden
from shamal.workflows.places import input_files
from shamal.writers.projection import utm_at
from shamal.writers.staging import check_apart, check_writable, staged_folder

_KIND = "downscale"
_USUAL_HUB = 100.0


@step
def run_downscale(
    files: Source,
    *,
    at: tuple[float, float] | Sequence[tuple[float, float]] | None = None,
    layout: PathLike | pd.DataFrame | None = None,
    region: PathLike | None = None,
    heights: float | Sequence[float] | None = None,
    elevation: MapSource = None,
    roughness: MapSource = None,
    classes: Classes | None = None,
    crs: Crs | None = None,
    resolution: float | None = None,
    sectors: int | None = None,
    stability: float | None = None,
    position: tuple[float, float] | None = None,
    cell_size: float | None = None,
    out: PathLike | None = None,
    read_options: Options | None = None,
    config: PathLike | Config | None = None,
) -> xr.Dataset:
    """Predict the wind at points, at turbines or over an area, as `shamal downscale` does.

    Give exactly one of `at`, `layout` and `region`.

    Parameters
    ----------
    files : path, list of paths, xarray.Dataset or pandas table
        The known wind: masts, .tab files, a .lib file, a reanalysis or an atlas.
    at : tuple of float, or list of them, optional
        The latitude and longitude of each point, in degrees.
    layout : path or pandas.DataFrame, optional
        The turbines of a farm: a table or a file of points, in degrees or in `crs`.
    region : path, optional
        A file of polygons to cover with a grid.
    heights : float or list of float, optional
        Metres above the ground. The default is the layout's column `hub_height` or `height`, or
        else the source's height that is nearest to 100 m.
    elevation, roughness, classes : optional
        The maps, as in `site_effects`.
    crs : str or int, optional
        The coordinate system of maps and of a layout that do not state theirs.
    resolution : float, optional
        The cell size in degrees for `region`. The default is 0.001, or more for a large area.
    sectors, stability, position, cell_size : optional
        What to assume about the source, as in `generalise`.
    out : path, optional
        A folder for the climate as NetCDF, and for the generalised climate as .lib. Points get
        tables, .tab files and an .rsf file. A region gets GeoTIFFs and a .wrg file.
    read_options : dict, optional
        Keyword arguments of `read`, such as ``{"height": 60}``.
    config : path, optional
        A config file for the reading options. Arguments take precedence over it.

    Returns
    -------
    xarray.Dataset
        The climate, as `downscale` describes it. Cells outside `region` are NaN.

    See Also
    --------
    generalise, downscale : The two steps, which may each have their own maps.

    Examples
    --------
    >>> import shamal
    >>> climate = shamal.run_downscale(
    ...     shamal.example_series(), position=(32.5, 46.3), at=(32.52, 46.31), heights=[80, 120]
    ... )
    >>> dict(climate.mean_speed.sizes)
    {'site': 1, 'height': 2}
    """
    if sum(target is not None for target in (at, layout, region)) != 1:
        raise ShamalError(
            f"Say where to predict the wind, with one of {option('at', (32.1, 46.2))}, "
            f"{option('layout')} and {option('region')}."
        )
    if resolution is not None and region is None:
        raise ShamalError(f"{option('resolution')} is for a {option('region')}. Omit it.")
    options = overridden(load_config(config).read, read_options)
    others = (layout, region, elevation, roughness, classes, config, options.sites)
    paths = input_files(files)
    inputs = [*paths, *(Path(path) for path in others if isinstance(path, str | os.PathLike))]
    if out is not None:
        check_writable(Path(out))
        check_apart(Path(out), _KIND, inputs)
    with collecting(inputs) as notices:
        area = None if region is None else _area(Path(region), resolution, out is not None)
        points = _points(at, layout, crs) if area is None else area.points()
        terrain = Terrain(elevation, roughness, classes, crs)
        given = options.model_dump(exclude_defaults=True)
        data = (
            normalise(files) if isinstance(files, InMemory) and not given else read(files, **given)
        )
        if heights is None and "height" not in points:
            heights = _usual_height(data)
        places = places_of(points, heights)
        regional = generalised(
            around(data, places), terrain, sectors, stability, position, cell_size
        )
        climate = downscaled(regional, places, terrain)
        if "origin" not in climate.coords:
            climate = with_origin(climate, origin_of(data))
        climate = with_notices(climate, notices)
        result = climate if area is None else label(area.as_grid(climate), "climate")
        if out is not None:
            with staged_folder(Path(out), _KIND, inputs) as folder:
                if area is None:
                    write_points(climate, utm_at(places.bounds()), folder)
                else:
                    write_area(result, climate, area, folder)
                if not is_generalised(data):
                    write_generalised(with_notices(regional, notices), climate, folder)
    return result


def _area(path: Path, resolution: float | None, with_wrg: bool) -> Area:
    outline: shapely.Geometry = Region.load(path).outline
    return Area.of(outline, resolution, utm_at(outline.bounds), with_wrg)


def _points(at: object, layout: PathLike | pd.DataFrame | None, crs: Crs | None) -> pd.DataFrame:
    if layout is None:
        try:
            pairs = np.array(at, float, ndmin=2)
            table = pd.DataFrame(pairs, columns=["lat", "lon"]).drop_duplicates()
        except (TypeError, ValueError):
            raise ShamalError(f"Write a point as in {option('at', (32.1, 46.2))}.") from None
        return table.set_axis([f"{lat:.8g}, {lon:.8g}" for lat, lon in table.to_numpy()])
    turbines = read_layout(layout, rotor_diameter=1, with_heights=True)
    if "lat" not in turbines and crs is None:
        raise ShamalError(
            "The flow model needs the position of the layout on the map. Give latitudes and "
            f"longitudes, or the {option('crs')} of its x and y."
        )
    if "lat" not in turbines:
        system = f"EPSG:{crs}" if isinstance(crs, int) else str(crs)
        turbines = read_layout(layout, 1, system, with_heights=True)
    return turbines.drop(columns=["x", "y"])


def _usual_height(data: xr.Dataset) -> float:
    own = np.ravel(data.coords.get("height", _USUAL_HUB)).astype(float)
    return float(np.clip(own[np.abs(np.log(own / _USUAL_HUB)).argmin()], *HEIGHTS))
