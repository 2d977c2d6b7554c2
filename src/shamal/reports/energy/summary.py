"""The figures of a turbine or farm, and the assumptions behind them, as English sentences."""

from math import prod

import numpy as np

from shamal.core.config.energy import CostSettings, YieldSettings
from shamal.core.provenance import Origin
from shamal.core.translation import ENGLISH, Words
from shamal.energy.hub import Shear
from shamal.energy.iec.criteria import FAIL, PASS, UNKNOWN, overall
from shamal.energy.study import Study
from shamal.energy.uncertainty import PROJECT_YEARS
from shamal.reports.formatting import number
from shamal.wind.mcp.summary import MCP_SUMMARY
from shamal.wind.weibull.fitting import fit_moments

ASSUMED = "Assumptions, not measurements: put your own in the config file"


def percent(share: float) -> str:
    return f"{round(100 * share, 2):g}%"


def _mwh(kwh: float) -> str:
    return f"{number(kwh / 1000, 0 if kwh >= 1e5 else 1)} MWh"


def _short(kwh: float) -> str:
    return f"{number(kwh / 1e6, 1)} GWh" if kwh >= 1e8 else _mwh(kwh)


def _money(amount: float, currency: str) -> str:
    """Round to three significant digits, which is more than is known."""
    return f"{number(float(f'{amount:.3g}'), 0)} {currency}"


def title(study: Study, words: Words = ENGLISH) -> str:
    name = words.verbatim(study.turbine.name)
    return words("{turbine} at {height} m", turbine=name, height=f"{study.height:g}")


def hub_basis(study: Study) -> str:
    """Say how the wind reached the hub."""
    hub = study.production.hub
    if hub.shear is Shear.NONE:
        return f"as given at {hub.measured_at:g} m"
    if hub.shear is Shear.ATLAS:
        return "from the atlas's own heights"
    between_modelled = hub.shear is Shear.MEASURED and not study.siting.has_measured_profile
    kind = "modelled" if study.has_modelled_shear or between_modelled else hub.shear
    exponent = float(hub.exponent)
    return f"from {hub.measured_at:g} m by the {kind} shear exponent of {exponent:.2f}"


def _length(years: float) -> str:
    return f"{years:.1f} years" if years >= 0.95 else f"{365 * years:.0f} days"


def wind_basis(study: Study) -> str:
    """Say what kind of wind data the figures rest on."""
    hub, correction = study.production.hub, MCP_SUMMARY.get(study.data)
    if correction is not None:
        return (
            f"{_length(correction.measured_years)} of measurements, corrected to "
            f"{_length(correction.years)} by MCP (correlation {correction.correlation:.2f})"
        )
    if hub.is_atlas:
        return "A wind atlas, with no measurement at the site"
    if not hub.is_series and "time_step" not in hub.data.coords:
        return "A given wind climate, counted as one year"
    if hub.origin is Origin.MODELLED:
        return f"{_length(float(hub.years))} of modelled wind, with no measurement at the site"
    if hub.origin is Origin.LONG_TERM_CORRECTED:
        return f"{_length(float(hub.years))} of long-term corrected wind"
    return f"{_length(float(hub.years))} of measurements, with no long-term correction"


def _losses(study: Study) -> str:
    items = [f"{name} {share:.1%}" for name, share in study.losses.items()]
    line = ", ".join([*items, f"assumed {1 - study.energy.efficiency:.1%}"]).capitalize()
    causes = {"wakes": "wake", "heat": "heat"}
    missing = [n for n, key in causes.items() if not (n in study.losses or study.energy.lists(key))]
    return f"{line}; no loss is counted for {' or '.join(missing)}" if missing else line


def _return(study: Study) -> str:
    figures, currency = study.figures, study.cost.currency
    tariff = f"{study.cost.tariff:g} {currency}/kWh"
    value = _money(figures["net_present_value"], currency)
    if figures["payback"] <= study.cost.lifetime:
        years = figures["payback"]
        return f"At {tariff} it repays in {years:.1f} years, before interest; NPV {value}"
    return f"At {tariff} it does not repay within its life; NPV {value}"


def _farm(study: Study) -> str:
    count, figures = study.count, study.figures
    return (
        f"{count} turbines, {number(count * study.turbine.rated_power / 1000)} MW: "
        f"{_mwh(count * figures['net_annual_energy'])} a year (P50), P90 "
        f"{_mwh(count * figures['net_annual_energy_p90'])}. The other lines are for its average "
        "turbine."
    )


def headlines(study: Study) -> dict[str, str]:
    """Summarise a study in lines, by their headings."""
    figures, turbine, currency = study.figures, study.turbine, study.cost.currency
    rotor = f", rotor {turbine.rotor_diameter:g} m" if turbine.rotor_diameter else ""
    lines = {} if study.farm is None else {"Farm": _farm(study)}
    return lines | {
        "Turbine": f"{turbine.rated_power:,g} kW{rotor}; runs from {turbine.cut_in:g} to "
        f"{turbine.cut_out:g} m/s, for {figures['generating_hours']:,.0f} h a year",
        "Wind data": wind_basis(study),
        "Wind at the hub": f"{figures['mean_speed']:.2f} m/s, {hub_basis(study)}; "
        f"air density {figures['air_density']:.3f} kg/m³",
        "Gross AEP": f"{_mwh(figures['annual_energy'])} a year, a capacity factor of "
        f"{figures['capacity_factor']:.1%}",
        "Losses": _losses(study),
        "Net AEP": f"{_mwh(figures['net_annual_energy'])} a year (P50), a capacity factor of "
        f"{figures['net_capacity_factor']:.1%}",
        "Uncertainty": f"P75 {_mwh(figures['net_annual_energy_p75'])}, P90 "
        f"{_mwh(figures['net_annual_energy_p90'])}; the standard deviation of the mean speed is "
        f"{figures['speed_uncertainty']:.1%}",
        "LCOE": f"{number(figures['levelised_cost'], 3)} {currency}/kWh "
        f"({number(figures['levelised_cost_p90'], 3)} at P90), on a capital of "
        f"{_money(figures['capital_cost'], currency)}",
        "Return": _return(study),
    }


def hub_lines(study: Study) -> dict[str, str]:
    """Describe the distribution of speed at the hub, and the source of the power curve."""
    wind, turbine, lines = study.siting.wind, study.turbine, {}
    if np.isfinite(mean := wind.mean()):
        moments = fit_moments(float(mean), None, float(wind.moment(3)) ** (1 / 3), "epf-exact")
        scale, shape = moments.weibull_scale, moments.weibull_shape
        density = float(wind.power_density(study.production.mean_density))
        lines["Weibull scale"] = f"{float(scale):.2f} m/s"
        lines["Weibull shape"] = f"{float(shape):.2f}"
        lines["Power density"] = f"{density:,.0f} W/m²"
    curve = "A generic two-region curve" if turbine.is_generic else "A table"
    lines["Power curve"] = f"{curve}, valid at an air density of {turbine.air_density:g} kg/m³"
    return lines | ({"Source of the curve": turbine.source} if turbine.source else {})


def position(study: Study) -> dict[str, str]:
    """Give the line that locates the wind data, if their position is known."""
    lat, lon = (float(study.identity[name]) for name in ("lat", "lon"))
    if not np.isfinite(lat + lon):
        return {}
    return {"Position of the wind data": f"{lat:.4f}, {lon:.4f}"}


def tiles(study: Study, with_suitability: bool) -> dict[str, tuple[str, str]]:
    """Return the figures that a lender looks for first, for the whole farm."""
    figures, levels = study.figures, study.exceedance * study.count
    capacity = number(study.count * study.turbine.rated_power / 1000)
    found = {
        "Net AEP, P50": (_short(levels.p50[1]), f"a year, from {capacity} MW"),
        "P90 over 10 years": (_short(levels.p90[10]), f"{_short(levels.p90[1])} in a single year"),
        "Net capacity factor": (
            f"{figures['net_capacity_factor']:.1%}",
            f"gross {figures['capacity_factor']:.1%}",
        ),
        "LCOE": (
            number(figures["levelised_cost"], 3),
            f"{study.cost.currency}/kWh, on assumed costs",
        ),
    }
    if with_suitability:
        verdict = overall(study.findings.verdict)
        found["IEC suitability"] = (verdict.capitalize(), str(study.siting.design))
    return found


def brief(study: Study) -> str:
    """Summarise a study in one sentence."""
    figures = study.figures
    return (
        f"{title(study)} has a net AEP of {_mwh(figures['net_annual_energy'])} (P90 "
        f"{_mwh(figures['net_annual_energy_p90'])}), a capacity factor of "
        f"{figures['net_capacity_factor']:.1%}, and an LCOE of "
        f"{number(figures['levelised_cost'], 3)} {study.cost.currency}/kWh on assumed costs"
    )


def suitability_line(study: Study) -> str:
    """Give the overall verdict, with the criteria that fail."""
    table, design = study.findings, study.siting.design
    failed = ", ".join(table.criterion[table.verdict == FAIL]).lower()
    verdict = {
        FAIL: f"Fails on {failed}, against {design}.",
        UNKNOWN: f"Not determined, against {design}.",
        PASS: f"Passes, against {design}.",
    }[overall(table.verdict)]
    counts = table.verdict.value_counts()
    return (
        f"{verdict} Of {len(table)} criteria, passed: {counts.get(PASS, 0)}, not determined: "
        f"{counts.get(UNKNOWN, 0)}"
    )


def _capital(cost: CostSettings) -> str:
    if isinstance(cost.capital, float):
        return f"{cost.capital:,.0f} {cost.currency} for each turbine"
    by_size = (
        f"{cost.capital_per_kw:,g} {cost.currency} a kW, and {cost.capital_per_swept_area:,g} + "
        f"{cost.capital_per_tower:,g} × hub height for each m² of rotor"
    )
    if cost.small_turbine_exponent:
        by_size += "; more below 1 MW"
    named = [f"{name} {amount:,.0f}" for name, amount in (cost.capital or {}).items()]
    return f"{', '.join(named)}; for other turbines {by_size}" if named else by_size


def _listed(shares: dict[str, float]) -> str:
    items = (f"{name.replace('_', ' ')} {percent(share)}" for name, share in shares.items())
    return ", ".join(items) or "none"


def assumptions(energy: YieldSettings, cost: CostSettings) -> dict[str, str]:
    """List the assumed losses, uncertainties and prices, by their headings."""
    operating = f"{cost.yearly_cost_per_kw:,g} {cost.currency} a year for each kW"
    if cost.yearly_cost is not None:
        operating = f"{cost.yearly_cost:,.0f} {cost.currency} a year for each turbine"
    heat = "no loss"
    if energy.derating:
        start, stop = energy.derating
        heat = f"power falls from {start:g} °C to zero at {stop:g} °C, where temperatures are known"
    return {
        "Losses": _listed(energy.losses),
        "Heat": heat,
        "Uncertainty": _listed(energy.uncertainty.model_dump()),
        "Exceedance": f"P75 and P90 are of the mean over {PROJECT_YEARS} years, unless stated",
        "Capital": _capital(cost),
        "Operating cost": operating,
        "Finance": f"{cost.lifetime} years, discount rate {percent(cost.discount_rate)}, inflation "
        f"{percent(cost.inflation)}, salvage {percent(cost.salvage)}, tariff {cost.tariff:g} "
        f"{cost.currency}/kWh",
    }


def assumptions_line(settings: dict[str, dict[str, object]]) -> str:
    """Put the assumptions in one sentence, from the settings "energy" and "cost"."""
    losses = YieldSettings.parse({"losses": settings["energy"]["losses"]}).losses
    words = assumptions(YieldSettings(), CostSettings.parse(settings["cost"]))
    return (
        f"Assumed, not measured: losses of {1 - prod(1 - own for own in losses.values()):.1%}; a "
        f"capital of {words['Capital']}; operating costs of {words['Operating cost']}; "
        f"{words['Finance']}."
    )
