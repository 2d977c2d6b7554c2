"""The names, units and CF attributes of all variables, with one table for each subject."""

from shamal.core.variables import atlas, energy, mast, potential, terrain, wind

VARIABLES = {
    name: variable
    for subject in (wind, mast, terrain, energy, atlas, potential)
    for name, variable in subject.VARIABLES.items()
}
