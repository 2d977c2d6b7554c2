"""The annual energy production (AEP) of one turbine."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import xarray as xr

from shamal.core.config.energy import AirDensity, Derating, yield_settings
from shamal.core.conventions import is_grid
from shamal.core.errors import ShamalError, notify
from shamal.core.provenance import step
from shamal.core.turbine import TurbineLike
from shamal.core.types import InMemory
from shamal.energy import mean_power
from shamal.energy.air import notify_if_heat_is_left_out
from shamal.energy.production import prepare
from shamal.wind.histogram.counting import is_histogram


@step
def annual_yield(
    data: InMemory,
    turbine: TurbineLike,
    height: float | Literal["hub"] | None = None,
    *,
    form: str = "curve",
    exponent: float = 3.0,
    shear: float | None = None,
    air_density: AirDensity | None = None,
    losses: Mapping[str, float] | None = None,
    uncertainty: Mapping[str, float] | None = None,
    derating: Derating | None = None,
) -> xr.Dataset:
    """Calculate the gross and net annual energy production (AEP) of a turbine at every place.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataArray or pandas.DataFrame
        A series, histogram, climate or atlas.
    turbine : Turbine, str or path
        A turbine, its name in the catalog, or its file.
    height : float or "hub", optional
        The hub height in m, or "hub" for the turbine's own. By default the wind is used at the
        heights of the data.
    form : {"curve", "binned", "two-region", "closed-form", "rough"}, default "curve"
        How the mean power is calculated. The other forms serve to reproduce publications.
    exponent : float, default 3
        The exponent of the two-region power curve.
    shear : float, optional
        The shear exponent to the hub. By default it is measured between the data's heights, or
        is 0.25 if there is only one height.
    air_density : float or "site", optional
        The air density in kg/m3, or "site" to calculate it from the data. By default an atlas
        uses its own density, and other data use that of the power curve.
    losses : dict, optional
        Losses as fractions, by name. They replace the default table, which totals 10.5%.
    uncertainty : dict, optional
        Relative standard deviations that replace the defaults: `measurement` (0.05), `reanalysis`
        (0.15), `yearly_variation` (0.06), `site` (0.05), `power_curve` (0.05), `losses` (0.03)
        and `wakes` (0.25 of the wake loss).
    derating : tuple of float or False, default (40, 45)
        The temperatures in Celsius at which the power starts to fall, and at which it is zero.

    Returns
    -------
    xarray.Dataset
        The gross `annual_energy` (kWh in 8,760 h) and `capacity_factor`; `net_annual_energy`
        (P50) with its `_p75` and `_p90` over 20 years; `heat_loss`, the uncertainties and the
        wind at the hub. The result is lazy if `data` is.

    Notes
    -----
    The gross AEP is ``8760 h * integral(P(v) f(v) dv)``, for the power curve `P` and the
    distribution `f` of speed at the hub. The net AEP is the gross AEP times ``1 - loss`` for each
    loss. P90 is ``P50 (1 - 1.28 s)``, where `s` is `energy_uncertainty`.

    References
    ----------
    Hadi (2014), doctoral thesis, Al-Nahrain University, equations 2.93-2.96 and 2.112-2.116.

    Examples
    --------
    >>> import shamal, xarray as xr
    >>> climate = xr.Dataset({"weibull_scale": 5.66, "weibull_shape": 2.05})
    >>> round(float(shamal.annual_yield(climate, "suzlon-s64-950").capacity_factor), 4)
    0.1921
    """
    settings = yield_settings(shear, air_density, losses, uncertainty, derating)
    if form not in mean_power.FORMS or not 0 < exponent < 10:
        raise ShamalError(
            f"Choose a form from {', '.join(mean_power.FORMS)}, and an exponent between 0 and 10."
        )
    production = replace(prepare(data, turbine, height, settings), form=form)
    if form in ("binned", "closed-form") and production.wind is None:
        raise ShamalError(f"The {form} form needs a climate. Fit the data first.")
    if form == "two-region":
        production = replace(production, turbine=mean_power.idealised(production.turbine, exponent))
    result = production.result
    is_counted = "records" in production.hub.data or is_histogram(production.hub.data)
    if production.hub.months is None and (is_counted or production.hub.is_atlas):
        # The series behind these data may have had temperatures, and so a lower net energy.
        notify_if_heat_is_left_out(production.hub.data, settings)
    if not result.capacity_factor.chunks:
        missing = result.capacity_factor.isnull()
        if missing.all() or (missing.any() and not is_grid(result)):
            notify(
                f"{int(missing.sum()):,} of {missing.size:,} yields are NaN, because there is no "
                "wind at that height or no fit in some sectors. Pass sites of different heights "
                "one at a time. Fit a short record, or one without directions, with sectors=None.",
                "no yield",
                effect=1,
            )
    return result
