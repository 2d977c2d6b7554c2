"""The tables of IEC suitability, turbulence intensity and extreme wind."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from shamal.energy.iec.criteria import METHOD_WORDS
from shamal.energy.iec.design import standard_name
from shamal.energy.study import Study
from shamal.reports.formatting import Table
from shamal.reports.site.heights import HUB_HEIGHTS
from shamal.wind import turbulence as models
from shamal.wind.shear import IRAQ_EXPONENT, OPEN_GROUND

_HEADINGS = {
    "records": "Records",
    "mean_intensity": "Mean",
    "intensity_deviation": "Deviation",
    "characteristic_intensity": "Characteristic",
    "representative_intensity": "Representative",
}


def _criteria(study: Study) -> Table:
    return study.findings.drop(columns="against").rename(columns=str.capitalize)


def _measured(study: Study, sectors: int | None) -> Table:
    if (found := study.siting.measured_turbulence(sectors)) is None:
        return None
    table = found.reset_coords(drop=True).to_dataframe()
    table = table[table.records > 0].rename(columns=_HEADINGS).reset_index()
    table.insert(0, "Height m", study.siting.hub.measured_at)
    return table.rename(columns={"speed": "Speed m/s", "sector": "Sector °"})


def _categories(study: Study) -> Table:
    if (found := study.siting.measured_turbulence()) is None:
        return None
    rows = [
        (
            standard_name(edition),
            float(models.design_intensity(found, edition).sel(speed=15)),
            models.category_at_15(found, edition),
        )
        for edition in models.CATEGORIES
    ]
    return pd.DataFrame(rows, columns=["Standard", "Intensity at 15 m/s", "Category"])


def _by_height(study: Study) -> Table:
    hub = study.siting.hub
    heights = np.unique([hub.measured_at, study.height, *HUB_HEIGHTS])
    intensity = models.roughness_intensity(heights, OPEN_GROUND)
    columns = {"Height m": heights, f"From a roughness of {OPEN_GROUND} m": intensity}
    if (found := study.siting.measured_turbulence()) is not None:
        running = found.sel(speed=slice(4, None))
        mean = float(running.mean_intensity.weighted(running.records).mean())
        exponent = np.nan_to_num(study.siting.exponent, nan=IRAQ_EXPONENT)
        intensity = models.intensity_at_height(mean, hub.measured_at, heights, exponent)
        columns["From the mast, over 3.5 m/s"] = intensity
    return pd.DataFrame(
        columns | {"Highest power gain %": 100 * (models.power_gain(intensity) - 1)}
    )


def _effective(study: Study) -> Table:
    if (table := study.siting.turbulence) is None:
        return None
    table = table.dropna(subset="effective").rename(columns={"worst": "worst position"})
    return table.rename(columns=str.capitalize).rename_axis("Speed m/s").reset_index()


def _extremes(study: Study) -> Table:
    names = ("events", "extreme_speed", "extreme_speed_low", "extreme_speed_high")
    rows = [
        (METHOD_WORDS[method].capitalize(), float(found.height), *(float(found[n]) for n in names))
        for method, found in study.siting.extremes.items()
    ]
    columns = ["From", "Height m", "Events", "50-year m/s", "5% m/s", "95% m/s"]
    return pd.DataFrame(rows, columns=columns) if rows else None


TABLES: dict[str, Callable[[Study], Table]] = {
    "Suitability": _criteria,
    "Extreme wind": _extremes,
    "Turbulence category": _categories,
    "Turbulence by height": _by_height,
    "Turbulence by speed": lambda study: _measured(study, None),
    "Turbulence by sector and speed": lambda study: _measured(study, 12),
    "Effective turbulence at the hub": _effective,
}
