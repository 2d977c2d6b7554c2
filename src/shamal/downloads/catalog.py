"""The shipped catalog of data sources, and the address of each service."""

from functools import cache

import pandas as pd

from shamal.core.config.downloads import Servers
from shamal.core.resources import CATALOGS


def sources() -> pd.DataFrame:
    """Read the catalog of sources. Every column is text."""
    return pd.read_csv(CATALOGS / "sources.csv", comment="#", dtype=str, keep_default_na=False)


@cache
def services() -> pd.DataFrame:
    """Return the sources that Shamal can download, indexed by the name of their service."""
    return sources().query("service != ''").set_index("service")


def address_of(service: str, servers: Servers) -> str:
    """Return the address that the user set for a service, or else its usual address."""
    return getattr(servers, service) or services().server[service]
