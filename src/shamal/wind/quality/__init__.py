"""Quality control of a series."""
