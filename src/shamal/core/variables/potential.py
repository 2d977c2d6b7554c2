"""The variables of exclusions and technical potential."""

from shamal.core.variables.variable import Variable

VARIABLES = {
    "exclusion": Variable("reason why no turbine may stand"),
    "excluded_fraction": Variable("share of the cell excluded, each place counted once", "1"),
    "available_fraction": Variable("share of the cell that is open to turbines", "1"),
}
