"""What is published from an atlas."""

from shamal.config.base import Settings


class OutputSettings(Settings):
    """The form of the files that are written."""


class PotentialSettings(Settings):
    """Where turbines may stand, and how densely."""
