"""The workflow of `shamal download`."""

import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas
import shapely

from shamal.atlas.grid import Region
from shamal.atlas.position_checks import examine
from shamal.core.config import Config
from shamal.core.config.downloads import DownloadSettings, Servers
from shamal.core.config.reading import ReadOptions
from shamal.core.errors import Notice, ShamalError, collecting, notify, option, some
from shamal.core.provenance import step
from shamal.core.types import PathLike
from shamal.downloads import cds, gwa, iowa, noaa, open_meteo, osm, power, terrain
from shamal.downloads.catalog import services
from shamal.downloads.checks import Check, check_services
from shamal.downloads.connection import DownloadError
from shamal.downloads.credits import Credit, credits_of
from shamal.downloads.orders import Order, Plan
from shamal.downloads.transfer import Outcome, Report, fetch_all, state_size
from shamal.readers.grids.axes import place_name
from shamal.workflows.options import load_config, overridden
from shamal.writers.staging import check_writable

_OPTIONS = {
    "noaa": ("years",),
    "iowa": ("years", "country"),
    "power": ("years",),
    "era5": ("years", "route"),
    "terrain": ("resolution",),
    "gwa": ("heights", "country"),
    "osm": ("country",),
}
"""The sources, and the options that apply to each besides the place."""
_ROUTES = {"cds": "cds", "open-meteo": "open_meteo"}
"""The routes to ERA5, and their services."""
_REGION_RESOLUTION, _POINT_RESOLUTION = 0.0025, 0.001


@dataclass(frozen=True)
class Download:
    """The result of `run_download`.

    Attributes
    ----------
    folder : pathlib.Path or None
        The folder that holds the files. It is None if nothing was to be written.
    files : tuple of pathlib.Path
        The files for this place and these years, including those from earlier runs.
    size : float
        The estimate of the bytes to transfer, made before the download.
    fetched, kept : int
        The number of files that this run fetched, and that an earlier run had fetched.
    empty, absent : int
        The number of files that hold no wind, and that the server does not have.
    checks : tuple of Check
        The result for each service, if a check was asked for.
    credits : tuple of Credit
        The wording with which to credit the data.
    notices : tuple of Notice
        What the user should know about the data.
    """

    folder: Path | None = None
    files: tuple[Path, ...] = ()
    size: float = 0.0
    fetched: int = 0
    kept: int = 0
    empty: int = 0
    absent: int = 0
    checks: tuple[Check, ...] = ()
    credits: tuple[Credit, ...] = ()
    notices: tuple[Notice, ...] = ()


@step
def run_download(
    source: str | None = None,
    *,
    region: PathLike | None = None,
    at: tuple[float, float] | None = None,
    years: int | tuple[int, int] | None = None,
    route: str | None = None,
    resolution: float | None = None,
    heights: Sequence[float] | None = None,
    country: str | None = None,
    server: str | None = None,
    check: bool = False,
    config: PathLike | Config | None = None,
    out: PathLike | None = None,
) -> Download:
    """Download public data for a region or a point, as `shamal download` does.

    The size is stated first. Files from an earlier run are kept, and a broken transfer is resumed.

    Parameters
    ----------
    source : {"noaa", "iowa", "power", "era5", "terrain", "gwa", "osm"}, optional
        NOAA's stations, Iowa's airport reports, NASA POWER, ERA5, Copernicus elevation with
        WorldCover, the Global Wind Atlas, or OpenStreetMap. Only `check` works without it.
    region : path, optional
        Polygons of the area. The default is Iraq.
    at : tuple of float, optional
        The latitude and longitude of a point, in degrees, in place of a region.
    years : int or tuple of int, optional
        One year, or the first and the last. The default is the last ten whole years, or twenty
        for a region from POWER.
    route : {"cds", "open-meteo"}, optional
        Where ERA5 comes from. The default is the Climate Data Store if a key for it is set up,
        and else Open-Meteo, which needs no account.
    resolution : float, optional
        For terrain, the cell of the atlas that it will serve, in degrees. The default is 0.0025
        for a region, and 0.001 for a point, which takes the elevation at 30 m.
    heights : sequence of float, optional
        For the Global Wind Atlas, the heights in metres. The default is 10, 50, 100 and 150.
    country : str, optional
        A country other than Iraq, as the service names it: "JO" for Iowa, "JOR" for the Global
        Wind Atlas, and "asia/jordan" for OpenStreetMap.
    server : str, optional
        The address of a mirror of the source.
    check : bool, default False
        Send one small request to each service, or to those of `source`, and download nothing.
    config : path or Config, optional
        A config file. Its `[download]` table sets the years and the address of each service.
    out : path, optional
        The folder for the files. Without it, only the size is estimated.

    Returns
    -------
    Download
        The files, their credits and the notices, or the results of the check.

    Raises
    ------
    ShamalError
        If a file could not be fetched. The files that have arrived are kept for the next call.

    Examples
    --------
    >>> import shamal
    >>> estimate = shamal.run_download("power", at=(31.05, 46.25), years=(2015, 2024))
    >>> round(estimate.size / 1e6), estimate.files
    (4, ())
    """
    settings = overridden(load_config(config).download, {"years": years})
    specific = {"years": years, "route": route, "resolution": resolution, "heights": heights}
    _check_options(source, check, specific | {"country": country})
    if check:
        return _checked(source, route, server, settings.servers)
    assert source is not None
    if resolution is not None and not 0.0001 <= resolution <= 2:
        raise ShamalError(f"{option('resolution', resolution)}: give degrees from 0.0001 to 2.")
    with ExitStack() as stack:
        notices = stack.enter_context(collecting())
        folder = Path(out or stack.enter_context(tempfile.TemporaryDirectory())).expanduser()
        check_writable(folder)
        order = replace(_order(region, at, settings, folder), country=country)
        chosen = _era5_route(route, order) if source == "era5" else None
        names = [_ROUTES[chosen]] if chosen else _services_of(source)
        order = replace(order, servers=_with_server(settings.servers, names, server))
        plans = _plans(source, order, chosen, resolution, heights)
        size = state_size(plans)
        if out is None:
            return Download(size=size, notices=tuple(notices))
        reports = [fetch_all(plan) for plan in plans]
        if chosen == "cds" and order.point and not (route or server):
            reports = [_or_open_meteo(reports[0], order)]
        return _summarise(source, folder, reports, size, notices)


def default_folder(source: str, at: tuple[float, float] | None) -> Path:
    """Name the folder that the command uses if none is given.

    >>> default_folder("power", (33.3, 44.4)).name
    'power_33.30N44.40E'
    """
    if at is None:
        return Path(source)
    return Path(f"{source}_{place_name(*_point(at)).replace(' ', '')}")


def order_for(region: Region, settings: DownloadSettings, folder: Path) -> Order:
    """Describe a download for a region."""
    return Order(
        region.outline,
        region.distance,
        folder,
        settings.servers,
        settings.years,
        is_whole_country=region.is_builtin,
    )


def _point(at: tuple[float, float]) -> tuple[float, float]:
    ReadOptions.parse({"at": at})
    lat, lon = at
    return lat, lon - 360 if lon > 180 else lon


def _order(
    region: PathLike | None,
    at: tuple[float, float] | None,
    settings: DownloadSettings,
    folder: Path,
) -> Order:
    if at is None:
        return order_for(Region.load(None if region is None else Path(region)), settings, folder)
    if region is not None:
        raise ShamalError(f"Give either {option('region')} or {option('at')}, not both.")
    lat, lon = _point(at)
    point = Region("the point", geopandas.GeoDataFrame(geometry=[shapely.Point(lon, lat)]))
    return order_for(point, settings, folder)


def _check_options(source: str | None, check: bool, given: dict[str, object]) -> None:
    """Refuse an unknown source, and any option that would have no effect on it."""
    if source not in _OPTIONS and not (check and source is None):
        raise ShamalError(f"Choose a source to download from {some(_OPTIONS, len(_OPTIONS))}.")
    if given["route"] not in (None, *_ROUTES):
        raise ShamalError(f"{option('route', given['route'])}: choose from {some(_ROUTES)}.")
    for name, value in given.items():
        if value is not None and name not in _OPTIONS.get(source or "", ()):
            users = (other for other, names in _OPTIONS.items() if name in names)
            raise ShamalError(f"{option(name)} applies only to {some(users)}. Leave it out.")


def _services_of(source: str) -> list[str]:
    return services().index[services().download == source].tolist()


def _with_server(servers: Servers, names: list[str], server: str | None) -> Servers:
    """Send every request for a source to one mirror."""
    if server is None:
        return servers
    if not server.startswith(("http://", "https://")):
        raise ShamalError(f"{option('server', server)}: write it like https://example.org/path.")
    return overridden(servers, dict.fromkeys(names, server))


def _checked(
    source: str | None, route: str | None, server: str | None, servers: Servers
) -> Download:
    if source is None:
        if server:
            raise ShamalError(f"{option('server')} is the mirror of one source. Name that source.")
        return Download(checks=check_services(services().index, servers))
    names = [_ROUTES[route]] if route else _services_of(source)
    return Download(checks=check_services(names, _with_server(servers, names, server)))


def _era5_route(route: str | None, order: Order) -> str:
    """Choose the route. A folder keeps to one, since their files would repeat the same hours."""
    earlier = {
        "open-meteo" if path.name.endswith(open_meteo.ENDING) else "cds"
        for path in order.folder.glob("ERA5_*.nc")
    }
    if route and earlier - {route}:
        raise ShamalError(
            f"{order.folder} holds ERA5 from another route. Choose another {option('out')}."
        )
    return route or min(earlier, default="cds" if cds.has_account() else "open-meteo")


def _plans(
    source: str,
    order: Order,
    route: str | None,
    resolution: float | None,
    heights: Sequence[float] | None,
) -> list[Plan]:
    if source == "terrain":
        resolution = resolution or (_POINT_RESOLUTION if order.point else _REGION_RESOLUTION)
        return [
            terrain.plan_elevation(order, resolution),
            terrain.plan_land_cover(order, resolution),
        ]
    if source == "gwa":
        return [gwa.plan(order, heights)]
    planners: dict[str, Callable[[Order], Plan]] = {
        "noaa": noaa.plan,
        "iowa": iowa.plan,
        "power": power.plan,
        "osm": osm.plan,
        "cds": cds.plan,
        "open-meteo": open_meteo.plan,
    }
    return [planners[route or source](order)]


def _or_open_meteo(report: Report, order: Order) -> Report:
    """Take a point from Open-Meteo if Copernicus fails: ECMWF may withdraw its time series."""
    if not report.failure or any(order.folder.glob("ERA5_*.nc")):
        return report
    notify(
        f"{report.failure}. ERA5 is taken from Open-Meteo instead, without surface pressure.",
        "download",
        subject="ERA5",
        effect=0.01,
    )
    try:
        plan = open_meteo.plan(order)
        state_size([plan])
        second = fetch_all(plan)
        second.raise_failure()
    except ShamalError as error:
        raise DownloadError(f"{report.failure}. The other route failed too: {error}") from None
    return second


def _summarise(
    source: str, folder: Path, reports: list[Report], size: float, notices: list[Notice]
) -> Download:
    for report in reports:
        report.raise_failure()
        if not report.files:
            raise ShamalError(_why_nothing(source, report))
        if source == "noaa":
            noaa.report_absent_years(report)
            _report_misplaced(noaa.stations_of(report))
        elif source == "terrain":
            terrain.report_absent_tiles(report)
    files = tuple(path for report in reports for path in report.files)
    fetched, kept, empty, absent = (
        sum(len(report.names(outcome)) for report in reports)
        for outcome in (Outcome.FETCHED, Outcome.KEPT, Outcome.EMPTY, Outcome.ABSENT)
    )
    credits = credits_of(files)
    return Download(folder, files, size, fetched, kept, empty, absent, (), credits, tuple(notices))


def _report_misplaced(stations: list[noaa.Station]) -> None:
    for station in stations:
        if fault := examine(*station).misplacement:
            notify(
                f"{station.name}: in NOAA's list {fault}. An atlas leaves it out, unless a site "
                "table gives its position.",
                "position",
                subject=station.name,
            )


def _why_nothing(source: str, report: Report) -> str:
    if report.names(Outcome.EMPTY):
        return f"No station there has wind reports in those years. Try other {option('years')}."
    remedy = "Check its address."
    if source != "terrain":
        remedy = f"Try other {option('years')}, or another server: a mirror may lack some years."
    return f"{report.plan.title}: the server has none of the files. {remedy}"
