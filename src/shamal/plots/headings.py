"""The columns of the national tables and of the GeoPackage, in words."""

import re

from shamal.core.translation import ENGLISH, Words

_SHARE, _COST = "share", "{currency}/kWh"
TITLES = {
    "name": ("Name", ""),
    "name_ar": ("Arabic name", ""),
    "governorate": ("Governorate", ""),
    "district": ("District", ""),
    "rank": ("Rank", ""),
    "best_of": ("Among the best of", ""),
    "lat": ("Latitude", ""),
    "lon": ("Longitude", ""),
    "height": ("Height", "m"),
    "population": ("Population", ""),
    "area": ("Total area", "km²"),
    "no_data": ("Without data", "km²"),
    "excluded_water": ("Excluded: water", "km²"),
    "excluded_towns": ("Excluded: towns", "km²"),
    "excluded_steep": ("Excluded: steep ground", "km²"),
    "excluded_user": ("Excluded: own shapes", "km²"),
    "open": ("Open land", "km²"),
    "viable": ("Viable land", "km²"),
    "wind_speed": ("Mean speed", "m/s"),
    "wind_speed_min": ("Speed of the calmest cell", "m/s"),
    "wind_speed_max": ("Speed of the windiest cell", "m/s"),
    "power_density": ("Power density", "W/m²"),
    "rix": ("Ruggedness index (RIX)", _SHARE),
    "capacity_gw": ("Capacity", "GW"),
    "energy_twh": ("Energy", "TWh a year"),
    "under_tariff_gw": ("Capacity under the tariff", "GW"),
    "under_tariff_twh": ("Energy under the tariff", "TWh a year"),
    "capacity_factor": ("Net capacity factor", _SHARE),
    "heat_loss": ("Energy lost to heat", _SHARE),
    "cost_per_kwh": ("LCOE", _COST),
    "turbine": ("Turbine", ""),
    "measure": ("Tier of", ""),
    "threshold": ("Limit", ""),
    "case": ("Case", ""),
    "best_land_cost_per_kwh": ("LCOE of the cheapest land", _COST),
    "best_land_governorate": ("Largest part of that land", ""),
    "station_distance": ("Distance to a station", "km"),
    "road_distance": ("Distance to a road", "km"),
    "power_line_distance": ("Distance to a power line", "km"),
    "town": ("Nearest large town", ""),
    "town_distance": ("Distance to it", "km"),
    "tied_with_first": ("Could be as good as the first zone", ""),
    "key_station": ("Most influential station", ""),
    "wind_speed_without_station": ("Mean speed without it", "m/s"),
    "uncertainty_before": ("Uncertainty before this mast", _SHARE),
    "uncertainty_after": ("Uncertainty after it", _SHARE),
    "gwa_wind_speed": ("Mean speed of the Global Wind Atlas", "m/s"),
    "difference": ("Difference", "m/s"),
    "difference_percent": ("Difference", "%"),
    "rms_difference": ("RMS difference of the cells", "m/s"),
    "observed": ("Observed speed", "m/s"),
    "predicted": ("Speed predicted without the station", "m/s"),
    "in_band": ("Observed within that range", ""),
    "error_percent": ("Error of that prediction", "%"),
    "fit_source": ("Source of the fit", ""),
    "records": ("Number of records", ""),
    "source": ("Source", ""),
    "kind": ("Kind of record", ""),
    "years": ("Years", ""),
    "mean_speed": ("Mean speed", "m/s"),
    "weibull_scale": ("Weibull scale", "m/s"),
    "weibull_shape": ("Weibull shape", ""),
    "standard_power_density": ("Power density at 1.225 kg/m³", "W/m²"),
    "class": ("Power class {number}", "km²"),
}
"""The title and the unit of each column, without its height and its case."""
CASES = {"low": "low", "high": "high", "best": "best case", "worst": "worst case"}
_COLUMN = re.compile(
    r"(.+?)(?:_(\d))?(?:_(low|high|best|worst))?(?:_km2|_km|_m)?(?:_([\d.]+)m)?", re.DOTALL
)


def unit_of_column(column: str) -> str:
    """Return a column's unit in English. That of a fraction from 0 to 1 is "share"."""
    match = _COLUMN.fullmatch(column)
    return TITLES.get(match[1], ("", ""))[1] if match else ""


def heading(column: str, currency: str, say: Words = ENGLISH, percent: bool = False) -> str:
    """Name a column with its unit. With `percent`, shares are shown as percentages.

    >>> heading("wind_speed_low_50m", "USD"), heading("class_2_km2_50m", "USD")
    ('Mean speed at 50 m, low (m/s)', 'Power class 2 at 50 m (km²)')
    """
    match = _COLUMN.fullmatch(column)
    if not match or match[1] not in TITLES:
        return column.replace("_", " ").capitalize()
    name, number, case, height = match.groups()
    title, unit = TITLES[name]
    text = say(title, number=number)
    if height:
        text = say("{title} at {height} m", title=text, height=height)
    if case:
        text += say(", ") + say(CASES[case])
    if unit == _SHARE:
        unit = "%" if percent else ""
    return f"{text} ({say(unit, currency=say.place(currency))})" if unit else text
