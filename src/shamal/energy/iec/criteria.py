"""The site criteria of IEC 61400-1. A criterion never passes if its evidence is incomplete."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from shamal.core.conventions import HOUR, HOURS_A_YEAR, STANDARD_AIR_DENSITY, Flag
from shamal.core.errors import option
from shamal.core.provenance import Origin
from shamal.energy import air
from shamal.energy.hub import FULL_YEAR, Shear
from shamal.energy.iec.design import REFERENCE_SPEEDS, exceedance_ratio, frequency_ratio
from shamal.energy.iec.siting import Siting
from shamal.energy.production import faster
from shamal.energy.uncertainty import Z_90, combined, speed_components
from shamal.wind.turbulence import FEWEST_RECORDS

PASS, FAIL, UNKNOWN = "pass", "fail", "not determined"
Finding = tuple[str, str]
"""A verdict and its evidence."""
STORM_EXPONENTS = (0.11, 0.2)
"""The shear exponents of the standard's extreme wind profile and of its normal profile."""
MISSED_PEAK = {600.0: 1.0, HOUR: 1.12, 3 * HOUR: 1.2, 6 * HOUR: 1.3}
"""An allowance for the strongest ten minutes between records, by the seconds between them."""
METHOD_WORDS = {"maxima": "annual maxima", "peaks": "storm peaks"}
STEEPEST_INFLOW = 8.0
NORMAL_TEMPERATURES = (-10.0, 40.0)
MOST_HOURS_OUTSIDE = 9.0


def _verdict(passes: bool, fails: bool, evidence: str, *limitations: str | None) -> Finding:
    """Decide a criterion. Any limitation of the evidence prevents a pass, but not a failure."""
    if fails:
        return FAIL, evidence
    reasons = [reason for reason in limitations if reason]
    if passes and not reasons:
        return PASS, evidence
    return UNKNOWN, " ".join([evidence, *(reasons or ["The limit lies within the uncertainty."])])


def _part_of_year(site: Siting) -> str | None:
    return "The record misses part of the year." if site.hub.share_of_year < FULL_YEAR else None


def _short_campaign(site: Siting) -> str | None:
    """Check the measured part of a record, which a long-term correction does not extend."""
    if site.hub.origin is Origin.LONG_TERM_CORRECTED and site.measured_share < FULL_YEAR:
        return "The measurements miss part of the year."
    return _part_of_year(site)


def _class_unstated(site: Siting) -> str | None:
    return None if site.stated_class else "The turbine's own class is not stated."


def _far_below_hub(site: Siting) -> str | None:
    if site.hub.measured_at < 2 / 3 * site.height:
        return "The measurement is below two thirds of the hub height."
    return None


def _not_measured(site: Siting) -> str | None:
    if site.hub.origin is Origin.MODELLED:
        return "Modelled data smooth storms and gusts away."
    if site.hub.origin is Origin.LONG_TERM_CORRECTED and not site.has_measured_extremes:
        return "The speeds are predicted from a reference."
    return None


def _at_windiest_turbine(site: Siting) -> str:
    if round(site.speedup, 2) == 1:
        return ""
    return f" This is for the windiest turbine, at {site.speedup:.2f} times the mean speed."


def _extreme_wind(site: Siting) -> Finding:
    limit = site.design.reference_speed
    if site.hub.is_series and site.hub.measured_at <= site.height and site.speedup >= 1:
        highest = float(site.measured.wind_speed.max())
        if highest > limit:
            return FAIL, f"The record itself holds {highest:.1f} m/s, against {limit:g} m/s."
    if not site.extremes:
        evidence = f"It needs a series of three years or more; the limit is {limit:g} m/s."
        if site.hub.is_series and site.measured.wind_speed.count():
            highest, start = float(site.measured.wind_speed.max()), site.hub.measured_at
            evidence += f" The highest speed so far is {highest:.1f} m/s, at {start:g} m."
        return UNKNOWN, evidence
    fits, start = site.extremes, site.hub.measured_at
    measured = float(site.hub.exponent) if site.hub.shear is Shear.MEASURED else 0.0
    rises = [(site.height / start) ** own for own in (*STORM_EXPONENTS, max(measured, 0.11))]
    missed = np.interp(site.record_step, list(MISSED_PEAK), list(MISSED_PEAK.values()))
    low = min(float(fit.extreme_speed_low) for fit in fits.values()) * min(rises) * site.speedup
    high = max(float(fit.extreme_speed_high) for fit in fits.values()) * max(rises)
    high *= missed * max(site.storm_speedup, site.speedup)
    evidence = f"50-year wind of {low:.1f} to {high:.1f} m/s at the hub, against {limit:g} m/s."
    for method, fit in fits.items():
        speed = float(fit.extreme_speed)
        evidence += f" At {start:g} m it is {speed:.1f} m/s from {METHOD_WORDS[method]}."
    if spikes := np.count_nonzero(site.measured.get("quality_flag", 0) & int(Flag.SPIKE)):
        evidence += f" Quality control removed {spikes} lone spikes."
    evidence += _at_windiest_turbine(site)
    return _verdict(
        high <= limit, low > limit, evidence, _not_measured(site), _class_unstated(site)
    )


def _speed_distribution(site: Siting) -> Finding:
    wind, speed_class = faster(site.wind, site.speedup), site.design.speed_class
    uncertainty = float(combined(speed_components(site.hub, site.energy.uncertainty)))
    factors = xr.DataArray(np.exp(Z_90 * uncertainty * np.linspace(-1, 1, 5)), dims="case")
    varied = faster(wind, factors)
    ratios = frequency_ratio(varied, speed_class).values
    if not np.isfinite(ratios).all():
        return UNKNOWN, "No distribution could be fitted to the record."
    design, mean = 0.2 * REFERENCE_SPEEDS[speed_class], float(wind.mean())
    # Otherwise a wind so strong that it lies mostly above the tested range would pass.
    if mean * factors[0] > design:
        evidence = f"The mean speed of {mean:.1f} m/s exceeds the design value of {design:g} m/s."
        return FAIL, evidence + _at_windiest_turbine(site)
    evidence = (
        f"Speeds of {design:g} to {2 * design:g} m/s are at worst {ratios[2]:.2f} times as "
        f"frequent as designed for ({ratios.min():.2f} to {ratios.max():.2f} within the mean "
        "speed's 10 to 90% band)."
    ) + _at_windiest_turbine(site)
    stronger = exceedance_ratio(varied, speed_class).values
    milder = None
    if ratios.min() > 1 >= stronger.min():
        milder = "Stronger winds may be rarer than designed for, so the manufacturer should check."
    passes, fails = ratios.max() <= 1 and mean <= design, min(ratios.min(), stronger.min()) > 1
    return _verdict(passes, fails, evidence, milder, _part_of_year(site), _class_unstated(site))


def _dense_farm(site: Siting) -> str | None:
    is_dense = site.settings.arrangement != "single" and min(site.settings.spacing) < 3
    if site.layout is not None:
        points = site.layout[["x", "y"]].to_numpy() / site.turbine.rotor_diameter
        is_dense = len(points) > 100 or bool(KDTree(points).query_pairs(3 - 1e-6))
    if is_dense:
        return "So dense or large a farm raises the ambient turbulence, which is not modelled."
    return None


def _effective_turbulence(site: Siting) -> Finding:
    if site.turbulence is None:
        return UNKNOWN, "It needs a mast's 10-minute standard deviations of speed."
    first, last = np.floor(0.6 * site.turbine.rated_speed + 0.5), np.round(site.turbine.cut_out)
    table = site.turbulence.loc[first:last]
    ratio = (table.effective / table.limit).dropna()
    if ratio.empty:
        return UNKNOWN, f"No speed from {first:g} to {last:g} m/s has {FEWEST_RECORDS} records."
    worst = table.loc[ratio.idxmax()]
    if site.layout is not None:
        where = f"turbine {worst.worst}"
    elif site.settings.arrangement == "single":
        where = "a single turbine"
    else:
        where = f"the arrangement '{site.settings.arrangement}'"
    evidence = (
        f"For {where}, the worst value is {worst.effective:.3f} against {worst.limit:.3f}, at "
        f"{ratio.idxmax():g} m/s. The model is exceeded in {(ratio > 1).sum()} of {len(ratio)} "
        f"bins from {first:g} to {last:g} m/s."
    )
    limitations = [_far_below_hub(site), _short_campaign(site), _dense_farm(site)]
    if len(empty := table.index.difference(ratio.index)):
        limitations.append(f"Data are lacking in {len(empty)} more, from {empty.min():g} m/s.")
    if site.record_step != 600:
        limitations.append("The records are not 10-minute means.")
    return _verdict(True, bool((ratio > 1).any()), evidence, *limitations, _class_unstated(site))


def _inflow_angle(site: Siting) -> Finding:
    angle = site.settings.inflow_angle
    if angle is None and site.slopes is not None and site.slopes.notna().all():
        steepest = site.slopes.max()
        evidence = (
            f"The ground slopes by up to {steepest:.1f}°, at turbine {site.slopes.idxmax()}, "
            f"against ±{STEEPEST_INFLOW:g}°."
        )
        return _verdict(steepest <= STEEPEST_INFLOW / 2, steepest > STEEPEST_INFLOW, evidence)
    if angle is None:
        return UNKNOWN, f"It needs a measured or modelled angle: give {option('inflow_angle')}."
    evidence = f"The given angle is {angle:g}°, against ±{STEEPEST_INFLOW:g}°."
    return _verdict(True, abs(angle) > STEEPEST_INFLOW, evidence)


def _wind_shear(site: Siting) -> Finding:
    low, high = (0.05, 0.25) if site.settings.edition == "4" else (0.0, 0.2)
    if not np.isfinite(exponent := site.exponent):
        return UNKNOWN, f"It needs a mast with two heights; the range is {low:g} to {high:g}."
    evidence = f"Measured exponent {exponent:.3f}, against {low:g} to {high:g}."
    fails = not low <= exponent <= high
    return _verdict(True, fails, evidence, _far_below_hub(site), _short_campaign(site))


def _air_density(site: Siting) -> Finding:
    data, limitation = site.hub.data, None
    if isinstance(site.energy.air_density, float):
        density, basis = site.energy.air_density, "as given"
    elif "air_density" in data.data_vars:
        density, basis = float(data.air_density.mean()), "over the year"
        limitation = "An atlas only estimates it."
    elif air.hub_temperature(data) is not None:
        by_time = air.hub_density(data)
        at_rated = by_time.where(data.wind_speed >= site.turbine.rated_speed)
        density, basis = float(by_time.mean()), "over the record"
        if at_rated.count() >= FEWEST_RECORDS:
            density, basis = float(at_rated.mean()), "above rated speed"
        limitation = _part_of_year(site)
    else:
        return UNKNOWN, "It needs a record of temperature."
    evidence = f"The density is {density:.3f} kg/m³ {basis}, against {STANDARD_AIR_DENSITY} kg/m³."
    return _verdict(True, density > STANDARD_AIR_DENSITY, evidence, limitation)


def _temperature(site: Siting) -> Finding:
    celsius = air.hub_temperature(site.hub.data)
    if celsius is None:
        return UNKNOWN, "It needs a record of temperature. Iraq's summers exceed the usual 40 °C."
    low, high = NORMAL_TEMPERATURES
    high = site.energy.derating[0] if site.energy.derating else high
    weight = site.hub.samples[1].where(celsius.notnull())
    hot, cold = (
        HOURS_A_YEAR * float((weight * outside).sum() / weight.sum())
        for outside in (celsius > high, celsius < low)
    )
    evidence = (
        f"{hot:,.0f} h a year above {high:g} °C and {cold:,.0f} h below {low:g} °C at the hub, "
        f"against {MOST_HOURS_OUTSIDE:g} h."
    )
    if hot > MOST_HOURS_OUTSIDE:
        evidence += f" A hot-climate turbine is needed; {option('derating')} sets its limits."
    limitation = None
    if len(np.unique(celsius.dropna("time").time.dt.month)) < 12:
        limitation = "Some months have no temperatures."
    return _verdict(True, hot + cold > MOST_HOURS_OUTSIDE, evidence, limitation)


CRITERIA: dict[str, Callable[[Siting], Finding]] = {
    "Extreme wind": _extreme_wind,
    "Speed distribution": _speed_distribution,
    "Effective turbulence": _effective_turbulence,
    "Inflow angle": _inflow_angle,
    "Wind shear": _wind_shear,
    "Air density": _air_density,
    "Temperature": _temperature,
}


def overall(verdicts: pd.Series) -> str:
    """Return the worst of the verdicts."""
    return next((verdict for verdict in (FAIL, UNKNOWN) if (verdicts == verdict).any()), PASS)


def findings(site: Siting) -> pd.DataFrame:
    """Check every criterion, and return one row for each."""
    rows = [(str(site.design), name, *check(site)) for name, check in CRITERIA.items()]
    return pd.DataFrame(rows, columns=["against", "criterion", "verdict", "evidence"])
