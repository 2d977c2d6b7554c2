"""The long-term corrected series of a site."""

from dataclasses import asdict, replace
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.conventions import STANDARD_HEIGHT, YEAR, label, sector_centres
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import Origin, origin_of, step, with_origin
from shamal.core.types import InMemory
from shamal.wind.density import site_density
from shamal.wind.extremes import DAILY_MAXIMA, daily_maxima
from shamal.wind.histogram.counting import MOST_SECTORS
from shamal.wind.mcp import extension
from shamal.wind.mcp.clock import ClockPeriod, on_reference_clock
from shamal.wind.mcp.notices import WEAK_CORRELATION, report_clock, report_correction
from shamal.wind.mcp.references import Reference, References, references_for, top_sensor
from shamal.wind.mcp.regression import (
    FEWEST_PAIRS,
    REGRESSIONS,
    Regression,
    annual_mean,
    as_frame,
    check_regression,
    holdout_errors,
    relate,
    step_of,
)
from shamal.wind.mcp.summary import MCP_SUMMARY, McpSummary, Trial
from shamal.wind.quality.cleaning import sensor_name
from shamal.wind.site import fact, only_site

_ANNUAL_VARIATION = 0.06
"""The deviation of annual mean speeds. It makes a short reference rank below a long one."""


@step
def long_term(
    series: InMemory,
    reference: References,
    method: Regression | Literal["best"] = "variance-ratio",
    sectors: int = 12,
    *,
    clock_offset: float | None = None,
) -> xr.Dataset:
    """Correct a short record to the long term by measure-correlate-predict (MCP).

    Every reference is tested with every regression at the highest anemometer. The reference with
    the lowest uncertainty is used, and `mcp_comparison` lists all results.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas table
        The measurements of one site, at one or more heights.
    reference : xarray.Dataset, or a list or dict of them
        Long records nearby. Each site in a dataset is a separate reference. From a grid, the cell
        nearest to the site is taken. Each height uses the nearest height of the reference.
    method : {"variance-ratio", "linear", "orthogonal", "best"}, default "variance-ratio"
        The regression. The variance ratio keeps the spread of speeds, and therefore the energy.
        Linear least squares gives too little energy. "best" chooses by the hold-out errors.
    sectors : int, default 12
        The number of direction sectors, each of which has its own line.
    clock_offset : float, optional
        The hours by which the site's clock is ahead of the reference's. By default it is found
        from the correlation. Give 0 to leave the times as they are.

    Returns
    -------
    xarray.Dataset
        A series over the period of the reference, with the site's temperature, pressure, humidity
        and turbulence. It also holds `slope` and `offset` by sector, and `correlation`, `pairs`,
        `holdout_error` and `measured_maximum` by height. `extreme_wind` uses only the measured
        speeds, which the result keeps as daily maxima.

    Notes
    -----
    In each sector, ``site = slope * reference + offset``. The line passes through both means. Its
    slope is ``s_site / s_reference`` for the variance ratio, where `s` is the standard deviation.
    The hold-out error is the root mean square error of the mean speed of each quarter of the
    concurrent period, when it is predicted from the other three.

    Examples
    --------
    >>> import shamal
    >>> reference = shamal.example_series(years=2)
    >>> corrected = shamal.long_term(reference.sel(time=slice("2023-07", None)), reference)
    >>> corrected.sizes["time"], round(float(corrected.correlation.sel(height=80)), 2)
    (17520, 1.0)
    """
    check_regression(method, (*REGRESSIONS, "best"))
    if sectors not in range(1, MOST_SECTORS + 1):
        raise ShamalError(
            f"{option('sectors', sectors)}: give a whole number from 1 to {MOST_SECTORS}."
        )
    site = only_site(series, "series")
    if origin_of(site) == Origin.LONG_TERM_CORRECTED or MCP_SUMMARY.get(site):
        raise ShamalError("The series is already long-term corrected. Give the measurements.")
    site = site.isel(height=site.wind_speed.notnull().any("time").values)
    if not site.sizes["height"]:
        raise ShamalError(f"{fact(site, 'site', 'The series')}: it has no valid speed to correct.")
    top = top_sensor(site)
    references = references_for(site, reference, clock_offset)
    summary, chosen = _compare(top, references, method, sectors)
    result = _predict(site, chosen, summary, sectors)
    report_correction(top, chosen, summary)
    if clock_offset is None:
        report_clock(top, summary)
    return label(MCP_SUMMARY.set(result, summary), "series")


def _years(speed: pd.Series) -> float:
    return float(len(speed) * step_of(speed.index).total_seconds() / YEAR)


def _is_enough(pairs: pd.DataFrame) -> bool:
    return len(pairs) >= FEWEST_PAIRS and pairs.speed.std() > 0 and pairs.site.std() > 0


def _main_offset(clock: tuple[ClockPeriod, ...], times: pd.DatetimeIndex) -> float:
    """Return the offset that applies to most records."""
    return float(pd.Series(times - on_reference_clock(times, clock)).mode()[0] / pd.Timedelta("1h"))


def _trials(
    top: xr.Dataset, reference: Reference, pairs: pd.DataFrame, sectors: int
) -> list[Trial]:
    source = as_frame(reference.near(fact(top, "height", STANDARD_HEIGHT)))
    years, correlation = _years(source.speed), float(pairs.site.corr(pairs.speed))
    offset = _main_offset(reference.clock, as_frame(top).index)
    trials = []
    for method in REGRESSIONS:
        predicted = relate(pairs, method, sectors).predict(*source.to_numpy().T)
        errors, mean = (
            holdout_errors(pairs, method, sectors),
            annual_mean(pd.Series(predicted, source.index)),
        )
        trials.append(
            Trial(reference.name, method, years, offset, len(pairs), correlation, *errors, mean)
        )
    return trials


def _uncertainty(trial: Trial) -> float:
    """Combine the errors as errors of speed. Power density varies with the cube of speed."""
    holdout = (trial.holdout_error**2 + (trial.holdout_power_error / 3) ** 2) / 2
    return float(np.sqrt(holdout + _ANNUAL_VARIATION**2 / trial.years))


def _compare(
    top: xr.Dataset, references: list[Reference], method: str, sectors: int
) -> tuple[McpSummary, Reference]:
    paired = {reference.name: reference.pairs(top) for reference in references}
    usable = {own.name: own for own in references if _is_enough(paired[own.name])}
    if not usable:
        raise ShamalError(
            f"{sensor_name(top)}: only {max(map(len, paired.values()))} times are in the reference "
            f"too, and at least {FEWEST_PAIRS} with varying speeds are needed. Give an hourly "
            "reference that covers the period of the site."
        )
    if unusable := [name for name in paired if name not in usable]:
        notify(
            f"{some(unusable)}: this reference has too few concurrent records, and is not used.",
            "reference",
            subject=some(unusable),
            effect=0.01,
        )
    trials = [t for name, own in usable.items() for t in _trials(top, own, paired[name], sectors)]
    # An unrelated reference predicts the site's own mean, which can pass a hold-out test.
    trials.sort(key=lambda trial: (trial.correlation < WEAK_CORRELATION, _uncertainty(trial)))
    best = next(trial for trial in trials if method in ("best", trial.method))
    chosen, speed = usable[best.reference], as_frame(top).speed
    unshifted = replace(chosen, clock=(ClockPeriod(0),)).pairs(top)
    summary = McpSummary(
        **asdict(replace(best, chosen=True)),
        height=float(fact(top, "height", STANDARD_HEIGHT)),
        measured_years=_years(speed),
        measured_speed=annual_mean(speed),
        clock=chosen.clock,
        unshifted_correlation=unshifted.site.corr(unshifted.speed)
        if _is_enough(unshifted)
        else None,
        trials=tuple(replace(trial, chosen=trial is best) for trial in trials),
    )
    return summary, chosen


def _predict(
    site: xr.Dataset, reference: Reference, summary: McpSummary, sectors: int
) -> xr.Dataset:
    method = next(own for own in REGRESSIONS if own == summary.method)
    levels = {}
    for level in range(site.sizes["height"]):
        sensor = site.isel(height=level)
        if _is_enough(pairs := reference.pairs(sensor)):
            levels[level] = _predict_height(sensor, reference, pairs, method, sectors)
        else:
            name = sensor_name(sensor)
            text = f"{name}: it shares too few records with the reference, and is left out."
            notify(text, "reference", subject=name, effect=0.02)
    site, source = site.isel(height=list(levels)), reference.series
    times = source.indexes["time"]
    kept = ("site", "height", "lat", "lon", "elevation")
    coords = {name: site[name].variable for name in kept if name in site.coords}
    coords |= {n: source[n].variable for n in ("time", "averaging_period") if n in source.coords}
    result = xr.concat(list(levels.values()), "height").transpose("time", ...).assign_coords(coords)
    result = result.assign(_predict_air(site, reference))
    result = result.assign_coords(
        reference_sector=sector_centres(sectors),
        time_step=step_of(times).total_seconds(),
        utc_offset=_utc_offset(site, summary),
        measured_years=summary.measured_years,
    )
    density = site_density(result if "air_temperature" in result else site)
    result = result.assign_coords(air_density=density.mean).assign_attrs(
        shamal_air_density_from=density.basis.value, shamal_regression=method
    )
    if "source" in site.attrs:
        result.attrs["source"] = site.attrs["source"]
    maxima = daily_maxima(site)
    if maxima:
        highest = [max(filter(None, own.speeds), default=np.nan) for own in maxima]
        result = DAILY_MAXIMA.set(result.assign(measured_maximum=("height", highest)), maxima)
    # A correction of the period does not remove the error of a model.
    modelled = origin_of(site) == Origin.MODELLED
    return with_origin(result, Origin.MODELLED if modelled else Origin.LONG_TERM_CORRECTED)


def _utc_offset(site: xr.Dataset, summary: McpSummary) -> float:
    """Return the offset of local time. A clock that was taken for UTC shows local time."""
    stated = float(fact(site, "utc_offset"))
    if stated == 0:
        return summary.clock_offset
    return stated


def _predict_height(
    sensor: xr.Dataset, reference: Reference, pairs: pd.DataFrame, method: Regression, sectors: int
) -> xr.Dataset:
    source = reference.near(fact(sensor, "height", STANDARD_HEIGHT))
    relation, frame = relate(pairs, method, sectors), as_frame(source)
    speed = relation.predict(source.wind_speed.values, source.wind_direction.values)
    turned = extension.predict_direction(reference.align(as_frame(sensor)), frame)
    direction = pd.Series(turned, frame.index).reindex(source.indexes["time"]).to_numpy()
    variables = {
        "wind_speed": ("time", speed),
        "wind_direction": ("time", direction),
        "slope": ("reference_sector", relation.slope[:-1]),
        "offset": ("reference_sector", relation.offset[:-1]),
        "correlation": pairs.site.corr(pairs.speed),
        "pairs": len(pairs),
        "holdout_error": holdout_errors(pairs, method, sectors)[0],
    }
    if "wind_speed_deviation" in sensor and extension.has_short_step(source.indexes["time"]):
        deviation = extension.place_turbulence(sensor, speed, direction)
        variables["wind_speed_deviation"] = ("time", deviation)
    return xr.Dataset(variables)


def _predict_air(site: xr.Dataset, reference: Reference) -> dict[str, tuple[str, np.ndarray]]:
    times, name = reference.series.indexes["time"], fact(site, "site", "The series")
    air = {}
    for variable in extension.AIR:
        measured, other = (extension.air_record(own, variable) for own in (site, reference.series))
        if measured is not None:
            values, regressed = extension.predict_air(reference.align(measured), other, times)
            air[variable] = (
                "time",
                values.clip(0, 1) if variable == "relative_humidity" else values,
            )
            missing = extension.missing_days(measured)
            if variable == "air_temperature" and not regressed and missing > 30:
                notify(
                    f"{name}: its temperatures miss {missing} days of the year, and the reference "
                    "has none that match. The air density and the loss to heat may be biased.",
                    "temperature",
                    subject=name,
                    effect=0.05,
                )
        elif variable == "air_temperature" and other is not None:
            air[variable] = ("time", other.reindex(times).to_numpy())
            notify(
                f"{name}: it has no temperatures, so those of the reference are used.",
                "temperature",
                subject=name,
                effect=0.02,
                assumed="the temperatures of the reference",
            )
    return air
