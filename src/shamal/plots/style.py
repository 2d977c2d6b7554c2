"""One look for every picture."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib

INK, MUTED, FAINT = "#1f2933", "#616e7c", "#cbd2d9"
BLUE, ORANGE, RED = "#2a6f97", "#d9822b", "#b3322c"
LINES = (ORANGE, "#1b7f5c", "#7b4ea3", RED, BLUE, "#8a6d3b")

_STYLE: Any = {
    # A name with dollar signs is text, not a formula.
    "text.parse_math": False,
    "font.size": 9,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "grid.color": FAINT,
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "hatch.linewidth": 0.45,
}

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def styled(draw: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Draw in our style, leaving the caller's matplotlib settings as they were."""

    @wraps(draw)
    def wrapper(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with matplotlib.rc_context(_STYLE):
            return draw(*args, **kwargs)

    return wrapper


def axes_or_new(ax: Any, size: tuple[float, float] = (6, 3.6), **projection: Any) -> Any:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained").add_subplot(**projection)
