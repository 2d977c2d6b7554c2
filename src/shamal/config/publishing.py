"""What is published from an atlas."""

from typing import Literal

from shamal.config.base import Settings


class OutputSettings(Settings):
    """The form of the files that are written."""

    language: Literal["en", "ar"] = "en"


class PotentialSettings(Settings):
    """Where turbines may stand, and how densely."""
