"""The flow model: how hills and the roughness of the ground change the wind."""
