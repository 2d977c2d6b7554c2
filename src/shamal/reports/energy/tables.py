"""The tables of a turbine's energy and cost. The page and the workbook share them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from shamal.core.conventions import MONTHS
from shamal.core.provenance import Origin
from shamal.energy.hub import Shear
from shamal.energy.study import Study
from shamal.energy.uncertainty import PROJECT_YEARS, Z_SCORES
from shamal.reports.formatting import Table
from shamal.wind.mcp.summary import MCP_SUMMARY

STUDY_KEYS = ("Site", "Turbine", "Hub m")
_FORMS = {
    "curve": "Power curve over the Weibull",
    "binned": "Sum over 1 m/s bins",
    "two-region": "Two-region curve, exponent 3",
    "closed-form": "Closed form",
    "rough": "Power at the mean speed",
}
_STARTS = {
    Origin.MEASURED: "Measured",
    Origin.LONG_TERM_CORRECTED: "Long-term corrected",
    Origin.MODELLED: "Modelled",
}
LIMITS = {"cut_in": "Cut-in", "rated_speed": "Rated", "cut_out": "Cut-out"}


def headed(rows: pd.DataFrame, currency: str) -> pd.DataFrame:
    """Give readable headings to a ranking, or to the figures of several studies."""
    names = {"rank": "Rank", "site": "Site", "lat": "Lat", "lon": "Lon", "turbine": "Turbine"}
    if "site" in rows:
        rows = rows.drop(columns=["lat", "lon"], errors="ignore")
    figures = {
        "hub_height": ("Hub m", 1),
        "mean_speed": ("Mean m/s", 1),
        "capacity_factor": ("Gross %", 100),
        "net_capacity_factor": ("Net %", 100),
        "net_annual_energy": ("P50 MWh", 1e-3),
        "net_annual_energy_p90": ("P90 MWh", 1e-3),
        "levelised_cost": (f"{currency}/kWh", 1),
        "payback": ("Payback years", 1),
    }
    labels = {heading: rows[name] for name, heading in names.items() if name in rows}
    return pd.DataFrame(labels | {h: rows[name] * by for name, (h, by) in figures.items()})


def comparison(studies: list[Study]) -> pd.DataFrame:
    """Put the studies side by side. A farm gets its totals too."""
    rows = pd.DataFrame([study.identity | study.figures for study in studies])
    table = headed(rows, studies[0].cost.currency)
    if studies[0].farm is not None:
        after = list(table).index("P90 MWh") + 1
        for level in ("P90", "P50"):
            table.insert(after, f"Farm {level} MWh", studies[0].count * table[f"{level} MWh"])
    return table


def _hub_height(study: Study) -> Table:
    """Follow the mean speed from the measurement to the turbines."""
    hub, rows = study.production.hub, []
    speed = float(study.production.result.mean_speed)
    if (correction := MCP_SUMMARY.get(study.data)) is not None:
        rows.append(("Measured", correction.height, correction.measured_speed))
    if hub.shear not in (Shear.NONE, Shear.ATLAS):
        start = speed * (hub.measured_at / study.height) ** float(hub.exponent)
        rows.append((_STARTS[hub.origin], hub.measured_at, start))
    rows.append(("At hub height", study.height, speed))
    if study.farm is not None and not study.farm.is_uniform:
        rows.append(("At the average turbine", study.height, study.figures["mean_speed"]))
    return pd.DataFrame(rows, columns=["Step", "Height m", "Mean m/s"])


def _losses(study: Study) -> Table:
    figures, left = study.figures, study.figures["annual_energy"]
    rows = [("Gross", np.nan, left)]
    assumed = {f"{name}, as assumed": share for name, share in study.energy.losses.items()}
    for name, share in (study.losses | assumed).items():
        left *= 1 - share
        rows.append((f"Less {name}", 100 * share, left))
    total = 100 * (1 - left / figures["annual_energy"]) if left else np.nan
    rows.append(("Net, P50", total, figures["net_annual_energy"]))
    rows += [(f"Net, P{n}", np.nan, figures[f"net_annual_energy_p{n}"]) for n in (75, 90)]
    table = pd.DataFrame(rows, columns=["Step", "Loss %", "MWh a year"])
    table["MWh a year"] /= 1000
    if study.farm is not None:
        table["Farm MWh a year"] = study.count * table["MWh a year"]
    return table


def exceedance(study: Study) -> pd.DataFrame:
    """Tabulate P50 to P99 of the whole farm over each period."""
    table = study.exceedance
    columns = {
        "Period": ["1 year" if years == 1 else f"{years} years" for years in table.index],
        "Uncertainty %": 100 * table.uncertainty.to_numpy(),
    }
    levels = {f"P{n} MWh": study.count * table[f"p{n}"].to_numpy() / 1000 for n in Z_SCORES}
    return pd.DataFrame(columns | levels)


def _uncertainty(study: Study) -> Table:
    rows = [
        (str(name)[0].upper() + str(name)[1:], own.speed, own.energy)
        for name, own in study.uncertainties.iterrows()
    ]
    total = study.figures["speed_uncertainty"], study.figures["energy_uncertainty"]
    rows.append((f"Total over {PROJECT_YEARS} years", *total))
    table = pd.DataFrame(rows, columns=["Source", "Of speed %", "Of energy %"])
    table[["Of speed %", "Of energy %"]] *= 100
    return table


def _costs(study: Study) -> Table:
    money, figures = study.cost.currency, study.figures
    price, turbine = f"{money}/kWh", study.turbine
    rows = [
        ("Capital", round(figures["capital_cost"]), money),
        ("Capital for each kW", figures["capital_cost"] / turbine.rated_power, money),
        ("Capital for each m² of rotor", figures["capital_cost"] / turbine.swept_area, money),
        ("Operating cost", round(figures["yearly_cost"]), f"{money} a year"),
        ("Present value of all costs", round(figures["present_cost"]), money),
        ("LCOE", figures["levelised_cost"], price),
        ("LCOE at P90", figures["levelised_cost_p90"], price),
        ("Simple cost, undiscounted", figures["simple_cost"], price),
        ("Present costs over lifetime energy", figures["present_cost_of_energy"], price),
        ("Lifetime income over lifetime cost", figures["return_ratio"], ""),
        ("Payback before interest", figures["payback"], "years"),
        ("Net present value (NPV)", figures["net_present_value"], money),
    ]
    return pd.DataFrame(rows, columns=["Figure", "Value", "Unit"]).dropna()


def _profile(study: Study, by: str) -> Table:
    if (table := study.profiles.get(by)) is None:
        return None
    groups = [MONTHS[month - 1] for month in table.index] if by == "month" else list(table.index)
    columns = {
        by.capitalize(): groups,
        "Gross capacity factor %": 100 * table.capacity_factor,
        "Net capacity factor %": 100 * table.net_capacity_factor,
        "Net MWh": table.net_energy / 1000,
    }
    return pd.DataFrame(columns)


def _by_form(study: Study) -> Table:
    figures = {_FORMS[name]: factor for name, factor in study.by_form.items()}
    if study.production.wind is None:
        figures = {"Power curve over the record": study.figures["capacity_factor"]} | figures
    return pd.DataFrame(
        {"Form": [*figures], "Gross capacity factor %": [100 * f for f in figures.values()]}
    )


def _sensitivity(study: Study) -> Table:
    table = 100 * study.sensitivity.rename(
        columns=lambda name: f"{LIMITS[name]}, capacity factor %"
    )
    return table.rename_axis(index="Change m/s", columns=None).reset_index()


def _by_speed(study: Study) -> Table:
    table, turbine = study.by_speed, study.turbine
    speeds = table.index.to_numpy()
    columns = {
        "Speed m/s": speeds,
        "Power kW": np.interp(speeds, turbine.speeds, turbine.power, 0, 0),
        "Power coefficient": turbine.power_coefficient(speeds),
        "Time %": 100 * table.time,
        "Gross energy %": 100 * table.energy,
    }
    return pd.DataFrame(columns)


def _by_sector(study: Study) -> Table:
    if (table := study.by_sector) is None:
        return None
    columns = {
        "Sector °": table.index,
        "Time %": 100 * table.time,
        "Mean m/s": table.mean_speed,
        "Gross energy %": 100 * table.energy,
    }
    return pd.DataFrame(columns)


def _adjusted_curve(study: Study) -> Table:
    if study.turbulent is None or study.hub_turbulence is None:
        return None
    turbine, adjusted = study.turbine, study.turbulent.turbine
    intensity = study.hub_turbulence.loc[turbine.cut_in : turbine.cut_out]
    speeds = intensity.index.to_numpy()
    columns = {
        "Speed m/s": speeds,
        "Turbulence intensity": intensity.to_numpy(),
        "Power kW": np.interp(speeds, turbine.speeds, turbine.power),
        "Adjusted kW": np.interp(speeds, adjusted.speeds, adjusted.power),
    }
    return pd.DataFrame(columns)


def _farm(study: Study) -> Table:
    if study.farm is None:
        return None
    farm = study.farm.result
    columns = {"Position": farm.position, "East m": farm.x, "North m": farm.y}
    if "lat" in (layout := study.farm.site.layout):
        columns = {"Position": farm.position, "Latitude": layout.lat, "Longitude": layout.lon}
    if "elevation" in farm:
        columns["Elevation m"] = farm.elevation
    if "rix" in farm:
        columns["RIX %"] = 100 * farm.rix
    if study.farm.site.carries_source:
        columns["Speed-up"] = farm.mean_speed / float(study.production.result.mean_speed)
    columns |= {
        "Mean m/s": farm.mean_speed,
        "Gross MWh": farm.annual_energy / 1000,
        "Wake loss %": 100 * farm.wake_loss,
        "P50 MWh": farm.net_annual_energy / 1000,
        "P90 MWh": farm.net_annual_energy_p90 / 1000,
    }
    return pd.DataFrame({name: column.values for name, column in columns.items()})


TABLES: dict[str, Callable[[Study], Table]] = {
    "Exceedance": exceedance,
    "Gross to net": _losses,
    "Uncertainty": _uncertainty,
    "Hub height": _hub_height,
    "Costs": _costs,
    "Energy by month": lambda study: _profile(study, "month"),
    "Energy by hour": lambda study: _profile(study, "hour"),
    "Energy by speed": _by_speed,
    "Energy by direction": _by_sector,
    "Adjusted power curve": _adjusted_curve,
    "Forms of capacity factor": _by_form,
    "Sensitivity": _sensitivity,
    "Farm": _farm,
}
