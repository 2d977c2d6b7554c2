"""The sections of a report on measurements: recovery, cleaning, shear, turbulence and MCP."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
import xarray as xr

from shamal.core.provenance import Origin, origin_of
from shamal.core.translation import ENGLISH, Words
from shamal.plots.site import campaign as plots
from shamal.plots.site.distributions import plot_turbulence_histogram
from shamal.plots.site.profiles import plot_coverage, plot_height_profile
from shamal.reports.html import WIDE, Part, picture
from shamal.reports.site.campaign_tables import INTENSITY_BIN, campaign_tables, recovery_totals
from shamal.reports.site.summary import describe_step, long_term_lines
from shamal.wind.campaign import Campaign
from shamal.wind.heights import measured_shear
from shamal.wind.mcp.clock import on_reference_clock
from shamal.wind.mcp.extension import has_short_step
from shamal.wind.mcp.references import Reference
from shamal.wind.mcp.regression import REGRESSIONS, as_frame, fit_line, pair
from shamal.wind.mcp.summary import McpSummary
from shamal.wind.site import describe_record
from shamal.wind.statistics import clock_name, local_offset
from shamal.writers.workbook import stacked

Tables = dict[str, pd.DataFrame]

_MOST_ROWS = 300
"""The page shows this many rows of a long table. The workbook holds all of them."""


def campaign_parts(campaign: Campaign, words: Words = ENGLISH) -> list[Part]:
    """Describe the measurements of one site, and their long-term correction."""
    tables = campaign_tables(campaign)
    parts = [
        _recovery(campaign, tables, words),
        _cleaning(campaign, tables, words),
        _shear(campaign, tables, words),
        _turbulence(campaign, tables, words),
        _long_term(campaign, tables, words),
    ]
    return [part for part in parts if part]


def campaign_sheets(campaigns: Sequence[Campaign], words: Words = ENGLISH) -> Tables:
    """Return the tables of all campaigns by their English titles, with the site in front."""
    return stacked((((own.site,), campaign_tables(own)) for own in campaigns), ["Site"])


def _has_sensors(campaign: Campaign) -> bool:
    measured = origin_of(campaign.measured) == Origin.MEASURED
    return measured and len(campaign.mast.cups) > 1 and not campaign.recovery.empty


def _recovery(campaign: Campaign, tables: Tables, words: Words) -> Part:
    if "Sensors" not in tables:
        return Part("")
    top = campaign.measured.isel(height=int(campaign.measured.height.values.argmax()))
    record = describe_record(top)
    combined = recovery_totals(campaign).query("kind == 'combined'").iloc[0]
    lines = {
        "Period": f"{record['start'][:10]} to {record['end'][:10]}",
        "Time step": describe_step(record["time_step"]),
        "Data recovery": f"{combined.recovery:.1%} at {combined.height:g} m",
    }
    draw: Callable[..., object] = partial(plot_coverage, top)
    size = (WIDE, 2.6)
    note = "Data recovery is the number of valid records over the number expected."
    if _has_sensors(campaign):
        draw = partial(plots.plot_recovery, campaign.recovery)
        size = (WIDE, 0.9 + 0.22 * len(tables["Sensors"]))
        note += " The combined rows are the speeds that result at each height."
    folded = ["Recovery by month"] if len(tables["Recovery by month"]) <= _MOST_ROWS else []
    pictures = [picture(draw, size, words=words)]
    return Part("Data recovery", tables, ["Sensors"], folded, pictures, note, lines)


def _cleaning(campaign: Campaign, tables: Tables, words: Words) -> Part:
    if "Cleaning log" not in tables:
        if origin_of(campaign.measured) != Origin.MEASURED:
            return Part("")
        return Part("Cleaning", lines={"Result": "No record was removed."})
    note = "A record counts as replaced if another sensor supplied the wind at that time."
    pictures = []
    if _has_sensors(campaign):
        size = (WIDE, 0.9 + 0.22 * len(campaign.mast.channels))
        pictures.append(picture(partial(plots.plot_faults, campaign.mast), size, words=words))
    if plots.anemometer_pairs(campaign.mast):
        note += " The speed at each height is the mean of the valid anemometers in free wind."
        draw = partial(plots.plot_tower_shadow, campaign.mast)
        pictures.append(picture(draw, (WIDE, 3), words=words))
    log = tables["Cleaning log"]
    if len(log) > _MOST_ROWS:
        tables = tables | {"Cleaning log": log.nlargest(_MOST_ROWS, "Records").sort_index()}
        note += f" The log shows the {_MOST_ROWS} longest events, and the workbook has all."
    return Part("Cleaning", tables, ["Removed records"], ["Cleaning log"], pictures, note)


def _shear(campaign: Campaign, tables: Tables, words: Words) -> Part:
    if campaign.shear is None:
        return Part("")
    measured, heights = campaign.measured, campaign.shear.mean_speed.dropna("height").height
    lines = {
        "Shear exponent": f"{float(campaign.shear.shear_exponent):.3f}",
        "Heights": f"{float(heights.min()):g} to {float(heights.max()):g} m",
        "Concurrent records": f"{int(campaign.shear.records):,}",
    }
    drawn: list[Callable[..., object]] = [partial(plot_height_profile, measured)]
    by_hour = measured_shear(measured, "hour").dropna("hour", subset=["shear_exponent"])
    if by_hour.sizes["hour"] > 2:
        drawn.append(partial(plots.plot_shear_by_hour, by_hour, f"Hour ({clock_name(measured)})"))
    pictures = [picture(draw, words=words) for draw in drawn]
    note = "The power law is fitted to the mean speeds of the records that all heights share."
    return Part("Shear", tables, [], ["Measured shear"], pictures, note, lines)


def _turbulence(campaign: Campaign, tables: Tables, words: Words) -> Part:
    sensor = campaign.turbulence_sensor
    if sensor is None:
        return Part("")
    pictures = [
        picture(
            partial(plot_turbulence_histogram, sensor, bin_width=INTENSITY_BIN),
            (WIDE, 3),
            words=words,
        )
    ]
    note = f"The turbulence intensity is measured at {float(sensor.height):g} m."
    return Part("Measured turbulence", tables, [], ["Turbulence distribution"], pictures, note)


def _by_hour(
    measured: xr.Dataset, predicted: xr.Dataset, summary: McpSummary
) -> tuple[pd.DataFrame, str]:
    """Return the measured and the predicted mean by hour, and the name of the hour."""
    own = as_frame(measured).speed
    own = own.set_axis(on_reference_clock(own.index, summary.clock)).sort_index()
    pairs = pair(own[~own.index.duplicated()], as_frame(predicted))
    hours = (pairs.index + pd.Timedelta(hours=float(local_offset(predicted)))).hour
    return pairs.groupby(hours)[["site", "speed"]].mean(), f"Hour ({clock_name(predicted)})"


def _long_term(campaign: Campaign, tables: Tables, words: Words) -> Part:
    summary = campaign.correction
    if summary is None:
        return Part("")
    measured, predicted = (
        own.sel(height=summary.height) for own in (campaign.measured, campaign.series)
    )
    speeds = predicted.wind_speed.to_series(), measured.wind_speed.to_series()
    drawn = [partial(plots.plot_annual_means, *speeds)]
    if all(has_short_step(own.indexes["time"]) for own in (measured, predicted)):
        drawn.append(partial(plots.plot_diurnal_check, *_by_hour(measured, predicted, summary)))
    if campaign.reference is not None:
        pairs = Reference(summary.reference, campaign.reference, summary.clock).pairs(measured)
        method = next(own for own in REGRESSIONS if own == summary.method)
        line = fit_line(pairs.speed.to_numpy(), pairs.site.to_numpy(), method)
        if has_short_step(pairs.index):
            drawn.append(partial(plots.plot_distribution_check, pairs.site, speeds[0]))
        drawn.insert(0, partial(plots.plot_concurrent, pairs, line))
    note = (
        "The errors come from a hold-out test, which predicts each quarter of the concurrent "
        "period from the other three. The references are ranked by these errors and by their "
        "length. The diurnal profile of the prediction is that of the reference. The extreme wind "
        "comes only from measured speeds."
    )
    return Part(
        "Long-term correction (MCP)",
        tables,
        ["Long-term speeds", "MCP comparison"],
        ["MCP regression"],
        [picture(draw, words=words) for draw in drawn],
        note,
        long_term_lines(summary),
    )
