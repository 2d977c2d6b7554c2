"""The workflow of `shamal catalog`."""

from typing import Literal

import pandas as pd

from shamal.core.conventions import STANDARD_AIR_DENSITY
from shamal.core.errors import ShamalError, option
from shamal.core.provenance import step
from shamal.core.resources import CATALOGS
from shamal.downloads.catalog import sources
from shamal.readers.stations.catalog import read_catalog
from shamal.readers.turbines.catalog import turbine_catalog


@step
def run_catalog(
    kind: Literal["stations", "sources", "turbines"] | None = None,
) -> dict[str, pd.DataFrame]:
    """List the built-in stations, the data sources and the turbines, as `shamal catalog` does.

    Parameters
    ----------
    kind : {"stations", "sources", "turbines"}, optional
        The one catalog to list. The default is all three.

    Returns
    -------
    dict of pandas.DataFrame
        A table for each kind. Speeds are in m/s, lengths in metres and rated power in kW.

    Examples
    --------
    >>> import shamal
    >>> "iea-3370-130" in shamal.run_catalog("turbines")["turbines"]["name"].tolist()
    True
    """
    catalogs = {"stations": _stations, "sources": sources, "turbines": _turbines}
    if kind not in (None, *catalogs):
        raise ShamalError(f"{option('kind', kind)} is unknown. Choose from {', '.join(catalogs)}.")
    return {name: load() for name, load in catalogs.items() if kind in (None, name)}


def _stations() -> pd.DataFrame:
    facts = ("station", "kind", "lat", "lon", "height", "years", "mean_speed")
    return pd.DataFrame(
        {fact: getattr(summary, fact) for fact in facts}
        | {"power_density": STANDARD_AIR_DENSITY / 2 * summary.mean_cube, "source": summary.source}
        for summary in read_catalog(CATALOGS / "stations.csv")
    )


def _turbines() -> pd.DataFrame:
    names = ["name", "rated_power", "rotor_diameter", "hub_height", "source", "licence"]
    return turbine_catalog().set_axis(names, axis=1)
