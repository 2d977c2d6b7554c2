"""`shamal downscale`."""

from .base import Algorithm


class Downscale(Algorithm):
    """Downscale wind to points."""

    command = "downscale"

    def add_inputs(self) -> None:
        pass
