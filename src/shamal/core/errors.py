"""What Shamal raises when it cannot go on, and what it says when it can."""

import sys
import warnings
from collections.abc import Iterable


class ShamalError(ValueError):
    """Input that cannot be used. The message names the file, the cause and the remedy."""


class ShamalWarning(UserWarning):
    """Something was assumed, left out or weak. The command line prints these to standard error."""


def notify(message: str) -> None:
    """Tell the user of something that bears on the result."""
    # The warning points at the user's own line, not at ours.
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "shamal":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ShamalWarning, stacklevel=level)


def some(items: Iterable[object], limit: int = 6) -> str:
    """List the first few items for a message.

    >>> some(range(9), limit=3)
    '0, 1, 2 and 6 more'
    """
    names = [str(item) for item in items]
    rest = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + rest
