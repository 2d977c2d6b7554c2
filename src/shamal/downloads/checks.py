"""Try each service with one small request."""

import re
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from time import perf_counter

from shamal.core.config.downloads import Servers
from shamal.downloads import cds, gwa, iowa, noaa, open_meteo, osm, power, terrain
from shamal.downloads.catalog import address_of, services
from shamal.downloads.connection import Connection, DownloadError

_TIMEOUT = (10.0, 60.0)
_TIFF = rb"\A(II[*+]\0|MM\0[*+])"
_PROBES = {
    "noaa": (noaa.LIST, rb"\n\W?[A-Z]{2}[\w-]{9}\W?,"),
    "noaa_mirror": (noaa.LIST, rb"\n\W?[A-Z]{2}[\w-]{9}\W?,"),
    "iowa": (iowa.list_path(), rb"FeatureCollection"),
    "power": (power.SMALL_REQUEST, rb"-BEGIN HEADER-"),
    "cds": (f"catalogue/v1/collections/{cds.DATASET}", rb'\A\s*\{(?s:.*)"reanalysis-era5'),
    "open_meteo": (open_meteo.META, rb"chunk_time_length"),
    "dem90": (terrain.TILE_LIST, rb"Copernicus_DSM_COG_30_"),
    "dem30": (terrain.TILE_LIST, rb"Copernicus_DSM_COG_10_"),
    "worldcover": (terrain.WORLDCOVER.path_of(33, 42), _TIFF),
    "gwa": (gwa.raster_path(), _TIFF),
    "osm": (osm.extract_path(), rb"OSMHeader"),
}
"""For each service, a path to request and a pattern that the start of the reply must match."""


@dataclass(frozen=True)
class Check:
    """The result of one request to a service.

    Attributes
    ----------
    service : str
        The name of the service in the config file.
    source : str
        The name of the data.
    address : str
        The address that was tried.
    seconds : float
        The time until the answer or the failure.
    problem : str
        Why the service cannot be used. It is empty if the service answered as expected.
    """

    service: str
    source: str
    address: str
    seconds: float
    problem: str


def check_services(names: Iterable[str], servers: Servers) -> tuple[Check, ...]:
    """Request the first bytes of one file from each service, all at once and without retries."""
    with ThreadPoolExecutor(len(_PROBES)) as pool:
        return tuple(pool.map(partial(_check, servers), names))


def _check(servers: Servers, service: str) -> Check:
    address, (path, expected) = address_of(service, servers), _PROBES[service]
    started, problem = perf_counter(), ""
    try:
        with Connection(timeout=_TIMEOUT) as connection:
            start, _ = connection.head(f"{address}/{path}", 8192)
        if not re.search(expected, start):
            problem = (
                "the reply is not the expected data; a proxy or a login page may be in the way"
            )
    except DownloadError as error:
        problem = str(error)
    return Check(service, services().source[service], address, perf_counter() - started, problem)
