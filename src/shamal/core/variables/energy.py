"""The variables of energy and cost."""

from shamal.core.variables.variable import Variable

VARIABLES = {
    # Energy
    "turbine": Variable("name of the turbine"),
    "hub_height": Variable("height of the hub above ground", "m"),
    "rated_power": Variable("rated power", "kW"),
    "rotor_diameter": Variable("diameter of the rotor", "m"),
    "mean_power": Variable("mean power before losses", "kW"),
    "capacity_factor": Variable("capacity factor before losses", "1"),
    "annual_energy": Variable("energy of one turbine in a year, before losses", "kW h"),
    "generating_hours": Variable("time in a year between cut-in and cut-out", "h"),
    "power_coefficient": Variable("share of the wind's energy delivered, before losses", "1"),
    "monthly_warm_temperature": Variable(
        "upper quartile of the air temperature, weighted by the square of speed", "K"
    ),
    "heat_loss": Variable("share of energy lost to high temperatures, where known", "1"),
    "wake_loss": Variable("share of energy lost to wakes", "1"),
    "net_capacity_factor": Variable("capacity factor after losses", "1"),
    "net_annual_energy": Variable("energy of one turbine in a year, after losses (P50)", "kW h"),
    "net_annual_energy_p75": Variable("net yearly energy exceeded with 75% probability", "kW h"),
    "net_annual_energy_p90": Variable("net yearly energy exceeded with 90% probability", "kW h"),
    "net_energy": Variable("net energy of a year that falls in the month or hour", "kW h"),
    "speed_uncertainty": Variable("relative standard deviation of the mean speed", "1"),
    "energy_uncertainty": Variable("relative standard deviation of the net energy", "1"),
    "best_turbine": Variable("turbine of least levelised cost, counted from 1", "1"),
    "speed_class": Variable("lightest IEC class whose speed distribution holds; 0 for none", "1"),
    # Cost. Units cannot name a currency, so the attribute `currency` does.
    "capital_cost": Variable("capital cost", "1"),
    "yearly_cost": Variable("running cost of a year", "1"),
    "present_cost": Variable("present value of all costs", "1"),
    "simple_cost": Variable("cost of energy without discounting", "kW-1 h-1"),
    "present_cost_of_energy": Variable("present value of costs over lifetime energy", "kW-1 h-1"),
    "levelised_cost": Variable("levelised cost of energy", "kW-1 h-1"),
    "return_ratio": Variable("lifetime income over lifetime cost", "1"),
    "payback": Variable("time until income repays the capital", "common_year"),
    "net_present_value": Variable("net present value", "1"),
}
