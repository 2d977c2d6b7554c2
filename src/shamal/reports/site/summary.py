"""A site's figures in sentences, for the top of its report and for the terminal."""

import numpy as np
import pandas as pd

from shamal.core.conventions import DAY, HOUR, MONTHS
from shamal.reports.formatting import number
from shamal.reports.site.tables import compass
from shamal.wind.assessment import Assessment
from shamal.wind.classes import NREL_NAMES
from shamal.wind.mcp.summary import MCP_SUMMARY, McpSummary
from shamal.wind.statistics import clock_name, profile


def describe_step(seconds: float) -> str:
    """Name a time step.

    >>> describe_step(600), describe_step(10800)
    ('10 min', '3 h')
    """
    if seconds >= 28 * DAY:
        return "1 month"
    for size, unit in ((DAY, "d"), (HOUR, "h"), (60, "min")):
        if seconds >= size:
            return f"{seconds / size:g} {unit}"
    return f"{seconds:g} s"


def _figure(site: Assessment, name: str, decimals: int, unit: str = "") -> str:
    """Write a figure with its unit, and with its confidence interval if it has one."""
    values = np.atleast_1d(site.summary[name])
    text = " / ".join(number(value, decimals) for value in values) + unit
    if name in site.intervals:
        low, high = (number(bound, decimals) for bound in site.intervals[name])
        text += f" ({low} to {high})"
    return text


def headlines(site: Assessment) -> dict[str, str]:
    """Return the lines of the summary by their headings. Brackets hold 90% confidence intervals."""
    summary, lines = site.summary, _record_lines(site)
    lines["Mean speed"] = _figure(site, "mean_speed", 2, " m/s")
    if summary["calm_fraction"] >= 0.0005:
        lines["Mean speed"] += f", with calms {summary['calm_fraction']:.1%} of the time"
    if np.isfinite(rank := summary["power_class"]):
        power = _figure(site, "power_density", 1, " W/m²")
        lines["Power density"] = f"{power}, in NREL class {rank:.0f}: {NREL_NAMES[int(rank) - 1]}"
    lines["Air density"] = (
        f"{summary['air_density']:.3f} kg/m³, based on {summary['air_density_from']}"
    )
    lines |= _fit_lines(site)
    if site.has_directions:
        direction = summary["prevailing_direction"]
        lines["Prevailing wind"] = f"From {compass(direction)}, the sector at {direction:g}°"
    if site.shear is not None:
        exponent = float(site.shear.shear_exponent)
        lines["Shear"] = f"Exponent {exponent:.3f}, measured between the site's heights"
    lines |= _profile_lines(site)
    if site.ranking is not None:
        lines["Best estimator"] = _best_estimator(site.ranking, summary["method"])
    return lines


def _record_lines(site: Assessment) -> dict[str, str]:
    if site.series is None:
        return {}
    summary = site.summary
    period = f"{summary['start'][:10]} to {summary['end'][:10]}"
    if correction := MCP_SUMMARY.get(site.series):
        return {"Long term": f"{period}, predicted from the reference {correction.reference}"}
    if site.series.coords.get("typical_year", 0):
        period = "A typical year"
    if not np.isfinite(summary["time_step"]):
        return {"Record": period}
    return {
        "Record": f"{period}: {summary['records']:,} records at a step of "
        f"{describe_step(summary['time_step'])}, {summary['coverage']:.0%} complete"
    }


def _fit_lines(site: Assessment) -> dict[str, str]:
    summary = site.summary
    if not site.is_fitted:
        return {"Weibull": f"No fit is possible: {summary['fit_status']}"}

    def parameters(suffix: str) -> str:
        scale = _figure(site, f"weibull_scale{suffix}", 2, " m/s")
        return f"Scale {scale}, shape {_figure(site, f'weibull_shape{suffix}', 2)}"

    lines = {"Weibull": f"{parameters('')}, by {summary['method']}"}
    if "weibull_location" in summary:
        lines["Weibull location"] = f"{summary['weibull_location']:.2f} m/s"
    if summary["calm_fraction"] > 0.005:
        lines["Weibull"] += ", for the time that is not calm"
        lines["With calms"] = f"{parameters('_all_time')}, for tools that take no calm fraction"
    return lines


def _profile_lines(site: Assessment) -> dict[str, str]:
    lines: dict[str, str] = {}
    if site.series is None:
        return lines
    if len(months := profile(site.series, ["month"]).mean_speed) > 2:
        lines["Windiest month"] = (
            f"{MONTHS[months.idxmax() - 1]}, {months.max():.1f} m/s; the calmest is "
            f"{MONTHS[months.idxmin() - 1]}, {months.min():.1f} m/s"
        )
    if site.has_hours and len(hours := profile(site.series, ["hour"]).mean_speed) > 2:
        hour = f"{hours.idxmax():02}:00 ({clock_name(site.series)})"
        lines["Windiest hour"] = f"{hour}, with a mean of {hours.max():.1f} m/s"
    return lines


def _best_estimator(ranking: pd.DataFrame, own: str) -> str:
    def errors(method: str) -> str:
        power, energy = ranking.loc[method, ["power_error", "energy_error"]]
        text = f"power density error {round(power, 1) + 0:+.1f}%"
        return text + f", AEP error {round(energy, 1) + 0:+.1f}%" if np.isfinite(energy) else text

    best = ranking.index[0]
    text = f"{best} fits best here ({errors(best)})."
    if best != own and np.isfinite(rank := ranking["rank"][own]):
        text += f" The estimator {own} ranks {rank:.0f} of {len(ranking)} ({errors(own)})."
    return text


def long_term_lines(summary: McpSummary) -> dict[str, str]:
    """Describe a long-term correction, by the headings of its lines."""
    first, *later = summary.clock
    clock = "No offset is applied"
    if first.hours or later:
        clock = f"The site's clock differs from the reference's by {first.hours:+g} h."
        for period in later:
            clock += f" From about {period.start:%Y-%m-%d} it differs by {period.hours:+g} h."
    return {
        "Reference": f"{summary.reference}, which covers {summary.years:.1f} years",
        "Regression": f"{summary.method}, with a correlation of {summary.correlation:.2f}",
        "Clock offset": clock,
        "Mean speed": f"{summary.measured_speed:.2f} m/s measured and {summary.mean_speed:.2f} m/s "
        f"in the long term, at {summary.height:g} m",
        "Hold-out error": f"{summary.holdout_error:.1%} of the mean speed, and "
        f"{summary.holdout_power_error:.1%} of the power density",
    }
