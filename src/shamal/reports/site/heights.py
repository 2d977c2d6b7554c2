"""The tables of a site's report that extrapolate its wind to other heights."""

import numpy as np
import pandas as pd

from shamal.core.conventions import HOURS_A_YEAR
from shamal.reports.formatting import Table
from shamal.wind import classes, shear
from shamal.wind.assessment import HUB_HEIGHTS, Assessment
from shamal.wind.density import density_aloft
from shamal.wind.weibull.distributions import Distribution, weibull
from shamal.wind.weibull.estimators import find_estimator

__all__ = ["HUB_HEIGHTS", "fitted_columns", "speeds_by_law", "weibull_by_height"]


def _plain_weibull(site: Assessment) -> tuple[float, float] | None:
    """Return the scale and the shape with the calms included, if the fit has only these two."""
    scale, shape = (site.summary[f"weibull_{name}_all_time"] for name in ("scale", "shape"))
    if find_estimator(site.options.method).parameters < 3 and np.ndim(scale) == 0 and scale > 0:
        return scale, shape
    return None


def speeds_by_law(site: Assessment) -> Table:
    """Tabulate the mean speed aloft by each law, which shows how much the choice matters."""
    speed, start, aloft = site.summary["mean_speed"], site.height, np.array(site.options.heights)
    if not (site.is_top and speed > 0):
        return None
    roughness = site.options.roughness or shear.OPEN_GROUND
    exponents = {
        "Power law, masts in Iraq": shear.IRAQ_EXPONENT,
        "Power law, textbook": 1 / 7,
        "Justus": shear.justus_exponent(speed, start),
        f"Counihan, roughness {roughness:g} m": shear.counihan_exponent(roughness),
    }
    if site.shear is not None:
        exponents = {"Power law, measured here": float(site.shear.shear_exponent)} | exponents
    rows = [(name, a, *shear.power_law(speed, start, aloft, a)) for name, a in exponents.items()]
    by_log_law = shear.log_law(speed, start, aloft, roughness)
    rows.append((f"Log law, roughness {roughness:g} m", np.nan, *by_log_law))
    if parameters := _plain_weibull(site):
        means = weibull(*shear.justus_mikhail(*parameters, start, aloft)).mean().values
        rows.append(("Justus-Mikhail", shear.justus_exponent(parameters[0], start), *means))
    return pd.DataFrame(rows, columns=["Law", "Exponent", *(f"m/s at {z:g} m" for z in aloft)])


def fitted_columns(model: Distribution, density: float, hours: float) -> dict[str, float]:
    """Return the figures that wind studies quote of a fitted distribution."""
    power = float(model.power_density(density))
    return {
        "Fitted mean m/s": float(model.mean()),
        "Fitted deviation m/s": float(model.variance()) ** 0.5,
        "Most probable m/s": float(model.most_probable_speed()),
        "Most energy m/s": float(model.most_energy_speed()),
        "Fitted power W/m²": power,
        "Fitted energy kWh/m²": power * hours / 1000,
    }


def weibull_by_height(site: Assessment) -> Table:
    """Tabulate the Weibull fit aloft by Justus and Mikhail, beside the mean by the power law.

    The exponent is Counihan's if a roughness is given. Otherwise it is the measured one, or else
    that of masts in Iraq.
    """
    parameters = _plain_weibull(site)
    if not site.is_top or parameters is None:
        return None
    exponent = shear.IRAQ_EXPONENT
    if site.options.roughness is not None:
        exponent = shear.counihan_exponent(site.options.roughness)
    elif site.shear is not None:
        exponent = float(site.shear.shear_exponent)
    rows = []
    for height in dict.fromkeys([site.height, *site.options.heights]):
        scale, shape = shear.justus_mikhail(*parameters, site.height, height)
        density = density_aloft(site.density.mean, height - site.height)
        fitted = fitted_columns(weibull(scale, shape), density, HOURS_A_YEAR)
        mean = shear.power_law(site.summary["mean_speed"], site.height, height, exponent)
        row = {"At m": height, "Power-law mean m/s": mean, "Shape": shape, "Scale m/s": scale}
        rows.append(row | fitted | {"Rating": classes.resource_rating(fitted["Fitted power W/m²"])})
    return pd.DataFrame(rows)
