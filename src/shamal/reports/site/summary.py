"""A site's figures in sentences, for the top of its report and for the terminal."""

import numpy as np

from shamal.core.conventions import MONTHS
from shamal.reports.formatting import number
from shamal.reports.site.tables import compass
from shamal.wind.assessment import Assessment
from shamal.wind.classes import NREL_NAMES
from shamal.wind.statistics import clock_name, profile


def _every(seconds: float) -> str:
    if seconds >= 28 * 86400:
        return "month"
    size, unit = next(
        ((s, u) for s, u in ((86400, "day"), (3600, "hour"), (60, "minute")) if seconds >= s),
        (1, "second"),
    )
    return unit if seconds == size else f"{seconds / size:g} {unit}s"


def _figure(site: Assessment, name: str, decimals: int, unit: str = "") -> str:
    text = (
        " and ".join(number(value, decimals) for value in np.atleast_1d(site.summary[name])) + unit
    )
    if name in site.intervals:
        text += " ({} to {})".format(*(number(bound, decimals) for bound in site.intervals[name]))
    return text


def headlines(site: Assessment) -> dict[str, str]:
    """Lines by their heading. Brackets hold 90% confidence intervals."""
    summary, lines = site.summary, {}
    if site.series is not None:
        period = (
            "A typical year"
            if site.series.coords.get("typical_year", 0)
            else f"{summary['start'][:10]} to {summary['end'][:10]}"
        )
        lines["Record"] = (
            f"{period}, {summary['records']:,} {'means' if site.is_averaged else 'reports'}"
        )
        if np.isfinite(summary["time_step"]):
            lines["Record"] += (
                f", one every {_every(summary['time_step'])}, {summary['coverage']:.0%} complete"
            )
    lines["Mean speed"] = _figure(site, "mean_speed", 2, " m/s")
    if summary["calm_fraction"] >= 0.0005:
        lines["Mean speed"] += f", with calms {summary['calm_fraction']:.1%} of the time"
    if np.isfinite(rank := summary["power_class"]):
        lines["Power density"] = (
            f"{_figure(site, 'power_density', 1, ' W/m²')}: NREL class {rank:.0f}, "
            f"{NREL_NAMES[int(rank) - 1]}"
        )
    lines["Air density"] = f"{summary['air_density']:.3f} kg/m³, from {summary['air_density_from']}"
    lines["Weibull"] = f"No fit: {summary['fit_status']}"
    if site.is_fitted:
        lines["Weibull"] = (
            f"Scale {_figure(site, 'weibull_scale', 2, ' m/s')}, shape "
            f"{_figure(site, 'weibull_shape', 2)}, by {summary['method']}"
        )
        if "weibull_location" in summary:
            lines["Weibull"] += f", location {summary['weibull_location']:.2f} m/s"
        if summary["calm_fraction"] > 0.005:
            lines["Weibull"] += ", for the time that is not calm"
            lines["With calms"] = (
                f"Scale {_figure(site, 'weibull_scale_all_time', 2, ' m/s')}, shape "
                f"{_figure(site, 'weibull_shape_all_time', 2)}: for tools that take no calm "
                "fraction"
            )
    if site.has_directions:
        lines["Prevailing wind"] = (
            f"From {compass(summary['prevailing_direction'])}, the sector at "
            f"{summary['prevailing_direction']:g}°"
        )
    if site.shear is not None:
        lines["Shear"] = (
            f"Exponent {float(site.shear.shear_exponent):.3f}, measured between the site's heights"
        )
    if site.series is not None and len(months := profile(site.series, ["month"]).mean_speed) > 2:
        lines["Windiest month"] = (
            f"{MONTHS[months.idxmax() - 1]}, {months.max():.1f} m/s; the calmest is "
            f"{MONTHS[months.idxmin() - 1]}, {months.min():.1f} m/s"
        )
    if (
        site.series is not None
        and site.is_fitted
        and len(hours := profile(site.series, ["hour"]).mean_speed) > 2
    ):
        lines["Windiest hour"] = (
            f"{hours.idxmax():02}:00 ({clock_name(site.series)}), {hours.max():.1f} m/s"
        )
    return lines


def verdict(site: Assessment) -> str | None:
    """Which fit to trust."""
    if site.ranking is None:
        return None

    def errors(method: str) -> str:
        row = site.ranking.loc[method]  # type: ignore[union-attr]
        named = {"power": row.power_error, "turbine energy": row.energy_error}
        return ", ".join(f"{n} {round(e, 1) + 0:+.1f}%" for n, e in named.items() if np.isfinite(e))

    best, own = site.ranking.index[0], site.summary["method"]
    if best == own:
        return f"{own} fits best here ({errors(own)})"
    return (
        f"{best} fits best here ({errors(best)}); {own} ranks {site.ranking['rank'][own]:.0f} of "
        f"{len(site.ranking)} ({errors(own)})"
    )
