"""The flags of a measurement campaign as the arguments of a workflow."""

from argparse import Namespace
from typing import Any

from shamal.core.config.reading import ReadOptions


def campaign_arguments(arguments: Namespace) -> dict[str, Any]:
    """Return the keywords for cleaning and long-term correction."""
    flags = {n: getattr(arguments, f"reference_{n}", None) for n in ReadOptions.model_fields}
    options = {name: flag for name, flag in flags.items() if flag is not None}
    names = ("data_model", "exclude_periods", "reference", "regression", "clock_offset")
    return {name: getattr(arguments, name) for name in names} | {
        "reference_options": options or None
    }
