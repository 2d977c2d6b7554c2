"""The variables of an atlas."""

from shamal.core.variables.variable import Variable

VARIABLES = {
    "wind_speed_low": Variable("10th percentile of the estimate of mean wind speed", "m s-1"),
    "wind_speed_high": Variable("90th percentile of the estimate of mean wind speed", "m s-1"),
    "monthly_wind_speed": Variable("mean wind speed of the month", "m s-1"),
    "seasonal_wind_speed": Variable("mean wind speed of the season", "m s-1"),
    "power_density": Variable("mean wind power density at the local air density", "W m-2"),
    "sector_weibull_scale": Variable("Weibull scale of the sector", "m s-1"),
    "sector_weibull_shape": Variable("Weibull shape of the sector", "1"),
    "generalised_wind_speed": Variable("mean wind speed over flat, open ground", "m s-1"),
    "generalised_sector_ratio": Variable("generalised speed of the sector over that of all", "1"),
    "monthly_air_temperature": Variable("mean air temperature of the month", "K"),
    "relief": Variable("standard deviation of the elevation within about 30 km", "m"),
    "air_density": Variable("mean air density", "kg m-3", "air_density"),
    "power_class": Variable("NREL wind power class, 1 to 7", "1"),
    "elevation": Variable("elevation of the ground", "m", "surface_altitude"),
    "roughness_length": Variable("roughness length", "m", "surface_roughness_length"),
    "station_distance": Variable("distance to the nearest station", "km"),
    "background_weight": Variable("weight of the gridded data; below 1 beyond their edge", "1"),
}
