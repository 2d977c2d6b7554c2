"""The uncertainty behind P75, P90 and P99: one model for series, climates and atlas cells."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias, TypeVar, cast

import numpy as np
import xarray as xr
from pydantic import BaseModel

from shamal.core.attributes import Attribute
from shamal.core.config.energy import Uncertainty
from shamal.core.provenance import Origin
from shamal.energy.hub import Hub

Share: TypeAlias = xr.DataArray | float
Model = TypeVar("Model", bound=BaseModel)

Z_SCORES = {50: 0.0, 75: 0.6744897501960817, 90: 1.2815515655446004, 99: 2.3263478740408408}
"""The standard deviations between P50 and each exceedance level, in a normal distribution."""
Z_90 = Z_SCORES[90]
PROJECT_YEARS = 20
"""The period to which P75 and P90 refer, unless another is stated."""
SEASONAL_SPREAD = {7: 0.33, 30: 0.22, 91: 0.17, 182: 0.11, 274: 0.05, 365: 0.0}
"""The standard deviation of the mean of so many days about the yearly mean, at nine stations on
Iraq's eastern border."""
UNTESTED_MCP = 0.1
"""The uncertainty of a long-term correction whose campaign is too short for a hold-out test."""


class _Background(BaseModel):
    years: float


class _Validation(BaseModel):
    stations: tuple[object, ...]


def _recorded(atlas: xr.Dataset, name: str, model: type[Model]) -> Model | None:
    """Read the part of an atlas's record that this model needs.

    The full types are in `atlas.record`, which this layer cannot import.
    """
    value_type = cast(type[Model | None], model | None)
    return Attribute(name, value_type).get(xr.Dataset(attrs=atlas.attrs))


def combined(components: Mapping[str, Share]) -> Share:
    """Combine independent standard deviations as the root of the sum of their squares."""
    return sum(value**2 for value in components.values()) ** 0.5


def _seasonal_spread(share_of_year: Share) -> Share:
    table = {"xp": list(SEASONAL_SPREAD), "fp": list(SEASONAL_SPREAD.values())}
    return xr.apply_ufunc(np.interp, 365 * share_of_year, kwargs=table, dask="parallelized")


def _of_record(
    is_modelled: bool, years: Share, share_of_year: Share, stated: Uncertainty
) -> dict[str, Share]:
    source = "reanalysis" if is_modelled else "measurement"
    return {
        source: getattr(stated, source),
        "length of record": stated.yearly_variation / np.sqrt(np.maximum(years, 1)),
        "missing seasons": _seasonal_spread(share_of_year),
    }


def modelled_speed_uncertainty(years: float) -> float:
    """Return the default uncertainty of the mean speed from so many years of reanalysis."""
    return float(combined(_of_record(True, years, min(years, 1), Uncertainty())))


def _of_atlas(atlas: xr.Dataset, stated: Uncertainty) -> dict[str, Share]:
    """Take the atlas's own band. Without stations, its reanalysis counts as a series would."""
    band = np.log(atlas.wind_speed_high / atlas.wind_speed_low) / (2 * Z_90)
    validation = _recorded(atlas, "shamal_validation", _Validation)
    background = _recorded(atlas, "shamal_background", _Background)
    if validation is None or validation.stations or background is None:
        return {"atlas": band}
    years = background.years
    excess = (band**2 - modelled_speed_uncertainty(years) ** 2).clip(min=0) ** 0.5
    return _of_record(True, years, min(years, 1), stated) | {"atlas": excess}


def speed_components(
    hub: Hub, stated: Uncertainty, flow: Share = 0.0, years_ahead: int = PROJECT_YEARS
) -> dict[str, Share]:
    """List the independent relative standard deviations of the mean speed in the years ahead.

    `flow` is the uncertainty of a flow model that carries the wind on from `hub` to a turbine.
    """
    data = hub.data
    if hub.is_atlas:
        components = _of_atlas(data, stated)
    else:
        components = _of_record(hub.origin is Origin.MODELLED, hub.years, hub.share_of_year, stated)
    if hub.origin is Origin.LONG_TERM_CORRECTED or "holdout_error" in data:
        source = data if "holdout_error" in data or hub.recorded is None else hub.recorded
        error = source.get("holdout_error", xr.DataArray(np.nan))
        components["long-term correction (MCP)"] = error.fillna(UNTESTED_MCP)
    return components | {
        "vertical extrapolation": hub.height_uncertainty,
        "flow model": combined({"before": data.get("flow_uncertainty", 0.0), "after": flow}),
        "site": stated.site,
        "future variability": stated.yearly_variation / np.sqrt(years_ahead),
    }


@dataclass(frozen=True)
class EnergyUncertainty:
    """The relative standard deviations of a net AEP.

    Attributes
    ----------
    speed : dict
        The components of the uncertainty of the mean speed.
    wind : xarray.DataArray
        The uncertainty of the energy that all of those cause together.
    other : dict
        The components that act on the energy directly.
    """

    speed: Mapping[str, Share]
    wind: xr.DataArray
    other: dict[str, Share]

    @property
    def total(self) -> xr.DataArray:
        return xr.DataArray(combined({"wind": self.wind} | self.other))

    def exceeded(self, p50: xr.DataArray, level: int) -> xr.DataArray:
        """Return the energy that is exceeded with a probability of `level` percent."""
        return p50 * (1 - Z_SCORES[level] * self.total.fillna(0)).clip(min=0)
