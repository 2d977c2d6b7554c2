"""Flags as the arguments of a workflow."""

from argparse import Namespace
from typing import Any

from shamal.core.config.base import Settings
from shamal.core.config.reading import ReadOptions


def given(arguments: Namespace, section: type[Settings]) -> dict[str, Any]:
    """Return the flags that were given for the settings of one section."""
    flags = {name: getattr(arguments, name, None) for name in section.model_fields}
    if columns := flags.get("columns"):
        flags["columns"] = dict(columns)
    return {name: flag for name, flag in flags.items() if flag is not None}


def shared_arguments(arguments: Namespace) -> dict[str, Any]:
    """Return the output, the cluster, the config file and the reading options."""
    shared = {name: getattr(arguments, name) for name in ("out", "scheduler", "config")}
    return shared | {"read_options": given(arguments, ReadOptions)}
