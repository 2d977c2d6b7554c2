"""The tables of a site's report, which the page and the workbook share."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.conventions import DAYS_A_MONTH, HOURS_A_YEAR, MONTHS, FitStatus, Flag
from shamal.core.variables import VARIABLES
from shamal.readers.tables.values import COMPASS
from shamal.reports.formatting import Table
from shamal.reports.site.heights import fitted_columns, speeds_by_law, weibull_by_height
from shamal.wind import classes
from shamal.wind.assessment import Assessment
from shamal.wind.histogram.counting import totals
from shamal.wind.quality.coverage import by_month_and_hour
from shamal.wind.quality.notices import FLAG_NAMES
from shamal.wind.statistics import clock_name, describe, profile
from shamal.wind.weibull.distributions import distribution

_UNITS = {"m s-1": "m/s", "m2 s-2": "m²/s²", "W m-2": "W/m²", "kW h m-2": "kWh/m² a year", "1": ""}
_INTERVAL_NAMES = {
    "weibull_scale": "Weibull scale m/s",
    "weibull_shape": "Weibull shape",
    "mean_speed": "Mean speed m/s",
    "power_density": "Power density W/m²",
    "standard_power_density": "Power density at 1.225 kg/m³, W/m²",
}
_MEASURES = {
    "rank": "Rank",
    "weibull_scale": "Scale m/s",
    "weibull_shape": "Shape",
    "mean_error": "Mean error %",
    "power_error": "Power error %",
    "energy_error": "Energy error %",
    "rmse": "RMSE",
    "chi_square": "Chi-square",
    "r": "R",
    "r2": "R²",
    "rmse_cumulative": "RMSE, cumulative",
    "chi_square_cumulative": "Chi-square, cumulative",
    "r_cumulative": "R, cumulative",
    "r2_cumulative": "R², cumulative",
    "kolmogorov_smirnov": "Kolmogorov-Smirnov",
    "aic": "AIC",
}


def compass(degrees: float) -> str:
    return COMPASS[round(degrees / 22.5) % 16] if np.isfinite(degrees) else ""


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _one(value: float | list[float]) -> float:
    """Return NaN for the two scales or shapes of a mixture, which do not fit in one cell."""
    return np.nan if isinstance(value, list) else value


def comparison(sites: Sequence[Assessment]) -> pd.DataFrame:
    """Tabulate the main figures of each site and height."""
    rows = [
        {
            "Site": s["site"],
            "Height m": s["height"],
            "From": (s["start"] or "")[:10],
            "To": (s["end"] or "")[:10],
            "Records": s["records"],
            "Coverage %": 100 * s.get("coverage", np.nan),
            "Mean m/s": s["mean_speed"],
            "Calm %": 100 * s["calm_fraction"],
            "Air kg/m³": s["air_density"],
            "Power W/m²": s["power_density"],
            "Class": s["power_class"],
            "Scale m/s": _one(s["weibull_scale"]),
            "Shape": _one(s["weibull_shape"]),
            "Prevailing °": s["prevailing_direction"],
        }
        for s in (site.summary for site in sites)
    ]
    return pd.DataFrame(rows)


def _figures(rows: list[tuple[str, Any, str]]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["Figure", "Value", "Unit"])
    return table.assign(Value=[v if isinstance(v, str) else float(v) for v in table.Value]).dropna()


def statistics(site: Assessment) -> Table:
    if site.series is None:
        return None
    found = describe(site.series, site.density.mean)
    rows = []
    for name, value in found.data_vars.items():
        if site.is_averaged and name in ("calm_fraction", "root_mean_cube"):
            continue
        if name == "coverage" and site.is_predicted:
            continue
        known = VARIABLES[str(name)]
        if name in ("coverage", "calm_fraction"):
            rows.append(("Data recovery" if name == "coverage" else "Calms", 100 * value, "%"))
        else:
            rows.append((_capitalised(known.long_name), value, _UNITS[str(known.units)]))
    return _figures(rows)


def fitted(site: Assessment) -> Table:
    if not site.is_fitted:
        return None
    model, summary = distribution(site.climate), site.summary
    rows: list[tuple[str, Any, str]] = []
    for suffix, words in (("", "without calms"), ("_all_time", "with calms")):
        for name, unit in (
            ("weibull_scale", "m/s"),
            ("weibull_shape", ""),
            ("weibull_location", "m/s"),
            ("component_weight", ""),
        ):
            values = np.atleast_1d(summary.get(name + suffix, []))
            title = f"{_capitalised(VARIABLES[name].long_name)}, {words}"
            if len(values) == 1:
                rows.append((title, values[0], unit))
            else:
                rows += [(f"{title}, component {n}", v, unit) for n, v in enumerate(values, 1)]
    rows += [
        ("Mean speed", model.mean(), "m/s"),
        ("Median speed", model.median(), "m/s"),
        ("Standard deviation", model.variance() ** 0.5, "m/s"),
        ("Most probable speed", model.most_probable_speed(), "m/s"),
        ("Speed of most energy", model.most_energy_speed(), "m/s"),
        ("Power density", model.power_density(site.density.mean), "W/m²"),
        ("Time between 3 and 25 m/s", model.hours_between(3, 25), "h a year"),
        *(
            (
                f"Suitable {name.replace('_', '-')} speed",
                f"{float(low):.1f} to {float(high):.1f}",
                "m/s",
            )
            for name, (low, high) in model.turbine_speeds().items()
            if high > 0
        ),
        ("Resource (Rasham)", classes.resource_rating(summary["power_density"]), ""),
        (
            "Steadiness (Mohammed et al.)",
            classes.steadiness(_one(summary["weibull_shape_all_time"])),
            "",
        ),
    ]
    return _figures(rows)


def _ranked(table: pd.DataFrame) -> pd.DataFrame:
    methods = table.index.get_level_values("method")
    shown = table[list(_MEASURES)].rename(columns=_MEASURES).reset_index(drop=True)
    shown.insert(1, "Estimator", methods)
    return shown.assign(Note=[FitStatus(s).reason if s else "" for s in table.fit_status])


def estimators(site: Assessment) -> Table:
    if site.ranking is None:
        return None
    table = _ranked(site.ranking)
    if site.monthly_ranking is not None:
        errors = site.monthly_ranking[["mean_error", "power_error"]].abs().groupby("method").mean()
        table.insert(7, "Monthly mean error %", table.Estimator.map(errors.mean_error))
        table.insert(8, "Monthly power error %", table.Estimator.map(errors.power_error))
    return table


def monthly_estimators(site: Assessment) -> Table:
    if site.monthly_ranking is None:
        return None
    table = _ranked(site.monthly_ranking)
    table.insert(
        0, "Month", [MONTHS[m - 1] for m in site.monthly_ranking.index.get_level_values("month")]
    )
    return table


def _parameters(climate: xr.Dataset) -> dict[str, Any]:
    if "component" in climate.dims:
        return {}
    return {"Scale m/s": climate.weibull_scale.values, "Shape": climate.weibull_shape.values}


def sectors(site: Assessment) -> Table:
    if site.counted is None or not site.has_directions:
        return None
    counts, sums = site.counted.sector_counts.sum("speed_bin"), site.counted.sector_sums
    _, all_sums, records = totals(site.counted)
    columns = {
        "Sector °": counts.sector.values,
        "From": [*map(compass, counts.sector.values)],
        "Time %": 100 * counts / records,
        "Mean m/s": sums.sel(order=1) / counts.where(counts > 0),
        "Energy %": 100 * sums.sel(order=3) / all_sums.sel(order=3),
    }
    return pd.DataFrame(columns | _parameters(site.fit(by_sector=True)))


def _profile(site: Assessment, by: str) -> pd.DataFrame:
    assert site.series is not None
    found = profile(site.series, [by])
    table = pd.DataFrame({"Records": found.records, "Mean m/s": found.mean_speed})
    if not site.is_averaged:
        table["Deviation m/s"], table["Calm %"] = found.deviation, 100 * found.calm_fraction
        table["Power W/m²"] = site.density.mean / 2 * found.mean_cube
    return table


def months(site: Assessment) -> Table:
    if site.series is None:
        return None
    table = _profile(site, "month")
    if not site.is_averaged:
        table["Energy kWh/m²"] = table["Power W/m²"] * DAYS_A_MONTH[table.index - 1] * 24 / 1000
        climate = site.fit(by="month").sel(month=table.index.to_numpy())
        table = table.assign(**_parameters(climate))
    return table.rename(lambda month: MONTHS[month - 1]).rename_axis("Month").reset_index()


def weibull_by_month(site: Assessment) -> Table:
    """Tabulate each month's record beside its fit with the calms included, as Rasham does."""
    if site.series is None or not site.is_fitted or "component" in site.climate.dims:
        return None
    found, density = profile(site.series, ["month"]), site.density.mean
    climate = site.fit(calms="included", by="month")
    rows = []
    for month, own in found.iterrows():
        fit, hours = climate.sel(month=month), 24 * DAYS_A_MONTH[month - 1]
        if fit.weibull_scale.isnull():
            continue
        power = density / 2 * own.mean_cube
        row = {
            "Month": MONTHS[month - 1],
            "Mean m/s": own.mean_speed,
            "Deviation m/s": own.deviation,
            "Power W/m²": power,
            "Energy kWh/m²": power * hours / 1000,
            "Shape": float(fit.weibull_shape),
            "Scale m/s": float(fit.weibull_scale),
        }
        rows.append(row | fitted_columns(distribution(fit), density, hours))
    if len(rows) == len(MONTHS):
        rows.append(_year_of(pd.DataFrame(rows)))
    return pd.DataFrame(rows) if rows else None


def _year_of(months: pd.DataFrame) -> dict[str, object]:
    """Return the plain mean of each column over the months, and the sum of the energies."""
    figures = months.drop(columns="Month")
    year = {n: own.sum() if "kWh" in str(n) else own.mean() for n, own in figures.items()}
    return {"Month": "All months", **year}


def hours(site: Assessment) -> Table:
    if site.series is None or site.is_averaged:
        return None
    return _profile(site, "hour").rename_axis(f"Hour ({clock_name(site.series)})").reset_index()


def speed_bins(site: Assessment) -> Table:
    if site.counted is None or site.is_averaged:
        return None
    counts, _, records = totals(site.counted)
    shares = np.trim_zeros(np.append(site.counted.calms, counts) / float(records), "b")
    edges = np.append(0, site.counted.speed_bin)[: len(shares)]
    columns = {
        "Speed m/s": [
            "calm",
            *(f"{low:g} to {high:g}" for low, high in pairwise(edges)),
        ],
        "Time %": 100 * shares,
        "Hours a year": HOURS_A_YEAR * shares,
        "Cumulative %": 100 * shares.cumsum(),
    }
    if site.is_fitted:
        columns["Fitted time %"] = 100 * np.diff(distribution(site.climate).cdf(edges), prepend=0)
    return pd.DataFrame(columns)


def quality(site: Assessment) -> Table:
    flags = site.summary.get("flags")
    if not flags:
        return None
    return pd.DataFrame(
        [(FLAG_NAMES[Flag[name.upper()]].capitalize(), count) for name, count in flags.items()],
        columns=["Check", "Records"],
    )


def coverage(site: Assessment) -> Table:
    """Tabulate the data recovery by month and by the hour at which a block starts."""
    if site.series is None or site.is_predicted:
        return None
    shares = by_month_and_hour(site.series)
    if shares is None:
        return None
    table = 100 * shares.rename(lambda month: MONTHS[month - 1])
    table.columns = [f"From {hour:02} UTC %" for hour in shares]
    return table.rename_axis("Month").reset_index()


TABLES: dict[str, Callable[[Assessment], Table]] = {
    "Statistics": statistics,
    "Fitted distribution": fitted,
    "Estimators": estimators,
    "Estimators by month": monthly_estimators,
    "Speed bins": speed_bins,
    "Sectors": sectors,
    "Months": months,
    "Hours": hours,
    "Weibull by month": weibull_by_month,
    "Heights": speeds_by_law,
    "Weibull by height": weibull_by_height,
    "Quality": quality,
    "Coverage": coverage,
}


def intervals(sites: Sequence[Assessment]) -> dict[str, pd.DataFrame]:
    """Return the sheet of confidence intervals, if any site has them."""
    rows = [
        (site.site, site.height, _INTERVAL_NAMES[name], site.summary[name], *ends)
        for site in sites
        for name, ends in site.intervals.items()
    ]
    columns = ["Site", "Height m", "Figure", "Value", "Low", "High"]
    return {"90% intervals": pd.DataFrame(rows, columns=columns)} if rows else {}


def tables_of(site: Assessment) -> dict[str, pd.DataFrame]:
    """Return the tables that the data allow, by their English titles."""
    return {name: table for name, make in TABLES.items() if (table := make(site)) is not None}
