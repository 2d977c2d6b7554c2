"""The tables of a turbine's energy and cost. The page and the workbook share them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from shamal.core.conventions import MONTHS
from shamal.energy.study import Study
from shamal.reports.formatting import Table

STUDY_KEYS = ("Site", "Turbine", "Hub m")
_FORMS = {
    "curve": "Power curve over the Weibull",
    "binned": "Sum over 1 m/s bins",
    "two-region": "Two-region curve, exponent 3",
    "closed-form": "Closed form",
    "rough": "Power at the mean speed",
}
LIMITS = {"cut_in": "Cut-in", "rated_speed": "Rated", "cut_out": "Cut-out"}


def headed(rows: pd.DataFrame, currency: str) -> pd.DataFrame:
    """A ranking, or the figures of several studies, under headings for people."""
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
    rows = pd.DataFrame([study.identity | study.figures for study in studies])
    return headed(rows, studies[0].cost.currency)


def _losses(study: Study) -> Table:
    found, left = study.figures, study.figures["annual_energy"]
    rows = [("Gross", np.nan, left)]
    assumed = {f"{name} (assumed)": share for name, share in study.energy.losses.items()}
    for name, share in (study.losses | assumed).items():
        left *= 1 - share
        rows.append((f"Less {name}", 100 * share, left))
    for level, suffix in (("P50", ""), ("P75", "_p75"), ("P90", "_p90")):
        rows.append((f"Net, {level}", np.nan, found[f"net_annual_energy{suffix}"]))
    table = pd.DataFrame(rows, columns=["Step", "Loss %", "MWh a year"])
    return table.assign(**{"MWh a year": table["MWh a year"] / 1000})


def _uncertainty(study: Study) -> Table:
    stated = study.energy.uncertainty
    doubts = study.production.hub.speed_doubts(stated)
    rows = [(name.capitalize(), "speed", float(d)) for name, d in doubts.items() if d > 0.0005]
    rows += [
        ("Together", "speed", study.figures["speed_uncertainty"]),
        ("Power curve", "energy", stated.power_curve),
        ("Losses", "energy", stated.losses),
        ("All together", "energy", study.figures["energy_uncertainty"]),
    ]
    rows = [(name, of, 100 * share) for name, of, share in rows]
    return pd.DataFrame(rows, columns=["Source", "Of", "Standard deviation %"])


def _costs(study: Study) -> Table:
    money, found = study.cost.currency, study.figures
    price, turbine = f"{money}/kWh", study.turbine
    rows = [
        ("Capital", round(found["capital_cost"]), money),
        ("Capital for each kW", found["capital_cost"] / turbine.rated_power, money),
        ("Capital for each m² of rotor", found["capital_cost"] / turbine.swept_area, money),
        ("Running cost", round(found["yearly_cost"]), f"{money} a year"),
        ("Present value of all costs", round(found["present_cost"]), money),
        ("Levelised cost", found["levelised_cost"], price),
        ("Levelised cost at P90", found["levelised_cost_p90"], price),
        ("Simple cost, undiscounted", found["simple_cost"], price),
        ("Present costs over lifetime energy", found["present_cost_of_energy"], price),
        ("Lifetime income over lifetime cost", found["return_ratio"], ""),
        ("Payback before interest", found["payback"], "years"),
        ("Net present value", found["net_present_value"], money),
    ]
    return pd.DataFrame(rows, columns=["Figure", "Value", "Unit"]).dropna()


def _profile(study: Study, by: str) -> Table:
    if (table := study.profiles.get(by)) is None:
        return None
    columns = {
        by.capitalize(): [MONTHS[month - 1] for month in table.index]
        if by == "month"
        else table.index,
        "Gross capacity factor %": 100 * table.capacity_factor,
        "Net capacity factor %": 100 * table.net_capacity_factor,
        "Net MWh": table.net_energy / 1000,
    }
    return pd.DataFrame(columns)


def _by_form(study: Study) -> Table:
    found = {_FORMS[name]: factor for name, factor in study.by_form.items()}
    if study.production.wind is None:
        found = {"Power curve over the record": study.figures["capacity_factor"]} | found
    return pd.DataFrame(
        {"Form": [*found], "Gross capacity factor %": [100 * f for f in found.values()]}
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


def _farm(study: Study) -> Table:
    if (farm := study.farm) is None:
        return None
    columns = {
        "Position": farm.position,
        "East m": farm.x,
        "North m": farm.y,
        "Wake loss %": 100 * farm.wake_loss,
        "P50 MWh": farm.net_annual_energy / 1000,
        "P90 MWh": farm.net_annual_energy_p90 / 1000,
    }
    return pd.DataFrame({name: column.values for name, column in columns.items()})


TABLES: dict[str, Callable[[Study], Table]] = {
    "Gross to net": _losses,
    "Uncertainty": _uncertainty,
    "Costs": _costs,
    "Energy by month": lambda study: _profile(study, "month"),
    "Energy by hour": lambda study: _profile(study, "hour"),
    "Energy by speed": _by_speed,
    "Forms of capacity factor": _by_form,
    "Sensitivity": _sensitivity,
    "Farm": _farm,
}
