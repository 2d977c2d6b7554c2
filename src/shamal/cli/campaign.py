"""The flags of a measurement campaign as the arguments of a workflow."""

from argparse import Namespace
from typing import Any

from shamal.cli.arguments.campaign import REFERENCE_OPTIONS


def campaign_arguments(arguments: Namespace) -> dict[str, Any]:
    """Return the keywords for cleaning and long-term correction."""
    flags = {name: getattr(arguments, f"reference_{name}") for name in REFERENCE_OPTIONS}
    options = {
        name: dict(flag) if isinstance(flag, list) else flag
        for name, flag in flags.items()
        if flag is not None
    }
    names = ("data_model", "exclude_periods", "reference", "regression", "clock_offset")
    return {name: getattr(arguments, name) for name in names} | {
        "reference_options": options or None
    }
