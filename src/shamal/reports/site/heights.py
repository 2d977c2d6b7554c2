"""The tables of a site's report on how its wind changes with height."""

import numpy as np
import pandas as pd

from shamal.core.conventions import MONTHS
from shamal.reports.formatting import Table
from shamal.wind import shear
from shamal.wind.assessment import Assessment
from shamal.wind.heights import measured_shear
from shamal.wind.weibull.distributions import weibull
from shamal.wind.weibull.estimators import find_estimator

HUB_HEIGHTS = (50.0, 100.0, 150.0)


def _is_top(site: Assessment) -> bool:
    return site.mast is None or site.height == site.mast.height.max()


def measured(site: Assessment) -> Table:
    if site.mast is None or site.shear is None or not _is_top(site):
        return None
    rows = []
    for by in (None, "sector", "month", "hour"):
        found = measured_shear(site.mast, by, sectors=site.sectors).drop_dims("height")
        for group, own in found.to_dataframe().iterrows() if by else [("", found)]:
            name = MONTHS[int(group) - 1] if by == "month" else f"{group:g}" if by else ""
            roughness = np.float64(own.roughness_length)
            rows.append(
                (
                    by or "all",
                    name,
                    int(own.records),
                    float(own.shear_exponent),
                    roughness,
                    shear.roughness_class(roughness),
                )
            )
    table = pd.DataFrame(
        rows, columns=["By", "Group", "Records", "Exponent", "Roughness m", "Roughness class"]
    )
    return table[table.Records > 0]


def heights(site: Assessment) -> Table:
    """The mean speed aloft by each law, which shows how much the choice matters."""
    speed, start, aloft = site.summary["mean_speed"], site.height, np.array(HUB_HEIGHTS)
    if not (_is_top(site) and speed > 0):
        return None
    ground, over = shear.OPEN_GROUND, f"open ground (z0 {shear.OPEN_GROUND} m)"
    exponents = {
        "Power law, masts in Iraq": shear.IRAQ_EXPONENT,
        "Power law, textbook": 1 / 7,
        "Justus": shear.justus_exponent(speed, start),
        f"Counihan, {over}": shear.counihan_exponent(ground),
    }
    if site.shear is not None:
        exponents = {"Power law, measured here": float(site.shear.shear_exponent)} | exponents
    rows = [(name, a, *shear.power_law(speed, start, aloft, a)) for name, a in exponents.items()]
    rows.append((f"Log law, {over}", np.nan, *shear.log_law(speed, start, aloft, ground)))
    scale, shape = (site.summary[f"weibull_{name}_all_time"] for name in ("scale", "shape"))
    if find_estimator(site.method).parameters < 3 and np.ndim(scale) == 0 and scale > 0:
        means = weibull(*shear.justus_mikhail(scale, shape, start, aloft)).mean().values
        rows.append(("Justus-Mikhail", shear.justus_exponent(scale, start), *means))
    return pd.DataFrame(rows, columns=["Law", "Exponent", *(f"m/s at {z:g} m" for z in aloft)])
