"""What travels with the wind through the flow model: the facts of its record, and its air."""

import numpy as np
import xarray as xr

from shamal.terrain.places import Places
from shamal.wind.density import LAPSE_RATE, density_aloft
from shamal.wind.histogram.counting import PERIODS
from shamal.wind.histogram.site_facts import site_facts

_FACTS = ("origin", "time_step", "averaging_period", "typical_year")
_SPEEDS = ("wind_speed", "wind_speed_low", "wind_speed_high", "monthly_wind_speed")
_TEMPERATURES = ("air_temperature", "monthly_air_temperature", "monthly_warm_temperature")
_OTHERS = ("records", "holdout_error", "air_density", "flow_uncertainty")
_NAMES = (*_FACTS, *_SPEEDS, *_TEMPERATURES, *_OTHERS)


def to_flat_ground(local: xr.Dataset, flat: xr.Dataset, local_speed: xr.Variable) -> xr.Dataset:
    """Add the facts of a local climate to its generalised climate."""
    variables = _facts_of_series(local, local_speed)
    variables |= {name: local[name].variable for name in _NAMES if name in local.variables}
    for name in variables.keys() & _SPEEDS:
        variables[name] = variables[name] * flat.mean_speed.variable / local_speed
    return _with_variables(flat, variables, local)


def _facts_of_series(local: xr.Dataset, local_speed: xr.Variable) -> dict[str, xr.Variable]:
    """Return the months and the air that the climate of a mast keeps from its series."""
    facts = site_facts(local)
    if facts is None:
        return {}
    aloft = density_aloft(facts.air_density, local.height.reset_coords(drop=True))
    variables = {
        "monthly_wind_speed": facts.monthly_speed_ratio.variable * local_speed,
        "monthly_air_temperature": facts.monthly_air_temperature.variable,
        "monthly_warm_temperature": facts.monthly_warm_temperature.variable,
        "air_density": aloft.variable,
        "holdout_error": facts.holdout_error.variable,
    }
    known = {name: values for name, values in variables.items() if values.notnull().any()}
    return {"wind_speed": local_speed} | known


def to_places(
    regional: xr.Dataset,
    sources: Places,
    nearest: tuple[np.ndarray, np.ndarray],
    climate: xr.Dataset,
    places: Places,
) -> xr.Dataset:
    """Add the facts of a generalised climate to a downscaled one.

    `nearest` holds the nearest source of each place, and the nearest level by height and place.
    """
    source, level = nearest

    def picked(name: str) -> xr.Variable:
        values = regional[name]
        if not values.dims:
            return values.variable
        own = ["month"] if "month" in values.dims else []
        flat = sources.flattened(values, *own, "height")
        if "height" in values.dims:
            return places.variable(flat[..., level, source], *own, "height")
        if len(sources) == 1 and not own:
            return xr.Variable((), flat.item())
        return places.variable(flat[..., 0, source], *own)

    variables = {name: picked(name) for name in _NAMES if name in regional.variables}
    rise = (climate.elevation - climate.source_elevation).fillna(0).variable
    for name, values in variables.items():
        if name in _SPEEDS:
            variables[name] = values * climate.mean_speed.variable / picked("mean_speed")
        elif name in _TEMPERATURES:
            variables[name] = values - LAPSE_RATE * rise
        elif name == "air_density":
            above = rise + climate.height.variable - picked("height")
            variables[name] = (
                values * density_aloft(xr.DataArray(1.0), xr.DataArray(above)).variable
            )
        elif name == "flow_uncertainty":
            variables[name] = (values**2 + climate.flow_uncertainty.variable**2) ** 0.5
    return _with_variables(climate, variables, regional)


def _with_variables(
    climate: xr.Dataset, variables: dict[str, xr.Variable], source: xr.Dataset
) -> xr.Dataset:
    climate = climate.assign(variables).set_coords([n for n in variables if n in source.coords])
    if "month" in climate.dims:
        climate = climate.assign_coords(month=np.arange(1, 13))
    periods = PERIODS.get(source)
    return climate if periods is None else PERIODS.set(climate, periods)
