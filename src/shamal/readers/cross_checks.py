"""Physical cross-checks of a series, which reveal a wrong column, unit or height."""

from collections.abc import Collection, Iterator

import numpy as np
import xarray as xr

from shamal.core.conventions import DAY, STANDARD_HEIGHT, ZERO_CELSIUS, is_grid
from shamal.core.errors import notify, option
from shamal.core.provenance import Origin, origin_of, source_of
from shamal.core.units import standard_pressure

PRESSURE_TOLERANCE = 0.045
"""Weather and climate keep a median pressure within this fraction of the standard atmosphere."""
HIGHEST_MEAN_SPEED = 14.0
"""m/s at 10 m. Only a few summits and polar coasts have a higher mean over weeks."""
LOWEST_MEAN_SPEED = 0.5
HIGHEST_STATION_MAST = 30.0
"""Metres. A weather station's anemometer stands at 10 m, and rarely above this."""

_SAMPLE = 2000
_MOST_SITES = 200


def cross_check(
    series: xr.Dataset, *, load: bool = False, weather_stations: Collection[str] = ()
) -> None:
    """Issue a notice for each value of a series that is physically implausible.

    The checks are pressure against elevation, temperature against place and season, height
    against the kind of station, and speed against its unit. The series, which must have standard
    names and SI units, is never changed. A grid is checked at its central cell. Lazy variables
    are skipped, unless `load` allows their first values to be read. `weather_stations` names the
    sites whose reports come from a weather service.
    """
    for name, place in _places(series, load):
        check_speed(name, place)
        check_pressure(name, place)
        check_temperature(name, place)
        check_height(name, place, name in weather_stations)


def _places(series: xr.Dataset, load: bool) -> Iterator[tuple[str, xr.Dataset]]:
    """Yield a sample of the times at each site."""
    wanted = ("wind_speed", "eastward_wind", "northward_wind", "air_temperature", "air_pressure")
    names = [name for name in wanted if name in series and (load or not series[name].chunks)]
    if not names or not series.sizes.get("time"):
        return
    sample = series[names]
    if chunks := next((sample[n].chunksizes.get("time") for n in names if sample[n].chunks), None):
        sample = sample.isel(time=slice(min(chunks[0], _SAMPLE)))
    others = [dim for dim in sample.dims if dim not in ("time", "site", "height")]
    sample = sample.isel({dim: sample.sizes[dim] // 2 for dim in others})
    if "site" not in sample.dims:
        name = (
            source_of(series) if is_grid(series) else sample.coords.get("site", source_of(series))
        )
        yield str(np.asarray(name)), sample.compute()
        return
    sample = sample.isel(site=slice(_MOST_SITES)).compute()
    for index, site in enumerate(sample.site.values):
        yield str(site), sample.isel(site=index)


def _fact(place: xr.Dataset, name: str) -> float:
    values = np.ravel(place.coords.get(name, np.nan))
    return float(values[0]) if values.dtype.kind in "fiu" and len(values) else np.nan


def typical(values: np.ndarray) -> float:
    """Return the median of an even sample of the finite values, or NaN if there are none."""
    values = np.ravel(values)
    known = values[:: len(values) // _SAMPLE | 1]
    if np.isfinite(known).sum() < 50:
        known = values
    known = known[np.isfinite(known)]
    return float(np.median(known)) if len(known) else np.nan


def _heights(place: xr.Dataset) -> Iterator[tuple[float, np.ndarray]]:
    """Yield each height that has speeds, with those speeds."""
    if "wind_speed" in place:
        speed = place.wind_speed
    elif {"eastward_wind", "northward_wind"} <= set(place):
        speed = (place.eastward_wind**2 + place.northward_wind**2) ** 0.5
    else:
        return
    if "height" not in speed.dims:
        yield _fact(place, "height"), speed.values
        return
    levels = np.moveaxis(speed.values, speed.dims.index("height"), 0)
    for height, own in zip(speed.height.values, levels, strict=True):
        if np.isfinite(own).any():
            yield float(height), own


def is_too_fast(speed: float, height: float = STANDARD_HEIGHT) -> bool:
    """Tell whether a median speed in m/s is more than a lasting wind can be at a height."""
    return bool(speed > HIGHEST_MEAN_SPEED * (np.fmax(height, 10) / STANDARD_HEIGHT) ** 0.1)


def check_speed(name: str, place: xr.Dataset) -> None:
    times = place.indexes.get("time")
    # A storm or a calm can last for some days.
    if times is None or not hasattr(times, "month") or (times.max() - times.min()).days < 7:
        return
    for height, speeds in _heights(place):
        speed = typical(speeds)
        if is_too_fast(speed, height):
            cause = "too high for a lasting wind"
        elif speed < LOWEST_MEAN_SPEED and 0 < typical(speeds[speeds > 0]) < LOWEST_MEAN_SPEED:
            cause = "too low for an anemometer in the open"
        else:
            continue
        notify(
            f"{name}: the median speed is {speed:.1f} m/s, which is {cause}. Check the unit, and "
            f"set {option('units')} if it is wrong.",
            "speed against unit",
            subject=name,
            effect=1,
        )
        return


def pressure_misfit(pressure: float, elevation: float) -> float:
    """Return the relative difference of a pressure in Pa from that expected at an elevation."""
    return pressure / standard_pressure(elevation) - 1 if np.isfinite(elevation) else np.nan


def is_sea_level_pressure(pressure: float, elevation: float) -> bool:
    """Tell whether a median pressure fits sea level and is too high for the elevation."""
    too_high = pressure_misfit(pressure, elevation) > 0.025 and elevation > 250
    return bool(99_500 < pressure < 104_000 and too_high)


def check_pressure(name: str, place: xr.Dataset) -> None:
    if "air_pressure" not in place:
        return
    pressure, elevation = typical(place.air_pressure.values), _fact(place, "elevation")
    misfit = pressure_misfit(pressure, elevation)
    if not abs(misfit) > PRESSURE_TOLERANCE:
        return
    cause = "Check the unit of the pressure, and the elevation."
    if is_sea_level_pressure(pressure, elevation):
        cause = "It may be reduced to sea level, which makes the air density too high."
    notify(
        f"{name}: the median pressure is {pressure / 100:,.0f} hPa, but about "
        f"{standard_pressure(elevation) / 100:,.0f} hPa is expected at an elevation of "
        f"{elevation:,.0f} m. {cause}",
        "pressure against elevation",
        subject=name,
        effect=abs(misfit),
    )


def temperature_range(lat: float, elevation: float, months: np.ndarray) -> tuple[float, float]:
    """Return wide limits, in degrees Celsius, for the median air temperature over some months.

    The limits are a rough zonal climate with a margin that covers deserts and continental winters.
    They can reveal a wrong unit or the inside of an instrument, but not a small bias.

    >>> low, high = temperature_range(33.3, 34, np.array([7]))
    >>> low < 36 < high < 50
    True
    """
    if np.isnan(lat) or not len(months):
        return -45.0, 43.0
    summer = np.sign(lat) * float(np.cos(2 * np.pi * (months - 7.2) / 12).mean())
    expected = 28 - 0.55 * max(abs(lat) - 17, 0) + 0.25 * abs(lat) * summer
    expected -= 0.004 * float(np.nan_to_num(elevation))
    margin = 9 + 0.22 * abs(lat)
    return float(expected - margin - 0.4 * max(abs(lat) - 40, 0)), float(expected + margin)


def check_temperature(name: str, place: xr.Dataset) -> None:
    if "air_temperature" not in place or place.air_temperature.dims != ("time",):
        return
    kelvin = place.air_temperature.values
    celsius = typical(kelvin) - ZERO_CELSIUS
    rows = np.flatnonzero(np.isfinite(kelvin))
    times = place.indexes.get("time")
    if times is None or not hasattr(times, "month") or not len(rows):
        return
    months = np.asarray(times[rows[:: len(rows) // _SAMPLE + 1]].month)
    low, high = temperature_range(_fact(place, "lat"), _fact(place, "elevation"), months)
    if not low <= celsius <= high:
        notify(
            f"{name}: the median air temperature is {celsius:.0f} °C, but {low:.0f} to {high:.0f} "
            "°C is plausible for the place and season. Check its unit, and that it is not the "
            "temperature inside an instrument. It changes the air density and the loss to heat.",
            "temperature against climate",
            subject=name,
            effect=0.2,
        )


def check_height(name: str, place: xr.Dataset, weather_station: bool = False) -> None:
    """Check a single height. Daily or monthly means are taken to come from a weather station."""
    heights = [height for height, _ in _heights(place)]
    if len(heights) != 1 or origin_of(place) is not Origin.MEASURED:
        return
    height, elevation = heights[0], _fact(place, "elevation")
    if not height > HIGHEST_STATION_MAST:
        return
    if abs(height - elevation) < 0.5:
        cause = "equals the elevation of the site"
    elif weather_station or _fact(place, "averaging_period") >= DAY:
        cause = "is unusual for a weather station, where it is normally 10 m"
    else:
        return
    notify(
        f"{name}: the anemometer height of {height:g} m {cause}. If that is the height above sea "
        f"level, give the height above the ground with {option('height')}.",
        "height against station",
        subject=name,
        effect=0.5,
    )
