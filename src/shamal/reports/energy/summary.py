"""A turbine's figures, and the assumptions under them, in sentences."""

from typing import Any

import numpy as np

from shamal.core.config.energy import CostSettings, YieldSettings
from shamal.energy.iec.criteria import FAIL, PASS, UNKNOWN, overall
from shamal.energy.study import Study
from shamal.reports.formatting import number

ASSUMED = "Assumptions, not measurements: put your own in the config file"
_OVERALL = {FAIL: "Fails", UNKNOWN: "Not determined", PASS: "Passes"}


def percent(share: float) -> str:
    return f"{round(100 * share, 2):g}%"


def _mwh(kwh: float) -> str:
    return f"{number(kwh / 1000, 0 if kwh >= 1e5 else 1)} MWh"


def _money(amount: float, currency: str) -> str:
    """To three digits, which is more than is known."""
    return f"{number(float(f'{amount:.3g}'), 0)} {currency}"


def _total(losses: dict[str, float]) -> float:
    return 1 - float(np.prod([1 - share for share in losses.values()]))


def title(study: Study) -> str:
    return f"{study.turbine.name} at {study.height:g} m"


def headlines(study: Study) -> dict[str, str]:
    found, turbine, currency = study.figures, study.turbine, study.cost.currency
    rotor = f", rotor {turbine.rotor_diameter:g} m" if turbine.rotor_diameter else ""
    losses = [f"{name} {share:.1%}" for name, share in study.losses.items()]
    losses.append(f"assumed {_total(study.energy.losses):.1%}")
    kinds = {"wakes": "wake", "heat": "heat"}.items()
    left_out = [
        name for name, key in kinds if not (name in study.losses or study.energy.lists(key))
    ]
    lines = {
        "Turbine": f"{turbine.rated_power:,g} kW{rotor}; runs from {turbine.cut_in:g} to "
        f"{turbine.cut_out:g} m/s, for {found['generating_hours']:,.0f} h a year",
        "Wind at the hub": f"{found['mean_speed']:.2f} m/s, {study.production.hub.basis}; air of "
        f"{found['air_density']:.3f} kg/m³",
        "Gross energy": f"{_mwh(found['annual_energy'])} a year, a capacity factor of "
        f"{found['capacity_factor']:.1%}",
        "Losses": ", ".join(losses).capitalize()
        + f"; none for {' or '.join(left_out)}" * bool(left_out),
        "Net energy": f"{_mwh(found['net_annual_energy'])} a year (P50), a capacity factor of "
        f"{found['net_capacity_factor']:.1%}",
        "How sure": f"P75 {_mwh(found['net_annual_energy_p75'])}, P90 "
        f"{_mwh(found['net_annual_energy_p90'])}; the mean speed is known to "
        f"±{found['speed_uncertainty']:.0%} (one standard deviation)",
    }
    if study.farm is not None:
        farm, count = study.farm, study.farm.sizes["position"]
        lines["Farm"] = (
            f"{count} turbines, {number(count * turbine.rated_power / 1000)} MW: "
            f"{_mwh(float(farm.net_annual_energy.sum()))} a year (P50), P90 "
            f"{_mwh(float(farm.net_annual_energy_p90.sum()))}, by the "
            f"{study.energy.wake_model.capitalize()} model. The other lines are its average turbine"
        )
    repaid = found["payback"] <= study.cost.lifetime
    return lines | {
        "Cost": f"{number(found['levelised_cost'], 3)} {currency}/kWh levelised "
        f"({number(found['levelised_cost_p90'], 3)} at P90), on a capital of "
        f"{_money(found['capital_cost'], currency)}",
        "Return": f"At {study.cost.tariff:g} {currency}/kWh it "
        + (
            f"repays in {found['payback']:.1f} years, before interest"
            if repaid
            else "does not repay within its life"
        )
        + f"; net present value {_money(found['net_present_value'], currency)}",
    }


def brief(study: Study) -> str:
    found = study.figures
    return (
        f"{title(study)} nets {_mwh(found['net_annual_energy'])} a year (P90 "
        f"{_mwh(found['net_annual_energy_p90'])}), a capacity factor of "
        f"{found['net_capacity_factor']:.1%}, at {number(found['levelised_cost'], 3)} "
        f"{study.cost.currency}/kWh on assumed losses and costs"
    )


def suitability_line(study: Study) -> str:
    table = study.findings
    failed = ", ".join(table.criterion[table.verdict == FAIL]).lower()
    counts = table.verdict.value_counts()
    return (
        f"{_OVERALL[overall(table.verdict)]}{f' on {failed}' * bool(failed)}, against "
        f"{study.siting.design}. Of {len(table)} criteria, passed: {counts.get(PASS, 0)}, not "
        f"determined: {counts.get(UNKNOWN, 0)}"
    )


def _capital(cost: CostSettings) -> str:
    if isinstance(cost.capital, float):
        return f"{cost.capital:,.0f} {cost.currency} a turbine"
    by_size = (
        f"{cost.capital_per_kw:,g} {cost.currency} a kW, and {cost.capital_per_swept_area:,g} + "
        f"{cost.capital_per_tower:,g} × hub height for each m² of rotor"
    ) + "; more below 1 MW" * bool(cost.small_turbine_exponent)
    named = [f"{name} {amount:,.0f}" for name, amount in (cost.capital or {}).items()]
    return f"{', '.join(named)}; otherwise {by_size}" if named else by_size


def assumptions(energy: YieldSettings, cost: CostSettings) -> dict[str, str]:
    def listed(shares: dict[str, float]) -> str:
        words = (f"{name.replace('_', ' ')} {percent(share)}" for name, share in shares.items())
        return ", ".join(words) or "none"

    running = (
        f"{cost.yearly_cost_per_kw:,g} {cost.currency} a kW"
        if cost.yearly_cost is None
        else f"{cost.yearly_cost:,.0f} {cost.currency} a turbine"
    )
    return {
        "Losses": listed(energy.losses),
        "Heat": "power falls from {:g} °C to nothing at {:g} °C, where temperatures are "
        "recorded".format(*energy.derating)
        if energy.derating
        else "no loss",
        "Uncertainty": listed(energy.uncertainty.model_dump()),
        "Capital": _capital(cost),
        "Running cost": f"{running} each year",
        "Money": f"{cost.lifetime} years, discount rate {percent(cost.discount_rate)}, inflation "
        f"{percent(cost.inflation)}, salvage {percent(cost.salvage)}, tariff {cost.tariff:g} "
        f"{cost.currency}/kWh",
    }


def assumptions_line(settings: dict[str, Any]) -> str:
    """One sentence, from the sections "energy" and "cost" of an atlas's recorded settings."""
    cost, losses = CostSettings(**settings["cost"]), settings["energy"]["losses"]
    words = assumptions(YieldSettings(), cost)
    return (
        f"Assumed, not measured: losses of {_total(losses):.1%}; a capital of {words['Capital']}; "
        f"running costs of {words['Running cost']}; {words['Money']}."
    )
