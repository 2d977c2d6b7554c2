"""The ground, and the flow of the wind over it."""
