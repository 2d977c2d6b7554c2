"""The tables of a measurement campaign, which the page and the workbook share."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.conventions import MONTHS
from shamal.core.sensors import Fault
from shamal.reports.formatting import Table
from shamal.wind import shear
from shamal.wind.campaign import Campaign
from shamal.wind.heights import By, measured_shear
from shamal.wind.mcp.regression import annual_mean
from shamal.wind.quality.channels import FINDINGS, Finding
from shamal.wind.quality.notices import FAULT_NAMES
from shamal.wind.turbulence import intensity_histogram

INTENSITY_BIN = 0.02
_FINDING_OF = {
    FAULT_NAMES[Fault.TOWER_SHADOW]: "shadow",
    FAULT_NAMES[Fault.DEGRADED]: "degraded",
    FAULT_NAMES[Fault.DISAGREEMENT]: "faster",
    FAULT_NAMES[Fault.TURNED]: "turned",
}


def _findings(campaign: Campaign) -> dict[tuple[str, str], Finding]:
    found = FINDINGS.get(campaign.measured) or ()
    return {(own.sensor, own.kind): own for own in found if own.site == campaign.mast.site}


def recovery_totals(campaign: Campaign) -> pd.DataFrame:
    """Add up the months of each sensor, and of the combined speed at each height."""
    sensors = campaign.recovery.groupby(["sensor", "kind", "height"], sort=False)
    totals = sensors[["expected", "logged", "valid"]].sum().reset_index()
    return totals.assign(recovery=(totals.valid / totals.expected).clip(upper=1))


def _sensors(campaign: Campaign) -> Table:
    if campaign.recovery.empty:
        return None
    totals, findings = recovery_totals(campaign), _findings(campaign)
    channels = {channel.sensor.name: channel for channel in campaign.mast.channels}
    booms, means, corrections = [], [], []
    for row in totals.itertuples():
        channel = channels.get(row.sensor)
        booms.append(channel and channel.sensor.boom_direction)
        if channel is None:
            level = campaign.mast.heights.index(row.height)
            speed = campaign.mast.at_level("wind_speed", level)
        else:
            usable = np.isin(channel.fault, [Fault.NONE, Fault.TOWER_SHADOW]) & (
                not channel.is_vane
            )
            speed = channel.values[usable]
        means.append(pd.Series(speed).mean())
        correction = ""
        if channel and (finding := findings.get((row.sensor, "calibration"))):
            correction = f"{finding.size:+.1f}°" if channel.is_vane else f"{finding.size:+.3%}"
        corrections.append(correction)
    table = pd.DataFrame(
        {
            "Sensor": totals.sensor,
            "Kind": totals.kind.str.capitalize(),
            "Height m": totals.height,
            "Boom °": np.array(booms, float),
            "Expected": totals.expected,
            "Logged": totals.logged,
            "Valid": totals.valid,
            "Recovery %": 100 * totals.recovery,
            "Mean m/s": means,
        }
    )
    if any(corrections):
        table["Calibration change"] = corrections
    return table.dropna(axis="columns", how="all")


def _monthly_recovery(campaign: Campaign) -> Table:
    if campaign.recovery.empty:
        return None
    recovery = campaign.recovery
    columns = {
        "Sensor": recovery.sensor,
        "Month": recovery.month,
        "Expected": recovery.expected,
        "Logged": recovery.logged,
        "Valid": recovery.valid,
        "Recovery %": 100 * recovery.recovery,
    }
    return pd.DataFrame(columns)


def _remark(finding: Finding | None) -> str:
    if finding is None:
        return ""
    if finding.kind == "turned":
        return f"Turned by about {finding.size:.0f}°"
    if finding.kind == "faster":
        return f"Up to {finding.size:.1%} faster than its twin"
    if finding.kind == "degraded":
        return f"Up to {-finding.size:.1%} slower than its twin"
    sectors = ", ".join(f"{first:g}–{last:g}°" for first, last in finding.sectors)
    return f"Up to {-finding.size:.0%} slower in wind from {sectors}"


def _removed(campaign: Campaign) -> Table:
    log, findings = campaign.cleaning_log, _findings(campaign)
    rows = []
    for channel in campaign.mast.channels:
        name, logged = channel.sensor.name, np.isfinite(channel.logged).sum()
        for reason, events in log[log.sensor == name].groupby("reason"):
            records = events.records.sum()
            remark = _remark(findings.get((name, _FINDING_OF.get(reason, ""))))
            share = 100 * records / max(logged, records)
            rows.append((name, reason.capitalize(), records, share, events.replaced.sum(), remark))
    table = pd.DataFrame(
        rows, columns=["Sensor", "Reason", "Records", "Share %", "Replaced", "Remark"]
    )
    if table.empty:
        return None
    return table if table.Remark.any() else table.drop(columns="Remark")


def _log(campaign: Campaign) -> Table:
    log = campaign.cleaning_log
    if log.empty:
        return None
    columns = {
        "Sensor": log.sensor,
        "Reason": log.reason.str.capitalize(),
        "First record (UTC)": [str(time)[:16] for time in log.start],
        "Last record (UTC)": [str(time)[:16] for time in log.end],
        "Records": log.records,
        "Replaced": log.replaced,
    }
    return pd.DataFrame(columns | ({"User's reason": log.note} if log.note.any() else {}))


def _shear_row(by: str, group: str, found: xr.Dataset) -> tuple[object, ...]:
    roughness = np.float64(found.roughness_length)
    exponent = float(found.shear_exponent)
    return by, group, int(found.records), exponent, roughness, shear.roughness_class(roughness)


def _shear(campaign: Campaign) -> Table:
    if campaign.shear is None:
        return None
    rows = [_shear_row("all", "", campaign.shear)]
    groupings: tuple[By, ...] = ("sector", "month", "hour")
    for by in groupings:
        found = measured_shear(campaign.measured, by, sectors=campaign.sectors)
        for group in found[by].values:
            name = MONTHS[group - 1] if by == "month" else f"{group:g}"
            rows.append(_shear_row(by, name, found.sel({by: group})))
    columns = ["By", "Group", "Records", "Exponent", "Roughness m", "Roughness class"]
    table = pd.DataFrame(rows, columns=columns)
    return table[table.Records > 0]


def _intensities(campaign: Campaign) -> Table:
    if campaign.turbulence_sensor is None:
        return None
    shares = intensity_histogram(campaign.turbulence_sensor, INTENSITY_BIN)[0]
    columns = {
        "Turbulence intensity %": [
            f"{100 * own.left:.0f}–{100 * own.right:.0f}" for own in shares.index
        ],
        "Time %": 100 * shares.to_numpy(),
        "Cumulative %": 100 * shares.cumsum().to_numpy(),
    }
    return pd.DataFrame(columns)


def _comparison(campaign: Campaign) -> Table:
    if campaign.correction is None:
        return None
    rows = [
        {
            "Reference": trial.reference,
            "Regression": trial.method,
            "Years": round(trial.years, 1),
            "Clock offset h": trial.clock_offset,
            "Pairs": trial.pairs,
            "Correlation": trial.correlation,
            "Speed error %": 100 * trial.holdout_error,
            "Power error %": 100 * trial.holdout_power_error,
            "Mean m/s": trial.mean_speed,
            "Used": "yes" if trial.chosen else "",
        }
        for trial in campaign.correction.trials
    ]
    return pd.DataFrame(rows)


def _long_term_speeds(campaign: Campaign) -> Table:
    if campaign.correction is None:
        return None
    series = campaign.series.sortby("height", ascending=False)
    measured, predicted = (
        np.array([annual_mean(own.wind_speed.sel(height=z).to_series()) for z in series.height])
        for own in (campaign.measured, series)
    )
    columns = {
        "Height m": series.height.values,
        "Measured m/s": measured,
        "Long-term m/s": predicted,
        "Change %": 100 * (predicted / measured - 1),
        "Correlation": series.correlation.values,
        "Speed error %": 100 * series.holdout_error.values,
    }
    if "measured_maximum" in series:
        columns["Highest measured m/s"] = series.measured_maximum.values
    return pd.DataFrame(columns)


def _regression_lines(campaign: Campaign) -> Table:
    if campaign.correction is None:
        return None
    top = campaign.series.sel(height=campaign.correction.height)
    return pd.DataFrame(
        {"Sector °": top.reference_sector, "Slope": top.slope, "Offset m/s": top.offset}
    )


_TABLES: dict[str, Callable[[Campaign], Table]] = {
    "Sensors": _sensors,
    "Recovery by month": _monthly_recovery,
    "Removed records": _removed,
    "Cleaning log": _log,
    "Measured shear": _shear,
    "Turbulence distribution": _intensities,
    "Long-term speeds": _long_term_speeds,
    "MCP comparison": _comparison,
    "MCP regression": _regression_lines,
}


def campaign_tables(campaign: Campaign) -> dict[str, pd.DataFrame]:
    """Return the tables that the data allow, by their English titles."""
    return {name: table for name, make in _TABLES.items() if (table := make(campaign)) is not None}
