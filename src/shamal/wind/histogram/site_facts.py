"""What the energy needs from a site's series, besides the counts: its air and its MCP error.

A histogram and its climate carry these facts in an attribute, so that their dimensions stay those
of the wind alone.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from shamal.core.attributes import Attribute
from shamal.core.conventions import is_grid
from shamal.wind.density import recorded_air, site_density

_MONTHS = np.arange(1, 13)


@dataclass(frozen=True)
class SiteFacts:
    """One period of one site. The tuples run from January to December.

    Attributes
    ----------
    site : str
        The name of the site, or an empty text if the series has none.
    records : tuple of int
        The number of valid speeds at the highest height that has any.
    speed : tuple of float
        Their mean in m/s, or 0 in a month without any.
    temperature : tuple of float or None
        The mean temperature in K, or None in a month without any.
    warm_temperature : tuple of float or None
        The temperature in K that a quarter of the records exceed, weighted by the square of speed.
    air_density : float or None
        The mean air density at the ground in kg/m3, if the series has temperatures.
    holdout_error : float or None
        The relative error of the long-term correction, if it was tested.
    """

    site: str
    records: tuple[int, ...]
    speed: tuple[float, ...]
    temperature: tuple[float | None, ...]
    warm_temperature: tuple[float | None, ...]
    air_density: float | None
    holdout_error: float | None


SITE_FACTS = Attribute("shamal_site_facts", tuple[SiteFacts, ...])


def with_site_facts(counted: xr.Dataset, series: xr.Dataset, compute: bool = False) -> xr.Dataset:
    """Give a histogram the facts of its series. A lazy series gives them only with `compute`."""
    has_facts = "wind_speed" in series and (
        "air_temperature" in series or "holdout_error" in series
    )
    if not has_facts or is_grid(series) or not hasattr(series.indexes["time"], "month"):
        return counted
    if set(series.wind_speed.dims) - {"time", "height", "site"}:
        return counted
    if not compute and any(variable.chunks for variable in series.data_vars.values()):
        return counted
    series = series.compute()
    sites = (series.isel(site=i, missing_dims="ignore") for i in range(series.sizes.get("site", 1)))
    return SITE_FACTS.set(counted, tuple(_facts_of(s) for s in sites if s.wind_speed.count()))


def _facts_of(site: xr.Dataset) -> SiteFacts:
    if "height" in site.dims:
        site = site.sel(height=site.height[site.wind_speed.count("time") > 0].max())
    month, speed = site.indexes["time"].month.to_numpy(), site.wind_speed.to_series()
    speeds = speed.groupby(month).agg(["count", "mean"]).reindex(_MONTHS).fillna(0)
    temperatures, warm, density = np.full(12, np.nan), np.full(12, np.nan), np.nan
    if (kelvin := recorded_air(site, "air_temperature")) is not None:
        temperatures = kelvin.to_series().groupby(month).mean().reindex(_MONTHS).to_numpy()
        warm = np.array(
            [_warm(kelvin.values[month == m], speed.to_numpy()[month == m]) for m in _MONTHS]
        )
        density = float(site_density(site).values.mean())
    return SiteFacts(
        site=str(site.site.item()) if "site" in site.coords else "",
        records=tuple(map(int, speeds["count"])),
        speed=tuple(map(float, speeds["mean"])),
        temperature=tuple(map(_known, temperatures)),
        warm_temperature=tuple(map(_known, warm)),
        air_density=_known(density),
        holdout_error=_known(float(site.get("holdout_error", np.nan))),
    )


def _warm(kelvin: np.ndarray, speed: np.ndarray) -> float:
    valid = np.isfinite(kelvin) & (speed > 0)
    if not valid.any():
        return np.nan
    weights = speed[valid] ** 2
    return float(np.quantile(kelvin[valid], 0.75, weights=weights, method="inverted_cdf"))


def _known(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def with_added_facts(total: xr.Dataset, histograms: tuple[xr.Dataset, ...]) -> xr.Dataset:
    """Give a sum of histograms the facts of all its periods, or none if a period has none."""
    parts = [SITE_FACTS.get(counted) or () for counted in histograms]
    if all(parts):
        return SITE_FACTS.set(total, tuple(facts for part in parts for facts in part))
    total = total.copy()
    total.attrs.pop(SITE_FACTS.name, None)
    return total


def site_facts(data: xr.Dataset) -> xr.Dataset | None:
    """Return the facts of the sites of a histogram or climate, with NaN for what is not known.

    The variables are `monthly_speed_ratio` (to the mean of the year), `monthly_air_temperature`,
    `monthly_warm_temperature`, `air_density` and `holdout_error`.
    """
    stored = SITE_FACTS.get(data)
    if not stored or is_grid(data):
        return None
    names = data.site.reset_coords(drop=True) if "site" in data.coords else xr.DataArray("")
    found = [_merged([own for own in stored if own.site == str(n)]) for n in np.ravel(names)]
    return xr.concat(found, "site").assign_coords(site=names) if names.ndim else found[0]


def _merged(periods: list[SiteFacts]) -> xr.Dataset:
    def column(name: str, *dims: str) -> xr.DataArray:
        values = np.array([getattr(own, name) for own in periods], float)
        return xr.DataArray(values.reshape(-1, *[12] * len(dims)), dims=("period", *dims))

    records = column("records", "month")
    speed = column("speed", "month").weighted(records)
    # A few stray records cannot represent a month.
    is_covered = records.sum("period") > records.sum("period").max() / 20
    facts = {
        "monthly_speed_ratio": speed.mean("period").where(is_covered) / speed.mean(),
        "monthly_air_temperature": column("temperature", "month").weighted(records).mean("period"),
        "monthly_warm_temperature": column("warm_temperature", "month")
        .weighted(records)
        .mean("period"),
        "air_density": column("air_density").weighted(records.sum("month")).mean(),
        "holdout_error": column("holdout_error").weighted(records.sum("month")).mean(),
    }
    return xr.Dataset(facts, {"month": _MONTHS})
