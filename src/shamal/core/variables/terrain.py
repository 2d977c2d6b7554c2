"""The variables of the flow model."""

from shamal.core.variables.variable import Variable

VARIABLES = {
    "rix": Variable("ruggedness index (RIX)", "1"),
}
