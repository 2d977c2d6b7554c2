"""The variables of long-term correction, turbulence and extreme wind."""

from shamal.core.variables.variable import Variable

VARIABLES = {
    # Long-term correction
    "reference_sector": Variable("centre of the sector of the reference's wind", "degree"),
    "slope": Variable("slope of site speed against reference speed", "1"),
    "offset": Variable("site speed at a reference speed of 0", "m s-1"),
    "correlation": Variable("correlation of site speed with reference speed", "1"),
    "pairs": Variable("concurrent records of the site and the reference", "1"),
    "holdout_error": Variable("relative error of the mean speed in a hold-out test", "1"),
    "measured_maximum": Variable("highest speed that was measured", "m s-1"),
    "measured_years": Variable("length of the valid measurements", "common_year"),
    "fill_correlation": Variable("correlation with the record that filled a sample", "1"),
    # Turbulence and extremes
    "speed": Variable("centre of the 1 m/s bin of speed", "m s-1"),
    "mean_intensity": Variable("mean turbulence intensity", "1"),
    "intensity_deviation": Variable("standard deviation of turbulence intensity", "1"),
    "characteristic_intensity": Variable("mean turbulence intensity plus 1 deviation", "1"),
    "representative_intensity": Variable("mean turbulence intensity plus 1.28 deviations", "1"),
    "return_period": Variable("mean time between speeds this high", "common_year"),
    "extreme_speed": Variable("speed of the return period, as sampled by the record", "m s-1"),
    "extreme_speed_low": Variable("low end of the interval of the extreme speed", "m s-1"),
    "extreme_speed_high": Variable("high end of the interval of the extreme speed", "m s-1"),
    "events": Variable("yearly maxima or storms that were fitted", "1"),
}
