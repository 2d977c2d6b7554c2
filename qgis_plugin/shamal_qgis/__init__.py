"""Shamal in the QGIS Processing Toolbox. It runs the `shamal` command, and holds no science."""

from .provider import Plugin


def classFactory(iface: object) -> Plugin:
    return Plugin()
