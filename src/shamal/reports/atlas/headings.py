"""The columns of the national tables and of the GeoPackage, in words."""

import re

_WORDS = {
    "lat": "Latitude",
    "lon": "Longitude",
    "height": "Height{} (m)",
    "area": "Area{} (km²)",
    "no_data": "Without data{} (km²)",
    "excluded_water": "Excluded: water{} (km²)",
    "excluded_towns": "Excluded: towns{} (km²)",
    "excluded_steep": "Excluded: steep ground{} (km²)",
    "excluded_user": "Excluded: own shapes{} (km²)",
    "open": "Open land{} (km²)",
    "viable": "Viable land{} (km²)",
    "wind_speed": "Mean speed{} (m/s)",
    "wind_speed_min": "Speed of the calmest cell{} (m/s)",
    "wind_speed_max": "Speed of the windiest cell{} (m/s)",
    "power_density": "Power density{} (W/m²)",
    "capacity_gw": "Capacity{} (GW)",
    "energy_twh": "Energy{} (TWh a year)",
    "capacity_factor": "Capacity factor after all losses{}",
    "cost_per_kwh": "Levelised cost{} ({currency}/kWh)",
    "station_distance": "Distance to a station{} (km)",
    "town": "Nearest large town",
    "town_distance": "Distance to it (km)",
    "observed": "Observed speed (m/s)",
    "predicted": "Speed predicted without the station{} (m/s)",
    "in_band": "Observed within that range",
    "error_percent": "Error of that prediction (%)",
    "mean_speed": "Mean speed (m/s)",
    "weibull_scale": "Weibull scale (m/s)",
    "weibull_shape": "Weibull shape",
    "standard_power_density": "Power density at 1.225 kg/m³ (W/m²)",
} | {f"class_{number}": f"Power class {number}{{}} (km²)" for number in range(1, 8)}
_COLUMN = re.compile(r"(.+?)(?:_(low|high|best|worst))?(?:_km2|_km|_m)?(?:_([\d.]+)m)?")


def heading(column: str, currency: str) -> str:
    """A column's name with its unit.

    >>> heading("wind_speed_low_50m", "USD"), heading("class_2_km2_50m", "USD")
    ('Mean speed at 50 m, low (m/s)', 'Power class 2 at 50 m (km²)')
    """
    match = _COLUMN.fullmatch(column)
    assert match
    name, case, height = match.groups()
    detail = f" at {height} m" * bool(height) + f", {case}" * bool(case)
    return _WORDS.get(name, name.replace("_", " ").capitalize()).format(detail, currency=currency)
