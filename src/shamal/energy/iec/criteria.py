"""The criteria of IEC 61400-1 for a site. What is not known never passes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from shamal.core.conventions import HOUR, HOURS_A_YEAR, STANDARD_AIR_DENSITY, Flag
from shamal.energy import air, mean_power
from shamal.energy.hub import FULL_YEAR, P90
from shamal.energy.iec.design import REFERENCE_SPEEDS, exceedance_ratio, frequency_ratio
from shamal.energy.iec.siting import Siting
from shamal.wind.site import fact
from shamal.wind.turbulence import FEWEST_RECORDS

PASS, FAIL, UNKNOWN = "pass", "fail", "not determined"
Finding = tuple[str, str]
STORM_EXPONENTS = (0.11, 0.2)
"""The shear of the standard's extreme wind, and of its normal profile."""
MISSED_PEAK = {600.0: 1.0, HOUR: 1.12, 3 * HOUR: 1.2, 6 * HOUR: 1.3}
"""By seconds between reports: an allowance for the strongest ten minutes that they miss."""
METHOD_WORDS = {"maxima": "yearly maxima", "peaks": "storm peaks"}
STEEPEST_INFLOW = 8.0
NORMAL_TEMPERATURES = (-10.0, 40.0)
MOST_HOURS_OUTSIDE = 9.0


def _verdict(passes: Any, fails: Any, evidence: str, *doubts: str | None) -> Finding:
    """A failure stands on thin evidence. A pass does not."""
    if fails:
        return FAIL, f"{evidence}."
    reasons = [doubt for doubt in doubts if doubt]
    if not passes and not reasons:
        reasons = ["the limit lies within the uncertainty"]
    return (
        (UNKNOWN, f"{evidence}; but {', and '.join(reasons)}.")
        if reasons
        else (PASS, f"{evidence}.")
    )


def _short(site: Siting) -> str | None:
    return "the record misses part of the year" if site.hub.share_of_year() < FULL_YEAR else None


def _unstated(site: Siting) -> str | None:
    return None if site.stated_class else "the turbine's own class is not stated"


def _far_below(site: Siting) -> str | None:
    low = site.hub.measured_at < 2 / 3 * site.height
    return "it was measured below two thirds of the hub's height" if low else None


def _modelled(site: Siting) -> str | None:
    if "holdout_error" in site.data:
        return "the speeds are predicted from a reference"
    return "gridded data smooth storms and gusts away" if site.hub.modelled else None


def _extreme(site: Siting) -> Finding:
    limit = site.design.reference_speed
    if site.hub.is_series and site.hub.measured_at <= site.height:
        seen = float(site.measured.wind_speed.max())
        if seen > limit:
            return FAIL, f"The record itself holds {seen:.1f} m/s, against {limit:g} m/s."
    if not site.extremes:
        return UNKNOWN, f"It needs a series of three years or more; the limit is {limit:g} m/s."
    found, start = list(site.extremes.values()), site.hub.measured_at
    measured = float(site.hub.exponent) if "measured" in site.hub.basis else 0.0
    rises = [(site.height / start) ** a for a in (*STORM_EXPONENTS, max(measured, 0.11))]
    step = fact(site.measured, "time_step", HOUR)
    missed = np.interp(step, list(MISSED_PEAK), list(MISSED_PEAK.values()))
    low = min(float(own.extreme_speed_low) for own in found) * min(rises)
    high = max(float(own.extreme_speed_high) for own in found) * max(rises) * missed
    speeds = " and ".join(
        f"{float(own.extreme_speed):.1f} from {METHOD_WORDS[m]}" for m, own in site.extremes.items()
    )
    if spikes := np.count_nonzero(site.measured.get("quality_flag", 0) & int(Flag.SPIKE)):
        speeds += f", with {spikes} lone spikes left out as faults"
    evidence = (
        f"50-year wind of {low:.1f} to {high:.1f} m/s at the hub, against {limit:g} m/s "
        f"(at {start:g} m, {speeds})"
    )
    return _verdict(high <= limit, low > limit, evidence, _modelled(site), _unstated(site))


def _distribution(site: Siting) -> Finding:
    wind = site.wind
    doubt = float(site.hub.speed_doubt(site.energy.uncertainty))
    factors = xr.DataArray(np.exp(P90 * doubt * np.linspace(-1, 1, 5)), dims="case")
    varied = replace(wind, scale=wind.scale * factors, location=wind.location * factors)
    ratios = frequency_ratio(varied, site.design.speed_class).values
    if not np.isfinite(ratios).all():
        return UNKNOWN, "No distribution could be fitted to the record."
    mean = 0.2 * REFERENCE_SPEEDS[site.design.speed_class]
    evidence = (
        f"Speeds of {mean:g} to {2 * mean:g} m/s are at worst {ratios[2]:.2f} times as frequent "
        f"as designed for ({ratios.min():.2f} to {ratios.max():.2f} within the mean speed's 10 to "
        "90% band)"
    )
    stronger = exceedance_ratio(varied, site.design.speed_class).values
    # Wind so strong that it mostly lies above the range would otherwise slip through.
    if (own := float(wind.mean())) * factors[0] > mean:
        return FAIL, f"The mean speed of {own:.1f} m/s exceeds the design's {mean:g} m/s."
    milder = None
    if ratios.min() > 1 >= stronger.min():
        milder = "stronger winds may be rarer than designed for, which a maker's check would settle"
    passes, fails = ratios.max() <= 1 and own <= mean, min(ratios.min(), stronger.min()) > 1
    return _verdict(passes, fails, evidence, milder, _short(site), _unstated(site))


def _crowded(site: Siting) -> str | None:
    """The standard then raises the ambient turbulence, which is not modelled here."""
    crowded = site.settings.arrangement != "single" and min(site.settings.spacing) < 3
    if site.layout is not None:
        points = site.layout[["x", "y"]].to_numpy() / site.turbine.rotor_diameter
        crowded = len(points) > 100 or bool(KDTree(points).query_pairs(3 - 1e-6))
    return "so dense or large a farm raises the ambient turbulence too" if crowded else None


def _turbulence(site: Siting) -> Finding:
    if site.turbulence is None:
        return UNKNOWN, "It needs a mast's 10-minute standard deviations of speed."
    first, last = np.floor(0.6 * site.turbine.rated_speed + 0.5), np.round(site.turbine.cut_out)
    table = site.turbulence.loc[first:last]
    ratio = (table.effective / table.limit).dropna()
    if ratio.empty:
        return UNKNOWN, f"No speed from {first:g} to {last:g} m/s has {FEWEST_RECORDS} records."
    worst = table.loc[ratio.idxmax()]
    where = {"single": "a lone turbine"}.get(
        site.settings.arrangement, f"the arrangement '{site.settings.arrangement}'"
    )
    evidence = (
        f"For {where if site.layout is None else f'turbine {worst.worst}'}, at worst "
        f"{worst.effective:.3f} against {worst.limit:.3f}, at {ratio.idxmax():g} m/s; "
        f"{(ratio > 1).sum()} of {len(ratio)} bins from {first:g} to {last:g} m/s exceed the model"
    )
    empty = table.index.difference(ratio.index)
    gaps = f"{len(empty)} more, from {empty.min():g} m/s, lack data" if len(empty) else None
    step = fact(site.measured, "time_step")
    brief = None if step == 600 else "the records are not of 10 minutes"
    doubts = gaps, brief, _far_below(site), _short(site), _crowded(site), _unstated(site)
    return _verdict(True, (ratio > 1).any(), evidence, *doubts)


def _inflow(site: Siting) -> Finding:
    angle = site.settings.inflow_angle
    if angle is None:
        return UNKNOWN, "It needs a measured or modelled angle: give --inflow-angle."
    evidence = f"{angle:g}° as given, against ±{STEEPEST_INFLOW:g}°"
    return _verdict(True, abs(angle) > STEEPEST_INFLOW, evidence)


def _shear(site: Siting) -> Finding:
    low, high = (0.05, 0.25) if site.settings.edition == "4" else (0.0, 0.2)
    if not np.isfinite(exponent := site.exponent):
        return UNKNOWN, f"It needs a mast with two heights; the range is {low:g} to {high:g}."
    evidence = f"Measured exponent {exponent:.3f}, against {low:g} to {high:g}"
    return _verdict(True, not low <= exponent <= high, evidence, _far_below(site), _short(site))


def _density(site: Siting) -> Finding:
    data, given, estimated = site.hub.data, site.energy.air_density, None
    if isinstance(given, float):
        density, words = given, "as given"
    elif "air_density" in data:
        density, words = float(data.air_density), "over the year"
        estimated = "an atlas only estimates it"
    elif air.hub_temperature(data) is not None:
        by_time = air.hub_density(data)
        strong = by_time.where(data.wind_speed >= site.turbine.rated_speed)
        enough = strong.count() >= FEWEST_RECORDS
        density = float((strong if enough else by_time).mean())
        words = "above rated speed" if enough else "over the record"
        estimated = _short(site)
    else:
        return UNKNOWN, "It needs a record of temperature."
    evidence = f"{density:.3f} kg/m³ {words}, against {STANDARD_AIR_DENSITY} kg/m³"
    return _verdict(True, density > STANDARD_AIR_DENSITY, evidence, estimated)


def _temperature(site: Siting) -> Finding:
    celsius = air.hub_temperature(site.hub.data)
    if celsius is None:
        return UNKNOWN, "It needs a record of temperature. Iraq's summers pass the usual 40 °C."
    low, high = NORMAL_TEMPERATURES
    high = site.energy.derating[0] if site.energy.derating else high
    weight = mean_power.samples_of(site.hub.data)[1].where(celsius.notnull())
    hot, cold = (
        HOURS_A_YEAR * float((weight * outside).sum() / weight.sum())
        for outside in (celsius > high, celsius < low)
    )
    evidence = (
        f"{hot:,.0f} h a year above {high:g} °C and {cold:,.0f} h below {low:g} °C at the hub, "
        f"against {MOST_HOURS_OUTSIDE:g} h"
    )
    if hot > MOST_HOURS_OUTSIDE:
        evidence += "; a hot-climate turbine is needed, whose limits --derating sets"
    seasons = len(np.unique(celsius.dropna("time").time.dt.month)) < 12
    unseen = "some months have no temperatures" if seasons else None
    return _verdict(True, hot + cold > MOST_HOURS_OUTSIDE, evidence, unseen)


CRITERIA: dict[str, Callable[[Siting], Finding]] = {
    "Extreme wind": _extreme,
    "Speed distribution": _distribution,
    "Effective turbulence": _turbulence,
    "Inflow angle": _inflow,
    "Wind shear": _shear,
    "Air density": _density,
    "Temperature": _temperature,
}


def overall(verdicts: pd.Series) -> str:
    return next((verdict for verdict in (FAIL, UNKNOWN) if (verdicts == verdict).any()), PASS)


def findings(site: Siting) -> pd.DataFrame:
    """A row for each criterion."""
    rows = [(str(site.design), name, *judge(site)) for name, judge in CRITERIA.items()]
    return pd.DataFrame(rows, columns=["against", "criterion", "verdict", "evidence"])
