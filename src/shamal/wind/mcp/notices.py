"""What a long-term correction tells the user: a wrong clock, and the reasons to distrust it."""

import pandas as pd
import xarray as xr
from scipy.stats import linregress

from shamal.core.errors import notify, option
from shamal.wind.mcp.extension import has_short_step, missing_days
from shamal.wind.mcp.references import Reference
from shamal.wind.mcp.regression import as_frame
from shamal.wind.mcp.summary import McpSummary
from shamal.wind.quality.cleaning import sensor_name
from shamal.wind.site import fact

WEAK_CORRELATION = 0.5
_MOST_MISSING_DAYS = 60
_FEWEST_TREND_YEARS = 6
_LARGEST_DRIFT = 0.08
"""The change of a reference's mean from its first year to its last that is worth a notice."""


def report_correction(top: xr.Dataset, reference: Reference, summary: McpSummary) -> None:
    """Report a weak correlation, missing seasons, and a reference that is short or drifts."""
    name, site = sensor_name(top), fact(top, "site", "The series")
    if summary.correlation < WEAK_CORRELATION:
        notify(
            f"{name}: its correlation with the reference is only {summary.correlation:.2f}, so "
            "the long-term figures are uncertain. Try another reference.",
            "correlation",
            subject=name,
            effect=0.15,
        )
    if (missing := missing_days(reference.pairs(top).site)) > _MOST_MISSING_DAYS:
        notify(
            f"{site}: the records that it shares with the reference miss {missing} days of the "
            "year. The relation may differ in those seasons, and the hold-out error cannot show "
            "that.",
            "concurrent period",
            subject=site,
            effect=0.1 * missing / 365,
        )
    if has_short_step(top.indexes["time"]) and not has_short_step(reference.series.indexes["time"]):
        notify(
            f"{site}: the reference holds daily or monthly means, so the result has a long-term "
            "mean speed but no distribution and no energy. Give an hourly reference.",
            "averaged reference",
            subject=site,
            effect=0.6,
        )
    if summary.years < 2 * summary.measured_years:
        notify(
            f"{site}: the reference covers {summary.years:.1f} years and the measurements "
            f"{summary.measured_years:.1f}, so the correction adds little. Give a longer "
            "reference.",
            "short reference",
            subject=site,
            effect=0.03,
        )
    means = annual_means(as_frame(reference.near(summary.height)).speed)
    if len(means) < _FEWEST_TREND_YEARS:
        return
    line = linregress(means.index, means)
    drift = line.slope * (means.index[-1] - means.index[0]) / means.mean()
    if line.pvalue < 0.01 and abs(drift) > _LARGEST_DRIFT:
        notify(
            f"{reference.name}: the annual mean of this reference changes by {drift:+.0%} from "
            f"{means.index[0]} to {means.index[-1]}. If its instrument or its surroundings have "
            "changed, the long-term mean is biased. Compare it with another reference.",
            "reference trend",
            subject=reference.name,
            effect=abs(drift) / 2,
        )


def annual_means(speed: pd.Series) -> pd.Series:
    """Return the mean of the monthly means for each year that has records in all months."""
    months = speed.groupby([speed.index.year, speed.index.month]).mean().dropna().groupby(level=0)
    return months.mean()[months.count() == 12]


def report_clock(top: xr.Dataset, summary: McpSummary) -> None:
    """Report the offset that was found between the clocks, and a change of it."""
    site = fact(top, "site", "The series")
    first, *later = summary.clock
    if not (first.hours or later):
        return
    text = f"{site}: its clock differs from that of the reference by {first.hours:+g} h."
    for period in later:
        text += f" From about {period.start:%Y-%m-%d} it differs by {period.hours:+g} h."
    text += " The times are shifted to match."
    if summary.unshifted_correlation is not None:
        text += (
            f" The correlation is then {summary.correlation:.2f} instead of "
            f"{summary.unshifted_correlation:.2f}."
        )
    notify(
        f"{text} Check {option('time_zone')}, or set {option('clock_offset')}.",
        "clock",
        subject=site,
        effect=0.03,
        assumed=f"{summary.clock_offset:+g} h",
    )
