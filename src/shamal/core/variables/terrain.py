"""The variables of the flow model."""

from shamal.core.variables.variable import Variable

VARIABLES = {
    "orographic_speedup": Variable("ratio of the speed to that over flat ground", "1"),
    "orographic_turning": Variable("clockwise turning of the wind by hills", "degree"),
    "roughness_speedup": Variable("ratio of the speed to that over the mesoscale roughness", "1"),
    "mesoscale_roughness": Variable("roughness length of the ground far upwind", "m"),
    "displacement_height": Variable("height by which vegetation lifts the wind profile", "m"),
    "rix": Variable("ruggedness index (RIX)", "1"),
    "delta_rix": Variable("RIX minus that at the source of the wind", "1"),
    "stability": Variable("mean stability term of the wind profile at 100 m", "1"),
    "direction_offset": Variable("mean direction of the sector's wind minus its centre", "degree"),
    "speed_ratio": Variable("ratio of the speed to that at the source of the wind", "1"),
    "flow_uncertainty": Variable("relative standard error of mean speed from the flow model", "1"),
    "source_elevation": Variable("elevation of the ground at the source of the wind", "m"),
    "source_rix": Variable("RIX at the source of the wind", "1"),
    "source_orographic_speedup": Variable("mean orographic speed-up at the source", "1"),
    "source_roughness_speedup": Variable("mean roughness speed-up at the source", "1"),
    "source_cell_size": Variable("size of the model cell of the source; 0 for a mast", "km"),
}
