"""One look for every picture."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.textpath import text_to_path

from shamal.core.resources import CATALOGS

FONT_FILES = {
    weight: CATALOGS / "fonts" / f"IBMPlexSansArabic-{name}.ttf"
    for weight, name in (("normal", "Regular"), ("bold", "Bold"))
}
FAMILIES = ["IBM Plex Sans Arabic", "DejaVu Sans"]
"""The first has Latin and Arabic. The second comes with matplotlib, and has other scripts."""
for _file in FONT_FILES.values():
    fontManager.addfont(_file)

INK, MUTED, FAINT = "#1f2933", "#616e7c", "#cbd2d9"
BLUE, ORANGE, RED = "#2a6f97", "#d9822b", "#b3322c"
ZONE = "#7b1fa2"
LINES = (ORANGE, "#1b7f5c", "#7b4ea3", RED, BLUE, "#8a6d3b")

_STYLE: Any = {
    # A name with dollar signs is text, not a formula.
    "text.parse_math": False,
    "font.family": FAMILIES,
    "font.size": 9,
    # Hinting changes a line's width, so that its halo and its wrapping would not fit it.
    "text.hinting": "none",
    # Printers' checks refuse the default, Type 3.
    "pdf.fonttype": 42,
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
        # `rc_context` would also undo what a notebook sets up on its first figure.
        before = {name: matplotlib.rcParams[name] for name in _STYLE}
        matplotlib.rcParams.update(_STYLE)
        try:
            return draw(*args, **kwargs)
        finally:
            matplotlib.rcParams.update(before)

    return wrapper


def axes_or_new(ax: Any, size: tuple[float, float] = (6, 3.6), **projection: Any) -> Any:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained").add_subplot(**projection)


@lru_cache(maxsize=16384)
def _width_at_one_point(text: str, weight: str) -> float:
    font = FontProperties(family=FAMILIES, weight=weight, size=1)
    return text_to_path.get_text_width_height_descent(text, font, False)[0]


def text_width(text: str, size: float, weight: str = "normal") -> float:
    """In points."""
    words = text.split()
    space = _width_at_one_point("n n", weight) - _width_at_one_point("nn", weight)
    # A word's own width leaves out the small margins of its first and last letters.
    gaps = (space + 0.015) * max(len(words) - 1, 0)
    return size * (gaps + sum(_width_at_one_point(word, weight) for word in words))


def wrapped(text: str, room: float, size: float, weight: str = "normal") -> list[str]:
    """Lines no wider than `room` points, unless a single word is."""
    lines: list[str] = []
    used = 0.0
    for word in text.split():
        added = text_width(f"n {word}", size, weight) - text_width("n", size, weight)
        if lines and used + added <= room:
            lines[-1] += f" {word}"
            used += added
        else:
            lines.append(word)
            used = text_width(word, size, weight)
    return lines


def shortened(text: str, room: float, size: float) -> str:
    """The text, cut short if it is wider than `room` points."""
    kept = text[:100]
    while len(kept) > 1 and text_width(kept, size) > room:
        kept = kept[:-1]
    return text if kept == text else kept[:-1] + "…"
