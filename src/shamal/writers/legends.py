"""A raster's colours and their labels for a GIS: those of the maps, in the stored units."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import xarray as xr
from cmcrameri import cm
from matplotlib.colors import to_hex

from shamal.core.translation import ENGLISH, Words
from shamal.plots.maps import styles
from shamal.wind.classes import NREL_NAMES


class Legend(NamedTuple):
    """Each entry is a value, a colour and a label. The value is a class, or else an upper limit."""

    title: str
    is_classes: bool
    entries: list[tuple[float, str, str]]


def _classes(atlas: xr.Dataset, layer: xr.DataArray, say: Words) -> dict[int, str]:
    if "flag_values" in layer.attrs:
        meanings = (word.replace("_", " ") for word in layer.flag_meanings.split())
        return dict(zip(map(int, layer.flag_values), meanings, strict=True))
    if layer.name == "power_class":
        return {n: f"{n}{say(', ')}{say(name)}" for n, name in enumerate(NREL_NAMES, start=1)}
    if layer.name == "best_turbine":
        return styles.classes_of(styles.whole_layer(atlas, "best_turbine"))
    return styles.classes_of(layer, say)


def _limits(layer: xr.DataArray, levels: np.ndarray, say: Words) -> list[str]:
    """Label the steps in the stored unit, so that they agree with the value that a click shows."""
    unit = "" if layer.units == "1" else layer.units
    if (look := styles.LOOKS.get(str(layer.name))) is None:
        ticks = [f"{level:.6g}" for level in levels]
    else:
        ticks = styles.ticks_of(layer, levels / look.factor)
        unit = unit and (say("kWh") if look.unit == "MWh" else styles.unit_of(layer, say))
    ranges = [
        say("up to {limit}", limit=ticks[0]),
        *(say("{low} to {high}", low=a, high=b) for a, b in pairwise(ticks)),
        say("over {limit}", limit=ticks[-1]),
    ]
    return [f"{text} {unit}".strip() for text in ranges]


def legend_of(atlas: xr.Dataset, layer: xr.DataArray, say: Words = ENGLISH) -> Legend:
    """Make one legend for all of a layer's bands, so that months can be compared.

    A layer that the maps do not know gets a plain scale, or one that parts at zero.
    """
    classes, look = _classes(atlas, layer, say), styles.LOOKS.get(str(layer.name))
    levels = (
        np.arange(len(classes) + 1) + min(classes) - 0.5 if classes else styles.levels_of(layer)
    )
    if look:
        colours = styles.colours_of(layer, levels)
    else:
        parted = levels[0] < -0.5 * bool(classes) and levels[-1] > 0
        reach = abs(levels).max()
        low, high = 0.5 + levels[[0, -1]] / (2 * reach) if parted else (0, 1)
        shades = (cm.vik if parted else styles.OTHER)(np.linspace(low, high, len(levels) + 1))
        colours = [to_hex(shade) for shade in shades]
    title = say(look.title) if look else layer.long_name
    if classes:
        return Legend(title, True, list(zip(classes, colours[1:-1], classes.values(), strict=True)))
    entries = list(
        zip([*levels.round(12), np.inf], colours, _limits(layer, levels, say), strict=True)
    )
    # No entry for what no cell holds, such as a share over one.
    values = layer.values
    first, last = int(not (values <= levels[0]).any()), int(not (values > levels[-1]).any())
    return Legend(title, False, entries[first : len(entries) - last])
